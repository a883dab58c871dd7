//! Sydex CopyQM: a header, a comment, and a raw image in runs.

use super::capture::{Capture, Fault, Reading, fault, grid};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16, le32};
use crate::disk::{Geometry, Position, Sector, SectorId, Track};

pub(super) const CODEC: Codec =
    Codec { name: "copyqm", detect, content: Content::Tracks(read), writer: None };

const MAGIC: &[u8] = b"CQ\x14";
const SECTOR_SIZE: usize = 0x03;
const SECTORS: usize = 0x10;
const HEADS: usize = 0x12;
const STORED_CYLINDERS: usize = 0x5A;
const ALL_CYLINDERS: usize = 0x5B;
const DATA_CRC: usize = 0x5C;
const COMMENT_LEN: usize = 0x6F;
/// One less than the first sector number.
const SECTOR_BASE: usize = 0x71;
const HEADER_LEN: usize = 133;
/// What a writer that computes no CRC leaves in its place.
const NO_CRC: u32 = 0;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut cursor = Cursor::new(file, 0);
    let header = cursor.take(HEADER_LEN, "the header")?;
    if header.iter().copied().fold(0, u8::wrapping_add) != 0 {
        fault!(0, "the header fails its checksum");
    }
    let cylinders = header[STORED_CYLINDERS].into();
    let Some(geometry) =
        grid(cylinders, le16(header, HEADS), le16(header, SECTORS), le16(header, SECTOR_SIZE))
    else {
        fault!(SECTOR_SIZE, "the header describes no floppy disk");
    };
    capture.set_comment(cursor.take(le16(header, COMMENT_LEN), "the comment")?);

    let mut image = Vec::new();
    let unpacked = unpack(&mut cursor, geometry.bytes() as usize, &mut image);
    let stated = le32(header, DATA_CRC) as u32;
    let is_verified = crc(&image) == stated && (stated != NO_CRC || unpacked.is_ok());
    let ends_with_disk = unpacked.is_ok() && image.len() as u64 == geometry.bytes();
    image.truncate(geometry.bytes() as usize);
    let first_number = header[SECTOR_BASE].wrapping_add(1);
    capture.add_grid(geometry, 0, first_number, &image)?;
    if ends_with_disk && usize::from(header[ALL_CYLINDERS]) > cylinders {
        add_skipped(capture, geometry, header[ALL_CYLINDERS], first_number)?;
    }
    if is_verified {
        return Ok(());
    } else if stated == NO_CRC && ends_with_disk {
        capture.notes.push("the file has no CRC, so a changed byte would go unseen".into());
        return Ok(());
    }
    // One CRC covers the disk, so any sector could be the wrong one. A wrong count shifts all that
    // follows it, and ends just as a cut does.
    capture.distrust_every_sector();
    match unpacked {
        Ok(()) => fault!(DATA_CRC, "the data fails its CRC, so no sector can be trusted"),
        Err(end) => fault!(end.offset as usize, "the data is cut or corrupt, so no sector can be trusted"),
    }
}

/// CopyQM can leave out the cylinders behind the last one that DOS has in use.
fn add_skipped(capture: &mut Capture, stored: Geometry, cylinders: u8, first_number: u8) -> Reading {
    capture.notes.push(format!(
        "CopyQM saved only the {} of {cylinders} cylinders that DOS had in use",
        stored.cylinders
    ));
    let is_skipped = |position: &Position| u16::from(position.cylinder) >= stored.cylinders;
    for position in Position::grid(cylinders.into(), stored.heads).filter(is_skipped) {
        capture.start_track(position, stored.usual_encoding(), Track::UNKNOWN_RATE)?;
        for number in (0..stored.sectors).map(|index| first_number.wrapping_add(index)) {
            capture.add_sector(Sector::skipped(SectorId::at(position, number, stored.sector_size.into())))?;
        }
    }
    Ok(())
}

fn unpack(cursor: &mut Cursor<'_>, length: usize, image: &mut Vec<u8>) -> Result<(), Fault> {
    while image.len() < length {
        let count = i16::from_le_bytes(cursor.array("the data")?);
        let run = usize::from(count.unsigned_abs());
        match count {
            ..0 => image.resize(image.len() + run, cursor.byte("the data")?),
            _ => image.extend(cursor.take(run, "the data")?),
        }
    }
    Ok(())
}

/// CRC-32, but for a slip in CopyQM: it uses only the first 64 entries of the table.
fn crc(image: &[u8]) -> u32 {
    const ENTRIES_USED: usize = 64;
    static CRC_32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    let table = &CRC_32.table()[0];
    image.iter().fold(0, |crc, &byte| table[usize::from(byte ^ crc as u8) % ENTRIES_USED] ^ crc >> 8)
}
