//! The `.flx` format of the flexemu emulator: a 16-byte header, then raw sectors.

const MAGIC: &[u8] = &[0x33, 0x9A, 0x5C, 0x48];
const WRITE_PROTECT: usize = 4;
pub(super) const HEADER_LEN: usize = 16;

pub(super) fn detect(bytes: &[u8]) -> bool {
    bytes.len() >= HEADER_LEN && bytes.starts_with(MAGIC)
}

pub(super) fn is_write_protected(header: &[u8]) -> bool {
    header.get(WRITE_PROTECT).is_some_and(|&flag| flag != 0)
}
