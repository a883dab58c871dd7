//! Noticing that one side of a two-sided volume was never read.
//!
//! A dead head or a one-sided drive leaves a side absent, or filled with a pattern. FAT12 keeps its
//! chains apart from its data, so they can all be in order while half of each file is gone.

use std::collections::BTreeSet;

use super::format::TRUST_BLANK_SIDE;
use crate::disk::{Medium, Status};
use crate::driver::{Candidate, Sectors};
use crate::model::{Choice, Code, Entry, Finding, Owner, Severity};
use crate::remedy::Remedy;
use crate::wording::counted;

/// A directory sector whose last bytes are blank is the last in use.
const LAST_RECORD_LEN: usize = 32;
const BLANK: &str = "blank";

struct LostSide {
    head: u8,
    sectors: BTreeSet<usize>,
    /// What the side is, in words.
    state: &'static str,
    /// The cylinder at which it was lost, if not from the start.
    since: Option<u16>,
}

/// Makes `candidate` doubtful if a side is lost, and the files that reach onto that side damaged.
pub(super) fn check(medium: &Medium, candidate: &mut Candidate, trusts_blank_side: bool) {
    let sectors = candidate.sectors(medium);
    let found = echoed(sectors).or_else(|| unread(sectors, candidate));
    let Some(LostSide { head, sectors: lost, state, since }) = found else { return };
    if trusts_blank_side && state == BLANK {
        return;
    }
    let touched = touched(sectors, candidate, &lost);
    let since = since.map(|cylinder| format!(" from cylinder {cylinder} on")).unwrap_or_default();
    let mut message =
        format!("side {head} is {state}{since}, which touches {}", counted(touched.len(), "file"));
    if state == BLANK && !has_links(sectors, candidate) {
        let trusting =
            Choice { format: candidate.choice.format.clone() + TRUST_BLANK_SIDE, ..candidate.choice.clone() };
        message += &format!(
            "; the drive may not have read it, but if they hold only blanks there, it is {trusting}; {}",
            Remedy::GiveFormat
        );
    }
    candidate.survey.complete = false;
    let problem = format!("some of it lies on side {head}, which is {state}");
    candidate.doubt(Finding::new(Code::LostSide, message), touched, &problem);
}

fn echoed(sectors: Sectors<'_>) -> Option<LostSide> {
    let side_1 = (0..sectors.count()).filter(|&sector| sectors.address(sector).head == Some(1));
    (sectors.placement.geometry.heads == 2 && sectors.repeats_side_0()).then(|| LostSide {
        head: 1,
        sectors: side_1.collect(),
        state: "a copy of side 0",
        since: None,
    })
}

fn unread(sectors: Sectors<'_>, candidate: &Candidate) -> Option<LostSide> {
    let is_suspect = may_have_lost_one(sectors, candidate);
    let sides = if is_suspect { sides(sectors, candidate) } else { None };
    let whole_side = sides.as_ref().and_then(|sides| wholly_lost(sectors, candidate, sides));
    whole_side.or_else(|| match sectors.placement.geometry.heads {
        2 => died(sectors, candidate, None),
        _ if is_suspect => died(sectors, candidate, sides.as_ref().map(|[_, side_1]| side_1)),
        _ => None,
    })
}

/// A head that fails part of the way leaves files with data on one side only from there on. Zeros in
/// a file do not line up with the tracks for long. `side_1` is for addresses that name no head.
fn died(sectors: Sectors<'_>, candidate: &Candidate, side_1: Option<&BTreeSet<usize>>) -> Option<LostSide> {
    const ENOUGH_CYLINDERS: usize = 3;
    let survey = &candidate.survey;
    let head_of = |sector: usize| match side_1 {
        Some(side_1) => Some(u8::from(side_1.contains(&sector))),
        None => sectors.address(sector).head,
    };
    // A file whose descriptor or link went with the head leaves its other sectors lost.
    let is_in_use = |&sector: &usize| matches!(survey.owners[sector], Owner::Entry(_) | Owner::Lost);
    let in_use = || (0..sectors.count()).rev().filter(is_in_use);
    let has_data = |&sector: &usize| {
        let block = sectors.get(sector);
        !block.is_sound() || !is_fill(&block)
    };
    let head = head_of(in_use().find(has_data)?)? ^ 1;
    let is_on_it = |&sector: &usize| head_of(sector) == Some(head);
    let tail = in_use().take_while(|sector| !(is_on_it(sector) && has_data(sector)));
    let (lost, other): (BTreeSet<usize>, BTreeSet<usize>) = tail.partition(is_on_it);
    let cylinder = |sector: usize| sectors.address(sector).cylinder;
    let live: BTreeSet<u16> = other.into_iter().filter(has_data).map(cylinder).collect();
    // Slack counts too. It can be blank on a healthy disk, but without it small files would hide a dead head.
    let dead: BTreeSet<u16> = lost.iter().copied().map(cylinder).collect();
    let is_dead = live.intersection(&dead).count() >= ENOUGH_CYLINDERS
        && !touched(sectors, candidate, &lost).is_empty();
    is_dead.then(|| LostSide { head, sectors: lost, state: BLANK, since: dead.first().copied() })
}

fn wholly_lost(
    sectors: Sectors<'_>,
    candidate: &Candidate,
    sides: &[BTreeSet<usize>; 2],
) -> Option<LostSide> {
    let loss = |head: usize| Some((head, loss(sectors, candidate, &sides[head], &sides[head ^ 1])?));
    let (head, state) = loss(1).or_else(|| loss(0))?;
    Some(LostSide { head: head as u8, sectors: sides[head].clone(), state, since: None })
}

/// The sectors under each head, also where the filesystem's own addresses do not say.
fn sides(sectors: Sectors<'_>, candidate: &Candidate) -> Option<[BTreeSet<usize>; 2]> {
    let mut sides = [BTreeSet::new(), BTreeSet::new()];
    for track in candidate.driver.tracks(sectors, &candidate.survey) {
        sides.get_mut(usize::from(track.position.head))?.extend(
            track.sectors.iter().map(|&(_, sector)| sector).filter(|&sector| sector < sectors.count()),
        );
    }
    Some(sides)
}

/// Whether a sector is one byte over and over, or a short pattern such as 6D B6 or DB 6D B6.
fn is_fill(bytes: &[u8]) -> bool {
    const PERIOD: usize = 6;
    bytes.get(PERIOD..).is_none_or(|rest| rest == &bytes[..rest.len()])
}

/// The entries that need any of the `lost` sectors.
fn touched(sectors: Sectors<'_>, candidate: &Candidate, lost: &BTreeSet<usize>) -> Vec<usize> {
    let entries = &candidate.survey.entries;
    let reaches_it = |&index: &usize| {
        needed(sectors, candidate, &entries[index]).iter().any(|sector| lost.contains(sector))
    };
    (0..entries.len()).filter(reaches_it).collect()
}

/// A quick look that spares most disks the rest.
fn may_have_lost_one(sectors: Sectors<'_>, candidate: &Candidate) -> bool {
    let survey = &candidate.survey;
    match sectors.placement.geometry.heads {
        // Both sides of a new disk may be blank.
        2 if survey.entries.is_empty() && survey.owned_by(Owner::Lost).next().is_none() => {
            (0..sectors.count()).any(|sector| !sectors.get(sector).is_sound())
        }
        2 => [0, 1].into_iter().any(|head| {
            let mut side = (0..sectors.count()).filter(|&sector| sectors.address(sector).head == Some(head));
            side.all(|sector| is_fill(&sectors.get(sector)))
        }),
        // Where a filesystem counts no sides, the loss breaks some chain or leaves blanks in a file.
        _ => {
            let has_blanks = |index: usize| {
                let chain = needed(sectors, candidate, &survey.entries[index]);
                chain.iter().any(|&sector| is_fill(&sectors.get(sector)))
            };
            !has_links(sectors, candidate) && survey.files_with_contents().any(has_blanks)
                || survey.findings.iter().any(|finding| finding.severity() > Severity::Note)
                || survey.owned_by(Owner::Free).any(|sector| !sectors.get(sector).is_sound())
        }
    }
}

/// Whether each sector starts with a link to the next. A file then has no slack, and no sector of it is blank.
fn has_links(sectors: Sectors<'_>, candidate: &Candidate) -> bool {
    candidate.driver.payload(&sectors.get(0)).len() < sectors.size()
}

/// The sectors of an entry without the slack of its last cluster, or the unused end of a folder.
fn needed<'a>(sectors: Sectors<'_>, candidate: &Candidate, entry: &'a Entry) -> &'a [usize] {
    let count = match entry.is_folder {
        true => {
            1 + entry
                .chain
                .iter()
                .take_while(|&&sector| !is_fill(&sectors.get(sector)[sectors.size() - LAST_RECORD_LEN..]))
                .count()
        }
        false if has_links(sectors, candidate) => usize::MAX,
        false => entry.map_sectors + (entry.size as usize).div_ceil(sectors.size()),
    };
    &entry.chain[..count.min(entry.chain.len())]
}

/// How `side` is lost, if it is.
///
/// A side is rightly blank on an empty disk, and where the files on it hold only zeros. So it takes
/// some sign that more was there. A lone file that lies wholly on a lost side can leave none.
fn loss(
    sectors: Sectors<'_>,
    candidate: &Candidate,
    side: &BTreeSet<usize>,
    other: &BTreeSet<usize>,
) -> Option<&'static str> {
    if side.is_empty() || other.is_empty() || !side.iter().all(|&sector| is_fill(&sectors.get(sector))) {
        return None;
    }
    let mut read =
        side.iter().map(|&sector| sectors.get(sector)).filter(|block| block.status != Status::Missing);
    let Some(fill) = read.next().map(|block| block[0]) else { return Some("not in the image") };

    let survey = &candidate.survey;
    let has_data = |sector: &usize| !is_fill(&sectors.get(*sector));
    let chains: Vec<&[usize]> =
        survey.entries.iter().map(|entry| needed(sectors, candidate, entry)).collect();
    let on_side = || chains.iter().filter(|chain| chain.iter().any(|sector| side.contains(sector)));
    let is_cut_off =
        |pair: &[usize]| side.contains(&pair[0]) != side.contains(&pair[1]) && pair.iter().any(has_data);
    let wholly_on_side = on_side().filter(|chain| chain.iter().all(|sector| side.contains(sector))).count();
    let is_filled_otherwise = |&sector: &usize| {
        let block = sectors.get(sector);
        survey.owners[sector] == Owner::Free && block.is_sound() && block[0] != fill
    };
    let is_suspect = on_side().any(|chain| chain.windows(2).any(is_cut_off))
        || wholly_on_side > 1 && on_side().count() == wholly_on_side
        || wholly_on_side > 0 && chains.iter().copied().flatten().any(has_data)
        || on_side().next().is_some() && other.iter().any(is_filled_otherwise)
        || side.iter().any(|&sector| survey.owners[sector] == Owner::Lost);
    is_suspect.then_some(BLANK)
}
