//! How the numbered sectors of a volume lie on tracks, and in an image.

use super::layout::SECTOR_SIZE;
use crate::disk::{Encoding, Geometry, Index, Position, Slot, commonest};
use crate::driver::{Placement, TrackPlan, interleaved};

/// The tracks of a volume. Nothing but the drive's own settings knew them for certain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tracks {
    pub heads: u8,
    pub sectors: u8,
    /// The sectors on each side of the first cylinder, which is often in single density.
    pub first_cylinder: [u8; 2],
    /// Tracks ahead of sector 0 that a capture has, and that are no part of the volume.
    pub skipped: u8,
    pub order: Order,
}

/// How a raw image stores the tracks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Plain,
    /// The short tracks are filled up to the length of the others.
    Padded,
    /// Side 1 is left out.
    SideZero,
    /// All of side 0 comes ahead of side 1.
    SideAfterSide,
}

impl Order {
    /// Those that a format has to spell out, with their names there.
    pub const UNUSUAL: [(Self, &str); 3] =
        [(Self::Padded, "padded"), (Self::SideZero, "side-0"), (Self::SideAfterSide, "side-after-side")];
}

impl Tracks {
    pub fn regular(heads: u8, sectors: u8) -> Self {
        Self { heads, sectors, first_cylinder: [sectors; 2], skipped: 0, order: Order::Plain }
    }

    fn length_of(&self, track: usize) -> usize {
        if track < self.heads.into() { self.first_cylinder[track] } else { self.sectors }.into()
    }

    /// How many sectors the first cylinder lacks.
    pub fn shortfall(&self) -> usize {
        (0..self.heads.into()).map(|track| usize::from(self.sectors) - self.length_of(track)).sum()
    }

    /// The track of each sector, sides alternating, and its place on that track.
    fn places(self) -> impl Iterator<Item = (usize, usize)> {
        (0..).flat_map(move |track| (0..self.length_of(track)).map(move |place| (track, place)))
    }

    /// Whether a volume of `total` sectors ends where a cylinder does, as formatters make them.
    pub fn fills_cylinders(&self, total: usize) -> bool {
        (total + self.shortfall()).is_multiple_of(usize::from(self.heads) * usize::from(self.sectors))
    }

    pub fn cylinders(&self, total: usize) -> usize {
        (total + self.shortfall()).div_ceil(usize::from(self.heads) * usize::from(self.sectors))
    }

    /// A short track puts the sides out of step with any grid, so such a volume counts no sides.
    pub fn geometry(&self, total: usize) -> Geometry {
        let heads = if self.shortfall() == 0 { self.heads } else { 1 };
        let cylinders = total.div_ceil(usize::from(heads) * usize::from(self.sectors));
        Geometry::new(cylinders.try_into().unwrap_or(u16::MAX), heads, self.sectors, SECTOR_SIZE as u16)
    }

    fn position(&self, track: usize) -> Option<Position> {
        let heads = usize::from(self.heads);
        Some(Position { cylinder: (track / heads).try_into().ok()?, head: (track % heads) as u8 })
    }

    /// `index` is for a capture. Without one, the image is flat.
    pub fn place(self, total: usize, index: Option<&Index>) -> Placement {
        let geometry = self.geometry(total);
        let (heads, per_track) = (usize::from(self.heads), usize::from(self.sectors));
        if let Some(index) = index {
            let first_numbers = [0, 1].map(|head| first_number(index, head));
            let slot = |(track, place): (usize, usize)| {
                let position = self.position(track + usize::from(self.skipped))?;
                // A boot ROM may want the first track numbered from 0.
                let usual = first_numbers[usize::from(position.head)];
                let first =
                    index.numbers(position).next().filter(|_| track == 0).map_or(usual, |own| own.min(usual));
                index.find(position, first.checked_add(place as u8)?)
            };
            let slots = self.places().take(total).map(|place| slot(place).unwrap_or(Slot::Absent));
            return Placement { geometry, slots: slots.collect() };
        }
        if self.order == Order::Plain {
            return Placement::linear(geometry, total);
        }
        let cylinders = self.cylinders(total);
        let slot = |(track, place): (usize, usize)| {
            let stored_track = match (self.order, track / heads, track % heads) {
                (Order::Plain | Order::Padded, ..) => track,
                (Order::SideZero, _, 1) => return Slot::Absent,
                (Order::SideZero | Order::SideAfterSide, cylinder, head) => head * cylinders + cylinder,
            };
            Slot::at((stored_track * per_track + place) * SECTOR_SIZE)
        };
        Placement { geometry, slots: self.places().take(total).map(slot).collect() }
    }

    /// As the Color Computer and the Dragon record 18 sectors, and as other systems record the rest.
    pub fn plans(self, total: usize) -> Vec<TrackPlan> {
        const COCO_SECTORS: u8 = 18;
        const INTERLEAVE: usize = 3;
        let lowest = u8::from(self.sectors == COCO_SECTORS);
        let (mut plans, mut first) = (Vec::new(), 0);
        for track in 0..self.cylinders(total) * usize::from(self.heads) {
            let (Some(position), length) = (self.position(track), self.length_of(track)) else { break };
            let is_short = length < self.sectors.into();
            let encoding = if is_short { Encoding::Fm } else { self.geometry(total).usual_encoding() };
            let order = interleaved(length as u8, INTERLEAVE).into_iter().map(|number| number - 1);
            let sectors = order.map(|place| (lowest + place, first + usize::from(place))).collect();
            plans.push(TrackPlan { position, encoding, sectors });
            first += length;
        }
        plans
    }
}

/// The number that most tracks of a side start with: 1 on the Color Computer, and 0 on many others.
fn first_number(index: &Index, head: u8) -> u8 {
    commonest((0..=u8::MAX).filter_map(|cylinder| index.numbers(Position { cylinder, head }).next()))
        .unwrap_or(1)
}
