//! Noticing that an image has lost or gained sectors.

use super::chain::{next_sector, record_number};
use super::clues::{FITS, LINK_RUN};
use super::layout::SHORT_TRACKS;
use crate::disk::{Medium, Slot};
use crate::driver::{Candidate, Fit};
use crate::model::{Code, Finding, Severity};
use crate::remedy::Remedy;

/// On one side of a place where the image has lost or gained sectors, all are shifted. That breaks
/// most chains, but no link vouches for the last sector of a file, which could now be another's.
pub fn doubt_shifted(medium: &Medium, candidate: &mut Candidate, is_given: bool) {
    let (sectors, survey) = (candidate.sectors(medium), &candidate.survey);
    let per_track = usize::from(sectors.placement.geometry.sectors);
    // A loss near the start passes for a track 0 of a length that no formatter gives it.
    let stored =
        sectors.placement.slots[..per_track].iter().take_while(|&&slot| slot != Slot::Absent).count();
    let is_flat = matches!(medium, Medium::Flat(_));
    let has_odd_start =
        is_flat && !is_given && stored != per_track && !SHORT_TRACKS.contains(&(stored as u8));
    let is_broken = survey.findings.iter().any(|finding| finding.severity() == Severity::Error);
    if !is_broken && !has_odd_start {
        return;
    }
    let target = |sector: usize| next_sector(sectors, sector);
    // Where two neighbours link to two neighbours, they are almost surely each linking to the next.
    // Two files that were written at once look the same, but their chains are in order.
    let run = |sector: usize| target(sector).filter(|&next| target(sector + 1) == Some(next + 1));
    let is_proven = |sector: usize| {
        let owner = survey.owners[sector].entry();
        owner.is_some_and(|index| survey.fits[index] == Fit::Exact && survey.entries[index].chain.len() > 1)
    };
    let is_shifted = |sector: usize| Some(run(sector)? != sector + 1 && !is_proven(sector));
    let mut runs: Vec<(usize, bool)> =
        (per_track..sectors.count()).filter_map(|sector| Some((sector, is_shifted(sector)?))).collect();
    let is_widely_shifted = runs.iter().filter(|(_, is_shifted)| *is_shifted).count() > LINK_RUN / 2;
    if has_odd_start {
        runs.insert(0, (per_track - 1, true));
    }
    let is_unproven = |&index: &usize| {
        let [.., last] = survey.entries[index].chain[..] else { return false };
        // On a disk with no errors, it takes a last sector that no file has written.
        if !is_broken && record_number(sectors, last) != 0 {
            return false;
        }
        let after = runs.partition_point(|&(sector, _)| sector < last);
        runs[after.saturating_sub(1)..].iter().take(2).any(|&(_, is_shifted)| is_shifted)
    };
    let unproven: Vec<usize> = survey.files_with_contents().filter(is_unproven).collect();
    let is_odd_size = has_odd_start || is_flat && !candidate.evidence.has(&FITS);
    // Stale links far from any file, on an image of the right size, are only left from an earlier format.
    let is_shift_shown = has_odd_start || is_widely_shifted && (is_odd_size || !unproven.is_empty());
    let is_doubtful = is_broken && is_shift_shown || is_odd_size && !unproven.is_empty();
    let Some(&(first, _)) = runs.iter().find(|(_, is_shifted)| *is_shifted && is_doubtful) else { return };
    let message = format!(
        "the layout is in doubt: it is read as {}, but at {} the sectors are not where their links say; \
         the image has lost or gained some, unless another layout fits; {}",
        candidate.choice,
        sectors.address(first),
        Remedy::GiveFormat
    );
    let finding = Finding::new(Code::AmbiguousLayout, message);
    candidate.doubt(finding, unproven, "the sectors around it are out of place");
}
