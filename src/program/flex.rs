//! FLEX binaries: `02 address length data` loads, and `16 address` gives the entry point.

use super::memory::SPACE_16;
use super::reading::{Reading, big_endian};
use super::{Program, Record, RecordKind};
use crate::error::Result;
use crate::wording::counted;

const LOAD: u8 = 0x02;
const ENTRY: u8 = 0x16;
const LOAD_HEADER_LEN: usize = 4;
const ENTRY_LEN: usize = 3;
const ADDRESS: std::ops::Range<usize> = 1..3;
const LENGTH: usize = 3;
const MOST_DATA: usize = 255;

/// The last sector of a file can be full of what its buffer held before.
const SECTOR_DATA_LEN: usize = 252;
/// An entry point inside the loaded bytes is much less likely by chance than any other sign.
const ENTRY_WEIGHT: usize = 4;

pub fn detect(bytes: &[u8]) -> Result<Option<Reading>> {
    if !matches!(bytes.iter().find(|&&byte| byte != 0), Some(&(LOAD | ENTRY))) {
        return Ok(None);
    }
    // Much data starts with zeros and few programs do, so such a file must be faultless.
    let is_faultless = |reading: &Reading| reading.problems.is_empty() && enters_itself(reading);
    Ok(Some(read(bytes)?)
        .filter(|reading| is_convincing(reading) && (bytes[0] != 0 || is_faultless(reading))))
}

/// The first entry point counts too, since leftovers behind it can look like another.
fn enters_itself(reading: &Reading) -> bool {
    let first = reading.records.iter().find(|record| record.kind == RecordKind::Entry);
    let entries = [first.and_then(|record| record.address), reading.entry];
    entries.into_iter().flatten().any(|entry| reading.is_loaded(entry))
}

/// Any bytes can be read as records and junk. In a program, the signs of order outweigh the junk.
fn is_convincing(reading: &Reading) -> bool {
    let is_junk = |record: &Record| record.kind == RecordKind::Skipped;
    let is_empty = |record: &Record| record.kind == RecordKind::Data && record.data.is_empty();
    let is_sound = |record: &Record| !is_junk(record) && !is_empty(record);
    let records = &reading.records;
    if reading.loads.is_empty() {
        return reading.entry.is_some() && records.len() == 1;
    }
    let in_a_row = records.windows(2).filter(|pair| pair.iter().all(is_sound)).count();
    let continued = reading.loads.windows(2).filter(|pair| pair[0].last() + 1 == pair[1].address()).count();
    let ends_cleanly = !reading.is_damaged() && records.last().is_some_and(is_sound);
    let enters_itself = enters_itself(reading);
    let signs = in_a_row + continued + usize::from(ends_cleanly) + ENTRY_WEIGHT * usize::from(enters_itself);

    let junk: usize = records.iter().filter(|record| is_junk(record)).map(|record| record.data.len()).sum();
    let loaded: usize = reading.loads.iter().map(|load| load.bytes().len()).sum();
    // Any bytes parse as records now and then, with junk between them. A program is mostly records.
    signs >= records.iter().filter(|record| !is_sound(record)).count()
        && junk <= loaded / 2 + if enters_itself || in_a_row > 0 { SECTOR_DATA_LEN } else { LOAD_HEADER_LEN }
}

/// As FLEX's loader does, it goes on to the end of the file and passes over all that is no record.
pub fn read(bytes: &[u8]) -> Result<Reading> {
    let mut reading = Reading::default();
    let mut offset = 0;
    while let Some(&code) = bytes.get(offset) {
        let rest = &bytes[offset..];
        offset += match code {
            0 => 1,
            LOAD | ENTRY => read_record(&mut reading, offset, rest)?,
            _ => {
                let stretch = rest.split(|&byte| byte == LOAD || byte == ENTRY).next().unwrap_or(rest);
                let junk = &stretch[..=stretch.iter().rposition(|&byte| byte != 0).unwrap_or(0)];
                let size = counted(junk.len(), "byte");
                reading.note(offset, format!("{size} outside any record, which FLEX skips too"));
                reading.skip(offset, junk)?;
                stretch.len()
            }
        };
    }
    Ok(reading)
}

/// Reads the record that `rest` starts with, and returns its length.
fn read_record(reading: &mut Reading, offset: usize, rest: &[u8]) -> Result<usize> {
    let (kind, header_len) =
        if rest[0] == LOAD { (RecordKind::Data, LOAD_HEADER_LEN) } else { (RecordKind::Entry, ENTRY_LEN) };
    let Some(header) = rest.get(..header_len) else {
        reading.cut(offset, rest.len(), None);
        return reading.skip(offset, rest).map(|()| rest.len());
    };
    let address = big_endian(&header[ADDRESS]);
    let length = header_len + header.get(LENGTH).map_or(0, |&length| usize::from(length));
    if rest.len() < length {
        reading.cut(offset, rest.len(), Some(length));
    }
    let data = &rest[header_len..length.min(rest.len())];
    reading.load(address.into(), data, 0..SPACE_16);
    if kind == RecordKind::Entry {
        reading.entry = Some(address);
    }
    reading.push(Record { address: Some(address), ..Record::new(offset, kind, rest[0], data) })?;
    Ok(length)
}

pub fn write(program: &Program) -> Result<Vec<u8>> {
    program.check_fits_16_bits("a FLEX binary")?;
    let mut file = Vec::new();
    for (address, data) in program.segments().iter().flat_map(|segment| segment.pieces(MOST_DATA, SPACE_16)) {
        file.push(LOAD);
        file.extend((address as u16).to_be_bytes());
        file.push(data.len() as u8);
        file.extend(data);
    }
    if let Some(entry) = program.entry() {
        file.push(ENTRY);
        file.extend((entry as u16).to_be_bytes());
    }
    Ok(file)
}
