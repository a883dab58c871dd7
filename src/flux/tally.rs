//! The best that is known of each sector of a track, over all attempts to read it.

use std::ops::Range;

use super::Cells;
use super::ibm::{self, CELLS_PER_BYTE, MarkPattern};
use super::scan::{Field, scan};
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
    /// Two readings passed every check and yet differ, so no further one is believed.
    disputed: bool,
}

pub(super) struct Tally {
    pub encoding: Encoding,
    entries: Vec<Entry>,
    revolution: usize,
}

impl Tally {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, entries: Vec::new(), revolution: 0 }
    }

    /// Takes in the sectors in `cells`. One with a right CRC and up to `tolerated` flaws counts as
    /// reconstructed.
    pub fn read(&mut self, cells: &Cells, tolerated: usize) {
        self.revolution = cells.revolution();
        for sighting in scan(cells, self.encoding, tolerated) {
            let status = match &sighting.data {
                None => Status::Missing,
                Some(field) if field.flaws > tolerated => Status::BadCrc,
                Some(field) if !ibm::crc_holds(self.encoding, &field.bytes) => Status::BadCrc,
                Some(field) if field.flaws > 0 => Status::Reconstructed,
                Some(_) => Status::Good,
            };
            self.add(sighting.id, cells.angle(sighting.at), status, sighting.data.as_ref());
        }
    }

    pub fn add(&mut self, id: SectorId, angle: usize, status: Status, field: Option<&Field>) {
        let sector = field.map_or_else(
            || Sector::new(id, status, Vec::new()),
            |field| ibm::sector(id, status, &field.bytes),
        );
        let new = Entry { sector, angle, flaws: field.map_or(0, |field| field.flaws), disputed: false };
        let contradicts = |held: &Entry| {
            status.is_sound() && held.sector.status.is_sound() && held.sector.data != new.sector.data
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
                if !held.disputed && (status, new.flaws) < (held.sector.status, held.flaws) {
                    *held = Entry { angle: held.angle, ..new };
                }
            }
            None if self.has_room_for(id) => self.entries.push(new),
            None => {}
        }
    }

    fn has_room_for(&self, id: SectorId) -> bool {
        let held: usize = self.entries.iter().map(|entry| entry.sector.id.size()).sum();
        self.entries.len() < MAX_SECTORS && held + id.size() <= MAX_DATA_BYTES
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn has_sound(&self, id: SectorId) -> bool {
        self.entries.iter().any(|entry| entry.sector.id == id && entry.sector.status.is_sound())
    }

    /// Whether every sector is sound, and no space between two of them could hide another.
    pub fn is_whole(&self, cells: &Cells) -> bool {
        if self.is_empty() || !self.entries.iter().all(|entry| entry.sector.status.is_sound()) {
            return false;
        }
        let mut spans: Vec<(usize, usize)> =
            self.entries.iter().map(|entry| (entry.angle, entry.sector.id.size() * CELLS_PER_BYTE)).collect();
        spans.sort_unstable();
        let smallest = spans.iter().map(|&(_, size)| size).min().unwrap_or(0);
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
        let around = (start..end.min(circle)).chain(start.saturating_sub(circle)..end.saturating_sub(circle));
        let is_other = |&at: &usize| (0..u16::BITS).all(|turn| cells.byte_cells(at) != gap.rotate_left(turn));
        around.clone().step_by(CELLS_PER_BYTE).filter(is_other).count() <= OTHER_BYTES
            && !around.clone().any(|at| pattern.resembles(cells.window(at)))
    }

    /// The sectors in the order in which they pass the head.
    pub fn into_sectors(mut self) -> Vec<Sector> {
        self.entries.sort_by_key(|entry| entry.angle);
        self.entries.into_iter().map(|entry| entry.sector).collect()
    }
}
