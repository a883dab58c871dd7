//! Choosing the filesystem: each proposes its best layout, and the highest score wins.

use std::sync::Arc;

use super::sectors::{Placement, Sectors};
use super::{Code, Condition, Driver, Entry, Filesystem, Finding, Survey, contents, counted};
use crate::container::resemblance;
use crate::disk::{Geometry, Medium};
use crate::error::{Result, bail, error};
use crate::text::Codepage;

/// A layout that trails the best by no more than this is a serious rival.
const CLOSE_SCORE: i64 = 2;

/// Overrides for what detection would decide. The default overrides nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Try only this filesystem, and accept what is left of it as [`salvage`](Self::salvage) does.
    pub filesystem: Option<Filesystem>,
    /// The grid in which the sectors are stored.
    pub geometry: Option<Geometry>,
    /// Take this side alone as the volume.
    pub side: Option<u8>,
    /// The code page of FAT12 short names and text.
    pub codepage: Option<Codepage>,
    /// Accept a volume that has lost its system record or directory.
    pub salvage: bool,
}

/// One way to read a medium, with the evidence for it.
pub(super) struct Candidate {
    pub driver: Arc<dyn Driver>,
    pub placement: Placement,
    pub survey: Survey,
    /// About four points for each file that bears the layout out.
    pub score: i64,
    pub reasons: Vec<String>,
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

impl Candidate {
    /// Surveys the medium this way. The score starts at zero.
    pub fn new(medium: &Medium, driver: impl Driver + 'static, placement: Placement) -> Self {
        let survey = driver.survey(Sectors { medium, placement: &placement });
        Self { driver: Arc::new(driver), placement, survey, score: 0, reasons: Vec::new() }
    }

    pub fn sectors<'a>(&'a self, medium: &'a Medium) -> Sectors<'a> {
        Sectors { medium, placement: &self.placement }
    }

    pub fn credit(&mut self, points: i64, reason: impl Into<String>) {
        self.score += points;
        self.reasons.push(reason.into());
    }

    /// Credits the chains that agree with the directory. The longer one is, the more it proves.
    pub fn credit_chains(&mut self, sectors_per_unit: usize) {
        let points = self
            .survey
            .confirmed()
            .map(|entry| 2 + 2 * i64::from(entry.chain.len().div_ceil(sectors_per_unit).ilog2()));
        let (agreeing, files) = self.survey.agreement();
        if files > 0 {
            let reason =
                format!("the chains of {agreeing} of {} agree with the directory", counted(files, "file"));
            self.credit(points.sum(), reason);
        }
    }

    /// The best of one filesystem's candidates; the earliest among equals.
    pub fn best(medium: &Medium, mut candidates: Vec<Self>) -> Option<Self> {
        candidates.sort_by_key(|candidate| -candidate.score);
        let mut ranked = candidates.into_iter();
        let mut best = ranked.next()?;
        let rivals: Vec<Self> = ranked.collect();
        let Some(runner_up) = rivals.first() else { return Some(best) };
        let others = counted(rivals.len(), "other layout");
        best.reasons.push(format!("it scores {}, and the best of {others} {}", best.score, runner_up.score));
        let close = rivals.iter().take_while(|rival| best.score - rival.score <= CLOSE_SCORE);
        let disputes = close
            .map(|rival| (rival, best.disputed(medium, rival)))
            .find(|(_, disputed)| !disputed.is_empty());
        if let Some((rival, disputed)) = disputes {
            let message = format!(
                "another layout fits about as well and gives other bytes: {}",
                rival.reasons.join("; ")
            );
            best.survey.report(Finding::new(Code::AmbiguousLayout, message));
            // In a dead heat nothing at all speaks for these bytes over the others.
            for index in disputed.into_iter().filter(|_| best.score == rival.score) {
                best.survey.entries[index].downgrade(
                    Condition::Damaged,
                    "another layout fits as well and gives other bytes; --geometry chooses",
                );
            }
        }
        Some(best)
    }

    /// The files that both call whole, but with different bytes.
    fn disputed(&self, medium: &Medium, rival: &Self) -> Vec<usize> {
        let read =
            |candidate: &Self, entry: &Entry| contents(&*candidate.driver, candidate.sectors(medium), entry);
        let pairs = self.survey.entries.iter().zip(&rival.survey.entries).enumerate();
        let both_whole = pairs.filter(|(_, (ours, theirs))| {
            ours.path == theirs.path && [ours, theirs].iter().all(|entry| !entry.condition.is_damaged())
        });
        both_whole
            .filter(|(_, (ours, theirs))| read(self, ours) != read(rival, theirs))
            .map(|(index, _)| index)
            .collect()
    }
}

/// The filesystem on a medium and the way to read it.
pub(super) fn detect(medium: &Medium, options: &Options) -> Result<(Filesystem, Candidate)> {
    if options.side.is_some_and(|side| side > 1) {
        bail!(Invalid, "a disk has sides 0 and 1 only");
    }
    options.geometry.map(Geometry::checked).transpose()?;
    // Remnants are looked for last, so that what an earlier format left never beats a live volume.
    let refusals = match probe_all(medium, &Options { salvage: false, ..options.clone() }) {
        Ok(found) => return Ok(found),
        Err(refusals) => refusals,
    };
    let remnant = match probe_all(medium, &Options { salvage: true, ..options.clone() }) {
        Ok(found) if options.salvage || options.filesystem.is_some() => return Ok(found),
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
    let wanted = |filesystem: &Filesystem| options.filesystem.is_none_or(|only| only == *filesystem);
    let (mut proposals, mut refusals) = (Vec::new(), Vec::new());
    for filesystem in Filesystem::ALL.iter().copied().filter(wanted) {
        match (filesystem.module().probe)(medium, options) {
            Ok(candidate) => proposals.push((filesystem, candidate)),
            Err(refusal) => refusals.push((filesystem, refusal)),
        }
    }
    proposals.sort_by_key(|(_, candidate)| -candidate.score);
    let mut ranked = proposals.into_iter();
    let Some((filesystem, mut best)) = ranked.next() else { return Err(refusals) };
    for (other, rival) in ranked {
        best.reasons.push(format!("as {other} it scores {}, against {}", rival.score, best.score));
    }
    Ok((filesystem, best))
}
