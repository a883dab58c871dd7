//! What the commands that write a disk have in common.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow, ensure};
use flopkit::host::{self, Clock, ImportOptions};
use flopkit::{Change, Container, Conversion, Edited, Editor, Timestamp, Volume};
use serde_json::json;

use crate::console::{self, Outcome, counted};
use crate::json;
use crate::source::{Source, ensure_distinct, is_stdio};
use crate::table::{Align, Cell, Table};

/// How a change is carried out and reported.
#[derive(clap::Args)]
pub struct Commit {
    /// Show what would happen, and change nothing
    #[arg(short = 'n', long)]
    pub dry_run: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Commit {
    /// Edits the image in place; one from standard input goes to standard output.
    pub fn edit(&self, source: &Source, change: impl FnOnce(&mut Editor) -> Result<()>) -> Result<Outcome> {
        let edited = if self.dry_run || is_stdio(&source.path) {
            let volume = source.volume()?;
            let in_memory = || -> Result<Edited> {
                let mut editor = volume.edit()?;
                change(&mut editor)?;
                Ok(editor.finish()?)
            };
            let edited = in_memory().with_context(|| source.to_string())?;
            if !self.dry_run {
                write_output(&source.path, &edited.volume.image().bytes()?, false)?;
            }
            edited
        } else {
            host::edit(&source.path, &source.overrides.options()?, change)
                .map_err(|failure| about(source, failure))?
        };
        self.report(&source.path, &edited, self.dry_run)
    }

    /// Writes a new image in the container that its extension names, unless this is a dry run.
    pub fn save(&self, volume: &Volume, path: &Path, force: bool) -> Result<()> {
        let image = converted_for(volume, path)?.image;
        if self.dry_run { ensure_vacant(path, force) } else { write_output(path, &image.bytes()?, force) }
    }

    /// Says what was done: every change if `in_full`, or else in one line.
    pub fn report(&self, image: &Path, edited: &Edited, in_full: bool) -> Result<Outcome> {
        let Edited { volume, changes, notes, .. } = edited;
        notes.iter().for_each(console::note);
        if is_stdio(image) && !self.dry_run {
            return Ok(Outcome::Whole);
        }
        if self.json {
            let body = json!({
                "dry_run": self.dry_run,
                "changes": changes,
                "notes": notes,
                "file_count": volume.files().count(),
                "free_size": volume.free_bytes(),
            });
            return json::print_about(image, body).map(|()| Outcome::Whole);
        }
        let table = change_table(if in_full { changes } else { &[] });
        let holds = if self.dry_run { "is unchanged; it would hold" } else { "holds" };
        let (files, free) = (counted(volume.files().count(), "file"), counted(volume.free_bytes(), "byte"));
        console::print(&format!("{table}{} {holds} {files}, with {free} free\n", console::shown(image)))?;
        Ok(Outcome::Whole)
    }
}

pub fn change_table(changes: &[Change]) -> Table {
    let mut table = Table::new(&[("", Align::Left); 3]);
    for change in changes {
        table.row([
            Cell::new(change.action),
            Cell::optional(change.path.as_ref()),
            Cell::new(&change.detail),
        ]);
    }
    table
}

/// A volume in the container that the extension of `path` names, or else raw.
pub fn converted_for(volume: &Volume, path: &Path) -> Result<Conversion> {
    volume
        .convert(Container::for_path(path).unwrap_or(Container::Raw))
        .with_context(|| path.display().to_string())
}

/// Puts the image's name ahead of a message that does not start with it already.
fn about(source: &Source, failure: anyhow::Error) -> anyhow::Error {
    if failure.to_string().starts_with(&format!("{source}:")) {
        failure
    } else {
        failure.context(source.to_string())
    }
}

/// Refuses ahead of time what [`write_output`] would.
pub fn ensure_vacant(path: &Path, force: bool) -> Result<()> {
    let is_vacant = is_stdio(path) || !path.exists();
    ensure!(force || is_vacant, "{}: already exists; --force replaces it", path.display());
    Ok(())
}

/// Writes a file all at once, or to standard output.
pub fn write_output(path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    if is_stdio(path) { Ok(console::print_contents(bytes)?) } else { Ok(host::save(path, bytes, force)?) }
}

/// As [`write_output`], for what was made from `input`.
pub fn write_derived(input: &Path, path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    ensure_distinct(input, path)?;
    write_output(path, bytes, force)
}

#[derive(clap::Args)]
pub struct Dating {
    /// Date everything 1979-01-01 or 1979-01-01T12:00:00 [default: SOURCE_DATE_EPOCH, else as on the host]
    #[arg(long)]
    date: Option<Timestamp>,
}

impl Dating {
    /// The date that makes the output reproducible, if there is one.
    pub fn fixed(&self) -> Result<Option<Timestamp>> {
        let Some(epoch) =
            std::env::var_os("SOURCE_DATE_EPOCH").filter(|epoch| self.date.is_none() && !epoch.is_empty())
        else {
            return Ok(self.date);
        };
        let seconds = epoch.to_str().and_then(|epoch| epoch.trim().parse().ok());
        let instant =
            seconds.and_then(|seconds| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds)));
        let date = instant.and_then(|instant| Clock::utc().timestamp(instant));
        date.map(Some).ok_or_else(|| {
            anyhow!("SOURCE_DATE_EPOCH is {epoch:?}, which is not a number of seconds since 1970")
        })
    }

    pub fn fixed_or_now(&self) -> Result<Option<Timestamp>> {
        Ok(self.fixed()?.or_else(|| Clock::local().timestamp(SystemTime::now())))
    }
}

/// How host files are stored.
#[derive(clap::Args)]
pub struct Storing {
    /// Convert the files that are text: from UTF-8 or UTF-16 with any line ends, or from the text of --from
    #[arg(short, long)]
    text: bool,
    /// Make FLEX random-access files, with a sector map
    #[arg(long)]
    random: bool,
    /// The RS-DOS type of the files: basic, data, machine-code or source [default: by name and contents]
    #[arg(long = "type", value_name = "TYPE")]
    file_type: Option<String>,
    /// Leave out the files and folders that match this name or glob; can be repeated
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    #[command(flatten)]
    pub dating: Dating,
}

impl Storing {
    pub fn options(&self, image: &Path) -> Result<ImportOptions> {
        let options = ImportOptions::default()
            .with_text(self.text)
            .with_random(self.random)
            .with_date(self.dating.fixed()?)
            .with_file_type(self.file_type.clone())
            .with_exclude(self.exclude.clone())
            .with_except(Some(PathBuf::from(image)));
        Ok(options)
    }
}
