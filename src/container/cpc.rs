//! The DSK and extended DSK formats of Amstrad CPC emulators, which SAMdisk and LibDsk use for any disk.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16};
use crate::disk::{Encoding, Position, Sector, SectorId, Status, Track};

pub(super) const CODEC: Codec = Codec { name: "edsk", detect, content: Content::Tracks(read), writer: None };

const STANDARD: &[u8] = b"MV - CPC";
const EXTENDED: &[u8] = b"EXTENDED";
const CYLINDERS: usize = 0x30;
const HEADS: usize = 0x31;
/// Some writers set this in the count of sides.
const WRITER_FLAG: u8 = 0x80;
const TRACK_LEN: usize = 0x32;
/// In an extended file, the length of each track in blocks.
const TRACK_LENS: usize = 0x34;
const BLOCK: usize = 256;

const TRACK_MAGIC: &[u8] = b"Track-Info";
const RATE: usize = 0x12;
const MODE: usize = 0x13;
const SIZE_CODE: usize = 0x14;
const SECTOR_COUNT: usize = 0x15;
const SECTOR_LIST: usize = 0x18;
const ENTRY_LEN: usize = 8;
const FM_MODE: u8 = 1;

/// Bits of the controller's status registers. The first two are in both.
const NO_MARK: u8 = 0x01;
const CRC_ERROR: u8 = 0x20;
const ST1_NO_DATA: u8 = 0x04;
const ST2_DELETED: u8 = 0x40;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(STANDARD) || head.starts_with(EXTENDED)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let header = Cursor::new(file, 0).take(BLOCK, "the header")?;
    let (cylinders, heads) = (header[CYLINDERS], header[HEADS] & !WRITER_FLAG);
    let is_extended = header.starts_with(EXTENDED);
    if !(1..=2).contains(&heads)
        || is_extended && usize::from(cylinders) * usize::from(heads) > BLOCK - TRACK_LENS
    {
        fault!(CYLINDERS, "the header gives the disk {cylinders} cylinders and {heads} sides");
    }
    let mut start = BLOCK;
    for (index, position) in Position::grid(cylinders.into(), heads).enumerate() {
        let length = if is_extended {
            usize::from(header[TRACK_LENS + index]) * BLOCK
        } else {
            le16(header, TRACK_LEN)
        };
        if length > 0 {
            read_track(Cursor::new(file, start), length, position, is_extended, capture)?;
        }
        start += length;
    }
    Ok(())
}

fn read_track(
    mut cursor: Cursor<'_>,
    length: usize,
    position: Position,
    is_extended: bool,
    capture: &mut Capture,
) -> Reading {
    let (start, what) = (cursor.offset, format!("track {position}"));
    let header = cursor.take(SECTOR_LIST, &what)?;
    if !header.starts_with(TRACK_MAGIC) {
        fault!(start, "{what} has no header");
    }
    let entries = cursor.take(usize::from(header[SECTOR_COUNT]) * ENTRY_LEN, &what)?;
    cursor.offset = start + (cursor.offset - start).next_multiple_of(BLOCK);
    let mfm_rate = match header[RATE] {
        2 => 500,
        3 => 1000,
        _ => Track::UNKNOWN_RATE,
    };
    match header[MODE] {
        FM_MODE => capture.start_track(position, Encoding::Fm, mfm_rate / 2)?,
        _ => capture.start_track(position, Encoding::Mfm, mfm_rate)?,
    }
    for &[cylinder, head, number, size_code, st1, st2, low, high] in entries.as_chunks::<ENTRY_LEN>().0 {
        let id = SectorId { cylinder, head, number, size_code };
        let standard_len = SectorId { size_code: header[SIZE_CODE], ..id }.size();
        let stored_len = if is_extended { le16(&[low, high], 0) } else { standard_len };
        if cursor.offset + stored_len > start + length {
            fault!(cursor.offset, "the sectors of {what} are longer than the track");
        }
        let stored = cursor.take(stored_len, &what)?;
        let status = if (st1 | st2) & NO_MARK != 0 || st1 & ST1_NO_DATA != 0 {
            Status::Missing
        } else if (st1 | st2) & CRC_ERROR != 0 {
            Status::BadCrc
        } else {
            Status::Good
        };
        // What follows is more readings of a sector that has the error flag, or else its gap.
        let data = stored[..stored_len.min(id.size())].to_vec();
        capture
            .add_sector(Sector { deleted_mark: st2 & ST2_DELETED != 0, ..Sector::new(id, status, data) })?;
    }
    Ok(())
}
