//! How a volume's sectors lie on a real disk, and in a raw image.

use super::sectors::Sectors;
use super::{Owner, Volume};
use crate::disk::{Address, Disk, Encoding, Geometry, Position, Sector, SectorId, Slot, Status, Track};
use crate::error::{Result, bail};

/// One track as its system formats it.
pub(super) struct TrackPlan {
    pub position: Position,
    pub encoding: Encoding,
    /// The number in each ID and the logical sector behind it, in the order in which they pass the head.
    pub sectors: Vec<(u8, usize)>,
}

/// The tracks of a regular grid. `order` gives a cylinder's numbers, each with its logical place from 0.
pub(super) fn regular(geometry: Geometry, order: impl Fn(u8) -> Vec<(u8, usize)>) -> Vec<TrackPlan> {
    let plan = |(position, track): (Position, usize)| {
        let first = track * usize::from(geometry.sectors);
        let sectors = order(position.cylinder).into_iter().map(|(number, place)| (number, first + place));
        TrackPlan { position, encoding: geometry.usual_encoding(), sectors: sectors.collect() }
    };
    Position::grid(geometry.cylinders, geometry.heads).zip(0..).map(plan).collect()
}

/// The numbers from 1 to `count`, each `interleave` places after the one before.
pub(super) fn interleaved(count: u8, interleave: usize) -> Vec<u8> {
    let mut order = vec![0; count.into()];
    let mut place = 0;
    for number in 1..=count {
        while order[place] != 0 {
            place = (place + 1) % order.len();
        }
        order[place] = number;
        place = (place + interleave) % order.len();
    }
    order
}

/// A track whose logical order is that of its numbers, for [`regular`].
pub(super) fn in_order(count: u8, interleave: usize) -> Vec<(u8, usize)> {
    interleaved(count, interleave).into_iter().map(|number| (number, usize::from(number) - 1)).collect()
}

/// One sector of a volume on its way to another image.
pub(crate) struct Logical {
    pub address: Address,
    pub slot: Slot,
    pub status: Status,
    /// Of full length.
    pub data: Vec<u8>,
    /// It only fills up a short first track.
    pub is_padding: bool,
}

impl Volume {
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
            Logical {
                address,
                slot,
                status: block.status,
                data: block.to_vec(),
                is_padding: padding.contains(&sector),
            }
        };
        (0..count).map(logical).collect()
    }

    /// The volume as its own system would record it. The tracks' rates are left to be inferred.
    pub(crate) fn lay_out(&self) -> Result<Disk> {
        let (sectors, geometry) = (self.view(), self.geometry());
        if geometry.cylinders > 256 || geometry.heads > 2 {
            bail!(
                Unsupported,
                "no floppy has the geometry {geometry}, so give --geometry or keep to a raw image"
            );
        }
        let plans = self.driver.tracks(sectors, &self.survey);
        Ok(Disk::new(plans.into_iter().map(|plan| plan.fill(sectors)).collect()))
    }
}

impl TrackPlan {
    fn fill(self, sectors: Sectors<'_>) -> Track {
        let sector = |&(number, logical): &(u8, usize)| {
            let id = SectorId::at(self.position, number, sectors.size());
            let block = sectors.get(logical);
            match block.status {
                // A volume may end in the middle of a track.
                _ if logical >= sectors.count() => Sector::new(id, Status::Good, block.to_vec()),
                Status::Missing => Sector::new(id, Status::Missing, Vec::new()),
                status => Sector::new(id, status, block.to_vec()),
            }
        };
        Track::new(
            self.position,
            self.encoding,
            Track::UNKNOWN_RATE,
            self.sectors.iter().map(sector).collect(),
        )
    }
}
