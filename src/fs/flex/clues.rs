//! Whether a reading is FLEX at all, and the tests that tell one placement from another.

use std::collections::HashSet;

use super::chain::next_sector;
use super::layout::{Dialect, FlexRecord, NEXT, SYSTEM_RECORD, record};
use crate::disk::Medium;
use crate::driver::{Candidate, Clue, Link, Sectors};
use crate::model::{Code, Owner};

pub static DESCRIBED: Clue = Clue::structure(1, "the geometry is the one that is stated");
pub static FITS: Clue = Clue::structure(1, "it fits the size of the image");
pub static FREE_CHAIN: Clue = Clue::structure(4, "the free chain agrees with the system record");
/// A link names a sector by its true address, so it leads to the next only in the right placement.
pub static LINKS: Clue = Clue::structure(2, "runs of 16 sectors that each link to the next").up_to(MOST_RUNS);
const MOST_RUNS: usize = 8;
pub const LINK_RUN: usize = 16;
/// A formatter links every sector to the next, and most stay so. One in this many is beyond chance,
/// if there are at least that many.
const ONE_LINKED_IN: usize = 8;
/// A file of one sector agrees with its record almost by chance, so it takes this many.
const ENOUGH_SHORT_FILES: usize = 3;

/// FLEX has no magic number, and any text has printable names, so some links must bear the records out.
/// It fails only for a disk that has lost both its free chain and nearly all its files.
pub fn is_flex(medium: &Medium, candidate: &Candidate, salvage: bool) -> bool {
    if free_chain_agrees(candidate) {
        return true;
    }
    let (sectors, survey) = (candidate.sectors(medium), &candidate.survey);
    let (sound_records, in_sequence) = (sound_records(sectors, candidate), links_in_sequence(sectors));
    let is_mostly_linked = in_sequence >= ONE_LINKED_IN && ONE_LINKED_IN * in_sequence >= sectors.count();
    let dialect = Dialect::of(sectors);
    let free = dialect.free_list(&sectors.get(SYSTEM_RECORD));
    let has_system_record = free.first.resolve(sectors).is_some() && !survey.has(Code::BadSystemRecord);
    let has_directory = sound_records > 0 && 2 * sound_records >= survey.entries.len();
    let onward = Link::read(&sectors.get(dialect.directory_sector()), NEXT);
    let has_some_link =
        is_mostly_linked || survey.confirmed().next().is_some() || onward == dialect.directory_onward();
    let has_files = survey.confirmed().any(|entry| entry.chain.len() > 1)
        || survey.confirmed().count().min(sound_records) >= ENOUGH_SHORT_FILES;

    has_directory && (has_files || has_system_record && has_some_link)
        || is_mostly_linked && (salvage || has_system_record && dialect == Dialect::Standard)
}

/// Gives a candidate the evidence of its chains and links.
pub fn note_structure(medium: &Medium, candidate: &mut Candidate) {
    let sectors = candidate.sectors(medium);
    let has_read_free = free_chain_agrees(candidate)
        && candidate.survey.free_chain.iter().any(|&free| sectors.get(free).is_sound());
    // A sound free chain has shown already that the sectors are in sequence.
    let in_sequence = if has_read_free { sectors.count() } else { links_in_sequence(sectors) };
    candidate.add_chain_evidence();
    candidate.evidence.note(&FREE_CHAIN, has_read_free);
    for run in 0..(in_sequence / LINK_RUN).min(MOST_RUNS) {
        candidate.evidence.add(&LINKS, run, true);
    }
}

fn free_chain_agrees(candidate: &Candidate) -> bool {
    let survey = &candidate.survey;
    survey.owned_by(Owner::Free).nth(1).is_some()
        && !survey.has(Code::BadFreeChain)
        && !survey.has(Code::WrongFreeCount)
}

/// How many entries have a span, and a name or a chain, that FLEX could have written.
fn sound_records(sectors: Sectors<'_>, candidate: &Candidate) -> usize {
    let confirmed: HashSet<usize> = candidate.survey.confirmed().map(|entry| entry.record).collect();
    let is_sound = |offset: usize| {
        let block = sectors.get(offset / sectors.size());
        let record = FlexRecord(&block[offset % sectors.size()..][..record::LEN]);
        (record.has_printable_name() || confirmed.contains(&offset))
            && record.span().is_possible(sectors)
            && (record.span().count == 1) == (record.span().first == record.span().last)
    };
    candidate.survey.entries.iter().filter(|entry| is_sound(entry.record)).count()
}

/// How many sectors link to the next on the disk.
fn links_in_sequence(sectors: Sectors<'_>) -> usize {
    (0..sectors.count()).filter(|&sector| next_sector(sectors, sector) == Some(sector + 1)).count()
}
