//! Reading no more of a file than its first bytes allow.

use std::io::{self, Read};

use super::Container;
use super::codec::HEAD_BYTES;
use super::limit::Limit;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Archive {
    Gzip,
    Zip,
}

pub const GZIP_MAGIC: &[u8] = b"\x1F\x8B\x08";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// PKZIP puts one of these ahead of an archive that might have spanned several disks.
const SPANNING_MARKS: [&[u8]; 2] = [b"PK00", b"PK\x07\x08"];

/// Where the first member of a zip archive is.
pub(super) fn zip_start(head: &[u8]) -> usize {
    SPANNING_MARKS.iter().find(|mark| head.starts_with(mark)).map_or(0, |mark| mark.len())
}

impl Archive {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            _ if head.starts_with(GZIP_MAGIC) => Some(Self::Gzip),
            _ if head[zip_start(head)..].starts_with(ZIP_MAGIC) => Some(Self::Zip),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zip => "zip",
        }
    }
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

pub(super) fn read_all(reader: impl Read, expected: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match read_bounded(reader, expected, &mut bytes) {
        Ok(()) => Ok(bytes),
        Err(Unread::Refused(error)) => Err(error),
        Err(Unread::Failed(cause)) => Err(cause.into()),
    }
}
