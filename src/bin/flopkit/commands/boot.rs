//! `flopkit boot`

use std::path::PathBuf;

use anyhow::{Context, Result};
use flopkit::host::printable;

use crate::console::{self, Outcome};
use crate::copying::Loader;
use crate::editing::{Commit, write_derived};
use crate::json;
use crate::source::Source;

/// Show, save or install the boot loader of a disk
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flopkit boot dos.img -o boot.bin
  flopkit boot work.img boot.bin
  flopkit boot work.dsk system.dsk
  flopkit boot work.dsk loader.bin --link FLEX.SYS")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The boot sector or FLEX loader to install, or a disk image to take it from. The disk keeps its layout
    #[arg(value_name = "FILE")]
    loader: Option<PathBuf>,
    /// Link the FLEX loader to this file on the disk
    #[arg(long, value_name = "PATH")]
    link: Option<String>,
    /// Save the disk's loader to this file
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["loader", "link", "dry_run", "json"])]
    output: Option<PathBuf>,
    /// Replace that file, or install a boot sector that has no room for the disk's BPB
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        if self.loader.is_some() || self.link.is_some() {
            let loader = self.loader.as_deref().map(Loader::read).transpose()?;
            return self.commit.edit(&self.source, |editor| {
                loader.map(|loader| loader.install(editor, self.force)).transpose()?;
                self.link.as_deref().map(|system| editor.link_loader(system)).transpose()?;
                Ok(())
            });
        }
        let volume = self.source.volume()?;
        let boot = volume.describe().boot;
        match &self.output {
            Some(output) => write_derived(
                &self.source.path,
                output,
                &volume.loader().with_context(|| self.source.to_string())?,
                self.force,
            )?,
            None if self.commit.json => json::print_about(&self.source.path, json::boot(&boot))?,
            None => console::print(&format!("{}\n", printable(&boot.to_string())))?,
        }
        Ok(Outcome::Whole)
    }
}
