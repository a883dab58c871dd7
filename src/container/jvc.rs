//! JVC, of the Color Computer emulators: up to five bytes about the tracks, then raw sectors.

use super::codec::{Codec, Content};

pub(super) const CODEC: Codec =
    Codec { name: "jvc", detect, content: Content::Flat(header_len), writer: None };

/// An image may end after its last sector in use, but has a track at least.
const SHORTEST: u64 = 10 * 256;

/// Nothing marks the header but that it makes the file no multiple of 256 bytes.
fn header_len(_head: &[u8], length: u64) -> usize {
    (length % 256) as usize
}

/// The header is sectors in a track, sides, size code, first sector number and a flag. Any may be left
/// off its end, and a lone byte says too little to tell it from a raw image with a stray one.
fn detect(head: &[u8], length: u64) -> bool {
    length >= SHORTEST
        && matches!(
            head.get(..header_len(head, length)),
            Some(
                [18] | [5..=72, 1 | 2]
                    | [5..=72, 1 | 2, ..=3]
                    | [5..=72, 1 | 2, ..=3, 0 | 1]
                    | [5..=72, 1 | 2, ..=3, 0 | 1, 0]
            )
        )
}
