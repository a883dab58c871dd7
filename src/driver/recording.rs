//! How a volume's sectors lie on a real disk.

use super::Sectors;
use crate::disk::{Encoding, Geometry, Position, Sector, SectorId, Status, Track};

/// One track as its system formats it.
pub struct TrackPlan {
    pub position: Position,
    pub encoding: Encoding,
    /// The number in each ID and the logical sector behind it, in the order in which they pass the head.
    pub sectors: Vec<(u8, usize)>,
}

/// The tracks of a regular grid. `order` gives a cylinder's numbers, each with its logical place from 0.
pub fn regular(geometry: Geometry, order: impl Fn(u8) -> Vec<(u8, usize)>) -> Vec<TrackPlan> {
    let plan = |(position, track): (Position, usize)| {
        let first = track * usize::from(geometry.sectors);
        let sectors = order(position.cylinder).into_iter().map(|(number, place)| (number, first + place));
        TrackPlan { position, encoding: geometry.usual_encoding(), sectors: sectors.collect() }
    };
    Position::grid(geometry.cylinders, geometry.heads).zip(0..).map(plan).collect()
}

/// The numbers from 1 to `count`, each `interleave` places after the one before.
pub fn interleaved(count: u8, interleave: usize) -> Vec<u8> {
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
pub fn in_order(count: u8, interleave: usize) -> Vec<(u8, usize)> {
    interleaved(count, interleave).into_iter().map(|number| (number, usize::from(number) - 1)).collect()
}

impl TrackPlan {
    pub fn fill(self, sectors: Sectors<'_>) -> Track {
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
