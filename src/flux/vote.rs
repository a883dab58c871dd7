//! The likeliest bytes of a field, given the timings of one or more readings of it.
//!
//! Jitter differs from one revolution to the next and the recording does not, so averaging narrows it.
//! The CRC plays no part here: it stays an independent check on the result.

use super::clock::{Reversal, Timeline};
use super::ibm::{CELLS_PER_BYTE, MarkPattern, has_clock};
use super::scan::Field;
use crate::disk::Encoding;

/// The vote of a reversal in the middle of a cell. A cell with none near it gets the opposite.
const CERTAIN: f32 = 0.5;
/// A bit is a close call if the other value scores within this much: a tenth of a cell in timing.
const CLOSE_CALL: f32 = 0.2;
/// A vote this strong against the outcome is a doubt too.
const OVERRULED: f32 = 0.45;

/// The last bit of a field shows in the clock of the next.
const TRAILING_BITS: usize = 2;
/// The most cells by which a clock is expected to slip in a dropout.
const MAX_SLIP: usize = 32;
/// How often one reading is brought back into step.
const MAX_REALIGNMENTS: usize = 16;

/// What one revolution says of each cell of a field.
pub(super) struct Reading {
    at: usize,
    /// Above 0 for a reversal, below for none, and `None` where the signal was lost.
    votes: Vec<Option<f32>>,
}

impl Reading {
    /// Reads `length` bytes from the mark at `at`.
    pub fn new(timeline: &Timeline, encoding: Encoding, at: usize, length: usize) -> Self {
        let count = length * CELLS_PER_BYTE + 2 * TRAILING_BITS + MAX_SLIP;
        let all = &timeline.reversals;
        let index_of = |cell: usize| all.partition_point(|reversal| (reversal.cell as usize) < cell);
        let reversals = &all[index_of(at).saturating_sub(1)..all.len().min(index_of(at + count) + 1)];
        let place = |reversal: &Reversal| (i64::from(reversal.cell) - at as i64) as f32 + reversal.offset;
        let places: Vec<f32> = reversals.iter().map(place).collect();

        let mut votes = vec![Some(-CERTAIN); count];
        for &place in places.iter().filter(|&&place| place >= 0.0) {
            let before = place as usize;
            let late = place - before as f32;
            for (vote, distance) in votes.iter_mut().skip(before).flatten().zip([late, 1.0 - late]) {
                *vote += support(encoding, distance);
            }
        }
        for (from, to) in lost_stretches(&places, encoding) {
            votes[count.min(from as usize)..count.min(to as usize)].fill(None);
        }
        Self { at, votes }
    }
}

/// How strongly a reversal speaks for a cell at this distance, from 1 down to 0.
fn support(encoding: Encoding, distance: f32) -> f32 {
    match encoding {
        // Just one of two neighbouring cells can have it, and squares choose as Gaussian jitter would.
        Encoding::Mfm => 1.0 - distance * distance,
        // Neighbouring cells can each have their own, so a clock must not lend support to the data cell.
        Encoding::Fm => (1.5 - 2.0 * distance).clamp(0.0, 1.0),
    }
}

/// Where there is silence, or noise: impossible intervals close together.
fn lost_stretches(places: &[f32], encoding: Encoding) -> Vec<(f32, f32)> {
    const CLOSE_TOGETHER: f32 = 32.0;
    const MARGIN: f32 = 8.0;
    let (possible, silence) = match encoding {
        Encoding::Fm => (0.4..2.6, 4.5),
        Encoding::Mfm => (1.1..4.9, 6.5),
    };
    let mut stretches = vec![(places.last().map_or(0.0, |last| last + 1.0), f32::MAX)];
    let mut last_oddity = f32::MIN;
    for &[from, to] in places.array_windows().filter(|[from, to]| !possible.contains(&(to - from))) {
        if from - last_oddity < CLOSE_TOGETHER {
            stretches.push((last_oddity - MARGIN, to.max(last_oddity) + MARGIN));
        } else if to - from > silence {
            stretches.push((from + 1.0, to + 1.0));
        }
        last_oddity = from;
    }
    stretches
}

/// The field that the readings give together. Its flaws are the bits that could be otherwise.
pub(super) fn vote(readings: &[&Reading], encoding: Encoding, length: usize) -> Field {
    let bit_count = length * 8;
    let mut votes = average(readings, 2 * (bit_count + TRAILING_BITS));
    // The start of the mark is known, and in FM it breaks the clock rule.
    let clock_of_ones = if encoding == Encoding::Fm { CERTAIN } else { -CERTAIN };
    votes.as_chunks_mut().0[..MarkPattern::SHARED_BITS].fill([Some(clock_of_ones), Some(CERTAIN)]);
    let unread = votes[..2 * bit_count].iter().filter(|vote| vote.is_none()).count();
    let votes: Vec<f32> = votes.into_iter().map(|vote| vote.unwrap_or(0.0)).collect();
    let (pairs, _) = votes.as_chunks();

    let mut bytes = vec![0; length];
    // A bit that nobody read is a guess, and one is too many.
    let mut flaws = unread * CELLS_PER_BYTE;
    let mut previous = true;
    for (index, (lead, &[clock, data])) in
        leads(pairs, encoding).into_iter().zip(pairs).take(bit_count).enumerate()
    {
        let bit = lead > 0.0;
        let overruled = |vote: f32, reversal: bool| if reversal { -vote } else { vote } > OVERRULED;
        let is_doubt = lead.abs() < CLOSE_CALL
            || overruled(data, bit)
            || overruled(clock, has_clock(encoding, previous, bit));
        flaws += usize::from(is_doubt);
        bytes[index / 8] = bytes[index / 8] << 1 | u8::from(bit);
        previous = bit;
    }
    Field { at: readings[0].at, bytes, flaws }
}

/// For each bit, by how much the best legal sequence with a 1 there beats the best with a 0.
fn leads(pairs: &[[f32; 2]], encoding: Encoding) -> Vec<f32> {
    // Only differences matter, so one number stands for both states: the score after a 1 less that after a 0.
    let score = |[clock, data]: [f32; 2], previous: bool, bit: bool| {
        (if has_clock(encoding, previous, bit) { clock } else { 0.0 }) + if bit { data } else { 0.0 }
    };
    let mut from_start = 0.0;
    let forward = pairs.iter().map(|&pair| {
        let best = |bit| score(pair, false, bit).max(from_start + score(pair, true, bit));
        from_start = best(true) - best(false);
        from_start
    });
    let mut leads: Vec<f32> = forward.collect();
    let mut to_end = 0.0;
    for (lead, &pair) in leads.iter_mut().zip(pairs).rev() {
        *lead += to_end;
        let best = |previous| score(pair, previous, false).max(to_end + score(pair, previous, true));
        to_end = best(true) - best(false);
    }
    leads
}

/// A reading, and how its cells line up with those of the field.
struct Voter<'a> {
    votes: &'a [Option<f32>],
    slip: isize,
    /// It has lost the signal, and its clock may have slipped since.
    adrift: bool,
    realignments: usize,
}

impl Voter<'_> {
    fn vote(&self, cell: usize, slip: isize) -> Option<f32> {
        *self.votes.get(cell.checked_add_signed(slip)?)?
    }

    /// The slip at which this reading best matches `guide` from `start` on, until either is lost again.
    fn slip_against(&self, guide: &Self, start: usize) -> isize {
        const SHORTEST: usize = 96;
        /// A fill pattern matches at many slips, so the smallest is taken that comes this near the best.
        const NEARLY: f32 = 1.3;
        let both_read =
            |&cell: &usize| self.vote(cell, self.slip).and(guide.vote(cell, guide.slip)).is_some();
        let span = (start + SHORTEST..).take_while(both_read).count() + SHORTEST;
        let mismatch = |slip: isize| {
            let misses = (start..start + span).filter_map(|cell| {
                Some((guide.vote(cell, guide.slip)? - self.vote(cell, slip).unwrap_or(0.0)).powi(2))
            });
            misses.sum::<f32>()
        };
        let slips = (0..=MAX_SLIP as isize).flat_map(|step| [self.slip + step, self.slip - step]);
        let scored: Vec<(f32, isize)> = slips.map(|slip| (mismatch(slip), slip)).collect();
        let best = scored.iter().map(|scored| scored.0).fold(f32::MAX, f32::min);
        scored.iter().find(|scored| scored.0 <= best * NEARLY + 1.0).map_or(self.slip, |scored| scored.1)
    }
}

/// The mean vote on each cell. A reading that lost the signal is lined up again with one that kept it.
fn average(readings: &[&Reading], count: usize) -> Vec<Option<f32>> {
    if let [only] = readings {
        return only.votes[..count].to_vec();
    }
    let voters = readings.iter().map(|reading| Voter {
        votes: &reading.votes,
        slip: 0,
        adrift: false,
        realignments: 0,
    });
    let mut voters: Vec<Voter> = voters.collect();
    let mean = |cell: usize| {
        let (mut sum, mut heard) = (0.0, 0_u8);
        for voter in &mut voters {
            voter.adrift |= voter.vote(cell, voter.slip).is_none();
        }
        for index in 0..voters.len() {
            let voter = &voters[index];
            if voter.adrift && voter.vote(cell, voter.slip).is_some() {
                let guide =
                    voters.iter().find(|other| !other.adrift && voter.realignments < MAX_REALIGNMENTS);
                let slip = guide.map_or(voter.slip, |guide| voter.slip_against(guide, cell));
                voters[index] = Voter { slip, adrift: false, realignments: voter.realignments + 1, ..*voter };
            }
            if let Some(vote) = voters[index].vote(cell, voters[index].slip) {
                sum += vote;
                heard += 1;
            }
        }
        (heard > 0).then(|| sum / f32::from(heard))
    };
    (0..count).map(mean).collect()
}
