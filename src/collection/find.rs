//! From the host's files to the images among them and in their zip archives.

use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::found::{Found, Storage, candidate, classified};
use super::identify::{Head, Likelihood, is_image_name};
use super::place::Location;
use super::streams::stream_set;
use super::walk::{FileKind, FolderWalk, HostFile};
use super::zip_walk::ZipWalk;
use super::zips::Zip;

/// Yields what each file is, with how many of the host's files have been passed so far.
pub struct Finder {
    walk: FolderWalk,
    passed: u64,
    stream_sets: HashSet<PathBuf>,
    members: ZipWalk,
}

impl Finder {
    pub fn new(walk: FolderWalk) -> Self {
        Self { walk, passed: 0, stream_sets: HashSet::new(), members: ZipWalk::default() }
    }

    fn host_file(&mut self, HostFile { path, place, kind }: HostFile) -> Option<Found> {
        match kind {
            FileKind::Regular => self
                .regular_file(path, &place)
                .unwrap_or_else(|cause| Some(Found::Inaccessible(place, cause))),
            FileKind::BrokenLink(cause) if is_image_name(&place.shown) => {
                Some(Found::Inaccessible(place, cause))
            }
            FileKind::BrokenLink(_) | FileKind::Special => Some(Found::NoImage),
            FileKind::Unreadable(cause) => Some(Found::Inaccessible(place, cause)),
        }
    }

    /// Gives nothing for an archive, whose members come next, or for the later streams of a set.
    fn regular_file(&mut self, path: PathBuf, place: &Location) -> io::Result<Option<Found>> {
        let set = stream_set(&path);
        if set.as_ref().is_some_and(|set| self.stream_sets.contains(set)) {
            return Ok(None);
        }
        let file = File::open(&path)?;
        let head = Head::read(&file, file.metadata()?.len())?;
        if head.is_stream()
            && let Some(set) = set
        {
            self.stream_sets.insert(set);
            return Ok(Some(candidate(place.clone(), Likelihood::Evident, Storage::Streams(path))));
        }
        // An archive that has lost its directory can still be opened as one image, from the front.
        if head.is_zip()
            && let Ok(zip) = Zip::open(file.try_clone()?, place.clone())
        {
            self.members = ZipWalk::new(zip, head.length);
            return Ok(None);
        }
        let storage = Storage::File { file, length: head.length };
        Ok(Some(classified(place.clone(), &head, head.likelihood(&place.shown), storage)))
    }
}

impl Iterator for Finder {
    type Item = (Found, u64);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(found) = self.members.next() {
                return Some((found, self.passed));
            }
            let file = self.walk.next()?;
            self.passed += 1;
            if let Some(found) = self.host_file(file) {
                return Some((found, self.passed));
            }
        }
    }
}
