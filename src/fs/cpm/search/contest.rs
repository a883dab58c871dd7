//! Finding the best of the readings, and saying how sure it is.

use std::collections::{BTreeMap, BTreeSet};

use super::Verdict;
use super::continuity::{Continuity, Seam};
use super::directory::{self, Reading};
use super::duel::{CTRL_Z, Champion, Entrant, LEAST_LEAD};
use super::files::{Step, WHOLE_DISK};
use super::records::Records;
use super::seams::Seams;
use crate::fs::cpm::driver::Known;
use crate::fs::cpm::layout::{Layout, RECORD_LEN};
use crate::fs::cpm::record::{Extent, FileKey};

/// The readings are compared on so many records of the disk, and those far behind are dropped each time.
const ROUNDS: [usize; 6] = [96, 224, 640, usize::MAX, usize::MAX, usize::MAX];
const FAR_BEHIND: f32 = 2.0;
/// The best changes hands at most so often in a round.
const MOST_CHALLENGES: usize = 4;
/// No more records than this are compared in a round, over all readings. Past it, the layout is in doubt.
const MOST_COMPARED: usize = 4 << 20;
/// More rivals than this are not named.
const MOST_RIVALS: usize = 12;

struct Contest<'a> {
    records: &'a Records<'a>,
    seams: Seams<'a>,
}

/// `readings` are in the order in which they win a tie. The best of them comes with the verdict.
pub fn decide<'a>(records: &Records<'_>, readings: &'a [Reading]) -> Option<(Verdict, &'a Reading)> {
    if !readings.iter().any(Reading::is_convincing) {
        return None;
    }
    let contest = Contest { records, seams: Seams::learn(records) };
    let (mut left, mut best, mut is_complete) = (BTreeSet::from_iter(0..readings.len()), 0, false);
    // Each reading that is out, with the one that put it out. One odd file can mislead in a part of the disk,
    // so it comes back if that one goes out in turn.
    let mut beaten = BTreeMap::<usize, usize>::new();
    for limit in ROUNDS {
        let mut allowance = MOST_COMPARED;
        let enter = |&number: &usize| {
            let entrant = Entrant::new(records, &contest.seams, &readings[number], &(0..limit));
            allowance = allowance.checked_sub(entrant.steps.len())?;
            Some(entrant)
        };
        let Some(entrants) = left.iter().map(enter).collect::<Option<Vec<_>>>() else { break };
        let (winner, margins) = contest.round(&entrants)?;
        best = *left.iter().nth(winner)?;
        let out = left.iter().zip(margins).filter(|&(_, margin)| margin >= FAR_BEHIND);
        let out: BTreeSet<usize> = out.map(|(&number, _)| number).collect();
        let back: BTreeSet<usize> =
            beaten.extract_if(.., |_, by| out.contains(by)).map(|(number, _)| number).collect();
        beaten.extend(out.iter().map(|&number| (number, best)));
        left = &(&left - &out) | &back;
        is_complete = limit == WHOLE_DISK.end && back.is_empty();
        if is_complete {
            break;
        }
    }
    // If it is not settled, every file is in doubt anyway, and a few rivals will do.
    let named = if is_complete { left.len() } else { MOST_RIVALS };
    let left = Vec::from_iter(left.into_iter().take(named).map(|number| &readings[number]));
    readings[best]
        .is_convincing()
        .then(|| (contest.verdict(&readings[best], &left, is_complete), &readings[best]))
}

impl Contest<'_> {
    /// The position of the entrant that no other is ahead of, and its margin over each.
    fn round(&self, entrants: &[Entrant<'_>]) -> Option<(usize, Vec<f32>)> {
        let sums: Vec<f32> = entrants.iter().map(Entrant::sum).collect();
        let mut winner = (0..entrants.len()).max_by(|&one, &other| sums[one].total_cmp(&sums[other]))?;
        for challenges_left in (0..MOST_CHALLENGES).rev() {
            let champion = Champion::new(&entrants[winner], self.records.all.len());
            let margins: Vec<f32> = entrants.iter().map(|rival| champion.lead(rival).margin()).collect();
            let challenger =
                (0..entrants.len()).min_by(|&one, &other| margins[one].total_cmp(&margins[other]))?;
            if margins[challenger] >= 0.0 || challenges_left == 0 {
                return Some((winner, margins));
            }
            winner = challenger;
        }
        None
    }

    fn verdict(&self, best: &Reading, left: &[&Reading], is_complete: bool) -> Verdict {
        let differences = left.iter().map(|&other| (other, self.records.disputed(best, other)));
        let (alike, others): (Vec<(&Reading, BTreeSet<FileKey>)>, Vec<_>) =
            differences.partition(|(_, files)| files.is_empty());
        let alike: Vec<&Reading> = alike.into_iter().map(|(reading, _)| reading).collect();
        // Of those that give the same bytes, the one that was likeliest to begin with is shown.
        let leader = alike
            .iter()
            .copied()
            .rev()
            .max_by(|one, other| one.points.total_cmp(&other.points))
            .unwrap_or(best);
        let enter = |reading| Entrant::new(self.records, &self.seams, reading, &WHOLE_DISK);
        let entrant = enter(leader);
        let champion = Champion::new(&entrant, self.records.all.len());
        let mut rivals = Vec::from_iter(
            others.into_iter().map(|(other, files)| (champion.lead(&enter(other)).margin(), other, files)),
        );
        rivals.sort_by(|one, other| one.0.total_cmp(&other.0));
        let margin = rivals.first().map(|nearest| nearest.0);
        rivals.retain(|&(margin, ..)| margin < 1.0);

        let objection = if is_complete {
            self.objection(&entrant, &alike)
        } else {
            Some("too many other layouts fit to try them all")
        };
        let is_sure = rivals.is_empty() && objection.is_none();
        Verdict {
            layout: directory::completed(self.records, leader),
            known: if is_sure { self.known(leader, &alike) } else { Known::FilesOnly },
            knows_mask: alike.iter().all(|other| {
                !other.fits_other_masks
                    && other.layout.allocation.extent_mask == leader.layout.allocation.extent_mask
            }),
            margin,
            rivals: rivals
                .iter()
                .take(MOST_RIVALS)
                .map(|(_, rival, _)| directory::completed(self.records, rival))
                .collect(),
            disputed: rivals.into_iter().flat_map(|(.., files)| files).collect(),
            objection,
        }
    }

    /// What shows the leader to be wrong, though nothing that was tried is better.
    fn objection(&self, leader: &Entrant<'_>, alike: &[&Reading]) -> Option<&'static str> {
        const ONE_FILLER_IN: usize = 8;
        if ONE_FILLER_IN * leader.filler > leader.steps.len().max(ONE_FILLER_IN * ONE_FILLER_IN) {
            return Some("much of its files would lie on sectors that were never written");
        } else if leader.reading.runs_into_its_copy() {
            return Some("its directory seems to run on into a file that is a copy of it");
        } else if self.has_texts_astray(leader.reading) {
            return Some("many of its files hold the end of one text and the start of another");
        }
        let seam = |step: &Step| Some(Seam { last: step.last?.1, next: step.index, logical: step.logical });
        let is_filled = |seam: &Seam| self.seams.is_filled(seam.last) && self.seams.is_filled(seam.next);
        let seams: Vec<Seam> = leader.steps.iter().filter_map(seam).filter(is_filled).collect();
        let continuity = Continuity {
            records: self.records,
            dictionary: &self.seams,
            tracks: &leader.reading.layout.tracks,
        };
        let is_broken = continuity.is_broken(&seams, alike.iter().map(|reading| &reading.layout.tracks));
        is_broken.then_some("its files do not run on from sector to sector as they should")
    }

    /// Where tracks are lost or out of place, files are shifted as a whole and still run on well. But texts
    /// then end in the middle of them. On a sound disk that is so for one file in thirty at most.
    fn has_texts_astray(&self, reading: &Reading) -> bool {
        const FEWEST: usize = 3;
        const ONE_IN: usize = 12;
        const MOST_ODD_BYTES: usize = 4;
        let is_astray = |extent: &&Extent| {
            let mut indexes = Vec::new();
            self.records.walk(&reading.layout, extent, &WHOLE_DISK, |step, _| indexes.push(step.index));
            let is_odd = |byte: &&u8| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace();
            let first = indexes.first().and_then(|&index| self.records.get(index));
            let is_end = |&index: &usize| {
                self.records.is_filler(index)
                    || self.records.get(index).is_some_and(|record| record.ends_with(&[CTRL_Z; 2]))
            };
            let behind = indexes.iter().copied().skip_while(|index| !is_end(index)).skip(1);
            first.is_some_and(|record| record.iter().filter(is_odd).count() <= MOST_ODD_BYTES)
                && behind.filter(|&index| self.seams.is_filled(index)).count() > 1
        };
        let firsts = || {
            reading
                .extents()
                .map(|(_, extent)| extent)
                .filter(|extent| extent.span(reading.layout.allocation).start == 0)
        };
        firsts().filter(is_astray).count() >= FEWEST.max(firsts().count() / ONE_IN)
    }

    /// Whether two layouts would put a new file in the same places, as far as block `end`.
    fn agree_on_free_space(&self, one: &Layout, other: &Layout, end: usize) -> bool {
        let numbering = |layout: &Layout| (layout.allocation.block_size, layout.allocation.number_len());
        let count = end * one.allocation.block_size / RECORD_LEN;
        numbering(one) == numbering(other)
            && self
                .records
                .locate(&one.tracks, 0)
                .take(count)
                .eq(self.records.locate(&other.tracks, 0).take(count))
    }

    /// `alike` give the same files as `reading`.
    fn known(&self, reading: &Reading, alike: &[&Reading]) -> Known {
        let used = directory::used_blocks(reading);
        let close = alike.iter().filter(|other| other.points > reading.points - LEAST_LEAD);
        let mut machines = close.clone().filter(|other| other.is_known_machine);
        if reading.is_known_machine {
            // The files must reach far enough to have borne the whole order of the sectors out.
            let is_borne_out = close.clone().all(|other| {
                let shared =
                    Layout { tracks: other.layout.tracks.clone(), allocation: reading.layout.allocation };
                other.layout.allocation.block_size == reading.layout.allocation.block_size
                    && self.agree_on_free_space(&reading.layout, &shared, used.end)
            });
            let is_long_enough =
                used.end * reading.layout.allocation.block_size >= 3 * reading.layout.tracks.track_len();
            // Where nothing was ever written ahead of the first file, a variant may have a larger directory.
            let first = reading.layout.allocation.directory_blocks;
            let mut behind = self
                .records
                .locate(&reading.layout.tracks, first * reading.layout.allocation.block_size / RECORD_LEN);
            let shows_directory_end =
                used.start <= first || behind.next().is_some_and(|index| !self.records.is_filler(index));
            if is_borne_out
                && is_long_enough
                && shows_directory_end
                && machines.all(|other| other.layout == reading.layout)
            {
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
