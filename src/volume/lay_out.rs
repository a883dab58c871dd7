//! A volume's sectors on their way to another image.

use std::collections::BTreeSet;

use super::Volume;
use crate::disk::{Address, Disk, Slot, Status};
use crate::error::{Result, bail};
use crate::model::Owner;
use crate::remedy::Remedy;

/// One sector of a volume on its way to another image.
pub(crate) struct Logical {
    pub address: Address,
    pub slot: Slot,
    pub status: Status,
    /// Of full length.
    pub data: Vec<u8>,
    /// Its place in a raw image.
    pub raw_index: usize,
    /// It only fills up a short first track.
    pub is_padding: bool,
}

impl Volume {
    /// Whether it tells more of the tracks than its image does.
    pub(crate) fn knows_tracks(&self) -> bool {
        self.driver.knows_tracks(self.view())
    }

    /// Every sector of the volume in order, and any sound ones that the image has beyond it.
    pub(crate) fn logical_sectors(&self) -> Vec<Logical> {
        let sectors = self.view();
        let geometry = self.geometry();
        let padding =
            self.driver.first_track_len(sectors, &self.survey).into()..usize::from(geometry.sectors);
        let is_surplus = |&sector: &usize| {
            sector >= geometry.sector_count()
                && self.survey.owners[sector] == Owner::Unused
                && !sectors.get(sector).is_sound()
        };
        let count = sectors.count() - (0..sectors.count()).rev().take_while(is_surplus).count();
        let logical = |sector: usize| {
            let block = sectors.get(sector);
            let (address, slot) = (sectors.address(sector), self.placement.slots[sector]);
            let (raw_index, is_padding) = (self.driver.raw_index(sectors, sector), padding.contains(&sector));
            Logical { address, slot, status: block.status, data: block.to_vec(), raw_index, is_padding }
        };
        (0..count).map(logical).collect()
    }

    /// The volume with its free sectors formatted where the imaging tool skipped them, and their count.
    /// Those of a deleted or salvaged file stay missing, or it would seem to hold the fill.
    pub(crate) fn with_skipped_formatted(&self) -> Option<(Self, usize)> {
        const FILL: u8 = 0xF6;
        let slots = &self.placement.slots;
        let is_spare = |&sector: &usize| {
            matches!(self.survey.owners[sector], Owner::Free | Owner::Unused)
                && self.image.medium().is_skipped(slots[sector])
        };
        let mut spare: BTreeSet<usize> = (0..slots.len()).filter(is_spare).collect();
        if spare.is_empty() || self.doubts().next().is_some() {
            return None;
        }
        for sector in self.deleted().iter().chain(self.salvaged()).flat_map(|entry| &entry.chain) {
            spare.remove(sector);
        }
        let (mut image, fill) = (self.image.clone(), vec![FILL; self.view().size()]);
        let count =
            spare.into_iter().filter(|&sector| image.medium_mut().write(slots[sector], &fill)).count();
        Some((self.same_layout(image, self.placement.clone()), count))
    }

    /// The volume as its own system would record it. The tracks' rates are left to be inferred.
    pub(crate) fn lay_out(&self) -> Result<Disk> {
        let (sectors, geometry) = (self.view(), self.geometry());
        if geometry.cylinders > 256 || geometry.heads > 2 {
            bail!(
                Unsupported,
                "no floppy has the geometry {geometry}, so {} or keep to a raw image",
                Remedy::GiveGeometry
            );
        }
        let plans = self.driver.tracks(sectors, &self.survey);
        Ok(Disk::new(plans.into_iter().map(|plan| plan.fill(sectors)).collect()))
    }
}
