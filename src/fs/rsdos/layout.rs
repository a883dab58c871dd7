//! Where things are on an RS-DOS volume. It has one side, and a granule is half a track.

use std::ops::Range;

use crate::disk::Geometry;
use crate::driver::Sectors;
use crate::text::decode_ascii;

pub const SECTOR_SIZE: usize = 256;
pub const TRACK_SECTORS: usize = 18;
pub const GRANULE_SECTORS: usize = 9;
pub const GRANULE_BYTES: usize = GRANULE_SECTORS * SECTOR_SIZE;

pub const SYSTEM_TRACK: Range<usize> = 17 * TRACK_SECTORS..18 * TRACK_SECTORS;
pub const TABLE: usize = SYSTEM_TRACK.start + 1;
pub const DIRECTORY: Range<usize> = TABLE + 1..TABLE + 10;
/// The first granule behind the system track.
pub const FIRST_INNER_GRANULE: u8 = 34;
/// Track 34, from which the DOS command starts another system.
pub const BOOT_GRANULES: Range<u8> = 66..68;
/// The granules of 35, 40 and 80 tracks. Some 80-track systems leave the last track out.
pub const GRANULE_COUNTS: [u8; 4] = [68, 78, 156, 158];

/// Values in the table. Any lower one is the next granule.
pub const FREE: u8 = 0xFF;
/// The number of sectors in use is added to it.
pub const LAST: u8 = 0xC0;

/// Fields of a directory record.
pub mod record {
    use std::ops::Range;

    pub const LEN: usize = 32;
    pub const STEM: Range<usize> = 0..8;
    pub const EXTENSION: Range<usize> = 8..11;
    pub const TYPE: usize = 11;
    pub const ASCII: usize = 12;
    pub const FIRST_GRANULE: usize = 13;
    pub const LAST_SECTOR_BYTES: Range<usize> = 14..16;

    /// As the first byte of the name.
    pub const DELETED: u8 = 0x00;
    pub const END: u8 = 0xFF;
    pub const IS_ASCII: u8 = 0xFF;
}

/// The driver for a volume with so many granules.
#[derive(Debug, Clone, Copy)]
pub struct RsDos {
    pub granules: u8,
}

impl RsDos {
    pub fn geometry(self) -> Geometry {
        let tracks = if self.granules > GRANULE_COUNTS[1] { 80 } else { u16::from(self.granules) / 2 + 1 };
        Geometry::new(tracks, 1, TRACK_SECTORS as u8, SECTOR_SIZE as u16)
    }

    pub fn title(self) -> String {
        format!("Color Computer Disk BASIC, {} granules", self.granules)
    }

    pub fn is_legal(self, value: u8) -> bool {
        value == FREE || value < self.granules || sectors_used(value).is_some()
    }
}

/// How many sectors of a file's last granule are in use, if `value` marks one.
pub fn sectors_used(value: u8) -> Option<usize> {
    value.checked_sub(LAST).map(usize::from).filter(|&count| count <= GRANULE_SECTORS)
}

pub fn sectors_of(granule: u8) -> Range<usize> {
    let skipped = if granule < FIRST_INNER_GRANULE { 0 } else { TRACK_SECTORS };
    let start = usize::from(granule) * GRANULE_SECTORS + skipped;
    start..start + GRANULE_SECTORS
}

#[derive(Clone, Copy)]
pub struct RsDosRecord {
    /// Where it is in the volume.
    pub offset: usize,
    pub bytes: [u8; record::LEN],
}

impl RsDosRecord {
    pub fn at(sectors: Sectors<'_>, offset: usize) -> Self {
        Self { offset, bytes: sectors.bytes_at(offset) }
    }

    /// Every record of the directory, past its end as well.
    pub fn all(sectors: Sectors<'_>) -> impl Iterator<Item = Self> {
        let offsets = (DIRECTORY.start * SECTOR_SIZE..DIRECTORY.end * SECTOR_SIZE).step_by(record::LEN);
        offsets.map(move |offset| Self::at(sectors, offset))
    }

    /// The records ahead of the end, the deleted ones included.
    pub fn listed(sectors: Sectors<'_>) -> impl Iterator<Item = Self> {
        Self::all(sectors).take_while(|record| record.bytes[0] != record::END)
    }

    /// The records ahead of the end that are not deleted.
    pub fn live(sectors: Sectors<'_>) -> impl Iterator<Item = Self> {
        Self::listed(sectors).filter(|record| !record.is_deleted())
    }

    pub fn is_deleted(&self) -> bool {
        self.bytes[0] == record::DELETED
    }

    pub fn name(&self) -> String {
        let [stem, extension] = [record::STEM, record::EXTENSION].map(|field| {
            let field = &self.bytes[field];
            decode_ascii(&field[..field.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)])
        });
        if extension.is_empty() { stem } else { format!("{stem}.{extension}") }
    }

    pub fn first_granule(&self) -> u8 {
        self.bytes[record::FIRST_GRANULE]
    }

    pub fn last_sector_bytes(&self) -> usize {
        let field = &self.bytes[record::LAST_SECTOR_BYTES];
        u16::from_be_bytes([field[0], field[1]]).into()
    }

    /// Whether its fields but the name have values that Disk BASIC writes.
    pub fn is_plausible(&self) -> bool {
        const HIGHEST_TYPE: u8 = 3;
        self.bytes[record::TYPE] <= HIGHEST_TYPE
            && matches!(self.bytes[record::ASCII], 0 | record::IS_ASCII)
            && self.last_sector_bytes() <= SECTOR_SIZE
    }

    /// Whether someone could have typed its name.
    pub fn has_ordinary_name(&self) -> bool {
        let name = &self.bytes[..record::EXTENSION.end];
        name.iter().all(|byte| (b' '..=b'~').contains(byte)) && name.iter().any(u8::is_ascii_alphanumeric)
    }
}
