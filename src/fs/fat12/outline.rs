//! What the FAT and the root directory say before the sizes of the root and of a cluster are known.
//!
//! Dozens of layouts can share one outline, so testing them needs no survey of each.

use super::directory::{self, Item};
use super::layout::{BAD, FIRST_CLUSTER, Layout, MOST_CLUSTERS, word};
use super::record::{self, FatRecord};
use super::table::{self, FREE, fat_id};
use crate::driver::{Sectors, is_blank};

/// More files than this add time, and no certainty.
pub const MOST_FILES: usize = 128;
/// The largest root directory that is looked for, in records.
const LARGEST_ROOT: usize = 1024;

/// A file or folder, with the chains that the copies of the FAT give it.
pub struct Listed {
    pub record: FatRecord,
    /// The sector that its record lies in.
    pub sector: usize,
    /// Only those that end properly.
    pub chains: Vec<Vec<u16>>,
}

pub struct Outline<'a> {
    pub sectors: Sectors<'a>,
    /// The copies of the FAT that differ.
    tables: Vec<Vec<u8>>,
    /// The media byte that a FAT starts with.
    pub fat_id: Option<u8>,
    pub copies_agree: bool,
    /// Whether the first sector of each FAT has no cluster in use.
    pub is_table_clear: bool,
    /// The first and the last cluster in use.
    pub used: Option<(u16, u16)>,
    /// What the root directory lists.
    pub files: Vec<Listed>,
    /// The sector of each record in the root that makes no sense.
    pub rubbish: Vec<usize>,
    /// The first sector, from the start of the root on, that holds something other than its records.
    pub data_start: Option<usize>,
    /// Where the sectors whose unused records are marked, and not just blank, end ahead of `data_start`.
    pub pattern_end: Option<usize>,
}

impl<'a> Outline<'a> {
    pub fn read(layout: &Layout, sectors: Sectors<'a>) -> Self {
        let longest = (table::position(MOST_CLUSTERS as u16 + FIRST_CLUSTER).0 + 2).div_ceil(sectors.size());
        let mut tables: Vec<Vec<u8>> =
            (0..layout.fats).map(|copy| sectors.gather(layout.fat(copy).take(longest))).collect();
        let starts = || tables.iter().map(|table| &table[..sectors.size()]);
        let fat_id = starts().find_map(fat_id);
        let copies_agree =
            tables.len() > 1 && starts().all(|start| tables[0].starts_with(start) && !is_blank(start));
        let is_table_clear = (0..layout.fats).all(|copy| sectors.get(layout.fat(copy).start).is_sound())
            && starts().all(|start| start[3..].iter().all(|&byte| byte == 0));
        tables.dedup();

        let data_start = data_start(layout, sectors);
        let is_patterned = |&sector: &usize| {
            let last = &sectors.get(sector)[sectors.size() - layout.record_len..];
            last[0] != last[1] && FatRecord::read(last).is_unused()
        };
        let pattern_end =
            (layout.root().start..data_start.unwrap_or(0)).rfind(is_patterned).map(|last| last + 1);
        let mut outline = Self {
            sectors,
            tables,
            fat_id,
            copies_agree,
            is_table_clear,
            used: None,
            files: Vec::new(),
            rubbish: Vec::new(),
            data_start,
            pattern_end,
        };
        // A root with no end mark would otherwise run on into the first folder.
        let end = layout.root().end.max(data_start.unwrap_or(0));
        let is_root = |&sector: &usize| !sectors.get(sector).starts_with(record::DOT);
        let root: Vec<usize> = (layout.root().start..end).take_while(is_root).collect();
        let listing = directory::list(layout, sectors, &root);
        outline.files = listing.items.iter().take(MOST_FILES).map(|item| outline.listed(item)).collect();
        outline.rubbish = listing.rubbish.iter().map(|placed| placed.offset / sectors.size()).collect();
        // What follows the last cluster's value in a FAT can be rubbish.
        let mut used = layout
            .clusters()
            .filter(|&cluster| !matches!(outline.value(0, cluster), None | Some(FREE | BAD)));
        outline.used = used.next().map(|first| (first, used.next_back().unwrap_or(first)));
        outline
    }

    pub fn listed(&self, item: &Item) -> Listed {
        let record = item.main.record;
        let chains = (0..self.tables.len()).filter_map(|copy| self.chain(copy, record.cluster())).collect();
        Listed { record, sector: item.main.offset / self.sectors.size(), chains }
    }

    fn value(&self, copy: usize, cluster: u16) -> Option<u16> {
        let (offset, shift) = table::position(cluster);
        Some(word(self.tables[copy].get(offset..offset + 2)?, 0) >> shift & table::END)
    }

    fn chain(&self, copy: usize, first: u16) -> Option<Vec<u16>> {
        let mut chain = vec![first];
        while let Some(&last) = chain.last().filter(|&&last| (FIRST_CLUSTER..BAD).contains(&last)) {
            match self.value(copy, last)? {
                end if end > BAD => return Some(chain),
                _ if chain.len() == MOST_CLUSTERS => return None,
                next => chain.push(next),
            }
        }
        None
    }
}

fn data_start(layout: &Layout, sectors: Sectors<'_>) -> Option<usize> {
    let start = layout.root().start;
    let end = layout.root().end.max(start + LARGEST_ROOT * record::LEN / sectors.size()) + 1;
    let mut is_past_end = false;
    (start..end).find(|&sector| {
        let block = sectors.get(sector);
        let (mut named, mut foreign) = (0, 0);
        for record in block.chunks_exact(layout.record_len).map(FatRecord::read).filter(|_| !is_blank(&block))
        {
            is_past_end |= record.0[0] == record::END;
            // Behind the end mark, a live record is more likely a short line of text.
            let is_possible = !is_past_end || matches!(record.0[0], record::END | record::DELETED);
            match () {
                () if record.is_unused() => {}
                () if is_possible && record.is_plausible() => named += 1,
                () => foreign += 1,
            }
        }
        is_past_end |= block[0] == record::END;
        block.starts_with(record::DOT) || foreign > named
    })
}
