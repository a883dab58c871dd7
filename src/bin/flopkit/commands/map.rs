//! `flopkit map`

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};
use flopkit::disk::Address;
use flopkit::{Owner, SectorUse, Volume, host, names};
use serde_json::json;

use crate::console::{self, BAD, CAUTION, FAINT, GOOD, HEADING, Outcome, counted};
use crate::json;
use crate::source::Source;
use crate::table::{Align, Cell, Table};

/// Draw the disk, track by track
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  flopkit map games.dsk\n  flopkit map games.dsk LIFE.CMD")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Pick out these files
    #[arg(value_name = "PATTERN")]
    patterns: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Files take these in turn. All else has a capital or a sign, so colour is never needed.
const FILE_SYMBOLS: &[u8] = b"abcdefghijklmnopqrstuvwxyz0123456789";
const FILE_COLOURS: [AnsiColor; 4] = [AnsiColor::Cyan, AnsiColor::Green, AnsiColor::Blue, AnsiColor::Magenta];

/// How a sector is drawn, ordered as in the legend.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Picked,
    Sign(char, &'static str),
    Entry(usize),
}

impl Mark {
    fn symbol(self) -> (char, Style) {
        match self {
            Self::Picked => ('@', GOOD.bold()),
            Self::Entry(index) => (
                FILE_SYMBOLS[index % FILE_SYMBOLS.len()].into(),
                FILE_COLOURS[index % FILE_COLOURS.len()].on_default(),
            ),
            Self::Sign(sign @ ('!' | 'X'), _) => (sign, BAD),
            Self::Sign(sign @ '?', _) => (sign, CAUTION),
            Self::Sign(sign, _) => (sign, if sign.is_ascii_uppercase() { HEADING } else { FAINT }),
        }
    }
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let volume = self.source.volume_or_remnant(true)?;
        let picked = match &self.patterns[..] {
            [] => Vec::new(),
            patterns => names::select(host::targets(volume.entries()), patterns)
                .with_context(|| self.source.to_string())?,
        };
        let picked_sectors: HashSet<Address> = picked
            .iter()
            .flat_map(|target| volume.sectors_of(target.entry))
            .map(|sector| sector.address)
            .collect();
        if self.json {
            let wanted = volume
                .sectors()
                .filter(|sector| picked.is_empty() || picked_sectors.contains(&sector.address));
            let sectors: Vec<_> = wanted.map(|sector| json::SectorJson::new(&volume, sector)).collect();
            let body = json::both(json!({ "geometry": volume.geometry() }), json::field("sectors", sectors));
            json::print_about(&self.source.path, body)?;
        } else {
            let names: Vec<&str> = picked.iter().map(|target| target.entry.path()).collect();
            console::print(&draw(&volume, &picked_sectors, &names))?;
        }
        Ok(Outcome::Whole)
    }
}

fn mark(sector: &SectorUse, picked: &HashSet<Address>, is_picking: bool) -> Mark {
    match sector.owner {
        Owner::Unused => Mark::Sign('-', "unused"),
        _ if !sector.status.is_sound() => Mark::Sign('!', "unreadable"),
        _ if picked.contains(&sector.address) => Mark::Picked,
        Owner::Entry(_) if is_picking => Mark::Sign('+', "other files"),
        Owner::Entry(index) => Mark::Entry(index),
        Owner::Boot => Mark::Sign('B', "boot"),
        Owner::Directory => Mark::Sign('D', "directory"),
        Owner::Free => Mark::Sign('.', "free"),
        Owner::Lost => Mark::Sign('?', "lost"),
        Owner::Bad => Mark::Sign('X', "marked bad"),
        _ => Mark::Sign('S', "system"),
    }
}

fn draw(volume: &Volume, picked: &HashSet<Address>, picked_names: &[&str]) -> String {
    let sectors: Vec<SectorUse> = volume.sectors().collect();
    let mut counts = BTreeMap::<Mark, usize>::new();
    let mut text = format!("{HEADING}Track  {}{HEADING:#}\n", ruler(volume));
    for cylinder in sectors.chunk_by(|one, next| one.address.cylinder == next.address.cylinder) {
        text += &format!("{:5}", cylinder[0].address.cylinder);
        for sector in cylinder {
            let mark = mark(sector, picked, !picked_names.is_empty());
            *counts.entry(mark).or_default() += 1;
            let (symbol, style) = mark.symbol();
            let _ = write!(
                text,
                "{}{style}{symbol}{style:#}",
                if sector.address.sector == 1 { "  " } else { "" }
            );
        }
        text.push('\n');
    }

    let mut legend = Table::new(&[("", Align::Left), ("", Align::Right), ("", Align::Left)]);
    for (mark, count) in counts {
        let meaning = match mark {
            Mark::Picked => picked_names.join(", "),
            Mark::Sign(_, meaning) => meaning.into(),
            Mark::Entry(index) => {
                let entry = &volume.entries()[index];
                let (slash, damaged) = (
                    if entry.is_folder() { "/" } else { "" },
                    if entry.condition().is_damaged() { " (damaged)" } else { "" },
                );
                format!("{}{slash}{damaged}", entry.path())
            }
        };
        let (symbol, style) = mark.symbol();
        legend.row([Cell::styled(symbol, style), Cell::new(count), Cell::new(meaning)]);
    }
    format!("{text}\n{HEADING}Legend, for {}{HEADING:#}\n{legend}", counted(sectors.len(), "sector"))
}

/// The last digit of each sector number, for every side.
fn ruler(volume: &Volume) -> String {
    let geometry = volume.geometry();
    let digits: String = (1..=geometry.sectors).map(|number| char::from(b'0' + number % 10)).collect();
    vec![digits; geometry.heads.into()].join("  ")
}
