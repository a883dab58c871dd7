//! Following a chain in either direction, and judging it against its directory record.

use super::layout::{self, DATA_LEN, Prefix};
use super::vocabulary::{BAD_BACK_LINK, WRONG_FILE_ID};
use crate::disk::Status;
use crate::driver::{Fit, Link, Sectors, UNKNOWN_SECTOR, Walked, Walker, disagreements};
use crate::model::{Code, Entry, Finding};

pub fn prefix(sectors: Sectors<'_>, sector: usize) -> Prefix {
    Prefix::read(&sectors.get(sector))
}

pub fn set_chain(sectors: Sectors<'_>, entry: &mut Entry, chain: Vec<usize>) {
    entry.size = chain.iter().map(|&sector| layout::payload(&sectors.get(sector)).len() as u64).sum();
    entry.chain = chain;
}

/// Follows the links that `link_of` picks, up to the end or to what stops it.
pub fn follow(
    sectors: Sectors<'_>,
    walker: &mut Walker,
    mut link: Link,
    link_of: fn(Prefix) -> Link,
) -> (Vec<usize>, Option<Finding>) {
    walker.begin();
    let mut chain = Vec::new();
    while link != Link::NONE {
        match walker.step(link.resolve(sectors)) {
            Ok(sector) => {
                chain.push(sector);
                link = link_of(prefix(sectors, sector));
            }
            Err(halt) => {
                let finding = link.refused(halt, sectors, &chain);
                return (chain, Some(finding));
            }
        }
    }
    (chain, None)
}

/// Reads the file that runs from `first` to `last`. If the links forward fail, the file is damaged,
/// and the links backward supply as much of its end as they can.
pub fn walk_file(sectors: Sectors<'_>, walker: &mut Walker, entry: Entry, first: Link, last: Link) -> Walked {
    let mut walked = Walked::new(entry);
    let (chain, broken) = follow(sectors, walker, first, |prefix| prefix.next);
    walked.entry.chain = chain;
    let ends_missing =
        walked.entry.chain.last().is_some_and(|&last| sectors.get(last).status == Status::Missing);
    let disagreements =
        if broken.is_none() && !ends_missing { disagreements(sectors, &walked.entry) } else { Vec::new() };
    let oddities = oddities(sectors, &walked.entry);

    // Back links and IDs that all agree outvote a count or an end that does not.
    let outvoted = disagreements.len() == 1 && oddities.is_empty() && !walked.entry.chain.is_empty();
    for finding in broken.into_iter().chain(disagreements) {
        if outvoted { walked.report_mismatch(finding) } else { walked.report_broken(finding) }
    }
    if walked.fit == Fit::Broken || ends_missing {
        walked.fit = Fit::Broken;
        walked.entry.chain = rejoin(sectors, walker, &walked.entry, last);
    } else {
        // A wrong back link or ID alone may be one bad byte. A sector with both is another file's.
        // A file of one sector has no link to vouch for it, only its ID.
        let is_foreign = oddities.len() > 1 && oddities[0].place == oddities[1].place
            || walked.entry.chain.len() == 1
                && oddities.iter().any(|finding| finding.code == Code::WrongFileId);
        for finding in oddities {
            if is_foreign { walked.report_broken(finding) } else { walked.report_mismatch(finding) }
        }
    }
    walked.require_readable(sectors, None, usize::MAX);
    let chain = std::mem::take(&mut walked.entry.chain);
    if let Some(&overlong) = chain.iter().find(|&&sector| prefix(sectors, sector).length > DATA_LEN) {
        let place = sectors.address(overlong);
        let message = format!("sector {place} claims more than the {DATA_LEN} bytes that it can hold");
        walked.report_damage(Finding::new(Code::BadSector, message).at(place));
    }
    set_chain(sectors, &mut walked.entry, chain);
    walked
}

/// The first sector that does not link back, and the first with a foreign ID.
fn oddities(sectors: Sectors<'_>, entry: &Entry) -> Vec<Finding> {
    let before =
        std::iter::once(Link::NONE).chain(entry.chain.iter().map(|&sector| Link::to(sectors, sector)));
    let readable = entry.chain.iter().zip(before).filter(|&(&sector, _)| sectors.get(sector).is_sound());
    let (mut back_link, mut file_id) = (None, None);
    for (&sector, before) in readable {
        let (place, found) = (sectors.address(sector), prefix(sectors, sector));
        if found.previous != before && back_link.is_none() {
            let message = format!("sector {place} links back to {}, not to {before}", found.previous);
            back_link = Some(Finding::new(BAD_BACK_LINK, message).at(place));
        }
        if let Some(id) = entry.file_id().filter(|&id| id != found.file_id && file_id.is_none()) {
            let message = format!("sector {place} has file ID {:02X}, not {id:02X}", found.file_id);
            file_id = Some(Finding::new(WRONG_FILE_ID, message).at(place));
        }
    }
    back_link.into_iter().chain(file_id).collect()
}

/// The front of a broken chain as far as it is the file's own, then any gap, then its back.
fn rejoin(sectors: Sectors<'_>, walker: &mut Walker, entry: &Entry, last: Link) -> Vec<usize> {
    let own_part = |chain: &[usize], link_back: fn(Prefix) -> Link| {
        let is_own = |position: usize| {
            let found = prefix(sectors, chain[position]);
            let links_back = position == 0 || link_back(found) == Link::to(sectors, chain[position - 1]);
            !sectors.get(chain[position]).is_sound()
                || links_back && entry.file_id().is_none_or(|id| id == found.file_id)
        };
        chain[..(0..chain.len()).take_while(|&position| is_own(position)).count()].to_vec()
    };
    let mut front = own_part(&entry.chain, |prefix| prefix.previous);
    let (backward, _) = follow(sectors, walker, last, |prefix| prefix.previous);
    let meets = backward.iter().position(|sector| front.contains(sector)).unwrap_or(backward.len());
    let back = own_part(&backward[..meets], |prefix| prefix.next);
    if !back.is_empty() && meets == backward.len() {
        let gap = entry.sector_count.min(sectors.count()).saturating_sub(front.len() + back.len());
        front.resize(front.len() + walker.grant(gap), UNKNOWN_SECTOR);
    }
    front.extend(back.iter().rev());
    front
}
