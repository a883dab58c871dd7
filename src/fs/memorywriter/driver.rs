//! The calls through which a volume is read.

use super::layout::Memorywriter;
use super::{explain, layout, read};
use crate::driver::{Abilities, Block, Driver, Sectors, Survey};
use crate::model::{Description, Field};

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
    fn abilities(&self) -> Abilities<'_> {
        Abilities::all_but_text(self)
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(sectors, survey, sector)
    }
}
