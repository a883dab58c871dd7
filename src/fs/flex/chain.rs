//! Following a file's chain, and judging it against its directory record.

use super::layout::{self, Dialect, FlexRecord, MAP_SECTORS, NEXT, RECORD_NUMBER, Span, StoredDate, record};
use super::vocabulary::{self, RECORD_NUMBERS, STALE_MAP};
use crate::disk::Status;
use crate::driver::{Fit, Link, Sectors, Walked, Walker, disagreements, is_blank, unreadable};
use crate::model::{Code, Entry, Finding};

/// The entry that a record describes, with no chain yet. `offset` is the record's in the volume.
pub fn entry(sectors: Sectors<'_>, record: FlexRecord<'_>, offset: usize) -> Entry {
    let span = record.span();
    let mut entry = Entry {
        name: record.name(),
        start: span.first.address(),
        end: span.last.address(),
        sector_count: span.count.into(),
        record: offset,
        ..Entry::default()
    };
    if Dialect::of(sectors) == Dialect::Standard {
        entry.modified = StoredDate::read(&record.0[record::DATE]).date;
        entry.facts = vocabulary::facts(&record.0[record::DATE], record.0[record::RANDOM]);
        entry.attribute_bits = record.0[record::ATTRIBUTES];
        set_random(&mut entry, record.is_random());
    }
    entry
}

pub fn set_random(entry: &mut Entry, is_random: bool) {
    (entry.is_random, entry.map_sectors) = (is_random, if is_random { MAP_SECTORS } else { 0 });
}

pub fn set_chain(sectors: Sectors<'_>, entry: &mut Entry, chain: Vec<usize>) {
    entry.size = (chain.len().saturating_sub(entry.map_sectors) * Dialect::of(sectors).data_len()) as u64;
    entry.chain = chain;
}

/// Gives a recovered entry its chain. It stays random only if that starts with a map.
pub fn set_recovered_chain(sectors: Sectors<'_>, entry: &mut Entry, chain: Vec<usize>) {
    if !has_map(sectors, &chain) {
        set_random(entry, false);
    }
    set_chain(sectors, entry, chain);
}

/// The record number due at `position` in a chain: a map counts 0, 0, and data from 1.
pub fn due_number(entry: &Entry, position: usize) -> usize {
    (position + 1).saturating_sub(entry.map_sectors)
}

pub fn record_number(sectors: Sectors<'_>, sector: usize) -> usize {
    layout::word(&sectors.get(sector), RECORD_NUMBER).into()
}

/// The sector that `sector` links to, if that is on the disk.
pub fn next_sector(sectors: Sectors<'_>, sector: usize) -> Option<usize> {
    Link::read(&sectors.get(sector), NEXT).resolve(sectors)
}

/// Whether a sector is as it was formatted. A map has no record number either, but is not blank.
pub fn is_unwritten(sectors: Sectors<'_>, sector: usize) -> bool {
    record_number(sectors, sector) == 0 && is_blank(&sectors.get(sector)[layout::DATA..])
}

/// Reads the file that a live record describes.
pub fn walk_file(sectors: Sectors<'_>, walker: &mut Walker, record: FlexRecord<'_>, offset: usize) -> Walked {
    let mut walked = Walked::new(entry(sectors, record, offset));
    let span = record.span();
    if span.first == Link::NONE && span.count == 0 {
        let place = sectors.address(offset / sectors.size());
        walked.report(Finding::new(Code::UnclosedFile, "has no sectors: it was never closed").at(place));
        return walked;
    }
    let (chain, broken) = follow(sectors, walker, &walked.entry, span);
    let flag_doubt = check_random_flag(sectors, &mut walked, &chain, broken.is_none());
    set_chain(sectors, &mut walked.entry, chain);
    walked.require_readable(sectors, Some(offset / sectors.size()), usize::MAX);
    match broken {
        Some(finding) if finding.code == Code::UnreadableSector => walked.fit = Fit::Broken,
        Some(finding) => walked.report_broken(finding),
        None => judge(sectors, &mut walked),
    }
    if let Some(message) = flag_doubt {
        walked.report_damage(Finding::new(STALE_MAP, message).at(walked.entry.start));
    }
    walked
}

/// The flag is one byte, and some tools leave rubbish in it, so a map is left out only if the sectors
/// show it to be one. Where flag and sectors leave that open, all bytes are kept, and this says why.
fn check_random_flag(
    sectors: Sectors<'_>,
    walked: &mut Walked,
    chain: &[usize],
    has_ended: bool,
) -> Option<&'static str> {
    let entry = &mut walked.entry;
    if !entry.is_random() {
        let is_mapped = entry.random_flag().is_some()
            && is_numbered_as_random(sectors, chain)
            && map_matches(sectors, chain);
        return is_mapped.then_some("starts with a sector map, but is not flagged random");
    }
    if has_map(sectors, chain) {
        return None;
    }
    if chain.first().is_some_and(|&first| record_number(sectors, first) == 1) {
        set_random(entry, false);
        let finding = Finding::new(STALE_MAP, "is flagged random, but has no sector map").at(entry.start);
        walked.report(finding);
        return None;
    }
    // A chain that breaks off is damaged already, and salvage may yet need the flag.
    has_ended.then(|| {
        set_random(entry, false);
        "is flagged random, but its first two sectors may be data and not a map"
    })
}

fn is_numbered_as_random(sectors: Sectors<'_>, chain: &[usize]) -> bool {
    chain.iter().take(MAP_SECTORS + 1).map(|&sector| record_number(sectors, sector)).eq([0, 0, 1])
}

/// Whether the first two sectors of a chain are a map, up to date or not.
fn has_map(sectors: Sectors<'_>, chain: &[usize]) -> bool {
    if chain.len() == MAP_SECTORS {
        return chain
            .iter()
            .all(|&sector| sectors.get(sector)[RECORD_NUMBER..].iter().all(|&byte| byte == 0));
    }
    is_numbered_as_random(sectors, chain) || map_matches(sectors, chain)
}

/// The chain up to its end, or up to what stops it.
fn follow(
    sectors: Sectors<'_>,
    walker: &mut Walker,
    entry: &Entry,
    span: Span,
) -> (Vec<usize>, Option<Finding>) {
    walker.begin();
    let mut chain = Vec::new();
    let mut link = span.first;
    // A missing sector takes its link with it. The next on the disk is then a guess, kept only if
    // the first readable one has the record number due, or the guesses end where the file should.
    let mut guessing_from = None;
    while link != Link::NONE {
        let step = walker.step(link.resolve(sectors));
        let block =
            step.ok().map(|sector| sectors.get(sector)).filter(|block| block.status != Status::Missing);
        if let Some(known) = guessing_from {
            let fits =
                |sector| block.is_none() || record_number(sectors, sector) == due_number(entry, chain.len());
            if chain.len() >= entry.sector_count || !step.is_ok_and(fits) {
                chain.truncate(known);
                let finding = unreadable(sectors, chain[known - 1], "sector");
                return (chain, Some(finding));
            }
        }
        let sector = match step {
            Ok(sector) => sector,
            Err(halt) => {
                let finding = link.refused(halt, sectors, &chain);
                return (chain, Some(finding));
            }
        };
        chain.push(sector);
        (link, guessing_from) = match block {
            Some(block) => (Link::read(&block, NEXT), None),
            None if link == span.last && chain.len() == entry.sector_count => (Link::NONE, None),
            None => (Link::to(sectors, sector + 1), guessing_from.or(Some(chain.len()))),
        };
    }
    (chain, None)
}

/// Weighs a chain that ended properly: its count, its end and its record numbers.
fn judge(sectors: Sectors<'_>, walked: &mut Walked) {
    let entry = &walked.entry;
    let numbers: Vec<usize> = entry.chain.iter().map(|&sector| record_number(sectors, sector)).collect();
    let first_wrong =
        (entry.map_sectors..numbers.len()).find(|&position| numbers[position] != due_number(entry, position));
    let disagreements = disagreements(sectors, entry);
    // Of count, end and record numbers, any two that agree outvote the third.
    let outvoted = disagreements.len() == 1
        && first_wrong.is_none()
        && !numbers.is_empty()
        && !has_other_end(sectors, entry);
    for finding in disagreements {
        if outvoted { walked.report_mismatch(finding) } else { walked.report_broken(finding) }
    }
    if walked.entry.condition.is_damaged() {
        return;
    }
    if let Some(position) = first_wrong.filter(|_| numbers.iter().any(|&number| number != 0)) {
        judge_numbers(sectors, walked, numbers, position);
    }
    if walked.entry.is_random() && !map_matches(sectors, &walked.entry.chain) {
        let finding = Finding::new(STALE_MAP, "its sector map does not match its chain");
        walked.report(finding.at(walked.entry.start));
    }
}

/// Whether the recorded end is not the chain's, and yet just like the end of this file. The chain has
/// then strayed into another file of the same length.
fn has_other_end(sectors: Sectors<'_>, entry: &Entry) -> bool {
    let recorded = entry.end.and_then(|end| Link::from(end).resolve(sectors));
    recorded.filter(|end| entry.chain.last() != Some(end)).is_some_and(|end| {
        Link::read(&sectors.get(end), NEXT) == Link::NONE
            && record_number(sectors, end) == due_number(entry, entry.chain.len() - 1)
    })
}

/// Wrong numbers alone condemn no file, unless they show that its sectors are not its own, or not in order.
fn judge_numbers(sectors: Sectors<'_>, walked: &mut Walked, mut numbers: Vec<usize>, position: usize) {
    let sector = walked.entry.chain[position];
    let (place, found, due) =
        (sectors.address(sector), numbers[position], due_number(&walked.entry, position));
    let message = format!("sector {place} has record number {found} where {due} is due");
    numbers.sort_unstable();
    let proof = if numbers.len() == 1 {
        // With no chain to vouch for it, its number is all the evidence that there is.
        "it is the end of another file"
    } else if numbers
        .iter()
        .enumerate()
        .all(|(position, &number)| number == due_number(&walked.entry, position))
    {
        "its sectors are out of order"
    } else if is_wiped(sectors, sector) {
        "it has been wiped"
    } else {
        return walked.report(Finding::new(RECORD_NUMBERS, message).at(place));
    };
    walked.report_damage(Finding::new(Code::BadSector, format!("{message}: {proof}")).at(place));
}

pub fn is_wiped(sectors: Sectors<'_>, sector: usize) -> bool {
    sectors.get(sector).iter().all(|&byte| byte == 0)
}

/// Whether the map at the front of a random file lists exactly the sectors behind it.
pub fn map_matches(sectors: Sectors<'_>, chain: &[usize]) -> bool {
    let Some((map_sectors, data)) = chain.split_at_checked(MAP_SECTORS) else { return false };
    let map: Vec<u8> =
        map_sectors.iter().flat_map(|&sector| sectors.get(sector)[layout::DATA..].to_vec()).collect();
    let runs = map.chunks_exact(3).take_while(|run| run[2] != 0);
    let listed = runs.flat_map(|run| {
        let first = Link::read(run, 0).resolve(sectors);
        (0..usize::from(run[2])).map(move |step| first.map(|first| first + step))
    });
    listed.eq(data.iter().copied().map(Some))
}
