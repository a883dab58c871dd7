//! All the work on each image of a collection.

use std::path::PathBuf;

use super::filter::{Filter, Match};
use super::find::Finder;
use super::found::{Found, Hashes, PossibleImage};
use super::walk::FolderWalk;
use super::{Mirror, Mirrored, ordered};
use crate::container::{Container, Image};
use crate::digest;
use crate::error::{Error, ErrorKind, Result};
use crate::macros::builder;
use crate::model::Health;
use crate::names::{Target, all_targets};
use crate::volume::{Options, Volume};

/// A pass over every image below some paths, and in the zip archives there.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scan<'a> {
    paths: Vec<PathBuf>,
    /// Overrides for detection. With `salvage`, salvaged files are taken too.
    pub detection: Options,
    /// Take deleted files too.
    pub deleted: bool,
    /// Which files to take.
    pub filter: Filter,
    /// Hash the images and their files.
    pub hash: bool,
    /// Where to extract the files.
    pub mirror: Option<&'a Mirror>,
}

builder!(Scan<'_> {
    with_detection: detection = Options,
    with_deleted: deleted = bool,
    with_filter: filter = Filter,
    with_hash: hash = bool,
});

/// What was learned of an image.
#[derive(Debug)]
#[non_exhaustive]
pub struct Examined<'a> {
    /// Its path for people to read. It goes on through a zip archive as through a folder.
    pub path: &'a str,
    /// Its name in the archive that holds it.
    pub member: Option<&'a str>,
    /// Its hashes.
    pub hashes: Hashes,
    /// Its sectors, if they could be had.
    pub image: Option<&'a Image>,
    /// The filesystem, or why there is none.
    pub volume: Result<&'a Volume>,
    /// Its state.
    pub health: Health,
    /// Whether the host would not let it be read.
    pub is_inaccessible: bool,
    /// The entries that passed the filter.
    pub entries: Vec<Selected<'a>>,
    /// Its folder in the mirror, if it was to have one.
    pub extracted: Option<Result<Mirrored>>,
}

/// An entry that passed the filter.
#[derive(Debug)]
#[non_exhaustive]
pub struct Selected<'a> {
    /// The entry, and its path in the mirror.
    pub target: Target<'a>,
    /// The hash of a file as it is stored, if the scan was asked for hashes.
    pub sha256: Option<String>,
    /// Where it has the text that was searched for.
    pub found: Option<Match>,
}

impl Scan<'_> {
    /// A scan of these folders, zip archives and images.
    pub fn new(paths: &[PathBuf]) -> Self {
        Self { paths: paths.into(), ..Self::default() }
    }

    /// Yields once for each of the host's files that the scan will pass, and opens none.
    pub fn host_files(&self) -> impl Iterator<Item = PathBuf> + Send + use<> {
        self.walk().map(|file| file.path)
    }

    fn walk(&self) -> FolderWalk {
        FolderWalk::new(&self.paths, self.mirror.map(|mirror| &*mirror.real_root))
    }

    /// Hands each image to `keep` on any core, and what that returns to `take` in the order of the
    /// names, with how many of the host's files have been passed. A file that is no image gives
    /// `None`. It stops when `take` gives false.
    ///
    /// Only a few results are held at a time, so memory does not grow with the collection.
    pub fn run<T: Send, E>(
        &self,
        keep: impl Fn(Examined<'_>) -> T + Sync,
        mut take: impl FnMut(Option<T>, u64) -> Result<bool, E>,
    ) -> Result<(), E> {
        let examine = |found: Found| match found {
            Found::NoImage => None,
            Found::PossibleImage(file) => self.open(*file, &keep),
            Found::Refused(place, why) => Some(keep(Examined::new(&place.shown, Err(why)))),
            Found::Inaccessible(place, cause) => Some(keep(Examined {
                is_inaccessible: true,
                ..Examined::new(&place.shown, Err(cause.into()))
            })),
        };
        ordered::for_each(
            Finder::new(self.walk()),
            |(found, passed)| (examine(found), passed),
            |(kept, passed)| take(kept, passed),
        )
    }

    fn open<T>(&self, mut file: PossibleImage, keep: impl Fn(Examined<'_>) -> T) -> Option<T> {
        let mut hashes = Hashes::default();
        let opened = file.open(self.hash.then_some(&mut hashes));
        let (path, member) = (&file.place.shown, file.member());
        let image = match opened {
            Ok(Ok(image)) => image,
            // Bytes that make no sense may be no image, but bytes that could not be had may be one.
            Ok(Err(_)) if !file.is_evident => return None,
            Ok(Err(why)) | Err(why) => {
                return Some(keep(Examined { member, hashes, ..Examined::new(path, Err(why)) }));
            }
        };
        let (found, image) = (Volume::from_image(image.clone(), &self.detection), Some(&image));
        let volume = match found {
            Ok(volume) => volume,
            Err(_) if !file.is_evident && image?.container() == Container::Raw => return None,
            Err(why) => {
                let health =
                    if why.kind() == ErrorKind::Unrecognized { Health::Unknown } else { Health::Unreadable };
                return Some(keep(Examined {
                    member,
                    hashes,
                    image,
                    health,
                    ..Examined::new(path, Err(why))
                }));
            }
        };
        let targets = all_targets(&volume, self.deleted, self.detection.salvage);
        let entries: Vec<Selected<'_>> =
            targets.into_iter().filter_map(|target| self.select(&volume, target)).collect();
        let extracted = match self.mirror {
            Some(mirror) if !self.filter.is_active() || !entries.is_empty() => {
                let targets: Vec<Target<'_>> =
                    entries.iter().map(|selected| selected.target.clone()).collect();
                Some(mirror.extract(&volume, &targets, &file.place.mirrored))
            }
            _ => None,
        };
        Some(keep(Examined { member, hashes, image, entries, extracted, ..Examined::new(path, Ok(&volume)) }))
    }

    fn select<'a>(&self, volume: &Volume, target: Target<'a>) -> Option<Selected<'a>> {
        let entry = target.entry;
        if !self.filter.accepts_name(entry) {
            return None;
        }
        let mut selected = Selected { target, sha256: None, found: None };
        if !entry.is_folder() && (self.hash || self.filter.reads_contents()) {
            let stored = volume.read_partial(entry);
            if self.filter.reads_contents() {
                selected.found = Some(self.filter.search(volume, entry, &stored)?);
            }
            selected.sha256 = self.hash.then(|| digest::of_bytes(&stored));
        }
        Some(selected)
    }
}

impl<'a> Examined<'a> {
    fn new(path: &'a str, volume: Result<&'a Volume, Error>) -> Self {
        let health = volume.as_ref().map_or(Health::Unreadable, |volume| volume.health());
        let (member, hashes, image, is_inaccessible, entries, extracted) = Default::default();
        Self { path, member, hashes, image, volume, health, is_inaccessible, entries, extracted }
    }
}
