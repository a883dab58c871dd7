//! Recognising FAT12. A BPB can be absent or false, so it is one proposal among the standard
//! layouts, and the chains and the contents of the files decide.

use super::evidence::Contents;
use super::layout::Layout;
use super::placement::Way;
use super::standard::{Machine, STANDARDS};
use super::{Fat12, boot, codepage, directory, evidence, placement, refusal, salvage};
use crate::disk::{Geometry, Index, Medium, Position, Slot};
use crate::fs::detect::{Candidate, Refusal};
use crate::fs::sectors::{Placement, Sectors, is_blank};
use crate::fs::{Code, Finding, Options, Owner, counted};

const SECTOR_SIZES: [u16; 4] = [512, 1024, 256, 128];
const CLUSTER_SIZES: [u8; 3] = [1, 2, 4];
const ROOT_SIZES: [u16; 5] = [64, 112, 192, 224, 512];
/// In sectors, on any floppy.
const LONGEST_FAT: u16 = 12;
/// The lowest first byte that a FAT is known to have.
const LOWEST_FAT_ID: u8 = 0xE5;

/// Where the idea for a layout came from.
#[derive(Clone, Copy)]
enum Source {
    Bpb,
    /// The BPB with one thing changed.
    MendedBpb(&'static str),
    Standard(&'static str, Machine),
    /// A standard layout, adjusted to the FATs that are there.
    Inferred,
    /// Any of the others, with a root directory of another size.
    OtherRoot,
}

pub fn probe(medium: &Medium, options: &Options) -> Result<Candidate, Refusal> {
    let indexes = match medium {
        Medium::Flat(_) => Vec::new(),
        Medium::Tracks(disk) => {
            let indexes = SECTOR_SIZES.map(|size| Index::new(disk, size, options.side));
            indexes.into_iter().filter_map(|index| Some((index.shape()?, index))).collect()
        }
    };
    let search = Search { medium, options, indexes };
    let boot = search.boot_sector();
    let stated = Layout::from_hudson(&boot).or(Layout::from_bpb(&boot));
    if let Some(wider) =
        stated.and_then(|stated| refusal::wider_fat(&stated)).filter(|_| boot::has_signature(&boot))
    {
        return Err(Refusal {
            reason: "the BPB is that of a wider FAT".into(),
            resembles: Some(wider.into()),
        });
    }

    let mut found = Vec::new();
    let mut tried: Vec<(Layout, Source)> = Vec::new();
    let mut proposals = proposals(&boot, stated);
    if !stated.is_some_and(|stated| stated.is_fat12()) {
        proposals.extend(search.inferred().into_iter().map(|layout| (layout, Source::Inferred)));
    }
    for (layout, source) in proposals.into_iter().filter(|(layout, _)| layout.is_fat12()) {
        let is_same = |(other, _): &(Layout, Source)| {
            other.reads_like(&layout) && (other.total, other.heads) == (layout.total, layout.heads)
        };
        if tried.iter().any(is_same) || !search.may_fit(&layout, source) {
            continue;
        }
        found.extend(search.candidates(layout, source, false));
        tried.push((layout, source));
        if matches!(source, Source::Bpb) && found.len() == 1 && is_beyond_doubt(medium, &found[0], &layout) {
            break;
        }
    }
    let contents = |candidate: &Candidate| Contents::of(candidate.sectors(medium), &candidate.survey);
    if found.iter().max_by_key(|candidate| candidate.score).is_some_and(|best| contents(best).is_doubtful()) {
        for (layout, source) in tried {
            found.extend(search.candidates(layout, source, true));
            let other_roots = ROOT_SIZES.map(|root_records| Layout { root_records, ..layout });
            for other in
                other_roots.into_iter().filter(|other| other.is_fat12() && !other.reads_like(&layout))
            {
                found.extend(search.candidates(other, Source::OtherRoot, true));
            }
        }
    }
    let mut best = Candidate::best(medium, found).ok_or_else(|| refusal::explain(medium, &boot, stated))?;
    let Contents { right, wrong } = contents(&best);
    if wrong >= 4 && wrong > 3 * right {
        let message = format!(
            "only {right} of {} entries that can be tested hold what their names promise",
            right + wrong
        );
        best.survey.report(Finding::new(Code::UnlikelyContents, message));
    }
    Ok(best)
}

fn proposals(boot: &[u8], stated: Option<Layout>) -> Vec<(Layout, Source)> {
    let mut proposals = Vec::from_iter(stated.map(|layout| (layout, Source::Bpb)));
    proposals.extend(STANDARDS.iter().map(|row| (row.layout, Source::Standard(row.title, row.machine))));
    let late = boot.get(1..).and_then(Layout::from_bpb);
    proposals.extend(late.map(|late| (late, Source::MendedBpb("read one byte late"))));
    if let Some(stated) = stated {
        proposals.push((Layout { reserved: 1, ..stated }, Source::MendedBpb("with one reserved sector")));
        let clusters = CLUSTER_SIZES.map(|cluster_sectors| Layout { cluster_sectors, ..stated });
        proposals.extend(clusters.map(|layout| (layout, Source::MendedBpb("with another cluster size"))));
    }
    proposals
}

/// Whether the BPB is borne out so fully that trying other layouts would be wasted time.
fn is_beyond_doubt(medium: &Medium, candidate: &Candidate, layout: &Layout) -> bool {
    let (survey, sectors) = (&candidate.survey, candidate.sectors(medium));
    if survey.entries.is_empty() {
        let has_fats =
            (0..layout.fats).all(|copy| fat_id(&sectors.get(layout.fat(copy).start)) == Some(layout.media));
        return has_fats && survey.findings.is_empty();
    }
    let (agreeing, files) = survey.agreement();
    let has_long_file = survey.confirmed().any(|entry| entry.size > layout.cluster_bytes() as u64);
    let Contents { right, wrong } = Contents::of(sectors, survey);
    agreeing == files && has_long_file && right > 2 * wrong
}

struct Search<'a> {
    medium: &'a Medium,
    options: &'a Options,
    /// For a capture, its sectors of each size and the grid that they form.
    indexes: Vec<(Geometry, Index)>,
}

impl Search<'_> {
    fn boot_sector(&self) -> Vec<u8> {
        let first = |(_, index): &(Geometry, Index)| index.find(Position { cylinder: 0, head: 0 }, 1);
        let slot = self.indexes.iter().find_map(first).unwrap_or(Slot::at(0));
        self.medium.read(slot, 512).0.into_owned()
    }

    fn fills_medium(&self, layout: &Layout) -> bool {
        match self.medium {
            Medium::Flat(bytes) => bytes.len() as u64 == layout.bytes(),
            Medium::Tracks(_) => {
                self.indexes.iter().any(|(shape, _)| *shape == placement::own_geometry(layout))
            }
        }
    }

    /// A quick look that spares most standard layouts a survey.
    fn may_fit(&self, layout: &Layout, source: Source) -> bool {
        let (Medium::Flat(bytes), Source::Standard(..)) = (self.medium, source) else { return true };
        let id = |copy: u8| fat_id(bytes.get(layout.fat(copy).start * usize::from(layout.sector_size)..)?);
        let found = id(0).or(id(1));
        self.fills_medium(layout)
            || found == Some(layout.media)
            || found.is_some() && layout.sector_size == 128
            || self.options.geometry.is_some()
    }

    fn ways(&self, layout: &Layout, source: Source) -> Vec<Way> {
        let standard = if let Source::Standard(_, machine) = source { Some(machine) } else { None };
        let given = self.options.geometry;
        match self.medium {
            Medium::Flat(bytes) => {
                placement::in_flat(layout, bytes.len(), given, standard == Some(Machine::Rainbow))
            }
            Medium::Tracks(_) => {
                let tracks = self.indexes.iter().find(|(shape, _)| shape.sector_size == layout.sector_size);
                tracks
                    .map(|tracks| placement::in_capture(layout, tracks, given, standard))
                    .unwrap_or_default()
            }
        }
    }

    /// The readings of one layout: the usual ones, or else the `rare` ones that the files bear out.
    fn candidates(&self, layout: Layout, source: Source, rare: bool) -> Vec<Candidate> {
        let mut ways = self.ways(&layout, source);
        ways.retain(|way| (way.is_rare || matches!(source, Source::OtherRoot)) == rare);
        let has_rivals = ways.len() > 1;
        let judged = ways.into_iter().filter_map(|way| {
            let (mut candidate, contents) = self.judge(layout, source, way.placement)?;
            candidate.credit(way.points, way.reason);
            if let (Medium::Flat(bytes), true) = (self.medium, has_rivals) {
                let misplaced =
                    evidence::misplaced_sectors(bytes, candidate.sectors(self.medium), &candidate.survey);
                let reason = format!(
                    "{} blank inside a file, or used outside the volume",
                    counted(misplaced, "sector")
                );
                candidate.credit(-i64::from((misplaced + 1).ilog2()), reason);
            }
            (!rare || contents.is_convincing()).then_some(candidate)
        });
        judged.collect()
    }

    /// For a disk with no BPB: the standard layouts of its size, with the FAT as long as the
    /// distance to its copy, and with each size of cluster.
    fn inferred(&self) -> Vec<Layout> {
        let mut layouts = Vec::new();
        for row in STANDARDS.iter().filter(|row| self.fills_medium(&row.layout)) {
            let Some(way) = self.ways(&row.layout, Source::Bpb).into_iter().next() else { continue };
            let sectors = Sectors { medium: self.medium, placement: &way.placement };
            let first = sectors.get(row.layout.fat(0).start);
            let is_copy =
                |&distance: &u16| *sectors.get(usize::from(row.layout.reserved + distance)) == *first;
            if let Some((fat_sectors, media)) = (1..=LONGEST_FAT).find(is_copy).zip(fat_id(&first)) {
                layouts.extend(CLUSTER_SIZES.map(|cluster_sectors| Layout {
                    cluster_sectors,
                    fat_sectors,
                    media,
                    ..row.layout
                }));
            }
        }
        // A formatter makes the FAT long enough for the disk.
        layouts.retain(|layout| layout.clusters().len() == layout.data_clusters());
        layouts
    }

    /// Scores one reading, or rejects it as no FAT12 volume at all.
    fn judge(&self, layout: Layout, source: Source, placement: Placement) -> Option<(Candidate, Contents)> {
        let sectors = Sectors { medium: self.medium, placement: &placement };
        let starts: Vec<_> = (0..layout.fats).map(|copy| sectors.get(layout.fat(copy).start)).collect();
        let id = starts.iter().find_map(|start| fat_id(start));
        let copies_agree = starts.len() > 1 && id.is_some() && *starts[0] == *starts[1];
        let is_table_clear =
            starts.iter().all(|start| start.is_sound() && start[3..].iter().all(|&byte| byte == 0));

        let root: Vec<usize> = layout.root().collect();
        let listing = directory::list(&layout, sectors, &root);
        let is_sound =
            |item: &&directory::Item| item.main.record.has_printable_name() && item.main.record.fits(&layout);
        let sound = listing.items.iter().filter(is_sound).count();
        let unsound = listing.items.len() - sound + listing.rubbish.len();
        let is_stated = matches!(source, Source::Bpb | Source::MendedBpb(_));
        let has_root = sectors.get(root[0]).is_sound();
        let has_records = sound > 0 && sound >= unsound;
        let is_empty = has_root && sound + unsound == 0;
        let is_cut_short = !has_root && matches!(self.medium, Medium::Flat(_));
        let has_table = id.is_some() && (is_stated || copies_agree && id == Some(layout.media));
        let is_remnant = self.options.salvage
            && self.fills_medium(&layout)
            && (has_records || salvage::has_folders(&layout, sectors));
        if is_cut_short
            || !(is_remnant || has_table || has_records || is_stated && is_empty && is_table_clear)
        {
            return None;
        }

        let machine = boot::machine(&sectors.get(0), &layout);
        let (codepage, why) = self
            .options
            .codepage
            .map_or_else(|| codepage::guess(machine, &layout, sectors, &root), |given| (given, None));
        let mut candidate = Candidate::new(self.medium, Fat12 { layout, machine, codepage }, placement);
        let confirmed = candidate.survey.confirmed().count();
        let lost = candidate.survey.owned_by(Owner::Lost).count();
        let has_lost = lost > 0;
        // Samplers and word processors borrow a FAT and fill the disk behind it in their own way.
        let explains_nothing = 2 * lost > candidate.placement.slots.len()
            && candidate.survey.entries.iter().all(|entry| entry.condition.is_damaged());
        let is_fat12 = match source {
            Source::Bpb => true,
            Source::Inferred => confirmed > 1 && 2 * confirmed > candidate.survey.entries.len(),
            _ if is_remnant => true,
            _ if explains_nothing && !self.options.salvage => false,
            _ if has_records => confirmed > 2 || id.is_some() && (confirmed > 0 || copies_agree),
            _ => has_table && (is_empty && !has_lost || self.options.salvage),
        };
        if !is_fat12 {
            return None;
        }
        if (has_lost || is_remnant) && candidate.survey.entries.is_empty() && candidate.survey.complete {
            let finding =
                Finding::new(Code::BadDirectory, "the root directory is empty, but the disk is not");
            candidate.survey.report_hiding(None, finding.at(candidate.placement.geometry.address(root[0])));
        }

        match source {
            Source::Bpb => candidate.credit(8, format!("the BPB says {layout}")),
            Source::MendedBpb(change) => candidate.credit(-2, format!("the BPB, {change}, says {layout}")),
            Source::Standard(title, machine) => candidate
                .credit(0, format!("the standard layout for {}, {title}, has {layout}", machine.title())),
            Source::Inferred => candidate.credit(-4, format!("the FATs and the size suggest {layout}")),
            Source::OtherRoot => candidate.credit(-4, format!("the files lie as if the volume had {layout}")),
        }
        if let Some(id) = id {
            let same = if copies_agree { ", in both copies" } else { "" };
            let points = 2 * i64::from(id == layout.media) + 3 * i64::from(copies_agree);
            candidate.credit(points, format!("the FAT starts with {id:02X} FF FF{same}"));
        }
        candidate.score += 2 * (sound as i64 - unsound.min(sound + 2) as i64);
        candidate.credit_chains(layout.cluster_sectors.into());
        let contents @ Contents { right, wrong } =
            Contents::of(candidate.sectors(self.medium), &candidate.survey);
        if right + wrong > 0 {
            let reason = format!(
                "{right} of {} entries that can be tested start or end as they should",
                right + wrong
            );
            candidate.credit(8 * right as i64 - 2 * wrong as i64, reason);
        }
        candidate.reasons.extend(why);
        Some((candidate, contents))
    }
}

/// The media byte, if these bytes start as a FAT does.
fn fat_id(start: &[u8]) -> Option<u8> {
    let sector = start.get(..128)?;
    (sector[0] >= LOWEST_FAT_ID && sector[1..3] == [0xFF; 2] && !is_blank(sector)).then_some(sector[0])
}
