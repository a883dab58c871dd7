//! `flopkit check`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flopkit::host::printable;
use flopkit::{Conversion, Edited, Finding, Severity, Volume};
use serde_json::json;

use crate::console::{self, BAD, CAUTION, FAINT, Outcome, counted};
use crate::editing::{change_table, converted_for, write_derived};
use crate::source::{Source, is_stdio};
use crate::{advice, json};

/// Find damage, and write a mended copy
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flopkit check games.dsk
  flopkit check games.dsk --repair -o mended.dsk

The exit status is 1 if the image has errors, whether or not a mended copy was written.")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Write a mended copy. The image itself is never changed
    #[arg(long, requires = "output")]
    repair: bool,
    /// Where the copy goes; the extension chooses its container
    #[arg(short, long, value_name = "FILE", requires = "repair")]
    output: Option<PathBuf>,
    /// Replace that file if it is already there
    #[arg(short, long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let volume = self.source.volume_or_remnant(true)?;
        let repair = self.output.as_deref().map(|output| self.write_copy(&volume, output)).transpose()?;
        repair.iter().flat_map(|repair| &repair.notes).for_each(console::note);
        let [errors, warnings, notes] = severity_counts(&volume);

        if self.output.as_deref().is_some_and(is_stdio) {
            self.source.warn_of_damage(&volume, &[]);
        } else if self.json {
            let repair = repair.as_ref().zip(self.output.as_ref()).map(|(repair, output)| {
                json!({ "output": output.to_string_lossy(), "changes": repair.changes, "notes": repair.notes })
            });
            let body = json!({
                "filesystem": volume.filesystem().name(),
                "certainty": volume.certainty().name(),
                "error_count": errors,
                "warning_count": warnings,
                "findings": volume.findings(),
                "repair": repair,
            });
            json::print_about(&self.source.path, body)?;
        } else {
            let mut text = listing(volume.findings());
            let tally = format!(
                "{}, {}, {}",
                counted(errors, "error"),
                counted(warnings, "warning"),
                counted(notes, "note")
            );
            let verdict = if errors + warnings == 0 { format!("healthy ({tally})") } else { tally };
            text += &format!("{}: {verdict}\n", printable(&self.source.to_string()));
            if let Some((repair, output)) = repair.zip(self.output) {
                let done = if repair.changes.is_empty() {
                    "a copy; nothing needed mending"
                } else {
                    "the mended copy"
                };
                text +=
                    &format!("\n{}{} is {done}\n", change_table(&repair.changes), console::shown(&output));
            }
            console::print(&text)?;
        }
        Ok(Outcome::damaged_if(errors > 0))
    }

    fn write_copy(&self, volume: &Volume, output: &Path) -> Result<Edited> {
        let mut repair = volume.repair().with_context(|| self.source.to_string())?;
        let Conversion { image, losses, .. } = converted_for(&repair.volume, output)?;
        write_derived(&self.source.path, output, &image.bytes()?, self.force)?;
        repair.notes.extend(losses.iter().map(|loss| format!("the copy does not hold {loss}")));
        Ok(repair)
    }
}

/// How many errors, warnings and notes a volume has.
pub(super) fn severity_counts(volume: &Volume) -> [usize; 3] {
    [Severity::Error, Severity::Warning, Severity::Note]
        .map(|severity| volume.findings().iter().filter(|finding| finding.severity() == severity).count())
}

/// The findings. Neighbours that share a remedy get its advice once, after the last of them.
fn listing(findings: &[Finding]) -> String {
    let mut text = String::new();
    for group in findings.chunk_by(|one, next| one.remedy() == next.remedy()) {
        for finding in group {
            let style = match finding.severity() {
                Severity::Error => BAD,
                Severity::Warning => CAUTION,
                Severity::Note => FAINT,
            };
            let place = finding.place.map(|place| format!(" at {place}")).unwrap_or_default();
            let (severity, code) = (finding.severity().name(), finding.name());
            text += &format!(
                "{style}{severity}[{code}]{style:#}{place}: {}\n",
                printable(&advice::in_flags(&finding.to_string()))
            );
            if finding.files.len() > 1 {
                text += &format!("    files: {}\n", printable(&finding.files.join(", ")));
            }
        }
        if group[0].severity() > Severity::Note {
            text += &format!(
                "    {FAINT}what to do: {}{FAINT:#}\n",
                advice::in_flags(&group[0].remedy().to_string())
            );
        }
    }
    text
}
