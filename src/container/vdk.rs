//! VDK, of the Dragon emulators: a header that gives its own length, then raw sectors.

use super::codec::{Codec, Content};
use super::cursor::le16;

pub(super) const CODEC: Codec =
    Codec { name: "vdk", detect, content: Content::Flat(header_len), writer: None };

const MAGIC: &[u8] = b"dk";
const HEADER_LEN: usize = 2;
const SIDES: usize = 9;
const FLAGS: usize = 10;
const WRITE_PROTECT: u8 = 0x01;
/// The rest of that byte is the length of a name.
const COMPRESSION: usize = 11;
const COMPRESSION_BITS: u8 = 0x07;
const SHORTEST_HEADER: usize = 12;

fn header_len(head: &[u8], _length: u64) -> usize {
    le16(head, HEADER_LEN)
}

fn detect(head: &[u8], length: u64) -> bool {
    head.len() >= SHORTEST_HEADER
        && head.starts_with(MAGIC)
        && (SHORTEST_HEADER..=head.len().min(512)).contains(&header_len(head, length))
        && head[SIDES] <= 2
        && head[COMPRESSION] & COMPRESSION_BITS == 0
}

pub(super) fn is_write_protected(header: &[u8]) -> bool {
    header[FLAGS] & WRITE_PROTECT != 0
}
