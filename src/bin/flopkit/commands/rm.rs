//! `flopkit rm`

use anyhow::Result;
use flopkit::names;

use crate::console::Outcome;
use crate::editing::Commit;
use crate::source::Source;

/// Delete files from a disk
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit rm work.dsk '*.bak'")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Paths or globs, in any letter case
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<String>,
    /// Delete folders with all that they hold
    #[arg(short, long)]
    recursive: bool,
    /// Delete protected files too
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        self.commit.edit(&self.source, |editor| {
            let volume = editor.original().clone();
            let doomed = names::select_for_editing(&volume, &self.patterns, self.recursive)?;
            // Folders go last and backwards, so that each is empty when its turn comes.
            let (folders, files): (Vec<_>, Vec<_>) =
                doomed.iter().map(|target| target.entry).partition(|entry| entry.is_folder());
            for entry in files.into_iter().chain(folders.into_iter().rev()) {
                if self.force {
                    editor.unprotect(entry)?;
                }
                editor.remove(entry)?;
            }
            Ok(())
        })
    }
}
