//! From the host's files to the images among them and in their zip archives.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::PathBuf;

use super::identify::{Head, Likelihood, is_image_name};
use super::place::Location;
use super::streams::{sha256_of_streams, stream_set};
use super::walk::{FileKind, FolderWalk, HostFile};
use super::zips::{Zip, ZipMember};
use crate::container::Image;
use crate::digest;
use crate::error::{Error, Result, bail, error};
use crate::limits::{FLUX_BYTES, IMAGE_BYTES};

const DEEPEST_ZIP: usize = 4;
/// Deflate packs at most 1,032 to 1, so an archive gets past this only by nesting or overlapping.
const LARGEST_EXPANSION: u64 = 1100;
/// What looking at any member counts as, so that a host of empty ones is bounded too.
const MEMBER_COST: u64 = 16 << 10;

pub enum Found {
    PossibleImage(Box<PossibleImage>),
    NoImage,
    /// An archive or member that cannot be unpacked, or an image that is past a limit.
    Refused(Location, Error),
    /// The host would not let it be read.
    Inaccessible(Location, io::Error),
}

/// A file that is worth opening.
pub struct PossibleImage {
    pub place: Location,
    /// Whether it counts as an image even if it does not open.
    pub is_evident: bool,
    storage: Storage,
}

enum Storage {
    File { file: File, length: u64 },
    Streams(PathBuf),
    Member(ZipMember),
}

/// The SHA-256 of an image, where a scan was asked for hashes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Hashes {
    /// Of the file that its path names.
    pub file: Option<String>,
    /// Of the image itself, where that file is an archive of nothing else.
    pub member: Option<String>,
}

impl PossibleImage {
    /// Its name in the archive that holds it.
    pub fn member(&self) -> Option<&str> {
        if let Storage::Member(member) = &self.storage { Some(&member.name) } else { None }
    }

    /// Reads the image. The outer error is for bytes that could not be had, and the inner for bytes
    /// that make no sense. `hashes` is filled in even then.
    pub fn open(&mut self, mut hashes: Option<&mut Hashes>) -> Result<Result<Image>> {
        let bytes = match &mut self.storage {
            Storage::File { file, length } => {
                let mut bytes = Vec::new();
                bytes.try_reserve_exact(*length as usize).map_err(io::Error::from)?;
                file.rewind()?;
                file.take(*length).read_to_end(&mut bytes)?;
                bytes
            }
            Storage::Streams(path) => {
                let image = Image::open(&path)?;
                if let Some(hashes) = hashes {
                    hashes.file = Some(sha256_of_streams(path)?);
                }
                return Ok(Ok(image));
            }
            Storage::Member(member) if member.is_stream_set() => {
                let image = member.open_streams()?;
                if let Some(hashes) = &mut hashes {
                    **hashes = Hashes::of_member(member.streams_sha256()?, member)?;
                }
                return Ok(Ok(image));
            }
            Storage::Member(member) => member.read()?,
        };
        if let Some(hashes) = hashes {
            *hashes = match &self.storage {
                Storage::Member(member) => Hashes::of_member(digest::of_bytes(&bytes), member)?,
                _ => Hashes { file: Some(digest::of_bytes(&bytes)), member: None },
            };
        }
        Ok(Image::from_bytes(bytes))
    }
}

impl Hashes {
    fn of_member(own: String, member: &ZipMember) -> io::Result<Self> {
        Ok(if member.is_alone {
            Self { file: Some(member.archive_sha256()?), member: Some(own) }
        } else {
            Self { file: Some(own), member: None }
        })
    }
}

/// Yields what each file is, with how many of the host's files have been passed so far.
pub struct Finder {
    walk: FolderWalk,
    passed: u64,
    stream_sets: HashSet<PathBuf>,
    /// The archives that are being read, the outermost first.
    zips: Vec<Zip>,
    /// How many more bytes the outermost archive may unpack to.
    allowance: u64,
}

impl Finder {
    pub fn new(walk: FolderWalk) -> Self {
        Self { walk, passed: 0, stream_sets: HashSet::new(), zips: Vec::new(), allowance: 0 }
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
            self.zips.push(zip);
            self.allowance = head.length.saturating_mul(LARGEST_EXPANSION).max(FLUX_BYTES);
            return Ok(None);
        }
        Ok(Some(classified(
            place.clone(),
            &head,
            head.likelihood(&place.shown),
            Storage::File { file, length: head.length },
        )))
    }

    fn member(&mut self, place: &Location, mut member: ZipMember) -> Result<Option<Found>> {
        self.spend(MEMBER_COST)?;
        let head = member.head()?;
        if head.is_zip() {
            if self.zips.len() >= DEEPEST_ZIP {
                bail!(Limit, "archives are nested more than {DEEPEST_ZIP} deep; unpack them first");
            }
            if !head.is_within_limit() {
                return Err(past_limit());
            }
            self.spend(head.length)?;
            if let Ok(zip) = member.open_zip(place.clone()) {
                self.zips.push(zip);
                return Ok(None);
            }
        }
        let likelihood =
            if member.is_stream_set() { Likelihood::Evident } else { head.likelihood(&member.name) };
        if likelihood != Likelihood::None && head.is_within_limit() {
            // A gzip file states no length, so it counts as the most that it could hold.
            let most = if head.is_archive() { head.length.saturating_mul(LARGEST_EXPANSION) } else { 0 };
            self.spend(member.length().max(most.min(IMAGE_BYTES)))?;
        }
        // Other commands take such an archive as the image, so it goes by the archive's name.
        let place = self.zips.last().filter(|_| member.is_alone).map_or(place, |zip| &zip.place);
        let likelihood = if is_image_name(&place.shown) { Likelihood::Evident } else { likelihood };
        Ok(Some(classified(place.clone(), &head, likelihood, Storage::Member(member))))
    }

    /// Gives up on the outermost archive once it has unpacked to more than it honestly could.
    fn spend(&mut self, bytes: u64) -> Result<()> {
        let Some(left) = self.allowance.checked_sub(bytes) else {
            self.zips.clear();
            bail!(
                Limit,
                "the archive unpacks to more than {LARGEST_EXPANSION} times its size, so it is not read \
                 from here on; unpack it first"
            );
        };
        self.allowance = left;
        Ok(())
    }
}

impl Iterator for Finder {
    type Item = (Found, u64);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(zip) = self.zips.last_mut()
                && let Some(flaw) = zip.flaw.take()
            {
                return Some((Found::Refused(zip.place.clone(), error!(Damaged, "{flaw}")), self.passed));
            }
            let found = match self.zips.last_mut().map(Zip::next) {
                Some(Some((place, member))) => {
                    self.member(&place, member).unwrap_or_else(|why| Some(Found::Refused(place, why)))
                }
                Some(None) => {
                    self.zips.pop();
                    None
                }
                None => {
                    let file = self.walk.next()?;
                    self.passed += 1;
                    self.host_file(file)
                }
            };
            if let Some(found) = found {
                return Some((found, self.passed));
            }
        }
    }
}

fn classified(place: Location, head: &Head, likelihood: Likelihood, storage: Storage) -> Found {
    match likelihood {
        Likelihood::None => Found::NoImage,
        _ if !head.is_within_limit() => Found::Refused(place, past_limit()),
        _ => candidate(place, likelihood, storage),
    }
}

fn candidate(place: Location, likelihood: Likelihood, storage: Storage) -> Found {
    Found::PossibleImage(Box::new(PossibleImage {
        place,
        is_evident: likelihood == Likelihood::Evident,
        storage,
    }))
}

fn past_limit() -> Error {
    error!(
        Limit,
        "larger than the limit of {} MiB for a sector image, or {} MiB for flux or an archive",
        IMAGE_BYTES >> 20,
        FLUX_BYTES >> 20
    )
}
