//! Noticing that one side of a two-sided volume was never read.
//!
//! A dead head or a one-sided drive leaves a side absent, or filled with one byte. FAT12 keeps its
//! chains apart from its data, so they can all be in order while half of each file is gone.

use std::collections::BTreeSet;

use super::candidate::Candidate;
use super::sectors::{Sectors, is_blank};
use super::{Code, Entry, Finding, Owner, Severity, Survey};
use crate::disk::{Medium, Status};

/// Makes `candidate` doubtful if a side is lost, and the files that reach onto that side damaged.
pub(super) fn check(medium: &Medium, candidate: &mut Candidate) {
    let (sectors, survey) = (candidate.sectors(medium), &candidate.survey);
    if !may_have_lost_one(sectors, survey) {
        return;
    }
    let mut sides = [BTreeSet::new(), BTreeSet::new()];
    for track in candidate.driver.tracks(sectors, survey) {
        let Some(side) = sides.get_mut(usize::from(track.position.head)) else { return };
        side.extend(
            track.sectors.iter().map(|&(_, sector)| sector).filter(|&sector| sector < sectors.count()),
        );
    }
    let loss = |head: usize| Some((head, loss(sectors, survey, &sides[head], &sides[head ^ 1])?));
    let Some((head, state)) = loss(1).or_else(|| loss(0)) else { return };

    let lost = &sides[head];
    let reaches_it =
        |&index: &usize| needed(sectors, &survey.entries[index]).iter().any(|sector| lost.contains(sector));
    let touched = (0..survey.entries.len()).filter(reaches_it).collect();
    let message = format!(
        "side {head} is {state}: either the drive did not read it, or the volume has only one side and is not \
         `{}`; --format settles the layout, but only a new capture brings back a side",
        candidate.choice
    );
    candidate.survey.complete = false;
    let problem = format!("some of it lies on side {head}, which is {state}");
    candidate.doubt(Finding::new(Code::LostSide, message), touched, &problem);
}

/// A quick look that spares most disks the rest.
fn may_have_lost_one(sectors: Sectors<'_>, survey: &Survey) -> bool {
    match sectors.placement.geometry.heads {
        2 => !sectors.has_data_on_side(0) || !sectors.has_data_on_side(1),
        // A filesystem that counts no sides links its sectors, so that the loss would show.
        _ => {
            survey.findings.iter().any(|finding| finding.severity() > Severity::Note)
                || survey.owned_by(Owner::Free).any(|sector| !sectors.get(sector).is_sound())
        }
    }
}

/// The sectors of an entry without the slack of its last cluster, or the unused end of a folder.
fn needed<'a>(sectors: Sectors<'_>, entry: &'a Entry) -> &'a [usize] {
    let count = match entry.is_folder {
        true => {
            1 + entry
                .chain
                .iter()
                .take_while(|&&sector| !is_blank(&sectors.get(sector)[sectors.size() - 32..]))
                .count()
        }
        // A filesystem that counts no sides has no clusters either.
        false if sectors.placement.geometry.heads == 1 => usize::MAX,
        false => (entry.size as usize).div_ceil(sectors.size()),
    };
    &entry.chain[..count.min(entry.chain.len())]
}

/// How `side` is lost, if it is.
///
/// A side is rightly blank on an empty disk, and where the files on it hold only zeros. So it takes
/// some sign that more was there. A lone file that lies wholly on a lost side can leave none.
fn loss(
    sectors: Sectors<'_>,
    survey: &Survey,
    side: &BTreeSet<usize>,
    other: &BTreeSet<usize>,
) -> Option<&'static str> {
    if side.is_empty() || other.is_empty() || !side.iter().all(|&sector| is_blank(&sectors.get(sector))) {
        return None;
    }
    let mut read =
        side.iter().map(|&sector| sectors.get(sector)).filter(|block| block.status != Status::Missing);
    let Some(fill) = read.next().map(|block| block[0]) else { return Some("not in the image") };

    let has_data = |sector: &usize| !is_blank(&sectors.get(*sector));
    let chains: Vec<&[usize]> = survey.entries.iter().map(|entry| needed(sectors, entry)).collect();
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
    is_suspect.then_some("blank")
}
