//! The formats that are read.

use std::fmt;

use super::reading::Reading;
use super::{decb, flex, intel_hex, omf, os9, s_records};
use crate::error::Result;
use crate::macros::named;

named! {
    /// How a file says what to load.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Format {
        /// A Memorywriter executable: the records of Intel's 8080 object format, OMF-80.
        Memorywriter = "omf",
        /// A FLEX binary.
        Flex = "cmd",
        /// Intel HEX.
        IntelHex = "ihex",
        /// Motorola S-records.
        SRecords = "srec",
        /// Bare bytes with no records. It is never detected.
        Flat = "bin",
        /// A machine-code file of the Color Computer's Disk BASIC.
        Decb = "decb",
        /// One or more OS-9 modules.
        Os9 = "os9",
        /// A CP/M command, which loads and starts at 0100. Only its name tells, so it is never detected.
        Com = "com",
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Memorywriter => "Memorywriter executable (OMF-80)",
            Self::Flex => "FLEX binary",
            Self::IntelHex => "Intel HEX",
            Self::SRecords => "Motorola S-records",
            Self::Flat => "flat binary",
            Self::Decb => "Color Computer binary",
            Self::Os9 => "OS-9 modules",
            Self::Com => "CP/M command",
        })
    }
}

pub(super) struct Parser {
    pub format: Format,
    /// Reads a file only if it is convincingly in this format.
    pub detect: fn(&[u8]) -> Result<Option<Reading>>,
    pub read: fn(&[u8]) -> Result<Reading>,
}

/// FLEX comes last: with no checksums, it has the least to show for itself.
pub(super) const PARSERS: &[Parser] = &[
    Parser { format: Format::Memorywriter, detect: omf::detect, read: omf::read },
    Parser { format: Format::IntelHex, detect: intel_hex::detect, read: intel_hex::read },
    Parser { format: Format::SRecords, detect: s_records::detect, read: s_records::read },
    Parser { format: Format::Os9, detect: os9::detect, read: os9::read },
    Parser { format: Format::Decb, detect: decb::detect, read: decb::read },
    Parser { format: Format::Flex, detect: flex::detect, read: flex::read },
];
