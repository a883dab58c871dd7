//! `flopkit mv`

use anyhow::{Result, ensure};
use flopkit::names;

use crate::console::Outcome;
use crate::editing::Commit;
use crate::source::Source;

/// Rename a file on a disk, or move files to a folder
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  flopkit mv work.dsk OLD.TXT NEW.TXT\n  flopkit mv work.img '*.txt' DOCS"
)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Paths or globs, in any letter case
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<String>,
    /// The new path, or an existing folder; / is the top
    #[arg(value_name = "TO")]
    destination: String,
    /// Replace a file that is already there
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        self.commit.edit(&self.source, |editor| {
            let volume = editor.original().clone();
            let moved = names::select_for_editing(&volume, &self.patterns, false)?;
            let to = self.destination.trim_matches('/');
            let is_case_change =
                matches!(&moved[..], [only] if only.entry.path().to_lowercase() == to.to_lowercase());
            let is_into_folder = editor.is_folder(to) && !is_case_change;
            ensure!(
                is_into_folder || moved.len() == 1 && !self.destination.ends_with('/'),
                "there is no folder {to} to move into"
            );

            let mut arrived = std::collections::HashSet::new();
            for entry in moved.iter().map(|target| target.entry) {
                ensure!(
                    arrived.insert(entry.name().to_lowercase()),
                    "more than one of the files is named {}",
                    entry.name()
                );
                let path = if is_into_folder { format!("{to}/{}", entry.name()) } else { to.into() };
                editor.rename(entry, &path, self.force)?;
            }
            Ok(())
        })
    }
}
