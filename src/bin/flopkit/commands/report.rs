//! `flopkit report`

use std::fs::File;
use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result};
use flopkit::host::printable;
use flopkit::page::{self, Subject};
use flopkit::{Container, Image, Volume, collection, digest};
use serde_json::json;

use crate::console::{self, Outcome, counted};
use crate::editing::write_derived;
use crate::source::{Source, is_stdio};
use crate::{advice, json};

/// Write a web page about a disk, with its picture and its files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit report games.dsk -o games.html")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The page to write, or - for standard output
    #[arg(short, long, value_name = "PAGE.html")]
    output: PathBuf,
    /// Leave out deleted and salvaged files, and the bytes of sectors
    #[arg(long)]
    live_only: bool,
    /// Replace the page if it is already there
    #[arg(short, long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let (image, sha256) = self.hashed_image()?;
        let options = self.source.overrides.options()?.with_salvage(true);
        let volume = Volume::from_image(image, &options).with_context(|| self.source.to_string())?;
        // The page is for publishing, so it does not tell in which folder the image lay.
        let name = self.source.path.file_name().filter(|_| !is_stdio(&self.source.path));
        let name = name.map_or("disk image".into(), |name| name.to_string_lossy());
        let mut subject = Subject::new(&volume, &name, &sha256).with_live_only(self.live_only);
        subject.reword = advice::in_flags;
        let page = page::html(&subject)?;
        write_derived(&self.source.path, &self.output, page.as_bytes(), self.force)?;

        self.source.warn_of_damage(&volume, &[]);
        let output = self.output.to_string_lossy();
        if is_stdio(&self.output) {
            return Ok(Outcome::Whole);
        }
        if self.json {
            json::print_about(&self.source.path, json!({ "output": output, "image_sha256": sha256 }))?;
        } else {
            console::print(&format!("Wrote {} ({})\n", printable(&output), counted(page.len(), "byte")))?;
        }
        Ok(Outcome::Whole)
    }

    fn hashed_image(&self) -> Result<(Image, String)> {
        let path = &self.source.path;
        let about = || self.source.to_string();
        if !is_stdio(path) && (path.is_file() || path.is_dir()) {
            let image = self.source.image()?;
            let is_stream_set = image.container() == Container::KryoFlux && image.archive().is_none();
            let sha256 = if is_stream_set {
                collection::sha256_of_streams(path)
            } else {
                File::open(path).and_then(digest::of_reader)
            };
            return Ok((image, sha256.with_context(about)?));
        }
        // A pipe can be read only once.
        let pipe: Box<dyn io::Read> = if is_stdio(path) {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path).with_context(about)?)
        };
        let mut hashing = digest::Hashing::new(pipe);
        let image = Image::from_reader(&mut hashing).with_context(about)?;
        Ok((image, hashing.finish()))
    }
}
