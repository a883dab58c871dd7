//! Whether a field that passes its CRC can be believed.
//!
//! A wrong reading passes a 16-bit CRC once in 65,536 times, which is far too often. But the timings
//! say which other readings are at all likely, and those can be shown to fail it. What is left is the
//! chance that the truth is none of them, and that a wrong reading passed all the same.

use std::collections::BTreeSet;

use super::ibm::{self, Framing};
use super::trellis::{Decoding, Rival};
use crate::disk::Status;

/// A sector is sound only if the chance of a false pass is below this.
const MOST_RISK: f32 = 1e-6;
const CHANCE_OF_PASSING: f32 = 1.0 / 65_536.0;
/// The CRC catches this many wrong bits wherever they are, in a field of up to [`LONGEST_GUARDED`] bytes.
const ALWAYS_CAUGHT: usize = 3;
const LONGEST_GUARDED: usize = 4093;
/// What each lost or spurious pulse adds to the chance that a reading is wrong in a way that no rival shows.
const CHANCE_PER_FAULT: f32 = 0.003;
/// The odds are only estimates, so those that are not listed count this many times.
const CAUTION: f32 = 2.5;
/// How many of the likeliest readings are listed, and the least odds that are worth a place.
const MOST_LISTED: usize = 256;
const LEAST_LISTED_ODDS: f32 = 1e-5;
/// The most readings to try. Each must be likelier than a slip of the clock.
const MOST_TRIED: usize = 4;

/// What has been put to the CRC of one field.
#[derive(Default)]
pub(super) struct Tries {
    /// Each reading, known by its remainder. The same one again is no new chance for a false pass.
    failed: BTreeSet<u16>,
    /// The chance that one of them would have passed falsely.
    risk: f32,
}

/// One way to read the whole field.
#[derive(Clone)]
struct Listed<'a> {
    odds: f32,
    /// What its flips do to the remainder of the CRC.
    syndrome: u16,
    choices: Vec<&'a Rival>,
}

impl Listed<'_> {
    fn flip_count(&self) -> usize {
        self.choices.iter().map(|rival| rival.flips.len()).sum()
    }

    fn bytes(&self, decoding: &Decoding) -> Vec<u8> {
        let mut bytes = decoding.bytes.clone();
        for bit in self.choices.iter().flat_map(|rival| &rival.flips) {
            bytes[bit / 8] ^= 0x80 >> (bit % 8);
        }
        bytes
    }
}

/// The bytes to keep, and how far they can be trusted. The timings cannot show that the clock has slipped,
/// so the chance of that is given.
pub(super) fn judge(
    decoding: &Decoding,
    slip_chance: f32,
    framing: Framing,
    tries: &mut Tries,
) -> (Status, Vec<u8>) {
    let (listed, remainders) = (likeliest(decoding), framing.remainders(&decoding.bytes));
    let is_guarded = decoding.bytes.len() <= LONGEST_GUARDED && remainders.len() == 1;
    let caught = if is_guarded { ALWAYS_CAUGHT } else { 0 };
    let passes = |reading: &Listed<'_>| remainders.contains(&reading.syndrome);
    let is_read = |reading: &&Listed<'_>| reading.choices.iter().all(|rival| !rival.is_guess);
    let worth_a_try = listed.iter().filter(is_read).take_while(|reading| reading.odds >= slip_chance);
    for reading in worth_a_try.take(MOST_TRIED) {
        let remainder = remainders[0] ^ reading.syndrome;
        let unforeseen = slip_chance + CHANCE_PER_FAULT * decoding.faults as f32;
        let unlisted = odds_unaccounted(decoding, &listed, reading, caught);
        let by_chance =
            CHANCE_OF_PASSING * remainders.len() as f32 * (CAUTION * unlisted / reading.odds + unforeseen);
        if tries.failed.contains(&remainder) || tries.risk + by_chance >= MOST_RISK {
            continue;
        }
        #[cfg(test)]
        if !listed.iter().any(passes) {
            super::tests::wear::note_try(reading.bytes(decoding));
        }
        let others = listed.iter().filter(|other| passes(other) && !std::ptr::eq(*other, reading));
        let by_rivals = others.map(|other| other.odds).sum::<f32>() / reading.odds;
        if passes(reading) && tries.risk + by_chance + by_rivals < MOST_RISK {
            return (Status::Reconstructed, reading.bytes(decoding));
        }
        tries.failed.insert(remainder);
        // A rival that passes too stays a rival, however sure of itself a later try may be.
        tries.risk += by_chance + if passes(reading) { by_rivals } else { 0.0 };
    }
    (if remainders.contains(&0) { Status::Unverified } else { Status::BadCrc }, decoding.bytes.clone())
}

/// The odds of the readings that are not listed, and are too far from `tried` for the CRC to be sure to
/// tell them from it: by more than `caught` bits.
fn odds_unaccounted(decoding: &Decoding, listed: &[Listed<'_>], tried: &Listed<'_>, caught: usize) -> f32 {
    let mut by_flips = [0.0; ALWAYS_CAUGHT + 1];
    by_flips[0] = 1.0;
    for rivals in &decoding.close_calls {
        let before = by_flips;
        for rival in rivals {
            for (odds, before) in by_flips.iter_mut().skip(rival.flips.len()).zip(before) {
                *odds += before * rival.odds;
            }
        }
    }
    let near = &by_flips[..=caught.saturating_sub(tried.flip_count())];
    let far = listed.iter().filter(|reading| reading.flip_count() >= near.len());
    (decoding.total_odds - near.iter().sum::<f32>() - far.map(|reading| reading.odds).sum::<f32>()).max(0.0)
}

/// The likeliest ways to choose among the rivals of all close calls, the best first.
fn likeliest(decoding: &Decoding) -> Vec<Listed<'_>> {
    let mut listed = vec![Listed { odds: 1.0, syndrome: 0, choices: Vec::new() }];
    for rivals in &decoding.close_calls {
        let known = listed.len();
        let least = listed.get(MOST_LISTED - 1).map_or(LEAST_LISTED_ODDS, |last| last.odds);
        for rival in rivals {
            let syndrome = ibm::syndrome(&rival.flips, decoding.bytes.len());
            for index in 0..listed[..known].partition_point(|reading| reading.odds * rival.odds > least) {
                let reading = &listed[index];
                listed.push(Listed {
                    odds: reading.odds * rival.odds,
                    syndrome: reading.syndrome ^ syndrome,
                    choices: [&reading.choices[..], &[rival]].concat(),
                });
            }
        }
        listed.sort_by(|one, other| other.odds.total_cmp(&one.odds));
        listed.truncate(MOST_LISTED);
    }
    listed
}
