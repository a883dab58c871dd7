//! FLEX text: CR ends a line, and a tab byte with a count stands for a run of spaces.

use super::layout::{ENTRY_RECORD, Flex, LOAD_RECORD};
use crate::driver::Text;
use crate::error::Result;
use crate::model::Entry;
use crate::text::{is_binary_control, unstorable};

const SPACE_RUN: u8 = 0x09;
const LINE_END: u8 = 0x0D;
const CANCEL: u8 = 0x18;
const LONGEST_RUN: usize = 127;
const TAB_WIDTH: usize = 8;

pub fn decode(stored: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(stored.len());
    let mut bytes = stored.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            // The count is taken before any other rule, since it can look like any control byte.
            SPACE_RUN => text.resize(text.len() + usize::from(bytes.next().unwrap_or(0)), b' '),
            LINE_END => text.push(b'\n'),
            0 | CANCEL => {}
            other => text.push(other),
        }
    }
    text
}

/// Compresses spaces, and expands tabs, which FLEX cannot store.
pub fn encode(text: &str) -> Result<Vec<u8>> {
    let mut stored = Vec::with_capacity(text.len());
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let mut expanded = Vec::with_capacity(line.len());
        for character in line.chars() {
            match u8::try_from(character) {
                Ok(b'\t') => expanded.resize((expanded.len() + 1).next_multiple_of(TAB_WIDTH), b' '),
                Ok(b'\n') => expanded.push(LINE_END),
                Ok(byte @ 1..0x80) if byte != CANCEL => expanded.push(byte),
                _ => return Err(unstorable(index, character, "FLEX text")),
            }
        }
        for run in expanded
            .chunk_by(|&one, &next| one == b' ' && next == b' ')
            .flat_map(|run| run.chunks(LONGEST_RUN))
        {
            match run {
                [byte] => stored.push(*byte),
                spaces => stored.extend([SPACE_RUN, spaces.len() as u8]),
            }
        }
    }
    Ok(stored)
}

/// Nothing in the directory marks text, so the contents decide, and `.TXT` earns some leeway.
pub fn is_text(entry: &Entry, stored: &[u8]) -> bool {
    let used = &stored[..stored.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    let named_text = entry.name.to_ascii_uppercase().ends_with(".TXT");
    if used.first().is_some_and(|first| [LOAD_RECORD, ENTRY_RECORD].contains(first)) {
        return false;
    }
    let (mut odd, mut padding, mut lines) = (0, 0, 0);
    let mut bytes = used.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            SPACE_RUN => odd += usize::from(bytes.next().is_none_or(|count| !(1..=127).contains(&count))),
            LINE_END => lines += 1,
            0 | CANCEL => padding += 1,
            other => odd += usize::from(!other.is_ascii() || is_binary_control(other)),
        }
    }
    if named_text {
        return odd * 5 <= used.len() - padding;
    }
    let is_lines = lines > 0 || padding == 0;
    !entry.is_random() && !used.is_empty() && is_lines && odd * 100 <= used.len() && padding * 4 <= used.len()
}

impl Text for Flex {
    fn is_text(&self, entry: &Entry, stored: &[u8]) -> bool {
        is_text(entry, stored)
    }

    fn decode(&self, stored: &[u8]) -> Vec<u8> {
        decode(stored)
    }

    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        encode(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spaces_are_compressed_and_tabs_expanded() {
        assert_eq!(encode("A B  C\tD\n").unwrap(), b"A B\x09\x02C\x09\x02D\r");
        assert_eq!(encode(&" ".repeat(128)).unwrap(), b"\x09\x7F ");
        assert!(encode("one\ntwo é\n").unwrap_err().to_string().starts_with("line 2: 'é' (U+00E9)"));
    }

    #[test]
    fn a_count_is_never_a_control_byte() {
        for count in [0x09, 0x0A, 0x0D, 0x18] {
            let expected = format!("A{}B\n", " ".repeat(count.into()));
            assert_eq!(decode(&[b'A', SPACE_RUN, count, 0, b'B', CANCEL, LINE_END, 0]), expected.as_bytes());
        }
    }
}
