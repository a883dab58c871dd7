//! `cmd2bin IN OUT [LO HI]`

use std::path::PathBuf;

use anyhow::Result;
use flopkit::program::{Format, RecordKind};

use super::{read_program, replace};
use crate::commands::parse_hex;
use crate::console::{self, Outcome};

/// Write the data of a FLEX binary's records one after another, in file order
#[derive(clap::Parser)]
#[command(
    name = "cmd2bin",
    after_help = "`flopkit program --to bin` puts each record at its address instead."
)]
pub struct Args {
    /// The FLEX binary
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write
    out: PathBuf,
    /// Keep only the records that start at this hexadecimal address or above
    #[arg(value_name = "LO", default_value = "0000", value_parser = parse_hex::<u16>, requires = "high")]
    low: u16,
    /// ...and at this one or below
    #[arg(value_name = "HI", value_parser = parse_hex::<u16>)]
    high: Option<u16>,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let program = read_program(&self.input, Format::Flex)?;
        let (low, high) = (self.low, self.high.unwrap_or(u16::MAX));
        let loads = program.records().iter().filter(|record| record.kind == RecordKind::Data);
        let loads = loads.filter_map(|record| Some((u16::try_from(record.address?).ok()?, &record.data)));

        let mut listing = format!("Converting {low:04X} to {high:04X}\n\n");
        let (mut payloads, mut next) = (Vec::new(), None);
        for (address, data) in loads.filter(|(address, _)| (low..=high).contains(address)) {
            let end = address.wrapping_add(data.len() as u16);
            if next.replace(end).is_some_and(|next| next != address) {
                listing.push('\n');
            }
            listing +=
                &format!("Address: {address:04X}-{:04X}  Length: {:03}\n", end.wrapping_sub(1), data.len());
            payloads.extend_from_slice(data);
        }
        replace(&self.input, &self.out, &payloads)?;
        console::print(&(listing + "\n"))?;
        Ok(Outcome::damaged_if(program.is_damaged()))
    }
}
