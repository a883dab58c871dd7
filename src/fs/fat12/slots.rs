//! One directory while it is being edited: which slots and short names are free.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::alias::ShortName;
use super::directory;
use super::layout::Layout;
use super::record::{self, FatRecord, Role};
use crate::driver::{Handle, Sectors, SectorsMut};
use crate::error::Result;

#[derive(Default)]
pub struct Slots {
    offsets: Vec<usize>,
    is_free: Vec<bool>,
    /// No slot ahead of this one is free.
    first_free: usize,
    /// The slot that marks the end. Whatever lies behind it is rubbish.
    end: usize,
    /// The slots of each item, by the offset of its main record.
    runs: HashMap<Handle, Range<usize>>,
    pub short_names: HashSet<ShortName>,
    /// The highest alias number handed out for each family of names.
    pub alias_numbers: HashMap<ShortName, usize>,
}

impl Slots {
    pub fn read(layout: &Layout, sectors: Sectors<'_>, chain: &[usize], capacity: usize) -> Self {
        let records: Vec<_> = directory::records(layout, sectors, chain).take(capacity).collect();
        let end =
            records.iter().position(|placed| placed.record.role() == Role::End).unwrap_or(records.len());
        let is_free = |(slot, placed): (usize, &directory::Placed)| {
            slot >= end || placed.record.is_deleted() || placed.record.role() == Role::Filler
        };
        let mut slots = Self {
            offsets: records.iter().map(|placed| placed.offset).collect(),
            is_free: records.iter().enumerate().map(is_free).collect(),
            end,
            ..Self::default()
        };
        let slot_of: HashMap<usize, usize> = slots.offsets.iter().copied().zip(0..).collect();
        let listing = directory::list(layout, sectors, chain);
        let label = listing.label.map(|main| directory::Item { main, pieces: Vec::new() });
        for item in listing.items.iter().chain(&label) {
            if let Some(&slot) = slot_of.get(&item.main.offset) {
                slots.runs.insert(item.main.offset, slot - item.pieces.len()..slot + 1);
            }
        }
        slots.short_names = listing.items.iter().map(|item| item.main.record.name()).collect();
        slots
    }

    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    pub fn free_count(&self) -> usize {
        self.is_free.iter().filter(|&&is_free| is_free).count()
    }

    /// The first `count` free slots in a row. They may reach past the last slot that there is.
    pub fn find(&self, count: usize) -> Range<usize> {
        let is_free = |slot: usize| self.is_free.get(slot).is_none_or(|&is_free| is_free);
        let start = (self.first_free..self.len())
            .find(|&start| (start..start + count).all(is_free))
            .unwrap_or(self.len());
        start..start + count
    }

    /// The slots of an item.
    pub fn run(&self, item: Handle) -> Range<usize> {
        self.runs.get(&item).cloned().unwrap_or_default()
    }

    /// Takes on the slots of newly cleared sectors.
    pub fn extend(&mut self, bytes: Range<usize>) {
        self.offsets.extend(bytes.step_by(record::LEN));
        self.is_free.resize(self.len(), true);
    }

    /// Writes an item's records, and returns the offset of the last.
    pub fn fill(
        &mut self,
        sectors: &mut SectorsMut<'_>,
        run: Range<usize>,
        records: &[FatRecord],
    ) -> Result<Handle> {
        for (slot, record) in run.clone().zip(records) {
            sectors.patch(self.offsets[slot], &record.0)?;
            self.is_free[slot] = false;
        }
        if run.end > self.end {
            self.end = run.end;
            self.offsets.get(self.end).map(|&offset| sectors.patch(offset, &[record::END])).transpose()?;
        }
        self.first_free += self.is_free[self.first_free..].iter().take_while(|&&is_free| !is_free).count();
        self.short_names.extend(records.last().filter(|main| main.role() == Role::Item).map(FatRecord::name));
        let handle = self.offsets[run.end - 1];
        self.runs.insert(handle, run);
        Ok(handle)
    }

    /// Makes a short name available again.
    pub fn forget(&mut self, name: &ShortName) {
        self.short_names.remove(name);
        self.alias_numbers.clear();
    }

    /// Marks an item's records deleted.
    pub fn vacate(&mut self, sectors: &mut SectorsMut<'_>, item: Handle) -> Result<()> {
        for slot in self.runs.remove(&item).unwrap_or_default() {
            sectors.patch(self.offsets[slot], &[record::DELETED])?;
            self.is_free[slot] = true;
            self.first_free = self.first_free.min(slot);
        }
        Ok(())
    }
}
