//! `flopkit formats`

use anyhow::Result;
use flopkit::Format;
use serde_json::json;

use crate::console::{self, Outcome, grouped};
use crate::json::{self, GeometryJson};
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
                    "geometry": GeometryJson::from(format.geometry()),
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
        let custom = "Other sizes are named in the same way: fat12-800k, fat12-82x2x10, fat12-atari-80x2x10, flex-80x72.";
        console::print(&format!("{table}\n{custom}\n"))?;
        Ok(Outcome::Whole)
    }
}
