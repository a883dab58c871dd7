//! From bytes to an [`Image`]: limits, archives, and the choice of container.

use std::io::Read;

use super::archive::Unpacked;
use super::bounded::{Archive, limit, read_all};
use super::foreign::unread_container;
use super::image::read_as;
use super::{Container, Image};
use crate::disk::Bytes;
use crate::error::{Result, bail};

/// Enough for a gzip file in a zip, and an end to archives that hold themselves.
const MAX_ARCHIVE_DEPTH: usize = 2;

impl Image {
    /// Reads an image from a stream.
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        Self::from_bytes(read_all(reader, 0)?)
    }

    /// Opens an image that is already in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        open_bytes(bytes.into(), 0)
    }

    /// The image as a reader would find it once saved.
    pub(crate) fn reopened(&self) -> Result<Self> {
        let file = self.bytes()?;
        let stays_raw = Archive::detect(&file).is_none()
            && Container::detect(&file, file.len() as u64) == Container::Raw
            && unread_container(&file, file.len() as u64).is_none();
        if self.container() == Container::Raw && stays_raw {
            Ok(self.clone())
        } else {
            Self::from_bytes(file.into_owned())
        }
    }

    /// Opens a set of KryoFlux streams, each with its name.
    #[cfg(feature = "collection")]
    pub(crate) fn from_streams(streams: &[(String, Vec<u8>)]) -> Result<Self> {
        use super::stream_set::{Member, read, sets};
        let member = |((name, bytes), key): (&(String, Vec<u8>), usize)| Member {
            name: name.clone(),
            length: bytes.len() as u64,
            key,
        };
        match &Vec::from_iter(sets(streams.iter().zip(0..).map(member)).into_values())[..] {
            [set] if set.len() == streams.len() => {
                let capture = read(set, |member| Ok(streams[member.key].1.clone()))?;
                Self::of_stream_set(capture)
            }
            _ => {
                bail!(Invalid, "these files are not one set of KryoFlux streams, each with a name of its own")
            }
        }
    }

    /// Opens one of the [members](super::probe::zip_members) of a zip archive.
    pub fn from_zip(zip: &[u8], member: &str) -> Result<Self> {
        open_unpacked(Archive::Zip, Archive::Zip.unpack(zip, Some(member))?, 0)
    }
}

pub(super) fn open_bytes(bytes: Bytes, depth: usize) -> Result<Image> {
    let length = bytes.len() as u64;
    limit(&bytes, length).check(length)?;
    if bytes.is_empty() {
        bail!(Unrecognized, "the file is empty");
    }
    if let Some(archive) = Archive::detect(&bytes) {
        if depth == MAX_ARCHIVE_DEPTH {
            bail!(Limit, "archives are nested more than {MAX_ARCHIVE_DEPTH} deep; unpack them first");
        }
        let unpacked = archive.unpack(&bytes, None)?;
        drop(bytes);
        return open_unpacked(archive, unpacked, depth);
    }
    let container = Container::detect(&bytes, length);
    if container == Container::Raw
        && let Some((kind, way_out)) = unread_container(&bytes, length)
    {
        bail!(Unrecognized, "this is {kind}, which flopkit does not read; {way_out}");
    }
    read_as(container, bytes)
}

fn open_unpacked(archive: Archive, unpacked: Unpacked, depth: usize) -> Result<Image> {
    Ok(match unpacked {
        Unpacked::File(bytes, fault) => open_bytes(bytes.into(), depth + 1)?.packed_in(archive, fault),
        Unpacked::Streams(capture) => Image::of_stream_set(capture)?.packed_in(archive, None),
    })
}
