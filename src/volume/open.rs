//! An opened filesystem.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::Options;
use super::detect::detect;
use crate::container::Image;
use crate::disk::Geometry;
use crate::driver::{Candidate, Driver, Placement, Sectors, Survey};
use crate::error::{Result, bail};
use crate::fs::Filesystem;
use crate::model::{Certainty, Choice, Code, Description, Entry, Finding, Health};
use crate::remedy::Remedy;
use crate::text::folded;

/// How many volumes have been opened, which gives each its number.
static OPENED: AtomicU64 = AtomicU64::new(0);

/// A filesystem on an image, with its directories read and its chains checked.
#[derive(Clone)]
pub struct Volume {
    pub(super) image: Image,
    pub(super) options: Options,
    pub(super) filesystem: Filesystem,
    pub(super) driver: Arc<dyn Driver>,
    pub(super) placement: Placement,
    pub(super) survey: Survey,
    pub(super) choice: Choice,
    rivals: Vec<Choice>,
    certainty: Certainty,
    reasons: Vec<String>,
    /// What its entries carry, so that those of another volume are not taken for them.
    pub(super) number: u64,
    pub(super) deleted: OnceLock<Vec<Entry>>,
    pub(super) salvaged: OnceLock<Vec<Entry>>,
    /// For the live, deleted and salvaged entries, their positions in the order of their parents.
    pub(super) by_parent: [OnceLock<Vec<usize>>; 3],
}

impl std::fmt::Debug for Volume {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Volume")
            .field("filesystem", &self.filesystem)
            .field("geometry", &self.geometry())
            .field("entries", &self.entries().len())
            .finish_non_exhaustive()
    }
}

impl Volume {
    /// Opens an image file, telling its container, filesystem and layout by content.
    #[cfg(not(no_host))]
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_image(Image::open(path)?, &Options::default()).map_err(|error| error.about(path.display()))
    }

    /// Opens an image that is already in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        Self::from_image(Image::from_bytes(bytes)?, &Options::default())
    }

    /// Finds the filesystem on an image.
    pub fn from_image(image: Image, options: &Options) -> Result<Self> {
        let (filesystem, found) = detect(image.medium(), options)?;
        Ok(Self::new(image, options, filesystem, found))
    }

    /// Reads another image in this volume's layout, with no detection.
    pub(super) fn same_layout(&self, image: Image, placement: Placement) -> Self {
        let mut found = Candidate::new(image.medium(), self.driver.clone(), placement, self.choice.clone());
        found.certainty = self.certainty;
        found.reasons.push("it is read in the layout in which it was written".into());
        Self::new(image, &self.options, self.filesystem, found)
    }

    fn new(image: Image, options: &Options, filesystem: Filesystem, found: Candidate) -> Self {
        let Candidate { driver, placement, mut survey, choice, rivals, certainty, evidence, mut reasons } =
            found;
        reasons.splice(1..1, evidence.in_words());
        let number = OPENED.fetch_add(1, Ordering::Relaxed) + 1;
        for entry in &mut survey.entries {
            (entry.volume.0, entry.attribute_rules) = (number, filesystem.profile().attributes);
        }
        survey.report_unreadable(Sectors { medium: image.medium(), placement: &placement });
        for fault in image.faults() {
            survey.report(Finding::new(Code::BadContainer, fault.to_string()));
        }
        if driver.abilities().repair.is_none() {
            for finding in survey
                .findings
                .iter_mut()
                .filter(|finding| matches!(finding.remedy(), Remedy::Rescue | Remedy::Repair))
            {
                finding.kind.remedy =
                    Remedy::Other("flopkit does not repair such disks; copy the whole files to a new one");
            }
        }
        survey.findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity()));
        Self {
            image,
            options: options.clone(),
            filesystem,
            driver,
            placement,
            survey,
            choice,
            rivals,
            certainty,
            reasons,
            number,
            deleted: OnceLock::new(),
            salvaged: OnceLock::new(),
            by_parent: Default::default(),
        }
    }

    pub(super) fn view(&self) -> Sectors<'_> {
        Sectors { medium: self.image.medium(), placement: &self.placement }
    }

    /// The image that it lies on.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Which filesystem it is.
    pub fn filesystem(&self) -> Filesystem {
        self.filesystem
    }

    /// The volume's own grid, which can be smaller than that of the image.
    pub fn geometry(&self) -> Geometry {
        self.placement.geometry
    }

    /// Its variant, label, boot status and so on.
    pub fn describe(&self) -> Description {
        self.driver.describe(self.view(), &self.survey)
    }

    /// How sure it is that the volume is read in the right layout.
    pub fn certainty(&self) -> Certainty {
        self.certainty
    }

    /// The name of the [`Format`](super::Format) in which it is read.
    pub fn format_name(&self) -> &str {
        &self.choice.format
    }

    /// The other layouts that could be right, the strongest first. Only a doubtful volume has any.
    pub fn rivals(&self) -> &[Choice] {
        &self.rivals
    }

    /// Why detection chose this filesystem and layout, in words.
    pub fn reasons(&self) -> &[String] {
        &self.reasons
    }

    /// The room left for file contents.
    pub fn free_bytes(&self) -> u64 {
        self.survey.free_bytes
    }

    /// Every file and folder in directory order, each folder ahead of what it holds.
    pub fn entries(&self) -> &[Entry] {
        &self.survey.entries
    }

    /// The [entries](Self::entries) that are not folders.
    pub fn files(&self) -> impl Iterator<Item = &Entry> {
        self.entries().iter().filter(|entry| !entry.is_folder)
    }

    /// False when damage to a directory may hide some entries.
    pub fn is_listing_complete(&self) -> bool {
        self.survey.complete
    }

    /// All that is wrong or unusual, the most severe first.
    pub fn findings(&self) -> &[Finding] {
        &self.survey.findings
    }

    /// The findings that make it [doubtful](Certainty::Doubtful).
    pub fn doubts(&self) -> impl Iterator<Item = &Finding> {
        self.findings().iter().filter(|finding| finding.code.is_doubt())
    }

    /// The worst of its findings, in one word.
    pub fn health(&self) -> Health {
        Health::of(self.findings())
    }

    /// The entry at a path, in any letter case. An exact match wins, then the first.
    pub fn find(&self, path: &str) -> Result<&Entry> {
        let path = path.strip_prefix('/').unwrap_or(path);
        let wanted = folded(path);
        let exact = self.entries().iter().find(|entry| path.ends_with(&entry.name) && entry.path() == path);
        let is_alike =
            |entry: &&Entry| wanted.ends_with(&folded(&entry.name)) && folded(entry.path()) == wanted;
        match exact.or_else(|| self.entries().iter().find(is_alike)) {
            Some(entry) => Ok(entry),
            None => bail!(NotFound, "{path}: no such file"),
        }
    }

    /// Refuses an entry that neither this volume nor a clone of it gave out.
    pub(crate) fn check_own(&self, entry: &Entry) -> Result<()> {
        if entry.volume.0 != self.number {
            bail!(Invalid, "{}: is an entry of another volume", entry.path());
        }
        Ok(())
    }
}
