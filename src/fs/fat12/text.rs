//! DOS text: CR LF ends a line, Ctrl-Z ends the file, and a code page gives the letters.

use super::volume::Fat12;
use crate::driver::{Text, is_blank};
use crate::error::Result;
use crate::model::Entry;
use crate::text::{Codepage, is_binary_control, unstorable};

const END_OF_FILE: u8 = 0x1A;
/// Editors that came from CP/M leave rubbish between the Ctrl-Z and the end of its record.
const RECORD_LEN: usize = 128;

/// The text without its end mark and padding. A Ctrl-Z with real data behind it is no end mark.
fn body(stored: &[u8]) -> &[u8] {
    let end = stored.iter().position(|&byte| byte == END_OF_FILE).filter(|&end| {
        let rest = &stored[end + 1..];
        let is_padding = rest.iter().all(|&byte| byte == END_OF_FILE || byte == 0) || is_blank(rest);
        is_padding || rest.len() < RECORD_LEN && stored.len().is_multiple_of(RECORD_LEN)
    });
    &stored[..end.unwrap_or(stored.len())]
}

fn decode(stored: &[u8], codepage: Codepage, is_given: bool) -> Vec<u8> {
    // Text in a code page is seldom valid UTF-8, so that outweighs a code page that is only a guess.
    let body = body(stored);
    let text = match str::from_utf8(body) {
        Ok(text) if !is_given => text.into(),
        _ => codepage.decode(body),
    };
    text.replace("\r\n", "\n").into_bytes()
}

impl Text for Fat12 {
    fn is_text(&self, _: &Entry, stored: &[u8]) -> bool {
        let body = body(stored);
        // Small programs can be free of control bytes too, but have no lines.
        let is_lines = body.is_ascii() || body.contains(&b'\n');
        !body.is_empty() && is_lines && !body.iter().any(|&byte| is_binary_control(byte))
    }

    fn decode(&self, stored: &[u8]) -> Vec<u8> {
        decode(stored, self.codepage, self.is_codepage_given)
    }

    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let codepage = self.codepage;
        let mut stored = Vec::with_capacity(text.len());
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let Some(bytes) = codepage.encode(&line.replace('\n', "\r\n")) else {
                let culprit =
                    line.chars().find(|character| codepage.encode(&character.to_string()).is_none());
                return Err(unstorable(index, culprit.unwrap_or_default(), &format!("code page {codepage}")));
            };
            stored.extend(bytes);
        }
        Ok(stored)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_closing_ctrl_z_ends_the_text() {
        assert_eq!(decode(b"caf\x82\r\n\x1A\x1A\0", Codepage::IBM_PC, false), "café\n".as_bytes());
        assert_eq!(decode(b"one\x1Atwo\r\n", Codepage::IBM_PC, false), b"one\x1Atwo\n");
    }
}
