//! How well one record runs on into another.
//!
//! The disk is its own dictionary: four bytes that span a seam are looked up among all that occur inside
//! records. That works alike for text and for the code of any processor.

use foldhash::HashMap;

use super::records::{Record, Records};
use crate::driver::is_blank;
use crate::fs::cpm::layout::RECORD_LEN;

const PAIRS: usize = 1 << 16;
const MIDDLE: usize = RECORD_LEN / 2;

pub struct Seams<'a> {
    /// The records that can be read and are not blank.
    filled: Vec<Option<&'a Record>>,
    bytes: [u32; 256],
    pairs: Vec<u32>,
    /// How often each four bytes that a seam could have too occur inside records.
    quads: HashMap<u32, u32>,
    total: f32,
    /// The points from each record to the next in the image, which most layouts ask for.
    in_a_row: Vec<f32>,
}

fn pair_at(record: &Record, offset: usize) -> usize {
    usize::from(u16::from_be_bytes([record[offset], record[offset + 1]]))
}

impl<'a> Seams<'a> {
    pub fn learn(records: &Records<'a>) -> Self {
        let filled: Vec<Option<&Record>> =
            records.all.iter().map(|record| record.filter(|record| !is_blank(*record))).collect();
        let (mut can_end, mut can_start) = (vec![false; PAIRS], vec![false; PAIRS]);
        for record in filled.iter().flatten() {
            for (end, start) in [(RECORD_LEN - 2, 0), (MIDDLE - 2, MIDDLE)] {
                can_end[pair_at(record, end)] = true;
                can_start[pair_at(record, start)] = true;
            }
        }
        let (mut bytes, mut pairs, mut quads) = ([0; 256], vec![0; PAIRS], HashMap::default());
        for record in filled.iter().flatten() {
            for offset in 0..RECORD_LEN - 3 {
                let (front, back) = (pair_at(record, offset), pair_at(record, offset + 2));
                bytes[front >> 8] += 1;
                pairs[front] += 1;
                if can_end[front] && can_start[back] {
                    *quads.entry((front << 16 | back) as u32).or_default() += 1;
                }
            }
        }
        let total = bytes.iter().sum::<u32>().max(1) as f32;
        let mut seams = Self { filled, bytes, pairs, quads, total, in_a_row: Vec::new() };
        seams.in_a_row = (0..seams.filled.len()).map(|index| seams.look_up(index, index + 1)).collect();
        seams
    }

    pub fn is_filled(&self, index: usize) -> bool {
        self.filled.get(index).is_some_and(Option::is_some)
    }

    /// The points for the record `next` following the record `last`. Random or blank ones give about 0.
    pub fn between(&self, last: usize, next: usize) -> f32 {
        if next == last + 1 {
            self.in_a_row.get(last).copied().unwrap_or(0.0)
        } else {
            self.look_up(last, next)
        }
    }

    fn look_up(&self, last: usize, next: usize) -> f32 {
        match (self.filled.get(last), self.filled.get(next)) {
            (Some(Some(last)), Some(Some(next))) => {
                self.points(pair_at(last, RECORD_LEN - 2), pair_at(next, 0), 0)
            }
            _ => 0.0,
        }
    }

    /// The points that a seam in the middle of a record would get, which shows what a right one is worth.
    pub fn within(&self, index: usize) -> f32 {
        let record = self.filled.get(index).copied().flatten();
        record.map_or(0.0, |record| self.points(pair_at(record, MIDDLE - 2), pair_at(record, MIDDLE), 1))
    }

    /// How much likelier `back` is behind `front` than anywhere, leaving out `own` sightings of just these.
    fn points(&self, front: usize, back: usize, own: u32) -> f32 {
        /// The shares of right seams that only chance explains, that their two middle bytes do, and all four.
        const SHARES: [f32; 3] = [0.2, 0.3, 0.5];
        /// One seam is never worth more than these odds.
        const MOST_ODDS: f32 = 60.0;
        let (quad, middle) = ((front << 16 | back) as u32, (front & 0xFF) << 8 | back >> 8);
        let seen = self.quads.get(&quad).copied().unwrap_or(0);
        let by_chance = |one: u32, other: u32| one.max(1) as f32 * other.max(1) as f32 / self.total;
        let by_four = seen.saturating_sub(own) as f32 / by_chance(self.pairs[front], self.pairs[back]);
        let by_two = (self.pairs[middle].saturating_sub(own) as f32 + 1.0)
            / (by_chance(self.bytes[front & 0xFF], self.bytes[back >> 8]) + 1.0);
        let odds = SHARES[0] + SHARES[1] * by_two.min(MOST_ODDS) + SHARES[2] * by_four.min(MOST_ODDS);
        (odds / (SHARES[0] + SHARES[1])).ln()
    }
}
