//! Deleted OS-9 files. Deleting clears the first letter of the name and frees the sectors, so the record
//! still leads to the descriptor, until that is used again.

use std::collections::HashSet;

use super::driver::Os9;
use super::layout::{self, Descriptor, record};
use super::{module, read};
use crate::driver::{Recovered, Sectors, Undelete};
use crate::model::{Condition, Entry};

/// A directory to look in, by its position among the live entries or among the recovered ones.
enum Folder {
    Live(Option<usize>),
    Deleted(usize),
}

impl Undelete for Os9 {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        let live = found.survey.directories().map(|(folder, chain)| (Folder::Live(folder), chain.to_vec()));
        let mut pending: std::collections::VecDeque<_> = live.collect();
        let mut opened = HashSet::new();
        while let Some((folder, chain)) = pending.pop_front() {
            for (offset, mut bytes) in layout::records(sectors, &chain) {
                let sector = layout::number(&bytes[record::DESCRIPTOR]);
                let is_free = bytes[0] == record::FREE;
                if sector == 0 || layout::is_dot(&bytes) || !is_free && matches!(folder, Folder::Live(_)) {
                    continue;
                }
                bytes[0] = if is_free { b'_' } else { bytes[0] };
                let entry = self.recover(sectors, found, layout::name(&bytes[record::NAME]), sector);
                let inner = (entry.is_folder && opened.insert(sector)).then(|| entry.chain.clone());
                let parent = match folder {
                    Folder::Live(folder) => found.mirror(folder),
                    Folder::Deleted(folder) => Some(folder),
                };
                if let Some((index, inner)) = found.add_listed(parent, entry, offset).zip(inner) {
                    pending.push_back((Folder::Deleted(index), inner));
                }
            }
        }
        found.doubt_overlaps();
    }
}

impl Os9 {
    fn recover(&self, sectors: Sectors<'_>, found: &Recovered<'_>, name: String, sector: usize) -> Entry {
        let block = sectors.get(sector);
        let own = Descriptor(&block);
        let length = 1 + own.size().div_ceil(layout::SECTOR_SIZE);
        if !found.is_unclaimed(sector) || !own.is_plausible(sectors.count()) || length > found.allowance() {
            let mut entry = Entry { name, ..Entry::default() };
            entry.downgrade(Condition::Overwritten, "its descriptor has been used again");
            return entry;
        }
        let mut entry = read::entry(sectors, name, sector);
        entry.chain = std::iter::once(sector).chain(own.segments().flatten()).take(length).collect();
        let contents = read::contents(sectors, &entry);
        let proven: usize = module::modules(&contents)
            .filter(|module| module.is_intact == Some(true))
            .map(|module| module.size)
            .sum();
        if !entry.chain.iter().all(|&sector| found.is_unclaimed(sector)) {
            entry.downgrade(Condition::Overwritten, "some of its sectors belong to another file now");
            entry.is_folder = false;
        } else if module::first_fault(&contents, false).is_some() {
            entry.downgrade(Condition::Overwritten, "a module in it is not intact");
        } else if !entry.is_folder && (proven == 0 || proven < contents.len()) {
            entry.downgrade(Condition::Likely, "a file that is gone too may have used its sectors since");
        }
        entry
    }
}
