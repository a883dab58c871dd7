//! Filesystems: from sectors to files.
//!
//! Each filesystem is a folder with the same files (`layout`, `detect`, `read` and so on), a
//! [`Driver`], and one line in [`Filesystem::module`].

mod candidate;
mod describe;
mod detect;
mod edit;
mod entry;
mod evidence;
mod fat12;
mod finding;
mod flex;
mod format;
mod inspect;
mod link;
mod lost_side;
mod memorywriter;
mod recording;
mod recover;
mod repair;
mod sectors;
mod survey;
mod timestamp;
mod verdict;
mod volume;
mod walk;
mod writer;

use std::{fmt, ops::RangeInclusive, str::FromStr};

pub use candidate::{Certainty, Choice};
pub use describe::{Boot, Description, SystemRecord};
pub use detect::Options;
pub use edit::{Change, Edited, Editor, FileOptions, Which};
pub use entry::{Attribute, Condition, Entry, Origin};
pub use finding::{Code, Finding, Severity};
pub use format::{CreateOptions, Format};
pub use inspect::{Field, SectorContents, SectorUse};
pub use survey::Owner;
pub use timestamp::Timestamp;
pub use volume::Volume;

pub(crate) use recording::Logical;
pub(crate) use sectors::is_blank;

use crate::disk::Medium;
use crate::error::{Error, Result, error};
use candidate::Candidate;
use detect::Refusal;
use recording::TrackPlan;
use recover::Recovered;
use repair::Plan;
use sectors::{Block, Sectors, SectorsMut};
use survey::Survey;
use writer::Writer;

/// The filesystems that flopkit knows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filesystem {
    /// FAT12, from 86-DOS to Windows, with its Atari, MSX and Japanese relatives.
    Fat12,
    /// TSC FLEX for the 6800 and 6809, and MiniFLEX.
    Flex,
    /// The Xerox Memorywriter 645S.
    Memorywriter,
}

impl Filesystem {
    /// Every filesystem.
    pub const ALL: &[Self] = &[Self::Fat12, Self::Flex, Self::Memorywriter];

    fn module(self) -> &'static Module {
        match self {
            Self::Fat12 => &fat12::MODULE,
            Self::Flex => &flex::MODULE,
            Self::Memorywriter => &memorywriter::MODULE,
        }
    }

    /// A stable lower-case name. [`Display`](fmt::Display) gives the usual spelling.
    pub fn name(self) -> &'static str {
        self.module().name
    }

    /// The files that its loaders look for, in the order in which they belong on a disk.
    pub(crate) fn system_files(self) -> &'static [&'static str] {
        self.module().system_files
    }

    /// The attributes that its files can have.
    pub fn attributes(self) -> impl Iterator<Item = Attribute> {
        self.module().attributes.iter().map(|&(attribute, _)| attribute)
    }
}

impl fmt::Display for Filesystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.module().title)
    }
}

impl FromStr for Filesystem {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|filesystem| filesystem.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| error!(Invalid, "'{name}' is not a filesystem that flopkit knows"))
    }
}

/// What is known of a filesystem before any disk is at hand.
struct Module {
    name: &'static str,
    title: &'static str,
    attributes: entry::AttributeBits,

    /// The files that a loader looks for, in the order in which they belong on a disk.
    system_files: &'static [&'static str],
    /// How many characters a name can have ahead of a three-letter extension.
    stem_len: usize,
    /// The years that a date can have, if there are dates.
    years: Option<RangeInclusive<u16>>,
    /// The formats worth listing.
    formats: fn() -> Vec<Format>,
    /// The format of this name, if it is one of those that are not listed, or has settings.
    custom_format: fn(&str) -> Option<Result<Format>>,
    /// Proposes the layout that fits the medium best, or says why none does.
    probe: fn(&Medium, &Options) -> Result<Candidate, Refusal>,
}

/// A filesystem in one layout. It holds no data: every call is handed the sectors.
trait Driver: fmt::Debug + Send + Sync {
    /// Walks every directory and chain.
    fn survey(&self, sectors: Sectors<'_>) -> Survey;

    /// What the volume says of itself.
    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description;

    /// The part of a sector that is file contents.
    fn payload<'a>(&self, block: &'a Block<'_>) -> &'a [u8];

    /// Whether a file is text that [`decode_text`](Self::decode_text) can convert without harm.
    fn is_text(&self, entry: &Entry, contents: &[u8]) -> bool;

    /// Turns the system's text into the host's.
    fn decode_text(&self, contents: &[u8]) -> Vec<u8>;

    /// Turns text with `\n` line ends into the system's.
    fn encode_text(&self, text: &str) -> Result<Vec<u8>>;

    /// The headers and records in a sector, decoded.
    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field>;

    /// Finds the deleted files.
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>);

    /// Finds what no directory reaches, and what can be made good of damaged files.
    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>);

    /// Makes `mended`, a copy of the sectors, a consistent volume of just the entries that `plan`
    /// keeps. Returns what it changed beyond the findings.
    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>>;

    /// Prepares to edit the volume that `survey` describes.
    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>>;

    /// How the system records the volume on a floppy.
    fn tracks(&self, sectors: Sectors<'_>, _survey: &Survey) -> Vec<TrackPlan> {
        let geometry = sectors.placement.geometry;
        recording::regular(geometry, |_| recording::in_order(geometry.sectors, 1))
    }

    /// How many sectors the first track really has. The rest of it is padding.
    fn first_track_len(&self, sectors: Sectors<'_>, _survey: &Survey) -> u8 {
        sectors.placement.geometry.sectors
    }
}

/// The bytes of a file, as far as they can be had.
fn contents(driver: &dyn Driver, sectors: Sectors<'_>, entry: &Entry) -> Vec<u8> {
    let size = usize::try_from(entry.size).unwrap_or(usize::MAX);
    let mut bytes = Vec::with_capacity(size.min(entry.chain.len() * sectors.size()));
    for &sector in entry.chain.iter().skip(entry.map_sectors) {
        let block = sectors.get(sector);
        let payload = driver.payload(&block);
        bytes.extend_from_slice(&payload[..payload.len().min(size - bytes.len())]);
    }
    bytes
}

/// "1 file", "2 files".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
