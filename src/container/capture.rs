//! What a reader gathers from a file. All that it has gathered stays, whatever stops it.

use super::limit::Limit;
use crate::disk::{Encoding, Geometry, Position, Sector, Status, Track, raw_status};
use crate::error::{Error, error};
use crate::flux::record::Drive;
use crate::wording::non_empty;

/// A track may come in two densities, or have been read again.
const MAX_TRACKS_IN_ONE_PLACE: usize = 4;
/// Further faults tell nothing new.
const MAX_FAULTS: usize = 100;

/// Damage to the image file itself, as opposed to the disk it was taken from.
#[derive(Debug, Clone, PartialEq, Eq, derive_more::Display)]
#[non_exhaustive]
#[display("offset {offset:#x}: {message}")]
pub struct Fault {
    /// Where in the file it lies. Within compressed data, it counts bytes after expansion.
    pub offset: u64,
    /// What is wrong there.
    pub message: String,
}

impl Fault {
    pub(super) fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset: offset as u64, message: message.into() }
    }
}

/// Why a reader did not get to the end.
#[derive(Debug, derive_more::From)]
pub(super) enum Stop {
    /// The tracks so far stand.
    Fault(Fault),
    /// The whole file is refused.
    Refusal(Error),
}

pub(super) type Reading<T = ()> = Result<T, Stop>;

/// Stops a reader with a [`Fault`], given its offset and a format string.
macro_rules! fault {
    ($offset:expr, $($message:tt)+) => {
        return Err($crate::container::Fault::new($offset, format!($($message)+)).into())
    };
}
pub(super) use fault;

#[derive(Default)]
pub(super) struct Capture {
    pub tracks: Vec<Track>,
    pub comment: Option<String>,
    pub faults: Vec<Fault>,
    /// What a user should know, though nothing is damaged.
    pub notes: Vec<String>,
    pub write_protected: bool,
    pub is_double_stepped: bool,
    sector_bytes: u64,
}

impl Capture {
    /// Opens a track, to which [`add_sector`](Self::add_sector) then adds.
    pub fn start_track(&mut self, position: Position, encoding: Encoding, kbit_rate: u16) -> Reading {
        if self.tracks.iter().filter(|track| track.position == position).count() == MAX_TRACKS_IN_ONE_PLACE {
            return Err(error!(
                Limit,
                "track {position} occurs more than the limit of {MAX_TRACKS_IN_ONE_PLACE} times"
            )
            .into());
        }
        self.tracks.push(Track::new(position, encoding, kbit_rate, Vec::new()));
        Ok(())
    }

    /// Adds a sector to the last track. Only a sector that is all there can be sound.
    pub fn add_sector(&mut self, mut sector: Sector) -> Reading {
        // A missing sector counts too: it takes its room in whatever it is converted to.
        self.sector_bytes += sector.id.size() as u64;
        Limit::IMAGE.check(self.sector_bytes)?;
        sector.data.truncate(sector.id.size());
        // A tool that had no data for a sector may have written its filler, with a good CRC.
        if sector.data.is_empty() || sector.status.max(raw_status(&sector.data)) == Status::Missing {
            sector = Sector {
                is_skipped: sector.is_skipped,
                ..Sector::new(sector.id, Status::Missing, Vec::new())
            };
        } else if sector.data.len() < sector.id.size() {
            sector.status = Status::BadCrc;
        }
        if let Some(track) = self.tracks.last_mut() {
            track.sectors.push(sector);
        }
        Ok(())
    }

    /// As [`add_sector`](Self::add_sector), for formats that give each sector its own place and density.
    ///
    /// Where densities mix, each makes a track of its own in the same position.
    pub fn add_sector_at(&mut self, position: Position, encoding: Encoding, sector: Sector) -> Reading {
        let last = self.tracks.len().saturating_sub(1);
        match self.tracks.iter().rposition(|track| (track.position, track.encoding) == (position, encoding)) {
            Some(index) => self.tracks.swap(index, last),
            None => self.start_track(position, encoding, Track::UNKNOWN_RATE)?,
        }
        self.add_sector(sector)
    }

    pub fn add_track(&mut self, track: Track) -> Reading {
        self.start_track(track.position, track.encoding, track.kbit_rate)?;
        track.sectors.into_iter().try_for_each(|sector| self.add_sector(sector))
    }

    /// Adds the [tracks](Geometry::tracks) that `bytes` make.
    pub fn add_grid(&mut self, geometry: Geometry, first: usize, first_number: u8, bytes: &[u8]) -> Reading {
        geometry.tracks(first, first_number, bytes).try_for_each(|track| self.add_track(track))
    }

    /// Notes a fault that does not stop the reading.
    pub fn add_fault(&mut self, fault: Fault) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(fault);
        }
    }

    /// Runs a part of the reading whose faults cost only that part.
    pub fn attempt(&mut self, part: impl FnOnce(&mut Self) -> Reading) -> crate::error::Result<()> {
        match part(self) {
            Ok(()) => {}
            Err(Stop::Fault(fault)) => self.add_fault(fault),
            Err(Stop::Refusal(error)) => return Err(error),
        }
        Ok(())
    }

    /// For a file whose one checksum fails, so that any sector could be the wrong one.
    pub fn distrust_every_sector(&mut self) {
        let sectors = self.tracks.iter_mut().flat_map(|track| &mut track.sectors);
        sectors.filter(|sector| sector.status.is_sound()).for_each(|sector| sector.status = Status::BadCrc);
    }

    /// Sets the comment from text of the DOS era, whose lines may end in any way.
    pub fn set_comment(&mut self, text: &[u8]) {
        let text = str::from_utf8(text).map_or_else(|_| yore::code_pages::CP437.decode(text), Into::into);
        let text = text.replace("\r\n", "\n").replace(['\r', '\0'], "\n");
        self.comment = non_empty(text.trim().into());
    }

    /// Gives tracks of unknown rate the lowest at which all of them fit.
    pub fn infer_rates(&mut self) {
        let drive = Drive::for_tracks(&self.tracks);
        for track in self.tracks.iter_mut().filter(|track| track.kbit_rate == Track::UNKNOWN_RATE) {
            track.kbit_rate = drive.rate(track.encoding);
        }
    }
}

/// The grid that a header describes, if a floppy can have it.
pub(super) fn grid(cylinders: usize, heads: usize, sectors: usize, sector_size: usize) -> Option<Geometry> {
    let geometry = Geometry::new(
        u16::try_from(cylinders).ok().filter(|&cylinders| cylinders <= 256)?,
        u8::try_from(heads).ok().filter(|&heads| heads <= 2)?,
        sectors.try_into().ok()?,
        sector_size.try_into().ok()?,
    );
    geometry.checked().ok()
}
