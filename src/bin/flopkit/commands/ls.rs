//! `flopkit ls`

use anyhow::{Context, Result};
use flopkit::host::Target;
use flopkit::{Condition, Entry, Origin, Volume, names};
use serde_json::json;

use crate::console::{self, BAD, CAUTION, FOLDER, Outcome, counted, grouped};
use crate::json;
use crate::source::{Recovery, Source};
use crate::table::{Align, Cell, Table};

/// List the files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit ls games.dsk '*.cmd'")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Only these names or globs, in any letter case
    #[arg(value_name = "PATTERN")]
    patterns: Vec<String>,
    #[command(flatten)]
    recovery: Recovery,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let volume = self.source.volume_to_recover(self.recovery.salvage)?;
        let targets = self.recovery.targets(&volume);
        let targets = names::select(targets, &self.patterns).with_context(|| self.source.to_string())?;
        if self.json {
            let body = json!({
                "filesystem": volume.filesystem().name(),
                "certainty": volume.certainty().name(),
                "complete": volume.is_listing_complete(),
                "entries": targets,
            });
            json::print_about(&self.source.path, body)?;
        } else {
            console::print(&listing(&volume, &targets))?;
        }
        self.source.warn_of_damage(&volume, &[]);
        let may_lack_some = self.patterns.is_empty() && !volume.is_listing_complete();
        let is_damaged = |target: &Target<'_>| {
            target.entry.origin() == Origin::Live && target.entry.condition().is_damaged()
        };
        Ok(Outcome::damaged_if(may_lack_some || targets.iter().any(is_damaged)))
    }
}

fn listing(volume: &Volume, targets: &[Target<'_>]) -> String {
    use Align::{Left, Right};
    let mut own: Vec<&str> = Vec::new();
    for title in targets.iter().flat_map(|target| target.entry.facts()).filter_map(|fact| fact.column) {
        own.extend((!own.contains(&title)).then_some(title));
    }
    let mut columns = vec![
        ("Name", Left),
        ("Size", Right),
        ("Sectors", Right),
        ("Start", Right),
        ("End", Right),
        ("Modified", Left),
        ("Attr", Left),
        ("Type", Left),
        ("State", Left),
    ];
    columns.splice(1..1, own.iter().map(|&title| (title, Right)));
    let mut table = Table::new(&columns);
    for target in targets {
        let entry = target.entry;
        let fact = |&title: &&str| entry.facts().iter().find(|fact| fact.column == Some(title));
        let facts = own.iter().map(|title| Cell::optional(fact(title).map(|fact| &fact.value)));
        table.row([name(target)].into_iter().chain(facts).chain([
            Cell::optional((!entry.is_folder()).then(|| grouped(entry.size()))),
            Cell::new(entry.sector_count()),
            Cell::optional(entry.start()),
            Cell::optional(entry.end()),
            Cell::optional(entry.modified().map(|stamp| stamp.to_string().replace('T', " "))),
            Cell::new(entry.attributes().map(|attribute| attribute.letter()).collect::<String>()),
            Cell::optional(entry.is_random().then_some("random")),
            state(entry),
        ]));
    }
    let files = || targets.iter().map(|target| target.entry).filter(|entry| !entry.is_folder());
    let size: u64 = files().map(Entry::size).sum();
    format!(
        "{table}{}, {}; {} free\n",
        counted(files().count(), "file"),
        counted(size, "byte"),
        counted(volume.free_bytes(), "byte")
    )
}

fn name(target: &Target<'_>) -> Cell {
    let entry = target.entry;
    let top = target
        .path
        .split_inclusive('/')
        .next()
        .filter(|_| entry.origin() != Origin::Live)
        .unwrap_or_default();
    match format!("{top}{}", entry.path()) {
        path if entry.is_folder() => Cell::styled(path + "/", FOLDER),
        path if path.is_empty() => Cell::styled("(blank)", console::FAINT),
        path => Cell::new(path),
    }
}

fn state(entry: &Entry) -> Cell {
    let condition = entry.condition();
    match condition {
        Condition::Whole if entry.origin() == Origin::Live || entry.is_folder() => Cell::new(""),
        Condition::Whole => Cell::styled(condition.name(), console::GOOD),
        _ => Cell::styled(condition.name(), if condition.is_damaged() { BAD } else { CAUTION }),
    }
}
