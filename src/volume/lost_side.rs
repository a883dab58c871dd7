//! Noticing that one side of a two-sided volume was never read.
//!
//! A dead head or a one-sided drive leaves a side absent, or filled with one byte. FAT12 keeps its
//! chains apart from its data, so they can all be in order while half of each file is gone.

use std::collections::BTreeSet;

use super::format::TRUST_BLANK_SIDE;
use crate::disk::{Medium, Status};
use crate::driver::{Candidate, Sectors, Survey, is_blank};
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
}

/// Makes `candidate` doubtful if a side is lost, and the files that reach onto that side damaged.
pub(super) fn check(medium: &Medium, candidate: &mut Candidate, trusts_blank_side: bool) {
    let (sectors, survey) = (candidate.sectors(medium), &candidate.survey);
    let found = echoed(sectors).or_else(|| wholly_lost(sectors, candidate)).or_else(|| died(sectors, survey));
    let Some(LostSide { head, sectors: lost, state }) = found else { return };
    if trusts_blank_side && state == BLANK {
        return;
    }
    let reaches_it =
        |&index: &usize| needed(sectors, &survey.entries[index]).iter().any(|sector| lost.contains(sector));
    let touched: Vec<usize> = (0..survey.entries.len()).filter(reaches_it).collect();
    let mut message = format!("side {head} is {state}, which touches {}", counted(touched.len(), "file"));
    if state == BLANK && sectors.placement.geometry.heads == 2 {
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
    })
}

/// A head that fails part of the way leaves files with data on one side only from there on. Zeros in
/// a file do not line up with the tracks for long.
fn died(sectors: Sectors<'_>, survey: &Survey) -> Option<LostSide> {
    const ENOUGH_CYLINDERS: usize = 3;
    /// Fills repeat within this many bytes, as 6D B6 and DB 6D B6 do.
    const FILL_PERIOD: usize = 6;
    if sectors.placement.geometry.heads != 2 {
        return None;
    }
    let in_files = || (0..sectors.count()).rev().filter(|&sector| survey.owners[sector].entry().is_some());
    let has_data = |&sector: &usize| {
        let block = sectors.get(sector);
        !block.is_sound() || block[FILL_PERIOD..] != block[..block.len() - FILL_PERIOD]
    };
    let head = sectors.address(in_files().find(has_data)?).head? ^ 1;
    let is_on_it = |&sector: &usize| sectors.address(sector).head == Some(head);
    let tail = in_files().take_while(|sector| !(is_on_it(sector) && has_data(sector)));
    let (lost, other): (BTreeSet<usize>, BTreeSet<usize>) = tail.partition(is_on_it);
    let cylinder = |sector: usize| sectors.address(sector).cylinder;
    let live: BTreeSet<u16> = other.into_iter().filter(has_data).map(cylinder).collect();
    let dead: BTreeSet<u16> = lost.iter().copied().map(cylinder).collect();
    (live.intersection(&dead).count() >= ENOUGH_CYLINDERS).then_some(LostSide {
        head,
        sectors: lost,
        state: BLANK,
    })
}

fn wholly_lost(sectors: Sectors<'_>, candidate: &Candidate) -> Option<LostSide> {
    let survey = &candidate.survey;
    if !may_have_lost_one(sectors, survey) {
        return None;
    }
    let mut sides = [BTreeSet::new(), BTreeSet::new()];
    for track in candidate.driver.tracks(sectors, survey) {
        sides.get_mut(usize::from(track.position.head))?.extend(
            track.sectors.iter().map(|&(_, sector)| sector).filter(|&sector| sector < sectors.count()),
        );
    }
    let loss = |head: usize| Some((head, loss(sectors, survey, &sides[head], &sides[head ^ 1])?));
    let (head, state) = loss(1).or_else(|| loss(0))?;
    Some(LostSide { head: head as u8, sectors: std::mem::take(&mut sides[head]), state })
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
                .take_while(|&&sector| !is_blank(&sectors.get(sector)[sectors.size() - LAST_RECORD_LEN..]))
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
    is_suspect.then_some(BLANK)
}
