//! The DOS code pages.

use std::str::FromStr;

use encoding_rs::{DecoderResult, SHIFT_JIS};
use yore::{CodePage, code_pages as pages};

use crate::error::{Error, error};

/// A DOS code page, known by its number. The default is 437.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, derive_more::Display)]
pub struct Codepage(u16);

impl Codepage {
    /// Code page 437, of the IBM PC.
    pub const IBM_PC: Self = Self(437);
    /// Code page 932, Japanese.
    pub const SHIFT_JIS: Self = Self(932);

    /// The code page with this number, if flopkit has it.
    pub fn new(number: u16) -> Option<Self> {
        let page = Self(number);
        (page == Self::SHIFT_JIS || page.single_byte().is_some()).then_some(page)
    }

    /// Its number.
    pub fn number(self) -> u16 {
        self.0
    }

    fn single_byte(self) -> Option<&'static dyn CodePage> {
        Some(match self.0 {
            437 => &pages::CP437,
            737 => &pages::CP737,
            850 => &pages::CP850,
            852 => &pages::CP852,
            855 => &pages::CP855,
            857 => &pages::CP857,
            860 => &pages::CP860,
            861 => &pages::CP861,
            862 => &pages::CP862,
            863 => &pages::CP863,
            865 => &pages::CP865,
            866 => &pages::CP866,
            869 => &pages::CP869,
            874 => &pages::CP874,
            1250 => &pages::CP1250,
            1251 => &pages::CP1251,
            1252 => &pages::CP1252,
            _ => return None,
        })
    }

    /// The bytes for `text`, if they read back as exactly that.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        let bytes = match self.single_byte() {
            Some(page) => page.encode(text).ok()?.into_owned(),
            None => SHIFT_JIS.encode(text).0.into_owned(),
        };
        (self.decode_strict(&bytes)? == text).then_some(bytes)
    }

    /// The text, if every byte has a meaning in this code page.
    pub(crate) fn decode_strict(self, bytes: &[u8]) -> Option<String> {
        match self.single_byte() {
            Some(page) => page.decode(bytes).ok().map(Into::into),
            None => SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into),
        }
    }

    /// The text, with `%XX` for each byte that has no meaning, so that none is lost.
    pub(crate) fn decode(self, bytes: &[u8]) -> String {
        let escape = |byte: &u8| format!("%{byte:02X}");
        if let Some(text) = self.decode_strict(bytes) {
            return text;
        }
        if self.single_byte().is_some() {
            return bytes
                .iter()
                .map(|byte| self.decode_strict(&[*byte]).unwrap_or_else(|| escape(byte)))
                .collect();
        }
        let mut text = String::with_capacity(3 * bytes.len());
        let mut rest = bytes;
        loop {
            let mut decoder = SHIFT_JIS.new_decoder_without_bom_handling();
            let (result, read) = decoder.decode_to_string_without_replacement(rest, &mut text, true);
            match result {
                DecoderResult::InputEmpty => return text,
                DecoderResult::OutputFull => text.reserve(3 * rest.len() + 4),
                DecoderResult::Malformed(length, after) => {
                    let end = read - usize::from(after);
                    text.extend(rest[end - usize::from(length)..end].iter().map(escape));
                }
            }
            rest = &rest[read..];
        }
    }
}

impl Default for Codepage {
    fn default() -> Self {
        Self::IBM_PC
    }
}

impl FromStr for Codepage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let folded = name.to_ascii_lowercase().replace(['-', '_'], "");
        let page = match folded.as_str() {
            "shiftjis" | "sjis" => Some(Self::SHIFT_JIS),
            other => other.trim_start_matches("cp").parse().ok().and_then(Self::new),
        };
        page.ok_or_else(|| {
            let known: Vec<String> = (0..2000).filter_map(Self::new).map(|page| page.to_string()).collect();
            error!(Invalid, "'{name}' is not one of the code pages {}", known.join(", "))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_without_meaning_stay_visible() {
        assert_eq!(Codepage::SHIFT_JIS.decode(b"\x83\x5C\xFF\x83 A\x83"), "ソ%FF%83 A%83");
        assert_eq!("cp866".parse::<Codepage>().unwrap().decode(b"\x84\x80"), "ДА");
    }
}
