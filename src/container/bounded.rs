//! Reading no more of a file than its first bytes allow.

use std::io::{self, Read};

use super::Container;
use super::codec::HEAD_BYTES;
use super::limit::Limit;
use crate::error::Result;
use crate::macros::named;

named! {
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub(super) enum Archive {
        Gzip = "gzip",
        Zip = "zip",
    }
}

pub const GZIP_MAGIC: &[u8] = b"\x1F\x8B\x08";
pub const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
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
}

/// The limit for a file that starts with `head`.
pub(super) fn limit(head: &[u8], length: u64) -> Limit {
    let may_hold_flux = Archive::detect(head).is_some() || Container::detect(head, length).holds_flux();
    if may_hold_flux { Limit::FLUX } else { Limit::IMAGE }
}

/// Reads into `bytes` up to the limit that the first of them call for. `expected` is 0 if unknown.
pub(super) fn read_bounded(mut reader: impl Read, expected: u64, bytes: &mut Vec<u8>) -> Result<()> {
    bytes.reserve_exact(HEAD_BYTES);
    reader.by_ref().take(HEAD_BYTES as u64).read_to_end(bytes)?;
    let limit = limit(bytes, expected);
    limit.check(expected)?;
    // Pages that a false length leaves untouched cost nothing.
    let rest = (expected as usize).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(io::Error::from)?;
    reader.take(limit.bytes + 1 - bytes.len() as u64).read_to_end(bytes)?;
    limit.check(bytes.len() as u64)
}

pub(super) fn read_all(reader: impl Read, expected: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    read_bounded(reader, expected, &mut bytes).map(|()| bytes)
}
