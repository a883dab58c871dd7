//! `flopkit add`

use std::path::PathBuf;

use anyhow::Result;
use flopkit::host;

use crate::console::Outcome;
use crate::editing::{Commit, Storing};
use crate::source::Source;

/// Copy files and folders onto a disk
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flopkit add work.dsk notes.txt --text
  flopkit add work.img build/game.exe --to GAMES --force")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// What to add, in this order. DIR/. stands for the contents of DIR
    #[arg(value_name = "FILE|DIR", required = true)]
    files: Vec<PathBuf>,
    /// The folder on the disk to add to
    #[arg(long, value_name = "DIR")]
    to: Option<String>,
    /// Store the one file under this name
    #[arg(long = "as", value_name = "NAME")]
    name: Option<String>,
    #[command(flatten)]
    storing: Storing,
    /// Replace files that are already there
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut options = self.storing.options(&self.source.path)?;
        options.folder = self.to.unwrap_or_default();
        options.name = self.name;
        options.overwrite = self.force;
        self.commit.edit(&self.source, |editor| Ok(host::import(editor, &self.files, &options)?))
    }
}
