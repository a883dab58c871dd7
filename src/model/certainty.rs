//! How sure a reading is.

use std::fmt;

use crate::disk::Geometry;
use crate::macros::named;

named! {
    /// How sure flopkit is of the layout in which it reads a volume, ordered from best to worst.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    #[non_exhaustive]
    pub enum Certainty {
        /// The disk describes itself, or the user does, and its structure and the image's size agree.
        Stated = "stated",
        /// There is no true description, but the evidence singles out one layout.
        Inferred = "inferred",
        /// Another reading may be the right one. The files that this touches are damaged, and the
        /// volume cannot be edited or repaired.
        Doubtful = "doubtful",
    }
}

/// One way to read a disk, as the [`Options`](crate::Options) that choose it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The name of its [`Format`](crate::Format).
    pub format: String,
    /// The grid in which its sectors are stored, where the format leaves that open.
    pub geometry: Option<Geometry>,
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.format)?;
        self.geometry.map_or(Ok(()), |geometry| write!(f, " stored as {geometry}"))
    }
}
