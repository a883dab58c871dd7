//! Motorola S-records: `S` and a type digit, then count, address, data and checksum.

use super::hex_text::{self, DATA_PER_LINE, Decoded, Dialect};
use super::memory::SPACE_32;
use super::reading::{Reading, big_endian, sum};
use super::{Program, Record, RecordKind};
use crate::error::Result;

/// Each type's digit, its kind and the length of its address. Narrower types come first.
const TYPES: [(u8, RecordKind, usize); 9] = [
    (0, RecordKind::Header, 2),
    (1, RecordKind::Data, 2),
    (2, RecordKind::Data, 3),
    (3, RecordKind::Data, 4),
    (5, RecordKind::Count, 2),
    (6, RecordKind::Count, 3),
    (9, RecordKind::End, 2),
    (8, RecordKind::End, 3),
    (7, RecordKind::End, 4),
];

pub fn detect(bytes: &[u8]) -> Result<Option<Reading>> {
    hex_text::detect::<SRecords>(bytes).map(|reading| reading.map(settle_entry))
}

pub fn read(bytes: &[u8]) -> Result<Reading> {
    hex_text::read::<SRecords>(bytes).map(settle_entry)
}

/// An end record must hold some address, and 0 stands for none unless there is code to run there.
fn settle_entry(mut reading: Reading) -> Reading {
    reading.entry = reading.entry.filter(|&entry| entry != 0 || reading.is_loaded(0));
    reading
}

#[derive(Default)]
struct SRecords {
    data_records: u32,
}

impl Dialect for SRecords {
    const UNCOUNTED: usize = 1;

    fn split(line: &[u8]) -> Option<(u8, &[u8])> {
        match line {
            [b'S' | b's', digit @ b'0'..=b'9', digits @ ..] => Some((digit - b'0', digits)),
            _ => None,
        }
    }

    fn checksum(bytes: &[u8]) -> u8 {
        !sum(bytes)
    }

    fn take(&mut self, reading: &mut Reading, line: &Decoded<'_>) -> Result<Result<(), String>> {
        let Some(&(code, kind, address_len)) = TYPES.iter().find(|(code, ..)| *code == line.mark) else {
            return Ok(Err(format!("there is no record type S{}", line.mark)));
        };
        // MIKBUG ends a tape with a bare S9.
        if kind == RecordKind::End && line.bytes.is_empty() {
            return reading.push(Record::new(line.place, kind, code, &[])).map(Ok);
        }
        let Some((field, data)) = line.bytes.get(1..).and_then(|rest| rest.split_at_checked(address_len))
        else {
            return Ok(Err("the record is cut short in its header".into()));
        };
        let number = big_endian(field);
        match kind {
            RecordKind::Data => {
                reading.load(number.into(), data, 0..SPACE_32);
                self.data_records += 1;
            }
            RecordKind::Count => {
                let (stated, found) = (big_endian(&[field, data].concat()), self.data_records);
                // Some writers let the count overflow its field.
                if stated != found && stated != found % (1 << (8 * address_len)) {
                    reading
                        .damage(line.place, format!("{stated} data records were written, and {found} read"));
                }
            }
            RecordKind::End => {
                reading.entry = reading.entry.filter(|_| number == 0).or(Some(number));
                self.data_records = 0;
            }
            _ => self.data_records = 0,
        }
        let address = matches!(kind, RecordKind::Data | RecordKind::End).then_some(number);
        let record = Record::new(line.place, kind, code, data);
        reading.push(Record { address, checksum: line.checksum, ..record }).map(Ok)
    }

    /// A count vouches for the file too, and `srec_cat` ends with one if there is no entry point.
    fn is_complete(&self, reading: &Reading) -> bool {
        reading.records.last().is_some_and(|last| matches!(last.kind, RecordKind::End | RecordKind::Count))
    }
}

/// Addresses are wide enough for `reach`, and for the program.
pub fn write(program: &Program, reach: u32) -> String {
    let mut text = String::new();
    let mut line = |kind: RecordKind, widest: u32, number: u32, data: &[u8]| {
        let fits = |length: usize| u64::from(widest) < 1 << (8 * length);
        if let Some(&(code, _, length)) = TYPES.iter().find(|row| row.1 == kind && fits(row.2)) {
            let count = (length + data.len() + 1) as u8;
            let bytes = [&[count], &number.to_be_bytes()[size_of::<u32>() - length..], data].concat();
            hex_text::write_line::<SRecords>(&mut text, &format!("S{code}"), &bytes);
        }
    };
    let (highest, mut count) = (program.highest_address().max(reach), 0);
    line(RecordKind::Header, 0, 0, &[]);
    for segment in program.segments() {
        for (address, data) in segment.pieces(DATA_PER_LINE, SPACE_32) {
            line(RecordKind::Data, highest, address, data);
            count += 1;
        }
    }
    line(RecordKind::Count, count, count, &[]);
    // With code at 0, an end record would make up an entry point there.
    let loads_zero = program.segments().first().is_some_and(|first| first.address() == 0);
    if program.entry().is_some() || !loads_zero {
        line(RecordKind::End, highest, program.entry().unwrap_or(0), &[]);
    }
    text
}
