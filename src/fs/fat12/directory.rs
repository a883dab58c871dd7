//! Sorting the records of a directory into items, each with its long name.

use super::layout::Layout;
use super::record::{self, FatRecord, Role};
use super::volume::Fat12;
use super::{name, vocabulary};
use crate::disk::Status;
use crate::driver::Sectors;
use crate::model::{Entry, Owner};

/// A record and its offset in the volume.
#[derive(Clone, Copy)]
pub struct Placed {
    pub offset: usize,
    pub record: FatRecord,
}

/// A file or folder with the pieces of its long name, in stored order.
pub struct Item {
    pub main: Placed,
    pub pieces: Vec<Placed>,
}

/// The live contents of a directory.
#[derive(Default)]
pub struct Listing {
    pub items: Vec<Item>,
    pub dots: Vec<Placed>,
    pub label: Option<Placed>,
    /// Pieces of long names that belong to no item.
    pub orphans: Vec<Placed>,
    /// Records that make no sense.
    pub rubbish: Vec<Placed>,
    /// Unreadable sectors ahead of the end.
    pub unreadable: Vec<usize>,
    /// Whether a record marks the end, so that nothing can hide behind it.
    pub has_end: bool,
}

/// Every record in `chain`, past the end as well. Missing sectors yield none.
pub fn records<'a>(
    layout: &Layout,
    sectors: Sectors<'a>,
    chain: &'a [usize],
) -> impl Iterator<Item = Placed> + use<'a> {
    let record_len = layout.record_len;
    let blocks = chain.iter().map(move |&sector| (sector * sectors.size(), sectors.get(sector)));
    blocks.filter(|(_, block)| block.status != Status::Missing).flat_map(move |(start, block)| {
        let offsets = (0..block.len()).step_by(record_len);
        offsets.map(move |offset| Placed {
            offset: start + offset,
            record: FatRecord::read(&block[offset..][..record_len]),
        })
    })
}

pub fn list(layout: &Layout, sectors: Sectors<'_>, chain: &[usize]) -> Listing {
    sort_records(layout, sectors, chain, false)
}

pub fn list_clusters(layout: &Layout, sectors: Sectors<'_>, clusters: &[u16]) -> Listing {
    list(layout, sectors, &layout.sectors_of_chain(clusters))
}

/// The items behind the end mark that own lost clusters, which shows the mark itself to be damage.
pub fn hidden_items(layout: &Layout, sectors: Sectors<'_>, chain: &[usize], owners: &[Owner]) -> Vec<Item> {
    let visible = list(layout, sectors, chain).items.len();
    let owns_lost = |Item { main, .. }: &Item| {
        let cluster = main.record.cluster();
        main.record.has_printable_name()
            && layout.clusters().contains(&cluster)
            && owners[layout.sectors_of(cluster).start] == Owner::Lost
    };
    sort_records(layout, sectors, chain, true).items.into_iter().skip(visible).filter(owns_lost).collect()
}

fn sort_records(layout: &Layout, sectors: Sectors<'_>, chain: &[usize], past_end: bool) -> Listing {
    let mut listing = Listing::default();
    let mut pieces: Vec<Placed> = Vec::new();
    'sectors: for &sector in chain {
        let is_sound = sectors.get(sector).is_sound();
        if !is_sound {
            listing.unreadable.push(sector);
        }
        for placed in records(layout, sectors, &[sector]) {
            let record = &placed.record;
            match record.role() {
                Role::End if is_sound && !past_end => {
                    listing.has_end = true;
                    break 'sectors;
                }
                Role::End | Role::Filler => {}
                _ if record.is_deleted() => {}
                Role::LongName => {
                    pieces.push(placed);
                    continue;
                }
                Role::Label => listing.label = listing.label.or(Some(placed)),
                Role::Dot => listing.dots.push(placed),
                Role::Item if !record.has_printable_name() && !record.fits(layout) => {
                    listing.rubbish.push(placed)
                }
                Role::Item => {
                    let recent = pieces[pieces.len().saturating_sub(name::piece::MOST)..].iter();
                    let own = name::pieces_of(record, &recent.map(|piece| piece.record).collect::<Vec<_>>());
                    listing.items.push(Item { main: placed, pieces: pieces.split_off(pieces.len() - own) });
                }
            }
            listing.orphans.append(&mut pieces);
        }
    }
    listing.orphans.append(&mut pieces);
    listing
}

impl Listing {
    /// Whether these records are a directory's at all, and not a file's data.
    pub fn is_credible(&self, layout: &Layout) -> bool {
        let fitting = self.items.iter().filter(|item| item.main.record.fits(layout)).count();
        !self.dots.is_empty() || 2 * fitting >= self.items.len() + self.rubbish.len()
    }
}

impl Item {
    /// The entry that it describes, with no chain yet.
    pub fn entry(&self, volume: &Fat12) -> Entry {
        let record = &self.main.record;
        let short_name = name::short_name(volume, record);
        let pieces: Vec<FatRecord> = self.pieces.iter().map(|piece| piece.record).collect();
        let (name, short_name) = match name::long_name(&pieces) {
            Some(long_name) => (long_name, Some(short_name)),
            None => (short_name, None),
        };
        Entry {
            name,
            facts: vocabulary::facts(record.cluster(), short_name),
            is_folder: record.is_folder(),
            size: if record.is_folder() { 0 } else { record.size().into() },
            modified: record.modified(),
            attribute_bits: record.0[record::ATTRIBUTES],
            record: self.main.offset,
            ..Entry::default()
        }
    }
}

/// Gives an entry the sectors of these clusters.
pub fn set_chain(layout: &Layout, sectors: Sectors<'_>, entry: &mut Entry, clusters: &[u16]) {
    entry.chain = layout.sectors_of_chain(clusters);
    entry.sector_count = entry.chain.len();
    entry.start = entry.chain.first().map(|&sector| sectors.address(sector));
    entry.end = entry.chain.last().map(|&sector| sectors.address(sector));
}
