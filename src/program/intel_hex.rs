//! Intel HEX: a colon, then count, offset, type, data and checksum.

use super::hex_text::{self, DATA_PER_LINE, Decoded, Dialect};
use super::memory::{SPACE_16, SPACE_32};
use super::reading::{Reading, big_endian, sum};
use super::{Program, Record, RecordKind};
use crate::error::Result;

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT_BASE: u8 = 2;
const SEGMENT_ENTRY: u8 = 3;
const LINEAR_BASE: u8 = 4;
const LINEAR_ENTRY: u8 = 5;

/// The bytes from one 8086 segment to the next.
const PARAGRAPH: u32 = 16;

pub fn detect(bytes: &[u8]) -> Result<Option<Reading>> {
    hex_text::detect::<IntelHex>(bytes)
}

pub fn read(bytes: &[u8]) -> Result<Reading> {
    hex_text::read::<IntelHex>(bytes)
}

#[derive(Default)]
struct IntelHex {
    base: u32,
    /// Offsets wrap within a segment, but carry into a linear base.
    is_segmented: bool,
}

impl Dialect for IntelHex {
    const UNCOUNTED: usize = 5;

    fn split(line: &[u8]) -> Option<(u8, &[u8])> {
        Some((b':', line.strip_prefix(b":")?))
    }

    fn checksum(bytes: &[u8]) -> u8 {
        sum(bytes).wrapping_neg()
    }

    fn take(&mut self, reading: &mut Reading, line: &Decoded<'_>) -> Result<Result<(), String>> {
        let &[count, high, low, code, ref data @ ..] = line.bytes else {
            return Ok(Err("the record is cut short in its header".into()));
        };
        let offset = big_endian(&[high, low]);
        let (kind, address) = match (code, data.len()) {
            // CP/M's assembler ends a file with an empty data record.
            (DATA, _) if count == 0 && offset == 0 => (RecordKind::End, None),
            (DATA, _) => (RecordKind::Data, Some(self.base + offset)),
            // In the 8-bit format, the end record gives the entry point.
            (END, _) => (RecordKind::End, (offset != 0 && reading.entry.is_none()).then_some(offset)),
            (SEGMENT_BASE, 2) => (RecordKind::Base, Some(big_endian(data) * PARAGRAPH)),
            (LINEAR_BASE, 2) => (RecordKind::Base, Some(big_endian(data) << u16::BITS)),
            (SEGMENT_ENTRY, 4) => {
                (RecordKind::Entry, Some(big_endian(&data[..2]) * PARAGRAPH + big_endian(&data[2..])))
            }
            (LINEAR_ENTRY, 4) => (RecordKind::Entry, Some(big_endian(data))),
            (..=LINEAR_ENTRY, _) => return Ok(Err(format!("the length is wrong for type {code:02X}"))),
            _ => return Ok(Err(format!("there is no record type {code:02X}"))),
        };
        match (kind, address) {
            (RecordKind::Data, Some(address)) => {
                let base = u64::from(self.base);
                let space = if self.is_segmented { base..base + SPACE_16 } else { 0..SPACE_32 };
                reading.load(address.into(), data, space);
            }
            (RecordKind::Base, Some(base)) => *self = Self { base, is_segmented: code == SEGMENT_BASE },
            _ => reading.entry = address.or(reading.entry),
        }
        if code == END {
            *self = Self::default();
        }
        let record = Record::new(line.place, kind, code, data);
        reading.push(Record { address, checksum: line.checksum, ..record }).map(Ok)
    }

    fn is_complete(&self, reading: &Reading) -> bool {
        let is_end = |last: &Record| {
            last.kind == RecordKind::End || last.kind == RecordKind::Data && last.data.is_empty()
        };
        reading.records.last().is_some_and(is_end)
    }
}

pub fn write(program: &Program) -> String {
    let mut text = String::new();
    let mut line = |code: u8, offset: u16, data: &[u8]| {
        let [high, low] = offset.to_be_bytes();
        hex_text::write_line::<IntelHex>(
            &mut text,
            ":",
            &[&[data.len() as u8, high, low, code], data].concat(),
        );
    };
    let mut current_bank = 0;
    for segment in program.segments() {
        // Loaders disagree about a record that crosses into the next 64K, so none does.
        for (address, data) in segment.pieces(DATA_PER_LINE, SPACE_16) {
            let bank = (address >> u16::BITS) as u16;
            if std::mem::replace(&mut current_bank, bank) != bank {
                line(LINEAR_BASE, 0, &bank.to_be_bytes());
            }
            line(DATA, address as u16, data);
        }
    }
    if let Some(entry) = program.entry() {
        line(LINEAR_ENTRY, 0, &entry.to_be_bytes());
    }
    line(END, 0, &[]);
    text
}
