//! `flopkit cat`

use anyhow::{Context, Result};
use flopkit::names;

use crate::console::{self, Outcome, counted};
use crate::source::{Recovery, Source};

/// Write one file to standard output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit cat games.dsk readme.txt --text")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The file, in any letter case
    #[arg(value_name = "PATH")]
    file: String,
    #[command(flatten)]
    recovery: Recovery,
    /// Convert it to host text
    #[arg(short, long)]
    text: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let volume = self.source.volume_to_recover(self.recovery.salvage)?;
        let targets = self.recovery.targets(&volume);
        let entry = names::select_one(&targets, &self.file).with_context(|| self.source.to_string())?.entry;
        let stored = volume.read_partial(entry);
        let written = counted(stored.len(), "byte");
        if self.text && !stored.is_empty() && !volume.is_text(entry, &stored) {
            self.source.note(format!("{} does not look like text, so --text may garble it", entry.path()));
        }
        console::print_contents(&if self.text { volume.decode_text(&stored) } else { stored })?;
        self.source.warn_of_doubts(&volume);
        if let Some(problem) = entry.problem() {
            self.source.warn(format!("{}: {problem}; {written} could be read", entry.path()));
        }
        Ok(Outcome::damaged_if(entry.condition().is_damaged()))
    }
}
