//! Finding each field in every revolution, so that its readings can be combined.

use std::collections::BTreeMap;

use super::Cells;
use super::clock::Timeline;
use super::ibm::{self, CELLS_PER_BYTE, ID_FIELD_LEN, MarkPattern};
use super::scan::{Field, MAX_OVERLAP};
use super::tally::Tally;
use super::vote::{Reading, vote};
use crate::disk::{Encoding, SectorId, Status};

/// Marks are the same one if they lie whole revolutions apart, to within this many cells.
const SAME_MARK: usize = 10 * CELLS_PER_BYTE;
/// More readings of a field add little but chances for a wrong CRC to pass.
const MAX_READINGS: usize = 8;
/// No real track has this many marks in all its revolutions.
const MAX_MARKS: usize = 2048;

/// The CRC catches any three wrong bits. It is asked only where a fourth is unlikely: where at most
/// this many bits were close calls.
const MAX_DOUBTS_IN_DATA: usize = 8;
const MAX_DOUBTS_IN_ID: usize = 3;

/// A mark passing the head once.
#[derive(Clone, Copy)]
struct Mark {
    at: usize,
    /// What its field says, if that is an ID and this one reading is enough.
    id: Option<SectorId>,
}

/// Adds to `tally` the sectors that the timings of all revolutions give together.
pub(super) fn combine(timeline: &Timeline, cells: &Cells, tally: &mut Tally) {
    let decoder = FieldDecoder { timeline, encoding: tally.encoding };
    let marks = decoder.find_marks(cells);
    let fields = group(&marks, revolution(&marks, cells));
    let reach = ibm::data_mark_reach(tally.encoding) * CELLS_PER_BYTE;
    let mut allowance = MAX_OVERLAP * cells.len() / CELLS_PER_BYTE;

    for id_marks in &fields {
        let Some(id) = id_marks.iter().find_map(|mark| mark.id).or_else(|| decoder.id(id_marks)) else {
            continue;
        };
        if tally.has_sound(id) {
            continue;
        }
        let angle = cells.angle(id_marks[0].at);
        let follows_id =
            |mark: &Mark| id_marks.iter().any(|id| (id.at + 1..=id.at + reach).contains(&mark.at));
        let data_marks = fields.iter().find(|marks| marks.iter().any(follows_id));
        let length = ibm::data_field_len(id);
        let data = data_marks.and_then(|marks| {
            allowance = allowance.checked_sub(length * marks.len())?;
            decoder.data(&with_lost_marks(marks, id_marks, reach), length, follows_id)
        });
        match data {
            Some((status, field)) => tally.add(id, angle, status, Some(&field)),
            None => tally.add(id, angle, Status::Missing, None),
        }
    }
}

/// The cells in one revolution, if two IDs agree on it by coming round again.
///
/// The index pulse only rules out IDs that occur twice on the track: it may be absent or false.
fn revolution(marks: &[Mark], cells: &Cells) -> Option<usize> {
    let shortest = if cells.indexes.len() > 1 { cells.revolution() / 4 * 3 } else { 0 };
    let mut last_seen = BTreeMap::new();
    let returns = marks.iter().filter_map(|mark| Some(mark.at - last_seen.insert(mark.id?, mark.at)?));
    let mut returns: Vec<usize> = returns.filter(|&distance| distance > shortest).collect();
    returns.sort_unstable();
    let agreeing =
        |first: usize| returns[first..].partition_point(|&other| other < returns[first] + SAME_MARK);
    let first = (0..returns.len()).rev().max_by_key(|&first| agreeing(first))?;
    (agreeing(first) > 1).then(|| returns[first + agreeing(first) / 2])
}

/// Sorts marks into those of one field each.
fn group(marks: &[Mark], revolution: Option<usize>) -> Vec<Vec<Mark>> {
    let each_alone = || marks.iter().map(|&mark| vec![mark]).collect();
    let Some(revolution) = revolution else { return each_alone() };
    let mut fields: Vec<Vec<Mark>> = Vec::new();
    for &mark in marks {
        let comes_round = |earlier: &Mark| {
            let distance = mark.at - earlier.at + SAME_MARK;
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
    let assumed = bereft.filter_map(|id| Some(Mark { at: id.at + usual?, id: None }));
    data_marks.iter().copied().chain(assumed).take(MAX_READINGS).collect()
}

struct FieldDecoder<'a> {
    timeline: &'a Timeline,
    encoding: Encoding,
}

impl FieldDecoder<'_> {
    /// Every mark, worn ones included.
    fn find_marks(&self, cells: &Cells) -> Vec<Mark> {
        let pattern = MarkPattern::of(self.encoding);
        let next = |from| Some(cells.find(from, |window| pattern.resembles(window))? + MarkPattern::LEAD);
        let places = std::iter::successors(next(0), |&at| next(at)).take(MAX_MARKS);
        places.map(|at| Mark { at, id: self.id(&[Mark { at, id: None }]) }).collect()
    }

    fn readings(&self, marks: &[Mark], length: usize) -> Vec<Reading> {
        marks.iter().map(|mark| Reading::new(self.timeline, self.encoding, mark.at, length)).collect()
    }

    fn id(&self, marks: &[Mark]) -> Option<SectorId> {
        let readings = self.readings(marks, ID_FIELD_LEN);
        let field = vote(&readings.iter().collect::<Vec<_>>(), self.encoding, ID_FIELD_LEN);
        (field.flaws <= MAX_DOUBTS_IN_ID).then(|| ibm::parse_id(self.encoding, &field.bytes))?
    }

    /// Tries all readings together, then all but one, then each alone, in case one misleads the rest.
    fn data(
        &self,
        marks: &[Mark],
        length: usize,
        follows_id: impl Fn(&Mark) -> bool,
    ) -> Option<(Status, Field)> {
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

        let mut best_guess = None;
        for chosen in choices {
            let chosen: Vec<&Reading> = chosen.iter().map(|&index| &readings[index]).collect();
            let field = vote(&chosen, self.encoding, length);
            if !ibm::is_data_mark(field.bytes[0]) {
                continue;
            }
            if field.flaws <= MAX_DOUBTS_IN_DATA && ibm::crc_holds(self.encoding, &field.bytes) {
                return Some((Status::Reconstructed, field));
            }
            best_guess.get_or_insert((Status::BadCrc, field));
        }
        best_guess
    }
}
