//! FAT12 folders and chains that no directory reaches.

use std::collections::HashSet;

use super::directory::Item;
use super::layout::{Layout, word};
use super::table::{FatEntry, Table};
use super::volume::Fat12;
use super::{directory, record, vocabulary};
use crate::driver::{Fit, Recovered, Salvage, Sectors, runs};
use crate::model::Condition::{Damaged, Likely};
use crate::model::{Code, Entry, Owner};

/// Whether a cluster opens with a `.` record that points at itself.
pub fn starts_folder(layout: &Layout, sectors: Sectors<'_>, cluster: u16) -> bool {
    let block = sectors.get(layout.sectors_of(cluster).start);
    block.starts_with(record::DOT) && word(&block, record::CLUSTER) == cluster
}

impl Salvage for Fat12 {
    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        let layout = &self.layout;
        // The copy that knows of the most clusters: a wiped one knows of none.
        let in_use = |table: &Table| {
            layout.clusters().filter(|&cluster| table.entry_for(cluster) != FatEntry::Free).count()
        };
        let kept = Table::read_all(self, sectors).into_iter().take(self.kept_fats());
        let Some(table) = kept.rev().max_by_key(in_use) else { return };
        let undeleted = found
            .deleted
            .iter()
            .filter(|entry| entry.is_folder)
            .filter_map(|entry| layout.cluster_of(*entry.chain.first()?));
        let is_loose = |cluster: u16| {
            layout.clusters().contains(&cluster) && found.is_unclaimed(layout.sectors_of(cluster).start)
        };
        let mut salvager = Salvager {
            volume: self,
            sectors,
            table,
            is_loose: (0..layout.clusters().end).map(is_loose).collect(),
        };
        undeleted.for_each(|cluster| salvager.is_loose[usize::from(cluster)] = false);
        for (folder, chain) in found.survey.directories() {
            let hidden = directory::hidden_items(layout, sectors, chain, &found.survey.owners);
            let parent = if hidden.is_empty() { None } else { found.mirror(folder) };
            hidden.iter().for_each(|item| salvager.add_item(found, parent, item));
        }
        salvager.add_folders(found);
        salvager.restore_damaged(found);
        salvager.add_chains(found);
    }
}

struct Salvager<'a> {
    volume: &'a Fat12,
    sectors: Sectors<'a>,
    table: Table,
    /// By cluster: nothing accounts for it yet.
    is_loose: Vec<bool>,
}

impl Salvager<'_> {
    fn is_loose(&self, cluster: u16) -> bool {
        self.is_loose.get(usize::from(cluster)) == Some(&true)
    }

    fn claim(&mut self, entry: &mut Entry, clusters: &[u16]) {
        clusters.iter().for_each(|&cluster| self.is_loose[usize::from(cluster)] = false);
        directory::set_chain(&self.volume.layout, self.sectors, entry, clusters);
    }

    /// The loose part of the chain from `first`.
    fn loose_chain(&self, first: u16) -> Vec<u16> {
        let mut seen = HashSet::new();
        std::iter::successors(Some(first), |&cluster| self.table.next(cluster))
            .take_while(|&cluster| self.is_loose(cluster) && seen.insert(cluster))
            .collect()
    }

    /// The `count` clusters from `first` on, if each is available and no link says otherwise.
    fn in_a_row(&self, first: u16, count: usize, is_own: impl Fn(u16) -> bool) -> Option<Vec<u16>> {
        let agrees = |(position, &cluster): (usize, &u16)| match self.table.entry_for(cluster) {
            FatEntry::Next(next) => next == cluster + 1 && position + 1 < count,
            FatEntry::End => position + 1 == count,
            entry => entry != FatEntry::Bad,
        };
        let clusters: Vec<u16> = (first..self.volume.layout.clusters().end)
            .take_while(|&cluster| self.is_loose(cluster) || is_own(cluster))
            .take(count)
            .collect();
        (clusters.len() == count && clusters.iter().enumerate().all(|link| is_own(*link.1) || agrees(link)))
            .then_some(clusters)
    }

    /// Folders whose parent is lost too are reached through that parent.
    fn add_folders(&mut self, found: &mut Recovered<'_>) {
        let (layout, sectors) = (&self.volume.layout, self.sectors);
        let starts: Vec<u16> = layout
            .clusters()
            .filter(|&cluster| self.is_loose(cluster) && starts_folder(layout, sectors, cluster))
            .collect();
        let parent_of = |cluster: u16| {
            word(&sectors.get(layout.sectors_of(cluster).start), layout.record_len + record::CLUSTER)
        };
        let (inner, outer): (Vec<u16>, Vec<u16>) =
            starts.iter().partition(|&&cluster| starts.binary_search(&parent_of(cluster)).is_ok());
        for first in outer.into_iter().chain(inner) {
            let has_items =
                !directory::list_clusters(layout, sectors, &self.loose_chain(first)).items.is_empty();
            if has_items || self.is_loose(first) && self.table.entry_for(first) != FatEntry::Free {
                let (name, facts) = (format!("FOLDER-{first:04}"), vocabulary::facts(first, None));
                self.add_folder(found, None, Entry { name, facts, is_folder: true, ..Entry::default() });
            }
        }
    }

    fn add_folder(&mut self, found: &mut Recovered<'_>, parent: Option<usize>, mut folder: Entry) {
        let layout = &self.volume.layout;
        let clusters = self.loose_chain(folder.cluster().unwrap_or_default());
        if clusters.first().is_none_or(|&first| !starts_folder(layout, self.sectors, first)) {
            return;
        }
        self.claim(&mut folder, &clusters);
        let listing = directory::list(layout, self.sectors, &folder.chain);
        let Some(index) = found.add(parent, folder) else { return };
        for item in listing.items.iter().filter(|item| item.main.record.fits(layout)) {
            self.add_item(found, Some(index), item);
        }
    }

    fn add_item(&mut self, found: &mut Recovered<'_>, parent: Option<usize>, item: &Item) {
        let mut entry = item.entry(self.volume);
        if entry.is_folder {
            return self.add_folder(found, parent, entry);
        }
        let first = item.main.record.cluster();
        let needed = (entry.size as usize).div_ceil(self.volume.layout.cluster_bytes());
        let mut clusters = self.loose_chain(first);
        if clusters.len() != needed
            || clusters.last().is_some_and(|&last| self.table.entry_for(last) != FatEntry::End)
        {
            match self.in_a_row(first, needed, |_| false) {
                Some(assumed) => {
                    clusters = assumed;
                    entry.downgrade(Likely, "its chain is gone, so its clusters are assumed to lie in a row");
                }
                None => entry.downgrade(Damaged, "its chain does not match its size"),
            }
        }
        self.claim(&mut entry, &clusters[..needed.min(clusters.len())]);
        found.add_listed(parent, entry, item.main.offset);
    }

    /// Most files lie in one piece, so one with a broken chain probably goes on where it left off.
    fn restore_damaged(&mut self, found: &mut Recovered<'_>) {
        let layout = &self.volume.layout;
        for (index, entry) in
            found.damaged_files().into_iter().filter(|&(index, _)| found.survey.fits[index] == Fit::Broken)
        {
            let Some(first) = entry.cluster().filter(|first| layout.clusters().contains(first)) else {
                continue;
            };
            let is_own =
                |cluster: u16| found.survey.owners[layout.sectors_of(cluster).start] == Owner::Entry(index);
            let Some(clusters) =
                self.in_a_row(first, (entry.size as usize).div_ceil(layout.cluster_bytes()), is_own)
            else {
                continue;
            };
            // If the disk has lost clusters and this row is all free, the start is more likely wrong.
            let is_in_use = |&cluster: &u16| self.table.entry_for(cluster) != FatEntry::Free;
            if found.survey.has(Code::LostClusters) && !clusters.iter().any(is_in_use) {
                continue;
            }
            found.restore(index, |entry| {
                self.claim(entry, &clusters);
                entry.downgrade(Likely, "its chain is broken, so its clusters are assumed to lie in a row");
            });
        }
    }

    fn add_chains(&mut self, found: &mut Recovered<'_>) {
        let layout = &self.volume.layout;
        let is_lost = |cluster: usize| {
            self.is_loose[cluster]
                && !matches!(self.table.entry_for(cluster as u16), FatEntry::Free | FatEntry::Bad)
        };
        let next = |cluster: usize| self.table.next(cluster as u16).map(usize::from);
        for run in runs(self.is_loose.len(), is_lost, next) {
            let clusters: Vec<u16> = run.into_iter().map(|cluster| cluster as u16).collect();
            let size = (clusters.len() * layout.cluster_bytes()) as u64;
            let mut entry = Entry {
                name: format!("CHAIN-{:04}.CHK", clusters[0]),
                size,
                facts: vocabulary::facts(clusters[0], None),
                ..Entry::default()
            };
            match clusters.last().map(|&last| self.table.entry_for(last)) {
                Some(FatEntry::End) => entry
                    .downgrade(Likely, "its name and size are lost, and it may be only the end of a file"),
                _ => entry.downgrade(Damaged, "its chain breaks off"),
            }
            self.claim(&mut entry, &clusters);
            found.add(None, entry);
        }
    }
}
