//! The images that are decoded, and how the page names them.

use std::collections::HashMap;

use flopkit::collection::{self, Hashes, Unopened};
use flopkit::{Image, Options, Volume};
use serde::{Deserialize, Serialize};

use crate::request::Failure;

/// One image in a group of files.
#[derive(Clone, PartialEq, Eq, Hash, Deserialize)]
pub struct Source {
    /// The page's number for the group, whose bytes never change.
    pub group: u32,
    pub paths: Vec<String>,
    /// Which of the group's images it is.
    pub member: usize,
}

impl Source {
    /// All the images of its group.
    pub fn images(&self, files: Vec<Vec<u8>>) -> impl Iterator<Item = Unopened> + use<> {
        collection::images_in(self.paths.iter().cloned().zip(files).collect())
    }
}

/// What the user has said of a disk's layout, as typed. An empty field says nothing.
#[derive(Clone, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct Layout {
    pub filesystem: String,
    pub format: String,
    pub geometry: String,
    pub side: String,
    pub codepage: String,
}

impl Layout {
    pub fn options(&self) -> flopkit::Result<Options> {
        fn given<T: std::str::FromStr>(field: &str) -> Result<Option<T>, T::Err> {
            if field.trim().is_empty() { Ok(None) } else { field.trim().parse().map(Some) }
        }
        Ok(Options::default()
            .with_filesystem(given(&self.filesystem)?)
            .with_format(given(&self.format)?)
            .with_geometry(given(&self.geometry)?)
            .with_side(self.side.parse().ok())
            .with_codepage(given(&self.codepage)?))
    }

    /// As for a report, a disk that has lost its system records opens too.
    pub fn open(&self, image: Image) -> flopkit::Result<Volume> {
        Volume::from_image(image, &self.options()?.with_salvage(true))
    }
}

#[derive(Clone, PartialEq, Eq, Deserialize)]
pub struct Disk {
    pub source: Source,
    pub layout: Layout,
}

#[derive(Default)]
pub struct Images {
    decoded: HashMap<Source, (Image, Hashes)>,
    last_opened: Option<(Disk, Volume)>,
}

impl Images {
    /// Forgets all others, and gives the positions of those among `sources` that are not here.
    pub fn keep(&mut self, sources: &[Source]) -> Vec<usize> {
        self.decoded.retain(|source, _| sources.contains(source));
        self.last_opened.take_if(|(disk, _)| !sources.contains(&disk.source));
        (0..sources.len()).filter(|&index| !self.decoded.contains_key(&sources[index])).collect()
    }

    pub fn load(&mut self, source: Source, files: Vec<Vec<u8>>) -> Result<(), Failure> {
        let found = source.images(files).nth(source.member).ok_or("there is no disk image in this file")?;
        self.decoded.insert(source, found.open()?);
        Ok(())
    }

    /// Holds this one in place of all others.
    pub fn hold(&mut self, disk: Disk, decoded: (Image, Hashes), volume: Option<Volume>) {
        self.decoded = [(disk.source.clone(), decoded)].into();
        self.last_opened = Some(disk).zip(volume);
    }

    pub fn get(&self, source: &Source) -> Result<&(Image, Hashes), Failure> {
        Ok(self.decoded.get(source).ok_or("the image is not loaded")?)
    }

    pub fn volume(&mut self, disk: &Disk) -> Result<Volume, Failure> {
        if let Some((_, volume)) = self.last_opened.as_ref().filter(|(last, _)| last == disk) {
            return Ok(volume.clone());
        }
        let volume = disk.layout.open(self.get(&disk.source)?.0.clone())?;
        self.last_opened = Some((disk.clone(), volume.clone()));
        Ok(volume)
    }
}
