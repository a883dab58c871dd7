//! What a machine's BIOS knows of its disks, and the disks do not record.

use std::ops::Range;

use crate::disk::Geometry;
use crate::error::{Result, bail};
use crate::macros::named;

/// CP/M counts everything in records of this many bytes.
pub const RECORD_LEN: usize = 128;
/// The bytes that one extent number stands for.
pub const EXTENT_LEN: usize = 16 << 10;
pub const ENTRY_LEN: usize = 32;
pub const BLOCK_SIZES: [usize; 5] = [1024, 2048, 4096, 8192, 16384];
/// With up to so many blocks, a block number is one byte.
pub const MOST_NARROW_BLOCKS: usize = 256;
pub const MOST_BLOCKS: usize = 1 << 16;
pub const MOST_DIRECTORY_BLOCKS: usize = 16;
/// What a formatter fills a sector with, which is also the mark of an unused entry.
pub const FILL: u8 = 0xE5;

named! {
    /// The order in which the tracks of two sides are used.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub enum Sides {
        /// Both sides of a cylinder, and then the next cylinder. It also stands for one side.
        Alternate = "alternate",
        /// All of side 0, and then side 1 from the edge again.
        OutOut = "out-out",
        /// All of side 0, and then side 1 from the hub back to the edge.
        OutBack = "out-back",
    }
}

impl Sides {
    pub const ALL: [Self; 3] = [Self::Alternate, Self::OutOut, Self::OutBack];
}

/// How a raw image stores the sectors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// End to end, so many bytes later than the grid has them. Short first tracks make that negative.
    Plain(i32),
    /// Each in a frame of 137 bytes, as the floppy controller of the Altair records them.
    Altair,
    /// In the same frames, but all as on the Altair's first tracks.
    Simh,
}

impl Storage {
    pub const REGULAR: Self = Self::Plain(0);
}

/// The way from CP/M's sectors, which it counts from the directory on, to those of the disk.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tracks {
    pub geometry: Geometry,
    pub sides: Sides,
    /// The tracks ahead of the directory. Each side of a cylinder is one.
    pub reserved: usize,
    /// The place of each logical sector among those of its track, in the order of their numbers.
    pub skew: Vec<u8>,
    pub storage: Storage,
    /// The number of the first sector on each side. It matters only for making a capture.
    pub first_numbers: [u8; 2],
}

impl Tracks {
    pub fn new(geometry: Geometry, reserved: usize, step: usize) -> Self {
        let skew = skew_table(geometry.sectors, step);
        Self {
            geometry,
            sides: Sides::Alternate,
            reserved,
            skew,
            storage: Storage::REGULAR,
            first_numbers: [1; 2],
        }
    }

    pub fn sector_size(&self) -> usize {
        self.geometry.sector_size.into()
    }

    pub fn track_len(&self) -> usize {
        self.skew.len() * self.sector_size()
    }

    pub fn count(&self) -> usize {
        usize::from(self.geometry.cylinders) * usize::from(self.geometry.heads)
    }

    /// The bytes behind the reserved tracks.
    pub fn capacity(&self) -> usize {
        self.count().saturating_sub(self.reserved) * self.track_len()
    }

    /// The index in the grid of a logical sector. It goes on past the end of the grid.
    pub fn sector(&self, logical: usize) -> usize {
        let (track, cylinders) =
            (self.reserved + logical / self.skew.len(), usize::from(self.geometry.cylinders));
        let stored = match self.sides {
            _ if track >= self.count() => track,
            Sides::Alternate => track,
            _ if track < cylinders => 2 * track,
            Sides::OutOut => 2 * (track - cylinders) + 1,
            Sides::OutBack => 2 * (2 * cylinders - 1 - track) + 1,
        };
        stored * self.skew.len() + usize::from(self.skew[logical % self.skew.len()])
    }

    /// The step that gives its skew, if one does.
    pub fn step(&self) -> Option<usize> {
        (1..=self.skew.len()).find(|&step| skew_table(self.geometry.sectors, step) == self.skew)
    }
}

/// Every `step`th sector, moving on by one where that is taken.
pub fn skew_table(sectors: u8, step: usize) -> Vec<u8> {
    let (count, mut place) = (usize::from(sectors), 0);
    let mut is_taken = vec![false; count];
    let mut next = || {
        while std::mem::replace(&mut is_taken[place], true) {
            place = (place + 1) % count;
        }
        let taken = place as u8;
        place = (place + step.max(1) % count) % count;
        taken
    };
    (0..count).map(|_| next()).collect()
}

/// How the space behind the reserved tracks is shared out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Allocation {
    pub block_size: usize,
    pub blocks: usize,
    pub entries: usize,
    /// Some systems set more aside than the entries need.
    pub directory_blocks: usize,
    /// One less than the number of extents that an entry covers.
    pub extent_mask: usize,
}

impl Allocation {
    /// All of `capacity` bytes, with no more set aside than needed and entries that cover all that they can.
    pub fn usual(capacity: usize, block_size: usize, entries: usize) -> Self {
        let directory_blocks = (entries * ENTRY_LEN).div_ceil(block_size);
        Self { block_size, blocks: 0, entries, directory_blocks, extent_mask: 0 }
            .with_blocks(capacity / block_size)
    }

    pub fn with_blocks(self, blocks: usize) -> Self {
        let sized = Self { blocks: blocks.min(MOST_BLOCKS), ..self };
        Self { extent_mask: sized.widest_mask(), ..sized }
    }

    /// The bytes of one block number.
    pub fn number_len(self) -> usize {
        if self.blocks > MOST_NARROW_BLOCKS { 2 } else { 1 }
    }

    fn most_covered(self) -> usize {
        super::record::BLOCKS.len() / self.number_len() * self.block_size
    }

    pub fn widest_mask(self) -> usize {
        (self.most_covered() / EXTENT_LEN).saturating_sub(1)
    }

    /// The bytes of a file that one entry covers.
    pub fn covered(self) -> usize {
        (self.extent_mask + 1) * EXTENT_LEN
    }

    pub fn data_blocks(self) -> Range<usize> {
        self.directory_blocks..self.blocks
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layout {
    pub tracks: Tracks,
    pub allocation: Allocation,
}

impl Layout {
    pub fn new(tracks: Tracks, block_size: usize, entries: usize) -> Self {
        Self { allocation: Allocation::usual(tracks.capacity(), block_size, entries), tracks }
    }

    pub fn sectors_of(&self, block: usize) -> impl Iterator<Item = usize> {
        let count = self.allocation.block_size / self.tracks.sector_size();
        (block * count..(block + 1) * count).map(|logical| self.tracks.sector(logical))
    }

    /// The offset in the volume of a directory entry.
    pub fn offset_of(&self, slot: usize) -> usize {
        let (offset, size) = (slot * ENTRY_LEN, self.tracks.sector_size());
        self.tracks.sector(offset / size) * size + offset % size
    }

    /// Refuses what no CP/M could use.
    pub fn checked(self) -> Result<Self> {
        let (Self { tracks, allocation }, geometry) = (&self, self.tracks.geometry.checked()?);
        let mut places = tracks.skew.clone();
        places.sort_unstable();
        if !places.into_iter().eq(0..geometry.sectors) {
            bail!(Invalid, "a skew table has each number from 0 to {} once", geometry.sectors - 1);
        } else if geometry.heads > 2 || tracks.sides != Sides::Alternate && geometry.heads != 2 {
            bail!(Invalid, "a disk has one side or two, and only two have an order");
        } else if matches!(tracks.storage, Storage::Plain(offset) if tracks.reserved.saturating_mul(tracks.track_len()).checked_add_signed(offset as isize).is_none())
        {
            bail!(Invalid, "a negative offset can leave out no more than the reserved tracks");
        } else if allocation.block_size < tracks.sector_size() {
            bail!(Invalid, "a block cannot be smaller than a sector");
        } else if allocation.blocks * allocation.block_size > tracks.capacity() {
            bail!(
                Invalid,
                "the tracks behind the reserved ones hold only {} blocks",
                tracks.capacity() / allocation.block_size
            );
        } else if allocation.most_covered() < EXTENT_LEN {
            bail!(Invalid, "more than {MOST_NARROW_BLOCKS} blocks must have at least 2048 bytes each");
        } else if allocation.extent_mask > allocation.widest_mask()
            || !(allocation.extent_mask + 1).is_power_of_two()
        {
            bail!(
                Invalid,
                "the extent mask is one less than a power of two, and at most {}",
                allocation.widest_mask()
            );
        } else if allocation.entries == 0
            || allocation.directory_blocks > MOST_DIRECTORY_BLOCKS
            || allocation.entries * ENTRY_LEN > allocation.directory_blocks * allocation.block_size
            || allocation.data_blocks().is_empty()
        {
            bail!(
                Invalid,
                "the directory takes 1 to {MOST_DIRECTORY_BLOCKS} blocks, which must hold its entries and leave room for files"
            );
        }
        Ok(self)
    }
}
