//! Text files as people save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::is_binary_control;
use crate::error::{Result, bail};

const UTF_32_MARKS: [&[u8]; 2] = [b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"];

/// The text in a host file, with `\n` line ends and no byte-order mark or closing Ctrl-Z; or
/// `None` for a file that is no text at all.
pub(crate) fn decode_host(bytes: &[u8]) -> Result<Option<String>> {
    let (encoding, mark_len) = host_encoding(bytes)?;
    let (text, had_errors) = encoding.decode_without_bom_handling(&bytes[mark_len..]);
    let text = text.trim_end_matches('\x1A').replace("\r\n", "\n").replace('\r', "\n");

    /// Text may have a stray control, such as a printer's, in so many bytes.
    const BYTES_PER_CONTROL: usize = 100;
    let controls = text.bytes().filter(|&byte| is_binary_control(byte)).count();
    let is_stray = !had_errors
        && BYTES_PER_CONTROL * controls <= text.len()
        && !text.bytes().next().is_some_and(is_binary_control);
    if text.contains('\0') || controls > 0 && !is_stray {
        return Ok(None);
    }
    if had_errors {
        let line =
            text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default().matches('\n').count() + 1;
        bail!(
            Invalid,
            "line {line}: is not valid {}; if the file is in an older code page, save it as UTF-8",
            encoding.name()
        );
    }
    Ok(Some(text))
}

/// The encoding of a host text file, and the length of its byte-order mark.
pub(crate) fn host_encoding(bytes: &[u8]) -> Result<(&'static Encoding, usize)> {
    if UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark)) && bytes.len().is_multiple_of(4) {
        bail!(Invalid, "is UTF-32; save it as UTF-8 or UTF-16");
    }
    Ok(Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0)))
}

/// UTF-16 shows without a mark too: most of its characters are a printable byte beside a zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    /// Text in another script has fewer, and is found only by its mark.
    const ASCII_PERCENT: usize = 75;
    let is_mostly = |low: usize| {
        let is_ascii =
            |unit: &&[u8]| unit[1 - low] == 0 && unit[low].is_ascii() && !is_binary_control(unit[low]);
        bytes.len().is_multiple_of(2)
            && 100 * bytes.chunks_exact(2).filter(is_ascii).count() > ASCII_PERCENT * (bytes.len() / 2)
    };
    match (is_mostly(0), is_mostly(1)) {
        (true, _) => UTF_16LE,
        (_, true) => UTF_16BE,
        _ => UTF_8,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for saved in [
            b"one\ntw\xC3\xB6\n".to_vec(),
            b"\xEF\xBB\xBFone\r\ntw\xC3\xB6\r\n\x1A".to_vec(),
            b"one\rtw\xC3\xB6\r".to_vec(),
            utf16("\u{FEFF}one\r\ntwö\r\n", u16::to_le_bytes),
            utf16("\u{FEFF}one\ntwö\n", u16::to_be_bytes),
            utf16("one\r\ntwö\r\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode_host(&saved).unwrap().unwrap(), "one\ntwö\n", "{saved:?}");
        }
    }

    #[test]
    fn an_old_code_page_is_named_and_a_binary_is_left_alone() {
        assert!(
            decode_host(b"one\ntw\xF6\n").unwrap_err().to_string().starts_with("line 2: is not valid UTF-8")
        );
        assert_eq!(decode_host(b"MZ\x90\0\x03\0\0\0").unwrap(), None);
        assert_eq!(decode_host(b"A\x01\x02\r\x03\n\x04\x05\x1A").unwrap(), None);
    }
}
