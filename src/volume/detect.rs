//! Choosing the filesystem: each proposes its best reading, and the surest wins.

use super::appearance::appearance;
use super::{Options, lost_side};
use crate::disk::Medium;
use crate::driver::{Candidate, Refusal, Standing};
use crate::error::{Result, error};
use crate::fs::Filesystem;
use crate::model::{Certainty, Code, Finding, Severity};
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
    let by_filesystem = refusals.iter().find_map(|(_, refusal)| refusal.resembles.clone());
    let looks = by_filesystem.or(remnant).or_else(|| appearance(medium).map(String::from));
    let tried: Vec<String> =
        refusals.iter().map(|(filesystem, refusal)| format!("{filesystem}: {}", refusal.reason)).collect();
    let why = match (looks, &tried[..]) {
        (Some(what), _) => format!("it looks like {what}"),
        (_, [only]) => format!("it is not {only}"),
        _ => Remedy::SeeWhatWasTried.to_string(),
    };
    Err(error!(Unrecognized, "no filesystem found; {why}").after_trying(tried))
}

fn probe_all(
    medium: &Medium,
    options: &Options,
    salvage: bool,
) -> Result<(Filesystem, Candidate), Vec<(Filesystem, Refusal)>> {
    let only = options.only_filesystem();
    let (mut proposals, mut refusals) = (Vec::<(Filesystem, Candidate)>::new(), Vec::new());
    let mut in_turn =
        Vec::from_iter(Filesystem::ALL.iter().copied().filter(|&it| only.is_none_or(|only| only == it)));
    // One that must search for its layout waits, since a disk that states its own spares it the search.
    in_turn.sort_by_cached_key(|filesystem| {
        let profile = filesystem.profile();
        (profile.standing == Standing::LastResort, (profile.must_search)(medium))
    });
    for filesystem in in_turn {
        let is_worth_a_try = match filesystem.profile().standing {
            // Whatever else seems to be on a sound disk is only what its files hold.
            Standing::Equal => !proposals.iter().any(|(_, candidate)| is_stated_and_sound(candidate)),
            Standing::Guest => true,
            Standing::LastResort => proposals.is_empty() && !salvage,
        };
        match is_worth_a_try.then(|| (filesystem.profile().probe)(medium, &options.overrides(salvage))) {
            Some(Ok(candidate)) => proposals.push((filesystem, candidate)),
            Some(Err(refusal)) => refusals.push((filesystem, refusal)),
            None => {}
        }
    }
    refusals.sort_by_key(|&(filesystem, _)| filesystem as u8);
    let is_guest = |filesystem: &Filesystem| filesystem.profile().standing == Standing::Guest;
    proposals.sort_by_cached_key(|(filesystem, candidate)| {
        (
            !has_files(candidate),
            is_guest(filesystem),
            !is_stated_and_sound(candidate),
            std::cmp::Reverse(candidate.evidence.weight()),
            *filesystem as u8,
        )
    });
    let mut ranked = proposals.into_iter();
    let Some((filesystem, mut best)) = ranked.next() else { return Err(refusals) };
    for (other, rival) in ranked {
        if is_guest(&other) || is_guest(&filesystem) {
            if has_files(&rival) || !is_guest(&other) {
                let message = format!("the disk holds {other} too; {}", Remedy::OpenAs(other.name()));
                best.survey.report(Finding::new(Code::OtherFilesystem, message));
                best.cede_lost_sectors(&rival);
            }
        } else if has_files(&rival)
            && !is_stated_and_sound(&best)
            && !best.evidence.rules_out(&rival.evidence, false)
        {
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

/// The other filesystems that share a medium with `own`, each with the way to read it.
pub(super) fn companions(
    medium: &Medium,
    own: Filesystem,
    options: &Options,
) -> Vec<(Filesystem, Candidate)> {
    let may_share = |other: &&Filesystem| {
        let standings = [own, **other].map(|filesystem| filesystem.profile().standing);
        **other != own && standings.contains(&Standing::Guest) && !standings.contains(&Standing::LastResort)
    };
    let options = Options { side: options.side, ..Options::default() };
    let probe =
        |&other: &Filesystem| Some((other, (other.profile().probe)(medium, &options.overrides(false)).ok()?));
    Filesystem::ALL.iter().filter(may_share).filter_map(probe).filter(|(_, found)| has_files(found)).collect()
}

fn has_files(candidate: &Candidate) -> bool {
    candidate.survey.confirmed().next().is_some()
}

fn is_stated_and_sound(candidate: &Candidate) -> bool {
    let survey = &candidate.survey;
    candidate.certainty == Certainty::Stated
        && has_files(candidate)
        && survey.findings.iter().all(|finding| finding.severity() < Severity::Error)
}
