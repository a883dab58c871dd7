//! A kind of disk, as its filesystem defines it.

use std::{any::Any, fmt, panic::RefUnwindSafe, str::FromStr, sync::Arc};

use crate::disk::{Geometry, Medium};
use crate::error::{Result, bail, error};
use crate::macros::builder;
use crate::model::Timestamp;
use crate::text::Codepage;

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

builder!(CreateOptions {
    with_label: label = Option<String>,
    with_date: date = Option<Timestamp>,
    with_serial: serial = Option<u32>,
    with_loader: loader = Option<Vec<u8>>,
    with_unpadded: unpadded = bool,
    with_codepage: codepage = Option<Codepage>,
});

/// A layout, which may be able to make the raw image of an empty volume.
pub trait Formatter: Any + fmt::Debug + Send + Sync + RefUnwindSafe {
    /// A formatter that installs the loader itself takes it out of `options`.
    fn format(&self, _options: &mut CreateOptions, _notes: &mut Vec<String>) -> Result<Medium> {
        bail!(Unsupported, "flopkit reads such disks but does not make them")
    }
}

/// What lies behind a [`Format`](crate::Format).
#[derive(Debug, Clone)]
pub struct Blueprint {
    pub name: String,
    pub description: String,
    pub geometry: Geometry,
    /// It knows the layout, which a probe gets back from [`Overrides::layout`](super::Overrides::layout).
    pub formatter: Arc<dyn Formatter>,
}

impl Blueprint {
    pub fn new(name: &str, description: &str, geometry: Geometry, formatter: impl Formatter) -> Self {
        Self { name: name.into(), description: description.into(), geometry, formatter: Arc::new(formatter) }
    }
}

/// Parts the name of a format from the `key=value` settings that follow it after commas.
pub fn split_settings(name: &str) -> (&str, Vec<(&str, &str)>) {
    let mut parts = name.split(',').map(str::trim);
    let base = parts.next().unwrap_or_default();
    (base, parts.map(|setting| setting.split_once('=').unwrap_or((setting, ""))).collect())
}

/// The value of a setting that is a number.
pub fn number<T: FromStr>(key: &str, value: &str) -> Result<T> {
    value.parse().map_err(|_| match value {
        "" => error!(Invalid, "{key} needs a number, as in {key}=2"),
        _ => error!(Invalid, "'{value}' is not a number that {key} can be"),
    })
}
