//! The `.flx` format of the flexemu emulator: a 16-byte header, then raw sectors.

use super::codec::{Codec, Content};

pub(super) const CODEC: Codec =
    Codec { name: "flx", detect, content: Content::Flat(|_, _| HEADER_LEN), writer: None };

const MAGIC: &[u8] = &[0x33, 0x9A, 0x5C, 0x48];
const WRITE_PROTECT: usize = 4;
const HEADER_LEN: usize = 16;

fn detect(head: &[u8], _length: u64) -> bool {
    head.len() >= HEADER_LEN && head.starts_with(MAGIC)
}

pub(super) fn is_write_protected(header: &[u8]) -> bool {
    header.get(WRITE_PROTECT).is_some_and(|&flag| flag != 0)
}
