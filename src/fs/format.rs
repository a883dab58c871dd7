//! The kinds of disk that can be made.

use std::{any::Any, fmt, str::FromStr, sync::Arc};

use super::{Filesystem, Timestamp, fat12};
use crate::disk::{Geometry, Medium};
use crate::error::{Error, Result, bail, error};
use crate::text::Codepage;

/// More settings than any filesystem has.
const MOST_SETTINGS: usize = 32;

/// How a new disk starts out. The default has no label, no date and no loader.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CreateOptions {
    /// The label.
    pub label: Option<String>,
    /// The date of the volume, from which a FAT12 serial number is derived too.
    pub date: Option<Timestamp>,
    /// The serial or volume number.
    pub serial: Option<u32>,
    /// A boot loader.
    pub loader: Option<Vec<u8>>,
    /// Store a single-density track 0 without padding it to the length of the others.
    pub unpadded: bool,
    /// The code page for FAT12 short names and text.
    pub codepage: Option<Codepage>,
}

/// Makes the raw image of an empty volume.
pub(super) trait Formatter: Any + fmt::Debug + Send + Sync {
    /// A formatter that installs the loader itself takes it out of `options`.
    fn format(&self, options: &mut CreateOptions, notes: &mut Vec<String>) -> Result<Medium>;
}

/// A kind of disk, for [`Editor::create`](super::Editor::create) to make or for
/// [`Options::format`](super::Options::format) to read a disk as.
///
/// Parse one from its name: `fat12-1440k`, `flex-35x10`, `memorywriter`, a size of your own such as
/// `fat12-82x2x10`, or any of those with settings, such as `fat12-720k,cluster=4,root=144`.
#[derive(Debug, Clone)]
pub struct Format {
    pub(super) name: String,
    pub(super) description: String,
    pub(super) filesystem: Filesystem,
    pub(super) geometry: Geometry,
    /// Whether the user vouches that a blank side is what the files hold.
    pub(super) trusts_blank_side: bool,
    pub(super) formatter: Arc<dyn Formatter>,
}

impl Format {
    /// The standard formats.
    pub fn all() -> Vec<Self> {
        Filesystem::ALL.iter().flat_map(|filesystem| (filesystem.module().formats)()).collect()
    }

    /// The format that the BPB in a FAT12 boot sector describes, if it has a valid one.
    pub fn from_boot_sector(sector: &[u8]) -> Option<Self> {
        fat12::from_boot_sector(sector)
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is, in words.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Its filesystem.
    pub fn filesystem(&self) -> Filesystem {
        self.filesystem
    }

    /// Its grid.
    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// Its formatter, which knows the layout, if it is of the asking filesystem's own type.
    pub(super) fn layout<T: Formatter>(&self) -> Option<&T> {
        (&*self.formatter as &dyn Any).downcast_ref()
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.description) == (&other.name, &other.description)
    }
}

impl Eq for Format {}

/// Parts the name of a format from the `key=value` settings that follow it after commas.
pub(super) fn split_settings(name: &str) -> (&str, Vec<(&str, &str)>) {
    let mut parts = name.split(',').map(str::trim);
    let base = parts.next().unwrap_or_default();
    (base, parts.map(|setting| setting.split_once('=').unwrap_or((setting, ""))).collect())
}

/// The value of a setting that is a number.
pub(super) fn number<T: FromStr>(key: &str, value: &str) -> Result<T> {
    value.parse().map_err(|_| match value {
        "" => error!(Invalid, "{key} needs a number, as in {key}=2"),
        _ => error!(Invalid, "'{value}' is not a number that {key} can be"),
    })
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(given: &str) -> Result<Self> {
        let name = given.to_ascii_lowercase();
        let all = Self::all();
        if let Some(format) = all.iter().find(|format| format.name == name) {
            return Ok(format.clone());
        }
        let (base, settings) = split_settings(&name);
        let is_repeated =
            |index: &usize| settings[..*index].iter().any(|(key, _)| *key == settings[*index].0);
        if let Some(index) = (0..settings.len().min(MOST_SETTINGS)).find(is_repeated) {
            bail!(Invalid, "{} is given twice", settings[index].0);
        } else if base.contains('=') {
            bail!(Invalid, "a format starts with its name, and settings follow it after commas");
        }
        if let Some(custom) =
            Filesystem::ALL.iter().find_map(|filesystem| (filesystem.module().custom_format)(&name))
        {
            return custom;
        }
        let digits: String = name.trim_start_matches("fat12").chars().filter(char::is_ascii_digit).collect();
        let distance = |format: &&Self| {
            let has_digits = digits.len() > 2 && format.name.contains(&digits) || format.name.contains(&name);
            (!has_digits, strsim::damerau_levenshtein(&name, &format.name))
        };
        let nearest = all
            .iter()
            .min_by_key(distance)
            .filter(|format| distance(format) <= (true, 4) && !format.filesystem.name().starts_with(&name));
        let hint = nearest.map(|format| format!("did you mean {}? ", format.name)).unwrap_or_default();
        Err(error!(Invalid, "'{given}' is not a format; {hint}`flopkit formats` lists them"))
    }
}
