//! Tracks and sectors as they were captured.

use std::{borrow::Cow, fmt};

use super::{Address, Slot, raw_status};
use crate::macros::named;

/// The tracks of one disk, ordered by cylinder and then by head.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Disk {
    pub(crate) tracks: Vec<Track>,
}

impl Disk {
    /// A disk of these tracks, given in any order.
    pub(crate) fn new(mut tracks: Vec<Track>) -> Self {
        tracks.sort_by_key(|track| track.position);
        Self { tracks }
    }

    /// Every track that the capture holds.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Every sector, track by track.
    pub fn sectors(&self) -> impl Iterator<Item = &Sector> {
        self.tracks.iter().flat_map(|track| &track.sectors)
    }

    /// The sector that a [`Slot`] names by these indexes.
    pub(super) fn sector(&self, track: u16, sector: u16) -> &Sector {
        &self.tracks[usize::from(track)].sectors[usize::from(sector)]
    }

    pub(super) fn sector_mut(&mut self, track: u16, sector: u16) -> &mut Sector {
        &mut self.tracks[usize::from(track)].sectors[usize::from(sector)]
    }

    /// The tracks of side `head` that have any sectors.
    pub(crate) fn side(&self, head: u8) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(move |track| track.position.head == head && !track.sectors.is_empty())
    }

    /// Every sector with the slot that it is kept in.
    pub(crate) fn slots(&self) -> impl Iterator<Item = (Slot, &Sector)> {
        self.tracks.iter().zip(0..=u16::MAX).flat_map(|(held, track)| {
            held.sectors
                .iter()
                .zip(0..=u16::MAX)
                .map(move |(held, sector)| (Slot::Captured { track, sector }, held))
        })
    }

    /// The steps of the drive to each cylinder: 2 for a 40-track disk that was read in an 80-track drive.
    pub fn step(&self) -> u8 {
        let tracks_in_place = |step: u8| {
            let in_place = |track: &&Track| {
                track
                    .sectors
                    .iter()
                    .any(|sector| sector.id.cylinder.checked_mul(step) == Some(track.position.cylinder))
            };
            // The tracks in between may be left from an earlier format with twice as many.
            self.tracks.iter().filter(|track| track.position.cylinder % 2 == 0).filter(in_place).count()
        };
        if tracks_in_place(2) > tracks_in_place(1) { 2 } else { 1 }
    }

    /// The track at `position`, or one for each density where they mix.
    pub(crate) fn at(&self, position: Position) -> &[Track] {
        let rest = &self.tracks[self.tracks.partition_point(|track| track.position < position)..];
        &rest[..rest.partition_point(|track| track.position == position)]
    }

    /// The cylinders and heads that it takes to reach every track.
    pub(crate) fn extent(&self) -> (u16, u8) {
        let positions = || self.tracks.iter().map(|track| track.position);
        let cylinders = positions().map(|position| u16::from(position.cylinder) + 1).max();
        (cylinders.unwrap_or(0), if positions().any(|position| position.head > 0) { 2 } else { 1 })
    }

    /// The track at `position`: a blank one if there is none, the fuller if two densities share it.
    pub(crate) fn fullest_at(&self, position: Position) -> Cow<'_, Track> {
        let blank = || Cow::Owned(Track::new(position, Encoding::Mfm, Track::UNKNOWN_RATE, Vec::new()));
        self.at(position).iter().max_by_key(|track| track.sectors.len()).map_or_else(blank, Cow::Borrowed)
    }

    /// The sectors that edits have changed, given this disk as it was before them.
    pub(crate) fn changes_from<'a>(
        &'a self,
        original: &'a Self,
    ) -> impl Iterator<Item = (&'a Track, &'a Sector)> {
        self.tracks.iter().zip(&original.tracks).flat_map(|(track, old)| {
            let changed = track.sectors.iter().zip(&old.sectors).filter(|(sector, old)| sector != old);
            changed.map(move |(sector, _)| (track, sector))
        })
    }
}

/// Where the drive's head stood. The IDs recorded there may say otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, derive_more::Display)]
#[display("{cylinder}/{head}")]
pub struct Position {
    /// Steps from the rim.
    pub cylinder: u8,
    /// The side, 0 or 1.
    pub head: u8,
}

impl Position {
    /// The address of a sector here, on a disk with this many heads.
    pub(crate) fn address(self, sector: u8, heads: u8) -> Address {
        Address { cylinder: self.cylinder.into(), head: (heads > 1).then_some(self.head), sector }
    }

    /// Every position of a disk with up to 256 cylinders, sides alternating.
    pub(crate) fn grid(cylinders: u16, heads: u8) -> impl Iterator<Item = Self> + Clone {
        let cylinders = (0..=u8::MAX).take(cylinders.into());
        cylinders.flat_map(move |cylinder| (0..heads).map(move |head| Self { cylinder, head }))
    }
}

/// One side of one cylinder.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// Where it was read.
    pub position: Position,
    /// How its bits are recorded.
    pub encoding: Encoding,
    /// Data bits per second, in thousands: 125 for 5.25-inch FM, 250 for double density.
    pub kbit_rate: u16,
    /// Its sectors, in the order in which they pass the head.
    pub sectors: Vec<Sector>,
}

impl Track {
    /// Stands for the data rate until it is inferred.
    pub(crate) const UNKNOWN_RATE: u16 = 0;

    /// A track of these sectors.
    pub(crate) fn new(position: Position, encoding: Encoding, kbit_rate: u16, sectors: Vec<Sector>) -> Self {
        Self { position, encoding, kbit_rate, sectors }
    }

    /// Whether a sector of this track that claims `cylinder` contradicts one in `others` with its ID.
    pub(crate) fn contradicts(&self, cylinder: u8, others: &[Self]) -> bool {
        let others = || others.iter().flat_map(|track| &track.sectors);
        let mut claimants = self.sectors.iter().filter(|sector| sector.id.cylinder == cylinder);
        claimants.any(|own| others().any(|other| other.id == own.id && other.contradicts(own)))
    }
}

/// How bits become flux reversals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Single density.
    Fm,
    /// Double density and above.
    Mfm,
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fm => "FM",
            Self::Mfm => "MFM",
        })
    }
}

/// The ID field recorded ahead of a sector's data.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SectorId {
    /// The cylinder that the sector says it is on.
    pub cylinder: u8,
    /// The side that the sector says it is on.
    pub head: u8,
    /// Its number within the track.
    pub number: u8,
    /// Its length is `128 << size_code` bytes.
    pub size_code: u8,
}

impl SectorId {
    /// Controllers read no more than this, whatever the code says.
    pub(crate) const LARGEST_SIZE_CODE: u8 = 7;

    /// The ordinary ID of a sector of `size` bytes at `position`.
    pub(crate) fn at(position: Position, number: u8, size: usize) -> Self {
        let size_code = (size / 128).max(1).ilog2() as u8;
        Self { cylinder: position.cylinder, head: position.head, number, size_code }
    }

    /// The length of the sector in bytes.
    pub fn size(self) -> usize {
        128 << self.size_code.min(Self::LARGEST_SIZE_CODE)
    }
}

/// One sector, and how far its bytes can be trusted.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sector {
    /// Its ID field.
    pub id: SectorId,
    /// How well it was read.
    pub status: Status,
    /// Whether it carries the deleted-data mark.
    pub deleted_mark: bool,
    /// Its bytes; empty when it is [`Status::Missing`].
    pub data: Vec<u8>,
    /// Whether it is missing only because the imaging tool took it for unused.
    pub is_skipped: bool,
    /// Its data mark, if that is one of the two that only early controllers write. They count as deleted.
    pub(crate) early_mark: Option<u8>,
}

impl Sector {
    /// A sector with the ordinary data mark.
    pub(crate) fn new(id: SectorId, status: Status, data: Vec<u8>) -> Self {
        Self { id, status, deleted_mark: false, data, is_skipped: false, early_mark: None }
    }

    /// A sector as a raw image holds it.
    pub(crate) fn from_raw(id: SectorId, data: &[u8]) -> Self {
        match raw_status(data) {
            Status::Missing => Self::new(id, Status::Missing, Vec::new()),
            status => Self::new(id, status, data.to_vec()),
        }
    }

    pub(crate) fn skipped(id: SectorId) -> Self {
        Self { is_skipped: true, ..Self::new(id, Status::Missing, Vec::new()) }
    }

    /// Whether the capture shows that it is on the disk, and not just an ID that noise made up.
    pub(crate) fn is_present(&self) -> bool {
        self.status != Status::Missing || self.is_skipped
    }

    /// Whether both are sound and yet differ.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        self.status.is_sound() && other.status.is_sound() && self.data != other.data
    }
}

named! {
    /// How well a sector was read, ordered from best to worst.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    #[non_exhaustive]
    pub enum Status {
        /// Read in one pass, with a CRC that holds.
        Good = "good",
        /// Worked out from timings that no one pass reads plainly, with a CRC that holds.
        Reconstructed = "reconstructed",
        /// Its CRC holds, but its flux is too uncertain to rule out that it does so by chance.
        Unverified = "unverified",
        /// Read, but its CRC fails: some of its bytes are wrong.
        BadCrc = "bad-crc",
        /// Not read at all.
        Missing = "missing",
    }
}

impl Status {
    /// Whether the sector's bytes can be trusted.
    pub fn is_sound(self) -> bool {
        self <= Self::Reconstructed
    }

    /// Whether it has bytes, and they cannot be trusted.
    pub fn is_bad(self) -> bool {
        matches!(self, Self::Unverified | Self::BadCrc)
    }
}
