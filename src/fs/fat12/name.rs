//! Reading names: 8.3 with its case bits, 18.3 on the X68000, and long names.

use super::layout::word;
use super::record::{self, FatRecord};
use super::standard::Machine;
use super::volume::Fat12;
use crate::wording::non_empty;

/// The parts of a record that holds a piece of a long name.
pub mod piece {
    pub const NUMBER: usize = 0x00;
    pub const CHECKSUM: usize = 0x0D;
    /// The offsets of its thirteen UTF-16 units.
    pub const UNITS: [usize; 13] =
        [0x01, 0x03, 0x05, 0x07, 0x09, 0x0E, 0x10, 0x12, 0x14, 0x16, 0x18, 0x1C, 0x1E];
    /// Added to the number of the last piece, which is stored first.
    pub const LAST: u8 = 0x40;
    pub const MOST: usize = 20;
}

/// The checksum that ties the pieces of a long name to their short record.
pub fn checksum(stored_name: &[u8]) -> u8 {
    stored_name.iter().fold(0, |sum: u8, &byte| sum.rotate_right(1).wrapping_add(byte))
}

fn unpadded(field: &[u8]) -> &[u8] {
    &field[..field.iter().rposition(|&byte| byte != b' ' && byte != 0).map_or(0, |last| last + 1)]
}

/// The rest of an 18.3 stem, where the record has one.
pub fn longer_stem<'a>(volume: &Fat12, record: &'a FatRecord) -> &'a [u8] {
    let rest = unpadded(&record.0[record::LONGER_STEM]);
    // X68000 and PC-98 machines share their 2HD format, and wrote to each other's disks.
    let may_have = matches!(volume.machine, Machine::X68000 | Machine::Pc98);
    if may_have && rest.iter().all(|&byte| byte >= b' ') { rest } else { &[] }
}

/// `NAME.EXT`, in the letter case that the record asks for.
pub fn short_name(volume: &Fat12, record: &FatRecord) -> String {
    let name = record.name();
    let (stem, extension) = name.split_at(record::STEM_LEN);
    let rest = longer_stem(volume, record);
    // Other systems use the byte for other things, so it counts only if no other bit is set.
    let case = record.0[record::CASE];
    let is_case = case & !(record::LOWER_STEM | record::LOWER_EXTENSION) == 0;
    let decode = |bytes: &[u8], lower_bit: u8| {
        let text = volume.codepage.decode(unpadded(bytes));
        if is_case && case & lower_bit != 0 { text.to_lowercase() } else { text }
    };
    match (decode(&[stem, rest].concat(), record::LOWER_STEM), decode(extension, record::LOWER_EXTENSION)) {
        (stem, extension) if extension.is_empty() => stem,
        (stem, extension) => format!("{stem}.{extension}"),
    }
}

pub fn label(volume: &Fat12, field: &[u8]) -> Option<String> {
    non_empty(volume.codepage.decode(unpadded(field)))
}

/// How many of `pieces`, counted from the last stored, form the long name of `owner`.
pub fn pieces_of(owner: &FatRecord, pieces: &[FatRecord]) -> usize {
    let sum = checksum(&owner.0[record::NAME]);
    for (piece, number) in pieces.iter().rev().take(piece::MOST).zip(1u8..) {
        match piece.0[piece::NUMBER] {
            _ if piece.0[piece::CHECKSUM] != sum => break,
            stored if stored == number | piece::LAST => return number.into(),
            stored if stored != number => break,
            _ => {}
        }
    }
    0
}

/// The name in `pieces`, given as stored.
pub fn long_name(pieces: &[FatRecord]) -> Option<String> {
    let units = pieces.iter().rev().flat_map(|piece| piece::UNITS.map(|offset| word(&piece.0, offset)));
    let characters = char::decode_utf16(units.take_while(|&unit| unit != 0 && unit != u16::MAX));
    let name: String = characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    non_empty(name)
}

#[cfg(test)]
mod tests {
    #[test]
    fn checksum_matches_a_real_disk() {
        assert_eq!(super::checksum(b"WELCOM~1TXT"), 0x41);
    }
}
