//! The calls through which a volume is read.

use super::layout::Identification;
use super::placement::Tracks;
use super::{explain, read};
use crate::driver::{Abilities, Driver, PlainText, Sectors, Survey, TrackPlan};
use crate::model::{Description, Field};

#[derive(Debug, Clone, Copy)]
pub struct Os9 {
    pub identification: Identification,
    pub tracks: Tracks,
}

const TEXT: PlainText = PlainText { title: "OS-9 text", line_end: "\r", has_end_mark: false };

impl Driver for Os9 {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(&self.identification, sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description {
        read::describe(&self.identification, sectors, survey)
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { text: Some(&TEXT), undelete: Some(self), edit: Some(self), ..Abilities::default() }
    }

    fn explain(&self, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
        explain::fields(&self.identification, sectors, survey, sector)
    }

    fn tracks(&self, sectors: Sectors<'_>, _: &Survey) -> Vec<TrackPlan> {
        self.tracks.plans(sectors.count())
    }
}
