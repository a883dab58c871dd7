//! From a path or bytes to an [`Image`]: limits, archives, and the choice of container.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::Path;

use super::archive::{Archive, Unpacked};
use super::format::{HEAD_BYTES, Limit};
use super::image::read_as;
use super::{Container, Image, stream_set};
use crate::disk::Bytes;
use crate::error::{Error, Result, bail};

/// Enough for a gzip file in a zip, and an end to archives that hold themselves.
const MAX_ARCHIVE_DEPTH: usize = 2;

impl Image {
    /// Reads an image file, telling its container by content.
    ///
    /// For KryoFlux streams, `path` is their folder or any one of them.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        open_path(path).map_err(|error| error.about(path.display()))
    }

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
        let stays_raw =
            Archive::detect(&file).is_none() && Container::detect(&file, file.len() as u64) == Container::Raw;
        if self.container() == Container::Raw && stays_raw {
            Ok(self.clone())
        } else {
            Self::from_bytes(file.into_owned())
        }
    }

    /// Opens one of the [members](super::probe::zip_members) of a zip archive.
    pub fn from_zip(zip: &[u8], member: &str) -> Result<Self> {
        open_unpacked(Archive::Zip, Archive::Zip.unpack(zip, Some(member))?, 0)
    }
}

fn open_path(path: &Path) -> Result<Image> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Image::captured(Container::KryoFlux, stream_set::read_folder(path, None)?, Vec::new());
    }
    let bytes = read_file(File::open(path)?, &metadata)?;
    let stream_name = path.file_name().and_then(|name| stream_set::parse_name(name.to_str()?));
    // The first streams that KryoFlux wrote have no opening to know them by, only this ending.
    let is_stream =
        || Container::detect(&bytes, metadata.len()) == Container::KryoFlux || bytes.ends_with(b"\r\r\r\r");
    match stream_name {
        Some((prefix, _)) if is_stream() => {
            let folder =
                path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            Image::captured(Container::KryoFlux, stream_set::read_folder(folder, Some(prefix))?, Vec::new())
        }
        _ => open_bytes(bytes, 0),
    }
}

fn open_bytes(bytes: Bytes, depth: usize) -> Result<Image> {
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
    read_as(Container::detect(&bytes, length), bytes)
}

fn open_unpacked(archive: Archive, unpacked: Unpacked, depth: usize) -> Result<Image> {
    Ok(match unpacked {
        Unpacked::File(bytes, fault) => open_bytes(bytes.into(), depth + 1)?.packed_in(archive, fault),
        Unpacked::Streams(capture) => {
            Image::captured(Container::KryoFlux, capture, Vec::new())?.packed_in(archive, None)
        }
    })
}

/// The limit for a file that starts with `head`.
pub(super) fn limit(head: &[u8], length: u64) -> Limit {
    let may_hold_flux = Archive::detect(head).is_some() || Container::detect(head, length).holds_flux();
    if may_hold_flux { Limit::FLUX } else { Limit::IMAGE }
}

/// Why a file was not read to its end.
pub(super) enum Unread {
    Refused(Error),
    Failed(io::Error),
}

/// Reads into `bytes` up to the limit that the first of them call for. `expected` is 0 if unknown.
pub(super) fn read_bounded(mut reader: impl Read, expected: u64, bytes: &mut Vec<u8>) -> Result<(), Unread> {
    bytes.reserve_exact(HEAD_BYTES);
    reader.by_ref().take(HEAD_BYTES as u64).read_to_end(bytes).map_err(Unread::Failed)?;
    let limit = limit(bytes, expected);
    limit.check(expected).map_err(Unread::Refused)?;
    // Pages that a false length leaves untouched cost nothing.
    bytes
        .try_reserve_exact((expected as usize).saturating_sub(bytes.len()))
        .map_err(|cause| Unread::Failed(cause.into()))?;
    reader.take(limit.bytes + 1 - bytes.len() as u64).read_to_end(bytes).map_err(Unread::Failed)?;
    limit.check(bytes.len() as u64).map_err(Unread::Refused)
}

/// A file that knows its length is read straight into its buffer.
fn read_file(mut file: File, metadata: &Metadata) -> Result<Bytes> {
    let length = metadata.len();
    if !metadata.is_file() || length < HEAD_BYTES as u64 {
        return read_all(file, length).map(Bytes::from);
    }
    let mut head = [0; HEAD_BYTES];
    file.read_exact(&mut head)?;
    limit(&head, length).check(length)?;
    let mut bytes = Bytes::zeroed(length as usize);
    head.chain(file).read_exact(&mut bytes)?;
    Ok(bytes)
}

fn read_all(reader: impl Read, expected: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match read_bounded(reader, expected, &mut bytes) {
        Ok(()) => Ok(bytes),
        Err(Unread::Refused(error)) => Err(error),
        Err(Unread::Failed(cause)) => Err(cause.into()),
    }
}
