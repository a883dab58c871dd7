//! Character sets, and text as host systems save it.

mod codepage;
mod host;

pub use codepage::Codepage;
pub(crate) use host::{decode_host, host_encoding};

use std::borrow::Cow;

use crate::error::{Error, error};

/// The error for a character, on the line at `index`, that `destination` cannot hold.
pub(crate) fn unstorable(index: usize, character: char, destination: &str) -> Error {
    error!(
        Invalid,
        "line {}: '{character}' (U+{:04X}) does not exist in {destination}",
        index + 1,
        u32::from(character)
    )
}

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

/// Whether DOS and Windows take this name for a device, whatever its extension.
pub(crate) fn is_device(name: &str) -> bool {
    const DEVICES: [&str; 7] = ["CON", "PRN", "AUX", "NUL", "CLOCK$", "CONIN$", "CONOUT$"];
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    let is_port = stem.split_at_checked(3).is_some_and(|(kind, digit)| {
        ["COM", "LPT"].iter().any(|port| port.eq_ignore_ascii_case(kind))
            && digit.chars().count() == 1
            && "123456789¹²³".contains(digit)
    });
    is_port || DEVICES.iter().any(|device| device.eq_ignore_ascii_case(stem))
}

/// Joins each accent to its letter. macOS keeps them apart, and no code page has them that way.
///
/// Full normalisation would also exchange some kanji for others that Shift-JIS tells apart.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let mut joined = String::with_capacity(text.len());
    for character in text.chars() {
        let last = joined.chars().next_back();
        match last.and_then(|last| unicode_normalization::char::compose(last, character)) {
            Some(both) => {
                joined.pop();
                joined.push(both);
            }
            None => joined.push(character),
        }
    }
    joined.into()
}

/// The form in which names are compared: in lower case, with accents joined to their letters.
pub(crate) fn folded(name: &str) -> String {
    composed(name).to_lowercase()
}
