//! The IBM track format: bytes as clock and data cells, the marks, and the CRC.

use std::sync::LazyLock;

use crc::{CRC_16_IBM_3740, Crc, Table};

use super::Cells;
use crate::disk::{Encoding, Sector, SectorId, Status};

pub(crate) const CELLS_PER_BYTE: usize = 16;

pub(crate) const ID_MARK: u8 = 0xFE;
pub(crate) const DATA_MARK: u8 = 0xFB;
pub(crate) const DELETED_MARK: u8 = 0xF8;
/// The bytes that stand ahead of a mark in MFM.
pub(crate) const MFM_SYNC: [u8; 3] = [0xA1; 3];

pub(crate) const CRC_LEN: usize = 2;
/// The mark, four bytes and the CRC.
pub(crate) const ID_FIELD_LEN: usize = 7;

static CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_3740);

/// Whether `byte` opens a data field. Early controllers had two more marks between the usual ones.
pub(crate) fn is_data_mark(byte: u8) -> bool {
    (DELETED_MARK..=DATA_MARK).contains(&byte)
}

/// The mark, the data and the CRC.
pub(crate) fn data_field_len(id: SectorId) -> usize {
    1 + id.size() + CRC_LEN
}

/// The most bytes from an ID mark to its own data mark. The next sector's lies over 128 further on.
pub(crate) fn data_mark_reach(encoding: Encoding) -> usize {
    match encoding {
        Encoding::Fm => 40,
        Encoding::Mfm => 70,
    }
}

/// What a formatter writes between fields.
pub(crate) fn gap_byte(encoding: Encoding) -> u8 {
    match encoding {
        Encoding::Fm => 0xFF,
        Encoding::Mfm => 0x4E,
    }
}

fn crc(encoding: Encoding, field: &[u8]) -> u16 {
    crc_behind(if encoding == Encoding::Mfm { &MFM_SYNC } else { &[] }, field)
}

fn crc_behind(sync: &[u8], field: &[u8]) -> u16 {
    let mut digest = CRC.digest();
    digest.update(sync);
    digest.update(field);
    digest.finalize()
}

/// What flipping these bits of a field of `length` bytes does to the remainder of its CRC.
pub(super) fn syndrome(flips: &[usize], length: usize) -> u16 {
    const PERIOD: usize = (1 << 15) - 1;
    static BY_DISTANCE_FROM_END: LazyLock<Vec<u16>> = LazyLock::new(|| {
        let next = |last: &u16| Some(last << 1 ^ if last >> 15 == 0 { 0 } else { CRC_16_IBM_3740.poly });
        std::iter::successors(Some(CRC_16_IBM_3740.poly), next).take(PERIOD).collect()
    });
    flips.iter().fold(0, |all, bit| all ^ BY_DISTANCE_FROM_END[(8 * length - 1 - bit) % PERIOD])
}

/// What stands ahead of a mark, and so counts towards its CRC.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    encoding: Encoding,
    /// Some formatters write only two A1 bytes. Their CRC may cover two, or three as a controller's does.
    has_two_syncs: bool,
}

impl Framing {
    /// That of the mark whose first cell is `at`.
    pub fn at(cells: &Cells, encoding: Encoding, at: usize) -> Self {
        let first_sync = data_bits(cells.byte_cells(at.saturating_sub(MarkPattern::LEAD)));
        Self { encoding, has_two_syncs: encoding == Encoding::Mfm && first_sync == 0 }
    }

    /// What each CRC that the field may have leaves over. One of them is 0 if it is intact.
    pub fn remainders(self, field: &[u8]) -> Vec<u16> {
        let mut remainders = vec![crc(self.encoding, field)];
        remainders.extend(self.has_two_syncs.then(|| crc_behind(&MFM_SYNC[1..], field)));
        remainders
    }
}

/// Whether a field, from its mark to its CRC, is intact.
pub(crate) fn crc_holds(encoding: Encoding, field: &[u8]) -> bool {
    crc(encoding, field) == 0
}

/// A field from its mark to its CRC, which is made to fail unless it is `sound`.
pub(crate) fn field(encoding: Encoding, mark: u8, contents: &[u8], sound: bool) -> Vec<u8> {
    let mut field = [&[mark], contents].concat();
    let crc = crc(encoding, &field);
    field.extend(if sound { crc } else { !crc }.to_be_bytes());
    field
}

/// The sector whose data field this is.
pub(crate) fn sector(id: SectorId, status: Status, field: &[u8]) -> Sector {
    let early_mark = (DELETED_MARK + 1..DATA_MARK).contains(&field[0]).then_some(field[0]);
    Sector {
        deleted_mark: field[0] != DATA_MARK,
        early_mark,
        ..Sector::new(id, status, field[1..field.len() - CRC_LEN].into())
    }
}

/// The ID in a field, if it is an intact ID field.
pub(crate) fn parse_id(encoding: Encoding, field: &[u8]) -> Option<SectorId> {
    id_in(field).filter(|_| crc_holds(encoding, field))
}

/// The ID in a field, if it is an ID field at all.
pub(super) fn id_in(field: &[u8]) -> Option<SectorId> {
    let [ID_MARK, cylinder, head, number, size_code, _, _] = *field else { return None };
    Some(SectorId { cylinder, head, number, size_code })
}

/// Whether a clock goes between two data bits.
pub(super) fn has_clock(encoding: Encoding, previous: bool, bit: bool) -> bool {
    encoding == Encoding::Fm || !(previous || bit)
}

/// The clock bits that go with `byte`, when the data bit before it was `previous`.
pub(crate) fn clocks(encoding: Encoding, previous: bool, byte: u8) -> u8 {
    match encoding {
        Encoding::Fm => u8::MAX,
        Encoding::Mfm => !(byte | byte >> 1 | u8::from(previous) << 7),
    }
}

/// Every second bit of a byte's cells.
const DATA_CELLS: u16 = 0x5555;
const PAIRS: u16 = 0x3333;
const NIBBLES: u16 = 0x0F0F;

/// The cells of a byte: a clock bit, then a data bit, eight times.
pub(crate) fn interleave(clocks: u8, byte: u8) -> u16 {
    let spread = |byte: u8| {
        let nibbles = (u16::from(byte) | u16::from(byte) << 4) & NIBBLES;
        let pairs = (nibbles | nibbles << 2) & PAIRS;
        (pairs | pairs << 1) & DATA_CELLS
    };
    spread(clocks) << 1 | spread(byte)
}

/// The data bits among the cells of a byte.
pub(crate) fn data_bits(cells: u16) -> u8 {
    let bits = cells & DATA_CELLS;
    let pairs = (bits | bits >> 1) & PAIRS;
    let nibbles = (pairs | pairs >> 2) & NIBBLES;
    (nibbles | nibbles >> 4) as u8
}

/// The clock bits among the cells of a byte.
pub(crate) fn clock_bits(cells: u16) -> u8 {
    data_bits(cells >> 1)
}

/// The 64 cells that end with a mark. Marks differ only in their last three bits, which are left open.
pub(super) struct MarkPattern {
    cells: u64,
    /// The cells that all marks share.
    shared: u64,
    /// The part of them that a controller insists on.
    essential: u64,
    /// The clocks left out, which no data can imitate, and how many of them a worn mark may have.
    missing_clocks: (u64, u32),
    /// How many cells may be wrong in a worn mark.
    tolerance: u32,
}

impl MarkPattern {
    /// Cells from the start of the pattern to the mark itself.
    pub const LEAD: usize = 3 * CELLS_PER_BYTE;
    /// The leading bits that are 1 in every mark.
    pub const SHARED_BITS: usize = 5;

    pub fn of(encoding: Encoding) -> Self {
        match encoding {
            Encoding::Fm => Self {
                cells: 0xAAAA_AAAA_AAAA_F56A,
                shared: 0xFFFF_FFFF_FFFF_FFEA,
                essential: 0x0000_0000_FFFF_FFEA,
                missing_clocks: (0x0000_0000_0000_0A80, 0),
                tolerance: 3,
            },
            Encoding::Mfm => Self {
                cells: 0x4489_4489_4489_5540,
                shared: 0xFFFF_FFFF_FFFF_FFC0,
                essential: 0x0000_FFFF_FFFF_FFC0,
                missing_clocks: (0x0020_0020_0020_0000, 1),
                tolerance: 6,
            },
        }
    }

    /// The first cell of the next mark that a controller would take, whose pattern starts from `from` on.
    pub fn find(&self, cells: &Cells, from: usize) -> Option<usize> {
        Some(cells.find_pattern(from, self.cells, self.essential)? + Self::LEAD)
    }

    pub fn resembles(&self, window: u64) -> bool {
        let (missing_clocks, most_present) = self.missing_clocks;
        let wrong = (window ^ self.cells) & self.shared;
        wrong.count_ones() <= self.tolerance && (wrong & missing_clocks).count_ones() <= most_present
            || wrong & self.essential == 0
    }
}
