//! Writing names: as 8.3 where they fit, or else as a long name with an alias.

use std::collections::HashMap;

use super::layout::set_word;
use super::name::{checksum, piece, short_name};
use super::record::{self, FatRecord, STEM_LEN};
use super::standard::Machine;
use super::volume::Fat12;
use crate::error::{Result, bail};
use crate::text::is_device;

const LONGEST_NAME: usize = 255;
const EXTENSION_LEN: usize = 3;
const NEVER_LEGAL: &str = r#""*/:<>?\|"#;
const ONLY_IN_LONG_NAMES: &str = "+,;=[]. ";

pub type ShortName = [u8; 11];

pub fn check(name: &str) -> Result<()> {
    if let Some(illegal) =
        name.chars().find(|&character| character.is_control() || NEVER_LEGAL.contains(character))
    {
        bail!(Invalid, "a FAT12 name cannot hold '{illegal}'");
    }
    if name.is_empty() || name.ends_with(['.', ' ']) {
        bail!(Invalid, "a FAT12 name cannot be empty, or end in a dot or a space");
    }
    if is_device(name) {
        bail!(Invalid, "DOS takes that name for a device");
    }
    let length = name.encode_utf16().count();
    if length > LONGEST_NAME {
        bail!(Invalid, "a FAT12 name holds at most {LONGEST_NAME} characters, and this has {length}");
    }
    Ok(())
}

fn is_short_character(character: char) -> bool {
    !character.is_control() && !NEVER_LEGAL.contains(character) && !ONLY_IN_LONG_NAMES.contains(character)
}

fn padded(stem: &[u8], extension: &[u8]) -> ShortName {
    let mut name = [b' '; 11];
    name[..stem.len()].copy_from_slice(stem);
    name[STEM_LEN..][..extension.len()].copy_from_slice(extension);
    name
}

/// The stem and extension in the disk's code page, if nothing but length keeps them from 8.3.
fn short_parts(volume: &Fat12, name: &str) -> Option<(Vec<u8>, Vec<u8>)> {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let encode = |part: &str| volume.codepage.encode(part).filter(|_| part.chars().all(is_short_character));
    let (stem, extension) = (encode(stem)?, encode(extension)?);
    (!stem.is_empty() && extension.len() <= EXTENSION_LEN).then_some((stem, extension))
}

/// The records for `name`: any pieces of a long name, then `main` with its short name.
/// `is_taken` says which short names the folder has, and `numbers` counts up the aliases tried in each family.
pub fn records(
    volume: &Fat12,
    name: &str,
    mut main: FatRecord,
    is_taken: impl Fn(&ShortName) -> bool,
    numbers: &mut HashMap<ShortName, usize>,
) -> Result<Vec<FatRecord>> {
    if volume.machine == Machine::X68000 {
        return Ok(vec![human68k_record(volume, name, main)?]);
    }
    main.0[record::CASE] = 0;
    let Some((stem, extension)) = short_parts(volume, &name.to_ascii_uppercase())
        .filter(|(stem, _)| stem.len() <= STEM_LEN)
        .filter(|_| {
            // Other letters depend on a code page that the disk does not record, so they get a long name too.
            name.is_ascii() || volume.machine == Machine::Pc98
        })
    else {
        let number = numbers.entry(family(volume, name)).or_default();
        return Ok(with_long_name(name, main.named(&alias(volume, name, is_taken, number))));
    };
    let short = padded(&stem, &extension);
    if is_taken(&short) {
        bail!(Exists, "another file has that name as its 8.3 alias");
    }
    main = main.named(&short);
    let case = |part: &str, lower_bit: u8| match (
        part.contains(|c: char| c.is_ascii_lowercase()),
        part.to_lowercase() == part,
    ) {
        (false, _) => Some(0),
        (true, all_lower) => all_lower.then_some(lower_bit),
    };
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    match case(stem, record::LOWER_STEM).zip(case(extension, record::LOWER_EXTENSION)) {
        Some((stem_bit, extension_bit)) => {
            main.0[record::CASE] = stem_bit | extension_bit;
            Ok(vec![main])
        }
        None => Ok(with_long_name(name, main)),
    }
}

/// The records for `name` that leave `main` its short name, by which batch files and loaders may know it.
pub fn keeping(volume: &Fat12, name: &str, main: FatRecord) -> Option<Vec<FatRecord>> {
    match volume.machine {
        Machine::X68000 => None,
        _ if short_name(volume, &main) == name => Some(vec![main]),
        _ => Some(with_long_name(name, main)),
    }
}

/// The X68000 stores up to 18.3 as typed, and knows no long names.
fn human68k_record(volume: &Fat12, name: &str, main: FatRecord) -> Result<FatRecord> {
    let Some((stem, extension)) =
        short_parts(volume, name).filter(|(stem, _)| stem.len() <= STEM_LEN + record::LONGER_STEM.len())
    else {
        bail!(
            Invalid,
            "an X68000 name has at most 18 bytes and an extension of 3, without spaces or any of {ONLY_IN_LONG_NAMES}"
        );
    };
    let (stem, rest) = stem.split_at(stem.len().min(STEM_LEN));
    let mut main = main.named(&padded(stem, &extension));
    main.0[record::LONGER_STEM].fill(0);
    main.0[record::LONGER_STEM][..rest.len()].copy_from_slice(rest);
    Ok(main)
}

fn alias(volume: &Fat12, name: &str, is_taken: impl Fn(&ShortName) -> bool, number: &mut usize) -> ShortName {
    let lossless = short_parts(volume, &name.to_uppercase()).filter(|(stem, _)| stem.len() <= STEM_LEN);
    if let Some(short) =
        lossless.map(|(stem, extension)| padded(&stem, &extension)).filter(|short| !is_taken(short))
    {
        return short;
    }
    loop {
        *number += 1;
        let short = numbered(volume, name, *number);
        if !is_taken(&short) {
            return short;
        }
    }
}

/// What all the aliases for `name` have in common, by which their numbers can be remembered.
pub fn family(volume: &Fat12, name: &str) -> ShortName {
    numbered(volume, name, 1)
}

fn numbered(volume: &Fat12, name: &str, number: usize) -> ShortName {
    let name = name.replace(' ', "").trim_start_matches('.').to_uppercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    // Whole characters only: half of a Shift-JIS pair would swallow the byte after it.
    let cut = |part: &str, room: usize| {
        let mut bytes = Vec::new();
        for character in part.chars().filter(|&character| character != '.') {
            let encoded =
                volume.codepage.encode(&character.to_string()).filter(|_| is_short_character(character));
            let encoded = encoded.unwrap_or_else(|| vec![b'_']);
            if bytes.len() + encoded.len() > room {
                break;
            }
            bytes.extend(encoded);
        }
        bytes
    };
    let tail = format!("~{number}");
    padded(&[cut(stem, STEM_LEN - tail.len()), tail.into_bytes()].concat(), &cut(extension, EXTENSION_LEN))
}

fn with_long_name(name: &str, main: FatRecord) -> Vec<FatRecord> {
    let units: Vec<u16> = name.encode_utf16().collect();
    let count = units.len().div_ceil(piece::UNITS.len());
    let mut units = units.into_iter().chain([0]).chain(std::iter::repeat(u16::MAX));
    let mut records: Vec<FatRecord> = (1..=count as u8)
        .map(|number| {
            let mut bytes = FatRecord::new(record::LONG_NAME, 0, 0, None).0;
            bytes[piece::NUMBER] = if usize::from(number) == count { number | piece::LAST } else { number };
            bytes[piece::CHECKSUM] = checksum(&main.0[record::NAME]);
            piece::UNITS
                .into_iter()
                .zip(&mut units)
                .for_each(|(offset, unit)| set_word(&mut bytes, offset, unit));
            FatRecord(bytes)
        })
        .collect();
    records.reverse();
    records.push(main);
    records
}

pub fn label(volume: &Fat12, label: &str) -> Result<ShortName> {
    let upper = label.to_uppercase();
    let encode = |character: char| {
        volume
            .codepage
            .encode(&character.to_string())
            .filter(|_| character == ' ' || is_short_character(character))
    };
    if let Some(illegal) = upper.chars().find(|&character| encode(character).is_none()) {
        bail!(Invalid, "a FAT12 label cannot hold '{illegal}'");
    }
    let bytes: Vec<u8> = upper.chars().filter_map(encode).flatten().collect();
    if bytes.len() > record::NAME.len() || label.starts_with(' ') {
        bail!(
            Invalid,
            "a FAT12 label has at most {} characters and starts with no space, unlike '{label}'",
            record::NAME.len()
        );
    }
    Ok(padded(&bytes, &[]))
}
