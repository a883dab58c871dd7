//! The promise, tested on disks whose truth is known: whatever is called whole is identical.
//!
//! A disk is made with awkward files, harmed in each of several ways, and then read, edited,
//! repaired and converted. Every choice comes from one seed, which a failure names.

pub mod harm;
pub mod make;

use std::collections::HashSet;

use flopkit::{Certainty, Code, Condition, Container, Entry, Image, Options, Origin, Severity, Volume};

use super::Tree;
use super::disks::{open, whole_files};
use super::exercise::{self, NEW_FILE, is_set_aside, open_any};
use harm::{Harmed, Undetectable};

/// Salvage gives a directory that lists nothing as a file of its own.
const MEMORYWRITER_DIRECTORY: u8 = 1;

/// A healthy disk, and all that was ever put on it.
pub struct Known {
    pub image: Vec<u8>,
    pub format: String,
    pub files: Tree,
    pub deleted: Tree,
}

/// How many harmed disks were tried, and how they were read.
#[derive(Debug, Default)]
pub struct Tally {
    pub disks: usize,
    pub healthy_in_doubt: usize,
    pub images: usize,
    pub undescribed: usize,
    pub inferred: usize,
}

impl Known {
    /// Tries every kind of harm, and up to `bytes` of the changes to one byte of metadata.
    pub fn test(&self, seed: u64, bytes: usize, tally: &mut Tally) {
        let case = format!("seed {seed}, {}", self.format);
        let volume = open(&self.image);
        tally.disks += 1;
        if volume.certainty() == Certainty::Doubtful && harm::looks_harmed(self) {
            tally.healthy_in_doubt += 1;
            let settled = self.in_true_layout(&self.image, &case);
            assert!(whole_files(&settled) == self.files, "{case}: its format settles nothing");
            // Where nothing shows the place of the data, another layout can fit better by chance.
            let is_outdone = harm::hides_its_data(self)
                && settled.findings().iter().any(|finding| finding.code == Code::UnlikelyContents);
            assert!(settled.edit().is_ok() || is_outdone, "{case}: it cannot be edited in its format");
            return self.judge(&volume, &Harmed::new("no harm", Vec::new()), &case);
        }
        let describes_itself = volume.filesystem() != flopkit::Filesystem::RsDos;
        let expected = if describes_itself { Certainty::Stated } else { Certainty::Inferred };
        assert_eq!(volume.certainty(), expected, "{case}: {}: {:?}", keep(&self.image), volume.findings());
        assert!(whole_files(&volume) == self.files, "{case}: a healthy disk is misread");
        assert!(volume.findings().iter().all(|finding| finding.severity() < Severity::Error), "{case}");
        assert!(exercise::edited(&volume).is_some(), "{case}: a healthy disk cannot be edited");
        for file in
            volume.deleted().iter().filter(|file| !file.is_folder() && file.condition() == Condition::Whole)
        {
            let own = self.deleted.iter().find(|(path, _)| path.ends_with(&file.name()[1..]));
            assert!(
                own.is_none_or(|(_, right)| *right == volume.read_partial(file)),
                "{case}: deleted {}",
                file.path()
            );
        }
        self.judge(&volume, &Harmed::new("no harm", Vec::new()), &case);

        for harmed in harm::all(self, &volume, &mut fastrand::Rng::with_seed(seed), bytes) {
            let case = format!("{case}, {}", harmed.what);
            let outcome = std::panic::catch_unwind(|| self.follow(&harmed, &case));
            let certainty = outcome.unwrap_or_else(|_| panic!("{case}: {}", keep(&harmed.image)));
            tally.images += 1;
            tally.undescribed += usize::from(harmed.is_undescribed);
            tally.inferred += usize::from(harmed.is_undescribed && certainty == Some(Certainty::Inferred));
        }
    }

    /// Judges a harmed disk, and all that can be made from it.
    fn follow(&self, harmed: &Harmed, case: &str) -> Option<Certainty> {
        let volume = open_any(harmed.image.clone())?;
        let paths: HashSet<&str> = volume.files().map(Entry::path).collect();
        let harmed = &Harmed { has_name_twice: paths.len() < volume.files().count(), ..harmed.clone() };
        self.judge(&volume, harmed, case);
        let edited = exercise::edited(&volume);
        if let Some(edited) = edited.as_ref().filter(|_| harmed.is_undescribed) {
            self.assert_unharmed(edited, case);
        }
        let container = if volume.image().disk().is_some() { Container::Raw } else { Container::Imd };
        let steps = [
            ("edited", edited),
            ("repaired", exercise::repaired(&volume)),
            ("converted", exercise::converted(&volume, container)),
        ];
        for (step, image) in steps {
            if let Some(result) = image.and_then(open_any) {
                self.judge(&result, harmed, &format!("{case}, {step}"));
            }
        }
        Some(volume.certainty())
    }

    fn judge(&self, volume: &Volume, harmed: &Harmed, case: &str) {
        let all = volume.files().chain(volume.deleted()).chain(volume.salvaged());
        for file in all.filter(|file| !file.is_folder() && file.condition() == Condition::Whole) {
            let contents = volume.read(file).unwrap();
            let is_excused = match harmed.undetectable {
                Undetectable::Nothing => false,
                Undetectable::Length(of) => contents.len().abs_diff(of) <= volume.describe().allocation_unit,
                Undetectable::End => self
                    .files
                    .get(file.path())
                    .is_some_and(|right| right.iter().zip(&contents).all(|(right, read)| right == read)),
                Undetectable::Anything => true,
            };
            assert!(
                is_excused || self.is_right(file, &contents, harmed),
                "{case}: {} ({}) is called whole, and is wrong",
                file.path(),
                file.origin().name()
            );
        }
    }

    /// Harm to a name can make a file of nothing, or give one the name of another.
    fn is_right(&self, file: &Entry, contents: &[u8], harmed: &Harmed) -> bool {
        let was_written = || self.files.values().chain(self.deleted.values()).any(|right| right == contents);
        match self.files.get(file.path()) {
            Some(right) if file.origin() == Origin::Live && !harmed.has_name_twice => right == contents,
            _ => {
                contents.is_empty()
                    || file.file_id() == Some(MEMORYWRITER_DIRECTORY)
                    || contents == NEW_FILE.1
                    || is_set_aside(file.path())
                    || was_written()
            }
        }
    }

    fn in_true_layout(&self, image: &[u8], case: &str) -> Volume {
        let mut options = Options::default();
        options.format = Some(format!("{},blank=data", self.format).parse().unwrap());
        Volume::from_image(Image::from_bytes(image.to_vec()).unwrap(), &options).expect(case)
    }

    /// An edit made without the description must be a right one in the true layout.
    fn assert_unharmed(&self, edited: &[u8], case: &str) {
        let mut found = whole_files(&self.in_true_layout(edited, case));
        let added = found.remove(NEW_FILE.0);
        assert!(added.is_none_or(|added| added == NEW_FILE.1), "{case}: a file was added in the wrong place");
        let kept = self.files.iter().filter(|&(path, right)| found.get(path) == Some(right)).count();
        assert!(kept == found.len() && kept + 1 >= self.files.len(), "{case}: an edit harmed a file");
    }
}

/// Saves an image on which the test failed, and says where.
fn keep(image: &[u8]) -> String {
    let (_, path) = tempfile::Builder::new().prefix("flopkit-failed-").tempfile().unwrap().keep().unwrap();
    std::fs::write(&path, image).unwrap();
    format!("the image is kept as {}", path.display())
}
