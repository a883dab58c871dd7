//! SHA-256, written as `sha256sum` writes it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flopkit::probe;
use sha2::{Digest, Sha256};

#[derive(Default)]
pub struct Hasher(Sha256);

impl Hasher {
    pub fn add(&mut self, mut reader: impl Read) -> io::Result<()> {
        let mut buffer = [0; 32 << 10];
        loop {
            match reader.read(&mut buffer)? {
                0 => return Ok(()),
                count => self.0.update(&buffer[..count]),
            }
        }
    }

    pub fn finish(self) -> String {
        let digits = self.0.finalize().into_iter().flat_map(|byte| [byte / 16, byte % 16]);
        digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
    }
}

/// A reader that hashes what passes through it.
pub struct Hashing<R>(R, Hasher);

impl<R> Hashing<R> {
    pub fn new(reader: R) -> Self {
        Self(reader, Hasher::default())
    }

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

pub fn of_bytes(bytes: &[u8]) -> String {
    Hasher(Sha256::new_with_prefix(bytes)).finish()
}

pub fn of_reader(reader: impl Read) -> io::Result<String> {
    let mut hasher = Hasher::default();
    hasher.add(reader)?;
    Ok(hasher.finish())
}

/// The hash of a KryoFlux set, given by its folder or any stream: that of its streams end to end.
pub fn of_streams(path: &Path) -> io::Result<String> {
    let path = std::path::absolute(path)?;
    let set = probe::stream_set(&path).filter(|_| !path.is_dir());
    let folder = set.as_deref().and_then(Path::parent).unwrap_or(&path);
    let mut streams = Vec::new();
    for item in folder.read_dir()? {
        let stream = item?.path();
        if stream_set(&stream).is_some_and(|key| set.as_ref().is_none_or(|set| key == *set))
            && stream.is_file()
        {
            streams.push(stream);
        }
    }
    streams.sort();
    let mut hasher = Hasher::default();
    streams.iter().try_for_each(|stream| hasher.add(File::open(stream)?))?;
    Ok(hasher.finish())
}

/// The set that a file is named as a stream of. The `._` files that macOS leaves belong to none.
pub fn stream_set(path: &Path) -> Option<PathBuf> {
    probe::stream_set(path)
        .filter(|_| !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b"._"))
}
