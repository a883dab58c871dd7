//! What is known of a filesystem before any disk is at hand, and how it is asked to recognise one.

use std::ops::RangeInclusive;

use super::{Blueprint, Candidate, Formatter};
use crate::disk::{Geometry, Medium};
use crate::error::Result;
use crate::model::AttributeRule;
use crate::text::Codepage;

/// Proposes the layout that fits the medium best, or says why none does.
type Probe = fn(&Medium, &Overrides<'_>) -> Result<Candidate, Refusal>;

type DefinedFormat = fn(&str, Option<&str>) -> Result<Blueprint>;

/// How a filesystem stands to the others, where more than one seems to be on a disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// The evidence decides.
    Equal,
    /// It really does share disks with others. It gives way to any that has files, and a note names it.
    Guest,
    /// It is costly to look for and has no signature, so it is tried only where nothing else fits.
    LastResort,
}

/// One filesystem. Start from [`new`](Self::new), and fill in what it has.
pub struct Profile {
    pub name: &'static str,
    pub title: &'static str,
    /// Its title with that of its maker or machine.
    pub full_title: &'static str,
    pub probe: Probe,
    pub standing: Standing,
    /// Whether a glance shows that the medium does not describe a volume of this kind, so that the
    /// probe would have to search. It then runs after the others, if at all.
    pub must_search: fn(&Medium) -> bool,
    pub attributes: &'static [AttributeRule],
    /// The names of the types of file, in the order of their numbers.
    pub file_types: &'static [&'static str],
    /// The files that a loader looks for, in the order in which they belong on a disk.
    pub system_files: &'static [&'static str],
    /// The years that a date can have, if there are dates.
    pub years: Option<RangeInclusive<u16>>,
    /// Whether a date has a time of day.
    pub has_times: bool,
    /// Whether flopkit can make folders on it.
    pub makes_folders: bool,
    /// Whether files can be random-access.
    pub has_random_files: bool,
    /// Whether a loader must be told where its system file lies.
    pub needs_boot_link: bool,
    /// The size of every file is a multiple of this.
    pub size_unit: usize,
    /// What a user should know before relying on files that were copied to another of its disks.
    pub caveat_on_copies: Option<&'static str>,
    /// How many bytes its formatter writes at the start of a sector that is otherwise blank.
    pub blank_header_len: usize,
    /// The formats worth listing.
    pub formats: fn() -> Vec<Blueprint>,
    /// The format of this name, if it is one of those that are not listed, or has settings.
    pub custom_format: fn(&str) -> Option<Result<Blueprint>>,
    /// A few names that `custom_format` takes.
    pub custom_examples: &'static [&'static str],
    /// The format that another tool's file of definitions has under a name, or its only one.
    pub defined_format: Option<DefinedFormat>,
    /// The format that a boot sector describes.
    pub boot_sector_format: fn(&[u8]) -> Option<Blueprint>,
}

impl Profile {
    pub const fn new(name: &'static str, title: &'static str, probe: Probe) -> Self {
        Self {
            name,
            title,
            full_title: title,
            probe,
            standing: Standing::Equal,
            must_search: |_| false,
            attributes: &[],
            file_types: &[],
            system_files: &[],
            years: None,
            has_times: false,
            makes_folders: false,
            has_random_files: false,
            needs_boot_link: false,
            size_unit: 1,
            caveat_on_copies: None,
            blank_header_len: 0,
            formats: Vec::new,
            custom_format: |_| None,
            custom_examples: &[],
            defined_format: None,
            boot_sector_format: |_| None,
        }
    }
}

/// The part of the user's [`Options`](crate::Options) that concerns a probe.
pub struct Overrides<'a> {
    pub format: Option<&'a Blueprint>,
    pub geometry: Option<Geometry>,
    pub side: Option<u8>,
    pub codepage: Option<Codepage>,
    pub salvage: bool,
}

impl<'a> Overrides<'a> {
    /// The layout that the user gave, if it is of the asking filesystem's own type.
    pub fn layout<T: Formatter>(&self) -> Option<&'a T> {
        (&*self.format?.formatter as &dyn std::any::Any).downcast_ref()
    }
}

/// Why a filesystem proposes nothing.
pub struct Refusal {
    pub reason: String,
    /// What the medium plainly is instead.
    pub resembles: Option<String>,
}

impl<T: Into<String>> From<T> for Refusal {
    fn from(reason: T) -> Self {
        Self { reason: reason.into(), resembles: None }
    }
}
