//! FAT12: a table of cluster links, kept twice, and directories of fixed records.

mod alias;
mod boot;
mod choose;
mod clues;
mod codepage;
mod detect;
mod directory;
mod explain;
mod format;
mod layout;
mod loader;
mod measure;
mod name;
mod outline;
mod placement;
mod propose;
mod read;
mod record;
mod refusal;
mod repair;
mod salvage;
mod slots;
mod standard;
mod table;
mod text;
mod undelete;
mod write;
mod xdf;

pub(super) use format::from_boot_sector;

use super::{
    Attribute, Block, Description, Driver, Entry, Field, Module, Plan, Recovered, Sectors, SectorsMut,
    Survey, TrackPlan, Writer,
};
use crate::error::Result;
use crate::text::Codepage;
use layout::Layout;
use standard::Machine;

pub(super) const MODULE: Module = Module {
    name: "fat12",
    title: "FAT12",
    attributes: &[
        (Attribute::ReadOnly, 0x01),
        (Attribute::Hidden, 0x02),
        (Attribute::System, 0x04),
        (Attribute::Archive, record::ARCHIVE),
    ],
    system_files: boot::SYSTEM_FILES,
    stem_len: 8,
    years: Some(record::FIRST_YEAR..=2107),
    formats: format::standard,
    custom_format: format::custom,
    probe: detect::probe,
};

#[derive(Debug, Clone, Copy)]
struct Fat12 {
    layout: Layout,
    machine: Machine,
    codepage: Codepage,
}

impl Fat12 {
    /// How many copies of the FAT its system keeps up to date.
    fn kept_fats(&self) -> usize {
        if self.machine == Machine::X68000 { 1 } else { self.layout.copies().into() }
    }
}

impl Driver for Fat12 {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(self, sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description {
        boot::describe(self, sectors, survey)
    }

    fn payload<'a>(&self, block: &'a Block<'_>) -> &'a [u8] {
        block
    }

    fn is_text(&self, _: &Entry, contents: &[u8]) -> bool {
        text::is_text(contents)
    }

    fn decode_text(&self, contents: &[u8]) -> Vec<u8> {
        text::decode(contents, self.codepage)
    }

    fn encode_text(&self, text: &str) -> Result<Vec<u8>> {
        text::encode(text, self.codepage)
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(self, sectors, survey, sector)
    }

    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        undelete::undelete(self, sectors, found);
    }

    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        salvage::salvage(self, sectors, found);
    }

    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
        repair::mend(self, plan, mended)
    }

    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(write::FatWriter::new(*self, sectors, survey)?))
    }

    fn tracks(&self, sectors: Sectors<'_>, _: &Survey) -> Vec<TrackPlan> {
        placement::tracks(&self.layout, sectors.placement.geometry)
    }
}
