//! Weighing the readings by what their files hold, and saying how sure the best one is.

use std::collections::{BTreeMap, BTreeSet};

use super::Verdict;
use super::directory::{self, Reading};
use super::records::Records;
use super::seams::{FAMILIAR, Familiarity, Seams};
use crate::fs::cpm::driver::Known;
use crate::fs::cpm::layout::{Layout, RECORD_LEN};
use crate::fs::cpm::record::{Extent, FileKey, STEM_LEN};

/// The lead that is enough: so many points, and so many times the spread that chance gives the seams in
/// which two readings differ. The property test of the promise bears these out.
const LEAST_LEAD: f32 = 8.0;
const SPREADS: f32 = 2.0;
/// Points for a file that ends in Ctrl-Z, a program that starts as programs do, and a record that was never written.
const ENDS_WELL: f32 = 3.0;
const STARTS_WELL: f32 = 2.5;
const FILLER: f32 = -1.5;
/// The readings are weighed on so many records of the disk, and those far behind are dropped each time.
const ROUNDS: [usize; 4] = [192, 512, 1536, usize::MAX];
const FAR_BEHIND: f32 = 80.0;
/// More rivals than this are not named.
const MOST_RIVALS: usize = 12;

/// What the contents say for one reading.
#[derive(Default, Clone, Copy)]
struct Score {
    /// For the seams within tracks, and for those from track to track.
    within: f32,
    across: f32,
    ends: f32,
    filler: usize,
    records: usize,
}

/// One record of a file.
#[derive(Clone, Copy)]
struct Step {
    /// Its place among the logical records, and in the image.
    logical: usize,
    index: usize,
    /// The same two of the record before it in its extent.
    last: Option<(usize, usize)>,
}

struct Contest<'a> {
    records: &'a Records<'a>,
    seams: Seams<'a>,
}

struct Entrant {
    reading: Reading,
    score: Score,
    rank: f32,
    /// Its place among the proposals, of which the commoner come first.
    number: usize,
}

pub fn decide(records: &Records<'_>, readings: Vec<Reading>) -> Option<Verdict> {
    if !readings.iter().any(Reading::is_convincing) {
        return None;
    }
    let contest = Contest { records, seams: Seams::learn(records) };
    let mut entrants: Vec<Entrant> = readings
        .into_iter()
        .enumerate()
        .map(|(number, reading)| Entrant { number, reading, score: Score::default(), rank: 0.0 })
        .collect();
    let mut done = 0;
    for limit in ROUNDS {
        entrants.iter_mut().for_each(|entrant| contest.weigh(entrant, done..limit));
        rank(&mut entrants);
        let least = entrants.iter().map(|entrant| entrant.rank).reduce(f32::max)? - FAR_BEHIND;
        entrants.retain(|entrant| entrant.rank >= least);
        done = limit;
    }
    entrants.sort_by(|one, other| other.rank.total_cmp(&one.rank));
    entrants[0].reading.is_convincing().then(|| contest.verdict(&entrants))
}

/// What readings share that differ only in the order of their tracks.
fn family(Layout { tracks, allocation }: &Layout) -> (&[u8], [usize; 4]) {
    (
        &tracks.skew,
        [tracks.sector_size(), allocation.block_size, allocation.number_len(), allocation.extent_mask],
    )
}

/// A track runs on well within itself wherever it is put, so those seams cannot judge the order of the
/// tracks. Each reading gets the points of the best in its family for them.
fn rank(entrants: &mut [Entrant]) {
    let mut best = BTreeMap::new();
    for Entrant { reading, score, .. } in entrants.iter() {
        let known = best.entry(family(&reading.layout)).or_insert(score.within);
        *known = score.within.max(*known);
    }
    let within: Vec<f32> = entrants.iter().map(|entrant| best[&family(&entrant.reading.layout)]).collect();
    for (Entrant { reading, score, rank, .. }, within) in entrants.iter_mut().zip(within) {
        *rank = reading.points + within + score.across + score.ends + FILLER * score.filler as f32;
    }
}

fn records_per_track(layout: &Layout) -> usize {
    layout.tracks.track_len() / RECORD_LEN
}

impl Step {
    fn changes_track(self, per_track: usize) -> bool {
        self.last.is_some_and(|(last, _)| last / per_track != self.logical / per_track)
    }
}

impl Contest<'_> {
    /// Calls `visit` for each record of an extent whose block starts among the `wanted` logical records.
    fn walk(
        &self,
        layout: &Layout,
        extent: &Extent,
        wanted: &std::ops::Range<usize>,
        mut visit: impl FnMut(Step, usize),
    ) {
        let (allocation, mut last) = (layout.allocation, None);
        let (per_block, count) =
            (allocation.block_size / RECORD_LEN, extent.span(allocation).len() / RECORD_LEN);
        for (block, done) in extent.blocks(allocation).zip((0..count).step_by(per_block)) {
            let (first, length) = (block * per_block, per_block.min(count - done));
            if block > 0 && wanted.contains(&first) {
                let mut before =
                    last.and_then(|last| Some((last, self.records.locate(&layout.tracks, last).next()?)));
                for (offset, index) in self.records.locate(&layout.tracks, first).take(length).enumerate() {
                    visit(Step { logical: first + offset, index, last: before }, done + offset);
                    before = Some((first + offset, index));
                }
            }
            last = (block > 0).then_some(first + length - 1);
        }
    }

    fn steps(&self, reading: &Reading) -> Vec<Step> {
        let mut steps = Vec::new();
        for (_, extent) in reading.extents() {
            self.walk(&reading.layout, extent, &(0..usize::MAX), |step, _| steps.push(step));
        }
        steps
    }

    fn weigh(&self, Entrant { reading, score, .. }: &mut Entrant, wanted: std::ops::Range<usize>) {
        const CTRL_Z: u8 = 0x1A;
        /// JMP, LXI SP and LXI H.
        const FIRST_INSTRUCTIONS: [u8; 3] = [0xC3, 0x31, 0x21];
        let (layout, per_track) = (&reading.layout, records_per_track(&reading.layout));
        for (_, extent) in reading.extents() {
            let span = extent.span(layout.allocation);
            let is_program = span.start == 0 && extent.key().1[STEM_LEN..] == *b"COM";
            self.walk(layout, extent, &wanted, |step, number| {
                let points = step.last.map_or(0.0, |(_, last)| self.seams.between(last, step.index));
                *if step.changes_track(per_track) { &mut score.across } else { &mut score.within } += points;
                score.records += 1;
                score.filler +=
                    usize::from(!self.seams.is_filled(step.index) && self.records.is_filler(step.index));
                let Some(record) = self.records.get(step.index) else { return };
                if number == 0 && is_program && FIRST_INSTRUCTIONS.contains(&record[0]) {
                    score.ends += STARTS_WELL;
                }
                if (number + 1) * RECORD_LEN == span.len() && record[RECORD_LEN - 1] == CTRL_Z {
                    score.ends += ENDS_WELL;
                }
            });
        }
    }

    /// The files for which two readings give other bytes, or which only one of them has.
    fn disputed(&self, one: &Reading, other: &Reading) -> BTreeSet<FileKey> {
        let contents = |reading: &Reading, extent: &Extent| {
            let mut records = Vec::new();
            self.walk(&reading.layout, extent, &(0..usize::MAX), |step, number| {
                records.push((number, step.index))
            });
            (extent.span(reading.layout.allocation), records)
        };
        let is_same = |(ours, theirs): (&(usize, usize), &(usize, usize))| {
            ours.0 == theirs.0
                && (ours.1 == theirs.1 || self.records.get(ours.1) == self.records.get(theirs.1))
        };
        let [ours, theirs] =
            [one, other].map(|reading| BTreeSet::from_iter(reading.extents().map(|(_, extent)| extent)));
        let differs = |extent: &&&Extent| {
            let ((span, own), (other_span, others)) = (contents(one, extent), contents(other, extent));
            span != other_span || own.len() != others.len() || !own.iter().zip(&others).all(is_same)
        };
        ours.intersection(&theirs)
            .filter(differs)
            .chain(ours.symmetric_difference(&theirs))
            .map(|extent| extent.key())
            .collect()
    }

    /// The seams of a reading in order, each with whether it is from one track to another.
    fn seams_of(&self, reading: &Reading) -> Vec<((usize, usize), bool)> {
        let per_track = records_per_track(&reading.layout);
        let seam = |step: Step| Some(((step.last?.1, step.index), step.changes_track(per_track)));
        let mut seams: Vec<_> = self.steps(reading).into_iter().filter_map(seam).collect();
        seams.sort_unstable();
        seams
    }

    /// How far `leader` is ahead of `rival`, as a multiple of what is enough. `points` stand for those of its
    /// directory, since any reading that gives its bytes may lend it more.
    fn margin(&self, leader: &Entrant, points: f32, rival: &Entrant) -> f32 {
        let (ours, theirs) = (leader.score, rival.score);
        let is_family = family(&leader.reading.layout) == family(&rival.reading.layout);
        let (mut lead, mut variance) = (points + ours.ends - rival.reading.points - theirs.ends, 0.0);
        let [own, others] = [leader, rival].map(|entrant| self.seams_of(&entrant.reading));
        for (sign, seams, shared) in [(1.0, &own, &others), (-1.0, &others, &own)] {
            let is_own =
                |seam: &(usize, usize)| shared.binary_search_by_key(seam, |&(seam, _)| seam).is_err();
            for &((last, next), _) in
                seams.iter().filter(|(seam, changes_track)| (*changes_track || !is_family) && is_own(seam))
            {
                let points = self.seams.between(last, next);
                (lead, variance) = (lead + sign * points, variance + points * points);
            }
        }
        // Filler counts against a rival only where the files do not really hold much of it.
        const FILLER_RATIO: usize = 4;
        if ours.filler > theirs.filler || FILLER_RATIO * ours.filler <= theirs.filler {
            lead += FILLER * (ours.filler as f32 - theirs.filler as f32);
        }
        lead / (LEAST_LEAD + SPREADS * f32::sqrt(variance))
    }

    /// What shows the leader to be wrong, though nothing that was tried is better.
    ///
    /// A table that is nearly right gets most seams right, and fails at the same places on each track.
    /// A raw image leaves open how long a track is, so each grid among those that are `alike` is tried.
    fn objection(
        &self,
        Entrant { reading, score, .. }: &Entrant,
        alike: &[&Entrant],
    ) -> Option<&'static str> {
        const ONE_FILLER_IN: usize = 8;
        if ONE_FILLER_IN * score.filler > score.records.max(ONE_FILLER_IN * ONE_FILLER_IN) {
            return Some("much of its files would lie on sectors that were never written");
        }
        let familiar = |points: f32| f32::from(points > FAMILIAR);
        let sample = |step: Step| {
            let (_, last) = step
                .last
                .filter(|&(_, last)| self.seams.is_filled(last) && self.seams.is_filled(step.index))?;
            let expected =
                (familiar(self.seams.within(last)) + familiar(self.seams.within(step.index))) / 2.0;
            Some((step.logical, expected, familiar(self.seams.between(last, step.index))))
        };
        let samples: Vec<(usize, f32, f32)> = self.steps(reading).into_iter().filter_map(sample).collect();
        let grid = |entrant: &&Entrant| {
            (
                entrant.reading.layout.tracks.sector_size() / RECORD_LEN,
                records_per_track(&entrant.reading.layout),
            )
        };
        let falls_short = |(per_sector, per_track): (usize, usize)| {
            // One for each place on a track, and one for all of them.
            let mut tallies = vec![Familiarity::default(); per_track + 1];
            for &(logical, expected, found) in
                samples.iter().filter(|sample| sample.0.is_multiple_of(per_sector))
            {
                tallies[logical % per_track].add(expected, found);
                tallies[per_track].add(expected, found);
            }
            tallies.into_iter().any(Familiarity::falls_short)
        };
        BTreeSet::from_iter(alike.iter().map(grid))
            .into_iter()
            .any(falls_short)
            .then_some("its files do not run on from sector to sector as they should")
    }

    /// Whether two layouts would put a new file in the same places, as far as block `end`.
    fn agree_on_free_space(&self, one: &Layout, other: &Layout, end: usize) -> bool {
        let count = end * one.allocation.block_size / RECORD_LEN;
        family(one).1[1..] == family(other).1[1..]
            && self
                .records
                .locate(&one.tracks, 0)
                .take(count)
                .eq(self.records.locate(&other.tracks, 0).take(count))
    }

    /// `entrants` are in the order of their ranks.
    fn verdict(&self, entrants: &[Entrant]) -> Verdict {
        let differences: Vec<BTreeSet<FileKey>> =
            entrants.iter().map(|other| self.disputed(&entrants[0].reading, &other.reading)).collect();
        let alike: Vec<&Entrant> = entrants
            .iter()
            .zip(&differences)
            .filter(|(_, files)| files.is_empty())
            .map(|(entrant, _)| entrant)
            .collect();
        // Of those that give the same bytes, the one that was likeliest to begin with is shown.
        let likelier = |one: &&Entrant, other: &&Entrant| {
            one.reading.points.total_cmp(&other.reading.points).then(other.number.cmp(&one.number))
        };
        let leader = alike.iter().copied().max_by(likelier).unwrap_or(&entrants[0]);
        let mut verdict = Verdict {
            layout: directory::completed(self.records, &leader.reading),
            known: Known::FilesOnly,
            margin: None,
            rivals: Vec::new(),
            disputed: BTreeSet::new(),
            objection: self.objection(leader, &alike),
        };
        for (rival, files) in entrants.iter().zip(differences).filter(|(_, files)| !files.is_empty()) {
            if verdict.rivals.len() >= MOST_RIVALS && files.is_subset(&verdict.disputed) {
                continue;
            }
            let kin =
                alike.iter().find(|alike| family(&alike.reading.layout) == family(&rival.reading.layout));
            let margin = self.margin(kin.unwrap_or(&leader), leader.reading.points, rival);
            verdict.margin = Some(verdict.margin.map_or(margin, |least| least.min(margin)));
            if margin < 1.0 {
                verdict.disputed.extend(files);
                verdict.rivals.extend(
                    (verdict.rivals.len() < MOST_RIVALS)
                        .then(|| directory::completed(self.records, &rival.reading)),
                );
            }
        }
        if verdict.rivals.is_empty() && verdict.objection.is_none() {
            verdict.known = self.known(leader, &alike);
        }
        verdict
    }

    /// `alike` give the same files as `leader`.
    fn known(&self, leader: &Entrant, alike: &[&Entrant]) -> Known {
        let (reading, used) = (&leader.reading, directory::used_blocks(&leader.reading));
        let close = alike
            .iter()
            .map(|other| &other.reading)
            .filter(|other| other.points > reading.points - LEAST_LEAD);
        let mut machines = close.clone().filter(|other| other.is_known_machine);
        if reading.is_known_machine {
            // The files must reach far enough to have borne the whole order of the sectors out.
            let is_borne_out = close.clone().all(|other| {
                let shared =
                    Layout { tracks: other.layout.tracks.clone(), allocation: reading.layout.allocation };
                family(&other.layout).1[1] == reading.layout.allocation.block_size
                    && self.agree_on_free_space(&reading.layout, &shared, used.end)
            });
            let is_long_enough =
                used.end * reading.layout.allocation.block_size >= 3 * reading.layout.tracks.track_len();
            if is_borne_out && is_long_enough && machines.all(|other| other.layout == reading.layout) {
                return Known::All;
            }
        }
        if !close.clone().all(|other| self.agree_on_free_space(&reading.layout, &other.layout, used.end)) {
            return Known::FilesOnly;
        }
        const SMALLEST_DIRECTORY: usize = 32;
        let entries =
            reading.extents().last().map_or(0, |(slot, _)| (slot + 1).next_multiple_of(SMALLEST_DIRECTORY));
        Known::Within { blocks: used, entries }
    }
}
