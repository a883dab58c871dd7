//! Disks as a controller sees them: tracks of numbered sectors, with no notion of files.

mod geometry;
mod index;
mod medium;
mod pattern;
#[cfg(test)]
pub(crate) mod tests;
mod track;
mod unite;

pub use geometry::{Address, Geometry};
pub(crate) use index::Index;
pub(crate) use medium::{MISSING_FILLER, Medium, Slot};
pub use track::{Disk, Encoding, Position, Sector, SectorId, Status, Track};
