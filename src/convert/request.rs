//! What callers hand to [`convert`](super::convert), and what they get back.

use std::collections::BTreeSet;

use crate::container::{Container, Image};
use crate::disk::{Address, Status};
use crate::error::{Result, bail};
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
    /// In an HFE file, have the emulator take two steps to each cylinder, as a machine does that
    /// expects a 40-track disk in an 80-track drive.
    pub double_step: bool,
    /// The speed for which an HFE file is made: 300 or 360. The default is that of the disk.
    pub rpm: Option<u16>,
    /// What the head byte of each sector ID is to say. The default is as captured, or else the side.
    pub head_byte: Option<HeadByte>,
}

/// What the head byte of a sector ID stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeadByte {
    /// The side that the sector is on, as IBM has it.
    Side,
    /// 0 for FM and 1 for MFM, on both sides. Some drivers for double-density FLEX disks expect that.
    Density,
}

builder!(ConvertOptions {
    with_detection: detection = Options,
    with_unpadded: unpadded = bool,
    with_physical: physical = bool,
    with_same_disk: same_disk = bool,
    with_double_step: double_step = bool,
    with_rpm: rpm = Option<u16>,
    with_head_byte: head_byte = Option<HeadByte>,
});

impl ConvertOptions {
    /// Refuses options that `container` could not heed.
    pub fn check(&self, container: Container) -> Result<()> {
        if container != Container::Hfe && (self.double_step || self.rpm.is_some()) {
            bail!(Invalid, "only an HFE file has double stepping and a speed");
        } else if self.rpm.is_some_and(|rpm| rpm != 300 && rpm != 360) {
            bail!(Invalid, "a floppy turns at 300 or 360 rpm");
        } else if container == Container::Raw && self.head_byte.is_some() {
            bail!(Invalid, "a raw image has no sector IDs, and so no head byte");
        }
        Ok(())
    }
}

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
