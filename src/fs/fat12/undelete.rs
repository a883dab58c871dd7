//! Deleted FAT12 files. Deleting keeps the first cluster and the size but frees the chain, so the
//! order of the clusters can only be assumed.

use std::collections::{BTreeSet, HashMap};

use super::directory::{self, Item, Placed};
use super::layout::Layout;
use super::name::{self, piece};
use super::record::{self, FatRecord, Role};
use super::table::Table;
use super::volume::Fat12;
use super::{alias, salvage};
use crate::driver::{Recovered, Sectors, UNKNOWN_SECTOR, Undelete};
use crate::model::Condition::{Likely, Overwritten};
use crate::model::{Entry, Owner};

impl Undelete for Fat12 {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        let layout = &self.layout;
        let is_unclaimed = |&cluster: &u16| found.is_unclaimed(layout.sectors_of(cluster).start);
        let mut undeleter = Undeleter {
            volume: self,
            sectors,
            table: Table::read_all(self, sectors).swap_remove(0),
            unclaimed: layout.clusters().filter(is_unclaimed).collect(),
            continuations: None,
            visited: BTreeSet::new(),
            live: found.survey.entries.iter().filter_map(|entry| Some((entry.cluster()?, entry))).collect(),
        };
        for (folder, chain) in found.survey.directories() {
            for item in items(self, sectors, chain, FatRecord::is_deleted) {
                if !undeleter.has_moved(&item) {
                    let parent = found.mirror(folder);
                    undeleter.add(found, parent, &item);
                }
            }
        }
        doubt_overlaps(&mut found.entries);
    }
}

struct Undeleter<'a> {
    volume: &'a Fat12,
    sectors: Sectors<'a>,
    table: Table,
    unclaimed: BTreeSet<u16>,
    /// The unclaimed clusters that look like the later part of some folder, once looked for.
    continuations: Option<BTreeSet<u16>>,
    visited: BTreeSet<u16>,
    live: HashMap<u16, &'a Entry>,
}

impl Undeleter<'_> {
    /// Renaming and moving leave a deleted record behind too.
    fn has_moved(&self, item: &Item) -> bool {
        let old = item.entry(self.volume);
        let twin = old.cluster().and_then(|cluster| self.live.get(&cluster));
        twin.is_some_and(|live| {
            (live.size, live.modified, live.is_folder) == (old.size, old.modified, old.is_folder)
        })
    }

    fn add(&mut self, found: &mut Recovered<'_>, parent: Option<usize>, item: &Item) {
        let (layout, mut entry) = (&self.volume.layout, item.entry(self.volume));
        let first = item.main.record.cluster();
        if !entry.is_folder {
            self.assume_chain(found, &mut entry, first);
        } else if self.unclaimed.contains(&first)
            && salvage::starts_folder(layout, self.sectors, first)
            && self.visited.insert(first)
        {
            entry.chain = layout.sectors_of_chain(&self.folder_chain(first));
        } else {
            entry.downgrade(Overwritten, "its cluster has been used again");
        }
        let inside = if entry.is_folder {
            items(self.volume, self.sectors, &entry.chain, |_| true)
        } else {
            Vec::new()
        };
        let Some(folder) = found.add_listed(parent, entry, item.main.offset) else { return };
        for item in &inside {
            if !self.has_moved(item) {
                self.add(found, Some(folder), item);
            }
        }
    }

    /// A full folder most likely went on in the next cluster that holds only deleted records.
    fn folder_chain(&mut self, first: u16) -> Vec<u16> {
        let (layout, sectors) = (&self.volume.layout, self.sectors);
        let mut chain = vec![first];
        while let Some(&last) =
            chain.last().filter(|&&last| !directory::list_clusters(layout, sectors, &[last]).has_end)
        {
            let candidates = self.continuations.get_or_insert_with(|| {
                self.unclaimed
                    .iter()
                    .copied()
                    .filter(|&cluster| continues_folder(layout, sectors, cluster))
                    .collect()
            });
            let Some(&next) = candidates.range(last..).next() else { break };
            candidates.remove(&next);
            chain.push(next);
        }
        chain
    }

    fn assume_chain(&self, found: &Recovered<'_>, entry: &mut Entry, first: u16) {
        let layout = &self.volume.layout;
        let needed = (entry.size as usize).div_ceil(layout.cluster_bytes());
        let allowed = needed.min(found.allowance() / usize::from(layout.cluster_sectors));
        if needed == 0 {
            return;
        }
        let in_a_row: Vec<u16> = (first..layout.clusters().end).take(allowed).collect();
        let is_lost = |&cluster: &u16| found.survey.owners[layout.sectors_of(cluster).start] == Owner::Lost;
        let unfreed = if is_lost(&first) && allowed == needed { self.table.chain(first) } else { Vec::new() };

        if unfreed.len() == needed && unfreed.iter().all(is_lost) {
            entry.chain = layout.sectors_of_chain(&unfreed);
            entry.downgrade(Likely, "its chain was never freed");
        } else if in_a_row.len() == needed
            && in_a_row.iter().all(|cluster| self.unclaimed.contains(cluster) && !is_lost(cluster))
        {
            entry.chain = layout.sectors_of_chain(&in_a_row);
            entry.downgrade(Likely, "its clusters are free, but their order is assumed");
        } else if self.unclaimed.contains(&first) {
            entry.chain = layout
                .sectors_of_chain(&self.unclaimed.range(first..).take(allowed).copied().collect::<Vec<_>>());
            entry.downgrade(
                Overwritten,
                "clusters in use lie in its way, so it was either written over or in pieces",
            );
        } else {
            let blanked = |sector: usize| if found.is_unclaimed(sector) { sector } else { UNKNOWN_SECTOR };
            entry.chain = layout.sectors_of_chain(&in_a_row).into_iter().map(blanked).collect();
            entry.chain.truncate(
                entry.chain.iter().rposition(|&sector| sector != UNKNOWN_SECTOR).map_or(0, |last| last + 1),
            );
            entry.downgrade(Overwritten, "its first cluster has been used again");
        }
    }
}

fn continues_folder(layout: &Layout, sectors: Sectors<'_>, cluster: u16) -> bool {
    let chain = layout.sectors_of_chain(&[cluster]);
    let mut records = directory::records(layout, sectors, &chain)
        .map(|placed| placed.record)
        .take_while(|record| record.role() != Role::End)
        .peekable();
    let is_deleted_record = |record: FatRecord| match record.role() {
        Role::LongName => record.is_deleted(),
        Role::Item => record.is_deleted() && record.has_printable_name() && record.fits(layout),
        _ => false,
    };
    records.peek().is_some() && records.all(is_deleted_record)
}

/// The `wanted` items of a directory, with whatever can be recovered of their names.
fn items(volume: &Fat12, sectors: Sectors<'_>, chain: &[usize], wanted: fn(&FatRecord) -> bool) -> Vec<Item> {
    let (mut items, mut pieces) = (Vec::new(), Vec::<Placed>::new());
    for main in directory::records(&volume.layout, sectors, chain)
        .take_while(|placed| placed.record.role() != Role::End)
    {
        let record = &main.record;
        if record.role() == Role::LongName {
            pieces.push(main);
            continue;
        }
        let before = std::mem::take(&mut pieces);
        if record.role() == Role::Item
            && wanted(record)
            && record.has_printable_name()
            && record.fits(&volume.layout)
        {
            items.push(revive(volume, main, before));
        }
    }
    items
}

/// The checksum in the pieces ahead of a record fixes its lost first letter. They are its own if
/// their name starts with that letter, and all there if it has the record's extension.
fn revive(volume: &Fat12, mut main: Placed, mut pieces: Vec<Placed>) -> Item {
    let sum = pieces.last().map(|piece| piece.record.0[piece::CHECKSUM]);
    let own = pieces
        .iter()
        .rev()
        .take(piece::MOST)
        .take_while(|piece| Some(piece.record.0[piece::CHECKSUM]) == sum)
        .count();
    pieces.drain(..pieces.len() - own);
    let long_name = name::long_name(&pieces.iter().map(|piece| piece.record).collect::<Vec<_>>());
    let alias = long_name.map(|long_name| alias::family(volume, &long_name));
    let fits = |letter: &u8| {
        let stored = [&[*letter], &main.record.0[1..record::NAME.end]].concat();
        Some(name::checksum(&stored)) == sum
            && alias.is_some_and(|alias| alias[0] == *letter || !alias[0].is_ascii() || alias[0] == b'_')
    };
    let letter = (b'!'..=u8::MAX).find(fits);
    if letter.is_none()
        || alias.is_some_and(|alias| {
            alias.is_ascii() && alias[record::STEM_LEN..] != main.record.name()[record::STEM_LEN..]
        })
    {
        pieces.clear();
    }
    if main.record.is_deleted() {
        main.record.0[0] = letter.unwrap_or(b'_');
    }
    Item { main, pieces }
}

/// Where two deleted files lay on one cluster, the disk does not tell which was the later.
fn doubt_overlaps(entries: &mut [Entry]) {
    let mut holders = HashMap::<usize, usize>::new();
    let mut doubted = BTreeSet::new();
    for (index, entry) in entries.iter().enumerate() {
        // Past its first cluster, the place of a file that is not in one piece is only a guess.
        let known = if entry.condition.is_damaged() {
            &entry.chain[..entry.chain.len().min(1)]
        } else {
            &entry.chain
        };
        for &sector in known.iter().filter(|&&sector| sector != UNKNOWN_SECTOR) {
            let holder = *holders.entry(sector).or_insert(index);
            let other = &entries[holder];
            if (other.cluster(), other.size, other.modified) != (entry.cluster(), entry.size, entry.modified)
            {
                doubted.extend([holder, index]);
            }
        }
    }
    for index in doubted {
        if !entries[index].is_folder {
            entries[index].downgrade(
                Overwritten,
                "another deleted entry had some of the same clusters, and either may be the later",
            );
        }
    }
}
