//! MSA, from the Atari ST: tracks of 512-byte sectors, each perhaps run-length coded.

use super::capture::{Capture, Reading, fault, grid};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, be16};
use crate::disk::Geometry;

pub(super) const CODEC: Codec = Codec { name: "msa", detect, content: Content::Tracks(read), writer: None };

const MAGIC: &[u8] = &[0x0E, 0x0F];
const SECTORS: usize = 2;
const LAST_HEAD: usize = 4;
const FIRST_CYLINDER: usize = 6;
const LAST_CYLINDER: usize = 8;
const HEADER_LEN: usize = 10;
const SECTOR_SIZE: usize = 512;
/// Followed by a byte and a count.
const RUN: u8 = 0xE5;

fn geometry(head: &[u8]) -> Option<Geometry> {
    let header = head.get(..HEADER_LEN).filter(|header| header.starts_with(MAGIC))?;
    grid(be16(header, LAST_CYLINDER) + 1, be16(header, LAST_HEAD) + 1, be16(header, SECTORS), SECTOR_SIZE)
        .filter(|_| be16(header, FIRST_CYLINDER) <= be16(header, LAST_CYLINDER))
}

/// Two bytes of magic are too few, so the rest of the header must be sane too.
fn detect(head: &[u8], _length: u64) -> bool {
    geometry(head).is_some()
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let Some(geometry) = geometry(file) else { fault!(0, "the header describes no disk") };
    let track_len = usize::from(geometry.sectors) * SECTOR_SIZE;
    let heads = usize::from(geometry.heads);
    let mut cursor = Cursor::new(file, HEADER_LEN);
    for index in be16(file, FIRST_CYLINDER) * heads..usize::from(geometry.cylinders) * heads {
        let start = cursor.offset;
        let length = be16(cursor.take(2, "a track")?, 0);
        let stored = cursor.take(length, "a track")?;
        let Some(track) =
            (if length == track_len { Some(stored.to_vec()) } else { unpack(stored, track_len) })
        else {
            fault!(start, "a track does not unpack to {track_len} bytes");
        };
        capture.add_grid(geometry, index, 1, &track)?;
    }
    Ok(())
}

fn unpack(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut track = Vec::with_capacity(length);
    while track.len() <= length {
        packed = match *packed {
            [RUN, byte, high, low, ref rest @ ..] => {
                track.resize(track.len() + be16(&[high, low], 0), byte);
                rest
            }
            [RUN, ..] => return None,
            [byte, ref rest @ ..] => {
                track.push(byte);
                rest
            }
            [] => break,
        };
    }
    (track.len() == length).then_some(track)
}
