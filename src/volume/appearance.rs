//! Naming the system of a disk that flopkit does not read, where that is plain.

use crate::container::resemblance;
use crate::disk::Medium;

/// Every sign lies within so many bytes of the start.
const SEARCHED: usize = 128 << 10;

/// What a medium with no known filesystem appears to be.
pub(super) fn appearance(medium: &Medium) -> Option<&'static str> {
    match medium {
        Medium::Flat(bytes) => system_on(&bytes[..bytes.len().min(SEARCHED)]).or_else(|| resemblance(bytes)),
        Medium::Tracks(disk) => {
            let mut bytes = Vec::new();
            for (_, mut sector) in disk.settled().in_raw_order(None, None) {
                sector.data.resize(sector.id.size(), 0);
                bytes.extend(sector.data);
                if bytes.len() >= SEARCHED {
                    break;
                }
            }
            system_on(&bytes)
        }
    }
}

fn system_on(bytes: &[u8]) -> Option<&'static str> {
    /// The first two records of a root directory, which is file 1.
    const UNIFLEX_ROOT: &[u8] = b"\0\x01.\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01..\0";
    let at = |offset: usize, magic: &[u8]| bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    let has_record =
        |within: usize, step: usize, magic: &[u8]| (0..within).step_by(step).any(|offset| at(offset, magic));
    Some(match () {
        () if has_record(SEARCHED, 512, UNIFLEX_ROOT) => "a UniFLEX disk",
        () if has_record(23 * 128, 16, b"MDOS    SY") || is_mdos_label(bytes) => "a Motorola MDOS disk",
        () if has_record(16 << 10, 16, b"\0ISIS\0\0DIR") => "an Intel ISIS-II disk",
        () if at(0x201, b"Hugo") || at(0x401, b"Hugo") || at(0x401, b"Nick") => "an Acorn ADFS disk",
        () if is_dfs_catalogue(bytes) => "an Acorn DFS disk",
        () if at(0, b"DOS") && bytes.get(3).is_some_and(|&flags| flags < 8) => "an Amiga disk",
        () if at(0x400, b"BD") && at(0x40E, &[0, 3]) => "a Macintosh HFS disk",
        () if at(0x400, &[0xD2, 0xD7]) => "a Macintosh MFS disk",
        () if is_dragon_dos(bytes) => "a Dragon DOS disk",
        () => return None,
    })
}

/// MDOS starts with a name, a version, a date of six digits and a user's name, all as text.
fn is_mdos_label(bytes: &[u8]) -> bool {
    let Some((label, rest)) = bytes.get(..128).map(|sector| sector.split_at(38)) else { return false };
    label.iter().all(|byte| (b' '..=b'~').contains(byte))
        && label[12..18].iter().all(u8::is_ascii_digit)
        && rest.iter().any(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace())
}

/// The names are in the first sector, and the second counts them and the sectors of 40 or 80 tracks.
fn is_dfs_catalogue(bytes: &[u8]) -> bool {
    let Some(&[names_len, high, low]) = bytes.get(0x105..0x108) else { return false };
    names_len > 0
        && names_len % 8 == 0
        && matches!(u16::from_be_bytes([high & 0x03, low]), 400 | 800)
        && bytes[8..8 + usize::from(names_len)].iter().all(|byte| (b' '..=b'~').contains(&(byte & 0x7F)))
}

/// Its bitmap on track 20 ends with the counts of tracks and sectors, and then their complements.
fn is_dragon_dos(bytes: &[u8]) -> bool {
    let end = 20 * 18 * 256 + 0xFC;
    matches!(bytes.get(end..end + 4), Some(&[tracks @ (40 | 80), 18, not_tracks, 0xED]) if not_tracks == !tracks)
}
