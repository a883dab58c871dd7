//! Collecting the files that no directory lists: deleted ones, and those that damage has cut off.

use std::collections::HashMap;

use super::{HOLE, Sectors, Survey, UNKNOWN_SECTOR, unreadable};
use crate::limits;
use crate::model::{Condition, Entry, Origin, Owner};

/// How many times over the recovered files may fill the volume. Stale records overlap freely, so
/// without a bound they could ask for the square of its size.
const TIMES_THE_VOLUME: usize = 8;

/// A list of recovered entries as it grows.
pub struct Recovered<'a> {
    pub survey: &'a Survey,
    /// While salvaging, what undeleting has already found.
    pub deleted: &'a [Entry],
    pub entries: Vec<Entry>,
    sectors: Sectors<'a>,
    origin: Origin,
    /// The stand-in in `entries` for each live folder that holds something recovered.
    mirrors: HashMap<usize, Option<usize>>,
    sectors_left: usize,
}

impl<'a> Recovered<'a> {
    pub fn new(sectors: Sectors<'a>, survey: &'a Survey, origin: Origin, deleted: &'a [Entry]) -> Self {
        let sectors_left = TIMES_THE_VOLUME * sectors.count();
        Self { survey, deleted, entries: Vec::new(), sectors, origin, mirrors: HashMap::new(), sectors_left }
    }

    /// How many sectors the next entry may have.
    pub fn allowance(&self) -> usize {
        self.sectors_left.min(self.sectors.count())
    }

    /// Whether no live entry or system area holds a sector.
    pub fn is_unclaimed(&self, sector: usize) -> bool {
        matches!(self.survey.owners.get(sector), Some(Owner::Free | Owner::Lost))
    }

    /// The position here of a live folder.
    pub fn mirror(&mut self, live_folder: Option<usize>) -> Option<usize> {
        let index = live_folder?;
        if let Some(&known) = self.mirrors.get(&index) {
            return known;
        }
        let live = &self.survey.entries[index];
        let parent = self.mirror(live.parent);
        let mirror = self.add(
            parent,
            Entry { name: live.name.clone(), is_folder: true, modified: live.modified, ..Entry::default() },
        );
        self.mirrors.insert(index, mirror);
        mirror
    }

    /// Adds an entry and returns its position, or `None` past a limit.
    pub fn add(&mut self, parent: Option<usize>, mut entry: Entry) -> Option<usize> {
        self.sectors_left = self.sectors_left.saturating_sub(entry.chain.len());
        entry.origin = self.origin;
        entry.place_under(parent, &self.entries);
        let depth = std::iter::successors(parent, |&folder| self.entries[folder].parent).count();
        if self.entries.len() >= limits::ENTRIES
            || depth > limits::FOLDER_DEPTH
            || entry.path_len() > limits::PATH_BYTES
        {
            return None;
        }

        let known = |&sector: &usize| sector != UNKNOWN_SECTOR && sector != HOLE;
        let unsound = self.sectors.unsound(&entry.chain, usize::MAX).find(known);
        if let Some(sector) = unsound {
            entry.downgrade(Condition::Damaged, unreadable(self.sectors, sector, "sector").message);
        }
        let address =
            |sector: Option<&usize>| sector.copied().filter(known).map(|sector| self.sectors.address(sector));
        entry.start = entry.start.or(address(entry.chain.first()));
        entry.end = entry.end.or(address(entry.chain.last()));
        entry.sector_count = entry.sector_count.max(entry.chain.len());
        self.entries.push(entry);
        Some(self.entries.len() - 1)
    }

    /// As [`add`](Self::add), for an entry that a directory record at this offset in the volume describes.
    pub fn add_listed(&mut self, parent: Option<usize>, mut entry: Entry, offset: usize) -> Option<usize> {
        let sector = offset / self.sectors.size();
        if !self.sectors.get(sector).is_sound() {
            entry.downgrade(
                Condition::Damaged,
                unreadable(self.sectors, sector, "its directory sector").message,
            );
        }
        self.add(parent, entry)
    }

    /// Where two recovered files have a sector in common, one was written over the other, and nothing says which.
    /// A file that has proved itself stays whole.
    pub fn doubt_overlaps(&mut self) {
        let mut claims = HashMap::<usize, usize>::new();
        for &sector in self.entries.iter().flat_map(|entry| &entry.chain).filter(|&&sector| sector != HOLE) {
            *claims.entry(sector).or_default() += 1;
        }
        for entry in self.entries.iter_mut().filter(|entry| entry.condition == Condition::Likely) {
            if entry.chain.iter().any(|sector| claims.get(sector) > Some(&1)) {
                entry.downgrade(Condition::Overwritten, "another deleted file has some of the same sectors");
            }
        }
    }

    /// Adds a better reading of the damaged live entry at `index`, once `rebuild` has made it so.
    pub fn restore(&mut self, index: usize, rebuild: impl FnOnce(&mut Entry)) {
        let live = &self.survey.entries[index];
        let mut entry =
            Entry { condition: Condition::Whole, problem: None, restores: Some(index), ..live.clone() };
        rebuild(&mut entry);
        let parent = self.mirror(live.parent);
        self.add(parent, entry);
    }

    /// The live files that are damaged, and whose records can be trusted.
    pub fn damaged_files(&self) -> Vec<(usize, &'a Entry)> {
        let is_damaged = |(_, entry): &(usize, &Entry)| !entry.is_folder && entry.condition.is_damaged();
        let has_sound_directory = self
            .survey
            .directories()
            .all(|(_, chain)| self.sectors.unsound(chain, usize::MAX).next().is_none());
        self.survey.entries.iter().enumerate().filter(is_damaged).filter(|_| has_sound_directory).collect()
    }
}

/// Splits `0..count` into runs along `next`, taking only those that are `wanted`. Runs start where
/// nothing leads in; what is left after that are rings, which start at their lowest member.
pub fn runs(
    count: usize,
    wanted: impl Fn(usize) -> bool,
    next: impl Fn(usize) -> Option<usize>,
) -> Vec<Vec<usize>> {
    let mut is_pending: Vec<bool> = (0..count).map(&wanted).collect();
    let following: Vec<Option<usize>> = (0..count)
        .map(|unit| is_pending[unit].then(|| next(unit))?.filter(|&next| next < count && next != unit))
        .collect();
    let mut is_followed = vec![false; count];
    following.iter().flatten().for_each(|&unit| is_followed[unit] = true);

    let mut runs = Vec::new();
    for start in (0..count).filter(|&unit| !is_followed[unit]).chain(0..count) {
        let onward = std::iter::successors(Some(start), |&unit| following[unit]);
        let run: Vec<usize> = onward.take_while(|&unit| std::mem::take(&mut is_pending[unit])).collect();
        runs.extend((!run.is_empty()).then_some(run));
    }
    runs
}
