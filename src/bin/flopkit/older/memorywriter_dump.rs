//! `memorywriter_dump IMAGE`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use flopkit::host::{self, printable};
use flopkit::{Entry, Filesystem};

use super::{file_name, track_and_sector, vacant_name};
use crate::commands::report_extracted;
use crate::console::{self, Outcome};
use crate::source::Source;

const BLANK_NAME: &str = "__empty__";

/// List a Memorywriter disk, and extract its files to _IMAGE.extracted in the current folder
#[derive(clap::Parser)]
#[command(name = "memorywriter_dump")]
pub struct Args {
    /// The disk image
    image: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let source = Source::new(self.image);
        let volume = source.volume()?;
        let found = volume.filesystem();
        ensure!(
            found == Filesystem::Memorywriter,
            "{source}: is {found}, not Memorywriter; `flopkit extract` reads it"
        );
        let rows: String = volume.entries().iter().map(row).collect();
        console::print(&format!("Name       ID Start  End    #sect Unk\n{rows}"))?;

        let mut targets = host::targets(volume.entries());
        for target in targets.iter_mut().filter(|target| target.entry.name().is_empty()) {
            target.path = target.path.replacen(&*host::safe_name(""), BLANK_NAME, 1);
        }
        let folder = vacant_name(&format!("_{}", file_name(&source.path)), "extracted", &[""]);
        let results = host::extract(&volume, &targets, folder, &Default::default())?;
        source.warn_of_damage(&volume, &targets);
        let outcomes =
            targets.iter().zip(&results).map(|(target, result)| report_extracted(&source, target, result));
        Ok(outcomes.fold(Outcome::damaged_if(!volume.is_listing_complete()), Outcome::max))
    }
}

fn row(entry: &Entry) -> String {
    let [start, end] = [entry.start(), entry.end()]
        .map(track_and_sector)
        .map(|(track, sector)| format!("T{track:02}S{sector:02}"));
    format!(
        "{:10} {:02x} {start} {end} {:03}   {:04x}\n",
        printable(entry.name()),
        entry.file_id().unwrap_or(0),
        entry.sector_count(),
        u16::from_be_bytes(entry.unknown_bytes().unwrap_or_default())
    )
}
