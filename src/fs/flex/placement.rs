//! The ways in which FLEX sectors lie in an image.

use super::layout::{FEWEST_SECTORS, NEXT};
use crate::disk::{Geometry, Index, Position, Slot, commonest};
use crate::driver::{Link, Placement};

const MOST_TRACKS: usize = 256;

/// How a flat image stores its sectors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Flat {
    /// Where the first sector starts.
    pub start: usize,
    /// The distance from one sector to the next.
    pub stride: usize,
}

impl Flat {
    pub fn slots(self, length: usize) -> usize {
        length.saturating_sub(self.start) / self.stride
    }

    /// Tracks end to end, of which the first has only `track_zero` sectors.
    pub fn place(self, length: usize, geometry: Geometry, track_zero: u8) -> Placement {
        let (per_track, track_zero) = (usize::from(geometry.sectors), usize::from(track_zero));
        let unstored = per_track - track_zero;
        let count = (self.slots(length) + unstored).clamp(geometry.sector_count(), MOST_TRACKS * per_track);
        let slot = |sector: usize| match sector {
            _ if sector < track_zero => Slot::at(self.start + sector * self.stride),
            _ if sector < per_track => Slot::Absent,
            _ => Slot::at(self.start + (sector - unstored) * self.stride),
        };
        Placement { geometry, slots: (0..count).map(slot).collect() }
    }

    /// As [`place`](Self::place), for an image of side 0 alone of a two-sided volume.
    pub fn place_side_zero(self, geometry: Geometry, track_zero: u8) -> Placement {
        let half = Geometry { sectors: geometry.sectors / 2, ..geometry };
        let stored = self.place(0, half, track_zero.min(half.sectors));
        Placement::by_address(geometry, geometry.sector_count(), |address| {
            Some(stored.slots[half.index(address)?])
        })
    }

    /// The sectors per track and on track 0 that the links imply, without any system record.
    ///
    /// Most sectors link to the one after them, as the formatter left them. The link ahead of one
    /// to a sector 1 then names the last of a track, and every such link fixes the length of track 0.
    pub fn infer(self, bytes: &[u8]) -> Option<(u8, u8)> {
        let link = |slot: usize| Link::read(bytes, self.start + slot * self.stride + NEXT);
        let pairs = || (1..self.slots(bytes.len())).map(|slot| (slot, link(slot - 1), link(slot)));
        let turns = pairs()
            .filter(|(_, before, link)| link.sector == 1 && before.track.checked_add(1) == Some(link.track));
        let per_track =
            commonest(turns.map(|(_, before, _)| before.sector).filter(|&last| last >= FEWEST_SECTORS))?;
        let runs = pairs().filter(|(_, before, link)| {
            link.track > 0 && link.track == before.track && before.sector.checked_add(1) == Some(link.sector)
        });
        let track_zero = commonest(runs.filter_map(|(slot, _, link)| {
            let ahead = (usize::from(link.track) - 1) * usize::from(per_track) + usize::from(link.sector) - 1;
            u8::try_from((slot + 1).checked_sub(ahead)?).ok()
        }))?;
        (FEWEST_SECTORS..=per_track).contains(&track_zero).then_some((per_track, track_zero))
    }
}

/// The bytes of one partition on a memory card: 256 tracks of 256 slots of 512 bytes.
pub const CARD_PARTITION: usize = 256 * 256 * 512;

/// On a memory card, track and sector are the two bytes of the slot number.
pub fn card_slot(partition: u8, link: Link) -> Slot {
    let slot = u32::from(u16::from_be_bytes([link.track, link.sector]));
    Slot::Spread(u32::from(partition) * CARD_PARTITION as u32 + slot * 512)
}

/// MiniFLEX from a tool that dropped the first sector of some tracks. The links tell which.
pub fn mini_with_gaps(bytes: &[u8], geometry: Geometry) -> Placement {
    let (size, per_track) = (usize::from(geometry.sector_size), usize::from(geometry.sectors));
    let mut slots = Vec::new();
    let mut start = 0;
    for track in 0..geometry.cylinders {
        let votes = |first: usize| {
            let stored =
                bytes.get(start * size..).unwrap_or_default().chunks_exact(size).zip(first..per_track);
            let links = stored.map(|(sector, number)| (Link::read(sector, NEXT), number + 1));
            links
                .filter(|&(link, next)| u16::from(link.track) == track && usize::from(link.sector) == next)
                .count()
        };
        let is_full = votes(1) > votes(2);
        // Where the links favour neither reading, no sector of the track can be vouched for.
        let is_known = votes(1) != votes(2);
        let dropped = usize::from(!is_full);
        let slot = |sector: usize| {
            sector.checked_sub(dropped).filter(|_| is_known).map(|stored| Slot::at((start + stored) * size))
        };
        slots.extend((0..per_track).map(|sector| slot(sector).unwrap_or(Slot::Absent)));
        start += per_track - dropped;
    }
    Placement { geometry, slots }
}

/// The sectors of a capture, as FLEX numbers them.
pub struct Captured {
    index: Index,
    /// The grid of one side.
    shape: Geometry,
    /// Whether side 1 carries on the numbers of side 0, as is usual, or starts again at 1.
    runs_on: bool,
}

impl Captured {
    pub fn new(index: Index) -> Option<Self> {
        let shape = index.shape()?;
        let starts =
            (0..=u8::MAX).filter_map(|cylinder| index.numbers(Position { cylinder, head: 1 }).next());
        let runs_on = commonest(starts.map(|first| first > 2)).unwrap_or(false);
        Some(Self { index, shape, runs_on })
    }

    /// The geometry that the tracks suggest, for want of a system record.
    pub fn geometry(&self) -> Geometry {
        let sectors = if self.runs_on { self.shape.sectors.saturating_mul(2) } else { self.shape.sectors };
        Geometry { heads: 1, sectors, ..self.shape }
    }

    pub fn place(&self, geometry: Geometry) -> Placement {
        let tracks = geometry.cylinders.max(self.shape.cylinders);
        Placement::by_address(geometry, usize::from(tracks) * usize::from(geometry.sectors), |address| {
            self.find(address.cylinder.try_into().ok()?, address.sector, geometry.sectors)
        })
    }

    pub fn find(&self, cylinder: u8, sector: u8, per_track: u8) -> Option<Slot> {
        let on = |head: u8, number: u8| self.index.find(Position { cylinder, head }, number);
        // 6800 boot disks start track 0 with the numbers 0, 2, 3 or 0, 1, 3.
        if cylinder == 0 && sector <= 2 && on(0, 0).is_some() && on(0, 1).is_some() != on(0, 2).is_some() {
            return if sector == 1 { on(0, 0) } else { on(0, 2).or(on(0, 1)) };
        }
        // Side 1 of a one-sided volume may hold an older disk, which must never fill a gap.
        let is_two_sided = self.shape.heads == 2 && per_track > self.shape.sectors;
        let per_side = match cylinder {
            0 => self.index.numbers(Position { cylinder, head: 0 }).last().unwrap_or(0),
            _ => self.shape.sectors,
        };
        match on(0, sector) {
            None if is_two_sided && self.runs_on => on(1, sector),
            None if is_two_sided && sector > per_side => on(1, sector - per_side),
            found => found,
        }
    }
}
