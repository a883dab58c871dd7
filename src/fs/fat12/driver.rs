//! The calls through which a volume is read.

use super::volume::Fat12;
use super::{boot, explain, placement, read};
use crate::driver::{Abilities, Driver, Sectors, Survey, TrackPlan};
use crate::model::{Description, Field};

impl Driver for Fat12 {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(self, sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description {
        boot::describe(self, sectors, survey)
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { text: Some(self), ..Abilities::all_but_text(self) }
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(self, sectors, survey, sector)
    }

    fn raw_index(&self, sectors: Sectors<'_>, sector: usize) -> usize {
        placement::raw_index(&self.layout, sectors.placement.geometry, sector)
    }

    fn tracks(&self, sectors: Sectors<'_>, _: &Survey) -> Vec<TrackPlan> {
        placement::tracks(&self.layout, sectors.placement.geometry)
    }
}
