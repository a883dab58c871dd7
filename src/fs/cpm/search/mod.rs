//! Working out the layout of a CP/M disk from the disk alone.
//!
//! Every arrangement of the sectors is proposed, and those that give a sound directory are kept. The
//! directory shows the allocation. Many layouts then give the same listing, so the contents decide: in the
//! right one, each file runs on from sector to sector as well as it does within them.
//!
//! Evidence is counted in points, each of which makes a reading about e times as likely.

mod arrangements;
mod contest;
mod continuity;
mod directory;
mod duel;
mod files;
mod records;
mod seams;
mod second_directory;

use std::collections::BTreeSet;

use super::driver::Known;
use super::layout::Layout;
use super::placement::Capture;
use super::record::FileKey;
use crate::disk::{Geometry, Medium};
use directory::{DIRECTORY_SLACK, Reading};
use records::Records;

pub struct Verdict {
    pub layout: Layout,
    pub known: Known,
    pub knows_mask: bool,
    /// Its lead over the nearest layout that gives other bytes, as a multiple of what is enough.
    pub margin: Option<f32>,
    /// The layouts that it does not rule out, the strongest first, and the files on which they differ.
    pub rivals: Vec<Layout>,
    pub disputed: BTreeSet<FileKey>,
    /// Why the right layout may be none of those tried.
    pub objection: Option<&'static str>,
}

/// With `grid`, a raw image is taken to have those tracks.
pub fn search(medium: &Medium, capture: Option<&Capture>, grid: Option<Geometry>) -> Option<Verdict> {
    let records = Records::new(medium, capture)?;
    let starts = records.directory_starts();
    if starts.is_empty() || grid.is_some_and(|grid| grid.heads > 2) {
        return None;
    }
    let proposals = arrangements::propose(&records, capture, grid, &starts);
    let listed: Vec<_> = proposals
        .into_iter()
        .map(|proposal| (directory::outline(&records, &proposal.tracks), proposal))
        .collect();
    let least = listed.iter().map(|(outline, _)| outline.points).reduce(f32::max)? - 2.0 * DIRECTORY_SLACK;
    let mut readings: Vec<Reading> = Vec::new();
    for (outline, proposal) in
        listed.iter().filter(|(outline, _)| outline.points >= least && outline.points > 0.0)
    {
        readings.extend(directory::readings(&records, proposal, outline));
    }
    let readings = directory::strongest(readings);
    let (mut verdict, leader) = contest::decide(&records, &readings)?;
    if let Some(other) = second_directory::find(&records, &listed, leader) {
        verdict.rivals.insert(0, other);
        verdict.objection =
            Some("it has a second directory, and either may be left from an earlier use or lie in a file");
        verdict.known = Known::FilesOnly;
    }
    Some(verdict)
}
