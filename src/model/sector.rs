//! What the sectors of a volume are used for.

use crate::disk::{Address, Status};
use crate::macros::named;

named! {
    /// What a sector is used for.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Owner {
        /// The boot loader, or space reserved for one.
        Boot = "boot",
        /// The volume's own records: FAT, system record or header.
        System = "system",
        /// The top directory.
        Directory = "directory",
        /// The file or folder at this position in [`Volume::entries`](crate::Volume::entries).
        Entry(usize) = "file",
        /// Available to new files.
        Free = "free",
        /// Neither free nor part of anything.
        Lost = "lost",
        /// Marked bad by the filesystem.
        Bad = "bad",
        /// Outside what the filesystem manages, such as the padding of a short track.
        Unused = "unused",
    }
}

impl Owner {
    pub(crate) fn entry(self) -> Option<usize> {
        if let Self::Entry(index) = self { Some(index) } else { None }
    }
}

/// One sector's place in the volume.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SectorUse {
    /// Where it is.
    pub address: Address,
    /// What it is used for.
    pub owner: Owner,
    /// How well it was read.
    pub status: Status,
}

/// One sector's bytes, and what they say.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SectorContents {
    /// Its place in the volume.
    pub usage: SectorUse,
    /// Its bytes; zeros if it is missing.
    pub data: Vec<u8>,
    /// The headers and records in it.
    pub fields: Vec<Field>,
}

/// One decoded part of a sector, for people to read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// What it is.
    pub name: &'static str,
    /// What it holds.
    pub value: String,
}

impl Field {
    pub(crate) fn new(name: &'static str, value: impl ToString) -> Self {
        Self { name, value: value.to_string() }
    }
}
