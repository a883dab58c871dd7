//! Opening an image among the host's files.

use std::fs::{File, Metadata};
use std::io::Read;
use std::path::Path;

use super::bounded::{limit, read_all};
use super::capture::Capture;
use super::codec::HEAD_BYTES;
use super::open::open_bytes;
use super::stream_set::{Member, parse_name, read, sets};
use super::{Container, Image, is_litter};
use crate::disk::Bytes;
use crate::error::{Result, bail};

impl Image {
    /// Reads an image file, telling its container by content.
    ///
    /// For KryoFlux streams, `path` is their folder or any one of them.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        open_path(path).map_err(|error| error.about(path.display()))
    }
}

fn open_path(path: &Path) -> Result<Image> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Image::of_stream_set(read_folder(path, None)?);
    }
    let bytes = read_file(File::open(path)?, &metadata)?;
    let stream_name = path.file_name().and_then(|name| parse_name(name.to_str()?));
    // The first streams that KryoFlux wrote have no opening to know them by, only this ending.
    let is_stream =
        || Container::detect(&bytes, metadata.len()) == Container::KryoFlux || bytes.ends_with(b"\r\r\r\r");
    match stream_name {
        Some((prefix, _)) if is_stream() => {
            let folder =
                path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            Image::of_stream_set(read_folder(folder, Some(prefix))?)
        }
        _ => open_bytes(bytes, 0),
    }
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

/// Reads the set with this prefix from `folder`, or else the only set there.
fn read_folder(folder: &Path, prefix: Option<&str>) -> Result<Capture> {
    let members = folder.read_dir()?.filter_map(|entry| {
        let entry = entry.ok()?;
        let name = entry.file_name().into_string().ok().filter(|name| !is_litter(name))?;
        parse_name(&name)?;
        Some(Member {
            name,
            length: entry.path().metadata().ok().filter(|file| file.is_file())?.len(),
            key: 0,
        })
    });
    let mut sets = sets(members);
    sets.retain(|name, _| prefix.is_none_or(|prefix| *name == prefix.to_lowercase()));
    let firsts: Vec<&str> = sets.values().filter_map(|set| Some(&*set.values().next()?.name)).collect();
    match sets.values().next() {
        None => {
            bail!(Unrecognized, "this is a folder, and no KryoFlux streams (track00.0.raw ...) are in it")
        }
        Some(_) if sets.len() > 1 => {
            bail!(Invalid, "the folder holds several KryoFlux sets; name one of {}", firsts.join(", "))
        }
        Some(set) => read(set, |member| Ok(std::fs::read(folder.join(&member.name))?)),
    }
}
