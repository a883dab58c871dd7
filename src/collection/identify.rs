//! Telling from a file's first bytes whether to open it, and whether to report a failure to.
//!
//! A raw image has no signature, so one that is wrecked or of another system can only be told from
//! any other file by its name or size. Neither ever decides what an image is taken for.

use std::io::{self, Read};

use crate::container::probe::{self, Appearance, HEAD_BYTES};
use crate::container::{Container, is_litter};
use crate::limits::IMAGE_BYTES;

const SMALLEST_SECTOR: u64 = 128;
/// More than any floppy holds. Reading a larger file in vain costs more, so it needs more in its favour.
const LARGEST_FLOPPY: u64 = 4 << 20;

/// Extensions of images beyond those that [`Container::for_path`] knows.
const MORE_EXTENSIONS: &[&str] =
    &["imz", "cqm", "2hd", "adf", "atr", "d64", "d71", "d81", "ipf", "woz", "a2r", "trd"];
/// Extensions of raw images that many other files have too.
const VAGUE_EXTENSIONS: &[&str] = &["bin", "raw"];

/// The lengths of raw images of common disks.
#[rustfmt::skip]
const FLOPPY_LENGTHS: &[u64] = &[
    // IBM PC and its relatives
    160 << 10, 180 << 10, 320 << 10, 360 << 10, 720 << 10, 1200 << 10, 1232 << 10, 1440 << 10, 2880 << 10,
    // FLEX and 8-inch
    35 * 10 * 256, 35 * 18 * 256, 77 * 26 * 128, 77 * 15 * 256,
    // Apple II, Commodore 1541, Amiga
    140 << 10, 683 * 256, 880 << 10,
];

/// How likely a file is to be an image.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likelihood {
    /// Not worth reading.
    None,
    /// An image if it opens, and otherwise just a file.
    Possible,
    /// An image, even if it does not open.
    Evident,
}

/// The first bytes of a file, and its length.
pub struct Head {
    bytes: Vec<u8>,
    pub length: u64,
}

impl Head {
    pub fn read(file: impl Read, length: u64) -> io::Result<Self> {
        let mut bytes = Vec::with_capacity(HEAD_BYTES);
        file.take(HEAD_BYTES as u64).read_to_end(&mut bytes)?;
        Ok(Self { bytes, length })
    }

    pub fn of(file: &[u8]) -> Self {
        Self { bytes: file[..file.len().min(HEAD_BYTES)].to_vec(), length: file.len() as u64 }
    }

    pub fn is_zip(&self) -> bool {
        probe::is_zip(&self.bytes)
    }

    pub fn is_archive(&self) -> bool {
        self.appearance() == Appearance::Archive
    }

    pub fn is_within_limit(&self) -> bool {
        self.length == 0 || probe::could_be_image(&self.bytes, self.length)
    }

    /// For a file named like a KryoFlux stream. Early ones have no header, but are no whole sectors.
    pub fn is_stream(&self) -> bool {
        self.appearance() == Appearance::Container(Container::KryoFlux) || !self.is_whole_sectors()
    }

    pub fn likelihood(&self, name: &str) -> Likelihood {
        let is_small = self.length <= LARGEST_FLOPPY;
        match self.appearance() {
            _ if is_image_name(name) => Likelihood::Evident,
            Appearance::Container(_) | Appearance::Unread => Likelihood::Evident,
            _ if self.length == 0 || !self.is_within_limit() => Likelihood::None,
            Appearance::Archive if self.is_zip() => Likelihood::Evident,
            Appearance::Archive if self.length <= IMAGE_BYTES => Likelihood::Possible,
            Appearance::Unknown if FLOPPY_LENGTHS.contains(&self.length) => Likelihood::Evident,
            Appearance::Unknown if is_small || self.is_whole_sectors() => Likelihood::Possible,
            // A boot sector can hold anything, even what looks like another format.
            Appearance::Other if is_small && self.is_whole_sectors() => Likelihood::Possible,
            _ => Likelihood::None,
        }
    }

    fn appearance(&self) -> Appearance {
        probe::appearance(&self.bytes, self.length)
    }

    fn is_whole_sectors(&self) -> bool {
        self.length.is_multiple_of(SMALLEST_SECTOR)
    }
}

/// Whether a path ends as those of images do. The litter that macOS leaves beside them does not count.
pub fn is_image_name(path: &str) -> bool {
    let name = path.rsplit(std::path::is_separator).next().unwrap_or(path).to_ascii_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    let Some((_, extension)) = name.rsplit_once('.') else { return false };
    let is_known = Container::for_path(name).is_some() && !VAGUE_EXTENSIONS.contains(&extension);
    (is_known || MORE_EXTENSIONS.contains(&extension)) && !is_litter(name)
}
