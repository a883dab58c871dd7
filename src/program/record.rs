//! The records of a file, and what is wrong with them.

use crate::macros::named;
use std::fmt;

/// Where something starts in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// In bytes from the start.
    pub offset: usize,
    /// The line, from 1, if the file is text.
    pub line: Option<usize>,
}

impl From<usize> for Place {
    fn from(offset: usize) -> Self {
        Self { offset, line: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}, ")?;
        }
        write!(f, "offset {0} (0x{0:X})", self.offset)
    }
}

named! {
    /// What a [`Record`] does.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum RecordKind {
        /// Loads its data at its address.
        Data = "data",
        /// Gives the entry point.
        Entry = "entry",
        /// Ends the program, and may give the entry point.
        End = "end",
        /// Gives the base that later addresses count from.
        Base = "base",
        /// Names the program.
        Header = "header",
        /// Counts the data records before it.
        Count = "count",
        /// Has no bearing on what is loaded.
        Other = "other",
        /// Not a record: bytes that were passed over.
        Skipped = "skipped",
    }
}

/// The checksum of a [`Record`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checksum {
    /// What the file has.
    pub stored: u8,
    /// What the rest of the record calls for.
    pub computed: u8,
}

impl Checksum {
    /// Whether the two agree.
    pub fn is_good(self) -> bool {
        self.stored == self.computed
    }
}

/// One record of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Where it starts.
    pub place: Place,
    /// What it does.
    pub kind: RecordKind,
    /// The number by which its format knows that kind.
    pub code: Option<u8>,
    /// The address that it gives.
    pub address: Option<u32>,
    /// The bytes that it loads; for the other kinds, whatever they carry.
    pub data: Vec<u8>,
    /// Its checksum, unless the format has none or the record is cut short.
    pub checksum: Option<Checksum>,
}

impl Record {
    pub(super) fn new(place: impl Into<Place>, kind: RecordKind, code: u8, data: &[u8]) -> Self {
        Self { place: place.into(), kind, code: Some(code), address: None, data: data.into(), checksum: None }
    }
}

/// Something wrong or unusual in a file.
#[derive(Debug, Clone, PartialEq, Eq, derive_more::Display)]
#[non_exhaustive]
#[display("{place}: {message}")]
pub struct Problem {
    /// Where it is.
    pub place: Place,
    /// Whether it may make the loaded bytes wrong or incomplete.
    pub is_damage: bool,
    /// What it is, in words.
    pub message: String,
}
