//! Sparse memory, which takes room only for the bytes that are loaded.

use std::ops::RangeInclusive;

/// The sizes of the address spaces.
pub const SPACE_16: u64 = 1 << 16;
pub const SPACE_32: u64 = 1 << 32;

/// A run of one or more loaded bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Segment {
    address: u32,
    bytes: Vec<u8>,
}

impl Segment {
    pub(super) fn new(address: u32, bytes: Vec<u8>) -> Self {
        Self { address, bytes }
    }

    /// The address of its first byte.
    pub fn address(&self) -> u32 {
        self.address
    }

    /// The addresses from its first byte to its last.
    pub fn range(&self) -> RangeInclusive<u32> {
        self.address..=self.last()
    }

    /// What it holds.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn last(&self) -> u32 {
        self.address + (self.bytes.len() - 1) as u32
    }

    /// Its bytes in pieces of at most `size`, each with its address and within one `bank`.
    pub(super) fn pieces(&self, size: usize, bank: u64) -> impl Iterator<Item = (u32, &[u8])> {
        let (mut next, mut rest) = (u64::from(self.address), self.bytes());
        std::iter::from_fn(move || {
            let room = (bank - next % bank).min(size.min(rest.len()) as u64);
            let (address, piece) = (next as u32, rest.split_off(..room as usize)?);
            next += room;
            (room > 0).then_some((address, piece))
        })
    }
}

#[derive(Debug, Clone)]
pub struct Memory {
    pub segments: Vec<Segment>,
    pub overlaps: Vec<RangeInclusive<u32>>,
}

impl Memory {
    /// Lays out the runs first and fills them after, so that no order of loads is slow.
    pub fn from_loads(loads: &[Segment]) -> Self {
        let mut ranges: Vec<_> = loads.iter().map(Segment::range).collect();
        ranges.sort_unstable_by_key(|range| *range.start());
        let (mut runs, mut overlaps) = (Vec::new(), Vec::new());
        for range in ranges {
            if let Some(shared) = runs.last().and_then(|run| intersection(run, &range)) {
                join(&mut overlaps, shared);
            }
            join(&mut runs, range);
        }

        let blank = |run: RangeInclusive<u32>| Segment::new(*run.start(), vec![0; run.count()]);
        let mut segments: Vec<Segment> = runs.into_iter().map(blank).collect();
        for load in loads {
            let home = segments.partition_point(|segment| segment.last() < load.address);
            let Segment { address, bytes } = &mut segments[home];
            bytes[(load.address - *address) as usize..][..load.bytes.len()].copy_from_slice(&load.bytes);
        }
        Self { segments, overlaps }
    }

    pub fn crop(&mut self, range: &RangeInclusive<u32>) {
        let cut = |segment: &Segment| {
            let (first, last) = intersection(&segment.range(), range)?.into_inner();
            let kept = (first - segment.address) as usize..=(last - segment.address) as usize;
            Some(Segment::new(first, segment.bytes[kept].into()))
        };
        self.segments = self.segments.iter().filter_map(cut).collect();
        self.overlaps = self.overlaps.iter().filter_map(|overlap| intersection(overlap, range)).collect();
    }
}

fn intersection(one: &RangeInclusive<u32>, other: &RangeInclusive<u32>) -> Option<RangeInclusive<u32>> {
    let shared = *one.start().max(other.start())..=*one.end().min(other.end());
    (!shared.is_empty()).then_some(shared)
}

/// Adds a range that starts no lower than those before it, as part of the last if they touch.
fn join(ranges: &mut Vec<RangeInclusive<u32>>, next: RangeInclusive<u32>) {
    match ranges.last_mut() {
        Some(last) if *next.start() <= last.end().saturating_add(1) => {
            *last = *last.start()..=*last.end().max(next.end());
        }
        _ => ranges.push(next),
    }
}
