//! Which sectors a capture should have, judged by its own tracks and by no filesystem.

use std::collections::{BTreeMap, BTreeSet};

use super::{Address, Disk, Geometry, Position, Sector, SectorId, Status, Track};

impl Disk {
    /// The sectors that are bad, and those that most other tracks have and theirs lacks.
    pub fn bad_sectors(&self) -> Vec<(Address, Status)> {
        let settled = self.settled();
        let mut sectors = settled.statuses(&settled.in_raw_order(None, None));
        sectors.retain(|(_, status)| !status.is_sound());
        sectors
    }

    pub(crate) fn statuses(&self, sectors: &[(Position, Sector)]) -> Vec<(Address, Status)> {
        let (_, heads) = self.extent();
        let status = |(position, sector): &(Position, Sector)| {
            (position.address(sector.id.number, heads), sector.status)
        };
        sectors.iter().map(status).collect()
    }

    /// The sectors of a [`settled`](Self::settled) disk as a raw image has them. Those that it
    /// lacks are there too, as missing, so that none shifts.
    pub(crate) fn in_raw_order(
        &self,
        geometry: Option<Geometry>,
        side: Option<u8>,
    ) -> Vec<(Position, Sector)> {
        let is_wanted = |track: &&Track| side.is_none_or(|side| side == track.position.head);
        let formatted: Vec<&Track> =
            self.tracks.iter().filter(is_wanted).filter(|track| size_on(track).is_some()).collect();
        let Some(usual_size) = commonest(formatted.iter().filter_map(|track| size_on(track))) else {
            return Vec::new();
        };
        let usual_size = geometry.map_or(usual_size, |geometry| geometry.sector_size.into());
        let Some(usual_encoding) = commonest(formatted.iter().map(|track| track.encoding)) else {
            return Vec::new();
        };
        let is_usual =
            |track: &&Track| size_on(track) == Some(usual_size) && track.encoding == usual_encoding;
        let usual: Vec<&Track> = formatted.iter().copied().filter(is_usual).collect();

        // An imaging tool steps past the last cylinder, and lists whatever it seems to see there.
        let has_data = |track: &&&Track| track.sectors.iter().any(Sector::is_present);
        let read = formatted.iter().filter(has_data).map(|track| track.position);
        let cylinders = read.clone().map(|position| u16::from(position.cylinder) + 1).max().unwrap_or(0);
        let cylinders = geometry.map_or(cylinders, |geometry| geometry.cylinders);
        let heads: BTreeSet<u8> = match (geometry, side) {
            (Some(geometry), None) => (0..geometry.heads).collect(),
            _ => read.map(|position| position.head).collect(),
        };

        let usual_numbers = |head: u8| {
            let on_head: Vec<&Track> =
                usual.iter().copied().filter(|track| track.position.head == head).collect();
            let numbers = numbers(if on_head.is_empty() { &usual } else { &on_head }, usual_size);
            let first = numbers.first().copied().unwrap_or(1);
            geometry.map_or(numbers, |geometry| (first..=u8::MAX).take(geometry.sectors.into()).collect())
        };
        let usual_numbers = [0, 1].map(usual_numbers);
        let mut sectors = Vec::new();
        for position in Position::grid(cylinders, 2).filter(|position| heads.contains(&position.head)) {
            // Many systems start from a first cylinder in an older format.
            let here = || formatted.iter().copied().filter(|track| track.position == position);
            let is_own =
                position.cylinder == 0 && geometry.is_none() && !here().any(|track| is_usual(&track));
            let own = here().next().filter(|_| is_own).and_then(|track| Some((size_on(track)?, track)));
            let (size, numbers) = own.map_or_else(
                || (usual_size, usual_numbers[usize::from(position.head)].clone()),
                |(size, track)| (size, numbers(&[track], size)),
            );
            let is_first = position == Position { cylinder: 0, head: 0 } && geometry.is_none();
            let renumbered =
                if is_first { here().find_map(|track| boot_numbers(track, &numbers)) } else { None };
            for number in renumbered.unwrap_or(numbers) {
                let missing =
                    || Sector::new(SectorId::at(position, number, size), Status::Missing, Vec::new());
                sectors.push((position, self.best(position, number, size).unwrap_or_else(missing)));
            }
        }
        sectors
    }
}

fn size_on(track: &Track) -> Option<usize> {
    commonest(track.sectors.iter().map(|sector| sector.id.size()))
}

/// The numbers that `tracks` use, in order: those that are not rare, and any between them.
fn numbers(tracks: &[&Track], size: usize) -> Vec<u8> {
    /// A number that is this many times rarer than the commonest is a misread ID or copy protection.
    /// Numbers that are spread this thinly are a scheme of their own, with no gaps to fill.
    const RARITY: usize = 3;
    let sectors = tracks.iter().flat_map(|track| &track.sectors).filter(|sector| sector.id.size() == size);
    let counts = counts(sectors.map(|sector| sector.id.number));
    let most = counts.values().copied().max().unwrap_or(0);
    let common: Vec<u8> =
        counts.into_iter().filter(|&(_, count)| RARITY * count > most).map(|(number, _)| number).collect();
    let (Some(&first), Some(&last)) = (common.first(), common.last()) else { return common };
    // No format starts at 2 or 3: the first sectors are lost.
    let first = if first <= 3 { first.min(1) } else { first };
    if usize::from(last - first) < RARITY * common.len() { (first..=last).collect() } else { common }
}

/// The numbers of a first track that is whole, but numbered for a boot ROM and not as `expected`:
/// its first sector has a lower number than elsewhere, or a 0 stands in for the 1 or the 2.
fn boot_numbers(track: &Track, expected: &[u8]) -> Option<Vec<u8>> {
    let own: BTreeSet<u8> = track.sectors.iter().map(|sector| sector.id.number).collect();
    let lacking: Vec<u8> = expected.iter().copied().filter(|number| !own.contains(number)).collect();
    let is_renumbered = match lacking[..] {
        [1 | 2] => own.contains(&0) && own.len() <= expected.len(),
        [first] => first == expected[0] && own.first() < Some(&first) && own.len() == expected.len(),
        _ => false,
    };
    is_renumbered.then(|| own.into_iter().collect())
}

fn counts<T: Ord>(values: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts
}

/// The value that occurs most often; the greatest among equals.
pub(crate) fn commonest<T: Ord>(values: impl Iterator<Item = T>) -> Option<T> {
    counts(values).into_iter().max_by_key(|&(_, count)| count).map(|(value, _)| value)
}
