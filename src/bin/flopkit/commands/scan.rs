//! `flopkit scan`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use flopkit::collection::{Filter, Manifest, Mirror, Scan};
use flopkit::host::ExtractOptions;

use crate::console::{self, Outcome};
use crate::json;
use crate::scan::duplicates::{Copy, Duplicates};
use crate::scan::output::Output;
use crate::scan::render::OutputStyle;
use crate::scan::summary::Summary;
use crate::scan::tally::Tally;
use crate::source::{Overrides, Recovery, is_stdio};
use crate::wildcards;

/// List, check, search or extract a whole collection
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flopkit scan disks
  flopkit scan disks --name '*.bas' --grep 'star trek'
  flopkit scan disks --hash --csv > files.csv
  flopkit scan disks --extract files

The exit status is 1 if an image is damaged, unknown or unreadable, and 2 if the host refused a
read or a write, or if nothing matches.")]
pub struct Args {
    /// Folders, zip archives and images
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Only files with this name or glob, in any letter case; may be repeated
    #[arg(long, value_name = "PATTERN")]
    name: Vec<String>,
    /// Only files that hold this text once decoded, in any letter case
    #[arg(long, value_name = "TEXT")]
    grep: Option<String>,
    /// Add the SHA-256 of images and files, and report duplicates
    #[arg(long)]
    hash: bool,
    /// Copy the files to a folder for each image under DIR; run it again to finish an interrupted run
    #[arg(long, value_name = "DIR")]
    extract: Option<PathBuf>,
    /// Convert the extracted files that are text
    #[arg(short, long, requires = "extract")]
    text: bool,
    /// Replace files in DIR that differ from those in the images
    #[arg(short, long, requires = "extract")]
    force: bool,
    #[command(flatten)]
    recovery: Recovery,
    /// Print JSON Lines: one for each image, with its files, and then a summary
    #[arg(long)]
    json: bool,
    /// Print CSV, with a row for each file
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    overrides: Overrides,
}

impl Args {
    pub fn run(mut self) -> Result<Outcome> {
        self.paths = wildcards::expanded(&self.paths)?;
        ensure!(
            !self.paths.iter().chain(&self.extract).any(|path| is_stdio(path)),
            "a collection cannot pass through standard input or output; name a folder"
        );
        ensure!(self.grep.as_deref() != Some(""), "--grep needs some text to look for");
        let mirror = self.mirror()?;
        let mut scan = Scan::new(&self.paths)
            .with_detection(self.overrides.options()?.with_salvage(self.recovery.salvage))
            .with_deleted(self.recovery.deleted)
            .with_filter(Filter::new(&self.name, self.grep.as_deref()))
            .with_hash(self.hash);
        scan.mirror = mirror.as_ref();
        let is_filtered = scan.filter.is_active();
        let mut results = Results {
            format: self.format(),
            output: Output::new(&scan),
            tally: Tally { is_filtered, extracted: mirror.as_ref().map(|_| [0, 0]), ..Tally::default() },
            outcome: Outcome::Whole,
            duplicates: self.hash.then(|| [Duplicates::new(), Duplicates::new()]),
            manifest: mirror.as_ref().map(Mirror::start_manifest).transpose()?,
        };
        results.output.print(&self.format().heading())?;
        scan.run(
            |examined| Summary::of(examined, self.format(), is_filtered),
            |summary, passed| {
                results.output.advance(passed);
                match summary {
                    Some(summary) => results.take(summary?)?,
                    None => results.tally.other_files += 1,
                }
                // Extracting is worth finishing even when nobody reads the list.
                anyhow::Ok(mirror.is_some() || !results.output.is_closed())
            },
        )?;
        results.finish()
    }

    fn format(&self) -> OutputStyle {
        match (self.json, self.csv) {
            (true, _) => OutputStyle::Json,
            (_, true) => OutputStyle::Csv,
            _ => OutputStyle::Text,
        }
    }

    fn mirror(&self) -> Result<Option<Mirror>> {
        let options = ExtractOptions::default().with_text(self.text).with_overwrite(self.force);
        Ok(self.extract.as_ref().map(|folder| Mirror::open(folder, &self.paths, options)).transpose()?)
    }
}

/// Takes each image's summary in turn.
struct Results {
    format: OutputStyle,
    output: Output,
    tally: Tally,
    outcome: Outcome,
    /// Among the images, and among their files.
    duplicates: Option<[Duplicates; 2]>,
    manifest: Option<Manifest>,
}

impl Results {
    fn take(&mut self, summary: Summary) -> Result<()> {
        let Summary { path, health, outcome, printed, warning, files, bytes, sha256, file_hashes, extracted } =
            summary;
        self.output.print(&printed)?;
        if let Some(warning) = warning {
            let say = if outcome == Outcome::Failed { console::error } else { console::warn };
            self.output.aside(|| say(format!("{path}: {warning}")))?;
        }
        self.outcome = self.outcome.max(outcome);
        self.tally.images[health as usize] += 1;
        self.tally.files += files;
        self.tally.bytes += bytes;

        if let Some([images, files]) = &mut self.duplicates {
            sha256
                .iter()
                .try_for_each(|sha256| images.add(sha256, &Copy { image: path.clone(), path: None }))?;
            for (sha256, file) in file_hashes {
                files.add(&sha256, &Copy { image: path.clone(), path: Some(file) })?;
            }
        }
        match (extracted, &mut self.manifest, &mut self.tally.extracted) {
            (Some(Ok(mirrored)), Some(manifest), Some([now, before])) => {
                manifest.add(&mirrored)?;
                *(if mirrored.was_done_before { before } else { now }) += 1;
            }
            (Some(Err(failure)), ..) => self.fail(format!("{path}: not extracted: {failure}"))?,
            _ => {}
        }
        Ok(())
    }

    fn fail(&mut self, message: String) -> Result<()> {
        self.outcome = Outcome::Failed;
        Ok(self.output.aside(|| console::error(message))?)
    }

    fn finish(mut self) -> Result<Outcome> {
        self.output.end_progress();
        if let Some(Err(failure)) = self.manifest.take().map(Manifest::finish) {
            self.fail(failure.to_string())?;
        }
        if let Some([images, files]) = self.duplicates.take() {
            self.tally.repeats = Some([self.report("image", images)?, self.report("file", files)?]);
        }
        match self.format {
            OutputStyle::Text => self.output.print(&format!("\n{}\n", self.tally.lines().join("\n")))?,
            OutputStyle::Json => self.output.print(&json::line(self.tally.json())?)?,
            OutputStyle::Csv => self.output.aside(|| self.tally.lines().iter().for_each(console::note))?,
        }
        if self.tally.is_filtered && self.tally.files == 0 {
            self.fail("no file matches".into())?;
        }
        self.output.flush()?;
        Ok(self.outcome)
    }

    /// Prints the groups, and counts the copies beyond the first of each.
    fn report(&mut self, kind: &str, duplicates: Duplicates) -> Result<u64> {
        let mut repeats = 0;
        duplicates.for_each(|group| {
            repeats += group.copies.len() as u64 - 1;
            Ok(self.output.print(&self.format.duplicates(kind, &group)?)?)
        })?;
        Ok(repeats)
    }
}
