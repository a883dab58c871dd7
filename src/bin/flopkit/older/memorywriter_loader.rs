//! `memorywriter_loader FILE`

use std::path::PathBuf;

use anyhow::Result;
use flopkit::host;
use flopkit::program::{Format, Record, RecordKind};

use super::{file_name, read_program, vacant_name};
use crate::console::Outcome;
use crate::hex;

const LISTING_SUFFIX: &str = ".txt";

/// Write a Memorywriter executable as flat memory, with a list of its records, to the current folder
#[derive(clap::Parser)]
#[command(name = "memorywriter_loader")]
pub struct Args {
    /// The executable
    file: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let program = read_program(&self.file, Format::Memorywriter)?;
        let lowest = program.extent().map_or(0, |extent| *extent.start());
        let stem = format!("{}_0x{lowest:04x}.loaded", file_name(&self.file));
        let name = vacant_name(&stem, "bin", &["", LISTING_SUFFIX]);
        let listing: String = program.records().iter().filter_map(line).collect();
        host::save(&name, &program.to_flat(0)?, false)?;
        host::save(name + LISTING_SUFFIX, listing.as_bytes(), false)?;
        Ok(Outcome::damaged_if(program.is_damaged()))
    }
}

fn line(record: &Record) -> Option<String> {
    // A record that is cut short has lost its checksum.
    let checksum = record.checksum.map_or("--".into(), |checksum| format!("{:02x}", checksum.stored));
    Some(if record.kind == RecordKind::Data {
        let start = record.address?;
        let end = start + record.data.len() as u32;
        format!("Loadable chunk, checksum {checksum}, loaded at 0x{start:04x} - 0x{end:04x}\n")
    } else {
        let data = hex::spaced(&record.data, "").to_lowercase();
        format!("Chunk type 0x{:02x}, checksum {checksum}, data {data}\n", record.code?)
    })
}
