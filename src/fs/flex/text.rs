//! FLEX text: CR ends a line, and a tab byte with a count stands for a run of spaces.

use crate::fs::Entry;
use crate::text::is_binary_control;

const SPACE_RUN: u8 = 0x09;
const LINE_END: u8 = 0x0D;
const CANCEL: u8 = 0x18;
/// The records that a binary file starts with: load and entry point.
const BINARY_STARTS: [u8; 2] = [0x02, 0x16];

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

/// Nothing in the directory marks text, so the contents decide, and `.TXT` earns some leeway.
pub fn is_text(entry: &Entry, stored: &[u8]) -> bool {
    let used = &stored[..stored.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    let named_text = entry.name.to_ascii_uppercase().ends_with(".TXT");
    if used.first().is_some_and(|first| BINARY_STARTS.contains(first)) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_is_never_a_control_byte() {
        for count in [0x09, 0x0A, 0x0D, 0x18] {
            let expected = format!("A{}B\n", " ".repeat(count.into()));
            assert_eq!(decode(&[b'A', SPACE_RUN, count, 0, b'B', CANCEL, LINE_END, 0]), expected.as_bytes());
        }
    }
}
