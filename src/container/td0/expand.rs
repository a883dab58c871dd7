//! Teledisk's two "advanced" compressions.
//!
//! Neither records a length or a checksum, so each gives what it can and leaves the verdict to the
//! reader of the tracks. The output starts with `header`, which keeps offsets as in a plain file.

use std::ops::Range;

use crate::container::cursor::Cursor;
use crate::container::limit::Limit;
use crate::error::Result;

/// Version 2: the scheme that LHarc calls `-lh1-`.
pub(super) fn lzhuf(header: &[u8], packed: &[u8]) -> Result<Vec<u8>> {
    let expanded = super::lzhuf::expand(packed, Limit::IMAGE.bytes as usize);
    Limit::IMAGE.check(expanded.len() as u64)?;
    Ok([header, &expanded].concat())
}

/// Version 1: blocks of 12-bit LZW codes, each block with a dictionary of its own.
pub(super) fn lzw(header: &[u8], packed: &[u8]) -> Result<Vec<u8>> {
    let mut expanded = header.to_vec();
    let mut cursor = Cursor::new(packed, 0);
    while let Ok(nibbles) = cursor.le16("a block") {
        let block = &cursor.rest()[..cursor.rest().len().min(nibbles.div_ceil(2))];
        cursor.offset += block.len();
        let nibble = |index: usize| usize::from(block[index / 2] >> (4 * (index % 2))) % 16;
        let starts = (0..nibbles.min(2 * block.len()) / 3).map(|code| 3 * code);
        let codes = starts.map(|start| nibble(start) | nibble(start + 1) << 4 | nibble(start + 2) << 8);
        if !expand_block(codes, &mut expanded)? {
            break;
        }
    }
    Ok(expanded)
}

/// False if a code is not in the dictionary.
fn expand_block(codes: impl Iterator<Item = usize>, expanded: &mut Vec<u8>) -> Result<bool> {
    const LITERALS: usize = 256;
    // Each string is one that was put out, with the first byte of the next.
    let mut dictionary: Vec<Range<usize>> = Vec::new();
    for code in codes {
        let start = expanded.len();
        match code.checked_sub(LITERALS).map(|index| dictionary.get(index)) {
            None => expanded.push(code as u8),
            Some(Some(string)) => {
                // The newest string ends with its own first byte, which is not there until now.
                expanded.extend_from_within(string.start..string.end - 1);
                expanded.push(expanded[string.end - 1]);
            }
            Some(None) => return Ok(false),
        }
        dictionary.push(start..expanded.len() + 1);
        Limit::IMAGE.check(expanded.len() as u64)?;
    }
    Ok(true)
}
