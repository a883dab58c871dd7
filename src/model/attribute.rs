//! The flags that directories keep for files.

use crate::macros::named;

named! {
    /// A flag that a directory keeps for a file.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Attribute {
        /// FAT12 and CP/M: not to be changed or deleted.
        ReadOnly = "read-only",
        /// FAT12: left out of listings.
        Hidden = "hidden",
        /// FAT12 and CP/M: part of the operating system.
        System = "system",
        /// FAT12: changed since the last backup.
        Archive = "archive",
        /// FLEX: not to be written, renamed or deleted.
        WriteProtect = "write-protect",
        /// FLEX: not to be renamed or deleted.
        DeleteProtect = "delete-protect",
        /// FLEX: not to be opened.
        ReadProtect = "read-protect",
        /// FLEX: left out of listings.
        CatalogProtect = "catalog-protect",
        /// OS-9: its owner may read it.
        Read = "read",
        /// OS-9: its owner may write, rename and delete it.
        Write = "write",
        /// OS-9: its owner may run it.
        Execute = "execute",
        /// OS-9: anyone may read it.
        PublicRead = "public-read",
        /// OS-9: anyone may write it.
        PublicWrite = "public-write",
        /// OS-9: anyone may run it.
        PublicExecute = "public-execute",
        /// OS-9: only one user at a time may have it open.
        SingleUser = "single-user",
        /// RS-DOS: it holds characters, and not a tokenised program or binary data.
        Ascii = "ascii",
    }
}

impl Attribute {
    /// Whether it forbids deleting and replacing the file, and on FLEX renaming it too.
    pub fn protects(self) -> bool {
        matches!(self, Self::ReadOnly | Self::WriteProtect | Self::DeleteProtect | Self::ReadProtect)
    }

    /// The letter by which its own system knows it. A public permission has it in lower case.
    pub fn letter(self) -> char {
        match self.name().strip_prefix("public-") {
            Some(permission) => permission.as_bytes()[0].into(),
            None => self.name().as_bytes()[0].to_ascii_uppercase().into(),
        }
    }
}

/// How one filesystem stores an attribute, and what it makes of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct AttributeRule {
    pub attribute: Attribute,
    pub bit: u8,
    pub guards_removal: bool,
    pub guards_renaming: bool,
    /// Whether it is a permission, which guards the file while it is clear.
    pub grants: bool,
}

impl AttributeRule {
    pub const fn new(attribute: Attribute, bit: u8) -> Self {
        Self { attribute, bit, guards_removal: false, guards_renaming: false, grants: false }
    }

    /// Whether its guards hold for a file with these bits.
    pub fn is_in_force(&self, bits: u8) -> bool {
        (bits & self.bit != 0) != self.grants
    }
}
