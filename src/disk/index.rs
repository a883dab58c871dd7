//! Finding the sectors of a capture by their IDs.

use std::collections::{BTreeMap, BTreeSet};

use super::{Disk, Geometry, Position, Sector, Slot, Track};

/// The best copy of each sector of one size.
///
/// The cylinder comes from the ID, so that double stepping and a slipped seek need no handling.
/// The side comes from the drive, because IDs on side 1 often say 0, unless both sides name the other.
/// Sound copies that differ are both bad.
pub(crate) struct Index {
    /// Whether each is [present](Sector::is_present), and where it is kept.
    best: BTreeMap<(Position, u8), (bool, Slot)>,
    pub sector_size: u16,
}

impl Index {
    /// Indexes the sectors of `sector_size` bytes. With `side`, only that side, as head 0.
    pub fn new(disk: &Disk, sector_size: u16, side: Option<u8>) -> Self {
        let fits = |sector: &Sector| has_size(sector, sector_size);
        let mut used = disk.tracks.iter().filter(|track| track.sectors.iter().any(fits));
        Self::of_side(
            disk,
            sector_size,
            side.or_else(|| used.all(|track| track.position.head == 1).then_some(1)),
        )
    }

    /// As [`new`](Self::new), but side 1 stays side 1 even if side 0 has no such sectors.
    pub fn by_head(disk: &Disk, sector_size: u16) -> Self {
        Self::of_side(disk, sector_size, None)
    }

    fn of_side(disk: &Disk, sector_size: u16, side: Option<u8>) -> Self {
        let (mut best, is_swapped) = (BTreeMap::new(), disk.has_swapped_sides());
        for (track, sector, slot) in believed_copies(disk, |sector| has_size(sector, sector_size)) {
            let own = if is_swapped { track.head_if_swapped() } else { track.position.head };
            let head = match side {
                Some(side) if side != own => continue,
                Some(_) => 0,
                None => own,
            };
            let place = (Position { cylinder: sector.id.cylinder, head }, sector.id.number);
            let (held, held_slot) = best.entry(place).or_insert((sector, slot));
            match *held_slot {
                Slot::Captured { track, sector: index } if held.contradicts(sector) => {
                    *held_slot = Slot::Disputed { track, sector: index };
                }
                Slot::Captured { .. } if sector.status < held.status => (*held, *held_slot) = (sector, slot),
                _ => {}
            }
        }
        let best =
            best.into_iter().map(|(place, (sector, slot))| (place, (sector.is_present(), slot))).collect();
        Self { best, sector_size }
    }

    /// Where the sector with this number is kept, if the capture knows of it.
    pub fn find(&self, position: Position, number: u8) -> Option<Slot> {
        self.best.get(&(position, number)).map(|&(_, slot)| slot)
    }

    /// The sector numbers on a track, in rising order.
    pub fn numbers(&self, position: Position) -> impl Iterator<Item = u8> {
        self.best.range((position, 0)..=(position, u8::MAX)).map(|(&(_, number), _)| number)
    }

    /// The grid that most tracks follow, or `None` without sectors.
    pub fn shape(&self) -> Option<Geometry> {
        let read = self.best.iter().filter(|(_, (is_present, _))| *is_present);
        let tracks: BTreeSet<Position> = read.map(|(&(position, _), _)| position).collect();
        let mut votes = BTreeMap::<usize, usize>::new();
        for &position in &tracks {
            *votes.entry(self.numbers(position).count()).or_default() += 1;
        }
        let (sectors, _) = votes.into_iter().max_by_key(|&(_, votes)| votes)?;
        let cylinders = u16::from(tracks.last()?.cylinder) + 1;
        let heads = if tracks.iter().any(|position| position.head > 0) { 2 } else { 1 };
        Some(Geometry::new(cylinders, heads, sectors.min(255) as u8, self.sector_size))
    }
}

fn has_size(sector: &Sector, size: u16) -> bool {
    128 << sector.id.size_code.min(15) == u32::from(size)
}

/// The `wanted` sectors, first those on the cylinder that their ID names and then the strays.
///
/// A stray may be a remnant of older contents, so it is left out if its track contradicts the one
/// on that cylinder.
fn believed_copies(disk: &Disk, wanted: impl Fn(&Sector) -> bool) -> Vec<(&Track, &Sector, Slot)> {
    let step = disk.step();
    let (mut copies, mut strays) = (Vec::new(), Vec::new());
    for (track, track_index) in disk.tracks.iter().zip(0..=u16::MAX) {
        let mut verdicts = BTreeMap::new();
        for (sector, index) in track.sectors.iter().zip(0..=u16::MAX).filter(|(sector, _)| wanted(sector)) {
            let copy = (track, sector, Slot::Captured { track: track_index, sector: index });
            let home =
                sector.id.cylinder.checked_mul(step).map(|cylinder| Position { cylinder, ..track.position });
            let is_remnant = || home.is_some_and(|home| track.contradicts(sector.id.cylinder, disk.at(home)));
            if home == Some(track.position) {
                copies.push(copy);
            } else if !*verdicts.entry(home).or_insert_with(is_remnant) {
                strays.push(copy);
            }
        }
    }
    copies.append(&mut strays);
    copies
}
