//! What one filesystem records about a file and others do not.

use std::fmt;

/// A fact that only some filesystems have, in a form that can be shown without knowing which.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fact {
    /// A stable lower-case name.
    pub name: &'static str,
    /// The title of its column, if it belongs in a listing.
    pub column: Option<&'static str>,
    /// What the disk has.
    pub value: FactValue,
}

/// The value of a [`Fact`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum FactValue {
    /// A count or a position.
    Number(u32),
    /// A byte that is shown in hex.
    Byte(u8),
    /// Bytes as they are stored.
    Bytes(Vec<u8>),
    /// Text from the disk, which can hold anything.
    Text(String),
}

impl Fact {
    pub(crate) fn new(name: &'static str, value: FactValue) -> Self {
        Self { name, column: None, value }
    }
}

impl fmt::Display for FactValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Byte(byte) => write!(f, "{byte:02X}"),
            Self::Bytes(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02X}")),
            Self::Text(text) => f.write_str(text),
        }
    }
}
