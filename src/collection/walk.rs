//! The host's files below some paths, in the order of their names. None is opened.

use std::collections::BTreeSet;
use std::fs::FileType;
use std::io;
use std::path::{Path, PathBuf};

use super::place::{Location, MirrorNames};
use crate::limits::FOLDER_DEPTH;

pub struct HostFile {
    pub path: PathBuf,
    pub place: Location,
    pub kind: FileKind,
}

pub enum FileKind {
    Regular,
    /// A pipe or device, which could keep a reader waiting for ever.
    Special,
    BrokenLink(io::Error),
    Unreadable(io::Error),
}

#[derive(Clone)]
struct Pending {
    path: PathBuf,
    mirrored: String,
    /// As its folder lists it; `None` for a path that the user named.
    listed: Option<FileType>,
    depth: usize,
}

#[derive(Clone)]
pub struct FolderWalk {
    /// The next to visit is the last.
    pending: Vec<Pending>,
    /// The real paths of the folders that were named, or entered through a link.
    covered: BTreeSet<PathBuf>,
    excluded: Option<PathBuf>,
}

impl FolderWalk {
    /// Leaves out the folder whose real path is `excluded`.
    pub fn new(paths: &[PathBuf], excluded: Option<&Path>) -> Self {
        let mut names = MirrorNames::within("");
        let mut start = |path: &PathBuf| {
            let mirrored = if paths.len() == 1 && path.is_dir() {
                String::new()
            } else {
                let real = path.canonicalize().unwrap_or_default();
                names.claim("", &path.file_name().or(real.file_name()).unwrap_or_default().to_string_lossy())
            };
            Pending { path: path.clone(), mirrored, listed: None, depth: 0 }
        };
        let mut pending: Vec<Pending> = paths.iter().map(&mut start).collect();
        pending.reverse();
        let folders = paths.iter().filter(|path| path.is_dir());
        Self {
            pending,
            covered: folders.filter_map(|path| path.canonicalize().ok()).collect(),
            excluded: excluded.map(Into::into),
        }
    }

    /// What `item` is, or `None` for a folder, whose contents then come next.
    fn visit(&mut self, item: &Pending) -> io::Result<Option<FileKind>> {
        let is_link = item.listed.is_some_and(|listed| listed.is_symlink());
        let file_type = match item.listed.filter(|_| !is_link) {
            Some(listed) => listed,
            None => match item.path.metadata() {
                Err(cause) if is_link => return Ok(Some(FileKind::BrokenLink(cause))),
                found => found?.file_type(),
            },
        };
        if !file_type.is_dir() {
            return Ok(Some(if file_type.is_file() { FileKind::Regular } else { FileKind::Special }));
        }
        let real = item.path.canonicalize()?;
        let is_excluded = self.excluded.as_ref().is_some_and(|excluded| real.starts_with(excluded));
        if !is_excluded && (!is_link || self.cover(real)) {
            self.enter(item)?;
        }
        Ok(None)
    }

    /// Takes on a folder that a link leads to, unless it lies in or around one that is walked
    /// already. So no link can lead in a circle, or to the same files twice.
    fn cover(&mut self, real: PathBuf) -> bool {
        let is_inside = real.ancestors().any(|folder| self.covered.contains(folder));
        let is_around = self.covered.range(real.clone()..).next().is_some_and(|next| next.starts_with(&real));
        !is_inside && !is_around && self.covered.insert(real)
    }

    fn enter(&mut self, folder: &Pending) -> io::Result<()> {
        if folder.depth > FOLDER_DEPTH {
            return Err(io::Error::other(format!("is past the limit of {FOLDER_DEPTH} folders deep")));
        }
        let items = folder
            .path
            .read_dir()?
            .map(|item| item.and_then(|item| Ok((item.file_name(), item.file_type()?))));
        let mut items = items.collect::<io::Result<Vec<_>>>()?;
        items.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        let mut names = MirrorNames::within(&folder.mirrored);
        let first = self.pending.len();
        self.pending.extend(items.into_iter().map(|(name, listed)| Pending {
            path: folder.path.join(&name),
            mirrored: names.claim(&folder.mirrored, &name.to_string_lossy()),
            listed: Some(listed),
            depth: folder.depth + 1,
        }));
        self.pending[first..].reverse();
        Ok(())
    }
}

impl Iterator for FolderWalk {
    type Item = HostFile;

    fn next(&mut self) -> Option<HostFile> {
        loop {
            let item = self.pending.pop()?;
            if let Some(kind) = self.visit(&item).unwrap_or_else(|cause| Some(FileKind::Unreadable(cause))) {
                let place = Location { shown: item.path.to_string_lossy().into(), mirrored: item.mirrored };
                return Some(HostFile { path: item.path, place, kind });
            }
        }
    }
}
