//! Tracks that are kept as cells already, one revolution each, perhaps with several bits to a cell.

use super::ibm::{self, CELLS_PER_BYTE, MarkPattern};
use super::scan::{Field, scan};
use super::tally::Tally;
use super::{Cells, Flux};
use crate::disk::{Encoding, Position, Sector, Track};

/// Each encoding, and the bits that one cell may take.
const FORMS: [(Encoding, usize); 5] =
    [(Encoding::Mfm, 1), (Encoding::Fm, 2), (Encoding::Fm, 1), (Encoding::Mfm, 2), (Encoding::Fm, 4)];

/// There is one try only, so a right CRC outweighs a few wrong clock bits.
const TOLERATED_FLAWS: usize = 4;

/// The sectors in each density of `bits`, which run at twice `kbit_rate`.
pub(crate) fn decode(bits: &Cells, position: Position, kbit_rate: u16) -> Vec<Track> {
    let mut tracks: Vec<Track> = Vec::new();
    for (encoding, width) in FORMS {
        if tracks.iter().any(|track| track.encoding == encoding) {
            continue;
        }
        let (mut tally, mut is_whole) = (Tally::new(encoding), false);
        for phase in 0..width {
            let once = sample(bits, width, phase, 1);
            tally.read(&once, TOLERATED_FLAWS);
            if !tally.is_empty() && !tally.is_whole(&once) {
                // A sector may run across the index.
                tally.read(&sample(bits, width, phase, 2), TOLERATED_FLAWS);
            }
            is_whole = tally.is_whole(&once);
            if is_whole {
                break;
            }
        }
        if !tally.is_empty() {
            tracks.push(Track::new(position, encoding, kbit_rate / width as u16, tally.into_sectors()));
        }
        if is_whole {
            break;
        }
    }
    tracks
}

/// As [`decode`], but failing that, takes the bits as samples of flux at a rate not its own.
pub(crate) fn decode_at_any_rate(bits: &Cells, position: Position, kbit_rate: u16) -> Vec<Track> {
    let tracks = decode(bits, position, kbit_rate);
    if tracks.is_empty() { as_flux(bits, kbit_rate).decode(position) } else { tracks }
}

/// One cell for every `width` bits from `phase` on, going round `revolutions` times.
fn sample(bits: &Cells, width: usize, phase: usize, revolutions: usize) -> Cells {
    if (width, revolutions) == (1, 1) {
        return bits.clone();
    }
    let mut cells = Cells::default();
    let count = bits.len() / width;
    for _ in 0..revolutions {
        let start = cells.len();
        for first in (0..count).step_by(CELLS_PER_BYTE) {
            let window = bits.window(phase + first * width);
            let reversal =
                |cell: usize| u16::from(window << (cell * width) >> (u64::BITS as usize - width) != 0);
            let group = match width {
                1 => bits.byte_cells(first),
                _ => (0..CELLS_PER_BYTE).fold(0, |group, cell| group << 1 | reversal(cell)),
            };
            let kept = CELLS_PER_BYTE.min(count - first);
            cells.push(group >> (CELLS_PER_BYTE - kept), kept);
        }
        cells.doubts.extend(bits.doubts.iter().map(|doubt| start + doubt / width));
        cells.indexes.push(cells.len());
    }
    cells
}

fn as_flux(bits: &Cells, kbit_rate: u16) -> Flux {
    let reversals: Vec<u32> = (0..bits.len()).filter(|&at| bits.get(at)).map(|at| at as u32).collect();
    let intervals: Vec<u32> = reversals.array_windows().map(|[from, to]| to - from).collect();
    Flux { indexes: vec![intervals.len()], intervals, tick_ns: 500_000.0 / f32::from(kbit_rate) }
}

/// The bits to change, by place and new value, to put `sectors` in place of those with their IDs.
///
/// Like a controller, this leaves all but their data fields alone, and cannot write one that is not there.
pub(crate) fn overwrite(bits: &Cells, encoding: Encoding, sectors: &[&Sector]) -> Vec<(usize, bool)> {
    let widths = FORMS.into_iter().filter(|form| form.0 == encoding).map(|(_, width)| width);
    let mut pending = sectors.to_vec();
    let mut changes = Vec::new();
    for (width, phase) in widths.flat_map(|width| (0..width).map(move |phase| (width, phase))) {
        if pending.is_empty() {
            break;
        }
        let cells = sample(bits, width, phase, 2);
        let mut sightings = scan(&cells, encoding, TOLERATED_FLAWS);
        sightings.retain(|sighting| {
            sighting.at < cells.revolution() + MarkPattern::LEAD && sighting.data.is_some()
        });
        for sighting in &sightings {
            let (Some(old), Some(sector)) =
                (&sighting.data, pending.iter().find(|sector| sector.id == sighting.id))
            else {
                continue;
            };
            let new = rewritten(&cells, encoding, old, sector);
            // The new reversals take the same place within their cells as those of the mark.
            let place = |cell: usize, bit: usize| (phase + (old.at + cell) * width + bit) % bits.len();
            let pulse: Vec<bool> = (0..width).map(|bit| bits.get(place(1, bit))).collect();
            for cell in 0..new.len() {
                changes.extend(
                    (0..width).map(|bit| (place(CELLS_PER_BYTE + cell, bit), pulse[bit] && new.get(cell))),
                );
            }
        }
        pending.retain(|sector| sightings.iter().all(|sighting| sighting.id != sector.id));
    }
    changes
}

/// The cells that follow the mark of `old` once it holds the data of `sector`.
fn rewritten(cells: &Cells, encoding: Encoding, old: &Field, sector: &Sector) -> Cells {
    let field = ibm::field(encoding, old.bytes[0], &sector.data, sector.status.is_sound());
    let mut new = Cells::default();
    for &[before, byte] in field.array_windows() {
        new.push(ibm::interleave(ibm::clocks(encoding, before & 1 != 0, byte), byte), CELLS_PER_BYTE);
    }
    // The first clock of the gap depends on the last bit of the CRC.
    let first_of_gap = cells.get(old.at + field.len() * CELLS_PER_BYTE + 1);
    new.push(ibm::has_clock(encoding, new.get(new.len() - 1), first_of_gap).into(), 1);
    new
}
