//! The calls through which a volume is read.

use super::layout::{self, FREE, RsDos, RsDosRecord, SECTOR_SIZE, TABLE, TRACK_SECTORS};
use super::read;
use crate::driver::{Abilities, Driver, PlainText, Sectors, Survey, TrackPlan, in_order, regular};
use crate::model::{Boot, Description, Field, Owner};

pub const TEXT: PlainText = PlainText { title: "RS-DOS text", line_end: "\r", has_end_mark: false };

impl Driver for RsDos {
    fn survey(&self, sectors: Sectors<'_>) -> Survey {
        read::survey(*self, sectors)
    }

    fn describe(&self, _: Sectors<'_>, survey: &Survey) -> Description {
        Description {
            variant: self.title(),
            boot: if survey.owned_by(Owner::Boot).next().is_some() { Boot::Code } else { Boot::None },
            allocation_unit: layout::GRANULE_BYTES,
            ..Description::default()
        }
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { text: Some(&TEXT), undelete: Some(self), edit: Some(self), ..Abilities::default() }
    }

    fn explain(&self, sectors: Sectors<'_>, _: &Survey, sector: usize) -> Vec<Field> {
        if sector == TABLE {
            let table = sectors.get(TABLE);
            let used = (0..self.granules)
                .map(|granule| (granule, table[usize::from(granule)]))
                .filter(|&(_, value)| value != FREE);
            let link = |(granule, value): (u8, u8)| match layout::sectors_used(value) {
                Some(count) => {
                    Field::new("granule", format_args!("{granule} is the last, with {count} sectors in use"))
                }
                None => Field::new("granule", format_args!("{granule} leads to {value}")),
            };
            return used.map(link).collect();
        }
        let here = RsDosRecord::live(sectors).filter(|record| record.offset / SECTOR_SIZE == sector);
        let entry = |record: RsDosRecord| {
            Field::new("entry", format_args!("{}, from granule {}", record.name(), record.first_granule()))
        };
        here.map(entry).collect()
    }

    /// As `DSKINI` records them.
    fn tracks(&self, sectors: Sectors<'_>, _: &Survey) -> Vec<TrackPlan> {
        const INTERLEAVE: usize = 5;
        regular(sectors.placement.geometry, |_| in_order(TRACK_SECTORS as u8, INTERLEAVE))
    }
}
