//! Making healthy disks that are as awkward as they can be.

use fastrand::Rng;
use flopkit::{FileOptions, Owner};

use super::Known;
use crate::common::disks::{blank, bytes_of, offsets, open};
use crate::common::{Tree, noise};

const EXTENSIONS: [&str; 8] = ["TXT", "EXE", "DAT", "BAT", "ZIP", "PRG", "COM", "C"];

/// Contents that pay no heed to a file's name, and that can pass for blank space or a disk's own records.
pub fn contents(rng: &mut Rng, longest: usize) -> Vec<u8> {
    let length = match rng.u8(..8) {
        0 => rng.usize(..40),
        1 => 512 * rng.usize(1..=longest.div_ceil(512)),
        2 => 1000,
        _ => rng.usize(1..longest),
    };
    let seed = rng.u64(..);
    let text =
        || noise(seed, length).into_iter().map(|byte| b"etaoin shrdlu, cmfw\r\n"[usize::from(byte) % 21]);
    let mut bytes: Vec<u8> = match rng.u8(..12) {
        0 | 1 => text().collect(),
        2 => [0xFF, 0xFE].into_iter().chain(text().flat_map(|byte| [byte, 0])).collect(),
        3 => [b"MZ", &noise(seed, length)[..]].concat(),
        4 => vec![[0, 0xF6, 0xE5, 0xFF][rng.usize(..4)]; length],
        5 => [vec![0; 512 * rng.usize(1..4)], noise(seed, length)].concat(),
        6 => [noise(seed, length / 2), vec![0; length]].concat(),
        7 => noise(seed, length).chunks(100).flat_map(|record| [record, &[0; 412]].concat()).collect(),
        8 => b".          \x10\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x02\0\0\0\0\0FAKE    TXT \0\0\0\0\0\0\0\0\0\0\0\0\0\0\x03\0\x20\0\0\0"
            .repeat(length / 64 + 1),
        _ => noise(seed, length),
    };
    bytes.resize(length, 0x1A);
    bytes
}

/// A path whose end tells it from all others, even without its first letter.
pub fn name(rng: &mut Rng, number: usize) -> String {
    format!("FX{number:03}.{}", EXTENSIONS[rng.usize(..EXTENSIONS.len())])
}

/// A standard FAT12 format, or one with a root directory and clusters that few formatters would choose.
pub fn fat12_format(rng: &mut Rng) -> String {
    const BASES: [&str; 9] =
        ["160k", "180k", "320k", "360k", "360k", "720k", "atari-360k", "pc98-1232k", "1440k"];
    let base = BASES[rng.usize(..BASES.len())];
    match rng.u8(..5) {
        0 | 1 => format!("fat12-{base}"),
        2 => format!("fat12-{base},root={}", 32 * rng.usize(1..12)),
        3 => format!("fat12-{base},cluster={}", 1 << rng.u8(..4)),
        _ => format!(
            "fat12-{base},cluster={},root={},reserved={},fats={}",
            1 << rng.u8(..4),
            32 * rng.usize(1..12),
            rng.u8(1..4),
            rng.u8(1..3)
        ),
    }
}

pub fn flex_format(rng: &mut Rng) -> String {
    const FORMATS: [&str; 6] = ["35x10", "35x10", "35x20", "35x18", "35x18,track0=10", "35x36,track0=20"];
    format!("flex-{}", FORMATS[rng.usize(..FORMATS.len())])
}

pub fn os9_format(rng: &mut Rng) -> String {
    const FORMATS: [&str; 5] =
        ["35x1x18", "40x2x18", "40x2x18,cluster=4", "35x1x16,track0=10", "40x2x16,track0=10"];
    format!("os9-{}", FORMATS[rng.usize(..FORMATS.len())])
}

pub fn rsdos_format(rng: &mut Rng) -> String {
    format!("rsdos-{}", [35, 35, 40, 80][rng.usize(..4)])
}

/// A disk that flopkit writes, with files deleted and others written over them.
pub fn with_flopkit(format: &str, rng: &mut Rng) -> Known {
    let (is_flex, is_fat) = (format.starts_with("flex"), format.starts_with("fat12"));
    let (mut editor, mut files, mut deleted) = (blank(format), Tree::new(), Tree::new());
    let has_folder = editor.has_folders() && rng.u8(..3) == 0;
    // Large files bring a FLEX disk round to the sectors of deleted ones.
    let longest = [600, 3000, 9000, 30_000][rng.usize(..4)];
    for number in 0..rng.usize(1..25) {
        let mut path = name(rng, number);
        if has_folder && rng.bool() && (editor.is_folder("SUB") || editor.make_folder("SUB", None).is_ok()) {
            path.insert_str(0, "SUB/");
        }
        let (mut bytes, mut options) = (contents(rng, longest), FileOptions::default());
        if is_flex {
            bytes.resize(bytes.len().max(1).next_multiple_of(252), 0);
            options.random = rng.u8(..5) == 0;
        }
        if editor.add_file(&path, &bytes, &options).is_ok() {
            files.insert(path, bytes);
        }
        if let Some(victim) = files.keys().nth(rng.usize(..=3 * files.len())).cloned().filter(|_| rng.bool())
        {
            editor.remove(victim.as_str()).unwrap();
            deleted.extend(files.remove_entry(&victim));
        }
    }
    let mut known = Known { image: bytes_of(editor), format: format.into(), files, deleted };
    if is_fat {
        age(&mut known, rng);
    }
    known
}

/// Leaves what real systems leave where no file's bytes are: a formatter's fill, or old data.
pub fn age(known: &mut Known, rng: &mut Rng) {
    let volume = open(&known.image);
    let size = usize::from(volume.geometry().sector_size);
    let fill = [Some(0), Some(0), Some(0xF6), Some(0xE5), None][rng.usize(..5)];
    let leftover =
        |length: usize, seed: u64| fill.map_or_else(|| noise(seed, length), |byte| vec![byte; length]);
    for (sector, usage) in known.image.chunks_mut(size).zip(volume.sectors()) {
        if usage.owner == Owner::Free && sector.iter().all(|&byte| byte == 0) {
            sector.copy_from_slice(&leftover(size, rng.u64(..)));
        }
    }
    if rng.bool() {
        return;
    }
    for file in volume.files() {
        let starts = offsets(&volume, file.path());
        for (start, position) in starts.into_iter().zip(0..) {
            let used = (file.size() as usize).saturating_sub(position * size).min(size);
            let rest = if used == 0 { leftover(size, rng.u64(..)) } else { noise(rng.u64(..), size - used) };
            known.image[start + used..start + size].copy_from_slice(&rest);
        }
    }
}
