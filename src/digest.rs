//! SHA-256, written as `sha256sum` writes it.

use std::io::{self, Read};

use sha2::{Digest, Sha256};

const PIECE_LEN: usize = 32 << 10;

#[derive(Debug, Default)]
pub(crate) struct Hasher(Sha256);

impl Hasher {
    pub fn add(&mut self, mut reader: impl Read) -> io::Result<()> {
        let mut buffer = [0; PIECE_LEN];
        loop {
            match reader.read(&mut buffer)? {
                0 => return Ok(()),
                count => self.add_piece(&buffer[..count]),
            }
        }
    }

    /// A browser speeds a function up only between its calls, so a long input must take many.
    #[inline(never)]
    fn add_piece(&mut self, piece: &[u8]) {
        self.0.update(piece);
    }

    pub fn finish(self) -> String {
        let digits = self.0.finalize().into_iter().flat_map(|byte| [byte / 16, byte % 16]);
        digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
    }
}

/// A reader that hashes what passes through it.
#[derive(Debug)]
pub struct Hashing<R>(R, Hasher);

impl<R> Hashing<R> {
    /// Starts with nothing read.
    pub fn new(reader: R) -> Self {
        Self(reader, Hasher::default())
    }

    /// The hash of all that was read.
    pub fn finish(self) -> String {
        self.1.finish()
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.add(&buffer[..count]).map(|()| count)
    }
}

/// The hash of some bytes.
pub fn of_bytes(bytes: &[u8]) -> String {
    let mut hasher = Hasher::default();
    bytes.chunks(PIECE_LEN).for_each(|piece| hasher.add_piece(piece));
    hasher.finish()
}

/// The hash of all that `reader` gives.
pub fn of_reader(reader: impl Read) -> io::Result<String> {
    let mut hasher = Hasher::default();
    hasher.add(reader)?;
    Ok(hasher.finish())
}
