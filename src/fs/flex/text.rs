//! FLEX text: CR ends a line, and a tab byte with a count stands for a run of spaces.

use super::layout::{ENTRY_RECORD, Flex, LOAD_RECORD};
use crate::driver::Text;
use crate::error::Result;
use crate::model::Entry;
use crate::text::{is_binary_control, unstorable};

const SPACE_RUN: u8 = 0x09;
const LINE_END: u8 = 0x0D;
const LINE_FEED: u8 = 0x0A;
const CTRL_Z: u8 = 0x1A;
const CANCEL: u8 = 0x18;
const LONGEST_RUN: usize = 127;
const TAB_WIDTH: usize = 8;

pub fn decode(stored: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(stored.len());
    let mut bytes = stored.iter().copied();
    // Files that came from other systems end their lines with both CR and LF, in either order.
    let mut other_half = None;
    while let Some(byte) = bytes.next() {
        match byte {
            0 | CANCEL => continue,
            // The count is taken before any other rule, since it can look like any control byte.
            SPACE_RUN => text.resize(text.len() + usize::from(bytes.next().unwrap_or(0)), b' '),
            _ if other_half == Some(byte) => {}
            LINE_END | LINE_FEED => {
                text.push(b'\n');
                other_half = Some(if byte == LINE_END { LINE_FEED } else { LINE_END });
                continue;
            }
            other => text.push(other),
        }
        other_half = None;
    }
    text.truncate(text.iter().rposition(|&byte| byte != CTRL_Z).map_or(0, |last| last + 1));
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
    // Error messages and listings fill each line up to a record with zeros. A database has them anywhere.
    let pads_only_lines =
        used.array_windows().all(|&[before, byte]| byte != 0 || [0, LINE_END, LINE_FEED].contains(&before));
    if lines > 0 && odd == 0 && pads_only_lines {
        return true;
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
    fn a_line_ends_once_however_it_is_marked() {
        for stored in
            [&b"A\r\rB\r"[..], b"A\r\n\r\nB\r\n\x1A\0", b"A\n\r\n\rB\n\r", b"A\r\0\0\n\r\0\nB\n\x1A\x1A"]
        {
            assert_eq!(decode(stored), b"A\n\nB\n", "{stored:?}");
        }
        assert_eq!(decode(b"A\x1AB"), b"A\x1AB");
    }

    #[test]
    fn lines_that_are_padded_with_zeros_are_text_even_in_a_random_file() {
        let random = Entry { is_random: true, ..Entry::default() };
        assert!(is_text(&random, &[&b"DISK FULL\r"[..], &[0; 53], b"NO FILE\r"].concat()));
        assert!(!is_text(&random, &[&b"SMITH\r"[..], b"12\0\0\0", b"JONES\r"].concat()));
    }

    #[test]
    fn a_count_is_never_a_control_byte() {
        for count in [0x09, 0x0A, 0x0D, 0x18] {
            let expected = format!("A{}B\n", " ".repeat(count.into()));
            assert_eq!(decode(&[b'A', SPACE_RUN, count, 0, b'B', CANCEL, LINE_END, 0]), expected.as_bytes());
        }
    }
}
