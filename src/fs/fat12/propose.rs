//! Proposing the readings of a medium as FAT12, each with the tests that it passes.

use std::rc::Rc;

use super::clues::{self, BLANK_GAP, DATA_END, DATA_START, FILE_END, FOLDER, SPACING, STANDARD};
use super::layout::{Layout, word};
use super::outline::Outline;
use super::placement::{OddCylinders, Order, Source, Storage};
use super::standard::{Machine, STANDARDS, Standard};
use super::table::fat_id;
use super::{measure, record};
use crate::disk::{Medium, Slot};
use crate::driver::{CHAIN, Evidence, LONG_CHAIN, Placement, Sectors};

/// Root directories of every size up to this many records are tried, and beyond it up to the data.
const USUAL_LARGEST_ROOT: usize = 512;
/// With no FAT to bear it out, a root needs this many sound records for each that is not.
const SOUND_PER_UNSOUND: usize = 4;
const LARGEST_CLUSTER_BYTES: usize = 32 << 10;

/// Where the idea for a layout came from.
#[derive(Clone, Copy)]
pub enum Basis {
    /// The user, with the order of the sectors if that was given too.
    Given(Option<Order>),
    Bpb,
    /// A BPB that lies one byte late.
    LateBpb,
    /// A BPB that opens the second track of the image, where swapped sides put the boot sector.
    SwappedBpb,
    Standard(&'static Standard),
    Measured,
}

/// One layout, stored in one way.
pub struct Reading {
    pub layout: Layout,
    pub basis: Basis,
    pub storage: Storage,
    pub placement: Rc<Placement>,
    /// Whether this is the plainest way in which the layout could be stored.
    pub is_plain: bool,
    /// Whether it rests on two guesses: a measured layout whose storage or start of data is unproven,
    /// or an odd order with a lost side. It can cast doubt, but is never certain.
    pub is_far_fetched: bool,
    /// Whether a description, a standard or the size of the image suggests it. One that nothing
    /// suggests is a rival only if some evidence speaks for it.
    pub is_suggested: bool,
    /// Whether it has two sides, and nothing of its own on side 1.
    pub lacks_side: bool,
    pub evidence: Evidence,
}

impl Reading {
    /// Whether both put every record and cluster on the same bytes of the image.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        let places = |layout: &Layout| {
            let starts = [layout.root().start, layout.root().end];
            (
                starts.map(|sector| sector * usize::from(layout.sector_size)),
                layout.cluster_bytes(),
                layout.record_len,
            )
        };
        let is_linear = |reading: &Self| {
            let size = usize::from(reading.layout.sector_size);
            reading.placement.slots.iter().zip(0..).all(|(&slot, sector)| slot == Slot::at(sector * size))
        };
        let has_same_slots =
            || self.placement.slots.iter().zip(&other.placement.slots).all(|(ours, theirs)| ours == theirs);
        // With the first FAT unreadable, the second can be measured as if it were the only one.
        let has_first_fat_of = |one: &Layout, other: &Layout| {
            (0..one.fats).any(|copy| one.fat_offset(copy) == other.fat_offset(0))
        };
        let shares_a_fat =
            has_first_fat_of(&self.layout, &other.layout) || has_first_fat_of(&other.layout, &self.layout);
        places(&self.layout) == places(&other.layout)
            && shares_a_fat
            && (has_same_slots() || is_linear(self) && is_linear(other))
    }
}

pub struct Proposer<'a> {
    pub source: &'a Source<'a>,
    /// Whether to accept what is left of a volume whose FAT or root directory is gone.
    pub salvage: bool,
}

impl Proposer<'_> {
    /// The plain reading of a layout, if the disk bears it out so fully that no other could compete.
    pub fn obvious(&self, layout: Layout, basis: Basis) -> Option<Reading> {
        if !self.source.agrees_in_size(&layout) {
            return None;
        }
        let storage = *self.source.storages(&layout, basis.order()).first()?;
        let placement = Rc::new(self.source.place(&layout, storage));
        let outline = Outline::read(&layout, Sectors { medium: self.source.medium, placement: &placement });
        let mut evidence = clues::test(&outline, &layout);
        evidence.note(&STANDARD, matches!(basis, Basis::Standard(_)));

        let is_empty = outline.files.is_empty()
            && outline.used.is_none()
            && outline.copies_agree
            && (outline.data_start.is_none() || evidence.has(&DATA_START));
        let (folders, files): (Vec<_>, Vec<_>) =
            outline.files.iter().partition(|file| file.record.is_folder());
        let with_contents = files.iter().filter(|file| file.record.size() > 0).count();
        let is_anchored_twice = [&FOLDER, &FILE_END, &DATA_END, &clues::ROOT_PATTERN, &clues::SIGNATURE]
            .into_iter()
            .any(|clue| evidence.has(clue));
        let is_borne_out = clues::agreeing_chains(&outline, &layout) == with_contents
            && evidence.count(&FOLDER) >= folders.len()
            && evidence.has(&LONG_CHAIN)
            && evidence.has(&DATA_START)
            && is_anchored_twice;
        let is_credible = self.is_credible(&outline, &layout, basis, &evidence);
        (is_credible
            && evidence.has(&clues::ROOT_IS_CLEAN)
            && outline.rubbish.is_empty()
            && (is_empty || is_borne_out))
            .then_some(Reading {
                layout,
                basis,
                storage,
                placement,
                is_plain: true,
                is_far_fetched: false,
                is_suggested: true,
                lacks_side: false,
                evidence,
            })
    }

    /// The standard layouts that the size of the image or the start of the FAT calls for. Of those
    /// that put the FATs in the same place, only the best matches are given.
    pub fn standards(&self) -> Vec<&'static Standard> {
        let rank = |row: &Standard| {
            let fits = self.source.agrees_in_size(&row.layout);
            let id = self.fat_id(&row.layout);
            // The 8-inch systems did not keep to one media byte.
            let is_own =
                id.is_some_and(|id| id == row.layout.media || row.layout.sector_size == 128 && id >= 0xFD);
            let shares_ids = matches!(row.machine, Machine::Apricot | Machine::Victor9000);
            if shares_ids && !fits { 0 } else { 2 * u8::from(is_own) + u8::from(fits) }
        };
        let ranked: Vec<(&Standard, u8)> = STANDARDS.iter().map(|row| (row, rank(row))).collect();
        let is_best = |&&(row, rank): &&(&Standard, u8)| {
            rank > 0
                && !ranked
                    .iter()
                    .any(|(other, theirs)| *theirs > rank && other.layout.shares_tables(&row.layout))
        };
        ranked.iter().filter(is_best).map(|&(row, _)| row).collect()
    }

    fn fat_id(&self, layout: &Layout) -> Option<u8> {
        if let Medium::Flat(bytes) = self.source.medium {
            return (0..2).find_map(|copy| fat_id(bytes.get(layout.fat_offset(copy)..)?));
        }
        let placement = self.source.place(layout, *self.source.storages(layout, None).first()?);
        let sectors = Sectors { medium: self.source.medium, placement: &placement };
        (0..2).find_map(|copy| fat_id(&sectors.get(layout.fat(copy).start)))
    }

    /// Every credible reading: of `described`, of the standards, and of what can be measured.
    pub fn all(&self, described: &[(Layout, Basis)]) -> Vec<Reading> {
        let mut readings = Vec::new();
        for &(layout, basis) in described {
            self.add(&mut readings, layout, basis, true);
        }
        // A FAT that lies behind the described one belongs to a decoy, or to an image held in a file.
        let marked = described.iter().find(|(layout, _)| self.fat_id(layout).is_some());
        let is_ahead = |layout: &Layout| {
            marked.is_none_or(|(described, _)| layout.fat_offset(0) <= described.fat_offset(1))
        };
        for row in self.standards().into_iter().filter(|row| is_ahead(&row.layout)) {
            self.add(&mut readings, row.layout, Basis::Standard(row), true);
        }
        for (layout, fills_image) in
            measure::layouts(self.source).into_iter().filter(|(layout, _)| is_ahead(layout))
        {
            // A FAT on the second track is what an image with its sides swapped shows.
            let may_be_swapped = layout.heads == 2
                && (layout.track_sectors + 1..=layout.track_sectors.saturating_mul(2))
                    .contains(&layout.reserved);
            self.add(&mut readings, layout, Basis::Measured, fills_image && !may_be_swapped);
        }
        note_standards(&mut readings);
        readings
    }

    /// Adds a layout in each way that it may be stored, with every other size of root and cluster.
    fn add(&self, readings: &mut Vec<Reading>, layout: Layout, basis: Basis, is_likely: bool) {
        let is_measured = matches!(basis, Basis::Measured);
        for (storage, position) in self.source.storages(&layout, basis.order()).into_iter().zip(0..) {
            let placement = Rc::new(self.source.place(&layout, storage));
            let outline =
                Outline::read(&layout, Sectors { medium: self.source.medium, placement: &placement });
            // A dead head leaves the same gaps, so they count only for a volume that is known to be small.
            let gaps = if is_measured || self.source.agrees_in_size(&layout) {
                0
            } else {
                self.source.blank_gaps(&placement)
            };
            let odd = self.source.odd_cylinders(&layout, storage);
            let is_suggested = odd != OddCylinders::InUse
                || is_likely && (position == 0 || !is_measured && !self.source.is_plainly_stored(&layout));
            let lacks_side = placement.geometry.heads == 2
                && (!outline.sectors.has_data_on_side(1) || outline.sectors.repeats_side_0());
            let strays = self.stray_folders(&outline);
            let read = |layout: Layout, basis: Basis| {
                let mut evidence = clues::test(&outline, &layout);
                for gap in 0..gaps.min(clues::MOST_GAPS) {
                    evidence.add(&BLANK_GAP, gap, true);
                }
                evidence.note(&clues::ODD_UNUSED, odd == OddCylinders::Unused);
                evidence.note(&clues::ODD_REPEATED, odd == OddCylinders::Repeated);
                for &(sector, cluster) in &strays {
                    evidence.add(
                        &FOLDER,
                        cluster.into(),
                        layout.cluster_of(sector) == Some(cluster)
                            && layout.sectors_of(cluster).start == sector,
                    );
                }
                let is_far_fetched = matches!(basis, Basis::Measured)
                    && (position > 0 || !is_likely || !clues::places_the_data(&evidence))
                    || lacks_side && storage.order == Order::SideAfterSide && basis.order().is_none();
                let (placement, is_plain) = (placement.clone(), position == 0);
                Reading {
                    layout,
                    basis,
                    storage,
                    placement,
                    is_plain,
                    is_far_fetched,
                    is_suggested,
                    lacks_side,
                    evidence,
                }
            };
            // Too little to show that a disk is FAT12 can be enough to rival another reading of it.
            let may_rival = |reading: &Reading| {
                is_measured
                    && !readings.is_empty()
                    && outline.fat_id.is_some()
                    && reading.evidence.has(&CHAIN)
            };
            let is_credible = |reading: &Reading| {
                self.is_credible(&outline, &reading.layout, reading.basis, &reading.evidence)
                    || may_rival(reading)
            };

            let own = (!is_measured).then(|| read(layout, basis)).filter(is_credible);
            let is_varied =
                |known: &Reading| known.layout.shares_tables(&layout) && known.placement == placement;
            let mut varied = Vec::new();
            if (is_measured || own.is_some()) && !readings.iter().rev().any(is_varied) {
                varied.extend(variations(&outline, &layout).map(|layout| read(layout, Basis::Measured)));
            }
            if own.is_some() || varied.iter().any(is_credible) {
                readings.extend(own.into_iter().chain(varied));
            }
        }
    }

    /// Where the root lists nothing, each sector that opens with a `.` record, and the cluster that
    /// it names. Otherwise they are left out, since a file can hold the image of another disk.
    fn stray_folders(&self, outline: &Outline<'_>) -> Vec<(usize, u16)> {
        const ENOUGH: usize = 32;
        let sectors = outline.sectors;
        if !self.salvage || outline.files.iter().any(|file| file.record.is_plausible()) {
            return Vec::new();
        }
        let opening = (0..sectors.count()).filter(|&sector| sectors.get(sector).starts_with(record::DOT));
        opening.map(|sector| (sector, word(&sectors.get(sector), record::CLUSTER))).take(ENOUGH).collect()
    }

    /// Whether this is a FAT12 volume at all. The less that describes it, the more it must show.
    fn is_credible(&self, outline: &Outline<'_>, layout: &Layout, basis: Basis, evidence: &Evidence) -> bool {
        let root = layout.root();
        let has_root = outline.sectors.get(root.start).is_sound();
        if let (Medium::Flat(bytes), Some(&Slot::Offset(start))) =
            (self.source.medium, outline.sectors.placement.slots.get(root.start))
            && bytes.len() < start as usize + outline.sectors.size()
        {
            return false;
        }
        let listed =
            || outline.files.iter().filter(|file| root.contains(&file.sector)).map(|file| file.record);
        let is_sound = |record: &record::FatRecord| record.has_printable_name() && record.fits(layout);
        let sound = listed().filter(is_sound).count();
        let unsound =
            listed().count() - sound + outline.rubbish.iter().filter(|at| root.contains(at)).count();
        let (has_records, is_empty) = (sound > 0 && sound >= unsound, has_root && sound + unsound == 0);
        let (has_id, confirmed) =
            (outline.fat_id.is_some(), evidence.count(&CHAIN) + evidence.count(&FOLDER));
        let with_cluster = listed().filter(|record| is_sound(record) && record.cluster() != 0).count();
        // Text passes for records, and a table of FF for chains of one link, but not for longer ones.
        let is_chained = has_records
            && 2 * confirmed > with_cluster
            && (has_id && outline.copies_agree
                || evidence.count(&LONG_CHAIN) + evidence.count(&FOLDER) + usize::from(has_id) > 1);
        let is_remnant = self.salvage
            && self.source.agrees_in_size(layout)
            && (evidence.has(&FOLDER)
                || unsound <= sound / SOUND_PER_UNSOUND
                    && (evidence.has(&SPACING) || evidence.has(&FILE_END) && evidence.has(&DATA_START)));
        match basis {
            Basis::Given(_) | Basis::Bpb => {
                has_id || has_records || is_empty && outline.is_table_clear || is_remnant
            }
            Basis::LateBpb | Basis::SwappedBpb | Basis::Standard(_) => {
                let has_table = outline.copies_agree && outline.fat_id == Some(layout.media);
                is_chained
                    || is_remnant
                    || has_records && has_id && (confirmed > 0 || outline.copies_agree)
                    || has_table && (is_empty && outline.used.is_none() || self.salvage)
            }
            Basis::Measured => is_chained,
        }
    }
}

impl Basis {
    fn order(self) -> Option<Order> {
        match self {
            Self::Given(order) => order,
            Self::SwappedBpb => Some(Order::SidesSwapped),
            _ => None,
        }
    }
}

/// `layout` with each size of root directory, and each size of cluster that the chains allow.
fn variations(outline: &Outline<'_>, layout: &Layout) -> impl Iterator<Item = Layout> {
    let per_sector = usize::from(layout.sector_size) / layout.record_len;
    let up_to_data = outline.data_start.map_or(0, |start| start - layout.root().start);
    let longest = up_to_data.max(USUAL_LARGEST_ROOT / per_sector).min(usize::from(u16::MAX) / per_sector);
    let clusters = (0..u8::BITS).map(|power| Layout { cluster_sectors: 1 << power, ..*layout });
    let clusters: Vec<(Layout, usize)> = clusters
        .filter(|layout| layout.cluster_bytes() <= LARGEST_CLUSTER_BYTES)
        .map(|layout| (layout, clues::agreeing_chains(outline, &layout)))
        .collect();
    let most = clusters.iter().map(|&(_, agreeing)| agreeing).max().unwrap_or(0);
    // Damage can cost the right size some chains, but not half of them.
    let clusters = clusters.into_iter().filter(move |&(_, agreeing)| 2 * agreeing >= most);
    let roots = move |(layout, _): (Layout, usize)| {
        (1..=longest).map(move |sectors| Layout { root_records: (sectors * per_sector) as u16, ..layout })
    };
    clusters.flat_map(roots).filter(Layout::is_fat12)
}

/// Credits the readings that follow a standard. Where several standards put the FATs in the same
/// place, they cannot all be expected: it is the first whose root ends where data starts.
fn note_standards(readings: &mut [Reading]) {
    let standards = || readings.iter().filter(|reading| matches!(reading.basis, Basis::Standard(_)));
    let expected: Vec<Layout> = standards()
        .filter_map(|one| {
            let alike = standards().filter(|other| other.layout.shares_tables(&one.layout));
            alike.min_by_key(|other| {
                (std::cmp::Reverse(other.evidence.count(&CHAIN)), !other.evidence.has(&DATA_START))
            })
        })
        .map(|reading| reading.layout)
        .collect();
    for reading in readings {
        let is_same = |layout: &Layout| layout.is_same_volume(&reading.layout);
        reading.evidence.note(&STANDARD, !reading.is_far_fetched && expected.iter().any(is_same));
    }
}
