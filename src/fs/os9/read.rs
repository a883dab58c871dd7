//! Surveying an OS-9 volume: directories, descriptors, the bitmap and the modules.

use std::collections::{BTreeMap, HashSet};

use super::layout::{self, Descriptor, Identification, SECTOR_SIZE, descriptor, id, record};
use super::vocabulary::{BAD_MODULE, NO_DESCRIPTOR};
use super::{module, vocabulary};
use crate::driver::{Sectors, Survey, Walked, Walker, is_blank, is_formatter_fill, unreadable};
use crate::model::{Boot, Code, Condition, Description, Entry, Finding, Owner};
use crate::wording::{counted, non_empty};

/// Where the Color Computer's ROM looks for the kernel, which no file holds, and how that starts.
const BOOT_TRACK: usize = 34;
const BOOT_TRACK_MARK: &[u8] = b"OS";

pub fn survey(identification: &Identification, sectors: Sectors<'_>) -> Survey {
    let mut surveyor = Surveyor {
        identification,
        sectors,
        survey: Survey::new(sectors.count()),
        walker: Walker::new(sectors.count()),
        folders: HashSet::from([identification.root]),
        odd_dates: Vec::new(),
    };
    surveyor.survey.assign(0..identification.bitmap().end, Owner::System);
    surveyor.read_root();
    let Surveyor { mut survey, odd_dates, .. } = surveyor;
    survey.settle_claims(sectors);
    read_bitmap(identification, sectors, &mut survey);
    check_modules(sectors, &mut survey);
    report_unlisted(sectors, &mut survey);
    survey.report_filler(sectors, 0);
    survey.report_duplicates();
    survey.report_odd_dates(odd_dates);
    survey
}

/// The entry that a name and the descriptor in `sector` describe, with no chain yet.
pub fn entry(sectors: Sectors<'_>, name: String, sector: usize) -> Entry {
    let block = sectors.get(sector);
    let own = Descriptor(&block);
    Entry {
        name,
        is_folder: own.is_folder(),
        size: if own.is_folder() { 0 } else { own.size() as u64 },
        modified: layout::date(&block[descriptor::MODIFIED]),
        attribute_bits: block[descriptor::ATTRIBUTES],
        facts: vocabulary::facts(sector, &block),
        map_sectors: 1,
        ..Entry::default()
    }
}

/// The contents of a file, as far as its chain goes.
pub fn contents(sectors: Sectors<'_>, entry: &Entry) -> Vec<u8> {
    let size = entry.size as usize;
    let mut bytes = sectors.gather(entry.chain.iter().copied().skip(1).take(size.div_ceil(SECTOR_SIZE)));
    bytes.truncate(size);
    bytes
}

struct Surveyor<'a> {
    identification: &'a Identification,
    sectors: Sectors<'a>,
    survey: Survey,
    walker: Walker,
    /// The descriptors of all folders so far, so that none is read twice.
    folders: HashSet<usize>,
    odd_dates: Vec<usize>,
}

impl Surveyor<'_> {
    fn read_root(&mut self) {
        if !self.sectors.get(0).is_sound() {
            self.survey.report_hiding(None, unreadable(self.sectors, 0, "the identification sector"));
        }
        let Walked { entry, findings, .. } = self.walk(String::new(), self.identification.root);
        for mut finding in findings {
            finding.message.insert_str(0, "the root directory: ");
            self.survey.report_hiding(None, finding);
        }
        self.survey.assign(entry.chain.iter().copied(), Owner::Directory);
        self.survey.directory.clone_from(&entry.chain);
        self.read_directory(None, &entry.chain);
    }

    fn read_directory(&mut self, folder: Option<usize>, chain: &[usize]) {
        let sectors = self.sectors;
        for (offset, bytes) in layout::records(sectors, chain) {
            if bytes[0] == record::FREE || layout::is_dot(&bytes) {
                continue;
            }
            let sector = layout::number(&bytes[record::DESCRIPTOR]);
            let mut walked = self.walk(layout::name(&bytes[record::NAME]), sector);
            walked.entry.record = offset;
            if !sectors.get(offset / SECTOR_SIZE).is_sound() {
                walked.report_damage(unreadable(sectors, offset / SECTOR_SIZE, "its directory sector"));
            }
            let inner = walked.entry.is_folder.then(|| self.open_folder(&mut walked, sector));
            let is_odd = walked.entry.modified.is_none()
                && !walked.entry.chain.is_empty()
                && sectors.get(sector)[descriptor::MODIFIED] != [0; 5];
            let Some(index) = self.survey.add(folder, walked) else { continue };
            self.odd_dates.extend(is_odd.then_some(index));
            self.read_directory(Some(index), &inner.unwrap_or_default());
        }
    }

    /// The chain to list, which is empty unless it holds a directory that has not been listed yet.
    fn open_folder(&mut self, walked: &mut Walked, sector: usize) -> Vec<usize> {
        let place = self.sectors.address(sector);
        let has_dots = layout::records(self.sectors, &walked.entry.chain)
            .take(2)
            .any(|(_, bytes)| layout::is_dot(&bytes));
        if !self.folders.insert(sector) {
            walked
                .report_broken(Finding::new(Code::ChainLoop, "is a folder that was listed before").at(place));
        } else if has_dots || walked.entry.condition.is_damaged() {
            return walked.entry.chain.clone();
        } else {
            walked.report_broken(Finding::new(Code::BadDirectory, "does not start with .. and .").at(place));
        }
        Vec::new()
    }

    /// The entry whose descriptor is in `sector`, with that and all its segments as its chain.
    fn walk(&mut self, name: String, sector: usize) -> Walked {
        let (sectors, block) = (self.sectors, self.sectors.get(sector));
        let (own, place) = (Descriptor(&block), (sector < sectors.count()).then(|| sectors.address(sector)));
        let is_on_disk = sector >= self.identification.bitmap().end && sector < sectors.count();
        let starts_well =
            !is_blank(&block) && own.segments().next().is_none_or(|run| run.end <= sectors.count());
        if !is_on_disk || !starts_well {
            let mut walked = Walked::new(Entry { name, start: place, ..Entry::default() });
            walked.report_broken(match is_on_disk && !block.is_sound() {
                true => unreadable(sectors, sector, "its descriptor"),
                false => Finding::new(NO_DESCRIPTOR, format!("sector {sector} holds no descriptor for it"))
                    .at(place),
            });
            // It may have been a folder.
            self.survey.complete = false;
            return walked;
        }
        let mut walked = Walked::new(entry(sectors, name, sector));
        self.walker.begin();
        for next in std::iter::once(sector).chain(own.segments().flatten()) {
            match self.walker.step(Some(next)) {
                Ok(next) => walked.entry.chain.push(next),
                Err(halt) => {
                    walked.report_broken(
                        halt.finding(&format!("its descriptor lists sector {next}")).at(place),
                    );
                    break;
                }
            }
        }
        let entry = &mut walked.entry;
        (entry.sector_count, entry.start) = (entry.chain.len(), place);
        entry.end = entry.chain.last().map(|&last| sectors.address(last));
        let (has, needs) = (entry.chain.len().saturating_sub(1), own.size().div_ceil(SECTOR_SIZE));
        if has < needs && !entry.condition.is_damaged() {
            let message =
                format!("has {}, but its {} bytes take {needs}", counted(has, "sector"), own.size());
            walked.report_broken(Finding::new(Code::WrongCount, message).at(place));
        }
        walked.require_readable(sectors, None, own.size());
        walked
    }
}

fn read_bitmap(identification: &Identification, sectors: Sectors<'_>, survey: &mut Survey) {
    if let Some(sector) = identification.bitmap().find(|&sector| !sectors.get(sector).is_sound()) {
        let finding = unreadable(sectors, sector, "bitmap sector");
        survey.report(Finding::new(Code::BadBitmap, finding.message).at(finding.place));
    }
    let in_use = identification.read_bitmap(sectors);
    // In a file but marked free, and marked as in use but in no file.
    let (mut unmarked, mut astray) = (Vec::new(), Vec::new());
    for (cluster, &is_marked) in in_use.iter().enumerate() {
        let range = identification.sectors_of(cluster);
        let mut owned = range.clone().filter(|&sector| survey.owners[sector] != Owner::Lost).peekable();
        let owner = owned.peek().map(|&sector| survey.owners[sector]);
        if is_marked {
            astray.extend(range.clone().filter(|&sector| survey.owners[sector] == Owner::Lost));
        } else {
            unmarked.extend(owned);
        }
        // What a file leaves of a cluster is still that file's.
        survey.assign(range, owner.unwrap_or(if is_marked { Owner::Lost } else { Owner::Free }));
    }
    survey.assign(in_use.len() * identification.cluster_sectors..sectors.count(), Owner::Unused);
    survey.free_bytes = (survey.owned_by(Owner::Free).count() * SECTOR_SIZE) as u64;
    assign_boot_area(identification, sectors, survey);
    astray.retain(|&sector| survey.owners[sector] != Owner::Boot);
    report_unmarked(sectors, survey, &unmarked, &astray);
    doubt_twins_if_a_descriptor_is_lost(sectors, survey);
    report_false_empty_files(sectors, survey, &astray);
    survey.report_lost(sectors, |_| Code::LostSectors.into());
}

/// The sectors that are set aside for starting the system, and that no file holds.
fn assign_boot_area(identification: &Identification, sectors: Sectors<'_>, survey: &mut Survey) {
    let (geometry, block) = (sectors.placement.geometry, sectors.get(0));
    let boot_track = BOOT_TRACK * usize::from(geometry.heads) * usize::from(geometry.sectors);
    if sectors.get(boot_track).starts_with(BOOT_TRACK_MARK) {
        survey.assign(boot_track..boot_track + usize::from(geometry.sectors), Owner::Boot);
    }
    // The Dragon has its loader ahead of the root directory.
    survey.assign(identification.bitmap().end..identification.root, Owner::Boot);
    let start = layout::number(&block[id::BOOT_START]);
    survey.assign(start..start + layout::number(&block[id::BOOT_SIZE]).div_ceil(SECTOR_SIZE), Owner::Boot);
}

/// A file on sectors that are free is in danger. If others are lost as well, those may be its own,
/// and its descriptor is what is wrong. So may those that it leaves of its own clusters.
fn report_unmarked(sectors: Sectors<'_>, survey: &mut Survey, unmarked: &[usize], astray: &[usize]) {
    let Some(&first) = unmarked.first() else { return };
    let mut files: Vec<usize> = unmarked.iter().filter_map(|&sector| survey.owners[sector].entry()).collect();
    files.sort_unstable();
    files.dedup();
    let holders: HashSet<Owner> = astray.iter().map(|&sector| survey.owners[sector]).collect();
    for &index in &files {
        if holders.contains(&Owner::Lost) || holders.contains(&Owner::Entry(index)) {
            let problem = "some of its sectors are marked free, while others belong to no file";
            survey.entries[index].downgrade(Condition::Damaged, problem);
        }
    }
    let message = format!("the bitmap calls {} free that are in use", counted(unmarked.len(), "sector"));
    survey.report_about(files, Finding::new(Code::BadBitmap, message).at(sectors.address(first)));
}

/// Where two records lead to one file, a descriptor that no record leads to may be the true one of either.
fn doubt_twins_if_a_descriptor_is_lost(sectors: Sectors<'_>, survey: &mut Survey) {
    let may_be_descriptor = |sector: usize| {
        let block = sectors.get(sector);
        !block.is_sound() || Descriptor(&block).is_plausible(sectors.count())
    };
    if survey.owned_by(Owner::Lost).any(may_be_descriptor) {
        survey.doubt_twins();
    }
}

/// A record may lead into its file's own data, where a sector that ends in zeros passes for the descriptor
/// of an empty file. The true descriptor is then among the sectors that are `astray`, and lists that sector.
fn report_false_empty_files(sectors: Sectors<'_>, survey: &mut Survey, astray: &[usize]) {
    let mut empty_files: BTreeMap<usize, usize> = survey
        .files_with_contents()
        .filter(|&index| survey.entries[index].chain.len() == 1)
        .map(|index| (survey.entries[index].chain[0], index))
        .collect();
    for &sector in astray {
        let block = sectors.get(sector);
        if !Descriptor(&block).is_plausible(sectors.count()) {
            continue;
        }
        for run in Descriptor(&block).segments() {
            for (own, index) in empty_files.extract_if(run, |_, _| true) {
                let message = format!("its sector {own} is also data of a file that no record leads to");
                survey.report_damage(index, Finding::new(NO_DESCRIPTOR, message).at(sectors.address(sector)));
            }
        }
    }
}

/// Where sectors belong to no file, looks for signs of the files or the contents that they were.
fn report_unlisted(sectors: Sectors<'_>, survey: &mut Survey) {
    if survey.owned_by(Owner::Lost).next().is_none() {
        return;
    }
    let leads_to_lost = |bytes: &[u8]| {
        bytes[0] != record::FREE
            && survey.owners.get(layout::number(&bytes[record::DESCRIPTOR])) == Some(&Owner::Lost)
    };
    let is_cut = |chain: &[usize]| {
        let size = chain.first().map_or(0, |&own| Descriptor(&sectors.get(own)).size());
        let next = chain.get(1 + size / SECTOR_SIZE).map(|&sector| sectors.get(sector));
        next.is_some_and(|block| {
            block.chunks(record::LEN).nth(size % SECTOR_SIZE / record::LEN).is_some_and(leads_to_lost)
        })
    };
    let cut: Vec<Option<usize>> =
        survey.directories().filter(|(_, chain)| is_cut(chain)).map(|(folder, _)| folder).collect();
    for folder in cut {
        survey.report_hiding(
            folder,
            Finding::new(Code::BadDirectory, "the records of a directory go on past its size"),
        );
    }
    for index in survey.files_with_contents().collect::<Vec<_>>() {
        let entry = &survey.entries[index];
        let data = &entry.chain[1..entry.chain.len().min(1 + (entry.size as usize).div_ceil(SECTOR_SIZE))];
        let is_itself = |bytes: &[u8]| {
            layout::is_dot(bytes) && layout::number(&bytes[record::DESCRIPTOR]) == entry.chain[0]
        };
        let Some(first) = data.first().map(|&sector| sectors.get(sector)) else { continue };
        if first.chunks(record::LEN).take(2).any(is_itself) {
            survey.report_hiding(
                Some(index),
                Finding::new(Code::BadDirectory, "holds a directory, but is not marked as one"),
            );
        } else if data.iter().all(|&sector| is_formatter_fill(&sectors.get(sector))) {
            survey.entries[index]
                .downgrade(Condition::Likely, "it is all filler, while other sectors belong to no file");
        }
    }
}

fn check_modules(sectors: Sectors<'_>, survey: &mut Survey) {
    for index in survey.files_with_contents().collect::<Vec<_>>() {
        let entry = &survey.entries[index];
        let may_hold_one = entry.chain.get(1).is_some_and(|&first| module::has_magic(&sectors.get(first)));
        if may_hold_one
            && !entry.condition.is_damaged()
            && let Some((offset, message)) = module::first_fault(
                &contents(sectors, entry),
                entry.attribute_bits & vocabulary::EXECUTE != 0,
            )
        {
            let place = sectors.address(entry.chain[1 + offset / SECTOR_SIZE]);
            survey.report_damage(index, Finding::new(BAD_MODULE, message).at(place));
        }
    }
}

pub fn describe(identification: &Identification, sectors: Sectors<'_>, survey: &Survey) -> Description {
    let block = sectors.get(0);
    let start = layout::number(&block[id::BOOT_START]);
    // With no size, the start is that of a descriptor.
    let system =
        survey.entries.iter().find(|entry| entry.chain.iter().take(2).any(|&sector| sector == start));
    let boot = match system {
        _ if start == 0 => Boot::None,
        Some(system) => Boot::System(system.path().into()),
        None => Boot::Code,
    };
    let first_module = |entry: &Entry| module::modules(&sectors.get(*entry.chain.get(1)?)).next();
    let variant = match survey.entries.iter().find_map(first_module) {
        Some(module) if module.is_for_68000 => "OS-9/68000",
        Some(_) => "OS-9 for the 6809",
        None => "OS-9",
    };
    Description {
        variant: variant.into(),
        label: non_empty(layout::name(&block[id::NAME]).trim().into()),
        serial: Some(layout::number(&block[id::DISK_ID]).to_string()),
        created: layout::date(&block[id::CREATED]),
        boot,
        allocation_unit: identification.cluster_sectors * SECTOR_SIZE,
        ..Description::default()
    }
}
