//! The machine-code files of the Color Computer: `00 length address data` loads, and `FF 0000 address` ends.

use super::memory::SPACE_16;
use super::reading::{Reading, big_endian};
use super::{Program, Record, RecordKind};
use crate::error::Result;
use crate::wording::counted;

const LOAD: u8 = 0x00;
const END: u8 = 0xFF;
const HEADER_LEN: usize = 5;
const LENGTH: std::ops::Range<usize> = 1..3;
const ADDRESS: std::ops::Range<usize> = 3..5;

/// With no checksum, only records that lead exactly to the closing one show the format.
pub fn detect(bytes: &[u8]) -> Result<Option<Reading>> {
    if bytes.first() != Some(&LOAD) || bytes.get(LENGTH).is_none_or(|length| length == [0, 0]) {
        return Ok(None);
    }
    let closes =
        |record: &Record| record.kind == RecordKind::End && bytes[record.place.offset..][LENGTH] == [0, 0];
    Ok(Some(read(bytes)?).filter(|reading| !reading.is_damaged() && reading.records.iter().any(closes)))
}

pub fn read(bytes: &[u8]) -> Result<Reading> {
    let (mut reading, mut offset) = (Reading::default(), 0);
    loop {
        let rest = &bytes[offset..];
        let Some(header @ [LOAD | END, ..]) = rest.get(..HEADER_LEN) else {
            reading.damage(offset, "the records end without a closing one");
            return if rest.is_empty() { Ok(reading) } else { reading.skip(offset, rest).map(|()| reading) };
        };
        let address = big_endian(&header[ADDRESS]);
        if header[0] == END {
            reading.entry = Some(address);
            reading
                .push(Record { address: Some(address), ..Record::new(offset, RecordKind::End, END, &[]) })?;
            let behind = &rest[HEADER_LEN..];
            if behind.iter().any(|&byte| byte != 0) {
                reading.note(
                    offset + HEADER_LEN,
                    format!(
                        "{} behind the closing record, which LOADM ignores too",
                        counted(behind.len(), "byte")
                    ),
                );
                reading.skip(offset + HEADER_LEN, behind)?;
            }
            return Ok(reading);
        }
        let length = HEADER_LEN + big_endian(&header[LENGTH]) as usize;
        let data = &rest[HEADER_LEN..length.min(rest.len())];
        reading.load(address.into(), data, 0..SPACE_16);
        reading
            .push(Record { address: Some(address), ..Record::new(offset, RecordKind::Data, LOAD, data) })?;
        if rest.len() < length {
            reading.cut(offset, rest.len(), Some(length));
            return Ok(reading);
        }
        offset += length;
    }
}

/// The closing record must have an address, so with no entry point it gets that of the first byte.
pub fn write(program: &Program) -> Result<Vec<u8>> {
    program.check_fits_16_bits("a Color Computer binary")?;
    let header = |code: u8, length: usize, address: u32| {
        [&[code][..], &(length as u16).to_be_bytes(), &(address as u16).to_be_bytes()].concat()
    };
    let mut file = Vec::new();
    for (address, data) in
        program.segments().iter().flat_map(|segment| segment.pieces(u16::MAX.into(), SPACE_16))
    {
        file.extend(header(LOAD, data.len(), address));
        file.extend(data);
    }
    file.extend(header(
        END,
        0,
        program.entry().or(program.extent().map(|extent| *extent.start())).unwrap_or(0),
    ));
    Ok(file)
}
