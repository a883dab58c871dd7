//! The records of the files that a reading gives.

use std::collections::BTreeSet;
use std::ops::Range;

use super::directory::Reading;
use super::records::Records;
use crate::fs::cpm::layout::{Layout, RECORD_LEN};
use crate::fs::cpm::record::{Extent, FileKey};

pub const WHOLE_DISK: Range<usize> = 0..usize::MAX;

/// One record of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Step {
    /// Its place among the logical records, and in the image.
    pub logical: usize,
    pub index: usize,
    /// The same two of the record before it in its extent.
    pub last: Option<(usize, usize)>,
}

impl Step {
    pub fn changes_track(self, per_track: usize) -> bool {
        self.last.is_some_and(|(last, _)| last / per_track != self.logical / per_track)
    }
}

impl Records<'_> {
    /// Calls `visit` for each record of an extent whose block starts among the `wanted` logical records.
    pub fn walk(
        &self,
        layout: &Layout,
        extent: &Extent,
        wanted: &Range<usize>,
        mut visit: impl FnMut(Step, usize),
    ) {
        let (allocation, mut last) = (layout.allocation, None);
        let (per_block, count) =
            (allocation.block_size / RECORD_LEN, extent.span(allocation).len() / RECORD_LEN);
        for (block, done) in extent.blocks(allocation).zip((0..count).step_by(per_block)) {
            let (first, length) = (block * per_block, per_block.min(count - done));
            if block > 0 && wanted.contains(&first) {
                let mut before =
                    last.and_then(|last| Some((last, self.locate(&layout.tracks, last).next()?)));
                for (offset, index) in self.locate(&layout.tracks, first).take(length).enumerate() {
                    visit(Step { logical: first + offset, index, last: before }, done + offset);
                    before = Some((first + offset, index));
                }
            }
            last = (block > 0).then_some(first + length - 1);
        }
    }

    /// The files for which two readings give other bytes, or which only one of them has.
    pub fn disputed(&self, one: &Reading, other: &Reading) -> BTreeSet<FileKey> {
        let contents = |reading: &Reading, extent: &Extent| {
            let mut records = Vec::new();
            self.walk(&reading.layout, extent, &WHOLE_DISK, |step, number| {
                records.push((number, step.index))
            });
            (extent.span(reading.layout.allocation), records)
        };
        let is_same = |(ours, theirs): (&(usize, usize), &(usize, usize))| {
            ours.0 == theirs.0 && (ours.1 == theirs.1 || self.get(ours.1) == self.get(theirs.1))
        };
        let [ours, theirs] =
            [one, other].map(|reading| BTreeSet::from_iter(reading.extents().map(|(_, extent)| extent)));
        let differs = |extent: &&&Extent| {
            let ((span, own), (other_span, others)) = (contents(one, extent), contents(other, extent));
            span != other_span || own.len() != others.len() || !own.iter().zip(&others).all(is_same)
        };
        ours.intersection(&theirs)
            .filter(differs)
            .chain(ours.symmetric_difference(&theirs))
            .map(|extent| extent.key())
            .collect()
    }
}
