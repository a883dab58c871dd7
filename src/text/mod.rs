//! Character sets, and text as host systems save it.

mod codepage;

pub use codepage::Codepage;

/// Whether a byte is a control character that no editor of the time put into text.
pub(crate) fn is_binary_control(byte: u8) -> bool {
    const BELL: u8 = 0x07;
    const END_OF_FILE: u8 = 0x1A;
    const ESCAPE: u8 = 0x1B;
    byte < b' ' && !matches!(byte, BELL..=b'\r' | END_OF_FILE | ESCAPE)
}

/// ASCII as it is, and `%XX` for any other byte.
pub(crate) fn decode_ascii(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for &byte in bytes {
        if byte.is_ascii() { text.push(byte.into()) } else { text += &format!("%{byte:02X}") }
    }
    text
}
