//! Memory modules, the form that OS-9 gives every program, driver and table. A file may hold several.

use std::ops::Range;

use crc::{CRC_24_OS_9, Crc, Table};

use super::layout::{self, number};

static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_24_OS_9);
const CRC_LEN: usize = 3;
const LONGEST_NAME: usize = 32;

/// Where one processor's modules keep what both have.
struct Header {
    magic: [u8; 2],
    /// The bytes that its parity covers, and the width of the words that it is taken over.
    checked_len: usize,
    word_len: usize,
    size: Range<usize>,
    name: Range<usize>,
    entry: Range<usize>,
}

const ON_6809: Header =
    Header { magic: [0x87, 0xCD], checked_len: 9, word_len: 1, size: 2..4, name: 4..6, entry: 9..11 };
const ON_68000: Header =
    Header { magic: [0x4A, 0xFC], checked_len: 48, word_len: 2, size: 4..8, name: 12..16, entry: 48..52 };
/// In the high half of the byte on the 6809.
const TYPE_ON_6809: usize = 6;
const TYPE_ON_68000: usize = 18;
const EDITION_ON_68000: Range<usize> = 22..24;

/// One OS-9 memory module.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Module {
    /// Where it starts in its file.
    pub offset: usize,
    /// Its length in bytes, as its header has it.
    pub size: usize,
    /// The name by which OS-9 knows it.
    pub name: String,
    /// The number of its type, which [`type_name`](Self::type_name) spells out.
    pub type_code: u8,
    /// Its edition.
    pub edition: u16,
    /// Where execution starts, from the start of the module, if it is of a type that runs.
    pub entry: Option<u32>,
    /// Whether it is for OS-9/68000, and not for the 6809.
    pub is_for_68000: bool,
    /// Whether its CRC holds, or `None` if the file ends before the module does.
    pub is_intact: Option<bool>,
}

impl Module {
    /// Its type, in words.
    pub fn type_name(&self) -> &'static str {
        match self.type_code {
            1 => "program",
            2 => "subroutine",
            3 => "multi-module",
            4 => "data",
            11 if self.is_for_68000 => "trap library",
            12 => "system",
            13 => "file manager",
            14 => "device driver",
            15 => "device descriptor",
            _ => "user-defined",
        }
    }

    fn read(file: &[u8], offset: usize) -> Option<Self> {
        let rest = file.get(offset..)?;
        let header = [ON_6809, ON_68000].into_iter().find(|header| rest.starts_with(&header.magic))?;
        let parity =
            rest.get(..header.checked_len)?.chunks(header.word_len).fold(0, |all, word| all ^ number(word));
        let size = number(&rest[header.size]);
        if parity != (1 << (8 * header.word_len)) - 1 || size < header.checked_len + CRC_LEN {
            return None;
        }
        let (body, is_for_68000) = (&rest[..size.min(rest.len())], header.magic == ON_68000.magic);
        let named = body.get(number(&body[header.name])..).unwrap_or_default();
        let name = layout::name(&named[..named.len().min(LONGEST_NAME)]);
        let (type_code, edition) = match is_for_68000 {
            true => (body[TYPE_ON_68000], number(&body[EDITION_ON_68000]) as u16),
            false => (body[TYPE_ON_6809] >> 4, named.get(name.len()).copied().unwrap_or(0).into()),
        };
        let entry = body
            .get(header.entry)
            .map(number)
            .filter(|&entry| matches!(type_code, 1 | 2 | 11..=14) && entry < size);
        let is_intact = body.split_last_chunk::<CRC_LEN>().filter(|_| body.len() == size);
        let is_intact = is_intact.map(|(checked, stored)| CRC.checksum(checked) as usize == number(stored));
        Some(Self {
            offset,
            size,
            name,
            type_code,
            edition,
            entry: entry.map(|entry| entry as u32),
            is_for_68000,
            is_intact,
        })
    }
}

/// Whether a file that starts like this may hold modules.
pub fn has_magic(start: &[u8]) -> bool {
    start.starts_with(&ON_6809.magic) || start.starts_with(&ON_68000.magic)
}

/// The modules that a file starts with, one after the other.
pub fn modules(file: &[u8]) -> impl Iterator<Item = Module> {
    std::iter::successors(Module::read(file, 0), |last| {
        Module::read(file, last.offset.checked_add(last.size)?)
    })
}

/// Where the first module of a file is that OS-9 would not load, and what is wrong with it. Data can start
/// as a module does, so a first header that fails counts only if the file `is_executable`.
pub fn first_fault(file: &[u8], is_executable: bool) -> Option<(usize, String)> {
    let mut end = 0;
    for Module { offset, size, name, is_intact, .. } in modules(file) {
        match is_intact {
            Some(true) => end = offset + size,
            Some(false) => return Some((offset, format!("its module {name} fails its CRC"))),
            None => return Some((offset, format!("its module {name} is cut off"))),
        }
    }
    (has_magic(&file[end..]) && (end > 0 || is_executable))
        .then(|| (end, "the header of one of its modules fails its check".into()))
}
