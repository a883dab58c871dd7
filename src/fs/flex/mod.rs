//! TSC FLEX: singly linked sectors, a directory that is such a chain, and a chain of free sectors.

mod chain;
mod detect;
mod directory;
mod explain;
mod format;
mod layout;
mod placement;
mod read;
mod recording;
mod repair;
mod salvage;
mod text;
mod undelete;
mod write;

use super::{
    Attribute, Block, Description, Driver, Entry, Field, Module, Plan, Recovered, Sectors, SectorsMut,
    Survey, TrackPlan, Writer,
};
use crate::error::Result;
use layout::Dialect;

pub(super) const MODULE: Module = Module {
    name: "flex",
    title: "FLEX",
    attributes: &[
        (Attribute::WriteProtect, 0x80),
        (Attribute::DeleteProtect, 0x40),
        (Attribute::ReadProtect, 0x20),
        (Attribute::CatalogProtect, 0x10),
    ],
    system_files: &["FLEX.SYS", "FLEX2.SYS", "FLEX9.SYS", "FLEX09.SYS"],
    stem_len: 8,
    years: Some(1975..=2074),
    formats: format::standard,
    custom_format: format::custom,
    probe: detect::probe,
};

#[derive(Debug, Clone, Copy)]
struct Flex {
    dialect: Dialect,
}

impl Driver for Flex {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(self.dialect, sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description {
        read::describe(self.dialect, sectors, survey)
    }

    fn payload<'a>(&self, block: &'a Block<'_>) -> &'a [u8] {
        &block[layout::DATA..]
    }

    fn is_text(&self, entry: &Entry, contents: &[u8]) -> bool {
        text::is_text(entry, contents)
    }

    fn decode_text(&self, contents: &[u8]) -> Vec<u8> {
        text::decode(contents)
    }

    fn encode_text(&self, text: &str) -> Result<Vec<u8>> {
        text::encode(text)
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(self.dialect, sectors, survey, sector)
    }

    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        undelete::undelete(self.dialect, sectors, found);
    }

    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        salvage::salvage(self.dialect, sectors, found);
    }

    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
        repair::mend(self.dialect, plan, mended)
    }

    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(write::FlexWriter::new(self.dialect, sectors, survey)?))
    }

    fn tracks(&self, sectors: Sectors<'_>, survey: &Survey) -> Vec<TrackPlan> {
        recording::tracks(sectors, survey)
    }

    fn first_track_len(&self, sectors: Sectors<'_>, survey: &Survey) -> u8 {
        recording::track_zero_len(sectors, survey)
    }
}
