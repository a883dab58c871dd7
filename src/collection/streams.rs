//! KryoFlux streams among the host's files.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::container::{is_litter, probe};
use crate::digest::Hasher;

/// The hash of a KryoFlux set, given by its folder or any stream: that of its streams end to end.
pub fn sha256_of_streams(path: &Path) -> io::Result<String> {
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

/// The set that a file is named as a stream of. Litter belongs to none.
pub fn stream_set(path: &Path) -> Option<PathBuf> {
    if is_litter(path.file_name()?.to_str()?) { None } else { probe::stream_set(path) }
}
