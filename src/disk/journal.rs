//! Taking back writes to a medium.

use std::ops::Range;

use super::{Medium, Sector, Slot};

/// What some writes to a medium replaced, so that they can be taken back.
#[derive(Default)]
pub(crate) struct Journal {
    /// The length of a flat image before the first of them.
    length: Option<usize>,
    /// Where each replaced stretch of a flat image lay. Their bytes follow each other in `bytes`.
    stretches: Vec<Range<usize>>,
    bytes: Vec<u8>,
    sectors: Vec<(u16, u16, Sector)>,
}

impl Journal {
    /// Keeps what a write of `size` bytes to `slot` would replace.
    pub fn save(&mut self, medium: &Medium, slot: Slot, size: usize) {
        let (bytes, start, size) = match (medium, slot.whole()) {
            (Medium::Flat(bytes), Slot::Offset(start)) => (bytes, start as usize, size),
            (Medium::Flat(bytes), Slot::Spread(start)) => (bytes, start as usize, 2 * size),
            (Medium::Tracks(disk), Slot::Captured { track, sector }) => {
                let old = disk.sector(track, sector).clone();
                return self.sectors.push((track, sector, old));
            }
            _ => return,
        };
        self.length.get_or_insert(bytes.len());
        let stretch = start.min(bytes.len())..(start + size).min(bytes.len());
        self.bytes.extend_from_slice(&bytes[stretch.clone()]);
        self.stretches.push(stretch);
    }

    pub fn is_empty(&self) -> bool {
        self.stretches.is_empty() && self.sectors.is_empty()
    }

    /// Lets the writes so far stand.
    pub fn clear(&mut self) {
        self.length = None;
        self.stretches.clear();
        self.bytes.clear();
        self.sectors.clear();
    }

    /// Takes back the writes so far, the latest first.
    pub fn undo(&mut self, medium: &mut Medium) {
        match medium {
            Medium::Flat(bytes) => {
                for stretch in self.stretches.drain(..).rev() {
                    let old = self.bytes.split_off(self.bytes.len() - stretch.len());
                    bytes[stretch].copy_from_slice(&old);
                }
                bytes.truncate(self.length.unwrap_or(usize::MAX));
            }
            Medium::Tracks(disk) => {
                for (track, sector, old) in self.sectors.drain(..).rev() {
                    *disk.sector_mut(track, sector) = old;
                }
            }
        }
        self.clear();
    }
}
