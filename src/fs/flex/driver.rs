//! The calls through which a volume is read.

use super::layout::Flex;
use super::{explain, layout, read, recording};
use crate::driver::{Abilities, Block, Driver, Sectors, Survey, TrackPlan};
use crate::model::{Description, Field};

impl Driver for Flex {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description {
        read::describe(sectors, survey)
    }

    fn payload<'a>(&self, block: &'a Block<'_>) -> &'a [u8] {
        &block[layout::DATA..]
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { text: Some(self), ..Abilities::all_but_text(self) }
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(sectors, survey, sector)
    }

    fn tracks(&self, sectors: Sectors<'_>, survey: &Survey) -> Vec<TrackPlan> {
        recording::tracks(sectors, survey)
    }

    fn first_track_len(&self, sectors: Sectors<'_>, survey: &Survey) -> u8 {
        recording::track_zero_len(sectors, survey)
    }
}
