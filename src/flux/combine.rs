//! Finding each field in every revolution, so that its readings can be combined.

use std::collections::BTreeMap;

use super::Cells;
use super::clock::Timeline;
use super::ibm::{self, CELLS_PER_BYTE, Framing, ID_FIELD_LEN, MarkPattern};
use super::pulses::{self, Reading};
use super::scan::MAX_OVERLAP;
use super::tally::Tally;
use super::trellis::{self, Decoding};
use super::verdict::{Tries, judge};
use crate::disk::{Encoding, Sector, SectorId, Status};

/// Marks are the same one if they lie whole revolutions apart, to within this many cells.
const SAME_MARK: u64 = 10 * CELLS_PER_BYTE as u64;
/// More readings of a field add little but chances for a wrong CRC to pass.
const MAX_READINGS: usize = 8;
/// No real track has this many marks in all its revolutions.
const MAX_MARKS: usize = 2048;

/// A mark passing the head once.
#[derive(Clone, Copy)]
struct Mark {
    at: usize,
    /// How far the disk has turned by then, in cells. Unlike `at`, it counts long silences in full.
    turned: u64,
    /// What its field says, if that is an ID and this one reading is enough.
    id: Option<SectorId>,
}

/// Adds to `tally` the sectors that the timings of all revolutions give together. If `is_repeated`, they are
/// copies of one.
pub(super) fn combine(timeline: &Timeline, cells: &Cells, is_repeated: bool, tally: &mut Tally) {
    let decoder = FieldDecoder { timeline, cells, encoding: tally.encoding, is_repeated };
    let marks = decoder.find_marks();
    let fields = group(&marks, revolution(&marks, cells));
    let reach = ibm::data_mark_reach(tally.encoding) * CELLS_PER_BYTE;
    let mut allowance = MAX_OVERLAP * cells.len() / CELLS_PER_BYTE;

    for id_marks in &fields {
        let Some(id) = id_marks.iter().find_map(|mark| mark.id).or_else(|| decoder.id(id_marks)) else {
            continue;
        };
        if tally.is_settled(id) {
            continue;
        }
        let angle = cells.angle(id_marks[0].at);
        let follows_id =
            |mark: &Mark| id_marks.iter().any(|id| (id.at + 1..=id.at + reach).contains(&mark.at));
        let next_behind = |id: &Mark| marks.get(marks.partition_point(|mark| mark.at <= id.at));
        let next: Vec<usize> = id_marks
            .iter()
            .filter_map(next_behind)
            .filter(|mark| follows_id(mark))
            .map(|mark| mark.at)
            .collect();
        let data_marks = fields.iter().find(|marks| marks.iter().any(|mark| next.contains(&mark.at)));
        let length = ibm::data_field_len(id);
        let data = data_marks.and_then(|marks| {
            allowance = allowance.checked_sub(length * marks.len())?;
            decoder.data(
                &with_lost_marks(marks, id_marks, reach),
                length,
                follows_id,
                tally.tries.entry(id).or_default(),
            )
        });
        match data {
            // One flaw is counted, only to rank it behind a plain reading that had none.
            Some((status, field)) => tally.add(ibm::sector(id, status, &field), angle, 1),
            None => tally.add(Sector::new(id, Status::Missing, Vec::new()), angle, 0),
        }
    }
}

/// The cells in one revolution, if two IDs agree on it by coming round again.
///
/// The index pulse only rules out IDs that occur twice on the track: it may be absent or false.
fn revolution(marks: &[Mark], cells: &Cells) -> Option<u64> {
    let shortest = if cells.indexes.len() > 1 { cells.revolution() as u64 / 4 * 3 } else { 0 };
    let mut last_seen = BTreeMap::new();
    let returns =
        marks.iter().filter_map(|mark| Some(mark.turned - last_seen.insert(mark.id?, mark.turned)?));
    let mut returns: Vec<u64> = returns.filter(|&distance| distance > shortest).collect();
    returns.sort_unstable();
    let agreeing =
        |first: usize| returns[first..].partition_point(|&other| other < returns[first] + SAME_MARK);
    let first = (0..returns.len()).rev().max_by_key(|&first| agreeing(first))?;
    (agreeing(first) > 1).then(|| returns[first + agreeing(first) / 2])
}

/// Sorts marks into those of one field each.
fn group(marks: &[Mark], revolution: Option<u64>) -> Vec<Vec<Mark>> {
    let each_alone = || marks.iter().map(|&mark| vec![mark]).collect();
    let Some(revolution) = revolution else { return each_alone() };
    let mut fields: Vec<Vec<Mark>> = Vec::new();
    for &mark in marks {
        let comes_round = |earlier: &Mark| {
            let distance = mark.turned - earlier.turned + SAME_MARK;
            distance >= revolution && distance % revolution < 2 * SAME_MARK
        };
        match fields.iter_mut().find(|field| field.last().is_some_and(comes_round)) {
            // Two IDs in one place: the revolutions do not follow on from each other.
            Some(field)
                if field.iter().any(|other| other.id.zip(mark.id).is_some_and(|ids| ids.0 != ids.1)) =>
            {
                return each_alone();
            }
            Some(field) => field.push(mark),
            None => fields.push(vec![mark]),
        }
    }
    fields.iter_mut().for_each(|field| field.truncate(MAX_READINGS));
    fields
}

/// `data_marks`, and one at the usual distance behind each ID whose own was wiped out.
fn with_lost_marks(data_marks: &[Mark], id_marks: &[Mark], reach: usize) -> Vec<Mark> {
    let distance = |id: &Mark| {
        data_marks.iter().find_map(|data| data.at.checked_sub(id.at).filter(|&apart| apart <= reach))
    };
    let usual = id_marks.iter().find_map(distance);
    let bereft = id_marks.iter().filter(|id| distance(id).is_none());
    let assumed = bereft.filter_map(|id| Some(Mark { at: id.at + usual?, id: None, ..*id }));
    data_marks.iter().copied().chain(assumed).take(MAX_READINGS).collect()
}

struct FieldDecoder<'a> {
    timeline: &'a Timeline,
    cells: &'a Cells,
    encoding: Encoding,
    is_repeated: bool,
}

impl FieldDecoder<'_> {
    /// Every mark, worn ones included.
    fn find_marks(&self) -> Vec<Mark> {
        let pattern = MarkPattern::of(self.encoding);
        let next =
            |from| Some(self.cells.find(from, |window| pattern.resembles(window))? + MarkPattern::LEAD);
        let places = std::iter::successors(next(0), |&at| next(at)).take(MAX_MARKS);
        let marks = places.map(|at| Mark { at, turned: self.timeline.turned_by(at), id: None });
        marks.map(|mark| Mark { id: self.id(&[mark]), ..mark }).collect()
    }

    fn readings(&self, marks: &[Mark], length: usize) -> Vec<Reading> {
        marks.iter().map(|mark| Reading::new(self.timeline, self.encoding, mark.at, length)).collect()
    }

    /// The field behind `mark` that these readings give together.
    fn decode(
        &self,
        mark: &Mark,
        readings: &[&Reading],
        length: usize,
        tries: &mut Tries,
    ) -> (Status, Vec<u8>) {
        let pulses = pulses::average(readings, self.encoding);
        let decoding = trellis::decode(&pulses, self.encoding, &self.timeline.shift, length);
        // Other revolutions would show a slip by disagreeing, and an ID is too short to be likely to hold one.
        let to_the_end = readings.iter().filter(|reading| reading.reaches(length)).count();
        let is_unchecked = (self.is_repeated || to_the_end < 2) && length > ID_FIELD_LEN;
        let slip_chance = match self.encoding {
            _ if is_unchecked && self.may_have_slipped(mark, &decoding) => 1.0,
            // In FM a reversal can be in any cell, so a slip breaks fewer rules.
            Encoding::Fm => 2.0 * self.timeline.damping.slip_chance,
            Encoding::Mfm => self.timeline.damping.slip_chance,
        };
        judge(&decoding, slip_chance, Framing::at(self.cells, self.encoding, mark.at), tries)
    }

    /// Whether the clock came so near to slipping that one revolution alone proves nothing.
    fn may_have_slipped(&self, mark: &Mark, decoding: &Decoding) -> bool {
        /// Beyond this, what looks like a lost or spurious pulse is mostly a slip.
        const MOST_STRAIN_WITH_FAULTS: f32 = 0.24;
        let Some(most_strain) = self.timeline.damping.most_strain else { return false };
        let strain = self.timeline.strain(mark.at..mark.at + decoding.bytes.len() * CELLS_PER_BYTE);
        strain > if decoding.faults > 0 { MOST_STRAIN_WITH_FAULTS } else { most_strain }
    }

    fn id(&self, marks: &[Mark]) -> Option<SectorId> {
        let readings = self.readings(marks, ID_FIELD_LEN);
        let (status, field) =
            self.decode(&marks[0], &Vec::from_iter(&readings), ID_FIELD_LEN, &mut Tries::default());
        ibm::id_in(&field).filter(|_| status.is_sound())
    }

    /// Tries all readings together, then all but one, then each alone, in case one misleads the rest.
    fn data(
        &self,
        marks: &[Mark],
        length: usize,
        follows_id: impl Fn(&Mark) -> bool,
        tries: &mut Tries,
    ) -> Option<(Status, Vec<u8>)> {
        let readings = self.readings(marks, length);
        let all: Vec<usize> = (0..marks.len()).collect();
        let mut choices = vec![all.clone()];
        if marks.len() > 2 {
            choices.extend(all.iter().map(|&out| [&all[..out], &all[out + 1..]].concat()));
        }
        if marks.len() > 1 {
            choices.extend(all.iter().map(|&only| vec![only]));
        }
        choices.retain(|chosen| chosen.iter().any(|&index| follows_id(&marks[index])));

        let mut best: Option<(Status, Vec<u8>)> = None;
        for chosen in choices {
            let mark = &marks[chosen[0]];
            let chosen: Vec<&Reading> = chosen.iter().map(|&index| &readings[index]).collect();
            let (status, field) = self.decode(mark, &chosen, length, tries);
            if ibm::is_data_mark(field[0]) && best.as_ref().is_none_or(|(held, _)| status < *held) {
                best = Some((status, field));
                if status.is_sound() {
                    break;
                }
            }
        }
        best
    }
}
