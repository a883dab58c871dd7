//! What each container must say of itself, and what follows from that for all of them.

use std::{fmt, path::Path, str::FromStr};

use super::Container;
use super::capture::{Capture, Reading};
use crate::disk::Disk;
use crate::error::{Error, Result, bail, error};
use crate::limits;

/// Lists the containers in the order of detection. Each module has a `FORMAT`.
macro_rules! containers {
    ($($(#[$doc:meta])* $variant:ident => $module:ident,)+) => {
        /// The file formats in which disks are kept.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Container {
            $($(#[$doc])* $variant,)+
        }

        impl Container {
            const ALL: &[Self] = &[$(Self::$variant,)+];

            fn format(self) -> &'static format::Format {
                match self {
                    $(Self::$variant => &$module::FORMAT,)+
                }
            }
        }
    };
}
pub(super) use containers;

/// How many bytes from the start of a file settle its container.
pub const HEAD_BYTES: usize = 4096;

pub(super) struct Format {
    pub name: &'static str,
    /// Tells the format from the first [`HEAD_BYTES`] of a file and its length.
    pub detect: fn(head: &[u8], length: u64) -> bool,
    pub content: Content,
    pub writer: Option<Writer>,
}

pub(super) enum Content {
    /// A header of this length, then sectors end to end.
    Flat(usize),
    Tracks(Read),
    /// Tracks again, but the file may be far larger.
    Flux(Read),
}

type Read = fn(file: &[u8], &mut Capture) -> Reading;

/// The writing side of a format with tracks. Its files end in the format's name.
pub(super) struct Writer {
    /// Makes a new file.
    pub write: fn(&Disk, comment: Option<&str>) -> Result<Vec<u8>>,
    /// Gives `file` back with new data in the sectors where `edited` differs from `original`.
    pub update: fn(file: &[u8], original: &Disk, edited: &Disk) -> Result<Vec<u8>>,
}

/// What people call raw images.
const RAW_EXTENSIONS: &[&str] = &["img", "ima", "dsk", "raw", "bin", "st", "vfd", "flp", "xdf", "hdm"];

impl Container {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        self.format().name
    }

    /// The container that the extension of `path` stands for, if any. `.dsk` stands for raw.
    ///
    /// This is for naming files to write: a file to read is told by its content.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    /// Whether flopkit can make a new file of this kind.
    pub fn is_writable(self) -> bool {
        self == Self::Raw || self.format().writer.is_some()
    }

    pub(crate) fn check_writable(self) -> Result<()> {
        if !self.is_writable() {
            bail!(
                Unsupported,
                "flopkit reads {self} files but does not write them; choose {}",
                writable_names()
            );
        }
        Ok(())
    }

    pub(super) fn detect(bytes: &[u8], length: u64) -> Self {
        let head = &bytes[..bytes.len().min(HEAD_BYTES)];
        Self::ALL
            .iter()
            .copied()
            .find(|container| (container.format().detect)(head, length))
            .unwrap_or(Self::Raw)
    }

    pub(super) fn holds_flux(self) -> bool {
        matches!(self.format().content, Content::Flux(_))
    }
}

fn writable_names() -> String {
    let writable = Container::ALL.iter().filter(|container| container.is_writable());
    format!("one of {}", writable.map(|container| container.name()).collect::<Vec<_>>().join(", "))
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Container {
    type Err = Error;

    /// Takes a [name](Self::name), or the extension of a raw image, in any letter case.
    fn from_str(text: &str) -> Result<Self> {
        let is_named = |name: &str| name.eq_ignore_ascii_case(text);
        let named = Self::ALL.iter().copied().find(|container| is_named(container.name()));
        named
            .or_else(|| RAW_EXTENSIONS.iter().copied().any(is_named).then_some(Self::Raw))
            .ok_or_else(|| error!(Invalid, "'{text}' is not a container; choose {}", writable_names()))
    }
}

/// One of the two limits on the size of a file.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub bytes: u64,
    subject: &'static str,
}

impl Limit {
    pub const IMAGE: Self = Self { bytes: limits::IMAGE_BYTES, subject: "a sector image" };
    pub const FLUX: Self = Self { bytes: limits::FLUX_BYTES, subject: "a flux capture or an archive" };

    pub fn check(self, length: u64) -> Result<()> {
        if length > self.bytes {
            bail!(Limit, "larger than the limit of {} MiB for {}", self.bytes >> 20, self.subject);
        }
        Ok(())
    }
}
