//! Memorywriter executables, which are OMF-80 records: type, length, body, checksum. Numbers are
//! little-endian.

use super::memory::SPACE_16;
use super::reading::Reading;
use super::{Checksum, Record, RecordKind};
use crate::error::Result;
use crate::wording::counted;

const MODULE_HEADER: u8 = 0x02;
const MODULE_END: u8 = 0x04;
const CONTENT: u8 = 0x06;
const END_OF_FILE: u8 = 0x0E;
/// The types are the even numbers up to this.
const LAST_TYPE: u8 = 0x2E;

const HEADER_LEN: usize = 3;
/// The segment and address ahead of the data in a content record.
const CONTENT_PREFIX_LEN: usize = 3;
const ABSOLUTE_SEGMENT: u8 = 0;
const MAIN_MODULE: u8 = 1;
/// What files are filled out with to the end of a sector.
const PADDING: [u8; 2] = [0x00, 0x1A];

pub fn detect(bytes: &[u8]) -> Result<Option<Reading>> {
    if !matches!(bytes.first(), Some(&(CONTENT | MODULE_HEADER))) {
        return Ok(None);
    }
    let file = File::new(bytes);
    let Some(first_end) = file.stated_end(0) else { return Ok(None) };
    if bytes[0] == MODULE_HEADER {
        // A FLEX binary starts with the same byte, so this needs checksums to vouch for it.
        let is_module = file.is_sound(0) && file.is_sound(first_end);
        return Ok(is_module.then(|| file.read()).transpose()?.filter(|module| !module.loads.is_empty()));
    }
    let reading = file.read()?;
    let sound = reading.records.iter().filter(|record| record.checksum.is_some_and(Checksum::is_good));
    let sound: usize = sound.map(|record| record.data.len() + 1).sum();
    /// Good checksums over one byte in this many do not happen by chance.
    const ONE_SOUND_IN: usize = 4;
    let is_intact_in_part =
        file.is_sound(0) && file.is_boundary(first_end) || ONE_SOUND_IN * sound > file.used;
    // Most programs are one long record, so one fault can leave no good checksum over the data.
    let is_framed = file.is_absolute_content(0) && (first_end > bytes.len() || file.is_boundary(first_end));
    let ends_properly = reading
        .records
        .last()
        .is_some_and(|last| last.kind == RecordKind::End && last.checksum.is_some_and(Checksum::is_good));
    let is_program = is_intact_in_part || ends_properly || is_framed && reading.problems.len() == 1;
    Ok((is_program && !reading.loads.is_empty()).then_some(reading))
}

pub fn read(bytes: &[u8]) -> Result<Reading> {
    File::new(bytes).read()
}

struct File<'a> {
    bytes: &'a [u8],
    /// The sum of all bytes ahead of each offset, so that trying a checksum anywhere takes one step.
    sums: Vec<u8>,
    /// The length without the padding at the end.
    used: usize,
}

impl<'a> File<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let sums = bytes.iter().scan(0u8, |sum, &byte| {
            *sum = sum.wrapping_add(byte);
            Some(*sum)
        });
        let used = bytes.iter().rposition(|byte| !PADDING.contains(byte)).map_or(0, |last| last + 1);
        Self { bytes, sums: std::iter::once(0).chain(sums).collect(), used }
    }

    /// Where the record at `offset` says that it ends, if there could be one.
    fn stated_end(&self, offset: usize) -> Option<usize> {
        let &[code, low, high] = self.bytes.get(offset..)?.first_chunk()?;
        let length = usize::from(u16::from_le_bytes([low, high]));
        let is_type = code.is_multiple_of(2) && (MODULE_HEADER..=LAST_TYPE).contains(&code);
        (is_type && length > 0).then_some(offset + HEADER_LEN + length)
    }

    fn is_sound(&self, offset: usize) -> bool {
        self.stated_end(offset).is_some_and(|end| self.sums.get(end) == Some(&self.sums[offset]))
    }

    /// Whether `offset` starts a content record with data that fits in memory.
    fn is_absolute_content(&self, offset: usize) -> bool {
        let Some(&[CONTENT, _, _, ABSOLUTE_SEGMENT, low, high, ..]) = self.bytes.get(offset..) else {
            return false;
        };
        let room = SPACE_16 as usize - usize::from(u16::from_le_bytes([low, high]));
        let data_start = offset + HEADER_LEN + CONTENT_PREFIX_LEN;
        self.stated_end(offset).is_some_and(|end| (data_start + 2..=data_start + room + 1).contains(&end))
    }

    /// Whether a record could end at `offset`, going by what follows.
    fn is_boundary(&self, offset: usize) -> bool {
        (self.used..=self.bytes.len()).contains(&offset)
            || self.is_sound(offset)
            || self.is_absolute_content(offset)
    }

    /// Where reading can go on after damage at `offset`.
    fn next_record(&self, offset: usize) -> Option<usize> {
        (offset + 1..self.used).find(|&next| {
            (self.is_absolute_content(next) || self.bytes[next] == MODULE_END)
                && self.is_sound(next)
                && self.stated_end(next).is_some_and(|end| self.is_boundary(end))
        })
    }

    fn read(&self) -> Result<Reading> {
        let mut reading = Reading::default();
        let (mut offset, mut resume, mut has_ended) = (0, 0, false);
        while offset < self.used {
            let stated = self.stated_end(offset);
            let framed = stated.filter(|&end| self.is_sound(offset) || self.is_boundary(end));
            if framed.is_none() && resume <= offset {
                resume = self.next_record(offset).unwrap_or(self.bytes.len());
            }
            let end = framed.unwrap_or(resume);
            let is_trailer = has_ended && end >= self.used && !self.is_absolute_content(offset);
            let is_worth_keeping = !is_trailer && matches!(self.bytes[offset], CONTENT | MODULE_END);
            match stated {
                Some(stated) if framed.is_some() || is_worth_keeping => {
                    let record = &self.bytes[offset..end.min(stated)];
                    if end < stated {
                        reading.cut(offset, record.len(), Some(stated - offset));
                    }
                    has_ended = self.read_record(&mut reading, offset, record, end >= stated)?;
                    offset += record.len();
                }
                _ => {
                    let stray = &self.bytes[offset..end.min(self.used)];
                    let size = counted(stray.len(), "byte");
                    if is_trailer {
                        reading.note(offset, format!("{size} after the end record"));
                    } else if self.bytes.len() - offset < HEADER_LEN {
                        reading.cut(offset, stray.len(), None);
                    } else {
                        reading.damage(offset, format!("{size} outside any record"));
                    }
                    reading.skip(offset, stray)?;
                    offset = end;
                }
            }
        }
        if !reading.is_damaged() && !reading.records.iter().any(|record| record.kind == RecordKind::End) {
            reading.note(offset, "there is no end record, so the file may be cut short");
        }
        Ok(reading)
    }

    /// Takes in one record, and says whether it ends the program.
    fn read_record(
        &self,
        reading: &mut Reading,
        offset: usize,
        bytes: &[u8],
        is_whole: bool,
    ) -> Result<bool> {
        let last = bytes.len() - usize::from(is_whole);
        let body = bytes.get(HEADER_LEN..last).unwrap_or_default();
        let mut record = Record::new(offset, RecordKind::Other, bytes[0], body);
        record.checksum = bytes.get(last).map(|&stored| Checksum {
            stored,
            computed: self.sums[offset].wrapping_sub(self.sums[offset + last]),
        });
        match (bytes[0], body) {
            (CONTENT, &[segment, low, high, ref data @ ..]) => {
                let address = u16::from_le_bytes([low, high]);
                if segment != ABSOLUTE_SEGMENT {
                    reading.damage(offset, format!("relocatable segment {segment} is loaded as absolute"));
                }
                reading.load(address.into(), data, 0..SPACE_16);
                (record.kind, record.address, record.data) =
                    (RecordKind::Data, Some(address.into()), data.into());
            }
            (MODULE_END, &[module_type, _segment, low, high, ..]) => {
                // The Memorywriter's modules never call themselves main, yet some give a start.
                let start = u32::from(u16::from_le_bytes([low, high]));
                record.kind = RecordKind::End;
                record.address = (start != 0 || module_type == MAIN_MODULE).then_some(start);
                reading.entry = record.address.or(reading.entry);
            }
            (CONTENT | MODULE_END, _) if is_whole => {
                reading.damage(offset, "the record is too short to hold an address");
            }
            (END_OF_FILE, _) => record.kind = RecordKind::End,
            (MODULE_HEADER, _) => record.kind = RecordKind::Header,
            _ => {}
        }
        let is_end = record.kind == RecordKind::End;
        reading.push(record).map(|()| is_end)
    }
}
