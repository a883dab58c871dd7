//! How far the contents of the files put one reading ahead of another.
//!
//! Text runs on well wherever it lies, and noise never does. So readings are not compared by their sums,
//! but on the records that both have, by what each puts ahead of them.

use std::ops::Range;

use super::directory::Reading;
use super::files::{Step, WHOLE_DISK};
use super::records::Records;
use super::seams::Seams;
use crate::fs::cpm::layout::{RECORD_LEN, Sides, Tracks};
use crate::fs::cpm::record::STEM_LEN;

/// The lead that is enough: so many points, and so many times the spread that chance gives the seams in
/// which two readings differ.
pub const LEAST_LEAD: f32 = 8.0;
const SPREADS: f32 = 2.0;
/// Points for a file that ends in Ctrl-Z, a program that starts as programs do, and a record that was never written.
const ENDS_WELL: f32 = 3.0;
const STARTS_WELL: f32 = 2.5;
const FILLER: f32 = -1.5;
pub const CTRL_Z: u8 = 0x1A;

/// A reading, with what a part of the disk says for it.
pub struct Entrant<'a> {
    pub reading: &'a Reading,
    pub steps: Vec<Step>,
    /// For each step, the points for the seam ahead of it.
    seams: Vec<f32>,
    /// The points for the directory, and for how its files start and end.
    points: f32,
    /// How many of its records are as the formatter left them, and how many have been written to.
    pub filler: usize,
    written: usize,
}

impl<'a> Entrant<'a> {
    pub fn new(
        records: &Records<'_>,
        dictionary: &Seams<'_>,
        reading: &'a Reading,
        wanted: &Range<usize>,
    ) -> Self {
        /// JMP, LXI SP and LXI H.
        const FIRST_INSTRUCTIONS: [u8; 3] = [0xC3, 0x31, 0x21];
        /// These files have their records in reverse order.
        const BACKWARDS: [&[u8]; 2] = [b"CPM3    SYS", b"MPM     SYS"];
        let room = wanted.len().min(records.all.len());
        let mut entrant = Self {
            reading,
            steps: Vec::with_capacity(room),
            seams: Vec::with_capacity(room),
            points: reading.points,
            filler: 0,
            written: 0,
        };
        for (_, extent) in reading.extents().filter(|(_, extent)| !BACKWARDS.contains(&&extent.key().1[..])) {
            let span = extent.span(reading.layout.allocation);
            let starts_program = span.start == 0 && extent.key().1[STEM_LEN..] == *b"COM";
            records.walk(&reading.layout, extent, wanted, |step, number| {
                entrant.steps.push(step);
                entrant.seams.push(step.last.map_or(0.0, |(_, last)| dictionary.between(last, step.index)));
                let (record, is_filler) = (records.get(step.index), records.is_filler(step.index));
                entrant.written += usize::from(record.is_some() && !is_filler);
                let Some(record) = record.filter(|_| dictionary.is_filled(step.index)) else {
                    // Filler counts only over the whole disk: a wrong reading may have its own outside a part.
                    entrant.filler += usize::from(*wanted == WHOLE_DISK && is_filler);
                    return;
                };
                if number == 0 && starts_program && FIRST_INSTRUCTIONS.contains(&record[0]) {
                    entrant.points += STARTS_WELL;
                }
                if (number + 1) * RECORD_LEN == span.len() && record[RECORD_LEN - 1] == CTRL_Z {
                    entrant.points += ENDS_WELL;
                }
            });
        }
        entrant
    }

    /// All its points, which are only good for a first guess at the best.
    pub fn sum(&self) -> f32 {
        self.points + self.seams.iter().sum::<f32>() + FILLER * self.filler as f32
    }

    fn seams(&self) -> impl Iterator<Item = (Step, f32)> {
        self.steps.iter().copied().zip(self.seams.iter().copied())
    }
}

#[derive(Clone, Copy)]
pub struct Lead {
    /// The points that owe nothing to the seams.
    points: f32,
    seams: f32,
    variance: f32,
}

impl Lead {
    fn add(&mut self, ours: f32, theirs: f32) {
        self.seams += ours - theirs;
        self.variance += (ours - theirs).powi(2);
    }

    /// The lead as a multiple of what is enough. Seams that agree with a clear lead cannot weaken it by their spread.
    pub fn margin(self) -> f32 {
        let in_all = (self.points + self.seams) / (LEAST_LEAD + SPREADS * self.variance.sqrt());
        if self.seams < 0.0 { in_all } else { in_all.max(self.points / (2.0 * LEAST_LEAD)) }
    }
}

/// An entrant that is ready to meet all others.
pub struct Champion<'a> {
    entrant: &'a Entrant<'a>,
    /// For each record of the image, the step of a file that it is.
    steps: Vec<Option<usize>>,
}

/// Whether they differ only in the order of the tracks.
fn is_reordered(one: &Tracks, other: &Tracks) -> bool {
    let is_alike = (&one.skew, one.sector_size()) == (&other.skew, other.sector_size());
    let order = |tracks: &Tracks| (tracks.sides, tracks.geometry.heads, tracks.geometry.cylinders);
    let is_turned = one.sides != other.sides || is_alike && order(one) != order(other);
    is_turned
        && (is_alike
            || one.skew.is_sorted()
                && other.skew.is_sorted()
                && [one, other].iter().any(|tracks| tracks.sides == Sides::Alternate))
}

impl<'a> Champion<'a> {
    pub fn new(entrant: &'a Entrant<'a>, record_count: usize) -> Self {
        let mut steps = vec![None; record_count];
        for (number, step) in entrant.steps.iter().enumerate().filter(|(_, step)| step.index < record_count) {
            steps[step.index] = Some(number);
        }
        Self { entrant, steps }
    }

    /// The champion's step onto the record at `index` and the points for that, if it has that record.
    fn step_at(&self, index: usize) -> Option<(Step, f32)> {
        let number = (*self.steps.get(index)?)?;
        Some((self.entrant.steps[number], self.entrant.seams[number]))
    }

    pub fn lead(&self, rival: &Entrant<'_>) -> Lead {
        let (own, tracks) = (self.entrant, &rival.reading.layout.tracks);
        let mut lead = Lead { points: own.points - rival.points, seams: 0.0, variance: 0.0 };
        let own_tracks = &own.reading.layout.tracks;
        if is_reordered(own_tracks, tracks) {
            // Tracks that simply follow each other fit any grid, so that of the other order counts.
            let turning = if own_tracks.sides == Sides::Alternate { tracks } else { own_tracks };
            self.add_track_seams(rival, turning.track_len() / RECORD_LEN, &mut lead);
        } else {
            for (step, theirs) in rival.seams() {
                if let Some((_, ours)) = self.step_at(step.index) {
                    lead.add(ours, theirs);
                }
            }
        }
        // Filler counts against a reading only where the other has data in its place, and so shows that the
        // files hold little of it.
        const FILLER_RATIO: usize = 4;
        let needless =
            |one: &Entrant<'_>, other: &Entrant<'_>| match FILLER_RATIO * other.filler <= one.filler {
                true => (one.filler - other.filler).min(other.written.saturating_sub(one.written)) as f32,
                false => 0.0,
            };
        lead.points += FILLER * (needless(own, rival) - needless(rival, own));
        lead
    }

    /// A track runs on well within itself wherever it is put, so only the seams between tracks can judge their order.
    fn add_track_seams(&self, rival: &Entrant<'_>, per_track: usize, lead: &mut Lead) {
        let is_between_tracks = |(step, _): &(Step, f32)| step.changes_track(per_track);
        let mut shared = Vec::new();
        for (step, theirs) in rival.seams().filter(is_between_tracks) {
            match self.step_at(step.index) {
                Some((own, _)) if own == step => shared.push(step.index),
                _ => lead.add(0.0, theirs),
            }
        }
        shared.sort_unstable();
        let own = self.entrant.seams().filter(is_between_tracks);
        own.filter(|(step, _)| shared.binary_search(&step.index).is_err())
            .for_each(|(_, ours)| lead.add(ours, 0.0));
    }
}
