//! What a directory shows of the allocation, once the sectors are in some order.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::arrangements::{Proposal, with_tracks};
use super::records::{ENTRIES_PER_RECORD, Records};
use crate::disk::Geometry;
use crate::fs::cpm::layout::{
    Allocation, BLOCK_SIZES, ENTRY_LEN, Layout, MOST_BLOCKS, MOST_DIRECTORY_BLOCKS, MOST_NARROW_BLOCKS,
    RECORD_LEN, Sides, Tracks,
};
use crate::fs::cpm::record::{Extent, Kind, STAMPS};

const MOST_ENTRIES: usize = 2048;
/// Directories come in multiples of this many entries, but for the smallest, which has half.
const ENTRIES_STEP: usize = 64;

/// Points for an entry whose blocks are as many as its records take, and are its own.
const FITS: f32 = 6.0;
/// For one that is in order, but proves little: it is empty, or its blocks lie beyond the image.
const PLAUSIBLE: f32 = 2.0;
const DELETED: f32 = 1.0;
const INVALID: f32 = -3.0;
const MISFIT: f32 = -6.0;
/// An allocation that is so many points behind the best for the same order is dropped.
const SLACK: f32 = 24.0;
/// An allocation is given up once its misfits are more than this, and more than half of the entries so far.
const HOPELESS_MISFITS: usize = 8;

/// A reading whose directory is so many points behind the best is not followed further.
pub const DIRECTORY_SLACK: f32 = 40.0;

/// How far the entries that look right reach, and the points that they earn.
pub struct Outline {
    pub points: f32,
    entries: usize,
}

impl Outline {
    pub fn lists_a_file(&self) -> bool {
        self.points >= FITS
    }
}

/// One layout, with the files that it gives.
pub struct Reading {
    pub layout: Layout,
    pub is_known_machine: bool,
    /// Whether a smaller extent mask gives the same, since no file is long enough to show it.
    pub fits_other_masks: bool,
    /// For the directory, and for how likely the layout was to begin with.
    pub points: f32,
    prior: f32,
    invalid: usize,
    /// Each entry of a file with its slot, those beyond the directory of this layout included.
    listed: Rc<[(usize, Extent)]>,
}

impl Reading {
    pub fn extents(&self) -> impl Iterator<Item = &(usize, Extent)> {
        self.listed.iter().take_while(|(slot, _)| *slot < self.layout.allocation.entries)
    }

    /// Whether it is convincing, and has at least so many `entries` with none invalid.
    pub fn is_whole_directory(&self, entries: usize) -> bool {
        self.invalid == 0 && self.layout.allocation.entries >= entries && self.is_convincing()
    }

    /// Whether a file claims a part of the directory that repeats other entries, as a saved copy of it would.
    pub fn runs_into_its_copy(&self) -> bool {
        let allocation = self.layout.allocation;
        let mut blocks = self.extents().flat_map(|(_, extent)| extent.blocks(allocation));
        blocks.any(|block| (1..allocation.directory_blocks).contains(&block))
            && BTreeSet::from_iter(self.extents().map(|(_, extent)| extent)).len() < self.extents().count()
    }

    /// Whether the entries that bear the layout out are most of them.
    pub fn is_convincing(&self) -> bool {
        let has_blocks = self.extents().any(|(_, extent)| {
            extent.kind() == Kind::File && extent.blocks(self.layout.allocation).len() > 0
        });
        has_blocks
            && self.points - self.prior - self.invalid as f32 / 2.0
                >= FITS.max(PLAUSIBLE * self.extents().count() as f32 / 2.0)
    }
}

/// Those of `readings` that are worth following further.
pub fn strongest(mut readings: Vec<Reading>) -> Vec<Reading> {
    let least = readings.iter().map(|reading| reading.points).fold(f32::MIN, f32::max) - DIRECTORY_SLACK;
    readings.retain(|reading| reading.points >= least);
    readings
}

fn points_for(kind: Kind) -> f32 {
    match kind {
        Kind::File => FITS,
        Kind::Deleted => DELETED,
        Kind::Invalid | Kind::OddFile | Kind::Unused | Kind::Other => 0.0,
    }
}

/// One sector of rubbish is only damage. It must not cost so much that a layout which steps over it wins.
fn points_for_invalid(count: usize) -> f32 {
    const IN_ONE_SECTOR: usize = 32;
    const IN_A_DAMAGED_SECTOR: f32 = -0.15;
    IN_A_DAMAGED_SECTOR * count.min(IN_ONE_SECTOR) as f32
        + INVALID * count.saturating_sub(IN_ONE_SECTOR) as f32
}

pub fn outline(records: &Records<'_>, tracks: &Tracks) -> Outline {
    /// The count stops once it is so many points below its best, or so many records past it.
    const HOPELESS: f32 = 100.0;
    const LONGEST_PAUSE: usize = 64;
    let (mut best, mut gained, mut invalid) = (Outline { points: 0.0, entries: 0 }, 0.0, 0);
    for (number, index) in records.locate(tracks, 0).take(MOST_ENTRIES / ENTRIES_PER_RECORD).enumerate() {
        for &kind in records.kinds(index) {
            (gained, invalid) = (gained + points_for(kind), invalid + usize::from(kind == Kind::Invalid));
        }
        let points = gained + points_for_invalid(invalid);
        if points > best.points {
            best = Outline { points, entries: (number + 1) * ENTRIES_PER_RECORD };
        } else if points < best.points - HOPELESS
            || number > best.entries / ENTRIES_PER_RECORD + LONGEST_PAUSE
        {
            break;
        }
    }
    best
}

/// A directory in one order of the sectors.
struct Directory<'a> {
    records: &'a Records<'a>,
    tracks: &'a Tracks,
    kinds: Vec<Kind>,
    listed: Rc<[(usize, Extent)]>,
    /// For each of `listed`, its lowest and highest block, if block numbers have one byte and if they have two.
    reaches: Vec<[(usize, usize); 2]>,
}

/// The allocations that fit the directory, or the one that the proposal comes with.
pub fn readings(records: &Records<'_>, proposal: &Proposal, outline: &Outline) -> Vec<Reading> {
    let seen = outline.entries.next_multiple_of(ENTRIES_STEP);
    let directory =
        Directory::new(records, &proposal.tracks, proposal.allocation.map_or(seen, |known| known.entries));
    let allocations = proposal.allocation.map_or_else(|| directory.allocations(), |known| vec![known]);
    let judged: Vec<(f32, Allocation)> =
        allocations.into_iter().map(|allocation| (directory.judge(allocation), allocation)).collect();
    let least = judged.iter().map(|&(points, _)| points).fold(0.0, f32::max) - SLACK;
    let reading = |(points, allocation): (f32, Allocation)| Reading {
        layout: Layout { tracks: proposal.tracks.clone(), allocation },
        fits_other_masks: proposal.allocation.is_none()
            && allocation.extent_mask > 0
            && !directory.shows_mask(),
        is_known_machine: proposal.allocation.is_some(),
        points: points + proposal.points,
        prior: proposal.points,
        invalid: directory.count(Kind::Invalid, allocation),
        listed: directory.listed.clone(),
    };
    judged.into_iter().filter(|&(points, _)| points >= least && points > 0.0).map(reading).collect()
}

impl<'a> Directory<'a> {
    fn new(records: &'a Records<'a>, tracks: &'a Tracks, entries: usize) -> Self {
        let (mut kinds, mut listed) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        for index in records.locate(tracks, 0).take(entries / ENTRIES_PER_RECORD) {
            let first = kinds.len();
            for (extent, &kind) in records.extents(index).zip(records.kinds(index)) {
                listed.extend(kind.is_any_file().then_some((kinds.len(), extent)));
                kinds.push(kind);
            }
            kinds.resize(first + ENTRIES_PER_RECORD, Kind::Other);
        }
        let widths = [MOST_NARROW_BLOCKS, MOST_BLOCKS]
            .map(|blocks| Allocation::usual(0, BLOCK_SIZES[0], 0).with_blocks(blocks));
        let reach = |extent: &Extent, width: Allocation| {
            let blocks = extent.blocks(width).filter(|&block| block > 0);
            blocks.fold((usize::MAX, 0), |(lowest, highest), block| (block.min(lowest), block.max(highest)))
        };
        let reaches = listed.iter().map(|(_, extent)| widths.map(|width| reach(extent, width))).collect();
        Self { records, tracks, kinds, listed: listed.into(), reaches }
    }

    /// Each entry of a file with its slot, and its lowest and highest block.
    fn files(&self, allocation: Allocation) -> impl Iterator<Item = (usize, &Extent, (usize, usize))> {
        let listed = self.listed.iter().zip(&self.reaches);
        listed.map(move |((slot, extent), reaches)| (*slot, extent, reaches[allocation.number_len() - 1]))
    }

    /// Each size of block, width of block number and extent mask, with the directory as long as it seems
    /// and, where a file starts within that, only up to there. The usual ones come first.
    fn allocations(&self) -> Vec<Allocation> {
        let (mut all, shows_mask) = (Vec::new(), self.shows_mask());
        for block_size in BLOCK_SIZES.into_iter().filter(|&size| size >= self.tracks.sector_size()) {
            let usual = Allocation::usual(self.tracks.capacity(), block_size, self.kinds.len());
            // A raw image may end early, and a volume may leave tracks unused.
            let (narrow, wide) =
                (usual.with_blocks(MOST_NARROW_BLOCKS), usual.with_blocks(self.most_blocks(block_size)));
            let widths = if usual.number_len() == 1 { [narrow, wide] } else { [wide, narrow] };
            for width in
                widths.into_iter().filter(|width| width.number_len() == 1 || block_size > BLOCK_SIZES[0])
            {
                let mut lowest = usize::MAX;
                for (slot, _, (own_lowest, _)) in self.files(width) {
                    if self.kinds[slot] == Kind::File && slot * ENTRY_LEN < lowest.saturating_mul(block_size)
                    {
                        lowest = lowest.min(own_lowest);
                    }
                }
                let cut = (lowest < width.directory_blocks).then(|| Allocation {
                    entries: lowest * block_size / ENTRY_LEN,
                    directory_blocks: lowest,
                    ..width
                });
                for sized in [width]
                    .into_iter()
                    .chain(cut)
                    .filter(|sized| sized.directory_blocks <= MOST_DIRECTORY_BLOCKS)
                {
                    let masks = std::iter::successors(Some(sized.extent_mask), |&mask| {
                        (mask > 0 && shows_mask).then_some(mask / 2)
                    });
                    all.extend(masks.map(|extent_mask| Allocation { extent_mask, ..sized }));
                }
            }
        }
        all
    }

    fn shows_mask(&self) -> bool {
        self.listed.iter().any(|(_, extent)| extent.number() > 0)
    }

    /// The most blocks that a volume can have of which this image is a part.
    fn most_blocks(&self, block_size: usize) -> usize {
        const LARGEST_FLOPPY: usize = 1440 << 10;
        (LARGEST_FLOPPY.max(2 * self.tracks.capacity()) / block_size)
            .clamp(MOST_NARROW_BLOCKS + 1, MOST_BLOCKS)
    }

    fn count(&self, wanted: Kind, allocation: Allocation) -> usize {
        self.kinds.iter().take(allocation.entries).filter(|&&kind| kind == wanted).count()
    }

    fn judge(&self, allocation: Allocation) -> f32 {
        let mut points = 0.0;
        let stored = self.records.all.len() * RECORD_LEN;
        let present = self.tracks.capacity().min(stored) / allocation.block_size;
        let first_free = (allocation.entries * ENTRY_LEN).div_ceil(allocation.block_size);
        let mut is_used = vec![false; allocation.blocks];
        let mut misfits = 0;
        let files = self.files(allocation).take_while(|&(slot, ..)| slot < allocation.entries);
        for (number, (slot, extent, (lowest, highest))) in files.enumerate() {
            if misfits > HOPELESS_MISFITS.max(number / 2) {
                return 0.0;
            }
            let blocks = extent.blocks(allocation);
            let is_in_range = highest == 0 || first_free <= lowest && highest < allocation.blocks;
            points += if !is_in_range || blocks.len() != extent.blocks_needed(allocation) {
                misfits += usize::from(self.kinds[slot] == Kind::File);
                if self.kinds[slot] == Kind::File { MISFIT } else { INVALID }
            } else if blocks
                .clone()
                .filter(|&block| block == 0 || std::mem::replace(&mut is_used[block], true))
                .count()
                > 0
            {
                0.0
            } else if blocks.len() == 0 || highest >= present {
                PLAUSIBLE
            } else {
                FITS
            };
        }
        let deleted = self.count(Kind::Deleted, allocation);
        points + DELETED * deleted as f32 + points_for_invalid(self.count(Kind::Invalid, allocation))
    }
}

/// The layout of a reading, with its best guess at what the files leave open: where the directory and
/// the disk end.
pub fn completed(records: &Records<'_>, reading: &Reading) -> Layout {
    let Layout { mut tracks, mut allocation } = reading.layout.clone();
    if reading.is_known_machine {
        return Layout { tracks, allocation };
    }
    let used = used_blocks(reading);
    let first = used.start.clamp(allocation.directory_blocks, MOST_DIRECTORY_BLOCKS);
    let most = first * allocation.block_size / ENTRY_LEN;
    let is_vacant = |index: &usize| {
        records.get(*index).is_some()
            && records.extents(*index).all(|extent| {
                matches!(extent.kind(), Kind::Unused | Kind::Deleted) || extent.user() == STAMPS
            })
    };
    let behind =
        records.locate(&tracks, allocation.entries / ENTRIES_PER_RECORD).take(most / ENTRIES_PER_RECORD);
    let vacant = allocation.entries + behind.take_while(is_vacant).count() * ENTRIES_PER_RECORD;
    allocation.entries = allocation.entries.max(vacant.min(most) / ENTRIES_STEP * ENTRIES_STEP);
    // A directory that is full may go on behind a damaged sector.
    let part = |entries: usize| {
        records.locate(&tracks, entries / ENTRIES_PER_RECORD).take(ENTRIES_STEP / ENTRIES_PER_RECORD)
    };
    let is_full = |entries: usize| {
        part(entries - ENTRIES_PER_RECORD).take(1).all(|index| !records.kinds(index).contains(&Kind::Unused))
    };
    let may_go_on = |entries: usize| {
        2 * part(entries).filter(|index| is_vacant(index) || records.get(*index).is_none()).count()
            >= part(entries).count()
    };
    if allocation.entries + ENTRIES_STEP <= most
        && is_full(allocation.entries)
        && may_go_on(allocation.entries)
    {
        allocation.entries += ENTRIES_STEP;
    }
    allocation.directory_blocks = (allocation.entries * ENTRY_LEN).div_ceil(allocation.block_size);

    let least = if allocation.number_len() == 1 { used.end } else { used.end.max(MOST_NARROW_BLOCKS + 1) };
    let least = least.max(allocation.directory_blocks + 1);
    if least * allocation.block_size > tracks.capacity() && tracks.sides == Sides::Alternate {
        let count = tracks.reserved + (least * allocation.block_size).div_ceil(tracks.track_len());
        tracks.geometry = match records.heads {
            Some(_) => {
                Geometry { cylinders: count.div_ceil(tracks.geometry.heads.into()) as u16, ..tracks.geometry }
            }
            None => with_tracks(tracks.geometry, count),
        };
    }
    allocation.blocks = allocation.blocks.min(tracks.capacity() / allocation.block_size);
    if allocation.number_len() != reading.layout.allocation.number_len() {
        allocation.blocks = least;
    }
    Layout { tracks, allocation }
}

/// From the lowest block of any file to the highest.
pub fn used_blocks(reading: &Reading) -> std::ops::Range<usize> {
    let allocation = reading.layout.allocation;
    let fitting = reading
        .extents()
        .filter(|(_, extent)| extent.blocks(allocation).len() == extent.blocks_needed(allocation));
    let used: Vec<usize> = fitting
        .flat_map(|(_, extent)| extent.blocks(allocation))
        .filter(|block| allocation.data_blocks().contains(block))
        .collect();
    used.iter().copied().min().unwrap_or(0)..used.iter().max().map_or(0, |highest| highest + 1)
}
