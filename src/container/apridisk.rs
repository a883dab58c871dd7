//! ApriDisk, from the ACT Apricot: a record for each sector, in any order.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16, le32};
use crate::disk::{Encoding, Position, Sector, SectorId, Status};

pub(super) const CODEC: Codec =
    Codec { name: "apridisk", detect, content: Content::Tracks(read), writer: None };

const MAGIC: &[u8] = b"ACT Apricot disk image\x1A\x04";
const FIRST_RECORD: usize = 128;

const KIND: usize = 0;
const PACKING: usize = 4;
const HEADER_LEN: usize = 6;
const DATA_LEN: usize = 8;
const HEAD: usize = 12;
const NUMBER: usize = 13;
const CYLINDER: usize = 14;
/// The fields above. A header may be longer.
const FIELDS_LEN: usize = 16;

const DELETED_RECORD: usize = 0xE31D_0000;
const SECTOR: usize = 0xE31D_0001;
const COMMENT: usize = 0xE31D_0002;
const CREATOR: usize = 0xE31D_0003;
const VERBATIM: usize = 0x9E90;
const ONE_BYTE_REPEATED: usize = 0x3E5A;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut cursor = Cursor::new(file, 0);
    cursor.take(FIRST_RECORD, "the header")?;
    while !cursor.rest().is_empty() {
        let start = cursor.offset;
        let header = cursor.take(FIELDS_LEN, "a record")?;
        let (kind, extra) = (le32(header, KIND), le16(header, HEADER_LEN).checked_sub(FIELDS_LEN));
        let (DELETED_RECORD..=CREATOR, Some(extra)) = (kind, extra) else {
            fault!(start, "a record is corrupt")
        };
        cursor.take(extra, "a record")?;
        let stored = cursor.take(le32(header, DATA_LEN), "a record")?;
        let data = match (le16(header, PACKING), stored) {
            _ if matches!(kind, DELETED_RECORD | CREATOR) => continue,
            (VERBATIM, _) => stored.to_vec(),
            (ONE_BYTE_REPEATED, &[_, _, byte]) => vec![byte; le16(stored, 0)],
            _ => fault!(start, "a record is packed in an unknown way"),
        };
        if kind == COMMENT {
            capture.set_comment(stored);
        } else if kind == SECTOR {
            let position = Position { cylinder: header[CYLINDER], head: header[HEAD] };
            let id = SectorId::at(position, header[NUMBER], data.len());
            if position.head > 1 || header[CYLINDER + 1] != 0 || id.size() != data.len() {
                fault!(start, "a sector has an impossible place or size");
            }
            capture.add_sector_at(position, Encoding::Mfm, Sector::new(id, Status::Good, data))?;
        }
    }
    Ok(())
}
