//! The result of walking a volume: its entries, who owns each sector, and what is wrong.

use std::collections::HashSet;

use super::{Fit, Sectors, Walked, is_formatter_fill};
use crate::disk::{Medium, Slot};
use crate::limits;
use crate::model::{Code, Condition, Entry, Finding, FindingKind, Owner};
use crate::remedy::Remedy;
use crate::wording::counted;

/// How many bytes of paths the findings of one volume may hold. Later ones name their files briefly.
const FINDING_PATH_BYTES: usize = 4 << 20;

/// Everything that one walk over a volume learns.
#[derive(Debug, Clone)]
pub struct Survey {
    /// Each folder comes ahead of what it holds.
    pub entries: Vec<Entry>,
    /// One for each of `entries`.
    pub fits: Vec<Fit>,
    /// One for each logical sector.
    pub owners: Vec<Owner>,
    pub findings: Vec<Finding>,
    pub free_bytes: u64,
    /// The sectors of the top directory, in order.
    pub directory: Vec<usize>,
    /// The free sectors in the order of their use, where the filesystem keeps one.
    pub free_chain: Vec<usize>,
    /// False when damage to a directory may hide entries.
    pub complete: bool,
    /// Pairs of entries that are the same file under two names.
    twins: Vec<(usize, usize)>,
    path_bytes_left: usize,
}

impl Survey {
    pub fn new(sector_count: usize) -> Self {
        Self {
            entries: Vec::new(),
            fits: Vec::new(),
            owners: vec![Owner::Lost; sector_count],
            findings: Vec::new(),
            free_bytes: 0,
            directory: Vec::new(),
            free_chain: Vec::new(),
            complete: true,
            twins: Vec::new(),
            path_bytes_left: FINDING_PATH_BYTES,
        }
    }

    pub fn report(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Reports a finding that concerns these entries.
    pub fn report_about(&mut self, entries: impl IntoIterator<Item = usize>, mut finding: Finding) {
        for entry in entries.into_iter().map(|index| &self.entries[index]) {
            self.path_bytes_left = self.path_bytes_left.saturating_sub(entry.path_len());
            finding.files.push(if self.path_bytes_left > 0 {
                entry.path().into()
            } else {
                entry.brief_path()
            });
        }
        self.report(finding);
    }

    /// Reports damage that may hide entries of `folder`, or of the top directory.
    pub fn report_hiding(&mut self, folder: Option<usize>, finding: Finding) {
        self.complete = false;
        if let Some(folder) = folder {
            self.entries[folder].downgrade(Condition::Damaged, &finding.message);
        }
        self.report_about(folder, finding);
    }

    /// Reports a finding that makes one entry damaged.
    pub fn report_damage(&mut self, index: usize, finding: Finding) {
        self.entries[index].downgrade(Condition::Damaged, &finding.message);
        self.report_about([index], finding);
    }

    /// The positions of the files that have any sectors.
    pub fn files_with_contents(&self) -> impl Iterator<Item = usize> {
        (0..self.entries.len())
            .filter(|&index| !self.entries[index].is_folder && !self.entries[index].chain.is_empty())
    }

    /// Whether most of the disk is in use, and yet no file is whole. Samplers and word processors
    /// borrow a FAT and fill the disk behind it in their own way.
    pub fn explains_nothing(&self) -> bool {
        self.entries.iter().all(|entry| entry.condition.is_damaged())
            && 2 * self.owned_by(Owner::Lost).count() > self.owners.len()
    }

    pub fn has(&self, code: Code) -> bool {
        self.findings.iter().any(|finding| finding.code == code)
    }

    /// Gives `owner` those of `sectors` that nothing has yet.
    pub fn assign(&mut self, sectors: impl IntoIterator<Item = usize>, owner: Owner) {
        for sector in sectors {
            if let Some(unowned @ Owner::Lost) = self.owners.get_mut(sector) {
                *unowned = owner;
            }
        }
    }

    pub fn owned_by(&self, owner: Owner) -> impl Iterator<Item = usize> {
        (0..self.owners.len()).filter(move |&sector| self.owners[sector] == owner)
    }

    /// The directories that can be read: each folder's position, or `None` for the top, and its sectors.
    pub fn directories(&self) -> impl Iterator<Item = (Option<usize>, &[usize])> {
        let folders = self.entries.iter().enumerate().filter(|(_, entry)| entry.is_folder);
        std::iter::once((None, &self.directory[..]))
            .chain(folders.map(|(index, folder)| (Some(index), &folder.chain[..])))
    }

    /// Whether a sector holds the records of the top directory or of a folder.
    pub fn is_directory(&self, sector: usize) -> bool {
        match self.owners[sector] {
            Owner::Entry(index) => self.entries[index].is_folder,
            owner => owner == Owner::Directory,
        }
    }

    /// Adds an entry and returns its position, or `None` past a limit.
    pub fn add(&mut self, parent: Option<usize>, walked: Walked) -> Option<usize> {
        let Walked { mut entry, fit, findings } = walked;
        entry.place_under(parent, &self.entries);
        if fit == Fit::Broken {
            entry.downgrade(Condition::Damaged, "its chain is broken");
        }
        let depth = std::iter::successors(parent, |&folder| self.entries[folder].parent).count();
        let exceeded = if self.entries.len() >= limits::ENTRIES {
            Some(format!("more entries than the limit of {}", limits::ENTRIES))
        } else if entry.is_folder && depth >= limits::FOLDER_DEPTH {
            Some(format!("folders nest deeper than the limit of {}", limits::FOLDER_DEPTH))
        } else if entry.path_len() > limits::PATH_BYTES {
            Some(format!("a path is longer than the limit of {} bytes", limits::PATH_BYTES))
        } else {
            None
        };
        if let Some(message) = exceeded {
            if self.findings.last().is_none_or(|last| last.message != message) {
                self.report_hiding(parent, Finding::new(Code::PastLimit, message));
            }
            return None;
        }
        self.complete &= !(entry.is_folder && entry.condition.is_damaged());
        let index = self.entries.len();
        self.entries.push(entry);
        self.fits.push(fit);
        for finding in findings {
            self.report_about([index], finding);
        }
        Some(index)
    }

    /// Gives each entry its sectors, best fit first, and settles what happens to those that share.
    pub fn settle_claims(&mut self, sectors: Sectors<'_>) {
        let mut order: Vec<usize> = (0..self.entries.len()).collect();
        order.sort_by_key(|&index| self.fits[index]);
        // A directory may list itself as a file.
        order.retain(|&index| self.entries[index].is_folder || self.entries[index].chain != self.directory);
        for index in order {
            let mut rivals = HashSet::new();
            for position in 0..self.entries[index].chain.len() {
                let sector = self.entries[index].chain[position];
                match self.owners.get(sector).copied() {
                    Some(Owner::Lost) => self.owners[sector] = Owner::Entry(index),
                    Some(holder) if rivals.insert(holder) => self.cross_link(sectors, sector, index, holder),
                    _ => {}
                }
            }
        }
    }

    fn cross_link(&mut self, sectors: Sectors<'_>, sector: usize, claimant: usize, holder: Owner) {
        let place = sectors.address(sector);
        let shares_with = |other: &str| format!("shares sector {place} with {other}");
        let Owner::Entry(holder) = holder else {
            let message = shares_with(&format!("the {} area", holder.name()));
            return self.report_damage(claimant, Finding::new(Code::CrossLink, message).at(place));
        };
        let message = shares_with(&self.entries[holder].brief_path());
        let (one, other) = (&self.entries[claimant], &self.entries[holder]);
        let is_twin =
            claimant != holder && !one.is_folder && one.size == other.size && one.chain == other.chain;
        if is_twin && self.fits[claimant] == Fit::Exact {
            self.twins.push((claimant, holder));
        } else {
            self.entries[claimant].downgrade(Condition::Damaged, &message);
            if self.fits[holder] != Fit::Exact || self.fits[claimant] == Fit::Exact {
                let problem = shares_with(&self.entries[claimant].brief_path());
                self.entries[holder].downgrade(Condition::Damaged, problem);
            }
        }
        self.report_about([claimant, holder], Finding::new(Code::CrossLink, message).at(place));
    }

    /// Reports the sectors that nothing owns, each under the kind that `classify` gives it.
    pub fn report_lost(&mut self, sectors: Sectors<'_>, classify: impl Fn(usize) -> FindingKind) {
        let lost: Vec<usize> = self.owned_by(Owner::Lost).collect();
        let mut groups: Vec<(FindingKind, usize, usize)> = Vec::new();
        for &sector in &lost {
            let kind = classify(sector);
            match groups.iter_mut().find(|(known, ..)| known.name == kind.name) {
                Some((.., count)) => *count += 1,
                None => groups.push((kind, sector, 1)),
            }
        }
        for (kind, first, count) in groups {
            let message = format!("{} neither free nor part of a file", counted(count, "sector"));
            self.report(Finding::new(kind, message).at(sectors.address(first)));
        }
        self.settle_twins(lost.len());
    }

    /// Two names for one chain are deliberate, unless one of them may have had a chain of its own
    /// among the `astray` sectors that nothing accounts for.
    pub fn settle_twins(&mut self, astray: usize) {
        for (one, other) in std::mem::take(&mut self.twins) {
            if astray >= self.entries[one].chain.len() || self.entries[other].condition.is_damaged() {
                for (entry, rival) in [(one, other), (other, one)] {
                    let problem = format!("has the same sectors as {}", self.entries[rival].brief_path());
                    self.entries[entry].downgrade(Condition::Damaged, problem);
                }
            }
        }
    }

    /// Marks all twins damaged. Where a record gives no size, a lost file of any length may be the true
    /// one of either.
    pub fn doubt_twins(&mut self) {
        self.settle_twins(usize::MAX);
    }

    /// Reports a second volume in the image, which opens as side 1.
    pub fn report_other_side(&mut self, what: &str) {
        self.report(Finding::new(Code::OtherSide, format!("{what}; {}", Remedy::OpenOtherSide)));
    }

    /// Reports names that occur twice in one directory.
    pub fn report_duplicates(&mut self) {
        let mut seen = HashSet::new();
        let is_repeated =
            |&index: &usize| !seen.insert((self.entries[index].parent, &self.entries[index].name));
        for index in (0..self.entries.len()).filter(is_repeated).collect::<Vec<_>>() {
            let finding = Finding::new(Code::DuplicateName, "an earlier entry has the same name");
            self.report_about([index], finding.at(self.entries[index].start));
        }
    }

    /// Reports the entries whose dates are not in the calendar as stored.
    pub fn report_odd_dates(&mut self, entries: Vec<usize>) {
        if !entries.is_empty() {
            let finding = Finding::new(Code::OddDate, "the date is not in the calendar as stored");
            self.report_about(entries, finding);
        }
    }

    /// Reports the files that are mostly what a formatter leaves in a sector from `payload` bytes on.
    pub fn report_filler(&mut self, sectors: Sectors<'_>, payload: usize) {
        for index in self.files_with_contents().collect::<Vec<_>>() {
            let entry = &self.entries[index];
            // The rest of a last cluster is often still as it was formatted.
            let used = (entry.size as usize).div_ceil(sectors.size() - payload);
            let data = entry.chain.iter().skip(entry.map_sectors).take(used);
            let filled = data.filter(|&&sector| is_formatter_fill(&sectors.get(sector)[payload..])).count();
            if 2 * filled > used && !entry.condition.is_damaged() {
                let sectors = counted(used, "sector");
                let message = format!("a formatter's filler is all there is in {filled} of its {sectors}");
                self.report_about([index], Finding::new(Code::FillerContents, message).at(entry.start));
            }
        }
    }

    /// Sums up the unreadable sectors, whether or not a file needs them.
    pub fn report_unreadable(&mut self, sectors: Sectors<'_>) {
        let expected = |&sector: &usize| match sectors.placement.slots[sector] {
            Slot::Absent => !matches!(self.owners[sector], Owner::Unused | Owner::Boot),
            _ => self.owners[sector] != Owner::Unused,
        };
        let is_flat = matches!(sectors.medium, Medium::Flat(_));
        let spare = |&sector: &usize| is_flat || !matches!(self.owners[sector], Owner::Entry(_) | Owner::Bad);
        let unsound = (0..sectors.count()).filter(|&sector| !sectors.get(sector).is_sound());
        let is_skipped = |sector: usize| sectors.medium.is_skipped(sectors.placement.slots[sector]);
        let was_in_use = |&sector: &usize| self.owners[sector] != Owner::Free || !is_skipped(sector);
        let mut unsound = unsound.filter(expected).filter(spare).filter(was_in_use);
        let Some(first) = unsound.next() else { return };
        let count = counted(1 + unsound.count(), "sector");
        let finding = if is_flat {
            Finding::new(Code::ShortImage, format!("the image lacks {count} of the volume"))
        } else {
            Finding::new(Code::UnreadableSpare, format!("{count} outside any file cannot be read"))
        };
        self.report(finding.at(sectors.address(first)));
    }

    /// How many files have chains that agree with their records, and how many files there are.
    pub fn agreement(&self) -> (usize, usize) {
        let files = || self.entries.iter().zip(&self.fits).filter(|(entry, _)| !entry.is_folder);
        (files().filter(|&(_, &fit)| fit == Fit::Exact).count(), files().count())
    }

    /// The entries whose chains bear out their records, which a wrong layout rarely achieves.
    pub fn confirmed(&self) -> impl Iterator<Item = &Entry> {
        let exact = self.entries.iter().zip(&self.fits).filter(|&(_, &fit)| fit == Fit::Exact);
        exact.map(|(entry, _)| entry).filter(|entry| !entry.chain.is_empty())
    }
}
