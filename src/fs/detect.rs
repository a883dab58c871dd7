//! Choosing the filesystem: each proposes its best reading, and the surest wins.

use super::candidate::{Candidate, Certainty};
use super::{Filesystem, Format, Severity, lost_side};
use crate::container::resemblance;
use crate::disk::{Geometry, Medium};
use crate::error::{Result, bail, error};
use crate::text::Codepage;

/// Overrides for what detection would decide. The default overrides nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Try only this filesystem, and accept what is left of it as [`salvage`](Self::salvage) does.
    pub filesystem: Option<Filesystem>,
    /// The filesystem and its layout, which settles a [doubtful](Certainty::Doubtful) one.
    pub format: Option<Format>,
    /// The grid in which the sectors are stored.
    pub geometry: Option<Geometry>,
    /// Take this side alone as the volume.
    pub side: Option<u8>,
    /// The code page of FAT12 short names and text.
    pub codepage: Option<Codepage>,
    /// Accept a volume that has lost its system record or directory.
    pub salvage: bool,
}

impl Options {
    /// The one filesystem that they allow, if they name any.
    pub(crate) fn only_filesystem(&self) -> Option<Filesystem> {
        self.filesystem.or(self.format.as_ref().map(Format::filesystem))
    }

    fn check(&self) -> Result<()> {
        if self.side.is_some_and(|side| side > 1) {
            bail!(Invalid, "a disk has sides 0 and 1 only");
        }
        if let Some((filesystem, format)) = self.filesystem.zip(self.format.as_ref())
            && filesystem != format.filesystem()
        {
            bail!(Invalid, "{} is not a format of {filesystem}", format.name());
        }
        self.geometry.map_or(Ok(()), |geometry| geometry.checked().map(drop))
    }
}

/// Why a filesystem proposes nothing.
pub(super) struct Refusal {
    pub reason: String,
    /// What the medium plainly is instead.
    pub resembles: Option<String>,
}

impl<T: Into<String>> From<T> for Refusal {
    fn from(reason: T) -> Self {
        Self { reason: reason.into(), resembles: None }
    }
}

/// The filesystem on a medium and the way to read it.
pub(super) fn detect(medium: &Medium, options: &Options) -> Result<(Filesystem, Candidate)> {
    options.check()?;
    // Remnants are looked for last, so that what an earlier format left never beats a live volume.
    let refusals = match probe_all(medium, &Options { salvage: false, ..options.clone() }) {
        Ok(found) => return Ok(found),
        Err(refusals) => refusals,
    };
    let remnant = match probe_all(medium, &Options { salvage: true, ..options.clone() }) {
        Ok(found) if options.salvage || options.only_filesystem().is_some() => return Ok(found),
        // Its records are there, so they were not lost: they belong to some other system.
        Ok((_, found)) if !found.survey.entries.is_empty() && found.survey.explains_nothing() => None,
        Ok((filesystem, _)) => Some(format!(
            "a {filesystem} disk that has lost its system records; `extract --salvage` saves what is left"
        )),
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
) -> Result<(Filesystem, Candidate), Vec<(Filesystem, Refusal)>> {
    let wanted = |filesystem: &Filesystem| options.only_filesystem().is_none_or(|only| only == *filesystem);
    let (mut proposals, mut refusals) = (Vec::new(), Vec::new());
    for filesystem in Filesystem::ALL.iter().copied().filter(wanted) {
        match (filesystem.module().probe)(medium, options) {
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
