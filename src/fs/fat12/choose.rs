//! Choosing among the readings of a FAT12 volume, and saying which others stay possible.

use std::cmp::Reverse;

use super::clues::{BLANK_GAP, DATA_END, DATA_START, DESCRIBED, ROOT_IS_CLEAN, STANDARD};
use super::propose::{Basis, Reading};
use crate::driver::CHAIN;

/// The structure that it takes to prove a description false, and how many times the description's own.
const ENOUGH_TO_OVERRULE: usize = 3;
const RATIO_TO_OVERRULE: usize = 4;
/// With less structure than this, a reading that nothing suggested is not worth a doubt.
pub const ENOUGH_TO_DOUBT: usize = 2;
const ENOUGH_TO_DISPROVE_LOSS: usize = 6;
/// What a description is given for each sign that its rival is a coincidence.
const BENEFIT_OF_THE_DOUBT: usize = 2;
const USUAL_ROOTS: [u16; 6] = [64, 112, 192, 224, 240, 512];

/// The reading to use, and those that could not be ruled out, the strongest first.
pub struct Verdict<'a> {
    pub chosen: &'a Reading,
    pub rivals: Vec<&'a Reading>,
}

/// `is_presumed` says whether the first reading is a description, stored in a way that can be trusted.
pub fn choose(readings: &mut [Reading], is_presumed: bool) -> Option<Verdict<'_>> {
    let (first, others) = readings.split_first()?;
    // A lost side makes nonsense of the structure, which then proves nothing.
    let is_overruled = is_presumed && !first.lacks_side && others.iter().any(|rival| overrules(rival, first));
    let is_given = matches!(first.basis, Basis::Given(_));
    if is_presumed && (is_given || !is_overruled) {
        let (described, others) = readings.split_first()?;
        let is_rival = |rival: &&Reading| match is_given {
            true => {
                // Where the BPB agrees with the user, it is the order of the sectors that they have chosen.
                let is_other_bpb =
                    matches!(rival.basis, Basis::Bpb) && !rival.layout.is_same_volume(&described.layout);
                overrules(rival, described) || is_other_bpb && lead(rival, described) > 0
            }
            false => casts_doubt(rival, described),
        };
        return Some(Verdict { chosen: described, rivals: strongest_first(others.iter().filter(is_rival)) });
    }
    let open = &mut readings[usize::from(is_overruled)..];
    for reading in open.iter_mut() {
        reading.evidence.note(&DESCRIBED, !matches!(reading.basis, Basis::Standard(_) | Basis::Measured));
    }
    // With a layout given, all that is left to settle is how it is stored.
    let is_allowed = |reading: &&Reading| !is_given || matches!(reading.basis, Basis::Given(_));
    by_evidence(&open.iter().filter(is_allowed).collect::<Vec<_>>())
}

/// Whether structure proves `described` false. What files are called or hold plays no part.
fn overrules(rival: &Reading, described: &Reading) -> bool {
    let (against, own) =
        (rival.evidence.beyond(&described.evidence), described.evidence.beyond(&rival.evidence));
    against.structure >= ENOUGH_TO_OVERRULE.max(RATIO_TO_OVERRULE * own.structure)
        && casts_doubt(rival, described)
}

/// How much more structure speaks for `rival` than for a format that the user gave.
pub fn lead(rival: &Reading, given: &Reading) -> usize {
    let (theirs, ours) = (rival.evidence.without(&STANDARD), given.evidence.without(&STANDARD));
    let lead = theirs.beyond(&ours).structure.saturating_sub(ours.beyond(&theirs).structure);
    if rival.is_equivalent(given) { 0 } else { lead }
}

/// Whether more structure speaks against `described` than anything speaks for it.
fn casts_doubt(rival: &Reading, described: &Reading) -> bool {
    let (against, own) =
        (rival.evidence.beyond(&described.evidence), described.evidence.beyond(&rival.evidence));
    let has_usual_root = |reading: &Reading| USUAL_ROOTS.contains(&reading.layout.root_records);
    let starts_right = |reading: &Reading| reading.evidence.has(&DATA_START);
    let signs = usize::from(has_usual_root(described) && !has_usual_root(rival))
        + usize::from(starts_right(described) && !starts_right(rival))
        + usize::from(!rival.is_plain && matches!(rival.basis, Basis::Measured))
        + usize::from(only_respaces(rival, described));
    // Names can lie, so they may tip a close call for the description, but no more.
    let support = own.structure + own.contents.min(BENEFIT_OF_THE_DOUBT) + BENEFIT_OF_THE_DOUBT * signs;
    against.structure >= ENOUGH_TO_DOUBT && against.structure > support && !rival.is_equivalent(described)
}

/// Whether `rival` just has clusters of another size, which no chain and no standard calls for.
fn only_respaces(rival: &Reading, described: &Reading) -> bool {
    rival.layout.root() == described.layout.root()
        && rival.layout.cluster_sectors != described.layout.cluster_sectors
        && rival.evidence.count(&CHAIN) <= described.evidence.count(&CHAIN)
        && !rival.evidence.has(&STANDARD)
}

/// The reading that rules out all others, or failing that, the one with the most structure.
fn by_evidence<'a>(readings: &[&'a Reading]) -> Option<Verdict<'a>> {
    let by_structure =
        readings.iter().min_by_key(|reading| (Reverse(reading.evidence.weight()), reading.is_far_fetched));
    let by_all = readings
        .iter()
        .min_by_key(|reading| (Reverse(reading.evidence.weight().total()), reading.is_far_fetched));
    let verdicts = [by_structure?, by_all?].map(|leader| verdict(leader, readings));
    verdicts.into_iter().min_by_key(|verdict| !verdict.rivals.is_empty())
}

fn verdict<'a>(leader: &'a Reading, readings: &[&'a Reading]) -> Verdict<'a> {
    let is_expected = leader.evidence.has(&STANDARD) || leader.evidence.has(&DESCRIBED);
    let has_bpb = readings.iter().any(|reading| reading.evidence.has(&DESCRIBED));
    let stays = |rival: &&Reading| {
        let is_worth_a_doubt = rival.is_suggested
            || rival.evidence.beyond(&leader.evidence).structure >= ENOUGH_TO_DOUBT
            || leader.is_far_fetched;
        let may_have_lost_side = rival.lacks_side
            && !leader.lacks_side
            && rival.evidence.has(if has_bpb { &DESCRIBED } else { &STANDARD });
        let is_ruled_out = !leader.is_far_fetched
            && leader.evidence.rules_out(&rival.evidence, is_expected)
            && (!may_have_lost_side || disproves_lost_side(leader, rival));
        is_worth_a_doubt && !is_ruled_out && !rival.is_equivalent(leader)
    };
    // The earliest reading of the same bytes has the best claim to its sector size and its length.
    let is_as_good = |reading: &&Reading| {
        reading.evidence.count(&CHAIN) >= leader.evidence.count(&CHAIN) && reading.is_equivalent(leader)
    };
    let mut rivals: Vec<&Reading> = readings.iter().copied().filter(stays).collect();
    // Evidence that leaves the layout open may also have ruled out the wrong one.
    if !rivals.is_empty() {
        let is_described = |rival: &&Reading| rival.evidence.has(&DESCRIBED) && !rival.is_equivalent(leader);
        rivals.extend(readings.iter().copied().filter(is_described));
    }
    let mut chosen = readings.iter().copied().find(is_as_good).unwrap_or(leader);
    // A lost side explains why the description does badly, so it stays the best guess.
    let has_lost_side = |rival: &&mut &Reading| rival.lacks_side && rival.evidence.has(&DESCRIBED);
    if !chosen.lacks_side
        && let Some(lost) = rivals.iter_mut().find(has_lost_side)
    {
        std::mem::swap(lost, &mut chosen);
    }
    // An odd order that leaves a side blank explains less than any reading that has both.
    if chosen.lacks_side
        && !chosen.is_plain
        && !chosen.evidence.has(&DESCRIBED)
        && let Some(whole) = rivals
            .iter_mut()
            .filter(|rival| !rival.lacks_side)
            .min_by_key(|rival| Reverse(rival.evidence.weight()))
    {
        std::mem::swap(whole, &mut chosen);
    }
    Verdict { chosen, rivals: strongest_first(rivals.into_iter()) }
}

/// A volume that has lost a side fails tests through no fault of its layout, and leaves blank gaps
/// as a one-sided one does. So it takes more than usual, and of another kind, to rule it out.
fn disproves_lost_side(leader: &Reading, lost: &Reading) -> bool {
    let lead = leader.evidence.without(&BLANK_GAP).beyond(&lost.evidence);
    let has = |clue| leader.evidence.has(clue);
    let is_bounded = has(&ROOT_IS_CLEAN) && has(&DATA_END) && !matches!(leader.basis, Basis::Measured);
    has(&DATA_START)
        && lead.structure >= ENOUGH_TO_DOUBT
        && (is_bounded || lead.total() >= ENOUGH_TO_DISPROVE_LOSS)
}

fn strongest_first<'a>(rivals: impl Iterator<Item = &'a Reading>) -> Vec<&'a Reading> {
    let mut rivals: Vec<&Reading> = rivals.collect();
    rivals.sort_by_cached_key(|rival| Reverse(rival.evidence.weight()));
    let mut distinct: Vec<&Reading> = Vec::new();
    for rival in rivals {
        if !distinct.iter().any(|known| known.is_equivalent(rival)) {
            distinct.push(rival);
        }
    }
    distinct
}
