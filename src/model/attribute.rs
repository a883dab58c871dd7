//! The flags that directories keep for files.

/// A flag that a directory keeps for a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Attribute {
    /// FAT12: not to be changed or deleted.
    ReadOnly,
    /// FAT12: left out of listings.
    Hidden,
    /// FAT12: part of the operating system.
    System,
    /// FAT12: changed since the last backup.
    Archive,
    /// FLEX: not to be written, renamed or deleted.
    WriteProtect,
    /// FLEX: not to be renamed or deleted.
    DeleteProtect,
    /// FLEX: not to be opened.
    ReadProtect,
    /// FLEX: left out of listings.
    CatalogProtect,
}

impl Attribute {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReadOnly => "read-only",
            Self::Hidden => "hidden",
            Self::System => "system",
            Self::Archive => "archive",
            Self::WriteProtect => "write-protect",
            Self::DeleteProtect => "delete-protect",
            Self::ReadProtect => "read-protect",
            Self::CatalogProtect => "catalog-protect",
        }
    }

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
