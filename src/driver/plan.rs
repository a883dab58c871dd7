//! What a repair keeps in place.

use std::collections::{HashMap, HashSet};

use super::{Sectors, Survey};
use crate::model::{Condition, Entry, Owner};

/// What is to stay of a volume.
pub struct Plan<'a> {
    pub original: Sectors<'a>,
    pub survey: &'a Survey,
    /// For each entry, the sectors on which it stays, or `None` if it is to go.
    pub chains: Vec<Option<&'a [usize]>>,
    /// The records of deleted files that are damaged. The copy may no longer show that they are.
    pub damaged_records: HashSet<usize>,
    /// The sectors that another filesystem on the disk uses, which must not become free.
    pub foreign: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(original: Sectors<'a>, survey: &'a Survey, deleted: &[Entry], salvaged: &'a [Entry]) -> Self {
        let whole = salvaged.iter().filter(|entry| entry.condition == Condition::Whole);
        let restored: HashMap<usize, &Entry> =
            whole.filter_map(|entry| Some((entry.restores?, entry))).collect();
        let mut is_taken: Vec<bool> =
            survey.owners.iter().map(|owner| matches!(owner, Owner::System | Owner::Directory)).collect();
        let mut chains = vec![None; survey.entries.len()];
        // Files first: a folder whose chain has strayed into one is cut there.
        let (folders, files): (Vec<usize>, Vec<usize>) =
            (0..chains.len()).partition(|&index| survey.entries[index].is_folder);
        for index in files.into_iter().chain(folders) {
            let entry = restored.get(&index).copied().unwrap_or(&survey.entries[index]);
            let own = entry.chain.iter().take_while(|&&sector| is_taken.get(sector) == Some(&false)).count();
            let stays = if entry.is_folder {
                own > 0
            } else {
                own == entry.chain.len() && entry.condition == Condition::Whole
            };
            if stays {
                entry.chain[..own].iter().for_each(|&sector| is_taken[sector] = true);
                chains[index] = Some(&entry.chain[..own]);
            }
        }
        let damaged = deleted.iter().filter(|entry| entry.condition.is_damaged());
        let damaged_records = damaged.map(|entry| entry.record).collect();
        Self { original, survey, chains, damaged_records, foreign: Vec::new() }
    }

    /// The entries that stay, with their sectors.
    pub fn kept(&self) -> impl Iterator<Item = (&'a Entry, &'a [usize])> {
        self.survey.entries.iter().zip(&self.chains).filter_map(|(entry, chain)| Some((entry, (*chain)?)))
    }

    /// The entries that are to go, with their positions.
    pub fn dropped(&self) -> impl Iterator<Item = (usize, &'a Entry)> {
        self.survey.entries.iter().enumerate().filter(|&(index, _)| self.chains[index].is_none())
    }

    /// For each sector, whether an entry that stays holds it.
    pub fn occupied(&self) -> Vec<bool> {
        let mut occupied = vec![false; self.original.count()];
        self.kept().flat_map(|(_, chain)| chain).for_each(|&sector| occupied[sector] = true);
        occupied
    }
}
