//! The flags that directories keep for files.

use crate::macros::named;

named! {
    /// A flag that a directory keeps for a file.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Attribute {
        /// FAT12: not to be changed or deleted.
        ReadOnly = "read-only",
        /// FAT12: left out of listings.
        Hidden = "hidden",
        /// FAT12: part of the operating system.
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
    }
}

impl Attribute {
    /// Whether it forbids deleting and replacing the file, and on FLEX renaming it too.
    pub fn protects(self) -> bool {
        matches!(self, Self::ReadOnly | Self::WriteProtect | Self::DeleteProtect | Self::ReadProtect)
    }

    /// The letter by which its own system knows it.
    pub fn letter(self) -> char {
        self.name().as_bytes()[0].to_ascii_uppercase().into()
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
