//! `flopkit mkdir`

use anyhow::Result;

use crate::console::Outcome;
use crate::editing::{Commit, Dating};
use crate::source::Source;

/// Make folders on a disk
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit mkdir work.img -p DOCS/OLD")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The folders to make
    #[arg(value_name = "PATH", required = true)]
    folders: Vec<String>,
    /// Make the folders above too, and accept those that exist
    #[arg(short, long)]
    parents: bool,
    #[command(flatten)]
    dating: Dating,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let date = self.dating.fixed_or_now()?;
        self.commit.edit(&self.source, |editor| {
            for folder in self.folders.iter().map(|folder| folder.trim_matches('/')) {
                let above = folder.match_indices('/').map(|(end, _)| &folder[..end]).filter(|_| self.parents);
                for path in above.chain([folder]) {
                    if !(self.parents && editor.is_folder(path)) {
                        editor.make_folder(path, date)?;
                    }
                }
            }
            Ok(())
        })
    }
}
