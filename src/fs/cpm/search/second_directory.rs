//! Noticing that a disk has a second directory, which may be the real one.
//!
//! A disk that was reused with more reserved tracks keeps its old directory in them, and a file can be
//! the image of another disk. The fuller directory wins on points, whichever of them is in force.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::arrangements::Proposal;
use super::contest;
use super::directory::{self, Outline, Reading};
use super::files::WHOLE_DISK;
use super::records::{ENTRIES_PER_RECORD, Records};
use crate::fs::cpm::layout::Layout;
use crate::fs::cpm::record::FileKey;

/// Fewer entries in a row may be no more than a program's buffer, saved with the program.
const SMALLEST_DIRECTORY: usize = 32;
/// The best outlines that are tried for each place.
const MOST_TRIED: usize = 48;

/// The best layout for a whole directory that `leader` does not account for, if there is one.
pub fn find(records: &Records<'_>, listed: &[(Outline, Proposal)], leader: &Reading) -> Option<Layout> {
    let own_records = leader.layout.allocation.entries / ENTRIES_PER_RECORD;
    let own: BTreeSet<usize> = records.locate(&leader.layout.tracks, 0).take(own_records).collect();
    let mut by_start = BTreeMap::<usize, Vec<&(Outline, Proposal)>>::new();
    for pair in listed.iter().filter(|(outline, _)| outline.lists_a_file()) {
        if let Some(start) = records.locate(&pair.1.tracks, 0).next().filter(|start| !own.contains(start)) {
            by_start.entry(start).or_default().push(pair);
        }
    }
    let (files, names) =
        (LazyCell::new(|| files_by_record(records, leader)), BTreeSet::from_iter(keys(leader)));
    // A copy of the leader's own directory lists its files, and a stored image lies within one of them.
    let is_unexplained = |start: usize, other: &Reading| {
        let is_copy = 2 * keys(other).filter(|key| names.contains(key)).count() >= keys(other).count();
        let is_stored = || {
            let theirs = files_by_record(records, other);
            let within = theirs.keys().filter(|&index| files.get(index) == files.get(&start)).count();
            files.contains_key(&start) && 2 * within > theirs.len()
        };
        other.is_whole_directory(SMALLEST_DIRECTORY) && !is_copy && !is_stored()
    };
    by_start.into_iter().find_map(|(start, mut pairs)| {
        let read =
            |(outline, proposal): &&(Outline, Proposal)| directory::readings(records, proposal, outline);
        pairs.sort_by(|one, other| other.0.points.total_cmp(&one.0.points));
        let tried = pairs.iter().take(MOST_TRIED).flat_map(read);
        let best = tried.reduce(|best, next| if next.points > best.points { next } else { best })?;
        if !is_unexplained(start, &best) {
            return None;
        }
        let readings = directory::strongest(pairs.iter().flat_map(read).collect());
        let (verdict, winner) = contest::decide(records, &readings)?;
        is_unexplained(start, winner).then_some(verdict.layout)
    })
}

fn keys(reading: &Reading) -> impl Iterator<Item = FileKey> {
    reading.extents().map(|(_, extent)| extent.key())
}

fn files_by_record(records: &Records<'_>, reading: &Reading) -> HashMap<usize, FileKey> {
    let mut files = HashMap::new();
    for (_, extent) in reading.extents() {
        records
            .walk(&reading.layout, extent, &WHOLE_DISK, |step, _| _ = files.insert(step.index, extent.key()));
    }
    files
}
