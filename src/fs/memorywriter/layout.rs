//! Where the Memorywriter keeps what. Bytes not named here have no known meaning.

use crate::disk::{Geometry, Status};
use crate::driver::{Block, Link, Sectors};

pub const GEOMETRY: Geometry = Geometry::new(40, 1, 16, 256);
/// The header is sector 17/1.
pub const HEADER: usize = 17 * 16;
/// Files on real disks are numbered from 2, which suggests that the directory is 1.
pub const DIRECTORY_ID: u8 = 1;

/// Offsets in the header.
pub mod header {
    use std::ops::Range;

    pub const LABEL: Range<usize> = 0..11;
    pub const DIRECTORY_FIRST: usize = 11;
    pub const DIRECTORY_LAST: usize = 13;
    pub const BITMAP: Range<usize> = 29..109;
}

/// Offsets in a sector of a file.
pub const PREVIOUS: usize = 0;
pub const NEXT: usize = 2;
pub const LENGTH: usize = 4;
pub const FILE_ID: usize = 5;
pub const DATA: usize = 8;
pub const DATA_LEN: usize = 248;

/// Offsets in a directory record.
pub mod record {
    pub const LEN: usize = 19;
    pub const FILE_ID: usize = 0;
    pub const NAME: std::ops::Range<usize> = 1..11;
    pub const COUNT: usize = 11;
    pub const FIRST: usize = 13;
    pub const LAST: usize = 15;
    pub const UNKNOWN: std::ops::Range<usize> = 17..19;
}

/// The bytes ahead of a sector's data.
#[derive(Debug, Clone, Copy)]
pub struct Prefix {
    pub previous: Link,
    pub next: Link,
    pub length: usize,
    pub file_id: u8,
}

impl Prefix {
    pub fn read(sector: &[u8]) -> Self {
        Self {
            previous: Link::read(sector, PREVIOUS),
            next: Link::read(sector, NEXT),
            length: sector[LENGTH].into(),
            file_id: sector[FILE_ID],
        }
    }

    /// The prefix due at `position` of `chain`.
    pub fn within(
        sectors: Sectors<'_>,
        chain: &[usize],
        position: usize,
        length: usize,
        file_id: u8,
    ) -> Self {
        let previous = Link::to_any(sectors, chain[..position].last());
        Self { previous, next: Link::to_any(sectors, chain.get(position + 1)), length, file_id }
    }

    /// Leaves the two bytes of unknown meaning as they are.
    pub fn write(self, sector: &mut [u8]) {
        self.previous.write(sector, PREVIOUS);
        self.next.write(sector, NEXT);
        sector[LENGTH] = self.length as u8;
        sector[FILE_ID] = self.file_id;
    }
}

/// Writes a chain's length and its two ends into a directory record.
pub fn set_span(record: &mut [u8], sectors: Sectors<'_>, chain: &[usize]) {
    record[record::COUNT..][..2].copy_from_slice(&(chain.len() as u16).to_le_bytes());
    Link::to_any(sectors, chain.first()).write(record, record::FIRST);
    Link::to_any(sectors, chain.last()).write(record, record::LAST);
}

pub fn mark(header: &mut [u8], sector: usize, is_used: bool) {
    let (byte, bit) = bitmap_bit(sector);
    header[byte] = if is_used { header[byte] | bit } else { header[byte] & !bit };
}

/// The data in a sector. One that is missing is taken to have been full.
pub fn payload<'a>(block: &'a Block<'_>) -> &'a [u8] {
    let length = if block.status == Status::Missing { DATA_LEN } else { Prefix::read(block).length };
    &block[DATA..DATA + length.min(DATA_LEN)]
}

/// The byte of the header and the bit in it that mark a sector as in use.
fn bitmap_bit(sector: usize) -> (usize, u8) {
    (header::BITMAP.start + sector / 8, 0x80 >> (sector % 8))
}

pub fn is_marked_used(header: &[u8], sector: usize) -> bool {
    let (byte, bit) = bitmap_bit(sector);
    header[byte] & bit != 0
}

/// A name or label without the padding behind it.
pub fn padded_text(field: &[u8]) -> String {
    let used = field.iter().rposition(|&byte| byte != b' ' && byte != 0).map_or(0, |last| last + 1);
    crate::text::decode_ascii(&field[..used])
}

/// The driver. There is only one layout.
#[derive(Debug, Clone, Copy)]
pub struct Memorywriter;
