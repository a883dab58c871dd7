//! Text as most systems keep it: ASCII, with some line end of their own.

use super::Text;
use crate::error::Result;
use crate::model::Entry;
use crate::text::{is_binary_control, unstorable};

const CTRL_Z: u8 = 0x1A;

pub struct PlainText {
    pub title: &'static str,
    pub line_end: &'static str,
    /// Whether Ctrl-Z ends the text, and rubbish may follow it up to the end of a record.
    pub has_end_mark: bool,
}

impl PlainText {
    fn body<'a>(&self, stored: &'a [u8]) -> &'a [u8] {
        let marked = stored.iter().position(|&byte| byte == CTRL_Z).filter(|_| self.has_end_mark);
        let body = &stored[..marked.unwrap_or(stored.len())];
        &body[..body.iter().rposition(|&byte| byte != 0 && byte != CTRL_Z).map_or(0, |last| last + 1)]
    }

    /// Whether `stored` is such text.
    pub fn holds(&self, stored: &[u8]) -> bool {
        /// A program can open with a few lines and a Ctrl-Z, so that typing it shows no more.
        const MOST_BEHIND_THE_END: usize = 1024;
        /// Word processors set the top bit of some bytes, and add a few controls.
        const BYTES_PER_HIGH_BYTE: usize = 4;
        const BYTES_PER_CONTROL: usize = 100;
        let body = self.body(stored);
        let count = |bytes: &[u8], test: fn(u8) -> bool| bytes.iter().filter(|&&byte| test(byte)).count();
        let (high, controls) = (count(body, |byte| !byte.is_ascii()), count(body, is_binary_control));
        let is_cut_short =
            count(&stored[body.len()..], |byte| !matches!(byte, 0 | CTRL_Z | 0xE5)) > MOST_BEHIND_THE_END;
        !body.is_empty()
            && !is_cut_short
            && !body.contains(&0)
            && (high + controls == 0
                || body.contains(&b'\r')
                    && BYTES_PER_HIGH_BYTE * high <= body.len()
                    && BYTES_PER_CONTROL * controls <= body.len())
    }
}

impl Text for PlainText {
    fn is_text(&self, _: &Entry, stored: &[u8]) -> bool {
        self.holds(stored)
    }

    fn decode(&self, stored: &[u8]) -> Vec<u8> {
        let (mut text, mut last) = (Vec::with_capacity(stored.len()), 0);
        for &byte in self.body(stored) {
            match (std::mem::replace(&mut last, byte), byte) {
                (b'\r', b'\n') => {}
                (_, b'\r') => text.push(b'\n'),
                _ => text.push(byte),
            }
        }
        text
    }

    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        for (index, line) in text.lines().enumerate() {
            let is_storable =
                |character: char| character.is_ascii() && !(self.has_end_mark && character == CTRL_Z.into());
            if let Some(character) = line.chars().find(|&character| !is_storable(character)) {
                return Err(unstorable(index, character, self.title));
            }
        }
        let mut stored = text.replace('\n', self.line_end).into_bytes();
        stored.extend(self.has_end_mark.then_some(CTRL_Z));
        Ok(stored)
    }
}
