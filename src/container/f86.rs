//! 86F, the surface image of the 86Box emulator: the cells of each track, and which of them are weak.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le16, le32};
use crate::cores::on_all_cores;
use crate::disk::Position;
use crate::error::error;
use crate::flux::{Cells, bitstream};

pub(super) const CODEC: Codec = Codec { name: "86f", detect, content: Content::Tracks(read), writer: None };

const MAGIC: &[u8] = b"86BF";
/// 2.12, which has been the only one since 2018.
const VERSION: [u8; 2] = [12, 2];
const DISK_FLAGS: usize = 6;
const TABLE: usize = 8;

const HAS_WEAK_MASK: usize = 1 << 0;
const TWO_SIDES: usize = 1 << 3;
const HAS_CELL_COUNT: usize = 1 << 7;
const HAS_SWAPPED_BYTES: usize = 1 << 11;
/// With no change of speed, this says that a count is of all cells and not of the extra ones.
const IS_FASTER: usize = 1 << 12;
/// By the two bits from bit 1: the 16-bit words set aside for a track.
const TRACK_WORDS: [usize; 4] = [12_500, 12_500, 25_000, 50_000];
/// By the two bits from bit 5: the time of a revolution, in thousandths.
const REVOLUTION: [usize; 4] = [1000, 1010, 1015, 1020];

/// By the three lowest bits of a track's flags.
const KBIT_RATES: [u16; 4] = [500, 300, 250, 1000];
const IS_MFM: usize = 1 << 3;
const IS_360_RPM: usize = 1 << 5;

/// A track of a 2.88M disk has 400,000 cells, and the disk 64 million.
const MOST_TRACK_CELLS: usize = 1 << 20;
const MOST_CELLS: usize = 80 << 20;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC)
}

struct Surface {
    position: Position,
    cells: Cells,
    kbit_rate: u16,
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    if Cursor::new(file, 0).take(TABLE, "the header")?[MAGIC.len()..DISK_FLAGS] != VERSION {
        return Err(error!(Unsupported, "only version 2.12 of 86F is read; save it again with 86Box").into());
    }
    let mut surfaces = Vec::new();
    capture.attempt(|_| read_surfaces(file, &mut surfaces))?;
    let decode = |track: &Surface| bitstream::decode(&track.cells, track.position, track.kbit_rate);
    on_all_cores(&surfaces, decode).into_iter().flatten().try_for_each(|track| capture.add_track(track))
}

fn read_surfaces(file: &[u8], surfaces: &mut Vec<Surface>) -> Reading {
    let flags = le16(file, DISK_FLAGS);
    let (mut table, mut first_track, mut claimed) = (Cursor::new(file, TABLE), usize::MAX, 0);
    for position in Position::grid(256, if flags & TWO_SIDES == 0 { 1 } else { 2 }) {
        if table.offset >= first_track {
            break;
        }
        let offset = le32(table.take(4, "the track table")?, 0);
        if offset == 0 {
            continue;
        }
        first_track = first_track.min(offset);
        let surface = read_surface(Cursor::new(file, offset), flags, position)?;
        // Both steps of a wide track may point to one copy of it.
        claimed += surface.cells.len() / 8;
        if claimed > MOST_CELLS / 8 {
            fault!(offset, "the tracks up to {position} have more cells than any floppy");
        } else if claimed > 2 * file.len() {
            fault!(offset, "track {position} shares its cells with other tracks");
        }
        surfaces.push(surface);
    }
    Ok(())
}

fn read_surface(mut cursor: Cursor<'_>, disk_flags: usize, position: Position) -> Reading<Surface> {
    let what = format!("track {position}");
    let flags = cursor.le16(&what)?;
    let count = if disk_flags & HAS_CELL_COUNT == 0 { 0 } else { i32::from_le_bytes(cursor.array(&what)?) };
    cursor.take(4, &what)?; // The cell at which the index hole is.
    let mfm_rate = KBIT_RATES.get(flags & 7).copied().unwrap_or(2000);
    let kbit_rate = if flags & IS_MFM == 0 { mfm_rate / 2 } else { mfm_rate };

    let (revolution, is_faster) = (REVOLUTION[disk_flags >> 5 & 3], disk_flags & IS_FASTER != 0);
    let at_speed =
        |nominal: usize| if is_faster { nominal * 1000 / revolution } else { nominal * revolution / 1000 };
    let (stored, used) = if is_faster && revolution == REVOLUTION[0] && disk_flags & HAS_CELL_COUNT != 0 {
        (0, 0)
    } else {
        let per_turn = usize::from(kbit_rate) * 2000 * 60 / if flags & IS_360_RPM == 0 { 300 } else { 360 };
        (16 * at_speed(TRACK_WORDS[disk_flags >> 1 & 3]), at_speed(per_turn))
    };
    let [stored, used] = [stored, used.min(stored)].map(|cells| cells.saturating_add_signed(count as isize));

    if used > MOST_TRACK_CELLS {
        fault!(cursor.offset, "{what} has more cells than any floppy");
    }
    let bytes = cursor.take(2 * stored.div_ceil(16), &what)?;
    let weak = if disk_flags & HAS_WEAK_MASK == 0 { &[] } else { cursor.take(bytes.len(), &what)? };
    let mut cells = Cells::default();
    for first in (0..used).step_by(8) {
        let (index, length) =
            ((first / 8) ^ usize::from(disk_flags & HAS_SWAPPED_BYTES != 0), (used - first).min(8));
        let weak = weak.get(index).copied().unwrap_or(0);
        // A byte of data spans at least 16 cells, so the outer two of these 8 mark all that they touch.
        let mut weak_cells = (0..length).filter(|bit| weak << bit & 0x80 != 0).map(|bit| first + bit);
        cells.doubts.extend([weak_cells.next(), weak_cells.next_back()].into_iter().flatten());
        cells.push(u16::from(bytes[index] & !weak) >> (8 - length), length);
    }
    Ok(Surface { position, cells, kbit_rate })
}
