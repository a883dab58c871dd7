//! The FDI format of the Anex86 PC-98 emulator: a header that gives the grid, then raw sectors.

use super::capture::{Capture, Reading, fault, grid};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le32};
use crate::disk::Geometry;

pub(super) const CODEC: Codec = Codec { name: "fdi", detect, content: Content::Tracks(read), writer: None };

const RESERVED: usize = 0x00;
const DATA_OFFSET: usize = 0x08;
const DATA_LEN: usize = 0x0C;
const SECTOR_SIZE: usize = 0x10;
const SECTORS: usize = 0x14;
const HEADS: usize = 0x18;
const CYLINDERS: usize = 0x1C;
const FIELDS_LEN: usize = 0x20;

/// There is no magic, so the grid must multiply out to the stated length.
fn geometry(head: &[u8]) -> Option<Geometry> {
    let fields = head.get(..FIELDS_LEN)?;
    let field = |offset| le32(fields, offset);
    if field(RESERVED) != 0 || field(DATA_OFFSET) < FIELDS_LEN {
        return None;
    }
    grid(field(CYLINDERS), field(HEADS), field(SECTORS), field(SECTOR_SIZE))
        .filter(|geometry| geometry.bytes() == field(DATA_LEN) as u64)
}

fn detect(head: &[u8], _length: u64) -> bool {
    geometry(head).is_some()
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let Some(geometry) = geometry(file) else { fault!(0, "the header describes no disk") };
    let (data, length) = (Cursor::new(file, le32(file, DATA_OFFSET)).rest(), le32(file, DATA_LEN));
    capture.add_grid(geometry, 0, 1, &data[..length.min(data.len())])?;
    if data.len() < length {
        fault!(file.len(), "the file ends before the last track");
    }
    Ok(())
}
