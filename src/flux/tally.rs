//! The best that is known of each sector of a track, over all attempts to read it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Cells;
use super::ibm::{self, CELLS_PER_BYTE, MarkPattern};
use super::scan::{Sighting, scan};
use super::verdict::Tries;
use crate::disk::{Encoding, Sector, SectorId, Status};

/// No real track comes near these.
const MAX_SECTORS: usize = 255;
const MAX_DATA_BYTES: usize = 128 << 10;

/// IDs less than this many cells apart on the circle are the same one.
const SAME_PLACE: usize = 100 * CELLS_PER_BYTE;

struct Entry {
    sector: Sector,
    /// Cells from the index to its ID.
    angle: usize,
    flaws: usize,
    /// Two readings passed the CRC and yet differ, so no further one is believed.
    disputed: bool,
}

impl Entry {
    /// The angle by which its data has surely ended.
    fn end(&self, encoding: Encoding) -> usize {
        self.angle + (ibm::data_mark_reach(encoding) + self.sector.id.size()) * CELLS_PER_BYTE
    }
}

pub(super) struct Tally {
    pub encoding: Encoding,
    entries: Vec<Entry>,
    revolution: usize,
    pub tries: BTreeMap<SectorId, Tries>,
}

impl Tally {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, entries: Vec::new(), revolution: 0, tries: BTreeMap::new() }
    }

    /// Takes in the sectors in `cells`. One with a right CRC and up to `tolerated` flaws counts as
    /// reconstructed.
    pub fn read(&mut self, cells: &Cells, tolerated: usize) {
        self.read_as(Status::Good, cells, tolerated);
    }

    /// Takes in the sectors in cells that may be misread with no flaw to show for it, so that none is sound yet.
    pub fn read_unverified(&mut self, cells: &Cells) {
        self.read_as(Status::Unverified, cells, 0);
    }

    fn read_as(&mut self, best: Status, cells: &Cells, tolerated: usize) {
        self.revolution = cells.revolution();
        for Sighting { id, at, data } in scan(cells, self.encoding, tolerated) {
            let Some(field) = data else {
                self.add(Sector::new(id, Status::Missing, Vec::new()), cells.angle(at), 0);
                continue;
            };
            let status = match field.flaws {
                flaws if flaws > tolerated || !field.crc_holds => Status::BadCrc,
                0 => best,
                _ => Status::Reconstructed,
            };
            self.add(ibm::sector(id, status, &field.bytes), cells.angle(at), field.flaws);
        }
    }

    /// Of two readings with the same status, the one with fewer `flaws` is kept.
    pub fn add(&mut self, sector: Sector, angle: usize, flaws: usize) {
        let (id, status) = (sector.id, sector.status);
        let mut new = Entry { sector, angle, flaws, disputed: false };
        let contradicts = |held: &Entry| {
            status.max(held.sector.status) <= Status::Unverified && held.sector.data != new.sector.data
        };
        let distance = |held: &Entry| {
            let apart = held.angle.abs_diff(angle);
            apart.min(self.revolution.abs_diff(apart))
        };
        // A track can carry one ID twice, in different places and over different data.
        let namesakes = self.entries.iter().enumerate().filter(|(_, held)| held.sector.id == id);
        let same = namesakes
            .filter(|(_, held)| distance(held) < SAME_PLACE || !contradicts(held))
            .min_by_key(|(_, held)| distance(held));
        match same.map(|(index, held)| (index, contradicts(held))) {
            Some((index, true)) => {
                self.entries[index].sector.status = Status::BadCrc;
                self.entries[index].disputed = true;
            }
            Some((index, false)) => {
                let held = &mut self.entries[index];
                // The timings bear out what one revolution read without a flaw.
                if status.is_sound() && (held.sector.status, held.flaws) == (Status::Unverified, 0) {
                    new.sector.status = Status::Good;
                }
                if !held.disputed && (status, new.flaws) < (held.sector.status, held.flaws) {
                    *held = Entry { angle: held.angle, ..new };
                }
            }
            None if self.has_room_for(id) => self.entries.push(new),
            None => {}
        }
    }

    /// Forgets the sectors that lie wholly inside a sound one of `other`. One cell here is `scale` cells there.
    pub fn forget_those_inside(&mut self, other: &Self, scale: f32) {
        let scaled = |cells: usize| (cells as f32 * scale) as usize;
        let (ours, theirs) = (self.encoding, other.encoding);
        self.entries.retain(|entry| {
            let (start, end) = (scaled(entry.angle), scaled(entry.end(ours)));
            let mut sound = other.entries.iter().filter(|outer| outer.sector.status.is_sound());
            !sound.any(|outer| outer.angle < start && end < outer.end(theirs))
        });
    }

    fn has_room_for(&self, id: SectorId) -> bool {
        let held: usize = self.entries.iter().map(|entry| entry.sector.id.size()).sum();
        self.entries.len() < MAX_SECTORS && held + id.size() <= MAX_DATA_BYTES
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether another reading of this sector would change nothing.
    pub fn is_settled(&self, id: SectorId) -> bool {
        let mut namesakes = self.entries.iter().filter(|entry| entry.sector.id == id).peekable();
        namesakes.peek().is_some() && namesakes.all(|entry| entry.sector.status.is_sound() || entry.disputed)
    }

    /// Whether every sector is sound, and no space between two of them could hide another.
    pub fn is_whole(&self, cells: &Cells) -> bool {
        if self.is_empty() || !self.entries.iter().all(|entry| entry.sector.status.is_sound()) {
            return false;
        }
        let mut spans: Vec<(usize, usize)> =
            self.entries.iter().map(|entry| (entry.angle, entry.sector.id.size() * CELLS_PER_BYTE)).collect();
        spans.sort_unstable();
        // The room that the smallest sector of the other density takes.
        let foreign = CELLS_PER_BYTE * if self.encoding == Encoding::Fm { 80 } else { 300 };
        let smallest = spans.iter().map(|&(_, size)| size).fold(foreign, usize::min);
        let id_reach = ibm::data_mark_reach(self.encoding) * CELLS_PER_BYTE;
        let next_starts = spans[1..].iter().map(|&(angle, _)| angle).chain([spans[0].0 + self.revolution]);
        spans.iter().zip(next_starts).all(|(&(angle, size), next)| {
            let end = angle + id_reach + size;
            next < end + smallest || self.is_gap(cells, end..next.saturating_sub(2 * MarkPattern::LEAD))
        })
    }

    /// Whether a stretch of the circle has no trace of a mark, and little else but gap bytes.
    fn is_gap(&self, cells: &Cells, stretch: Range<usize>) -> bool {
        /// Room for the index mark and a splice, and too little for a sector.
        const OTHER_BYTES: usize = 64;
        let pattern = MarkPattern::of(self.encoding);
        let gap = ibm::gap_byte(self.encoding);
        let gap = ibm::interleave(ibm::clocks(self.encoding, false, gap), gap);
        let (start, end, circle) = (stretch.start, stretch.end, self.revolution);
        let parts = [start..end.min(circle), start.saturating_sub(circle)..end.saturating_sub(circle)];
        let is_other = |at: usize| (0..u16::BITS).all(|turn| cells.byte_cells(at) != gap.rotate_left(turn));
        let has_mark = |part: &Range<usize>| {
            // No mark can start in a byte that opens five gap bytes in a row.
            let is_plain = |at: usize| cells.window(at) == cells.window(at + CELLS_PER_BYTE) && !is_other(at);
            let bytes = part.clone().step_by(CELLS_PER_BYTE).filter(|&at| !is_plain(at));
            bytes
                .flat_map(|at| at..part.end.min(at + CELLS_PER_BYTE))
                .any(|at| pattern.resembles(cells.window(at)))
        };
        let bytes = parts[0].clone().chain(parts[1].clone()).step_by(CELLS_PER_BYTE);
        bytes.filter(|&at| is_other(at)).count() <= OTHER_BYTES && !parts.iter().any(has_mark)
    }

    /// The sectors in the order in which they pass the head.
    pub fn into_sectors(mut self) -> Vec<Sector> {
        self.entries.sort_by_key(|entry| entry.angle);
        self.entries.into_iter().map(|entry| entry.sector).collect()
    }
}
