//! An image file, opened as far as its sectors.

use std::{fmt, fs::File, io::Read, path::Path, sync::Arc};

use super::flx;
use crate::disk::{Disk, Medium};
use crate::error::{Error, Result, bail};
use crate::limits;

/// The file formats in which disks are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Container {
    /// Sectors end to end.
    Raw,
    /// flexemu's `.flx`.
    Flx,
}

impl Container {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Flx => "flx",
        }
    }
}

/// Damage to the image file itself, as opposed to the disk it was taken from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Where in the file it lies.
    pub offset: u64,
    /// What is wrong there.
    pub message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "offset {:#x}: {}", self.offset, self.message)
    }
}

/// An image file, opened as far as its sectors. Clones share them.
#[derive(Debug, Clone)]
pub struct Image {
    container: Container,
    header: Vec<u8>,
    comment: Option<String>,
    faults: Vec<Fault>,
    medium: Arc<Medium>,
}

impl Image {
    /// Reads an image file, telling its container by content.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || {
            let file = File::open(path)?;
            let length = file.metadata()?.len();
            Self::from_bytes(read_bounded(file, length)?)
        };
        read().map_err(|error: Error| error.about(path.display()))
    }

    /// Reads an image from a stream.
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        Self::from_bytes(read_bounded(reader, 0)?)
    }

    /// Opens an image that is already in memory.
    pub fn from_bytes(mut bytes: Vec<u8>) -> Result<Self> {
        check_length(bytes.len() as u64)?;
        if bytes.is_empty() {
            bail!(Unrecognized, "the file is empty");
        }
        if flx::detect(&bytes) {
            let header = bytes.drain(..flx::HEADER_LEN).collect();
            return Ok(Self { container: Container::Flx, header, ..Self::raw(bytes) });
        }
        Ok(Self::raw(bytes))
    }

    /// Takes `bytes` as plain sectors, whatever they look like.
    pub(crate) fn raw(bytes: Vec<u8>) -> Self {
        let medium = Arc::new(Medium::Flat(bytes));
        Self { container: Container::Raw, header: Vec::new(), comment: None, faults: Vec::new(), medium }
    }

    /// The file format.
    pub fn container(&self) -> Container {
        self.container
    }

    /// What the maker of the capture wrote about it.
    pub fn comment(&self) -> Option<&str> {
        self.comment.as_deref()
    }

    /// Where the file is cut or corrupt. The sectors ahead of a fault are still there.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// The tracks, for a container that records them.
    pub fn disk(&self) -> Option<&Disk> {
        match self.medium() {
            Medium::Tracks(disk) => Some(disk),
            Medium::Flat(_) => None,
        }
    }

    pub(crate) fn medium(&self) -> &Medium {
        &self.medium
    }

    pub(crate) fn medium_mut(&mut self) -> &mut Medium {
        Arc::make_mut(&mut self.medium)
    }

    /// Refuses an image that must not, or cannot, be written back after an edit.
    pub(crate) fn check_editable(&self) -> Result<()> {
        if flx::is_write_protected(&self.header) {
            bail!(Protected, "the header of the image marks it write-protected");
        }
        Ok(())
    }

    /// The image as a file in its own container, with any edits.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        match self.medium() {
            Medium::Flat(bytes) => Ok([&self.header, &bytes[..]].concat()),
            Medium::Tracks(_) => bail!(Unsupported, "flopkit cannot write {} files", self.container.name()),
        }
    }
}

fn check_length(length: u64) -> Result<()> {
    if length > limits::IMAGE_BYTES {
        bail!(Limit, "larger than the limit of {} MiB for a sector image", limits::IMAGE_BYTES >> 20);
    }
    Ok(())
}

fn read_bounded(reader: impl Read, expected: u64) -> Result<Vec<u8>> {
    check_length(expected)?;
    let mut bytes = Vec::with_capacity(expected as usize);
    reader.take(limits::IMAGE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
