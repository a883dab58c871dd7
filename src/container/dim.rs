//! The X68000's DIM format: a header that flags the tracks present, then their sectors.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::Cursor;
use crate::disk::Geometry;

pub(super) const CODEC: Codec = Codec { name: "dim", detect, content: Content::Tracks(read), writer: None };

const MEDIA: usize = 0x00;
const TRACK_FLAGS: usize = 0x01;
const SIGNATURE: usize = 0xAB;
const MAGIC: &[u8] = b"DIFC HEADER";
const COMMENT: std::ops::Range<usize> = 0xC2..0xFE;
const HEADER_LEN: usize = 256;

/// 2HD, 2HS, 2HC, 2HDE and 2HQ.
const MEDIA_TYPES: [(u8, Geometry); 5] = [
    (0, Geometry::new(77, 2, 8, 1024)),
    (1, Geometry::new(80, 2, 9, 1024)),
    (2, Geometry::new(80, 2, 15, 512)),
    (3, Geometry::new(80, 2, 9, 1024)),
    (9, Geometry::new(80, 2, 18, 512)),
];

fn detect(head: &[u8], _length: u64) -> bool {
    head.len() >= HEADER_LEN && head[SIGNATURE..].starts_with(MAGIC)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let Some(&(_, geometry)) = MEDIA_TYPES.iter().find(|media| media.0 == file[MEDIA]) else {
        fault!(MEDIA, "the header has the unknown media type {}", file[MEDIA]);
    };
    capture.set_comment(encoding_rs::SHIFT_JIS.decode_without_bom_handling(&file[COMMENT]).0.as_bytes());
    let track_len = usize::from(geometry.sectors) * usize::from(geometry.sector_size);
    let mut cursor = Cursor::new(file, HEADER_LEN);
    // Some writers store every track, whatever the flags say.
    let has_all = cursor.rest().len() as u64 >= geometry.bytes();
    let tracks = 0..usize::from(geometry.cylinders) * usize::from(geometry.heads);
    for index in tracks.filter(|index| has_all || file[TRACK_FLAGS + index] != 0) {
        capture.add_grid(geometry, index, 1, cursor.take(track_len, "a track")?)?;
    }
    Ok(())
}
