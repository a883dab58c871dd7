//! Disks as a controller sees them: tracks of numbered sectors, with no notion of files.

mod bytes;
mod geometry;
mod index;
mod journal;
mod medium;
mod pattern;
mod sides;
#[cfg(test)]
pub(crate) mod tests;
mod track;
mod unite;

pub(crate) use bytes::Bytes;
pub use geometry::{Address, Geometry};
pub(crate) use index::Index;
pub(crate) use journal::Journal;
pub(crate) use medium::{MISSING_FILLER, Medium, Slot, raw_status};
pub(crate) use pattern::commonest;
pub use track::{Disk, Encoding, Position, Sector, SectorId, Status, Track};
