//! The Xerox Memorywriter 645S: doubly linked sectors, a bitmap, and a directory that is a file.

mod chain;
mod detect;
mod explain;
mod format;
mod layout;
mod read;
mod repair;
mod salvage;
mod undelete;
mod write;

use super::{
    Block, Description, Driver, Entry, Field, Module, Plan, Recovered, Sectors, SectorsMut, Survey, Writer,
};
use crate::error::{Result, bail};

pub(super) const MODULE: Module = Module {
    name: "memorywriter",
    title: "Memorywriter",
    attributes: &[],
    system_files: &[],
    stem_len: 6,
    years: None,
    formats: format::standard,
    custom_format: |_| None,
    probe: detect::probe,
};

#[derive(Debug, Clone, Copy)]
struct Memorywriter;

impl Driver for Memorywriter {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, _: &Survey) -> Description {
        read::describe(sectors)
    }

    fn payload<'a>(&self, block: &'a Block<'_>) -> &'a [u8] {
        layout::payload(block)
    }

    // How the machine encodes documents is not known, so no file is converted.
    fn is_text(&self, _: &Entry, _: &[u8]) -> bool {
        false
    }

    fn decode_text(&self, contents: &[u8]) -> Vec<u8> {
        contents.to_vec()
    }

    fn encode_text(&self, _: &str) -> Result<Vec<u8>> {
        bail!(Unsupported, "how the Memorywriter encodes text is not known; add the file without --text")
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(sectors, survey, sector)
    }

    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        undelete::undelete(sectors, found);
    }

    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        salvage::salvage(sectors, found);
    }

    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
        repair::mend(plan, mended)
    }

    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(write::MemorywriterWriter::new(sectors, survey)))
    }
}
