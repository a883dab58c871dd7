//! SDF, the CoCo SDC's relative of DMK: each track is a table of its sectors and then 6250 bytes.

use super::byte_track::IdMark;
use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16};
use crate::disk::{Encoding, Position};

pub(super) const CODEC: Codec = Codec { name: "sdf", detect, content: Content::Tracks(read), writer: None };

const MAGIC: &[u8] = b"SDF1";
const CYLINDERS: usize = 4;
const HEADS: usize = 5;
const HEADER_LEN: usize = 512;

const TABLE_LEN: usize = 256;
const ENTRY_LEN: usize = 8;
/// An entry opens with 14 bits of offset, to the byte after the first of the ID mark.
const OFFSET_RANGE: usize = 0x4000;
const TRACK_LEN: usize = 6250;
const RECORD_LEN: usize = 6656;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC) && matches!(head.get(HEADS), Some(1 | 2))
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut cursor = Cursor::new(file, HEADER_LEN);
    for position in Position::grid(file[CYLINDERS].into(), file[HEADS]) {
        let start = cursor.offset;
        let (table, rest) = cursor.take(RECORD_LEN, &format!("track {position}"))?.split_at(TABLE_LEN);
        let Some(entries) = table[ENTRY_LEN..].get(..usize::from(table[0]) * ENTRY_LEN) else {
            fault!(start, "track {position} lists more sectors than its table holds");
        };
        for entry in entries.chunks(ENTRY_LEN) {
            // The CRC of the ID tells the density. Single-density bytes are stored twice.
            let found = [(Encoding::Mfm, 1), (Encoding::Fm, 2)].into_iter().find_map(|(encoding, width)| {
                let offset = (le16(entry, 0) % OFFSET_RANGE).checked_sub(TABLE_LEN + 1)?;
                Some((encoding, IdMark { offset, encoding, width }.read(&rest[..TRACK_LEN])?.0))
            });
            if let Some((encoding, sector)) = found {
                capture.add_sector_at(position, encoding, sector)?;
            }
        }
    }
    Ok(())
}
