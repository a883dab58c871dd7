//! A file or folder, in terms that every filesystem shares.

use std::sync::{Arc, OnceLock};

use super::Timestamp;
use crate::disk::Address;

/// The bit that stands for each attribute in a directory record.
pub(super) type AttributeBits = &'static [(Attribute, u8)];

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

/// How far the contents of an [`Entry`] can be trusted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Condition {
    /// All that the disk records about the file agrees, and every sector was read.
    #[default]
    Whole,
    /// Recovered, and nothing speaks against it, but its order or its extent is assumed.
    Likely,
    /// Deleted, and some of its sectors have been used again since.
    Overwritten,
    /// Some of it is missing, unreadable or in doubt.
    Damaged,
}

impl Condition {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "whole",
            Self::Likely => "likely",
            Self::Overwritten => "overwritten",
            Self::Damaged => "damaged",
        }
    }

    /// Whether some of the contents are known to be missing or wrong.
    pub fn is_damaged(self) -> bool {
        matches!(self, Self::Overwritten | Self::Damaged)
    }
}

/// How an [`Entry`] was found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Origin {
    /// In a directory.
    #[default]
    Live,
    /// By the traces that deleting it left.
    Deleted,
    /// By its sectors, which no directory reaches.
    Salvaged,
}

impl Origin {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Deleted => "deleted",
            Self::Salvaged => "salvaged",
        }
    }
}

/// A file or folder on a [`Volume`](super::Volume).
///
/// Names are as the disk has them and can hold anything. Use [`host::targets`](crate::host::targets)
/// to make host paths of them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Entry {
    pub(super) name: String,
    /// The path of its folder, which all in that folder share.
    pub(super) folder_path: Option<Arc<str>>,
    /// Its own path, once asked for. Thousands of long ones would take far more room than the disk.
    pub(super) path: Uncompared<OnceLock<Arc<str>>>,
    /// The number of the opened volume that it came from.
    pub(super) volume: Uncompared<u64>,
    pub(super) parent: Option<usize>,
    pub(super) origin: Origin,
    pub(super) is_folder: bool,
    pub(super) size: u64,
    pub(super) modified: Option<Timestamp>,
    pub(super) attribute_bits: u8,
    pub(super) attribute_table: AttributeBits,
    pub(super) condition: Condition,
    pub(super) problem: Option<String>,
    pub(super) start: Option<Address>,
    pub(super) end: Option<Address>,
    pub(super) sector_count: usize,
    pub(super) file_id: Option<u8>,
    pub(super) stored_date: Option<[u8; 3]>,
    pub(super) random_flag: Option<u8>,
    pub(super) unknown_bytes: Option<[u8; 2]>,
    pub(super) cluster: Option<u16>,
    pub(super) short_name: Option<String>,
    /// Its logical sectors in order, as far as they could be followed.
    pub(super) chain: Vec<usize>,
    /// How many sectors at the front of `chain` are a map and not contents.
    pub(super) map_sectors: usize,
    /// For a salvaged file, the position of the damaged live entry that it makes good.
    pub(super) restores: Option<usize>,
    /// Where its directory record is, in the driver's own terms.
    pub(super) record: usize,
}

/// A field that has no bearing on whether two entries are equal.
#[derive(Debug, Clone, Default, Eq)]
pub(super) struct Uncompared<T>(pub T);

impl<T> PartialEq for Uncompared<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Entry {
    /// The name as stored: the long name where there is one.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of its folders and its own, joined with `/`.
    pub fn path(&self) -> &str {
        if self.folder_path.is_some() { self.shared_path() } else { &self.name }
    }

    /// The position of its folder in the list that it came from; `None` at the top.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// How it was found.
    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// Whether it is a folder.
    pub fn is_folder(&self) -> bool {
        self.is_folder
    }

    /// The length in bytes. A damaged file may yield fewer.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// When it was last written, if the disk has a valid date.
    pub fn modified(&self) -> Option<Timestamp> {
        self.modified
    }

    /// The attributes that are set.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute> {
        let set = self.attribute_table.iter().filter(|(_, bit)| self.attribute_bits & bit != 0);
        set.map(|&(attribute, _)| attribute)
    }

    /// How far its contents can be trusted.
    pub fn condition(&self) -> Condition {
        self.condition
    }

    /// Why it is not [whole](Condition::Whole).
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    /// Its first sector.
    pub fn start(&self) -> Option<Address> {
        self.start
    }

    /// Its last sector: as the directory has it, or else where the chain ends.
    pub fn end(&self) -> Option<Address> {
        self.end
    }

    /// How many sectors it takes: as the directory has it, or else as the chain does.
    pub fn sector_count(&self) -> usize {
        self.sector_count
    }

    /// Whether it is a FLEX random-access file.
    pub fn is_random(&self) -> bool {
        self.map_sectors > 0
    }

    /// The byte by which a FLEX record says so.
    pub fn random_flag(&self) -> Option<u8> {
        self.random_flag
    }

    /// The month, day and year bytes of a FLEX record, valid or not.
    pub fn stored_date(&self) -> Option<[u8; 3]> {
        self.stored_date
    }

    /// The two bytes of a Memorywriter record whose meaning is not known.
    pub fn unknown_bytes(&self) -> Option<[u8; 2]> {
        self.unknown_bytes
    }

    /// The Memorywriter file ID.
    pub fn file_id(&self) -> Option<u8> {
        self.file_id
    }

    /// The first FAT12 cluster.
    pub fn cluster(&self) -> Option<u16> {
        self.cluster
    }

    /// The 8.3 alias of a FAT12 file that has a long name.
    pub fn short_name(&self) -> Option<&str> {
        self.short_name.as_deref()
    }

    /// Marks it as less than whole. The first reason for damage is the one kept.
    pub(super) fn downgrade(&mut self, condition: Condition, problem: impl Into<String>) {
        if !self.condition.is_damaged() {
            self.condition = condition;
            self.problem = Some(problem.into());
        }
    }

    /// Gives it its path as a child of `entries[parent]`.
    pub(super) fn place_under(&mut self, parent: Option<usize>, entries: &[Entry]) {
        self.parent = parent;
        self.folder_path = parent.map(|parent| entries[parent].shared_path().clone());
        self.path = Uncompared::default();
    }

    fn shared_path(&self) -> &Arc<str> {
        self.path.0.get_or_init(|| match &self.folder_path {
            Some(folder) => format!("{folder}/{}", self.name).into(),
            None => self.name.as_str().into(),
        })
    }

    pub(super) fn path_len(&self) -> usize {
        self.folder_path.as_ref().map_or(0, |folder| folder.len() + 1) + self.name.len()
    }

    /// Its path for use in a message, without the folders if they are very long.
    pub(super) fn brief_path(&self) -> String {
        const LONGEST_FOLDER_PATH: usize = 120;
        match &self.folder_path {
            Some(folder) if folder.len() > LONGEST_FOLDER_PATH => format!(".../{}", self.name),
            _ => self.path().into(),
        }
    }
}
