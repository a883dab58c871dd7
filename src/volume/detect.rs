//! Choosing the filesystem: each proposes its best reading, and the surest wins.

use super::{Options, lost_side};
use crate::container::resemblance;
use crate::disk::Medium;
use crate::driver::{Candidate, Refusal};
use crate::error::{Result, error};
use crate::fs::Filesystem;
use crate::model::{Certainty, Severity};
use crate::remedy::Remedy;

/// The filesystem on a medium and the way to read it.
pub(super) fn detect(medium: &Medium, options: &Options) -> Result<(Filesystem, Candidate)> {
    options.check()?;
    // Remnants are looked for last, so that what an earlier format left never beats a live volume.
    let refusals = match probe_all(medium, options, false) {
        Ok(found) => return Ok(found),
        Err(refusals) => refusals,
    };
    let remnant = match probe_all(medium, options, true) {
        Ok(found) if options.salvage || options.only_filesystem().is_some() => return Ok(found),
        // Its records are there, so they were not lost: they belong to some other system.
        Ok((_, found)) if !found.survey.entries.is_empty() && found.survey.explains_nothing() => None,
        Ok((filesystem, _)) => {
            Some(format!("a {filesystem} disk that has lost its system records; {}", Remedy::Salvage))
        }
        Err(_) => None,
    };
    let by_signature = match medium {
        Medium::Flat(bytes) => resemblance(bytes).map(String::from),
        Medium::Tracks(_) => None,
    };
    let by_filesystem = refusals.iter().find_map(|(_, refusal)| refusal.resembles.clone());
    let looks = by_filesystem.or(remnant).or(by_signature).map(|what| format!("; it looks like {what}"));
    let tried: Vec<String> =
        refusals.iter().map(|(filesystem, refusal)| format!("{filesystem} ({})", refusal.reason)).collect();
    Err(error!(Unrecognized, "no filesystem found{}. Tried {}", looks.unwrap_or_default(), tried.join(", ")))
}

fn probe_all(
    medium: &Medium,
    options: &Options,
    salvage: bool,
) -> Result<(Filesystem, Candidate), Vec<(Filesystem, Refusal)>> {
    let wanted = |filesystem: &Filesystem| options.only_filesystem().is_none_or(|only| only == *filesystem);
    let (mut proposals, mut refusals) = (Vec::new(), Vec::new());
    for filesystem in Filesystem::ALL.iter().copied().filter(wanted) {
        match (filesystem.profile().probe)(medium, &options.overrides(salvage)) {
            Ok(candidate) => proposals.push((filesystem, candidate)),
            Err(refusal) => refusals.push((filesystem, refusal)),
        }
        // Whatever else seems to be on such a disk is only what its files hold.
        if proposals.last().is_some_and(|(_, candidate)| is_stated_and_sound(candidate)) {
            break;
        }
    }
    proposals.sort_by_cached_key(|(_, candidate)| {
        (!is_stated_and_sound(candidate), std::cmp::Reverse(candidate.evidence.weight()))
    });
    let mut ranked = proposals.into_iter();
    let Some((filesystem, mut best)) = ranked.next() else { return Err(refusals) };
    for (other, rival) in ranked {
        let has_files = rival.survey.confirmed().next().is_some();
        if has_files && !is_stated_and_sound(&best) && !best.evidence.rules_out(&rival.evidence, false) {
            best.doubt_layout(&[rival.choice], best.survey.files_with_contents().collect());
        } else {
            best.reasons.push(format!("it has traces of {other} too, but far less speaks for that"));
        }
    }
    lost_side::check(
        medium,
        &mut best,
        options.format.as_ref().is_some_and(|format| format.trusts_blank_side),
    );
    Ok((filesystem, best))
}

fn is_stated_and_sound(candidate: &Candidate) -> bool {
    let survey = &candidate.survey;
    candidate.certainty == Certainty::Stated
        && survey.confirmed().next().is_some()
        && survey.findings.iter().all(|finding| finding.severity() < Severity::Error)
}
