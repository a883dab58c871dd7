//! Where the sectors of a CP/M disk are kept in an image.

use super::layout::{Layout, Sides, Storage, Tracks};
use crate::disk::{Disk, Geometry, Index, Position, Slot, commonest};
use crate::driver::Placement;

pub const ALTAIR_FRAME_LEN: usize = 137;

/// The sectors of a capture that have the size of most. The first tracks often have another.
pub struct Capture {
    index: Index,
    pub shape: Geometry,
    /// The sector numbers that most tracks of each side have, in rising order.
    numbers: [Vec<u8>; 2],
}

impl Capture {
    pub fn new(disk: &Disk, sector_size: Option<u16>, side: Option<u8>) -> Option<Self> {
        let usual = || {
            commonest(
                disk.tracks().iter().filter_map(|track| u16::try_from(track.sectors.first()?.id.size()).ok()),
            )
        };
        let index = Index::new(disk, sector_size.or_else(usual)?, side);
        let shape = index.shape()?.checked().ok()?;
        let numbers = [0, 1].map(|head| {
            let tracks =
                (0..=u8::MAX).map(|cylinder| Vec::from_iter(index.numbers(Position { cylinder, head })));
            commonest(tracks.filter(|numbers| numbers.len() == usize::from(shape.sectors)))
                .unwrap_or_default()
        });
        Some(Self { index, shape, numbers })
    }

    pub fn first_numbers(&self) -> [u8; 2] {
        let front = self.numbers[0].first().copied().unwrap_or(1);
        [front, self.numbers[1].first().copied().unwrap_or(front)]
    }

    pub fn place(&self, geometry: Geometry) -> Placement {
        Placement::by_address(geometry, geometry.sector_count(), |address| {
            let position =
                Position { cylinder: address.cylinder.try_into().ok()?, head: address.head.unwrap_or(0) };
            let number =
                self.numbers.get(usize::from(position.head))?.get(usize::from(address.sector) - 1)?;
            self.index.find(position, *number)
        })
    }

    /// `layout` on the tracks that the capture has. Definitions often count both sides as one long side,
    /// or as one long track.
    pub fn adapt(&self, mut layout: Layout) -> Option<Layout> {
        let (tracks, shape) = (&mut layout.tracks, self.shape);
        let grid = tracks.geometry;
        if shape.heads == 2 && grid.heads == 1 && tracks.sides == Sides::Alternate {
            if usize::from(grid.sectors) == 2 * usize::from(shape.sectors) && tracks.step() == Some(1) {
                *tracks = Tracks::new(
                    Geometry { heads: 2, sectors: shape.sectors, ..grid },
                    2 * tracks.reserved,
                    1,
                );
            } else if 2 * grid.cylinders > 3 * shape.cylinders {
                tracks.geometry = Geometry { cylinders: grid.cylinders.div_ceil(2), heads: 2, ..grid };
            }
        }
        // An offset in whole tracks is more reserved tracks. Any other only says how a raw image is stored.
        if let Storage::Plain(offset @ 1..) = tracks.storage {
            let added = (offset as usize).div_ceil(tracks.track_len());
            tracks.reserved += added;
            tracks.geometry.cylinders = tracks
                .geometry
                .cylinders
                .checked_add(added.div_ceil(tracks.geometry.heads.into()).try_into().ok()?)?;
        }
        tracks.storage = Storage::REGULAR;
        (tracks.geometry.sectors == shape.sectors).then_some(layout)
    }
}

pub fn in_raw_image(tracks: &Tracks) -> Placement {
    /// From this track on, the Altair has a longer header and a second skew.
    const ALTAIR_DATA_TRACK: usize = 6;
    const ALTAIR_STEP: usize = 17;
    const HEADER_LENS: [usize; 2] = [3, 7];
    let (geometry, per_track) = (tracks.geometry, tracks.skew.len());
    let slot = |sector: usize| match tracks.storage {
        Storage::Plain(offset) => (sector * tracks.sector_size())
            .checked_add_signed(offset as isize)
            .map_or(Slot::Padding, Slot::at),
        Storage::Altair if sector / per_track >= ALTAIR_DATA_TRACK => {
            let frame = sector / per_track * per_track + sector * ALTAIR_STEP % per_track;
            Slot::at(frame * ALTAIR_FRAME_LEN + HEADER_LENS[1])
        }
        Storage::Altair | Storage::Simh => Slot::at(sector * ALTAIR_FRAME_LEN + HEADER_LENS[0]),
    };
    Placement { geometry, slots: (0..geometry.sector_count()).map(slot).collect() }
}
