//! What callers hand to [`convert`](super::convert), and what they get back.

use std::collections::BTreeSet;

use crate::container::Image;
use crate::disk::{Address, Status};
use crate::macros::builder;
use crate::volume::Options;

/// Choices for [`convert`](super::convert). The default suits most emulators.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// Overrides for finding the filesystem. Without one, `geometry` and `side` apply to the tracks.
    pub detection: Options,
    /// In a raw image, store a short FLEX track 0 as it is, without filling it up to the length of the rest.
    pub unpadded: bool,
    /// Go by the tracks alone, whatever filesystem is on them.
    pub physical: bool,
    /// Merge images that have no data in common, such as two halves of a disk. Any that contradict
    /// each other are still refused.
    pub same_disk: bool,
}

builder!(ConvertOptions {
    with_detection: detection = Options,
    with_unpadded: unpadded = bool,
    with_physical: physical = bool,
    with_same_disk: same_disk = bool,
});

/// A converted disk, and how faithful it is.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Conversion {
    /// The result. [`Image::to_bytes`] gives its file.
    pub image: Image,
    /// How many sectors the disk should have.
    pub sectors: usize,
    /// How many of them are [`Status::Reconstructed`].
    pub reconstructed: usize,
    /// Those that are bad or missing, in order.
    pub bad: Vec<(Address, Status)>,
    /// What the new container cannot hold, in words.
    pub losses: Vec<String>,
    /// What else a user should know, in words.
    pub notes: Vec<String>,
}

impl Conversion {
    pub(super) fn new(image: Image, sectors: impl IntoIterator<Item = (Address, Status)>) -> Self {
        let sectors: BTreeSet<(Address, Status)> = sectors.into_iter().collect();
        Self {
            image,
            sectors: sectors.len(),
            reconstructed: sectors.iter().filter(|sector| sector.1 == Status::Reconstructed).count(),
            bad: sectors.into_iter().filter(|sector| !sector.1.is_sound()).collect(),
            losses: Vec::new(),
            notes: Vec::new(),
        }
    }
}
