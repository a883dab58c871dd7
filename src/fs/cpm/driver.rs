//! The calls through which a volume is read.

use std::ops::Range;

use super::layout::{Layout, Storage};
use super::read;
use crate::disk::Medium;
use crate::driver::{Abilities, Driver, PlainText, Sectors, Survey, TrackPlan, regular};
use crate::model::{Description, Field};

const TEXT: PlainText = PlainText { title: "CP/M text", line_end: "\r\n", has_end_mark: true };

#[derive(Debug, Clone)]
pub struct Cpm {
    pub layout: Layout,
    pub known: Known,
    /// Whether the extent mask is certain. Only a file of more than one extent shows it.
    pub knows_mask: bool,
}

/// How much of a layout is certain beyond the files that are there.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Known {
    /// All of it: the user gave it, or it is a known machine's and has no rival.
    All,
    /// Where all sectors lie, but not where the directory or the last block ends. These blocks and so many
    /// entries lie among those in use.
    Within { blocks: Range<usize>, entries: usize },
    /// Other layouts give the same files, and differ in the rest.
    FilesOnly,
}

impl Driver for Cpm {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(&self.layout, sectors)
    }

    fn describe(&self, sectors: Sectors<'_>, _: &Survey) -> Description {
        read::describe(&self.layout, sectors)
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { text: Some(&TEXT), undelete: Some(self), edit: Some(self), ..Abilities::default() }
    }

    fn explain(&self, sectors: Sectors<'_>, _: &Survey, sector: usize) -> Vec<Field> {
        let allocation = self.layout.allocation;
        let block =
            (0..allocation.blocks).find(|&block| self.layout.sectors_of(block).any(|own| own == sector));
        let mut fields = Vec::from_iter(block.map(|block| Field::new("block", block)));
        for (slot, extent) in read::directory(&self.layout, sectors).into_iter().enumerate() {
            if self.layout.offset_of(slot) / sectors.size() == sector && extent.kind().is_any_file() {
                let (name, user, span) = (extent.name(), extent.user(), extent.span(allocation));
                let blocks = Vec::from_iter(extent.blocks(allocation));
                let value = format!("{name} of user {user}, bytes {span:?} in blocks {blocks:?}");
                fields.push(Field::new("entry", value));
            }
        }
        fields
    }

    fn tracks(&self, sectors: Sectors<'_>, _: &Survey) -> Vec<TrackPlan> {
        let geometry = sectors.placement.geometry;
        let mut plans =
            regular(geometry, |_| (0..geometry.sectors).map(|place| (place, place.into())).collect());
        for plan in &mut plans {
            let first = self.layout.tracks.first_numbers[usize::from(plan.position.head)];
            plan.sectors.iter_mut().for_each(|(number, _)| *number = number.wrapping_add(first));
        }
        plans
    }

    /// A capture has its own tracks. A raw image fits many grids, so the whole layout must be certain.
    fn knows_tracks(&self, sectors: Sectors<'_>) -> bool {
        matches!(sectors.medium, Medium::Flat(_))
            && self.known == Known::All
            && self.layout.tracks.storage == Storage::REGULAR
    }
}
