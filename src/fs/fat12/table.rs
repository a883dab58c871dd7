//! The file allocation table: twelve bits for each cluster.

use super::layout::{self, BAD, Layout};
use super::volume::Fat12;
use crate::driver::{Sectors, SectorsMut, Walker, is_blank};
use crate::error::Result;
use crate::model::{Code, Finding};

pub const FREE: u16 = 0x000;
pub const END: u16 = 0xFFF;

/// The lowest first byte that a FAT is known to have.
pub const LOWEST_FAT_ID: u8 = 0xE5;

/// The media byte, if these bytes start as a FAT does.
pub fn fat_id(start: &[u8]) -> Option<u8> {
    let sector = start.get(..128)?;
    (sector[0] >= LOWEST_FAT_ID && sector[1..3] == [0xFF; 2] && !is_blank(sector)).then_some(sector[0])
}

/// What the table says of one cluster.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FatEntry {
    Free,
    Bad,
    End,
    /// In use, and followed by this value, which need not be a cluster.
    Next(u16),
    /// The table cannot be read here.
    Unknown,
}

impl FatEntry {
    fn of(value: Option<u16>) -> Self {
        match value {
            None => Self::Unknown,
            Some(FREE) => Self::Free,
            Some(BAD) => Self::Bad,
            Some(value) if value > BAD => Self::End,
            Some(value) => Self::Next(value),
        }
    }
}

/// The word at an offset in the volume. It can straddle two sectors.
fn stored_word(sectors: Sectors<'_>, offset: usize) -> u16 {
    u16::from_le_bytes([offset, offset + 1].map(|offset| sectors.bytes_at::<1>(offset)[0]))
}

/// A chain, and what stopped it short of a proper end.
pub type Followed = (Vec<u16>, Option<Finding>);

/// One copy of the table, indexed by cluster number.
#[derive(Clone, PartialEq, Eq)]
pub struct Table {
    layout: Layout,
    values: Vec<Option<u16>>,
}

/// The offset of the little-endian word that holds a cluster's value, and the value's shift in it.
pub fn position(cluster: u16) -> (usize, u32) {
    (usize::from(cluster) * 3 / 2, if cluster.is_multiple_of(2) { 0 } else { 4 })
}

impl Table {
    fn read_copy(layout: &Layout, sectors: Sectors<'_>, copy: u8) -> Self {
        let end = layout.clusters().end;
        let used = layout.fat(copy).take((position(end).0 + 1).div_ceil(sectors.size()));
        let sound: Vec<bool> = used.clone().map(|sector| sectors.get(sector).is_sound()).collect();
        let all_sound = !sound.contains(&false);
        let bytes = sectors.gather(used);
        let value = |cluster: u16| {
            let (offset, shift) = position(cluster);
            let is_sound =
                all_sound || sound[offset / sectors.size()] && sound[(offset + 1) / sectors.size()];
            is_sound.then(|| layout::word(&bytes, offset) >> shift & END)
        };
        Self { layout: *layout, values: (0..end).map(value).collect() }
    }

    /// Every copy, each with its unreadable parts filled in from the others.
    pub fn read_all(volume: &Fat12, sectors: Sectors<'_>) -> Vec<Self> {
        let layout = &volume.layout;
        let mut copies: Vec<Self> =
            (0..layout.copies()).map(|copy| Self::read_copy(layout, sectors, copy)).collect();
        if !copies.iter().any(|copy| copy.values.contains(&None)) {
            return copies;
        }
        for cluster in 0..copies[0].values.len() {
            let known = copies.iter().take(volume.kept_fats()).find_map(|copy| copy.values[cluster]);
            copies.iter_mut().for_each(|copy| copy.values[cluster] = copy.values[cluster].or(known));
        }
        copies
    }

    /// What the first copy says of one cluster, without reading the rest.
    pub fn read_one(layout: &Layout, sectors: Sectors<'_>, cluster: u16) -> FatEntry {
        let (offset, shift) = position(cluster);
        let at = layout.fat_offset(0) + offset;
        let is_sound = [at, at + 1].iter().all(|at| sectors.get(at / sectors.size()).is_sound());
        FatEntry::of(is_sound.then(|| stored_word(sectors, at) >> shift & END))
    }

    pub fn entry_for(&self, cluster: u16) -> FatEntry {
        FatEntry::of(self.values.get(usize::from(cluster)).copied().flatten())
    }

    /// The value that a cluster links to, which need not be a cluster.
    pub fn next(&self, cluster: u16) -> Option<u16> {
        if let FatEntry::Next(next) = self.entry_for(cluster) { Some(next) } else { None }
    }

    /// Changes the values of clusters from `first` on, here and in every copy on the disk, leaving
    /// all other bits alone.
    pub fn set(&mut self, sectors: &mut SectorsMut<'_>, first: u16, values: &[u16]) -> Result<()> {
        let Some(last) = (first..).take(values.len()).last() else { return Ok(()) };
        let (start, end) = (position(first).0, position(last).0 + 2);
        for copy in 0..self.layout.copies() {
            let table = self.layout.fat_offset(copy);
            // Only the bytes at the two ends are shared with other clusters.
            let mut bytes = vec![0; end - start];
            for edge in [start, end - 2] {
                layout::set_word(&mut bytes, edge - start, stored_word(sectors.view(), table + edge));
            }
            for (cluster, value) in (first..).zip(values) {
                let (offset, shift) = position(cluster);
                let word = layout::word(&bytes, offset - start) & !(END << shift) | value << shift;
                layout::set_word(&mut bytes, offset - start, word);
            }
            sectors.patch(table + start, &bytes)?;
        }
        self.values[first.into()..].iter_mut().zip(values).for_each(|(held, &value)| *held = Some(value));
        Ok(())
    }

    /// Links `clusters` in order, and ends the chain at the last.
    pub fn link(&mut self, sectors: &mut SectorsMut<'_>, clusters: &[u16]) -> Result<()> {
        let mut following = clusters.iter().copied().skip(1).chain([END]);
        for run in clusters.chunk_by(|&one, &next| one + 1 == next) {
            self.set(sectors, run[0], &following.by_ref().take(run.len()).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// The chain from `first`, in a table that is known to be sound.
    pub fn chain(&self, first: u16) -> Vec<u16> {
        let next = |&cluster: &u16| self.next(cluster);
        let exists = |cluster: &u16| (layout::FIRST_CLUSTER..self.values.len() as u16).contains(cluster);
        std::iter::successors(Some(first), next).take_while(exists).take(self.values.len()).collect()
    }

    /// The clusters whose entry differs in `other`.
    pub fn differences(&self, other: &Self) -> impl Iterator<Item = u16> {
        let clusters = layout::FIRST_CLUSTER..self.values.len() as u16;
        clusters.filter(move |&cluster| self.entry_for(cluster) != other.entry_for(cluster))
    }

    /// The chain from `first` up to its end, or up to what stops it.
    pub fn follow(&self, sectors: Sectors<'_>, walker: &mut Walker, first: u16) -> Followed {
        walker.begin();
        let clusters = self.layout.clusters();
        let mut chain: Vec<u16> = Vec::new();
        let mut next = first;
        let finding = loop {
            if let Err(halt) = walker.step(clusters.contains(&next).then_some(next.into())) {
                break match chain.last() {
                    Some(from) => halt.finding(&format!("cluster {from} links to {next}")),
                    None => halt.finding(&format!("starts at cluster {next}")),
                };
            }
            chain.push(next);
            match self.entry_for(next) {
                FatEntry::End => return (chain, None),
                FatEntry::Next(value) => next = value,
                FatEntry::Free => {
                    break Finding::new(Code::BadLink, format!("cluster {next} is marked free"));
                }
                FatEntry::Bad => break Finding::new(Code::BadLink, format!("cluster {next} is marked bad")),
                FatEntry::Unknown => {
                    break Finding::new(
                        Code::UnreadableSector,
                        format!("no FAT can be read at cluster {next}"),
                    );
                }
            }
        };
        let place = chain.last().map(|&last| sectors.address(self.layout.sectors_of(last).start));
        (chain, Some(finding.at(place)))
    }
}
