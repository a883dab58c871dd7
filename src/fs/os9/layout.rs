//! Where things are on an OS-9 volume. Sectors are numbered from 0, and numbers are big-endian.

use std::ops::{Range, RangeInclusive};

use crate::driver::Sectors;
use crate::model::Timestamp;
use crate::text::decode_ascii;

pub const SECTOR_SIZE: usize = 256;
pub const BITMAP_START: usize = 1;
/// The clusters that one sector of the bitmap covers.
pub const CLUSTERS_PER_MAP_SECTOR: usize = 8 * SECTOR_SIZE;
/// A date keeps the year less 1900 in one byte.
pub const YEARS: RangeInclusive<u16> = 1900..=2155;
/// It marks the last character of a name.
const LAST_CHARACTER: u8 = 0x80;

/// Fields of sector 0, the identification sector.
pub mod id {
    use std::ops::Range;

    pub const TOTAL: Range<usize> = 0..3;
    pub const TRACK_SECTORS: usize = 3;
    pub const BITMAP_BYTES: Range<usize> = 4..6;
    pub const CLUSTER_SECTORS: Range<usize> = 6..8;
    pub const ROOT: Range<usize> = 8..11;
    pub const ATTRIBUTES: usize = 13;
    pub const DISK_ID: Range<usize> = 14..16;
    pub const FORMAT: usize = 16;
    pub const TRACK_SECTORS_AGAIN: Range<usize> = 17..19;
    pub const BOOT_START: Range<usize> = 21..24;
    pub const BOOT_SIZE: Range<usize> = 24..26;
    pub const CREATED: Range<usize> = 26..31;
    pub const NAME: Range<usize> = 31..63;
    /// A copy of the drive's options, which is often wrong.
    pub const OPTIONS: usize = 63;
    pub const FIRST_TRACK_SECTORS: usize = OPTIONS + 12;

    /// Bits of `FORMAT`.
    pub const TWO_SIDES: u8 = 0x01;
    pub const DOUBLE_DENSITY: u8 = 0x02;
    pub const EIGHTY_TRACKS: u8 = 0x04;
}

/// Fields of a file descriptor.
pub mod descriptor {
    use std::ops::Range;

    pub const ATTRIBUTES: usize = 0;
    pub const OWNER: Range<usize> = 1..3;
    pub const MODIFIED: Range<usize> = 3..8;
    pub const LINKS: usize = 8;
    pub const SIZE: Range<usize> = 9..13;
    pub const CREATED: Range<usize> = 13..16;
    pub const SEGMENTS: usize = 16;
    /// A segment is a first sector and a count.
    pub const SEGMENT_LEN: usize = 5;
    pub const SEGMENT_START_LEN: usize = 3;
    pub const MOST_SEGMENTS: usize = 48;

    pub const FOLDER: u8 = 0x80;
}

/// Fields of a directory record.
pub mod record {
    use std::ops::Range;

    pub const LEN: usize = 32;
    pub const NAME: Range<usize> = 0..29;
    pub const DESCRIPTOR: Range<usize> = 29..32;
    /// As the first byte of the name.
    pub const FREE: u8 = 0;
}

pub fn number(field: &[u8]) -> usize {
    field.iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

pub fn set_number(field: &mut [u8], number: usize) {
    field.copy_from_slice(&(number as u32).to_be_bytes()[4 - field.len()..]);
}

/// A name ends with the character that has its top bit set. Some host tools end it with a zero.
pub fn name(field: &[u8]) -> String {
    let length = field
        .iter()
        .position(|&byte| byte == 0 || byte >= LAST_CHARACTER)
        .map_or(field.len(), |last| last + 1);
    let characters = field[..length].iter().map(|byte| byte & !LAST_CHARACTER).take_while(|&byte| byte != 0);
    decode_ascii(&characters.collect::<Vec<_>>())
}

/// `name` must be ASCII, and fit.
pub fn set_name(field: &mut [u8], name: &str) {
    field.fill(0);
    field[..name.len()].copy_from_slice(name.as_bytes());
    field[name.len().saturating_sub(1)] |= LAST_CHARACTER;
}

pub fn directory_record(name: &str, descriptor: usize) -> [u8; record::LEN] {
    let mut bytes = [0; record::LEN];
    set_name(&mut bytes[record::NAME], name);
    set_number(&mut bytes[record::DESCRIPTOR], descriptor);
    bytes
}

/// Year, month and day, and in the longer fields the hour and minute.
pub fn date(field: &[u8]) -> Option<Timestamp> {
    let day = Timestamp::from_date(YEARS.start() + u16::from(field[0]), field[1], field[2])?;
    match field[3..] {
        [hour, minute] => day.at(hour, minute, 0).or(Some(day)),
        _ => Some(day),
    }
}

pub fn set_date(field: &mut [u8], date: Option<Timestamp>) {
    let bytes = date.map_or([0; 5], |date| {
        let ((year, month, day), (hour, minute, _)) = (date.date(), date.time().unwrap_or_default());
        [(year - YEARS.start()) as u8, month, day, hour, minute]
    });
    field.copy_from_slice(&bytes[..field.len()]);
}

/// What sector 0 says of the volume.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Identification {
    pub total: usize,
    pub cluster_sectors: usize,
    pub bitmap_bytes: usize,
    /// The descriptor of the root directory.
    pub root: usize,
}

impl Identification {
    /// There is no magic number, so this gives `None` only where the numbers do not fit together.
    pub fn read(sector: &[u8]) -> Option<Self> {
        let [total, cluster_sectors, bitmap_bytes, root] =
            [id::TOTAL, id::CLUSTER_SECTORS, id::BITMAP_BYTES, id::ROOT]
                .map(|field| sector.get(field).map_or(0, number));
        let found = Self { total, cluster_sectors, bitmap_bytes, root };
        let has_map =
            cluster_sectors.is_power_of_two() && bitmap_bytes >= (total / cluster_sectors / 8).max(1);
        (has_map && (found.bitmap().end..total).contains(&root)).then_some(found)
    }

    pub fn bitmap(&self) -> Range<usize> {
        BITMAP_START..BITMAP_START + self.bitmap_bytes.div_ceil(SECTOR_SIZE)
    }

    /// A last cluster that is not whole cannot be used.
    pub fn cluster_count(&self) -> usize {
        (self.total / self.cluster_sectors).min(8 * self.bitmap_bytes)
    }

    pub fn sectors_of(&self, cluster: usize) -> Range<usize> {
        cluster * self.cluster_sectors..(cluster + 1) * self.cluster_sectors
    }

    /// The offset in the volume of the byte that has the bit of `cluster`, and that bit.
    pub fn bit_of(cluster: usize) -> (usize, u8) {
        (BITMAP_START * SECTOR_SIZE + cluster / 8, 0x80 >> (cluster % 8))
    }

    /// For each cluster, whether it is in use.
    pub fn read_bitmap(&self, sectors: Sectors<'_>) -> Vec<bool> {
        let bytes = sectors.gather(self.bitmap());
        let count = self.cluster_count().min(sectors.count() / self.cluster_sectors);
        (0..count).map(|cluster| bytes[cluster / 8] & Self::bit_of(cluster).1 != 0).collect()
    }
}

/// The sector that describes a file or folder.
#[derive(Clone, Copy)]
pub struct Descriptor<'a>(pub &'a [u8]);

impl Descriptor<'_> {
    pub fn is_folder(self) -> bool {
        self.0[descriptor::ATTRIBUTES] & descriptor::FOLDER != 0
    }

    pub fn size(self) -> usize {
        number(&self.0[descriptor::SIZE])
    }

    /// The runs of sectors that hold the contents.
    pub fn segments(self) -> impl Iterator<Item = Range<usize>> {
        let fields = self.0[descriptor::SEGMENTS..].chunks_exact(descriptor::SEGMENT_LEN);
        let runs = fields.map(|field| field.split_at(descriptor::SEGMENT_START_LEN));
        runs.map(|(start, count)| number(start)..number(start) + number(count))
            .take_while(|run| !run.is_empty())
    }

    /// Whether it could be a descriptor at all, on a volume of `total` sectors.
    pub fn is_plausible(self, total: usize) -> bool {
        !crate::driver::is_blank(self.0)
            && self.segments().all(|run| run.start > BITMAP_START && run.end <= total)
            && self.segments().map(|run| run.len()).sum::<usize>() >= self.size().div_ceil(SECTOR_SIZE)
    }
}

/// There must be no more than [`descriptor::MOST_SEGMENTS`].
pub fn set_segments(sector: &mut [u8], segments: &[Range<usize>]) {
    sector[descriptor::SEGMENTS..].fill(0);
    for (field, run) in sector[descriptor::SEGMENTS..].chunks_exact_mut(descriptor::SEGMENT_LEN).zip(segments)
    {
        let (start, count) = field.split_at_mut(descriptor::SEGMENT_START_LEN);
        set_number(start, run.start);
        set_number(count, run.len());
    }
}

/// The records of the directory whose descriptor and contents are `chain`, each with its offset in the volume.
pub fn records(sectors: Sectors<'_>, chain: &[usize]) -> impl Iterator<Item = (usize, [u8; record::LEN])> {
    let size = chain.first().map_or(0, |&own| Descriptor(&sectors.get(own)).size());
    let offsets = chain.iter().skip(1).filter(move |&&sector| sector < sectors.count());
    let offsets =
        offsets.flat_map(|sector| (sector * SECTOR_SIZE..(sector + 1) * SECTOR_SIZE).step_by(record::LEN));
    offsets.take(size / record::LEN).map(move |offset| (offset, sectors.bytes_at(offset)))
}

/// Whether a record is one of the two that every directory starts with.
pub fn is_dot(record: &[u8]) -> bool {
    matches!(&*name(&record[record::NAME]), "." | "..")
}
