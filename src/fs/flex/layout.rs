//! Where FLEX keeps what. Numbers are big-endian.

use std::ops::Range;

use crate::disk::Geometry;
use crate::driver::{Link, Sectors};
use crate::model::Timestamp;

/// What a single-density track 0 holds: 5.25-inch and 8-inch, on one side and on two.
pub const SHORT_TRACKS: [u8; 4] = [10, 15, 20, 30];
/// Track 0 must reach the first sector of the directory.
pub const FEWEST_SECTORS: u8 = 5;
pub const MINI_GEOMETRY: Geometry = Geometry::new(35, 1, 18, 128);

/// Offsets in every sector.
pub const NEXT: usize = 0;
pub const RECORD_NUMBER: usize = 2;
pub const DATA: usize = 4;

/// The loader takes the first two sectors, and the system record follows.
pub const BOOT_SECTORS: Range<usize> = 0..2;
pub const SYSTEM_RECORD: usize = 2;
/// Where loaders keep the address of the system file: TSC's, then Eurocom's.
pub const BOOT_LINKS: [usize; 2] = [5, 3];

/// The records that a binary file starts with.
pub const LOAD_RECORD: u8 = 0x02;
pub const ENTRY_RECORD: u8 = 0x16;

/// The sectors at the front of a random file that list the rest.
pub const MAP_SECTORS: usize = 2;

/// Offsets in the system record.
pub mod system {
    use std::ops::Range;

    pub const LABEL: Range<usize> = 0x10..0x1B;
    pub const NUMBER: usize = 0x1B;
    pub const FREE_LIST: usize = 0x1D;
    pub const DATE: Range<usize> = 0x23..0x26;
    pub const LAST_TRACK: usize = 0x26;
    pub const SECTORS_PER_TRACK: usize = 0x27;
    pub const MINI_FREE_LIST: usize = 0x15;
}

/// Offsets in a directory record.
pub mod record {
    use std::ops::Range;

    pub const LEN: usize = 24;
    pub const NAME: Range<usize> = 0..8;
    pub const EXTENSION: Range<usize> = 8..11;
    pub const ATTRIBUTES: usize = 11;
    pub const SPAN: usize = 13;
    pub const RANDOM: usize = 19;
    pub const DATE: Range<usize> = 21..24;

    /// In the first byte of the name. FLEX sets all eight bits, some host tools only this one.
    pub const DELETED_BIT: u8 = 0x80;
    pub const DELETED: u8 = 0xFF;
    /// What FLEX puts at `RANDOM`.
    pub const RANDOM_FLAG: u8 = 0x02;
}

/// Offsets in the first sector of a HIER subdirectory.
pub mod hier {
    pub const PARENT: usize = 4;
    pub const NAME: std::ops::Range<usize> = 6..14;
}

/// The two generations of the format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Standard,
    /// FLEX 1.0 for 5.25-inch disks: half-size sectors, and no label, dates or attributes.
    Mini,
}

impl Dialect {
    pub fn of(sectors: Sectors<'_>) -> Self {
        if sectors.size() == usize::from(Self::Mini.sector_size()) { Self::Mini } else { Self::Standard }
    }

    pub const fn sector_size(self) -> u16 {
        match self {
            Self::Standard => 256,
            Self::Mini => 128,
        }
    }

    pub const fn data_len(self) -> usize {
        self.sector_size() as usize - DATA
    }

    pub const fn directory_start(self) -> Link {
        match self {
            Self::Standard => Link { track: 0, sector: 5 },
            Self::Mini => Link { track: 0, sector: 4 },
        }
    }

    /// The logical sector at which the directory starts.
    pub const fn directory_sector(self) -> usize {
        self.directory_start().sector as usize - 1
    }

    /// Where the first directory sector links to, as formatted.
    pub const fn directory_onward(self) -> Link {
        Link { track: 0, sector: self.directory_start().sector + 1 }
    }

    /// The bytes of a directory sector ahead of its records.
    pub const fn directory_header(self) -> usize {
        self.sector_size() as usize / 16
    }

    /// The records of a directory sector, with their offsets in it.
    pub fn records(self, sector: &[u8]) -> impl Iterator<Item = (usize, FlexRecord<'_>)> {
        let offsets = (self.directory_header()..sector.len()).step_by(record::LEN);
        offsets.map(|offset| (offset, FlexRecord(&sector[offset..offset + record::LEN])))
    }

    pub fn free_list(self, system_record: &[u8]) -> Span {
        Span::read(system_record, if self == Self::Mini { system::MINI_FREE_LIST } else { system::FREE_LIST })
    }
}

pub fn word(bytes: &[u8], offset: usize) -> u16 {
    u16::from_be_bytes([bytes[offset], bytes[offset + 1]])
}

pub fn set_word(bytes: &mut [u8], offset: usize, value: u16) {
    bytes[offset..offset + 2].copy_from_slice(&value.to_be_bytes());
}

pub fn set_geometry(system_record: &mut [u8], geometry: Geometry) {
    system_record[system::LAST_TRACK] = (geometry.cylinders - 1) as u8;
    system_record[system::SECTORS_PER_TRACK] = geometry.sectors;
}

/// How a chain is recorded, for a file and for the free sectors alike.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub first: Link,
    pub last: Link,
    pub count: u16,
}

impl Span {
    pub fn read(bytes: &[u8], offset: usize) -> Self {
        Self {
            first: Link::read(bytes, offset),
            last: Link::read(bytes, offset + 2),
            count: word(bytes, offset + 4),
        }
    }

    pub fn of(sectors: Sectors<'_>, chain: &[usize]) -> Self {
        Self {
            first: Link::to_any(sectors, chain.first()),
            last: Link::to_any(sectors, chain.last()),
            count: chain.len() as u16,
        }
    }

    pub fn write(self, bytes: &mut [u8], offset: usize) {
        self.first.write(bytes, offset);
        self.last.write(bytes, offset + 2);
        set_word(bytes, offset + 4, self.count);
    }

    /// Whether a chain like this could lie on the disk.
    pub fn is_possible(self, sectors: Sectors<'_>) -> bool {
        let on_disk = |link: Link| link.resolve(sectors).is_some();
        on_disk(self.first) && on_disk(self.last) && (1..=sectors.count()).contains(&self.count.into())
    }
}

/// One slot of a directory.
#[derive(Clone, Copy)]
pub struct FlexRecord<'a>(pub &'a [u8]);

impl FlexRecord<'_> {
    pub fn is_unused(self) -> bool {
        self.0[0] == 0
    }

    pub fn is_deleted(self) -> bool {
        self.0[0] & record::DELETED_BIT != 0
    }

    pub fn is_live(self) -> bool {
        !self.is_unused() && !self.is_deleted()
    }

    pub fn span(self) -> Span {
        Span::read(self.0, record::SPAN)
    }

    pub fn is_random(self) -> bool {
        self.0[record::RANDOM] != 0
    }

    /// `NAME.EXT`. A first letter lost to deletion is shown as `_`.
    pub fn name(self) -> String {
        let mut stem = self.0[record::NAME].to_vec();
        stem[0] = if stem[0] == record::DELETED { b'_' } else { stem[0] & !record::DELETED_BIT };
        match (padded_text(&stem), padded_text(&self.0[record::EXTENSION])) {
            (stem, extension) if extension.is_empty() => stem,
            (stem, extension) => format!("{stem}.{extension}"),
        }
    }

    /// Whether its name is printable, apart from the first byte, which deletion changes.
    pub fn has_printable_name(self) -> bool {
        self.0[1..record::EXTENSION.end].iter().all(|&byte| byte == 0 || (b' '..=b'~').contains(&byte))
    }

    /// Whether it could be a record at all, damaged or not.
    pub fn is_plausible(self, sectors: Sectors<'_>) -> bool {
        let span = self.span();
        span.is_possible(sectors) || self.has_printable_name() && usize::from(span.count) <= sectors.count()
    }
}

/// The text ahead of the first NUL. FLEX knows only ASCII, so other bytes show as `%XX`.
pub fn padded_text(field: &[u8]) -> String {
    crate::text::decode_ascii(field.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii_end())
}

/// What month, day and year bytes say.
pub struct StoredDate {
    pub date: Option<Timestamp>,
    /// Not in the calendar as stored, though it may be with day and month swapped.
    pub is_odd: bool,
}

impl StoredDate {
    pub fn read(field: &[u8]) -> Self {
        let (month, day) = (field[0], field[1]);
        let year = match u16::from(field[2]) {
            two_digits @ ..75 => 2000 + two_digits,
            since_1900 @ ..183 => 1900 + since_1900,
            low_byte => 0x0700 + low_byte,
        };
        let as_stored = Timestamp::from_date(year, month, day);
        Self {
            date: as_stored.or_else(|| Timestamp::from_date(year, day, month)),
            is_odd: as_stored.is_none() && field != [0; 3],
        }
    }
}

/// Month, day and year as FLEX stores them.
pub fn date_bytes(date: Option<Timestamp>) -> [u8; 3] {
    date.map(Timestamp::date).map_or([0; 3], |(year, month, day)| [month, day, (year % 100) as u8])
}

/// The runs of consecutive sectors in a chain, as a random file's map lists them.
pub fn sector_map(sectors: Sectors<'_>, chain: &[usize]) -> Vec<u8> {
    let runs = chain.chunk_by(|&one, &next| one + 1 == next).flat_map(|run| run.chunks(u8::MAX.into()));
    runs.flat_map(|run| {
        let Link { track, sector } = Link::to(sectors, run[0]);
        [track, sector, run.len() as u8]
    })
    .collect()
}

/// The driver. The size of the sectors tells it the dialect.
#[derive(Debug, Clone, Copy)]
pub struct Flex;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_the_year_is_read() {
        let read = |field: [u8; 3]| StoredDate::read(&field).date.map(|date| date.to_string());
        assert_eq!(read([1, 2, 79]).unwrap(), "1979-01-02");
        assert_eq!(read([1, 2, 23]).unwrap(), "2023-01-02");
        assert_eq!(read([1, 2, 123]).unwrap(), "2023-01-02");
        assert_eq!(read([1, 2, 0xBB]).unwrap(), "1979-01-02");
        assert_eq!(read([29, 3, 86]).unwrap(), "1986-03-29");
        assert_eq!(read([0, 0, 0]), None);
    }
}
