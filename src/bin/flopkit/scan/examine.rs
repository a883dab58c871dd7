//! All the work on one image. Only a little of it is kept for its turn to be printed.

use anyhow::Result;
use flopkit::host::Target;
use flopkit::{Container, ErrorKind, Image, Options, Severity, Volume};

use super::filter::{Filter, Match};
use super::find::{Candidate, Found, Hashes};
use super::mirror::{Mirror, Mirrored};
use super::render::Format;
use crate::console::Outcome;
use crate::digest;
use crate::source::Recovery;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Health {
    Healthy,
    Warnings,
    Damaged,
    /// An image, but of no filesystem that flopkit knows.
    Unknown,
    Unreadable,
}

impl Health {
    pub const ALL: [Self; 5] =
        [Self::Healthy, Self::Warnings, Self::Damaged, Self::Unknown, Self::Unreadable];

    pub fn of(volume: &Volume) -> Self {
        match volume.findings().iter().map(|finding| finding.severity()).max() {
            Some(Severity::Error) => Self::Damaged,
            Some(Severity::Warning) => Self::Warnings,
            _ => Self::Healthy,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Healthy => "healthy",
            Self::Warnings => "warnings",
            Self::Damaged => "damaged",
            Self::Unknown => "unknown",
            Self::Unreadable => "unreadable",
        }
    }
}

/// What was learned of an image, for a [`Format`] to put into words.
pub struct Examined<'a> {
    pub path: &'a str,
    pub member: Option<&'a str>,
    pub hashes: &'a Hashes,
    pub image: Option<&'a Image>,
    /// The filesystem, or why there is none.
    pub volume: Result<&'a Volume, String>,
    pub health: Health,
    pub entries: Vec<Listed<'a>>,
    pub extracted: Option<Result<Mirrored>>,
}

/// An entry that passed the filter.
pub struct Listed<'a> {
    pub target: Target<'a>,
    pub sha256: Option<String>,
    pub found: Option<Match>,
}

/// What is kept of an image once it is closed.
pub struct Record {
    pub path: String,
    pub health: Health,
    pub outcome: Outcome,
    pub printed: String,
    /// What kept it from being listed or searched in full.
    pub warning: Option<String>,
    pub files: u64,
    pub bytes: u64,
    pub sha256: Option<String>,
    /// The hash and path of each file that is worth comparing: not empty, and not damaged.
    pub file_hashes: Vec<(String, String)>,
    pub extracted: Option<Result<Mirrored>>,
}

pub struct Examiner<'a> {
    pub options: Options,
    pub recovery: &'a Recovery,
    pub filter: &'a Filter,
    pub hash: bool,
    pub mirror: Option<&'a Mirror>,
    pub format: Format,
}

impl Examiner<'_> {
    /// Gives `None` for a file that is no image.
    pub fn examine(&self, found: Found) -> Result<Option<Record>> {
        let unopened = |path: &str, why: String| {
            self.record(Examined::unopened(path, &Hashes::default(), Health::Unreadable, why))
        };
        Ok(match found {
            Found::NoImage => None,
            Found::Candidate(candidate) => self.open(*candidate)?,
            Found::Refused(place, why) => Some(unopened(&place.shown, format!("{why:#}"))?),
            Found::Inaccessible(place, cause) => {
                Some(Record { outcome: Outcome::Failed, ..unopened(&place.shown, cause.to_string())? })
            }
        })
    }

    fn open(&self, mut candidate: Candidate) -> Result<Option<Record>> {
        let mut hashes = Hashes::default();
        let opened = candidate.open(self.hash.then_some(&mut hashes));
        let (path, member) = (&candidate.place.shown, candidate.member());
        let image = match opened {
            Ok(image) => image,
            // Bytes that make no sense may be no image, but bytes that could not be had may be one.
            Err(why) if !candidate.is_evident && why.is::<flopkit::Error>() => return Ok(None),
            Err(why) => {
                let unopened = Examined::unopened(path, &hashes, Health::Unreadable, format!("{why:#}"));
                return self.record(Examined { member, ..unopened }).map(Some);
            }
        };
        let volume = match Volume::from_image(image.clone(), &self.options) {
            Ok(volume) => volume,
            Err(_) if !candidate.is_evident && image.container() == Container::Raw => return Ok(None),
            Err(why) => {
                let health =
                    if why.kind() == ErrorKind::Unrecognized { Health::Unknown } else { Health::Unreadable };
                let unopened = Examined::unopened(path, &hashes, health, why.to_string());
                return self.record(Examined { member, image: Some(&image), ..unopened }).map(Some);
            }
        };
        let entries: Vec<Listed<'_>> = self
            .recovery
            .targets(&volume)
            .into_iter()
            .filter_map(|target| self.list(&volume, target))
            .collect();
        let extracted =
            self.mirror.filter(|_| !self.filter.is_active() || !entries.is_empty()).map(|mirror| {
                let targets: Vec<Target<'_>> = entries.iter().map(|listed| listed.target.clone()).collect();
                mirror.extract(&volume, &targets, &candidate.place.mirrored)
            });
        let (image, health) = (Some(&image), Health::of(&volume));
        self.record(Examined {
            path,
            member,
            hashes: &hashes,
            image,
            volume: Ok(&volume),
            health,
            entries,
            extracted,
        })
        .map(Some)
    }

    fn list<'a>(&self, volume: &Volume, target: Target<'a>) -> Option<Listed<'a>> {
        let entry = target.entry;
        if !self.filter.accepts_name(entry) {
            return None;
        }
        let mut listed = Listed { target, sha256: None, found: None };
        if !entry.is_folder() && (self.hash || self.filter.reads_contents()) {
            let stored = volume.read_partial(entry);
            if self.filter.reads_contents() {
                listed.found = Some(self.filter.search(volume, entry, &stored)?);
            }
            listed.sha256 = self.hash.then(|| digest::of_bytes(&stored));
        }
        Some(listed)
    }

    fn record(&self, examined: Examined<'_>) -> Result<Record> {
        let is_filtered_out = self.filter.is_active() && examined.entries.is_empty();
        let printed = if is_filtered_out {
            String::new()
        } else {
            self.format.image(&examined, self.filter.is_active())?
        };
        let Examined { path, hashes, volume, health, entries, extracted, .. } = examined;
        let files = || entries.iter().filter(|listed| !listed.target.entry.is_folder());
        let comparable = |listed: &Listed<'_>| {
            let entry = listed.target.entry;
            let sha256 =
                listed.sha256.clone().filter(|_| entry.size() > 0 && !entry.condition().is_damaged())?;
            Some((sha256, entry.path().to_owned()))
        };
        let has_damaged_file = files().any(|listed| listed.target.entry.condition().is_damaged());
        let warning = match volume {
            Err(why) => Some(why),
            Ok(_) if is_filtered_out && health == Health::Damaged => {
                Some("is damaged, so a match could be missed".into())
            }
            Ok(_) => None,
        };
        Ok(Record {
            path: path.into(),
            health,
            outcome: Outcome::damaged_if(health >= Health::Damaged || has_damaged_file),
            printed,
            warning,
            files: files().count() as u64,
            bytes: files().map(|listed| listed.target.entry.size()).sum(),
            sha256: hashes.member.clone().or(hashes.file.clone()).filter(|_| !is_filtered_out),
            file_hashes: files().filter_map(comparable).collect(),
            extracted,
        })
    }
}

impl<'a> Examined<'a> {
    fn unopened(path: &'a str, hashes: &'a Hashes, health: Health, why: String) -> Self {
        Self {
            path,
            member: None,
            hashes,
            image: None,
            volume: Err(why),
            health,
            entries: Vec::new(),
            extracted: None,
        }
    }
}
