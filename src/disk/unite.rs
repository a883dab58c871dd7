//! Making one track of several readings, and one disk of several captures.

use std::collections::BTreeMap;

use super::{Disk, Position, Sector, Status, Track};

/// How many cylinders a drive may be off after a seek.
const LONGEST_SLIP: u8 = 2;

impl Disk {
    /// The disk as a drive of its own kind would find it, with no double steps, slipped seeks or swapped sides.
    ///
    /// Only a track between two double steps can be lost, and only if it is not a reading of either.
    pub(crate) fn settled(&self) -> Self {
        let settled = self.on_home_cylinders();
        if self.has_swapped_sides() { settled.with_sides_as_named() } else { settled }
    }

    /// As [`settled`](Self::settled), but swapped sides stay as they were recorded.
    pub(crate) fn on_home_cylinders(&self) -> Self {
        let step = self.step();
        let formatted = || self.tracks.iter().filter(|track| !track.sectors.is_empty());
        let home = |track: &Track| {
            let cylinder = track.sectors.first()?.id.cylinder;
            let is_unanimous = track.sectors.iter().all(|sector| sector.id.cylinder == cylinder);
            is_unanimous.then_some(Position { cylinder: cylinder.checked_mul(step)?, ..track.position })
        };
        /// If one track in this many lies where its IDs say, the others were misplaced by the drive. Some
        /// formats number their cylinders in their own way, and have fewer.
        const ONE_AT_HOME_IN: usize = 3;
        let at_home = formatted().filter(|track| home(track) == Some(track.position)).count();
        let ids_tell_cylinders = ONE_AT_HOME_IN * at_home > formatted().count();

        let mut readings = BTreeMap::<Position, Vec<&Track>>::new();
        for track in formatted() {
            let belongs = |home: &Position| {
                home.cylinder.abs_diff(track.position.cylinder) <= LONGEST_SLIP * step
                    && !track.contradicts(home.cylinder / step, self.at(*home))
            };
            let position =
                home(track).filter(|home| ids_tell_cylinders && belongs(home)).unwrap_or(track.position);
            if position.cylinder % step == 0 {
                readings
                    .entry(Position { cylinder: position.cylinder / step, ..position })
                    .or_default()
                    .push(track);
            }
        }
        let settle = |(position, tracks): (Position, Vec<&Track>)| {
            if tracks.iter().all(|track| track.position == tracks[0].position) {
                return tracks.into_iter().map(|track| Track { position, ..track.clone() }).collect();
            }
            unite(position, tracks)
        };
        Self::new(readings.into_iter().flat_map(settle).collect())
    }

    /// The best copy of each sector among [`settled`](Self::settled) captures of one disk.
    pub(crate) fn united(captures: &[Self]) -> Self {
        let mut readings = BTreeMap::<Position, Vec<&Track>>::new();
        for track in captures.iter().flat_map(Self::tracks) {
            readings.entry(track.position).or_default().push(track);
        }
        Self::new(readings.into_iter().flat_map(|(position, tracks)| unite(position, tracks)).collect())
    }

    /// The best copy of a sector, by where it was read. Sound copies that differ make it bad.
    pub(crate) fn best(&self, position: Position, number: u8, size: usize) -> Option<Sector> {
        best_copy(self.at(position).iter(), number, size)
    }
}

fn best_copy<'a>(tracks: impl Iterator<Item = &'a Track> + Clone, number: u8, size: usize) -> Option<Sector> {
    let sectors = tracks.flat_map(|track| &track.sectors);
    let mut copies = sectors.filter(|sector| (sector.id.number, sector.id.size()) == (number, size));
    let best = copies.clone().min_by_key(|sector| sector.status)?;
    let is_disputed = copies.any(|copy| copy.contradicts(best));
    Some(Sector { status: if is_disputed { Status::BadCrc } else { best.status }, ..best.clone() })
}

/// One track for each density among `readings`, in the order and with the IDs of the fullest.
fn unite(position: Position, mut readings: Vec<&Track>) -> Vec<Track> {
    readings.sort_by_key(|track| std::cmp::Reverse(track.sectors.len()));
    let mut united: Vec<Track> = Vec::new();
    for reading in &readings {
        let index = united.iter().position(|track| track.encoding == reading.encoding).unwrap_or_else(|| {
            united.push(Track::new(position, reading.encoding, reading.kbit_rate, Vec::new()));
            united.len() - 1
        });
        let mut next_place = 0;
        for id in reading.sectors.iter().map(|sector| sector.id) {
            let is_same = |sector: &Sector| (sector.id.number, sector.id.size()) == (id.number, id.size());
            if let Some(place) = united[index].sectors.iter().position(is_same) {
                next_place = place + 1;
            } else if !united.iter().flat_map(|track| &track.sectors).any(is_same)
                && let Some(best) = best_copy(readings.iter().copied(), id.number, id.size())
            {
                united[index].sectors.insert(next_place, Sector { id, ..best });
                next_place += 1;
            }
        }
    }
    united.retain(|track| !track.sectors.is_empty());
    united
}
