//! The little that is kept of an image until its turn to be printed.

use anyhow::Result;
use flopkit::Health;
use flopkit::collection::{Examined, Mirrored, Selected};

use super::render::OutputStyle;
use crate::console::Outcome;

pub struct Summary {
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
    pub extracted: Option<flopkit::Result<Mirrored>>,
}

impl Summary {
    pub fn of(examined: Examined<'_>, style: OutputStyle, is_filtered: bool) -> Result<Self> {
        let is_filtered_out = is_filtered && examined.entries.is_empty();
        let printed = if is_filtered_out { String::new() } else { style.image(&examined, is_filtered)? };
        let Examined { path, hashes, volume, health, is_inaccessible, entries, extracted, .. } = examined;
        let files = || entries.iter().filter(|listed| !listed.target.entry.is_folder());
        let comparable = |listed: &Selected<'_>| {
            let entry = listed.target.entry;
            let sha256 =
                listed.sha256.clone().filter(|_| entry.size() > 0 && !entry.condition().is_damaged())?;
            Some((sha256, entry.path().to_owned()))
        };
        let has_damaged_file = files().any(|listed| listed.target.entry.condition().is_damaged());
        let warning = match volume {
            Err(why) => Some(why.to_string()),
            Ok(_) if is_filtered_out && health == Health::Damaged => {
                Some("is damaged, so a match could be missed".into())
            }
            Ok(_) => None,
        };
        let outcome = Outcome::damaged_if(health >= Health::Damaged || has_damaged_file);
        Ok(Self {
            path: path.into(),
            health,
            outcome: if is_inaccessible { Outcome::Failed } else { outcome },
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
