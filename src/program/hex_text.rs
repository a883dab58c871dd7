//! What Intel HEX and S-records share: lines of a mark and then bytes in hexadecimal.

use std::borrow::Cow;

use encoding_rs::{UTF_8, UTF_16LE};

use super::reading::Reading;
use super::{Checksum, Place, RecordKind};
use crate::error::Result;
use crate::text::host_encoding;

/// The data in each record that is written: what the oldest loaders take.
pub const DATA_PER_LINE: usize = 16;

const END_OF_TEXT: u8 = 0x1A;
/// What paper tape, FLEX and joining files leave between records: NUL, XON, XOFF, DEL and a UTF-8 mark.
const FILLER: &[u8] = b"\0\x11\x13\x7F\xEF\xBB\xBF";
const COMMENT_MARKS: &[u8] = b";#*/";
/// How many lines detection looks at.
const SAMPLE_LINES: usize = 64;

/// One of the two formats, with what it remembers from record to record.
pub trait Dialect: Default {
    /// The bytes of a record that its first byte does not count.
    const UNCOUNTED: usize;

    /// The mark that a record starts with and the digits behind it, if `line` has such a mark.
    fn split(line: &[u8]) -> Option<(u8, &[u8])>;

    fn checksum(bytes: &[u8]) -> u8;

    /// Takes in a record, or says what is wrong with it.
    fn take(&mut self, reading: &mut Reading, line: &Decoded<'_>) -> Result<Result<(), String>>;

    /// Whether the program could end here.
    fn is_complete(&self, reading: &Reading) -> bool;
}

/// A line as bytes, from its count up to its checksum.
pub struct Decoded<'a> {
    pub place: Place,
    pub mark: u8,
    pub bytes: &'a [u8],
    /// `None` if it is cut short.
    pub checksum: Option<Checksum>,
}

/// Prose that quotes a record is no program, so at least half of the lines must be records.
pub fn detect<D: Dialect>(file: &[u8]) -> Result<Option<Reading>> {
    let Ok(text) = Text::new(file) else {
        // Wider text gets the message that names its encoding, but only if it holds records.
        let narrowed: Vec<u8> = file.iter().copied().filter(|byte| (1..0x80).contains(byte)).collect();
        return if detect::<D>(&narrowed)?.is_some() { read::<D>(file).map(Some) } else { Ok(None) };
    };
    let (mut lines, mut marked, mut whole) = (0, 0, 0);
    let sample = text.lines().take_while(|(_, line)| line[0] != END_OF_TEXT);
    for (_, line) in sample.filter(|(_, line)| !is_comment(line)).take(SAMPLE_LINES) {
        lines += 1;
        if let Some((_, digits)) = D::split(&line) {
            marked += 1;
            whole += usize::from(is_whole::<D>(digits));
        }
    }
    let is_mostly_records = 2 * marked >= lines;
    if whole > 0 && is_mostly_records { read::<D>(file).map(Some) } else { Ok(None) }
}

pub fn read<D: Dialect>(file: &[u8]) -> Result<Reading> {
    let text = Text::new(file)?;
    let (mut reading, mut dialect) = (Reading::default(), D::default());
    let mut lines = text.lines().peekable();
    let (mut has_ended, mut has_hidden, mut last_place) = (false, false, None);
    while let Some((place, line)) = lines.next() {
        if !has_hidden && hides_record::<D>(&line) {
            has_hidden = true;
            reading.note(place, "a comment holds a record; no such record is loaded");
        }
        if is_comment(&line) {
            continue;
        }
        if line[0] == END_OF_TEXT {
            // Behind the Ctrl-Z of a finished file lie the leftovers of CP/M's last sector.
            if dialect.is_complete(&reading)
                && let Some((place, _)) = lines.peek()
            {
                reading.note(*place, "all that follows the closing Ctrl-Z is left out");
                break;
            }
            continue;
        }
        let is_last = lines.peek().is_none_or(|(_, next)| next[0] == END_OF_TEXT);
        match read_line(&mut dialect, &mut reading, place, &line, is_last)? {
            Ok(()) => {
                let kind = reading.records.last().map(|record| record.kind);
                if has_ended && kind != Some(RecordKind::End) {
                    reading.note(place, "more records follow the end record, and are loaded too");
                }
                has_ended = kind == Some(RecordKind::End);
            }
            Err(fault) => {
                if has_ended && D::split(&line).is_none() {
                    reading.note(place, "text follows the end record");
                } else {
                    reading.damage(place, format!("{fault}, so the line is left out"));
                }
                reading.skip(place, &line)?;
            }
        }
        last_place = Some(place);
    }
    let is_reported = |place: &Place| reading.problems.last().is_some_and(|last| last.place == *place);
    if let Some(place) = last_place.filter(|place| !has_ended && !is_reported(place))
        && !dialect.is_complete(&reading)
    {
        reading.damage(place, "no end record follows, so the file may be cut short");
    }
    Ok(reading)
}

fn read_line<D: Dialect>(
    dialect: &mut D,
    reading: &mut Reading,
    place: Place,
    line: &[u8],
    is_last: bool,
) -> Result<Result<(), String>> {
    let Some((mark, digits)) = D::split(line) else { return Ok(Err("this is not a record".into())) };
    let Some(bytes) = decode(digits) else { return Ok(Err("not all of it is hexadecimal".into())) };
    let Some(due) = due::<D>(&bytes) else {
        return dialect.take(reading, &Decoded { place, mark, bytes: &[], checksum: None });
    };
    if bytes.len() == due {
        let (covered, stored) = (&bytes[..due - 1], bytes[due - 1]);
        let checksum = Some(Checksum { stored, computed: D::checksum(covered) });
        return dialect.take(reading, &Decoded { place, mark, bytes: covered, checksum });
    }
    // Only at the end of the file is it clear which digits a short line has lost.
    if bytes.len() < due && is_last {
        let taken = dialect.take(reading, &Decoded { place, mark, bytes: &bytes, checksum: None })?;
        if taken.is_ok() {
            reading.cut(place, bytes.len(), Some(due));
            return Ok(taken);
        }
    }
    let fault = if bytes.len() < due { "cut short" } else { "too long" };
    Ok(Err(format!("the record is {fault}, with {} bytes in place of {due}", bytes.len())))
}

/// The length that a record gives itself.
fn due<D: Dialect>(bytes: &[u8]) -> Option<usize> {
    Some(usize::from(*bytes.first()?) + D::UNCOUNTED)
}

/// Whether `digits` spell a record of the length that it gives itself.
fn is_whole<D: Dialect>(digits: &[u8]) -> bool {
    decode(digits).is_some_and(|bytes| due::<D>(&bytes) == Some(bytes.len()))
}

/// The bytes that `digits` spell, up to any comment. Half a byte at the end is dropped.
fn decode(digits: &[u8]) -> Option<Vec<u8>> {
    let digits = digits.split(|byte| COMMENT_MARKS.contains(byte)).next()?;
    let values = digits.iter().filter(|digit| !digit.is_ascii_whitespace());
    let values: Vec<u32> = values.map(|&digit| char::from(digit).to_digit(16)).collect::<Option<_>>()?;
    Some(values.chunks_exact(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect())
}

fn is_comment(line: &[u8]) -> bool {
    COMMENT_MARKS.contains(&line[0])
}

/// One wrong bit turns a colon or a line end into a comment mark, which must not go unnoticed.
fn hides_record<D: Dialect>(line: &[u8]) -> bool {
    let Some(comment) = line.iter().position(|byte| COMMENT_MARKS.contains(byte)) else { return false };
    let digits = line[comment..].rsplit(|byte| !byte.is_ascii_hexdigit()).next().unwrap_or_default();
    // An odd digit at the front is the type of an S-record.
    is_whole::<D>(&digits[digits.len() % 2..])
}

/// Appends one record, with its checksum.
pub fn write_line<D: Dialect>(text: &mut String, mark: &str, bytes: &[u8]) {
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    text.push_str(mark);
    for &byte in bytes.iter().chain(&[D::checksum(bytes)]) {
        text.extend([byte / 16, byte % 16].map(|value| char::from(DIGITS[usize::from(value)])));
    }
    text.push('\n');
}

/// A file with one byte for each character. It is not decoded in full, because a stray byte must
/// cost only its own line, and every line must keep its offset.
struct Text<'a> {
    characters: Cow<'a, [u8]>,
    mark_len: usize,
    character_len: usize,
}

impl<'a> Text<'a> {
    fn new(file: &'a [u8]) -> Result<Self> {
        let (encoding, mark_len) = host_encoding(file)?;
        if encoding == UTF_8 {
            return Ok(Self { characters: file[mark_len..].into(), mark_len, character_len: 1 });
        }
        let unit = if encoding == UTF_16LE { u16::from_le_bytes } else { u16::from_be_bytes };
        let units = file[mark_len..].as_chunks().0.iter().map(|&pair| unit(pair));
        let characters = units.map(|unit| u8::try_from(unit).unwrap_or(b'?')).collect();
        Ok(Self { characters, mark_len, character_len: 2 })
    }

    /// The lines that are not blank. A run of Ctrl-Z counts as a line of its own.
    fn lines(&self) -> impl Iterator<Item = (Place, Vec<u8>)> {
        let is_break = |byte: u8| matches!(byte, b'\r' | b'\n');
        let class = move |byte: u8| (is_break(byte), byte == END_OF_TEXT);
        let (mut start, mut number) = (0, 1);
        self.characters.chunk_by(move |&one, &next| class(one) == class(next)).filter_map(move |run| {
            let place = Place { offset: self.mark_len + start * self.character_len, line: Some(number) };
            start += run.len();
            if is_break(run[0]) {
                number += run.len() - run.windows(2).filter(|pair| pair == b"\r\n").count();
                return None;
            }
            let is_blank = |byte: &u8| byte.is_ascii_whitespace() || FILLER.contains(byte);
            let (first, last) =
                (run.iter().position(|byte| !is_blank(byte))?, run.iter().rposition(|byte| !is_blank(byte))?);
            Some((place, run[first..=last].iter().copied().filter(|&byte| byte != 0).collect()))
        })
    }
}
