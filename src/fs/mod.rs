//! One folder for each filesystem, and the table that lists them.

mod cpm;
mod fat12;
mod flex;
mod memorywriter;
mod os9;
mod rsdos;

pub use os9::module::Module;
pub(crate) use os9::module::{first_fault, modules};

use std::str::FromStr;

use crate::driver::Profile;
use crate::error::{Error, Result, error};
use crate::model::Attribute;

macro_rules! filesystems {
    ($($(#[$doc:meta])* $variant:ident => $folder:ident,)+) => {
        /// The filesystems that flopkit knows.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, derive_more::Display)]
        #[non_exhaustive]
        #[display("{}", self.profile().title)]
        pub enum Filesystem {
            $($(#[$doc])* $variant,)+
        }

        impl Filesystem {
            /// Every filesystem.
            pub const ALL: &[Self] = &[$(Self::$variant,)+];

            pub(crate) fn profile(self) -> &'static Profile {
                match self { $(Self::$variant => &$folder::PROFILE,)+ }
            }
        }
    };
}

// Where two fit a disk equally well, the earlier wins.
filesystems! {
    /// FAT12, from 86-DOS to Windows, with its Atari, MSX and Japanese relatives.
    Fat12 => fat12,
    /// TSC FLEX for the 6800 and 6809, and MiniFLEX.
    Flex => flex,
    /// The Xerox Memorywriter 645S.
    Memorywriter => memorywriter,
    /// OS-9 RBF, for the 6809 and the 68000.
    Os9 => os9,
    /// RS-DOS, the Disk BASIC of the Tandy Color Computer.
    RsDos => rsdos,
    /// CP/M from 1.4 to 3, CP/M-86 and CP/M-68K.
    Cpm => cpm,
}

impl Filesystem {
    /// A stable lower-case name. [`Display`](std::fmt::Display) gives the usual spelling.
    pub fn name(self) -> &'static str {
        self.profile().name
    }

    /// Its name with that of its maker or machine.
    pub fn full_title(self) -> &'static str {
        self.profile().full_title
    }

    /// The attributes that its files can have.
    pub fn attributes(self) -> impl Iterator<Item = Attribute> {
        self.profile().attributes.iter().map(|rule| rule.attribute)
    }

    /// The names of the types that its directory gives to files, if it has any.
    pub fn file_types(self) -> &'static [&'static str] {
        self.profile().file_types
    }

    /// Names of [formats](crate::Format) that show how it spells a size of your own.
    pub fn custom_format_examples(self) -> &'static [&'static str] {
        self.profile().custom_examples
    }
}

impl FromStr for Filesystem {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|filesystem| filesystem.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| error!(Invalid, "'{name}' is not a filesystem that flopkit knows"))
    }
}
