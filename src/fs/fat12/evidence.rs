//! Evidence from the contents of files. Two layouts can agree on every chain and still give
//! different bytes, and then only the bytes can tell which is right.

use super::layout::word;
use super::record;
use crate::fs::sectors::{Sectors, is_blank};
use crate::fs::{Entry, Owner, Survey};
use crate::text::is_binary_control;

/// Extensions whose files start in a known way.
const SIGNATURES: &[(&str, &[u8])] = &[
    ("EXE", b"MZ"),
    ("ZIP", b"PK"),
    ("GIF", b"GIF"),
    ("BMP", b"BM"),
    ("PRG", b"\x60\x1A"),
    ("TOS", b"\x60\x1A"),
    ("X", b"HU"),
];
const TEXT_EXTENSIONS: &[&str] = &["TXT", "BAT", "ASM", "C", "H", "PAS", "INI", "ME", "1ST"];
/// What formatters fill a sector with.
const FILLERS: [u8; 2] = [0xF6, 0xE5];

/// How many entries hold what their kind or name promises, and how many do not.
#[derive(Clone, Copy)]
pub struct Contents {
    pub right: usize,
    pub wrong: usize,
}

impl Contents {
    pub fn of(sectors: Sectors<'_>, survey: &Survey) -> Self {
        let verdicts: Vec<bool> = survey.entries.iter().filter_map(|entry| verdict(sectors, entry)).collect();
        let right = verdicts.iter().filter(|&&is_right| is_right).count();
        Self { right, wrong: verdicts.len() - right }
    }

    pub fn is_doubtful(self) -> bool {
        self.wrong > 0 && 2 * self.wrong >= self.right
    }

    /// More than luck could give a wrong reading.
    pub fn is_convincing(self) -> bool {
        self.right >= 2 && self.right >= 3 * self.wrong
    }
}

fn verdict(sectors: Sectors<'_>, entry: &Entry) -> Option<bool> {
    let first = Some(sectors.get(*entry.chain.first()?)).filter(|block| block.is_sound())?;
    if entry.is_folder {
        return Some(first.starts_with(record::DOT) && Some(word(&first, record::CLUSTER)) == entry.cluster);
    }
    if is_blank(&first) && FILLERS.contains(&first[0]) {
        return Some(false);
    }
    let extension = entry.name.rsplit_once('.').map_or("", |(_, extension)| extension);
    let is_named = |known: &str| known.eq_ignore_ascii_case(extension);
    let start = &first[..first.len().min(entry.size as usize).min(128)];
    let is_text = || !start.iter().take_while(|&&byte| byte != 0x1A).any(|&byte| is_binary_control(byte));
    let by_signature = SIGNATURES
        .iter()
        .find(|(known, _)| is_named(known))
        .map(|(_, signature)| first.starts_with(signature));
    let by_name = by_signature.or_else(|| TEXT_EXTENSIONS.iter().copied().any(is_named).then(is_text));
    // A name can lie, so a file that ends where it should is right whatever it is called.
    if by_name == Some(true) || ends_at_its_size(sectors, entry) { Some(true) } else { by_name }
}

/// Whether data gives way to padding just where the directory says that the file ends.
pub fn ends_at_its_size(sectors: Sectors<'_>, entry: &Entry) -> bool {
    const ENOUGH: usize = 8;
    let size = entry.size as usize;
    let Some(last) = entry.chain.get(size / sectors.size()).map(|&sector| sectors.get(sector)) else {
        return false;
    };
    let (data, slack) = last.split_at(size % sectors.size());
    slack.len() >= ENOUGH && is_blank(slack) && data.last().is_some_and(|&byte| byte != slack[0])
}

/// How many sectors are out of place: blank inside a file, or holding data outside the volume.
pub fn misplaced_sectors(image: &[u8], sectors: Sectors<'_>, survey: &Survey) -> usize {
    let size = sectors.size();
    let holds_data = |bytes: &[u8]| !is_blank(bytes);
    let in_image = image.chunks_exact(size).filter(|bytes| holds_data(bytes)).count();
    let in_volume = (0..sectors.count()).filter(|&sector| holds_data(&sectors.get(sector))).count();
    let in_file = |&sector: &usize| matches!(survey.owners[sector], Owner::Entry(_));
    let blank_in_files =
        (0..sectors.count()).filter(in_file).filter(|&sector| !holds_data(&sectors.get(sector))).count();
    in_image.saturating_sub(in_volume) + blank_in_files
}
