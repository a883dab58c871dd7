//! A file or folder, in terms that every filesystem shares.

use std::sync::{Arc, OnceLock};

use super::{Attribute, AttributeRule, Fact, FactValue, Timestamp};
use crate::disk::Address;
use crate::macros::named;

named! {
    /// How far the contents of an [`Entry`] can be trusted.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Condition {
        /// All that the disk records about the file agrees, and every sector was read.
        #[default]
        Whole = "whole",
        /// Recovered, and nothing speaks against it, but its order or its extent is assumed.
        Likely = "likely",
        /// Deleted, and some of its sectors have been used again since.
        Overwritten = "overwritten",
        /// Some of it is missing, unreadable or in doubt.
        Damaged = "damaged",
    }
}

impl Condition {
    /// Whether some of the contents are known to be missing or wrong.
    pub fn is_damaged(self) -> bool {
        matches!(self, Self::Overwritten | Self::Damaged)
    }
}

named! {
    /// How an [`Entry`] was found.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Origin {
        /// In a directory.
        #[default]
        Live = "live",
        /// By the traces that deleting it left.
        Deleted = "deleted",
        /// By its sectors, which no directory reaches.
        Salvaged = "salvaged",
    }
}

/// A file or folder on a [`Volume`](crate::Volume).
///
/// Names are as the disk has them and can hold anything. Use [`host::targets`](crate::host::targets)
/// to make host paths of them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Entry {
    pub(crate) name: String,
    /// The path of its folder, which all in that folder share.
    pub(crate) folder_path: Option<Arc<str>>,
    /// Its own path, once asked for. Thousands of long ones would take far more room than the disk.
    pub(crate) path: Uncompared<OnceLock<Arc<str>>>,
    /// The number of the opened volume that it came from, and its position in that one's list.
    pub(crate) volume: Uncompared<u64>,
    pub(crate) position: Uncompared<usize>,
    pub(crate) parent: Option<usize>,
    pub(crate) origin: Origin,
    pub(crate) is_folder: bool,
    pub(crate) size: u64,
    pub(crate) modified: Option<Timestamp>,
    pub(crate) attribute_bits: u8,
    pub(crate) attribute_rules: &'static [AttributeRule],
    pub(crate) condition: Condition,
    pub(crate) problem: Option<String>,
    pub(crate) start: Option<Address>,
    pub(crate) end: Option<Address>,
    pub(crate) sector_count: usize,
    pub(crate) facts: Vec<Fact>,
    /// Its logical sectors in order, as far as they could be followed.
    pub(crate) chain: Vec<usize>,
    /// How many sectors at the front of `chain` are a map or a descriptor, and not contents.
    pub(crate) map_sectors: usize,
    pub(crate) is_random: bool,
    /// For a salvaged file, the position of the damaged live entry that it makes good.
    pub(crate) restores: Option<usize>,
    /// Where its directory record is, or the first of several, in the driver's own terms.
    pub(crate) record: usize,
}

/// A field that has no bearing on whether two entries are equal.
#[derive(Debug, Clone, Default, Eq)]
pub(crate) struct Uncompared<T>(pub T);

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
        let set = self.attribute_rules.iter().filter(|rule| self.attribute_bits & rule.bit != 0);
        set.map(|rule| rule.attribute)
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
        self.is_random
    }

    /// What else its filesystem records about it.
    pub fn facts(&self) -> &[Fact] {
        &self.facts
    }

    /// The value of the [fact](Self::facts) of this name.
    pub fn fact(&self, name: &str) -> Option<&FactValue> {
        self.facts.iter().find(|fact| fact.name == name).map(|fact| &fact.value)
    }

    /// Marks it as less than whole. The first reason for damage is the one kept.
    pub(crate) fn downgrade(&mut self, condition: Condition, problem: impl Into<String>) {
        if !self.condition.is_damaged() {
            self.condition = condition;
            self.problem = Some(problem.into());
        }
    }

    /// Makes it the next of `entries`, and a child of `entries[parent]`.
    pub(crate) fn place_under(&mut self, parent: Option<usize>, entries: &[Entry]) {
        (self.parent, self.position.0) = (parent, entries.len());
        self.folder_path = parent.map(|parent| entries[parent].shared_path().clone());
        self.path = Uncompared::default();
    }

    fn shared_path(&self) -> &Arc<str> {
        self.path.0.get_or_init(|| match &self.folder_path {
            Some(folder) => format!("{folder}/{}", self.name).into(),
            None => self.name.as_str().into(),
        })
    }

    pub(crate) fn path_len(&self) -> usize {
        self.folder_path.as_ref().map_or(0, |folder| folder.len() + 1) + self.name.len()
    }

    /// Its path for use in a message, without the folders if they are very long.
    pub(crate) fn brief_path(&self) -> String {
        const LONGEST_FOLDER_PATH: usize = 120;
        match &self.folder_path {
            Some(folder) if folder.len() > LONGEST_FOLDER_PATH => format!(".../{}", self.name),
            _ => self.path().into(),
        }
    }
}
