//! `flopkit diff`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use flopkit::{Comparison, Entry, FileChange, FileDifference, SectorDifference, SectorUse, Volume};
use serde_json::{Value, json};

use super::dump::owner_name;
use crate::console::{self, BAD, CAUTION, FAINT, GOOD, Outcome, counted};
use crate::json::{self, SectorJson};
use crate::source::{Overrides, Source, is_stdio};
use crate::table::{Align, Cell, Table};

/// Compare two disks: their files, and then all else
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  flopkit diff version-1.dsk version-2.dsk
  flopkit diff first-dump.imd second-dump.scp --sectors

Exit status: 0 the volumes are the same; 1 they differ, or unreadable sectors leave it open; 2 could not do it.")]
pub struct Args {
    /// The first disk image, or - for standard input
    #[arg(value_name = "A")]
    first: PathBuf,
    /// The second
    #[arg(value_name = "B")]
    second: PathBuf,
    /// Also list each sector that differs, with its owner
    #[arg(long)]
    sectors: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        ensure!(!(is_stdio(&self.first) && is_stdio(&self.second)), "standard input can be read only once");
        let sources = [&self.first, &self.second]
            .map(|path| Source { path: path.clone(), overrides: self.overrides.clone() });
        let volumes = [&sources[0].volume()?, &sources[1].volume()?];
        for (source, volume) in sources.iter().zip(volumes) {
            source.warn_of_doubts(volume);
        }
        let comparison = volumes[0].compare(volumes[1]);
        if self.sectors && volumes[0].geometry() != volumes[1].geometry() {
            console::note("the geometries differ, so the sectors cannot be compared");
        }
        if self.json {
            json::print(self.as_json(volumes, &comparison))?;
        } else {
            console::print(&self.as_text(volumes, &comparison))?;
        }
        Ok(Outcome::damaged_if(!comparison.is_same()))
    }

    fn as_text(&self, volumes: [&Volume; 2], comparison: &Comparison<'_>) -> String {
        let mut files = Table::new(&[("", Align::Left); 3]);
        for FileDifference { change, entries, detail, .. } in &comparison.files {
            let style = match change {
                FileChange::Added => GOOD,
                FileChange::Removed => BAD,
                FileChange::Details => FAINT,
                _ => CAUTION,
            };
            let path = entries[0].or(entries[1]).map(Entry::path);
            files.row([Cell::styled(change.name(), style), Cell::optional(path), Cell::new(detail)]);
        }
        let mut outside = Table::of_facts();
        comparison.volume.iter().for_each(|difference| outside.fact(difference.subject, &difference.detail));
        let mut sectors =
            Table::new(&["Sector", "Differs", "In A", "In B"].map(|title| (title, Align::Left)));
        for SectorDifference { uses, byte_count, .. } in comparison.sectors.iter().filter(|_| self.sectors) {
            let [first, second] = [0, 1].map(|side| Cell::new(owner(volumes[side], uses[side])));
            let amount = byte_count.map_or("unknown".into(), |count| counted(count, "byte"));
            sectors.row([Cell::new(uses[0].address), Cell::new(amount), first, second]);
        }
        let parts =
            [files.to_string(), outside.to_string(), sectors.to_string(), verdict(comparison).1.into()];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n") + "\n"
    }

    fn as_json(&self, volumes: [&Volume; 2], comparison: &Comparison<'_>) -> Value {
        let file = |file: &FileDifference<'_>| {
            let [first, second] = file.entries.map(|entry| entry.map(Entry::path));
            json!({ "change": file.change.name(), "first": first, "second": second, "detail": file.detail })
        };
        let sector = |sector: &SectorDifference| {
            let [first, second] = [0, 1].map(|side| SectorJson::new(volumes[side], sector.uses[side]));
            json!({ "first": first, "second": second, "byte_count": sector.byte_count })
        };
        let outside =
            comparison.volume.iter().map(|found| json!({ "subject": found.subject, "detail": found.detail }));
        json!({
            "images": [self.first.to_string_lossy(), self.second.to_string_lossy()],
            "result": verdict(comparison).0,
            "files": comparison.files.iter().map(file).collect::<Value>(),
            "volume": outside.collect::<Value>(),
            "sectors": self.sectors.then(|| comparison.sectors.iter().map(sector).collect::<Value>()),
        })
    }
}

/// A stable name for the outcome, and the same in a sentence.
fn verdict(comparison: &Comparison<'_>) -> (&'static str, &'static str) {
    let has = |test: fn(FileChange) -> bool| comparison.files.iter().any(|file| test(file.change));
    let is_open = has(|change| change == FileChange::Unknown);
    let is_known_to_differ =
        comparison.volume.iter().any(|found| ["sectors", "geometry"].contains(&found.subject));
    if comparison.is_same() {
        ("same", "The volumes are the same.")
    } else if has(|change| !matches!(change, FileChange::Unknown | FileChange::Details)) {
        ("different", "The files differ.")
    } else if !is_known_to_differ {
        ("unknown", "Nothing that could be read differs, but damage leaves it open.")
    } else if is_open {
        ("different", "The volumes differ, and damage leaves it open whether the files do.")
    } else {
        ("different", "The files have the same contents, but the volumes differ.")
    }
}

fn owner(volume: &Volume, sector: SectorUse) -> String {
    let name = owner_name(volume, sector.owner);
    if sector.status.is_sound() { name.into() } else { format!("{name} ({})", sector.status.name()) }
}
