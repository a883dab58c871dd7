//! D88: a table of tracks, each a run of sectors with a small header apiece.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16, le32};
use crate::disk::{Encoding, Position, Sector, SectorId, Status};

pub(super) const CODEC: Codec = Codec { name: "d88", detect, content: Content::Tracks(read), writer: None };

const NAME_LEN: usize = 16;
const MEDIA: usize = 0x1B;
const DISK_LEN: usize = 0x1C;
const TABLE: usize = 0x20;
/// With 160 tracks in the table, or 164.
const HEADER_LENS: [usize; 2] = [672, 688];
/// 2D, 2DD, 2HD, 1D and 1DD.
const MEDIA_TYPES: [u8; 5] = [0x00, 0x10, 0x20, 0x30, 0x40];
const ONE_SIDED_MEDIA: u8 = 0x30;

const SECTOR_COUNT: usize = 4;
const DENSITY: usize = 6;
const DELETED: usize = 7;
const STATUS: usize = 8;
const STORED_LEN: usize = 14;
const SECTOR_HEADER_LEN: usize = 16;

const FM: u8 = 0x40;
const STATUS_GOOD: u8 = 0x00;
const STATUS_DELETED: u8 = 0x10;
const STATUS_BAD_ID: u8 = 0xA0;
const STATUS_NO_ID: u8 = 0xE0;
const STATUS_NO_DATA: u8 = 0xF0;

/// The first track starts where the table ends.
fn header_len(head: &[u8]) -> Option<usize> {
    let offsets = head.get(TABLE..HEADER_LENS[0])?.chunks(4).map(|entry| le32(entry, 0));
    offsets.filter(|&offset| offset != 0).min().filter(|first| HEADER_LENS.contains(first))
}

/// There is no magic, so the header must lead to a sane first sector.
fn detect(head: &[u8], _length: u64) -> bool {
    if head.get(MEDIA).is_none_or(|media| !MEDIA_TYPES.contains(media)) {
        return false;
    }
    let first_sector = header_len(head).and_then(|start| head.get(start..start + SECTOR_HEADER_LEN));
    first_sector.is_some_and(|sector| {
        (1..=255).contains(&le16(sector, SECTOR_COUNT)) && le32(head, DISK_LEN) > HEADER_LENS[0]
    })
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let name = file[..NAME_LEN].split(|&byte| byte == 0).next().unwrap_or_default();
    capture.set_comment(encoding_rs::SHIFT_JIS.decode_without_bom_handling(name).0.as_bytes());
    let disk_len = le32(file, DISK_LEN);
    if file.get(disk_len..).is_some_and(|rest| detect(rest, 0)) {
        capture
            .notes
            .push(format!("the file holds further disks from offset {disk_len:#x}; only the first is read"));
    }
    let table = file[TABLE..header_len(file).unwrap_or(TABLE)].chunks(4).map(|entry| le32(entry, 0));
    let tracks: Vec<(u8, usize)> =
        (0..).zip(table).filter(|(_, offset)| (1..disk_len).contains(offset)).collect();
    // Files of one side may number their tracks without leaving room for the other.
    let heads =
        if file[MEDIA] >= ONE_SIDED_MEDIA && tracks.iter().any(|(slot, _)| slot % 2 == 1) { 1 } else { 2 };
    for (slot, offset) in tracks {
        let position = Position { cylinder: slot / heads, head: slot % heads };
        capture.attempt(|capture| read_track(Cursor::new(file, offset), position, capture))?;
    }
    // All tracks behind a cut have the same fault.
    capture.faults.dedup_by_key(|fault| fault.offset);
    Ok(())
}

fn read_track(mut cursor: Cursor<'_>, position: Position, capture: &mut Capture) -> Reading {
    let what = format!("track {position}");
    let count = le16(cursor.clone().take(SECTOR_HEADER_LEN, &what)?, SECTOR_COUNT);
    for _ in 0..count {
        let start = cursor.offset;
        let header: [u8; SECTOR_HEADER_LEN] = cursor.array(&what)?;
        if !(1..=255).contains(&le16(&header, SECTOR_COUNT)) {
            fault!(start, "a sector header of {what} is corrupt");
        }
        let [cylinder, head, number, size_code, ..] = header;
        let data = cursor.take(le16(&header, STORED_LEN), &what)?.to_vec();
        let status = match header[STATUS] {
            STATUS_GOOD | STATUS_DELETED => Status::Good,
            STATUS_BAD_ID | STATUS_NO_ID | STATUS_NO_DATA => Status::Missing,
            _ => Status::BadCrc,
        };
        let deleted_mark = header[DELETED] != 0 || header[STATUS] == STATUS_DELETED;
        let sector = Sector {
            deleted_mark,
            ..Sector::new(SectorId { cylinder, head, number, size_code }, status, data)
        };
        let encoding = if header[DENSITY] & FM == 0 { Encoding::Mfm } else { Encoding::Fm };
        capture.add_sector_at(position, encoding, sector)?;
    }
    Ok(())
}
