//! Cheap questions to ask of a file before opening it, for programs that walk whole collections.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use super::bounded::{self, Archive};
pub use super::codec::HEAD_BYTES;
use super::foreign::{starts_as_other, unread_container};
pub use super::litter::is_litter;
use super::{Container, archive, stream_set};
use crate::error::Result;

/// Whether a file of `length` bytes that starts with `head` is within the limit for its kind.
///
/// False means that opening it is sure to fail. `head` should be the first [`HEAD_BYTES`], or all
/// of a shorter file.
pub fn could_be_image(head: &[u8], length: u64) -> bool {
    length > 0 && check_size(head, length).is_ok()
}

/// The error that opening such a file would give for its size, without reading more than `head`.
pub fn check_size(head: &[u8], length: u64) -> Result<()> {
    bounded::limit(head, length).check(length)
}

/// What the first bytes of a file suggest. Only opening it settles whether it is an image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Appearance {
    /// It has the header of this container.
    Container(Container),
    /// It is an archive, and could hold an image.
    Archive,
    /// It starts as text does, or as a format that flopkit does not open, gzipped or not.
    Other,
    /// Nothing tells, as with any raw image.
    Unknown,
    /// It has the header of a container that flopkit knows of, but does not read.
    Unread,
}

/// What a file of `length` bytes that starts with `head` appears to be.
pub fn appearance(head: &[u8], length: u64) -> Appearance {
    let gunzipped = || {
        let mut inner = Vec::new();
        // The data is cut where `head` ends, and what precedes the cut is enough.
        let _ = flate2::bufread::GzDecoder::new(head).take(HEAD_BYTES as u64).read_to_end(&mut inner);
        inner
    };
    match (Archive::detect(head), Container::detect(head, length)) {
        (Some(Archive::Gzip), _) if starts_as_other(&gunzipped()) => Appearance::Other,
        (Some(_), _) => Appearance::Archive,
        (None, Container::Raw) if unread_container(head, length).is_some() => Appearance::Unread,
        (None, Container::Raw) if starts_as_other(head) => Appearance::Other,
        (None, Container::Raw) => Appearance::Unknown,
        (None, container) => Appearance::Container(container),
    }
}

/// Whether a file that starts with `head` is a zip archive, which may hold many images.
pub fn is_zip(head: &[u8]) -> bool {
    Archive::detect(head) == Some(Archive::Zip)
}

/// The names of the files in a zip archive, in order, to pass to [`Image::from_zip`](crate::Image::from_zip).
///
/// A set of KryoFlux streams is listed once, by its first. So a zip that is one disk gives one name.
pub fn zip_members(zip: impl Read + Seek) -> Result<Vec<String>> {
    let zip = zip::ZipArchive::new(zip).map_err(super::zip_member::unreadable_zip)?;
    Ok(archive::contents(&zip).into_iter().map(|member| member.name).collect())
}

/// If `path` is named like a KryoFlux stream, a key that all streams of the same disk share.
///
/// [`Image::open`](crate::Image::open) on any one of them reads them all.
pub fn stream_set(path: &Path) -> Option<PathBuf> {
    let (prefix, _) = stream_set::parse_name(path.file_name()?.to_str()?)?;
    Some(path.with_file_name(format!("{}00.0.raw", prefix.to_lowercase())))
}
