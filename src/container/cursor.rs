//! Walking through a file that may end anywhere.

use super::capture::{Fault, fault};

/// A place in a file. Each read names what it is after, for the fault if the file ends first.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    pub offset: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.offset..).unwrap_or_default()
    }

    pub fn take(&mut self, length: usize, what: &str) -> Result<&'a [u8], Fault> {
        let Some(taken) = self.rest().get(..length) else {
            fault!(self.offset.min(self.bytes.len()), "the file ends within {what}");
        };
        self.offset += length;
        Ok(taken)
    }

    pub fn array<const N: usize>(&mut self, what: &str) -> Result<[u8; N], Fault> {
        let taken = self.take(N, what)?;
        Ok(std::array::from_fn(|index| taken[index]))
    }

    pub fn byte(&mut self, what: &str) -> Result<u8, Fault> {
        Ok(self.take(1, what)?[0])
    }

    pub fn le16(&mut self, what: &str) -> Result<usize, Fault> {
        Ok(le16(self.take(2, what)?, 0))
    }
}

/// The little-endian word at `offset` of a header whose length is known to reach it.
pub(super) fn le16(header: &[u8], offset: usize) -> usize {
    usize::from(u16::from_le_bytes([header[offset], header[offset + 1]]))
}

/// As [`le16`], for 32 bits.
pub(super) fn le32(header: &[u8], offset: usize) -> usize {
    le16(header, offset) | le16(header, offset + 2) << 16
}

/// As [`le16`], big-endian.
pub(super) fn be16(header: &[u8], offset: usize) -> usize {
    usize::from(u16::from_be_bytes([header[offset], header[offset + 1]]))
}

/// As [`le32`], big-endian.
pub(super) fn be32(header: &[u8], offset: usize) -> usize {
    be16(header, offset) << 16 | be16(header, offset + 2)
}
