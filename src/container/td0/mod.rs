//! Teledisk: a header, then tracks of packed sectors, the whole perhaps compressed again.

mod expand;
mod lzhuf;

use crc::{CRC_16_TELEDISK, Crc};

use super::capture::{Capture, Fault, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16};
use crate::disk::{Encoding, Position, Sector, SectorId, Status};
use crate::error::error;

pub(super) const CODEC: Codec = Codec { name: "td0", detect, content: Content::Tracks(read), writer: None };

static CRC: Crc<u16, crc::Table<16>> = Crc::<u16, crc::Table<16>>::new(&CRC_16_TELEDISK);

const PLAIN: &[u8] = b"TD";
const COMPRESSED: &[u8] = b"td";
const VOLUME: usize = 2;
const VERSION: usize = 4;
const RATE: usize = 5;
const STEPPING: usize = 7;
const ALLOCATED_ONLY: usize = 8;
const HEADER_CRC: usize = 10;
const HEADER_LEN: usize = 12;

/// Versions from 2.0 on compress with LZHUF, earlier ones with LZW.
const FIRST_LZHUF_VERSION: u8 = 20;
/// In the rate byte and in a track's side byte.
const FM: u8 = 0x80;
/// In the stepping byte.
const HAS_COMMENT: u8 = 0x80;
/// The length and the date.
const COMMENT_HEADER_LEN: usize = 8;
/// In place of a track's sector count.
const END: u8 = 0xFF;

const CRC_ERROR: u8 = 0x02;
const DELETED: u8 = 0x04;
const SKIPPED: u8 = 0x10;
const NO_DATA: u8 = 0x20;
const NO_ID: u8 = 0x40;

/// Two rules for the length of a run's pattern, which differ from a code of 3 on. The sector's CRC decides.
const PATTERN_LENGTHS: [fn(u8) -> Option<usize>; 2] =
    [|code| 1_u16.checked_shl(code.into()).map(usize::from), |code| Some(2 * usize::from(code))];

fn detect(head: &[u8], _length: u64) -> bool {
    (head.starts_with(PLAIN) || head.starts_with(COMPRESSED))
        && head.len() >= HEADER_LEN
        && usize::from(CRC.checksum(&head[..HEADER_CRC])) == le16(head, HEADER_CRC)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let (header, body) = file.split_at(HEADER_LEN);
    if header[VOLUME] != 0 {
        return Err(error!(Unsupported, "this is a later part of a Teledisk set; open the .TD0 file").into());
    }
    if header[ALLOCATED_ONLY] != 0 {
        capture.notes.push("Teledisk saved only the sectors that DOS had in use".into());
    }
    let expanded = match (header.starts_with(PLAIN), header[VERSION]) {
        (true, _) => None,
        (false, ..FIRST_LZHUF_VERSION) => Some(expand::lzw(header, body)?),
        (false, _) => Some(expand::lzhuf(header, body)?),
    };
    let mut cursor = Cursor::new(expanded.as_deref().unwrap_or(file), HEADER_LEN);
    if header[STEPPING] & HAS_COMMENT != 0 {
        read_comment(&mut cursor, capture)?;
    }
    while cursor.rest().first() != Some(&END) {
        read_track(&mut cursor, header[RATE], capture)?;
    }
    Ok(())
}

fn read_comment(cursor: &mut Cursor<'_>, capture: &mut Capture) -> Reading {
    let start = cursor.offset;
    let crc = cursor.le16("the comment")?;
    let length = cursor.clone().le16("the comment")?;
    let block = cursor.take(COMMENT_HEADER_LEN + length, "the comment")?;
    if usize::from(CRC.checksum(block)) != crc {
        capture.add_fault(Fault::new(start, "the comment fails its checksum"));
    }
    capture.set_comment(&block[COMMENT_HEADER_LEN..]);
    Ok(())
}

fn read_track(cursor: &mut Cursor<'_>, rate: u8, capture: &mut Capture) -> Reading {
    let start = cursor.offset;
    let [count, cylinder, side, crc] = cursor.array("a track header")?;
    if CRC.checksum(&[count, cylinder, side]) as u8 != crc {
        fault!(start, "a track header fails its checksum");
    }
    let mfm_rate = match rate & !FM {
        0 => 250,
        1 => 300,
        _ => 500,
    };
    let position = Position { cylinder, head: side & 1 };
    match (rate | side) & FM {
        0 => capture.start_track(position, Encoding::Mfm, mfm_rate)?,
        _ => capture.start_track(position, Encoding::Fm, mfm_rate / 2)?,
    }
    (0..count).try_for_each(|_| read_sector(cursor, capture))
}

fn read_sector(cursor: &mut Cursor<'_>, capture: &mut Capture) -> Reading {
    let start = cursor.offset;
    let [cylinder, head, number, size_code, flags, crc] = cursor.array("a sector header")?;
    let id = SectorId { cylinder, head, number, size_code };
    let mut sector =
        Sector { deleted_mark: flags & DELETED != 0, ..Sector::new(id, Status::Missing, Vec::new()) };
    sector.is_skipped = flags & SKIPPED != 0;
    if flags & (SKIPPED | NO_DATA) == 0 && size_code <= SectorId::LARGEST_SIZE_CODE {
        let length = cursor.le16("a sector")?;
        let packed = cursor.take(length, "a sector")?;
        let is_intact = |data: &Vec<u8>| data.len() == id.size() && CRC.checksum(data) as u8 == crc;
        let mut readings = PATTERN_LENGTHS.iter().filter_map(|&rule| unpack(packed, id.size(), rule));
        let unpacked = readings.clone().find(is_intact);
        let intact = unpacked.is_some();
        if !intact {
            capture.add_fault(Fault::new(
                start,
                format!("sector {cylinder}/{head}/{number} fails its checksum"),
            ));
        }
        sector.status = if intact && flags & CRC_ERROR == 0 { Status::Good } else { Status::BadCrc };
        sector.data = unpacked.or_else(|| readings.next()).unwrap_or_default();
    }
    // Teledisk makes up a number for data that it found without an ID.
    if flags & NO_ID == 0 { capture.add_sector(sector) } else { Ok(()) }
}

/// The bytes of a sector, unless they are malformed or their runs make more than `size`.
fn unpack(packed: &[u8], size: usize, pattern_len: fn(u8) -> Option<usize>) -> Option<Vec<u8>> {
    const VERBATIM: u8 = 0;
    const REPEATED_WORDS: u8 = 1;
    const RUNS: u8 = 2;

    let (&method, mut rest) = packed.split_first()?;
    let mut data = Vec::with_capacity(size);
    while !rest.is_empty() {
        let (length, repeats) = match (method, rest) {
            (VERBATIM, _) => return Some(rest.to_vec()),
            (REPEATED_WORDS, [_, _, ..]) => (2, le16(rest, 0)),
            (RUNS, &[0, length, ..]) => (usize::from(length), 1),
            (RUNS, &[code, repeats, ..]) => (pattern_len(code)?, usize::from(repeats)),
            _ => return None,
        };
        let pattern;
        (pattern, rest) = rest[2..].split_at_checked(length)?;
        let start = data.len();
        if start + length * repeats > size {
            return None;
        }
        if repeats > 0 {
            data.extend_from_slice(pattern);
            repeat_from(&mut data, start, length * (repeats - 1));
        }
    }
    Some(data)
}

/// Appends `count` bytes that repeat those from `start` on. Each copy can be twice as long as the last.
#[inline]
fn repeat_from(bytes: &mut Vec<u8>, start: usize, mut count: usize) {
    while count > 0 {
        let piece = count.min(bytes.len() - start);
        bytes.extend_from_within(start..start + piece);
        count -= piece;
    }
}
