//! Finding the fields in a stream of cells, as a controller would.

use super::Cells;
use super::ibm::{self, CELLS_PER_BYTE, Framing, ID_FIELD_LEN, MarkPattern};
use crate::disk::{Encoding, SectorId};

/// Fields overlap only on copy-protected or forged tracks. Reading stops at this many times the stream.
pub(super) const MAX_OVERLAP: usize = 8;

/// A field as it was read, from its mark to its CRC.
pub(super) struct Field {
    /// The first cell of the mark.
    pub at: usize,
    pub bytes: Vec<u8>,
    /// Wrong clock bits and doubtful cells: signs of misreading that owe nothing to the CRC.
    pub flaws: usize,
    pub crc_holds: bool,
}

/// An intact ID passing the head once, and the data field right behind it.
pub(super) struct Sighting {
    pub id: SectorId,
    /// The first cell of the ID mark.
    pub at: usize,
    pub data: Option<Field>,
}

/// Every sector in `cells` whose ID has a right CRC and at most `tolerated` flaws.
pub(super) fn scan(cells: &Cells, encoding: Encoding, tolerated: usize) -> Vec<Sighting> {
    let pattern = MarkPattern::of(encoding);
    let next_mark = |from| pattern.find(cells, from);
    let reach = ibm::data_mark_reach(encoding) * CELLS_PER_BYTE;
    let mut allowance = MAX_OVERLAP * cells.len() / CELLS_PER_BYTE;
    let mut sightings = Vec::new();

    let mut mark = next_mark(0);
    while let Some(at) = mark {
        mark = next_mark(at);
        let id_field = read_field(cells, encoding, at, ID_FIELD_LEN);
        let id_field = id_field.filter(|field| field.crc_holds && field.flaws <= tolerated);
        let Some(id) = id_field.and_then(|field| ibm::id_in(&field.bytes)) else { continue };

        let length = ibm::data_field_len(id);
        let is_own_data =
            |&next: &usize| next - at <= reach && ibm::is_data_mark(ibm::data_bits(cells.byte_cells(next)));
        let data_mark = mark.filter(is_own_data).filter(|_| length <= allowance);
        let data = data_mark.and_then(|at| read_field(cells, encoding, at, length));
        if let Some(field) = &data {
            allowance -= length;
            // A mark breaks the clock rule, so a flawless field has none inside it.
            let flawless = if field.flaws == 0 { length * CELLS_PER_BYTE - MarkPattern::LEAD } else { 0 };
            mark = next_mark(field.at + flawless);
        }
        sightings.push(Sighting { id, at, data });
    }
    sightings
}

/// The `length` bytes from the mark at `at`, unless the stream ends first.
fn read_field(cells: &Cells, encoding: Encoding, at: usize, length: usize) -> Option<Field> {
    let end = at + length * CELLS_PER_BYTE;
    if end > cells.len() {
        return None;
    }
    let raw = cells.bytes_cells(at, length);
    let bytes: Vec<u8> = raw.iter().map(|&cells| ibm::data_bits(cells)).collect();
    let wrong_clocks = raw[1..].iter().zip(&bytes[1..]).zip(&bytes).map(|((&cells, &byte), &before)| {
        (ibm::clock_bits(cells) ^ ibm::clocks(encoding, before & 1 != 0, byte)).count_ones()
    });
    let flaws = wrong_clocks.sum::<u32>() as usize + cells.doubts_in(at..end);
    let crc_holds = Framing::at(cells, encoding, at).remainders(&bytes).contains(&0);
    Some(Field { at, bytes, flaws, crc_holds })
}
