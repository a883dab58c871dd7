//! `flopkit add`

use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use flopkit::{host, limits};

use crate::console::Outcome;
use crate::copying::{self, FromDisk};
use crate::editing::{Commit, Storing};
use crate::source::{Source, is_stdio};
use crate::wildcards;

/// Copy files and folders onto a disk
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flopkit add work.dsk notes.txt --text
  flopkit add work.img build/game.exe --to GAMES --force
  flopkit add work.dsk --from system.dsk '*.CMD'")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// What to add, in this order. DIR/. stands for the contents of DIR, and - for standard input
    #[arg(value_name = "FILE|DIR", required_unless_present = "from")]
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
    #[command(flatten)]
    disk: FromDisk,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let options = self.storing.options(&self.source.path)?.with_folder(self.to.unwrap_or_default());
        let options = options.with_name(self.name).with_overwrite(self.force);
        if let Some(from) = &self.disk.from {
            ensure!(!(is_stdio(from) && is_stdio(&self.source.path)), "standard input can be read only once");
        }
        if let Some(disk) = self.disk.open()? {
            return self
                .commit
                .edit(&self.source, |editor| copying::copy(editor, &disk, &self.files, options));
        }
        let (mut files, mut piped) = (wildcards::expanded(&self.files)?, None);
        if let Some(dash) = files.iter_mut().find(|file| is_stdio(file)) {
            ensure!(!is_stdio(&self.source.path), "standard input can be read only once");
            ensure!(options.name.is_some(), "a file from standard input needs a name; give it with --as");
            let copy = piped.insert(tempfile::NamedTempFile::new()?);
            io::copy(&mut io::stdin().take(limits::IMAGE_BYTES + 1), copy)?;
            *dash = copy.path().into();
        }
        self.commit.edit(&self.source, |editor| Ok(host::import(editor, &files, &options)?))
    }
}
