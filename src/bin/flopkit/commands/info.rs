//! `flopkit info`

use anyhow::{Context, Result};
use flopkit::{Code, ErrorKind, Remedy, Volume};
use serde_json::json;

use super::check::severity_counts;
use crate::console::{self, Outcome, counted};
use crate::json;
use crate::source::Source;
use crate::table::Table;
use crate::{advice, capture};

/// Say what an image is, and why flopkit thinks so
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit info games.dsk")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let image = self.source.image()?;
        let volume = match Volume::from_image(image.clone(), &self.source.overrides.options()?) {
            Err(error) if error.kind() == ErrorKind::Unrecognized => {
                let summary = error.to_string().replace(&format!("; {}", Remedy::SeeWhatWasTried), "");
                let reasons = error.tried().iter().map(|reason| format!("it is not {reason}"));
                // A capture is described even without a filesystem, since it has tracks.
                if image.disk().is_none() {
                    console::error(format_args!("{}: {summary}", self.source));
                    reasons.for_each(console::note);
                    return Ok(Outcome::Failed);
                }
                Err([summary].into_iter().chain(reasons).collect::<Vec<_>>())
            }
            found => Ok(found.with_context(|| self.source.to_string())?),
        };
        if self.json {
            let filesystem = volume
                .map_or_else(|why| json!({ "filesystem": null, "reasons": why }), |volume| json!(volume));
            json::print_about(&self.source.path, json::both(capture::json(&image), filesystem))?;
        } else {
            let mut table = Table::of_facts();
            table.fact("Image", &self.source);
            capture::facts(&mut table, &image);
            match volume {
                Ok(volume) => volume_facts(&mut table, &volume),
                Err(why) => {
                    table.fact("Filesystem", "unknown");
                    table.facts("Why", why.iter().map(|reason| advice::in_flags(reason)));
                }
            }
            console::print(&table.to_string())?;
        }
        Ok(Outcome::Whole)
    }
}

fn volume_facts(table: &mut Table, volume: &Volume) {
    let (description, geometry) = (volume.describe(), volume.geometry());
    let sides = if geometry.heads > 1 { format!(" on {} sides", geometry.heads) } else { String::new() };
    let grid = format!(
        "{} tracks{sides}, {} sectors of {} bytes",
        geometry.cylinders, geometry.sectors, geometry.sector_size
    );
    let used: u64 = volume.files().map(|file| file.size()).sum();

    table.fact("Filesystem", volume.filesystem());
    let others = volume.findings().iter().filter(|finding| finding.code == Code::OtherFilesystem);
    table.facts("", others.map(|other| advice::in_flags(&other.message)));
    table.fact("Variant", &description.variant);
    table.fact("Geometry", format_args!("{geometry} ({grid})"));
    table.fact("Format", volume.format_name());
    table.facts("Certainty", certainty(volume));
    table.facts("Rivals", volume.rivals().iter().map(advice::flags_for));
    table.facts("Label", &description.label);
    table.facts("Serial", &description.serial);
    table.facts("Created", description.created);
    table.facts("Code page", description.codepage);
    table.fact("Files", format_args!("{}, {}", volume.files().count(), counted(used, "byte")));
    table.fact("Free", counted(volume.free_bytes(), "byte"));
    table.fact("Boot", &description.boot);
    table.fact("Health", health(volume));
    table.facts("Why", volume.reasons().iter().map(|reason| advice::in_flags(reason)));
    table.facts("Definition", description.definition.iter().flat_map(|text| text.lines()));
}

/// The certainty, and on the lines below it, whatever is in doubt.
fn certainty(volume: &Volume) -> impl Iterator<Item = String> {
    let doubts = volume.doubts();
    std::iter::once(volume.certainty().name().into())
        .chain(doubts.map(|doubt| advice::in_flags(&doubt.to_string()).into_owned()))
}

fn health(volume: &Volume) -> String {
    match severity_counts(volume) {
        [0, 0, _] => "healthy".into(),
        [errors, warnings, _] => format!(
            "{} and {}, which `flopkit check` lists",
            counted(errors, "error"),
            counted(warnings, "warning")
        ),
    }
}
