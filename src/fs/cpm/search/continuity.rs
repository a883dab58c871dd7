//! Whether the best layout is right in itself, or only the least wrong of those tried.
//!
//! A skew that is nearly right gets most seams right, and fails at the same places on each track.

use std::collections::{BTreeMap, BTreeSet};

use super::records::Records;
use super::seams::Seams;
use crate::fs::cpm::layout::{RECORD_LEN, Tracks};

/// A seam with more points than this has been seen inside a record.
const FAMILIAR: f32 = 0.7;
/// By how many times the spread of chance a count must fall short.
const SPREADS: f32 = 3.0;

/// Two records that follow each other in a file, and that are not blank.
#[derive(Clone, Copy)]
pub struct Seam {
    pub last: usize,
    pub next: usize,
    /// The place of `next` among the logical records.
    pub logical: usize,
}

pub struct Continuity<'a> {
    pub records: &'a Records<'a>,
    pub dictionary: &'a Seams<'a>,
    pub tracks: &'a Tracks,
}

/// The records in a sector and in a track.
fn grid_of(tracks: &Tracks) -> (usize, usize) {
    (tracks.sector_size() / RECORD_LEN, tracks.track_len() / RECORD_LEN)
}

fn count(points: impl Iterator<Item = f32>) -> f32 {
    points.filter(|&points| points > FAMILIAR).count() as f32
}

impl Continuity<'_> {
    /// A raw image leaves open how long a track is, so the grids of `others` that give the same bytes are tried too.
    pub fn is_broken<'a>(&self, seams: &[Seam], others: impl Iterator<Item = &'a Tracks>) -> bool {
        let own = grid_of(self.tracks);
        let between_sectors = |per_sector: usize| {
            seams.iter().copied().filter(move |seam| seam.logical.is_multiple_of(per_sector))
        };
        let is_broken_in = |grid @ (per_sector, per_track): (usize, usize)| {
            let mut places = BTreeMap::<usize, Vec<Seam>>::new();
            between_sectors(per_sector)
                .for_each(|seam| places.entry(seam.logical % per_track).or_default().push(seam));
            places
                .values()
                .any(|seams| grid == own && self.falls_short(seams) || self.has_better_successor(seams, grid))
        };
        self.falls_short(&Vec::from_iter(between_sectors(own.0)))
            || BTreeSet::from_iter(others.map(grid_of)).into_iter().any(is_broken_in)
    }

    /// How many of these seams are familiar, and how many would be if they were like the insides of their records.
    fn found_and_expected(&self, seams: &[Seam]) -> (f32, f32) {
        let insides =
            seams.iter().flat_map(|seam| [seam.last, seam.next]).map(|record| self.dictionary.within(record));
        (count(seams.iter().map(|seam| self.dictionary.between(seam.last, seam.next))), count(insides) / 2.0)
    }

    fn falls_short(&self, seams: &[Seam]) -> bool {
        let (found, expected) = self.found_and_expected(seams);
        found < expected / 2.0 && expected - found > SPREADS * expected.sqrt()
    }

    /// Tables and pages make right seams look poor too. But only a wrong one is bettered, track after
    /// track, by some other sector nearby.
    fn has_better_successor(&self, seams: &[Seam], (per_sector, per_track): (usize, usize)) -> bool {
        const LEAST_GAIN: f32 = 6.0;
        const NEARLY_ALL: f32 = 0.8;
        let (found, expected) = self.found_and_expected(seams);
        let is_better = |shift: isize| {
            let other = |seam: &Seam| {
                self.records.locate(self.tracks, seam.logical.checked_add_signed(shift)?).next()
            };
            let points =
                seams.iter().filter_map(|seam| Some(self.dictionary.between(seam.last, other(seam)?)));
            let instead = count(points);
            instead >= NEARLY_ALL * expected
                && instead >= 2.0 * found
                && instead - found >= LEAST_GAIN.max(SPREADS * found.sqrt())
        };
        // The shift back to the sector just left is no other sector.
        let mut shifts = (-(per_track as isize)..per_track as isize)
            .step_by(per_sector)
            .filter(|&shift| shift != 0 && shift != -(per_sector as isize));
        found < expected / 2.0 && shifts.any(is_better)
    }
}
