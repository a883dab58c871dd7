//! One entry of the directory. A file has one for each stretch of 16K or more, called an extent.

use std::ops::Range;

use super::layout::{Allocation, ENTRY_LEN, EXTENT_LEN, FILL, RECORD_LEN};
use crate::text::decode_ascii;

pub const USER: usize = 0;
/// The top bit of each character is an attribute.
pub const NAME: Range<usize> = 1..12;
pub const STEM_LEN: usize = 8;
pub const FLAG: u8 = 0x80;
const EXTENT_LOW: usize = 12;
const EXTENT_HIGH: usize = 14;
const RECORD_COUNT: usize = 15;
pub const BLOCKS: Range<usize> = 16..32;

const LOW_EXTENTS: usize = 32;
const EXTENT_RECORDS: usize = EXTENT_LEN / RECORD_LEN;
pub const USERS: u8 = 16;
/// In place of a user number. Those from 16 to 31 are passwords in CP/M 3, and more users elsewhere.
pub const LABEL: u8 = 0x20;
pub const STAMPS: u8 = 0x21;
pub const CROMEMCO_LABEL: u8 = 0x81;

/// What an entry is, as far as it shows alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    File,
    /// A file whose name cannot be typed, or whose user number is above 15.
    OddFile,
    Deleted,
    Unused,
    /// A label, date stamps, a password, or leftovers.
    Other,
    Invalid,
}

impl Kind {
    pub fn is_any_file(self) -> bool {
        matches!(self, Self::File | Self::OddFile)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent(pub [u8; ENTRY_LEN]);

/// A user number and a name without its attributes, which all extents of a file share.
pub type FileKey = (u8, [u8; NAME.end - NAME.start]);

impl Extent {
    /// The entry for the bytes of a file in `span`, which starts where an entry does.
    pub fn new((user, name): FileKey, span: Range<usize>, blocks: &[usize], allocation: Allocation) -> Self {
        let records = span.end.div_ceil(RECORD_LEN);
        let number = records.saturating_sub(1) / EXTENT_RECORDS;
        let mut bytes = [0; ENTRY_LEN];
        bytes[USER] = user;
        bytes[NAME].copy_from_slice(&name);
        (bytes[EXTENT_LOW], bytes[EXTENT_HIGH]) =
            ((number % LOW_EXTENTS) as u8, (number / LOW_EXTENTS) as u8);
        bytes[RECORD_COUNT] = (records - number * EXTENT_RECORDS) as u8;
        for (field, block) in bytes[BLOCKS].chunks_mut(allocation.number_len()).zip(blocks) {
            field.copy_from_slice(&block.to_le_bytes()[..field.len()]);
        }
        Self(bytes)
    }

    pub fn kind(&self) -> Kind {
        let has_numbers = usize::from(self.0[EXTENT_LOW]) < LOW_EXTENTS
            && self.0[EXTENT_HIGH] & !FLAG < 64
            && usize::from(self.0[RECORD_COUNT]) <= EXTENT_RECORDS;
        let is_typable = || self.key().1.iter().all(|byte| (b' '..=b'~').contains(byte));
        match self.user() {
            FILL if has_numbers && is_typable() => Kind::Deleted,
            FILL => Kind::Unused,
            LABEL | STAMPS | CROMEMCO_LABEL => Kind::Other,
            // Imaging tools fill what they cannot read with zeros.
            0 if self.0 == [0; ENTRY_LEN] => Kind::Invalid,
            0..USERS if has_numbers && is_typable() => Kind::File,
            0..LABEL if has_numbers && (self.user() < USERS || is_typable()) => Kind::OddFile,
            USERS..LABEL if is_typable() => Kind::Other,
            // CP/M passes over it, and it leads to nothing.
            LABEL.. if self.0[BLOCKS] == [0; BLOCKS.end - BLOCKS.start] => Kind::Other,
            _ => Kind::Invalid,
        }
    }

    pub fn user(&self) -> u8 {
        self.0[USER]
    }

    pub fn key(&self) -> FileKey {
        (self.user(), std::array::from_fn(|index| self.0[NAME.start + index] & !FLAG))
    }

    pub fn name(&self) -> String {
        let name = self.key().1;
        let [stem, extension] = [&name[..STEM_LEN], &name[STEM_LEN..]]
            .map(|part| decode_ascii(part).trim_end_matches(' ').to_owned());
        if extension.is_empty() { stem } else { format!("{stem}.{extension}") }
    }

    /// The number of the last extent that it covers.
    pub fn number(&self) -> usize {
        usize::from(self.0[EXTENT_HIGH] & !FLAG) * LOW_EXTENTS + usize::from(self.0[EXTENT_LOW])
    }

    /// The bytes of its file that it holds.
    pub fn span(&self, allocation: Allocation) -> Range<usize> {
        let number = self.number();
        (number & !allocation.extent_mask) * EXTENT_LEN
            ..number * EXTENT_LEN + usize::from(self.0[RECORD_COUNT]) * RECORD_LEN
    }

    /// Its block numbers up to the last that is not 0. A 0 among them is a hole.
    pub fn blocks(&self, allocation: Allocation) -> impl ExactSizeIterator<Item = usize> + Clone {
        let fields = u128::from_le_bytes(std::array::from_fn(|index| self.0[BLOCKS.start + index]));
        let (used, width) = (BLOCKS.len() - fields.leading_zeros() as usize / 8, allocation.number_len());
        // The search asks this very often, so it is kept free of division.
        let (count, mask) = if width == 1 { (used, 0xFF) } else { (used.div_ceil(2), 0xFFFF) };
        (0..count).map(move |index| (fields >> (8 * width * index)) as usize & mask)
    }

    /// How many blocks its record count calls for.
    pub fn blocks_needed(&self, allocation: Allocation) -> usize {
        self.span(allocation).len().div_ceil(allocation.block_size)
    }
}
