//! `flopkit extract`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flopkit::host::{self, ExtractOptions, Target};
use flopkit::{Attribute, Certainty, Condition, Entry, names};
use serde_json::json;

use crate::console::{self, Outcome, counted};
use crate::json;
use crate::source::{Recovery, Source, ensure_distinct, is_stdio};

/// Copy the files to a folder, with their dates
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  flopkit extract games.dsk\n  flopkit extract games.dsk '*.txt' --text -o notes"
)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Only these names or globs, in any letter case
    #[arg(value_name = "PATTERN")]
    patterns: Vec<String>,
    /// The folder to write into [default: named after the image]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Convert the files that are text, and leave the others as they are
    #[arg(short, long)]
    text: bool,
    #[command(flatten)]
    recovery: Recovery,
    /// Replace files that are already there
    #[arg(short, long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let folder = self.output.clone().unwrap_or_else(|| default_folder(&self.source.path));
        ensure!(
            !is_stdio(&folder),
            "a folder cannot go to standard output; `flopkit cat` writes one file there"
        );
        let volume = self.source.volume_to_recover(self.recovery.salvage)?;
        let targets = self.recovery.targets(&volume);
        let targets = names::select(targets, &self.patterns).with_context(|| self.source.to_string())?;
        if self.force {
            targets
                .iter()
                .try_for_each(|target| ensure_distinct(&self.source.path, &folder.join(&target.path)))?;
        }
        let options = ExtractOptions::default().with_text(self.text).with_overwrite(self.force);
        let results = host::extract(&volume, &targets, &folder, &options)?;

        self.source.warn_of_damage(&volume, &targets);
        let may_lack_some = self.patterns.is_empty() && !volume.is_listing_complete();
        if may_lack_some
            && volume.can_salvage()
            && !self.recovery.salvage
            && volume.certainty() != Certainty::Doubtful
        {
            self.source.warn("a directory is damaged, so files may be missing; --salvage looks for them");
        }
        note_what_is_not_kept(&self.source, &targets);
        let outcomes = targets
            .iter()
            .zip(&results)
            .map(|(target, result)| report_extracted(&self.source, target, result));
        let outcome = outcomes.fold(Outcome::damaged_if(may_lack_some), Outcome::max);

        if self.json {
            let entries = targets.iter().zip(&results).map(|(target, result)| {
                let error = result.as_ref().err().map(ToString::to_string);
                json::both(target, json!({ "written_size": result.as_ref().ok(), "error": error }))
            });
            let body = json!({
                "output": folder.to_string_lossy(),
                "certainty": volume.certainty().name(),
                "complete": volume.is_listing_complete(),
                "entries": entries.collect::<Vec<_>>(),
                "findings": volume.findings(),
            });
            json::print_about(&self.source.path, body)?;
        } else {
            console::print(&summary(&targets, &results, &folder))?;
        }
        Ok(outcome)
    }
}

fn note_what_is_not_kept(source: &Source, targets: &[Target<'_>]) {
    let count = |test: fn(&Entry) -> bool, what: &str| {
        let count = targets.iter().filter(|target| !target.entry.is_folder() && test(target.entry)).count();
        (count > 0).then(|| format!("the {what} of {}", counted(count, "file")))
    };
    let lost = [
        count(Entry::is_random, "random-access map"),
        count(|entry| entry.attributes().any(|attribute| attribute != Attribute::Archive), "attributes"),
        count(|entry| entry.fact("type").is_some(), "type"),
    ];
    let lost: Vec<String> = lost.into_iter().flatten().collect();
    if !lost.is_empty() {
        source.note(format_args!(
            "extracting leaves out {}; to make another disk, use `flopkit create --from`",
            lost.join(" or ")
        ));
    }
}

/// Says what is unusual about one entry.
pub fn report_extracted(source: &Source, target: &Target<'_>, result: &flopkit::Result<usize>) -> Outcome {
    let Target { entry, path, renamed, .. } = target;
    let subject =
        format_args!("{source}: {}", if entry.path().is_empty() { "(blank)" } else { entry.path() });
    let problem = entry.problem().filter(|_| entry.condition().is_damaged());
    match (result, problem) {
        (Err(failure), _) => {
            console::error(failure);
            return Outcome::Failed;
        }
        (Ok(_), Some(problem)) if entry.is_folder() => console::warn(format_args!("{subject}: {problem}")),
        (Ok(written), Some(problem)) => {
            console::warn(format_args!(
                "{subject}: {problem}; {} saved as {path}",
                counted(*written, "byte")
            ));
        }
        (Ok(_), None) if *renamed => source.note(format!("'{}' is saved as {path}", entry.path())),
        (Ok(_), None) => {}
    }
    Outcome::damaged_if(problem.is_some())
}

/// The image's name without its extension, in the current folder.
fn default_folder(image: &Path) -> PathBuf {
    let stem =
        image.file_stem().filter(|_| !is_stdio(image)).map_or("disk".into(), |stem| stem.to_string_lossy());
    let folder = PathBuf::from(&*host::safe_name(&stem));
    // An image with no extension has that name itself.
    if folder.is_file() || same_file::is_same_file(&folder, image).unwrap_or(false) {
        format!("{}.files", folder.display()).into()
    } else {
        folder
    }
}

fn summary(targets: &[Target<'_>], results: &[flopkit::Result<usize>], folder: &Path) -> String {
    let written =
        || targets.iter().zip(results).filter(|(target, result)| !target.entry.is_folder() && result.is_ok());
    let bytes: usize = results.iter().flatten().sum();
    let tally = |what: &str, test: fn(Condition) -> bool| match written()
        .filter(|(target, _)| test(target.entry.condition()))
        .count()
    {
        0 => String::new(),
        count => format!("; {count} {what}"),
    };
    let damaged = tally("damaged", Condition::is_damaged)
        + &tally("likely right, but not proven", |condition| condition == Condition::Likely);
    let (files, bytes) = (counted(written().count(), "file"), counted(bytes, "byte"));
    format!("Extracted {files} ({bytes}) to {}{damaged}\n", console::shown(folder))
}
