//! `flopkit label`

use anyhow::Result;
use flopkit::host::printable;
use serde_json::json;

use crate::console::{self, Outcome};
use crate::editing::{Commit, Dating};
use crate::json;
use crate::source::Source;

/// Show or change the label of a disk
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit label work.img BACKUP")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The new label
    label: Option<String>,
    /// Remove the label
    #[arg(long, conflicts_with = "label")]
    clear: bool,
    #[command(flatten)]
    dating: Dating,
    #[command(flatten)]
    commit: Commit,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        if let Some(label) = self.label.as_deref().or(self.clear.then_some("")) {
            let date = self.dating.fixed_or_now()?;
            return self.commit.edit(&self.source, |editor| Ok(editor.set_label(label, date)?));
        }
        let label = self.source.volume()?.describe().label;
        if self.commit.json {
            json::print_about(&self.source.path, json!({ "label": label }))?;
        } else if let Some(label) = label {
            console::print(&format!("{}\n", printable(&label)))?;
        }
        Ok(Outcome::Whole)
    }
}
