//! The kinds of disk that can be made.

use std::str::FromStr;

use crate::disk::Geometry;
use crate::driver::{Blueprint, split_settings};
use crate::error::{Error, Result, bail, error};
use crate::fs::Filesystem;
use crate::remedy::Remedy;

/// The one setting that every filesystem has. It goes last.
pub(super) const TRUST_BLANK_SIDE: &str = ",blank=data";
/// More settings than any filesystem has.
const MOST_SETTINGS: usize = 32;

/// A kind of disk, for [`Editor::create`](super::Editor::create) to make or for
/// [`Options::format`](super::Options::format) to read a disk as.
///
/// Parse one from its name: `fat12-1440k`, `flex-35x10`, `memorywriter`, a size of your own such as
/// `fat12-82x2x10`, or any of those with settings, such as `fat12-720k,cluster=4,root=144`.
#[derive(Debug, Clone)]
pub struct Format {
    pub(super) filesystem: Filesystem,
    pub(super) blueprint: Blueprint,
    /// Whether the user vouches that a blank side is what the files hold.
    pub(super) trusts_blank_side: bool,
}

impl Format {
    fn new(filesystem: Filesystem, blueprint: Blueprint) -> Self {
        Self { filesystem, blueprint, trusts_blank_side: false }
    }

    /// The standard formats.
    pub fn all() -> Vec<Self> {
        let of = |&filesystem: &Filesystem| {
            (filesystem.profile().formats)()
                .into_iter()
                .map(move |blueprint| Self::new(filesystem, blueprint))
        };
        Filesystem::ALL.iter().flat_map(of).collect()
    }

    /// The format that the BPB in a FAT12 boot sector describes, if it has a valid one.
    pub fn from_boot_sector(sector: &[u8]) -> Option<Self> {
        let of = |&filesystem: &Filesystem| {
            Some(Self::new(filesystem, (filesystem.profile().boot_sector_format)(sector)?))
        };
        Filesystem::ALL.iter().find_map(of)
    }

    /// The format that a `diskdefs` file of cpmtools defines under `name`, or without a name its only one.
    pub fn from_diskdefs(file: &[u8], name: Option<&str>) -> Result<Self> {
        // Comments are often in some old code page.
        let text = crate::text::decode_host(file).ok().flatten();
        let text = text.unwrap_or_else(|| String::from_utf8_lossy(file).replace('\r', "\n"));
        let reader = Filesystem::ALL
            .iter()
            .find_map(|&filesystem| Some((filesystem, filesystem.profile().defined_format?)));
        let (filesystem, read) =
            reader.ok_or_else(|| error!(Unsupported, "no filesystem takes definitions"))?;
        Ok(Self::new(filesystem, read(&text, name)?))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.blueprint.name
    }

    /// What it is, in words.
    pub fn description(&self) -> &str {
        &self.blueprint.description
    }

    /// Its filesystem.
    pub fn filesystem(&self) -> Filesystem {
        self.filesystem
    }

    /// Its grid.
    pub fn geometry(&self) -> Geometry {
        self.blueprint.geometry
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        (self.name(), self.description()) == (other.name(), other.description())
    }
}

impl Eq for Format {}

impl FromStr for Format {
    type Err = Error;

    fn from_str(given: &str) -> Result<Self> {
        let name = given.to_ascii_lowercase();
        let all = Self::all();
        if let Some(format) = all.iter().find(|format| format.name() == name) {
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
        if let Some(plain) = name.strip_suffix(TRUST_BLANK_SIDE) {
            let mut format: Self = plain.parse()?;
            format.blueprint.name += TRUST_BLANK_SIDE;
            return Ok(Self { trusts_blank_side: true, ..format });
        }
        for &filesystem in Filesystem::ALL {
            if let Some(custom) = (filesystem.profile().custom_format)(&name) {
                return Ok(Self::new(filesystem, custom?));
            }
        }
        let size = Filesystem::ALL
            .iter()
            .find_map(|filesystem| name.strip_prefix(filesystem.name()))
            .unwrap_or(&name);
        let digits: String = size.chars().filter(char::is_ascii_digit).collect();
        let distance = |format: &&Self| {
            let has_digits =
                digits.len() > 2 && format.name().contains(&digits) || format.name().contains(&name);
            (!has_digits, strsim::damerau_levenshtein(&name, format.name()))
        };
        let nearest = all
            .iter()
            .min_by_key(distance)
            .filter(|format| distance(format) <= (true, 4) && !format.filesystem.name().starts_with(&name));
        let hint = nearest.map(|format| format!("did you mean {}? ", format.name())).unwrap_or_default();
        Err(error!(Invalid, "'{given}' is not a format; {hint}{}", Remedy::ListFormats))
    }
}
