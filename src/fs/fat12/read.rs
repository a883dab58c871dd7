//! Surveying a FAT12 volume: directories, chains and the tables.

use std::collections::HashMap;

use super::directory::{self, Item, Listing};
use super::layout::Layout;
use super::standard::Machine;
use super::table::{FatEntry, Followed, Table};
use super::vocabulary::{FAT_COPIES_DIFFER, LOST_CLUSTERS, ORPHAN_LONG_NAME};
use super::volume::Fat12;
use super::{boot, clues, record, salvage};
use crate::disk::{Address, Geometry};
use crate::driver::{Fit, Halt, Sectors, Survey, Walked, Walker, is_blank, is_formatter_fill, unreadable};
use crate::model::{Code, Condition, Entry, Finding, Owner};
use crate::wording::counted;

/// A copy of the FAT that is wrong about so many more files than another is out of date, and has no say.
const STALE_MISFITS: usize = 2;

/// Reads by the first FAT, unless the copies differ and another leaves fewer files damaged.
pub fn survey(volume: &Fat12, sectors: Sectors<'_>) -> Survey {
    let mut tables = Table::read_all(volume, sectors);
    let differing = (1..tables.len()).find(|&copy| tables[copy].differences(&tables[0]).next().is_some());
    tables.truncate(volume.kept_fats());
    // The X68000 also writes to PC-98 disks, and shows there by leaving the second FAT alone.
    let is_x68000 =
        volume.machine == Machine::X68000 || volume.machine == Machine::Pc98 && differing.is_some();
    let survey_by = |preferred: usize| survey_by(volume, sectors, &tables, preferred, is_x68000);
    let mut survey = survey_by(0);
    if differing.is_some_and(|other| other >= tables.len()) {
        survey.report(Finding::new(Code::StaleFatCopy, "the second FAT is out of date, and is not used"));
    } else if let Some(other) = differing {
        let mut rival = survey_by(other);
        if misfits(&rival) < misfits(&survey) {
            std::mem::swap(&mut survey, &mut rival);
        }
        let count = counted(tables[0].differences(&tables[other]).count(), "cluster");
        let finding =
            Finding::new(FAT_COPIES_DIFFER, format!("FAT 1 and FAT {} differ on {count}", other + 1));
        survey.report(finding.at(sectors.address(volume.layout.fat(other as u8).start)));
        if misfits(&rival) < misfits(&survey) + STALE_MISFITS {
            report_rival_chains(&mut survey, &rival);
        }
    }
    boot::check(volume, sectors, &mut survey);
    survey.report_filler(sectors, 0);
    survey
}

fn misfits(survey: &Survey) -> usize {
    survey.entries.len() - sound_entries(survey).count()
}

fn sound_entries(survey: &Survey) -> impl Iterator<Item = &Entry> {
    let entries = survey.entries.iter().zip(&survey.fits);
    entries
        .filter(|&(entry, &fit)| fit == Fit::Exact && !entry.condition.is_damaged())
        .map(|(entry, _)| entry)
}

/// Reports the entries to which two copies of the FAT give different chains with equal right.
fn report_rival_chains(survey: &mut Survey, rival: &Survey) {
    let theirs: HashMap<usize, &[usize]> =
        sound_entries(rival).map(|entry| (entry.record, &entry.chain[..])).collect();
    for index in 0..survey.entries.len() {
        let entry = &survey.entries[index];
        if !entry.condition.is_damaged()
            && theirs.get(&entry.record).is_some_and(|chain| **chain != entry.chain)
        {
            let message = "the copies of the FAT give it different clusters, and either may be right";
            let finding = Finding::new(FAT_COPIES_DIFFER, message).at(entry.start);
            if entry.is_folder {
                survey.report_hiding(Some(index), finding)
            } else {
                survey.report_damage(index, finding)
            }
        }
    }
}

/// Reports a root directory that lists nothing, on a disk that holds something.
pub fn report_empty_root(geometry: Geometry, survey: &mut Survey) {
    let place = survey.directory.first().map(|&sector| geometry.address(sector));
    let finding = Finding::new(Code::BadDirectory, "the root directory is empty, but the disk is not");
    survey.report_hiding(None, finding.at(place));
}

fn survey_by(
    volume: &Fat12,
    sectors: Sectors<'_>,
    tables: &[Table],
    preferred: usize,
    is_x68000: bool,
) -> Survey {
    let layout = &volume.layout;
    let cluster_count = usize::from(layout.clusters().end);
    let mut surveyor = FatSurveyor {
        volume,
        layout,
        sectors,
        tables,
        preferred,
        is_x68000,
        survey: Survey::new(sectors.count()),
        walker: Walker::new(cluster_count),
        in_folder: vec![false; cluster_count],
        surplus: Vec::new(),
        odd_dates: Vec::new(),
    };
    surveyor.survey.assign(0..layout.reserved.into(), Owner::Boot);
    surveyor.survey.assign(layout.fat(0).start..layout.fat(layout.copies()).start, Owner::System);
    surveyor.survey.assign(layout.fat(0).start..layout.root().start, Owner::Unused);
    surveyor.survey.assign(layout.root(), Owner::Directory);
    surveyor.survey.directory = layout.root().collect();
    let root = directory::list(layout, sectors, &surveyor.survey.directory);
    surveyor.read_listing(None, root);
    surveyor.survey.settle_claims(sectors);
    surveyor.finish()
}

struct FatSurveyor<'a> {
    volume: &'a Fat12,
    layout: &'a Layout,
    sectors: Sectors<'a>,
    tables: &'a [Table],
    preferred: usize,
    /// Whether an X68000 has written to the disk. It takes the next cluster as soon as one is full.
    is_x68000: bool,
    survey: Survey,
    walker: Walker,
    /// The clusters of all folders so far, so that none is read twice.
    in_folder: Vec<bool>,
    /// Clusters that a file's chain holds beyond its size.
    surplus: Vec<(usize, Vec<u16>)>,
    odd_dates: Vec<usize>,
}

impl FatSurveyor<'_> {
    fn read_listing(&mut self, folder: Option<usize>, listing: Listing) {
        self.check_listing(folder, &listing);
        for item in &listing.items {
            let mut walked = Walked::new(item.entry(self.volume));
            if self.has_lost_folder_bit(item) {
                walked.entry.is_folder = true;
                walked.report(Finding::new(
                    Code::BadDirectory,
                    "is a folder, but its record calls it an empty file",
                ));
            }
            let (inner, surplus) = if walked.entry.is_folder {
                (self.walk_folder(item, &mut walked), Vec::new())
            } else {
                (None, self.walk_file(item, &mut walked))
            };
            let Some(index) = self.survey.add(folder, walked) else { continue };
            let entry = &self.survey.entries[index];
            if item.main.record.has_date() && entry.modified.is_none_or(|stamp| stamp.time().is_none()) {
                self.odd_dates.push(index);
            }
            if !surplus.is_empty() {
                self.surplus.push((index, surplus));
            }
            if let Some(inner) = inner {
                self.read_listing(Some(index), inner);
            }
        }
    }

    fn has_lost_folder_bit(&self, item: &Item) -> bool {
        let (record, cluster) = (&item.main.record, item.main.record.cluster());
        let is_empty_with_cluster =
            !record.is_folder() && record.size() == 0 && self.layout.clusters().contains(&cluster);
        is_empty_with_cluster && salvage::starts_folder(self.layout, self.sectors, cluster)
    }

    fn check_listing(&mut self, folder: Option<usize>, listing: &Listing) {
        let sectors = self.sectors;
        let place = |offset: usize| sectors.address(offset / sectors.size());
        if let Some(&sector) = listing.unreadable.first() {
            self.survey.report_hiding(folder, unreadable(sectors, sector, "directory sector"));
        }
        if let Some(first) = listing.rubbish.first() {
            let message =
                format!("{} of the directory cannot be understood", counted(listing.rubbish.len(), "record"));
            self.survey
                .report_hiding(folder, Finding::new(Code::BadDirectory, message).at(place(first.offset)));
        }
        if let Some(first) = listing.orphans.first() {
            let message = format!("{} of long names with no file", counted(listing.orphans.len(), "piece"));
            let finding = Finding::new(ORPHAN_LONG_NAME, message).at(place(first.offset));
            self.survey.report_about(folder, finding);
        }
        let Some((index, folder)) = folder.map(|index| (index, &self.survey.entries[index])) else { return };
        let above = folder.parent.and_then(|parent| self.survey.entries[parent].cluster());
        let due = |dot: &record::FatRecord| if dot.name() == *record::DOT { folder.cluster() } else { above };
        if let Some(dot) =
            listing.dots.iter().find(|dot| dot.record.cluster() != due(&dot.record).unwrap_or(0))
        {
            let finding =
                Finding::new(Code::BadDirectory, "its . or .. record points elsewhere").at(place(dot.offset));
            self.survey.report_about([index], finding);
        }
    }

    /// The chain by the preferred table, or by another if only its chain passes `is_right`.
    fn follow(&mut self, first: u16, is_right: impl Fn(&[u16]) -> bool) -> Followed {
        let mut by = |table: &Table| table.follow(self.sectors, &mut self.walker, first);
        let succeeds = |(chain, broken): &Followed| broken.is_none() && is_right(chain);
        let preferred = by(&self.tables[self.preferred]);
        if succeeds(&preferred) {
            return preferred;
        }
        let differs = |table: &&Table| {
            preferred
                .0
                .iter()
                .any(|&cluster| table.entry_for(cluster) != self.tables[self.preferred].entry_for(cluster))
        };
        self.tables.iter().filter(differs).map(by).find(succeeds).unwrap_or(preferred)
    }

    /// Returns the clusters that the chain holds beyond the file's size.
    fn walk_file(&mut self, item: &Item, walked: &mut Walked) -> Vec<u16> {
        let (first, size) = (item.main.record.cluster(), item.main.record.size() as usize);
        let needed = size.div_ceil(self.layout.cluster_bytes());
        let (mut chain, broken) =
            if first == 0 { (Vec::new(), None) } else { self.follow(first, |chain| chain.len() == needed) };
        let length = chain.len();
        let surplus = chain.split_off(needed.min(length));
        directory::set_chain(self.layout, self.sectors, &mut walked.entry, &chain);

        let is_spare =
            self.is_x68000 && length == needed + 1 && size.is_multiple_of(self.layout.cluster_bytes());
        let miscount = (length != needed && !is_spare).then(|| {
            let message = format!("has {}, but its {size} bytes take {needed}", counted(length, "cluster"));
            Finding::new(Code::WrongCount, message).at(walked.entry.end)
        });
        match (broken, miscount) {
            // An empty file has no bytes to get wrong, whatever its cluster field holds.
            (Some(finding), _) if size == 0 => walked.report_mismatch(finding),
            (Some(finding), _) => walked.report_broken(finding),
            (None, Some(finding)) if length > needed => walked.report_mismatch(finding),
            (None, Some(finding)) => walked.report_broken(finding),
            (None, None) => {}
        }
        walked.require_readable(self.sectors, Some(item.main.offset / self.sectors.size()), size);
        surplus
    }

    fn walk_folder(&mut self, item: &Item, walked: &mut Walked) -> Option<Listing> {
        let (mut chain, mut broken) = self.follow(item.main.record.cluster(), |_| true);
        if let Some(shared) = chain.iter().position(|&cluster| self.in_folder[usize::from(cluster)]) {
            let place = self.place(chain[shared]);
            broken = Some(
                Halt::Loop.finding(&format!("the folder tree leads to cluster {}", chain[shared])).at(place),
            );
            chain.truncate(shared);
        }
        if let Some(foreign) = self.first_foreign(&chain) {
            let message = format!("cluster {} holds no directory records", chain[foreign]);
            broken = Some(Finding::new(Code::BadDirectory, message).at(self.place(chain[foreign])));
            chain.truncate(foreign);
        }
        chain.iter().for_each(|&cluster| self.in_folder[usize::from(cluster)] = true);
        directory::set_chain(self.layout, self.sectors, &mut walked.entry, &chain);

        let listing = directory::list(self.layout, self.sectors, &walked.entry.chain);
        match broken {
            Some(finding) if listing.has_end => walked.report_mismatch(finding),
            Some(finding) => walked.report_broken(finding),
            None if listing.dots.is_empty() && listing.items.is_empty() && listing.unreadable.is_empty() => {
                walked.report_broken(
                    Finding::new(Code::BadDirectory, "holds no records, not even . and ..")
                        .at(walked.entry.start),
                );
            }
            None => {}
        }
        (!chain.is_empty()).then_some(listing)
    }

    /// Where a folder's chain strays into other data, which must not be turned into entries.
    fn first_foreign(&self, chain: &[u16]) -> Option<usize> {
        let list = |&cluster: &u16| directory::list_clusters(self.layout, self.sectors, &[cluster]);
        let mut listings = chain.iter().map(list).enumerate();
        let (position, last) =
            listings.find(|(_, listing)| listing.has_end || !listing.is_credible(self.layout))?;
        (!last.is_credible(self.layout)).then_some(position)
    }

    fn place(&self, cluster: u16) -> Address {
        self.sectors.address(self.layout.sectors_of(cluster).start)
    }

    fn finish(self) -> Survey {
        let Self { layout, sectors, mut survey, .. } = self;
        let table = &self.tables[self.preferred];
        for (index, clusters) in self.surplus {
            let in_use = clusters
                .into_iter()
                .filter(|&cluster| !matches!(table.entry_for(cluster), FatEntry::Free | FatEntry::Bad));
            settle_surplus(sectors, &mut survey, index, layout.sectors_of_chain(&in_use.collect::<Vec<_>>()));
        }
        for cluster in layout.clusters() {
            match table.entry_for(cluster) {
                FatEntry::Free => survey.assign(layout.sectors_of(cluster), Owner::Free),
                FatEntry::Bad => survey.assign(layout.sectors_of(cluster), Owner::Bad),
                FatEntry::End | FatEntry::Next(_) | FatEntry::Unknown => {}
            }
        }
        survey.assign(layout.sectors_of(layout.clusters().end).start..sectors.count(), Owner::Unused);
        survey.free_bytes = (survey.owned_by(Owner::Free).count() * sectors.size()) as u64;
        survey.report_lost(sectors, |_| LOST_CLUSTERS);
        if survey.has(Code::LostClusters) {
            report_hidden(layout, sectors, &mut survey);
            if survey.entries.is_empty() && survey.complete {
                report_empty_root(sectors.placement.geometry, &mut survey);
            }
        }
        survey.report_duplicates();
        survey.report_odd_dates(self.odd_dates);
        survey
    }
}

/// Where a chain runs on past a file's size into sectors that nothing else has, the size may be
/// what is wrong. The file is then damaged and gets them all, unless its size is plainly the likelier.
fn settle_surplus(sectors: Sectors<'_>, survey: &mut Survey, index: usize, mut surplus: Vec<usize>) {
    surplus.retain(|&sector| survey.owners[sector] == Owner::Lost);
    let holds_only = |test: fn(&[u8]) -> bool| {
        surplus.iter().map(|&sector| sectors.get(sector)).all(|block| block.is_sound() && test(&block))
    };
    let entry = &mut survey.entries[index];
    let problem = format!("its chain holds more than the {} bytes that the directory says", entry.size);
    // Filler shows that the surplus was never written, unless the file may itself be made of filler.
    let last_used = entry.chain.iter().take((entry.size as usize).div_ceil(sectors.size())).next_back();
    let ends_in_data = last_used.is_some_and(|&sector| !is_formatter_fill(&sectors.get(sector)));
    // Its chain is exact if the surplus is the X68000's spare cluster.
    if survey.fits[index] == Fit::Exact || ends_in_data && holds_only(is_formatter_fill) {
        survey.assign(surplus, Owner::Entry(index));
    } else if clues::ends_at_its_size(sectors, entry, &surplus) {
        entry.downgrade(Condition::Likely, problem + ", but its data ends there");
    } else if holds_only(is_blank) {
        entry.downgrade(Condition::Likely, problem + ", but the rest is blank");
    } else {
        entry.downgrade(Condition::Damaged, problem);
        entry.chain.extend(&surplus);
        entry.size = (entry.chain.len() * sectors.size()) as u64;
        survey.assign(surplus, Owner::Entry(index));
    }
}

/// Lost clusters may be the files of records that a stray end mark hides, or that were wiped.
fn report_hidden(layout: &Layout, sectors: Sectors<'_>, survey: &mut Survey) {
    let mut findings = Vec::new();
    for (folder, chain) in survey.directories() {
        let is_filled =
            |&&sector: &&usize| sectors.get(sector)[0] != record::END && is_blank(&sectors.get(sector));
        let (message, sector) =
            if let Some(first) = directory::hidden_items(layout, sectors, chain, &survey.owners).first() {
                ("files lie behind the directory's end mark", first.main.offset / sectors.size())
            } else if let Some(&filled) =
                chain.iter().find(is_filled).filter(|_| directory::list(layout, sectors, chain).has_end)
            {
                ("a sector of the directory is wiped", filled)
            } else {
                continue;
            };
        findings.push((folder, Finding::new(Code::BadDirectory, message).at(sectors.address(sector))));
    }
    for (folder, finding) in findings {
        survey.report_hiding(folder, finding);
    }
}
