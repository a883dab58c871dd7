//! A regular grid of sectors, and places on it.

use std::{fmt, str::FromStr};

use super::{Encoding, Position, Sector, SectorId, Track};
use crate::error::{Error, bail, error};
use crate::limits;

/// A regular grid of sectors, numbered from 1 on each track.
///
/// It is written `80x2x18` (cylinders, heads, sectors), with the sector size as a fourth number
/// where that is not 512. FLEX and Memorywriter count no sides, so `35x10` stands for `35x1x10x256`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Geometry {
    /// Cylinders, which FLEX and Memorywriter call tracks.
    pub cylinders: u16,
    /// Sides.
    pub heads: u8,
    /// Sectors on each track.
    pub sectors: u8,
    /// Bytes in each sector.
    pub sector_size: u16,
}

impl Geometry {
    /// A grid of these dimensions.
    pub const fn new(cylinders: u16, heads: u8, sectors: u8, sector_size: u16) -> Self {
        Self { cylinders, heads, sectors, sector_size }
    }

    /// Sectors in all.
    pub const fn sector_count(self) -> usize {
        self.cylinders as usize * self.heads as usize * self.sectors as usize
    }

    /// Bytes in all.
    pub const fn bytes(self) -> u64 {
        self.sector_count() as u64 * self.sector_size as u64
    }

    /// Counts off the sector at `address`, sides alternating; `None` if it lies off the grid.
    pub fn index(self, address: Address) -> Option<usize> {
        let head = address.head.unwrap_or(0);
        let on_grid = address.cylinder < self.cylinders
            && head < self.heads
            && (1..=self.sectors).contains(&address.sector);
        let track = usize::from(address.cylinder) * usize::from(self.heads) + usize::from(head);
        on_grid.then(|| track * usize::from(self.sectors) + usize::from(address.sector) - 1)
    }

    /// The reverse of [`index`](Self::index).
    pub fn address(self, index: usize) -> Address {
        let (sectors, heads) = (usize::from(self.sectors.max(1)), usize::from(self.heads.max(1)));
        let track = index / sectors;
        Address {
            cylinder: u16::try_from(track / heads).unwrap_or(u16::MAX),
            head: (heads > 1).then_some((track % heads) as u8),
            sector: (index % sectors + 1) as u8,
        }
    }

    /// How such a grid is recorded where nothing else says: these are the single-density formats.
    pub(crate) fn usual_encoding(self) -> Encoding {
        match (self.sector_size, self.sectors) {
            (128, _) | (256, 10 | 15) => Encoding::Fm,
            _ => Encoding::Mfm,
        }
    }

    /// The whole sectors in `bytes` as tracks of a floppy, from track `first` on, sides alternating.
    pub(crate) fn tracks(self, first: usize, first_number: u8, bytes: &[u8]) -> impl Iterator<Item = Track> {
        let size = usize::from(self.sector_size);
        let positions = Position::grid(self.cylinders, self.heads).skip(first);
        positions.zip(bytes.chunks(size * usize::from(self.sectors))).map(move |(position, track)| {
            let sectors = track.chunks_exact(size).zip(0..=u8::MAX).map(|(data, index)| {
                Sector::from_raw(SectorId::at(position, first_number.wrapping_add(index), size), data)
            });
            Track::new(position, self.usual_encoding(), Track::UNKNOWN_RATE, sectors.collect())
        })
    }

    /// Refuses a grid that no disk has, before anything is allocated for it.
    pub(crate) fn checked(self) -> Result<Self, Error> {
        if self.sector_count() == 0 {
            bail!(Invalid, "geometry {self} has no sectors");
        }
        if !self.sector_size.is_power_of_two() || !(128..=8192).contains(&self.sector_size) {
            bail!(Invalid, "geometry {self}: a sector holds 128, 256, 512 ... or 8192 bytes");
        }
        if self.bytes() > limits::IMAGE_BYTES {
            bail!(Limit, "geometry {self} is past the limit of {} MiB", limits::IMAGE_BYTES >> 20);
        }
        Ok(self)
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cylinders, heads, sectors, sector_size } = self;
        match (heads, sector_size) {
            (1, 256) => write!(f, "{cylinders}x{sectors}"),
            (_, 512) => write!(f, "{cylinders}x{heads}x{sectors}"),
            _ => write!(f, "{cylinders}x{heads}x{sectors}x{sector_size}"),
        }
    }
}

impl FromStr for Geometry {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let numbers: Vec<u16> = numbers(text, &['x', 'X'])?;
            let (cylinders, heads, sectors, size) = match numbers[..] {
                [tracks, sectors] => (tracks, 1, sectors, 256),
                [cylinders, heads, sectors] => (cylinders, heads, sectors, 512),
                [cylinders, heads, sectors, size] => (cylinders, heads, sectors, size),
                _ => return None,
            };
            Some(Self::new(cylinders, heads.try_into().ok()?, sectors.try_into().ok()?, size))
        };
        let unusable = || error!(Invalid, "'{text}' is not a geometry such as 35x10, 80x2x18 or 77x2x8x1024");
        parse().ok_or_else(unusable)?.checked()
    }
}

/// The place of a sector: `12/4` (track and sector), or `12/1/4` where sides are counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Address {
    /// The cylinder or track, from 0.
    pub cylinder: u16,
    /// The side, on a volume that counts more than one.
    pub head: Option<u8>,
    /// The sector, from 1.
    pub sector: u8,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.head {
            Some(head) => write!(f, "{}/{head}/{}", self.cylinder, self.sector),
            None => write!(f, "{}/{}", self.cylinder, self.sector),
        }
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let (cylinder, head, sector) = match numbers(text, &['/'])?[..] {
                [track, sector] => (track, None, sector),
                [cylinder, head, sector] => (cylinder, Some(head.try_into().ok()?), sector),
                _ => return None,
            };
            Some(Self { cylinder, head, sector: sector.try_into().ok()? })
        };
        parse().ok_or_else(|| error!(Invalid, "'{text}' is not a sector such as 12/4 or 12/1/4"))
    }
}

fn numbers(text: &str, separators: &[char]) -> Option<Vec<u16>> {
    text.split(separators).map(|number| number.trim().parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn geometries_print_as_they_parse() {
        for text in ["35x10", "80x2x18", "77x2x8x1024", "35x1x18x128"] {
            assert_eq!(text.parse::<Geometry>().unwrap().to_string(), text);
        }
        for text in ["", "80", "0x10", "35x256", "80x2x18x500", "65535x255x255"] {
            assert!(text.parse::<Geometry>().is_err(), "{text}");
        }
    }

    #[test]
    fn sides_alternate() {
        let geometry = Geometry::new(40, 2, 9, 512);
        assert_eq!(geometry.address(28).to_string(), "1/1/2");
        assert_eq!(geometry.index("1/1/2".parse().unwrap()), Some(28));
        for off_grid in ["40/0/1", "0/2/1", "0/0/0", "0/0/10"] {
            assert_eq!(geometry.index(off_grid.parse().unwrap()), None);
        }
    }
}
