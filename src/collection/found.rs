//! What a file turns out to be, and opening it if it may be an image.

use std::io;

use super::identify::{Head, Likelihood};
use super::place::Location;
use super::zips::ZipMember;
use crate::container::Image;
use crate::digest;
use crate::error::{Error, Result, error};
use crate::limits::{FLUX_BYTES, IMAGE_BYTES};

pub enum Found {
    PossibleImage(Box<PossibleImage>),
    NoImage,
    /// An archive or member that cannot be unpacked, or an image that is past a limit.
    Refused(Location, Error),
    /// The host would not let it be read.
    #[cfg(not(no_host))]
    Inaccessible(Location, io::Error),
}

/// A file that is worth opening.
pub struct PossibleImage {
    pub place: Location,
    /// Whether it counts as an image even if it does not open.
    pub is_evident: bool,
    storage: Storage,
}

pub enum Storage {
    #[cfg(not(no_host))]
    File {
        file: std::fs::File,
        length: u64,
    },
    #[cfg(not(no_host))]
    Streams(std::path::PathBuf),
    Bytes(Vec<u8>),
    /// The names and bytes of a set of streams, in the order of their names.
    StreamBytes(Vec<(String, Vec<u8>)>),
    Member(ZipMember),
}

/// The SHA-256 of an image, where a scan was asked for hashes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Hashes {
    /// Of the file that its path names.
    pub file: Option<String>,
    /// Of the image itself, where that file is an archive of nothing else.
    pub member: Option<String>,
}

impl PossibleImage {
    /// Its name in the archive that holds it.
    #[cfg(not(no_host))]
    pub fn member(&self) -> Option<&str> {
        if let Storage::Member(member) = &self.storage { Some(&member.name) } else { None }
    }

    /// Reads the image, which can be done once. The outer error is for bytes that could not be had, and the inner for bytes
    /// that make no sense. `hashes` is filled in even then.
    pub fn open(&mut self, hashes: Option<&mut Hashes>) -> Result<Result<Image>> {
        let bytes = match &mut self.storage {
            #[cfg(not(no_host))]
            Storage::File { file, length } => {
                use io::{Read, Seek};
                let mut bytes = Vec::new();
                bytes.try_reserve_exact(*length as usize).map_err(io::Error::from)?;
                file.rewind()?;
                file.take(*length).read_to_end(&mut bytes)?;
                bytes
            }
            #[cfg(not(no_host))]
            Storage::Streams(path) => {
                let image = Image::open(&path)?;
                if let Some(hashes) = hashes {
                    hashes.file = Some(super::sha256_of_streams(path)?);
                }
                return Ok(Ok(image));
            }
            Storage::Bytes(bytes) => std::mem::take(bytes),
            Storage::StreamBytes(streams) => {
                if let Some(hashes) = hashes {
                    let mut hasher = digest::Hasher::default();
                    streams.iter().try_for_each(|(_, stream)| hasher.add(&stream[..]))?;
                    hashes.file = Some(hasher.finish());
                }
                return Image::from_streams(streams).map(Ok);
            }
            Storage::Member(member) if member.is_stream_set() => {
                let image = member.open_streams()?;
                if let Some(hashes) = hashes {
                    *hashes = Hashes::of_member(member.streams_sha256()?, member)?;
                }
                return Ok(Ok(image));
            }
            Storage::Member(member) => member.read()?,
        };
        if let Some(hashes) = hashes {
            *hashes = match &self.storage {
                Storage::Member(member) => Hashes::of_member(digest::of_bytes(&bytes), member)?,
                _ => Hashes { file: Some(digest::of_bytes(&bytes)), member: None },
            };
        }
        Ok(Image::from_bytes(bytes))
    }
}

impl Hashes {
    fn of_member(own: String, member: &ZipMember) -> io::Result<Self> {
        Ok(if member.is_alone {
            Self { file: Some(member.archive_sha256()?), member: Some(own) }
        } else {
            Self { file: Some(own), member: None }
        })
    }
}

pub fn classified(place: Location, head: &Head, likelihood: Likelihood, storage: Storage) -> Found {
    match likelihood {
        Likelihood::None => Found::NoImage,
        _ if !head.is_within_limit() => Found::Refused(place, past_limit()),
        _ => candidate(place, likelihood, storage),
    }
}

pub fn candidate(place: Location, likelihood: Likelihood, storage: Storage) -> Found {
    let is_evident = likelihood == Likelihood::Evident;
    Found::PossibleImage(Box::new(PossibleImage { place, is_evident, storage }))
}

pub fn past_limit() -> Error {
    error!(
        Limit,
        "larger than the limit of {} MiB for a sector image, or {} MiB for flux or an archive",
        IMAGE_BYTES >> 20,
        FLUX_BYTES >> 20
    )
}
