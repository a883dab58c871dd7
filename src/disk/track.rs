//! Tracks and sectors as they were captured.

use std::fmt;

/// The tracks of one disk, ordered by cylinder and then by head.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Disk {
    pub(crate) tracks: Vec<Track>,
}

impl Disk {
    /// A disk of these tracks, given in any order.
    pub fn new(mut tracks: Vec<Track>) -> Self {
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
}

/// Where the drive's head stood. The IDs recorded there may say otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// Steps from the rim.
    pub cylinder: u8,
    /// The side, 0 or 1.
    pub head: u8,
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
    /// A track of these sectors.
    pub fn new(position: Position, encoding: Encoding, kbit_rate: u16, sectors: Vec<Sector>) -> Self {
        Self { position, encoding, kbit_rate, sectors }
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
}

impl Sector {
    /// A sector with the ordinary data mark.
    pub fn new(id: SectorId, status: Status, data: Vec<u8>) -> Self {
        Self { id, status, deleted_mark: false, data }
    }
}

/// How well a sector was read, ordered from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Read in one pass, with a CRC that holds.
    Good,
    /// No one pass read it, but several combined do, with a CRC that holds.
    Reconstructed,
    /// Read, but its CRC fails: some of its bytes are wrong.
    BadCrc,
    /// Not read at all.
    Missing,
}

impl Status {
    /// Whether the sector's bytes can be trusted.
    pub fn is_sound(self) -> bool {
        self <= Self::Reconstructed
    }

    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Reconstructed => "reconstructed",
            Self::BadCrc => "bad-crc",
            Self::Missing => "missing",
        }
    }
}
