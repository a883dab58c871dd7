//! What each container must say of itself.

use super::capture::{Capture, Reading};
use crate::disk::Disk;
use crate::error::Result;

/// How many bytes from the start of a file settle its container.
pub const HEAD_BYTES: usize = 4096;

pub(super) struct Codec {
    pub name: &'static str,
    /// Tells the format from the first [`HEAD_BYTES`] of a file and its length.
    pub detect: fn(head: &[u8], length: u64) -> bool,
    pub content: Content,
    pub writer: Option<Encoder>,
}

pub(super) enum Content {
    /// A header, whose length this gives, and then sectors end to end.
    Flat(fn(head: &[u8], length: u64) -> usize),
    Tracks(Read),
    /// Tracks again, but the file may be far larger.
    Flux(Read),
}

type Read = fn(file: &[u8], &mut Capture) -> Reading;

/// What a new file is to say beyond its tracks. A format ignores what it cannot hold.
#[derive(Default)]
pub struct Settings<'a> {
    pub comment: Option<&'a str>,
    pub double_step: bool,
    pub rpm: Option<u16>,
}

/// The writing side of a format with tracks. Its files end in the format's name.
pub(super) struct Encoder {
    /// Makes a new file.
    pub write: fn(&Disk, &Settings<'_>) -> Result<Vec<u8>>,
    /// Gives `file` back with new data in the sectors where `edited` differs from `original`.
    pub update: fn(file: &[u8], original: &Disk, edited: &Disk) -> Result<Vec<u8>>,
}
