//! The JSON disks of pcjs.org: cylinders of sides of sectors, each a list of 32-bit words.
//!
//! The first form is that list alone. The second has it as `diskData`, and shorter names.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use super::capture::{Capture, Fault, Reading, fault};
use super::codec::{Codec, Content};
use crate::disk::{Encoding, Position, Sector, SectorId, Status, Track};
use crate::error::error;
use crate::flux::ibm::DELETED_MARK;

pub(super) const CODEC: Codec = Codec { name: "pcjs", detect, content: Content::Tracks(read), writer: None };

/// How each form starts, without its white space.
const OPENINGS: [&str; 6] = [
    r#"{"imageInfo":{"#,
    r#"{"diskData":[[["#,
    r#"[[[{"sector":"#,
    r#"[[[{"cylinder":"#,
    r#"[[[{"c":"#,
    "[[[{sector:",
];
/// Twice what a 2.88M disk takes. Parsing needs several times the room of the text.
const LONGEST_FILE: usize = 24 << 20;
const LONGEST_SECTOR_TEXT: usize = 256 << 10;
const USUAL_SIZE: u64 = 512;

/// An editor may have saved it with a byte order mark, or as UTF-16.
fn text(file: &[u8]) -> Cow<'_, str> {
    encoding_rs::UTF_8.decode(file).0
}

fn detect(head: &[u8], _length: u64) -> bool {
    const ENOUGH: usize = 128;
    let head = &head[..head.len().min(ENOUGH)];
    // Every opening has one, and this spares most other files the decoding.
    if !head.contains(&b'{') {
        return false;
    }
    let start: String = text(head).split_whitespace().collect();
    OPENINGS.iter().any(|opening| start.starts_with(opening))
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    if file.len() > LONGEST_FILE {
        return Err(
            error!(Limit, "larger than the limit of {} MiB for a PCjs disk", LONGEST_FILE >> 20).into()
        );
    }
    let text = text(file);
    let offset = |part: &str| part.as_ptr() as usize - text.as_ptr() as usize;
    let corrupt = |part: &str, why: serde_json::Error| {
        Fault::new(offset(part), format!("the JSON is cut or corrupt: {why}"))
    };
    let list = |part| serde_json::from_str::<Vec<&RawValue>>(part).map_err(|why| corrupt(part, why));

    let (mut cylinders, mut stated_sum) = (&*text, None);
    if text.trim_start().starts_with('{') {
        let parts: BTreeMap<&str, &RawValue> =
            serde_json::from_str(&text).map_err(|why| corrupt(&text, why))?;
        let Some(data) = parts.get("diskData") else { fault!(0, "the JSON has no diskData") };
        cylinders = data.get();
        stated_sum = parts.get("imageInfo").and_then(|info| checksum(info));
    }
    let mut sums = [0_u32; 2];
    for (cylinder, sides) in list(cylinders)?.into_iter().enumerate() {
        for (head, track) in list(sides.get())?.into_iter().enumerate() {
            let (Ok(cylinder), Ok(head @ (0 | 1))) = (cylinder.try_into(), head.try_into()) else {
                return Err(error!(Unsupported, "this PCjs image is of a hard disk").into());
            };
            let position = Position { cylinder, head };
            capture.start_track(position, Encoding::Mfm, Track::UNKNOWN_RATE)?;
            for text in list(track.get())?.into_iter().map(RawValue::get) {
                match sector(text, position, &mut sums) {
                    Some(sector) => capture.add_sector(sector)?,
                    None => capture.add_fault(Fault::new(
                        offset(text),
                        format!("a sector of track {position} is corrupt"),
                    )),
                }
            }
        }
    }
    if stated_sum.is_some_and(|stated| !sums.contains(&stated)) {
        capture.distrust_every_sector();
        fault!(0, "the data fails its checksum, so no sector can be trusted");
    }
    Ok(())
}

fn checksum(info: &RawValue) -> Option<u32> {
    let fields: BTreeMap<&str, &RawValue> = serde_json::from_str(info.get()).ok()?;
    Some(fields.get("checksum")?.get().parse::<i64>().ok()? as u32)
}

/// Adds its words to `sums`: all of them, and all but the fill at its end. Writers differ in that.
fn sector(text: &str, position: Position, sums: &mut [u32; 2]) -> Option<Sector> {
    let fields: Value = serde_json::from_str(text.get(..text.len().min(LONGEST_SECTOR_TEXT))?).ok()?;
    let field = |names: [&str; 2]| names.iter().find_map(|name| fields.get(name));
    let byte = |names, usual: Option<u8>| field(names).map_or(usual, |value| value.as_u64()?.try_into().ok());
    let size = field(["l", "length"]).map_or(Some(USUAL_SIZE), Value::as_u64)?.try_into().ok()?;
    let id = SectorId {
        cylinder: byte(["c", "cylinder"], Some(position.cylinder))?,
        head: byte(["h", "head"], Some(position.head))?,
        ..SectorId::at(position, byte(["s", "sector"], None)?, size)
    };
    let word = |value: &Value| {
        i32::try_from(value.as_i64()?).map(i32::cast_unsigned).or(u32::try_from(value.as_i64()?)).ok()
    };
    let words: Vec<u32> = match (field(["d", "data"]), fields.get("bytes")) {
        (Some(words), _) => words.as_array()?.iter().map(word).collect::<Option<_>>()?,
        (None, Some(bytes)) => {
            let bytes: Vec<u8> = serde_json::from_value(bytes.clone()).ok()?;
            let (words, []) = bytes.as_chunks() else { return None };
            words.iter().copied().map(u32::from_le_bytes).collect()
        }
        // A blank sector has no list at all.
        (None, None) if fields.as_object()?.values().any(Value::is_array) => return None,
        (None, None) => Vec::new(),
    };
    // The second form repeats its last word, and the first has a pattern of its own.
    let (fill, own) = match (fields.get("pattern"), words.split_last()) {
        (_, Some((&last, own))) if fields.get("d").is_some() && 4 * words.len() < size => (last, own),
        (None | Some(Value::Null), _) => (0, &words[..]),
        (Some(pattern), _) => (word(pattern)?, &words[..]),
    };
    if id.size() != size || 4 * own.len() > size {
        return None;
    }
    let all = || own.iter().copied().chain(std::iter::repeat(fill)).take(size / 4);
    *sums = [all().fold(sums[0], u32::wrapping_add), own.iter().copied().fold(sums[1], u32::wrapping_add)];

    let is_set =
        |name: &str| fields.get(name).is_some_and(|value| !value.is_null() && *value != false && *value != 0);
    let status = match (is_set("headError"), is_set("dataError")) {
        (true, _) => Status::Missing,
        (_, true) => Status::BadCrc,
        _ => Status::Good,
    };
    let deleted_mark = fields.get("dataMark").is_some_and(|mark| *mark == DELETED_MARK);
    Some(Sector { deleted_mark, ..Sector::new(id, status, all().flat_map(u32::to_le_bytes).collect()) })
}
