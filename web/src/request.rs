//! What the page can ask. `app/protocol.d.ts` has the same from its side.

use flopkit::{collection, probe};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::editing::{self, Edit};
use crate::images::{Disk, Images, Source};
use crate::{reading, writing};

#[derive(Deserialize)]
#[serde(tag = "job", rename_all = "snake_case")]
pub enum Request {
    /// The formats and filesystems that there are.
    Catalogue,
    /// Which files belong together.
    Group {
        paths: Vec<String>,
    },
    /// Refuses a file for its size, given its first bytes.
    CheckSize {
        length: u64,
    },
    /// Forgets every image but these, and says which of them must be loaded.
    Keep {
        sources: Vec<Source>,
    },
    Load {
        source: Source,
    },
    /// The health of each image in a group of files.
    Survey {
        source: Source,
    },
    View {
        disk: Disk,
        name: String,
    },
    Text {
        disk: Disk,
        entry: usize,
    },
    Zip {
        disk: Disk,
        text: bool,
        deleted: bool,
        salvaged: bool,
    },
    Save {
        disk: Disk,
        container: String,
        physical: bool,
    },
    Repair {
        disk: Disk,
        container: String,
    },
    Merge {
        disks: Vec<Disk>,
        same_disk: bool,
    },
    Create {
        format: String,
        label: String,
        now: String,
    },
    Edit {
        disk: Disk,
        edit: Edit,
        now: String,
    },
}

impl Request {
    pub fn carry_out(self, images: &mut Images, files: Vec<Vec<u8>>) -> Result<Answer, Failure> {
        match self {
            Self::Catalogue => Ok(reading::catalogue().into()),
            Self::Group { paths } => Ok(json!(collection::groups(&paths)).into()),
            Self::CheckSize { length } => Ok(json!(probe::check_size(&files.concat(), length)?).into()),
            Self::Keep { sources } => Ok(json!(images.keep(&sources)).into()),
            Self::Load { source } => Ok(json!(images.load(source, files)?).into()),
            Self::Survey { source } => Ok(reading::survey(images, source, files).into()),
            Self::View { disk, name } => reading::view(images, &disk, &name),
            Self::Text { disk, entry } => reading::text(&images.volume(&disk)?, entry),
            Self::Zip { disk, text, deleted, salvaged } => {
                reading::zip(&images.volume(&disk)?, text, deleted, salvaged)
            }
            Self::Save { disk, container, physical } => {
                writing::save(images, &disk, container.parse()?, physical)
            }
            Self::Repair { disk, container } => writing::repair(&images.volume(&disk)?, container.parse()?),
            Self::Merge { disks, same_disk } => writing::merge(images, &disks, same_disk),
            Self::Create { format, label, now } => editing::create(&format, label, now.parse()?),
            Self::Edit { disk, edit, now } => {
                editing::edit(&images.volume(&disk)?, disk.layout, edit, &files, now.parse()?)
            }
        }
    }
}

pub struct Answer {
    pub value: Value,
    pub bytes: Vec<u8>,
}

impl From<Value> for Answer {
    fn from(value: Value) -> Self {
        Self { value, bytes: Vec::new() }
    }
}

pub struct Failure {
    pub message: String,
    /// Where no filesystem was found, why each does not fit.
    pub tried: Vec<String>,
}

impl From<flopkit::Error> for Failure {
    fn from(error: flopkit::Error) -> Self {
        Self { message: error.to_string(), tried: error.tried().into() }
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Self {
        Self { message: message.into(), tried: Vec::new() }
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        format!("the page sent a request that makes no sense: {error}").as_str().into()
    }
}
