//! What a volume says of itself.

use std::fmt;

use super::Timestamp;
use crate::text::Codepage;

/// The facts that a volume records about itself.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// Which relative of its filesystem this is, in words: `MiniFLEX`, `Atari ST`.
    pub variant: String,
    /// The label, unless it is blank.
    pub label: Option<String>,
    /// The volume or serial number, written as its own system shows it.
    pub serial: Option<String>,
    /// When it was formatted.
    pub created: Option<Timestamp>,
    /// Whether it would start a machine.
    pub boot: Boot,
    /// The code page in which names and text are read.
    pub codepage: Option<Codepage>,
    /// The bytes of file contents that one sector or cluster holds.
    pub allocation_unit: usize,
}

/// Whether a volume would start a machine, as far as can be told without running it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boot {
    /// How this system boots is not known.
    #[default]
    Unknown,
    /// The boot sector holds no loader.
    None,
    /// The boot sector holds code, but names no system file that is on the disk.
    Code,
    /// The boot sector loads the file at this path.
    System(String),
}

impl Boot {
    /// A stable lower-case name.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::None => "none",
            Self::Code => "code",
            Self::System(_) => "system",
        }
    }
}

impl fmt::Display for Boot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => f.write_str("unknown"),
            Self::None => f.write_str("not bootable"),
            Self::Code => f.write_str("boot code, but no system file that flopkit can name"),
            Self::System(path) => write!(f, "boots {path}"),
        }
    }
}
