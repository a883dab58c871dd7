//! `flopkit formats`

use anyhow::Result;
use flopkit::{Filesystem, Format};
use serde_json::json;

use crate::console::{self, Outcome, grouped};
use crate::json;
use crate::table::{Align, Cell, Table};

/// List the formats that `create` can make
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit formats")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let formats = Format::all();
        if self.json {
            let describe = |format: &Format| {
                json!({
                    "name": format.name(),
                    "filesystem": format.filesystem().name(),
                    "geometry": format.geometry(),
                    "size": format.geometry().bytes(),
                    "description": format.description(),
                })
            };
            json::print(json!({ "formats": formats.iter().map(describe).collect::<Vec<_>>() }))?;
            return Ok(Outcome::Whole);
        }
        let mut table = Table::new(&[
            ("Name", Align::Left),
            ("Geometry", Align::Left),
            ("Size", Align::Right),
            ("Description", Align::Left),
        ]);
        for format in &formats {
            let geometry = format.geometry();
            table.row([
                Cell::new(format.name()),
                Cell::new(geometry),
                Cell::new(grouped(geometry.bytes())),
                Cell::new(format.description()),
            ]);
        }
        let examples = Filesystem::ALL.iter().flat_map(|filesystem| filesystem.custom_format_examples());
        let examples = examples.copied().collect::<Vec<_>>().join(", ");
        console::print(&format!("{table}\nOther sizes are named in the same way: {examples}.\n"))?;
        Ok(Outcome::Whole)
    }
}
