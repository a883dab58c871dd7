//! `flopkit attr`

use anyhow::{Context, Result, bail};
use flopkit::{Attribute, Filesystem, names};
use serde_json::json;

use crate::console::{self, Outcome};
use crate::editing::Commit;
use crate::json;
use crate::source::Source;
use crate::table::{Cell, Table};

/// Show or change the attributes of files
#[derive(clap::Args)]
#[command(after_help = after_help())]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Paths or globs, in any letter case
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<String>,
    /// The attributes to set
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    set: Vec<String>,
    /// The attributes to clear
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    clear: Vec<String>,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        if self.set.is_empty() && self.clear.is_empty() {
            return self.show();
        }
        self.commit.edit(&self.source, |editor| {
            let volume = editor.original().clone();
            let (set, clear) =
                (parse(volume.filesystem(), &self.set)?, parse(volume.filesystem(), &self.clear)?);
            if let Some(both) = set.iter().find(|attribute| clear.contains(attribute)) {
                bail!("{} cannot be both set and cleared", both.name());
            }
            for target in names::select_for_editing(&volume, &self.patterns, false)? {
                set.iter().chain(&clear).try_for_each(|attribute| {
                    editor.set_attribute(target.entry, *attribute, set.contains(attribute))
                })?;
            }
            Ok(())
        })
    }

    fn show(&self) -> Result<Outcome> {
        let volume = self.source.volume()?;
        let targets = names::select_for_editing(&volume, &self.patterns, false)
            .with_context(|| self.source.to_string())?;
        if self.commit.json {
            json::print_about(&self.source.path, json!({ "entries": targets }))?;
        } else {
            let mut table = Table::of_facts();
            for entry in targets.iter().map(|target| target.entry) {
                table.row([
                    Cell::new(entry.path()),
                    Cell::new(entry.attributes().map(Attribute::name).collect::<Vec<_>>().join(", ")),
                ]);
            }
            console::print(&table.to_string())?;
        }
        Ok(Outcome::Whole)
    }
}

fn after_help() -> String {
    let mut text = "Attributes, by name or first letter:\n".to_owned();
    for filesystem in Filesystem::ALL.iter().filter(|filesystem| filesystem.attributes().next().is_some()) {
        let names: Vec<&str> = filesystem.attributes().map(Attribute::name).collect();
        text += &format!("  {filesystem:6} {}\n", names.join(", "));
    }
    text + "\nExample:\n  flopkit attr work.img IO.SYS --set hidden,system --clear a"
}

/// Each word is the name of an attribute, or a run of letters such as `rhs`.
fn parse(filesystem: Filesystem, words: &[String]) -> Result<Vec<Attribute>> {
    let by_letter = |letter: char| {
        filesystem.attributes().find(|attribute| attribute.letter().eq_ignore_ascii_case(&letter))
    };
    let mut attributes = Vec::new();
    for word in words {
        let by_name = filesystem.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(word));
        // OS-9 writes `pw` for public-write.
        let initials =
            |attribute: &Attribute| attribute.name().split('-').map(|part| &part[..1]).collect::<String>();
        let by_initials =
            || filesystem.attributes().find(|attribute| initials(attribute).eq_ignore_ascii_case(word));
        let by_letters = || word.chars().map(by_letter).collect::<Option<Vec<_>>>();
        let Some(found) = by_name
            .map(|attribute| vec![attribute])
            .or_else(by_letters)
            .or_else(|| Some(vec![by_initials()?]))
        else {
            let known: Vec<&str> = filesystem.attributes().map(Attribute::name).collect();
            bail!(
                "{filesystem} has no attribute '{word}'; it has {}",
                if known.is_empty() { "none".into() } else { known.join(", ") }
            );
        };
        attributes.extend(found);
    }
    Ok(attributes)
}
