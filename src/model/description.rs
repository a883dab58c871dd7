//! What a volume says of itself.

use super::Timestamp;
use crate::disk::Address;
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
    /// The layout as another tool takes it: for CP/M, a disk definition for cpmtools.
    pub definition: Option<String>,
    /// The system record of a FLEX volume.
    pub system_record: Option<SystemRecord>,
}

/// What a FLEX system record says, right or wrong. What MiniFLEX lacks is empty or zero.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SystemRecord {
    /// The whole field of the label, with any leftovers behind its end.
    pub label: Vec<u8>,
    /// The volume number.
    pub number: u16,
    /// The first sector of the free chain.
    pub first_free: Option<Address>,
    /// The last sector of the free chain.
    pub last_free: Option<Address>,
    /// How many sectors are free.
    pub free_count: u16,
    /// The last sector of the disk.
    pub last_sector: Option<Address>,
    /// The month, day and year bytes.
    pub date: [u8; 3],
}

/// Whether a volume would start a machine, as far as can be told without running it.
#[derive(Debug, Clone, Default, PartialEq, Eq, derive_more::Display)]
#[non_exhaustive]
pub enum Boot {
    /// How this system boots is not known.
    #[default]
    #[display("unknown")]
    Unknown,
    /// The boot sector holds no loader.
    #[display("not bootable")]
    None,
    /// The boot sector holds code, but names no system file that is on the disk.
    #[display("boot code, but no system file that flopkit can name")]
    Code,
    /// The boot sector loads the file at this path.
    #[display("boots {_0}")]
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
