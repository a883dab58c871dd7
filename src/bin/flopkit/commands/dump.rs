//! `flopkit dump`

use anyhow::{Context, Result, ensure};
use flopkit::disk::{Address, Status};
use flopkit::host::printable;
use flopkit::{Owner, SectorContents, Volume, names};
use serde_json::json;

use crate::console::{self, HEADING, Outcome};
use crate::source::Source;
use crate::table::Table;
use crate::{hex, json};

/// Show sectors in hex, with their headers decoded
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  flopkit dump games.dsk 0/3 0/5-0/7\n  flopkit dump work.img 0 README.TXT"
)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// TRACK/SECTOR, TRACK/SIDE/SECTOR, a logical sector from 0, a range FIRST-LAST of those, or
    /// a file [default: the boot sector, system area and top directory]
    #[arg(value_name = "SECTOR")]
    sectors: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let volume = self.source.volume_or_remnant(true)?;
        let addresses = self.addresses(&volume).with_context(|| self.source.to_string())?;
        self.source.warn_of_doubts(&volume);
        let mut is_damaged = false;
        let mut described = Vec::new();
        for address in addresses {
            let sector = volume.sector(address)?;
            is_damaged |= !sector.usage.status.is_sound();
            if self.json {
                let fields: Vec<_> = sector
                    .fields
                    .iter()
                    .map(|field| json!({ "name": field.name, "value": field.value }))
                    .collect();
                let data = (sector.usage.status != Status::Missing).then(|| hex::spaced(&sector.data, ""));
                described.push(json::both(
                    json::SectorJson::new(&volume, sector.usage),
                    json!({ "fields": fields, "data": data }),
                ));
            } else {
                console::print(&describe(&volume, &sector))?;
            }
        }
        if self.json {
            json::print_about(&self.source.path, json!({ "sectors": described }))?;
        }
        Ok(Outcome::damaged_if(is_damaged && !self.sectors.is_empty()))
    }

    fn addresses(&self, volume: &Volume) -> Result<Vec<Address>> {
        if self.sectors.is_empty() {
            let own_records =
                volume.sectors().filter(|sector| matches!(sector.owner, Owner::System | Owner::Directory));
            return Ok(volume.sectors().take(1).chain(own_records).map(|sector| sector.address).collect());
        }
        let all: Vec<Address> = volume.sectors().map(|sector| sector.address).collect();
        let position = |text: &str| -> Result<usize> {
            if let Ok(logical) = text.parse() {
                ensure!(
                    logical < all.len(),
                    "there is no logical sector {logical}; they run from 0 to {}",
                    all.len() - 1
                );
                return Ok(logical);
            }
            let address = volume.sector(text.parse()?)?.usage.address;
            Ok(all.partition_point(|other| *other < address))
        };
        let mut addresses = Vec::new();
        for given in &self.sectors {
            if given.chars().all(|character| character.is_ascii_digit() || "/-".contains(character)) {
                let (first, last) = given.split_once('-').unwrap_or((given, given));
                let (first, last) = (position(first)?, position(last)?);
                ensure!(first <= last, "{given}: the range runs backwards");
                addresses.extend(&all[first..=last]);
            } else {
                let files = names::select_for_editing(volume, std::slice::from_ref(given), false)?;
                addresses.extend(
                    files.iter().flat_map(|file| volume.sectors_of(file.entry)).map(|sector| sector.address),
                );
            }
        }
        Ok(addresses)
    }
}

/// The path of the entry that owns a sector, or else the kind of owner.
pub(super) fn owner_name(volume: &Volume, owner: Owner) -> &str {
    if let Owner::Entry(index) = owner { volume.entries()[index].path() } else { owner.name() }
}

fn describe(volume: &Volume, sector: &SectorContents) -> String {
    let usage = sector.usage;
    let owner = printable(owner_name(volume, usage.owner));
    let status =
        if usage.status == Status::Good { String::new() } else { format!(" ({})", usage.status.name()) };
    let mut fields = Table::of_facts();
    sector.fields.iter().for_each(|field| fields.fact(field.name, &field.value));
    let bytes = if usage.status == Status::Missing { String::new() } else { hex::dump(&sector.data) };
    format!("{HEADING}Sector {}: {owner}{status}{HEADING:#}\n{fields}{bytes}\n", usage.address)
}
