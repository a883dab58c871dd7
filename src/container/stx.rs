//! Pasti, from the Atari ST: what its controller reported of each sector, copy protection included.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16, le32};
use crate::disk::{Encoding, Position, Sector, SectorId, Status};
use crate::flux::ibm;

pub(super) const CODEC: Codec = Codec { name: "stx", detect, content: Content::Tracks(read), writer: None };

/// With the version, which is always 3.
const MAGIC: &[u8] = b"RSY\0\x03\0";
const TRACK_COUNT: usize = 10;
/// The file, each track and each sector have a header of this length.
const HEADER_LEN: usize = 16;
/// The only rate of the ST. It is not inferred, because some protected tracks hold more than would fit.
const KBIT_RATE: u16 = 250;

const TRACK_LEN: usize = 0;
const FUZZY_MASK_LEN: usize = 4;
const SECTOR_COUNT: usize = 8;
const TRACK_FLAGS: usize = 10;
/// The cylinder, with the side in the top bit.
const TRACK_NUMBER: usize = 14;
/// Without this flag, a track is just ordinary sectors end to end.
const HAS_SECTOR_HEADERS: u8 = 0x01;
const ORDINARY_SIZE: usize = 512;

/// From the end of the fuzzy mask.
const DATA_OFFSET: usize = 0;
const ID_AND_CRC: std::ops::Range<usize> = 8..14;
const STATUS: usize = 14;
const LOST_DATA: u8 = 0x04;
const CRC_ERROR: u8 = 0x08;
const NOT_FOUND: u8 = 0x10;
const DELETED: u8 = 0x20;
/// Some of its bits read differently each time.
const FUZZY: u8 = 0x80;
/// The controller ignores the other bits of a size code.
const SIZE_BITS: u8 = 0x03;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut cursor = Cursor::new(file, 0);
    for _ in 0..cursor.take(HEADER_LEN, "the header")?[TRACK_COUNT] {
        let start = cursor.offset;
        let length = le32(cursor.clone().take(HEADER_LEN, "a track header")?, TRACK_LEN);
        if length < HEADER_LEN {
            fault!(start, "a track is shorter than its header");
        }
        cursor.take(length, "a track")?;
        capture.attempt(|capture| read_track(Cursor::new(&file[..cursor.offset], start), capture))?;
    }
    Ok(())
}

/// `cursor` ends where the track does.
fn read_track(mut cursor: Cursor<'_>, capture: &mut Capture) -> Reading {
    let header = cursor.take(HEADER_LEN, "a track header")?;
    let position = Position { cylinder: header[TRACK_NUMBER] & 0x7F, head: header[TRACK_NUMBER] >> 7 };
    let (count, what) = (le16(header, SECTOR_COUNT), format!("track {position}"));
    capture.start_track(position, Encoding::Mfm, KBIT_RATE)?;
    if header[TRACK_FLAGS] & HAS_SECTOR_HEADERS == 0 {
        for number in (1..=u8::MAX).take(count) {
            let data = cursor.take(ORDINARY_SIZE, &what)?.to_vec();
            capture.add_sector(Sector::new(
                SectorId::at(position, number, ORDINARY_SIZE),
                Status::Good,
                data,
            ))?;
        }
        return Ok(());
    }
    let sectors = cursor.take(count * HEADER_LEN, &what)?;
    cursor.take(le32(header, FUZZY_MASK_LEN), &what)?;
    for header in sectors.chunks(HEADER_LEN) {
        // An ID that fails its CRC may name any sector.
        let Some(id) = ibm::parse_id(Encoding::Mfm, &[&[ibm::ID_MARK], &header[ID_AND_CRC]].concat()) else {
            continue;
        };
        let flags = header[STATUS];
        let mut sector = Sector::new(id, Status::Missing, Vec::new());
        if flags & NOT_FOUND == 0 {
            let mut data = cursor.clone();
            data.take(le32(header, DATA_OFFSET), &what)?;
            sector.data = data.take(128 << (id.size_code & SIZE_BITS), &what)?.to_vec();
            sector.status =
                if flags & (LOST_DATA | CRC_ERROR | FUZZY) == 0 { Status::Good } else { Status::BadCrc };
            sector.deleted_mark = flags & DELETED != 0;
        }
        capture.add_sector(sector)?;
    }
    Ok(())
}
