//! Surveying a FLEX volume: directories, files and the free chain.

use super::directory::{self, Scheme};
use super::layout::{
    self, BOOT_LINKS, BOOT_SECTORS, DATA, Dialect, FlexRecord, LOAD_RECORD, NEXT, SYSTEM_RECORD, StoredDate,
    record, system,
};
use super::vocabulary::{BAD_FREE_CHAIN, HIDDEN_ENTRY, WRONG_FREE_COUNT};
use super::{chain, format, recording};
use crate::disk::Slot;
use crate::driver::{Link, Sectors, Survey, Walked, Walker, is_blank, unreadable};
use crate::model::{Boot, Code, Description, Entry, Finding, Owner, SystemRecord};
use crate::wording::{counted, non_empty};

pub fn survey(sectors: Sectors<'_>) -> Survey {
    let mut surveyor = FlexSurveyor {
        dialect: Dialect::of(sectors),
        sectors,
        survey: Survey::new(sectors.count()),
        walker: Walker::new(sectors.count()),
        in_directory: vec![false; sectors.count()],
        odd_dates: Vec::new(),
    };
    surveyor.survey.assign([SYSTEM_RECORD], Owner::System);
    surveyor.read_top_directory();
    surveyor.survey.settle_claims(sectors);
    surveyor.read_free_chain();
    surveyor.check_system_record();
    surveyor.finish()
}

struct FlexSurveyor<'a> {
    dialect: Dialect,
    sectors: Sectors<'a>,
    survey: Survey,
    walker: Walker,
    in_directory: Vec<bool>,
    odd_dates: Vec<usize>,
}

impl FlexSurveyor<'_> {
    fn read_top_directory(&mut self) {
        let first = self.dialect.directory_start();
        let top = directory::follow(self.sectors, &mut self.in_directory, first);
        for (finding, may_hide) in top.damage {
            if may_hide { self.survey.report_hiding(None, finding) } else { self.survey.report(finding) }
        }
        self.survey.assign(top.chain.iter().copied(), Owner::Directory);
        self.read_records(&top.chain, None, first);
        self.survey.directory = top.chain;
    }

    fn read_records(&mut self, chain: &[usize], folder: Option<usize>, own_start: Link) {
        let sectors = self.sectors;
        let mut past_end = false;
        for &sector in chain {
            let block = sectors.get(sector);
            for (offset, record) in self.dialect.records(&block) {
                past_end |= record.is_unused();
                let is_leftover =
                    past_end && !(record.has_printable_name() && record.span().is_possible(sectors));
                if !record.is_live() || is_leftover {
                    continue;
                }
                let offset = sector * sectors.size() + offset;
                let mut walked = match directory::subdirectory(sectors, record, own_start) {
                    Some(scheme) => self.walk_folder(record, offset, scheme),
                    None => chain::walk_file(sectors, &mut self.walker, record, offset),
                };
                if past_end {
                    let finding = Finding::new(
                        HIDDEN_ENTRY,
                        "lies behind a never-used record, where FLEX does not look",
                    );
                    walked.report(finding.at(sectors.address(sector)));
                }
                self.add(folder, record, walked);
            }
        }
    }

    fn add(&mut self, folder: Option<usize>, record: FlexRecord<'_>, walked: Walked) {
        let Some(index) = self.survey.add(folder, walked) else { return };
        let entry = &self.survey.entries[index];
        if self.dialect == Dialect::Standard && StoredDate::read(&record.0[record::DATE]).is_odd {
            self.odd_dates.push(index);
        }
        if entry.is_folder {
            self.read_records(&entry.chain.clone(), Some(index), record.span().first);
        }
    }

    fn walk_folder(&mut self, record: FlexRecord<'_>, offset: usize, scheme: Scheme) -> Walked {
        let found = directory::follow(self.sectors, &mut self.in_directory, record.span().first);
        let mut entry = chain::entry(self.sectors, record, offset);
        entry.name.truncate(entry.name.len() - ".DIR".len());
        entry.is_folder = true;
        entry.chain = found.chain;
        if scheme == Scheme::Mkdir {
            // MKDIR lets the chain grow without telling the record.
            entry.sector_count = entry.chain.len();
            entry.end = entry.chain.last().map(|&last| self.sectors.address(last));
        }
        let mut walked = Walked::new(entry);
        for (finding, may_hide) in found.damage {
            if may_hide { walked.report_broken(finding) } else { walked.report_mismatch(finding) }
        }
        walked
    }

    fn read_free_chain(&mut self) {
        let sectors = self.sectors;
        let recorded = self.dialect.free_list(&sectors.get(SYSTEM_RECORD));
        let mut chain = Vec::new();
        let mut link = recorded.first;
        let mut problem = None;
        let mut entered = None;
        while link != Link::NONE && problem.is_none() {
            let sector = link.resolve(sectors);
            match sector.map(|sector| (sector, self.survey.owners[sector])) {
                None => problem = Some(format!("the free chain leads to {link}, which is not on the disk")),
                Some((_, Owner::Free)) => problem = Some(format!("the free chain loops back to {link}")),
                Some((sector, Owner::Lost)) => {
                    self.survey.owners[sector] = Owner::Free;
                    chain.push(sector);
                    let block = sectors.get(sector);
                    // An unreadable link is taken to be as formatted; the count and end then tell.
                    let as_formatted =
                        if link == recorded.last { Link::NONE } else { Link::to(sectors, sector + 1) };
                    link = if block.is_sound() { Link::read(&block, NEXT) } else { as_formatted };
                }
                Some((_, owner)) => {
                    problem = Some(format!("the free chain runs into {link}, which is in use"));
                    entered = owner.entry();
                }
            }
        }
        self.survey.free_bytes = (chain.len() * self.dialect.data_len()) as u64;

        let end = Link::to_any(sectors, chain.last());
        let ended_properly = problem.is_none();
        if ended_properly && end != recorded.last && !chain.is_empty() {
            problem =
                Some(format!("the free chain ends at {end}, but the system record says {}", recorded.last));
        }
        let system_record = sectors.address(SYSTEM_RECORD);
        if let Some(message) = problem {
            let place = end.address().unwrap_or(system_record);
            self.survey.report_about(entered, Finding::new(BAD_FREE_CHAIN, message).at(place));
        }
        if ended_properly && chain.len() != usize::from(recorded.count) {
            let found = counted(chain.len(), "sector");
            let message =
                format!("the free chain has {found}, but the system record says {}", recorded.count);
            self.survey.report(Finding::new(WRONG_FREE_COUNT, message).at(system_record));
        }
        self.survey.free_chain = chain;
    }

    fn check_system_record(&mut self) {
        let (block, place) = (self.sectors.get(SYSTEM_RECORD), self.sectors.address(SYSTEM_RECORD));
        if !block.is_sound() {
            return self.survey.report(unreadable(self.sectors, SYSTEM_RECORD, "the system record at"));
        }
        if self.dialect == Dialect::Mini {
            return;
        }
        let geometry = self.sectors.placement.geometry;
        let (tracks, per_track) =
            (u16::from(block[system::LAST_TRACK]) + 1, block[system::SECTORS_PER_TRACK]);
        if is_blank(&block) {
            return self
                .survey
                .report(Finding::new(Code::BadSystemRecord, "the system record is wiped").at(place));
        }
        if (tracks, per_track) != (geometry.cylinders, geometry.sectors) {
            let message =
                format!("the system record gives the geometry as {tracks}x{per_track}, not {geometry}");
            return self.survey.report(Finding::new(Code::BadSystemRecord, message).at(place));
        }
        if block[system::LABEL].iter().skip_while(|&&byte| byte != 0).any(|&byte| byte != 0) {
            self.survey.report(Finding::new(Code::LabelLeftovers, "stray bytes follow the label").at(place));
        }
    }

    fn finish(self) -> Survey {
        let Self { sectors, mut survey, odd_dates, .. } = self;
        let geometry = sectors.placement.geometry;
        survey.assign(BOOT_SECTORS, Owner::Boot);
        survey.assign(0..geometry.sectors.into(), Owner::Unused);
        survey.assign(geometry.sector_count()..sectors.count(), Owner::Unused);
        survey.report_lost(sectors, |_| Code::LostSectors.into());
        if is_directory_cut(sectors, &survey) {
            let last = survey.directory.last().map(|&last| sectors.address(last));
            let finding =
                Finding::new(Code::BadDirectory, "the directory ends early, and files lie unreached");
            survey.report_hiding(None, finding.at(last));
        }
        report_wiped_files(sectors, &mut survey);
        survey.report_filler(sectors, DATA);
        survey.report_duplicates();
        survey.report_odd_dates(odd_dates);
        survey
    }
}

/// A directory may end anywhere. Its end is suspect where it was full up to there and files are
/// lost: if it ends in a sector of zeros, or if a stray directory sector lists one of them.
fn is_directory_cut(sectors: Sectors<'_>, survey: &Survey) -> bool {
    let Some((&last, before)) = survey.directory.split_last() else { return false };
    let dialect = Dialect::of(sectors);
    let is_full =
        |&sector: &usize| !dialect.records(&sectors.get(sector)).any(|(_, record)| record.is_unused());
    if !survey.complete || !survey.has(Code::LostSectors) || !before.iter().all(is_full) {
        return false;
    }
    let starts_file =
        |sector: usize| !is_blank(&sectors.get(sector)[DATA..]) && chain::record_number(sectors, sector) <= 1;
    let is_lost =
        |start: &Link| start.resolve(sectors).is_some_and(|sector| survey.owners[sector] == Owner::Lost);
    chain::is_wiped(sectors, last) && survey.owned_by(Owner::Lost).any(starts_file)
        || is_full(&last) && directory::stray_records(sectors, survey).keys().any(is_lost)
}

/// A sector of zeros is a valid file with no record number. On a disk where every other file has
/// them, it was wiped.
fn report_wiped_files(sectors: Sectors<'_>, survey: &mut Survey) {
    let is_plain =
        |entry: &Entry| !entry.is_folder && !entry.chain.is_empty() && !entry.condition.is_damaged();
    let files = (0..survey.entries.len()).filter(|&index| is_plain(&survey.entries[index]));
    let last_of = |index: usize| survey.entries[index].chain[survey.entries[index].chain.len() - 1];
    let (wiped, others): (Vec<usize>, Vec<usize>) = files.partition(|&index| {
        survey.entries[index].chain.len() == 1 && chain::is_wiped(sectors, last_of(index))
    });
    if others.is_empty() || others.iter().any(|&index| chain::record_number(sectors, last_of(index)) == 0) {
        return;
    }
    for index in wiped {
        let finding = Finding::new(Code::BadSector, "its one sector has been wiped");
        survey.report_damage(index, finding.at(survey.entries[index].start));
    }
}

pub fn describe(sectors: Sectors<'_>, survey: &Survey) -> Description {
    let (block, dialect) = (sectors.get(SYSTEM_RECORD), Dialect::of(sectors));
    let mut description = Description {
        variant: "MiniFLEX".into(),
        boot: boot(sectors, survey),
        allocation_unit: dialect.data_len(),
        system_record: Some(system_record(dialect, &block)),
        ..Description::default()
    };
    if dialect == Dialect::Standard {
        description.variant = variant(sectors, survey);
        description.label = non_empty(layout::padded_text(&block[system::LABEL]));
        description.serial = Some(layout::word(&block, system::NUMBER).to_string());
        description.created = StoredDate::read(&block[system::DATE]).date;
    }
    description
}

fn system_record(dialect: Dialect, block: &[u8]) -> SystemRecord {
    let free = dialect.free_list(block);
    let mut stored = SystemRecord {
        first_free: free.first.address(),
        last_free: free.last.address(),
        free_count: free.count,
        ..SystemRecord::default()
    };
    if dialect == Dialect::Standard {
        stored.label = block[system::LABEL].into();
        stored.number = layout::word(block, system::NUMBER);
        stored.last_sector = Link::read(block, system::LAST_TRACK).address();
        stored.date.copy_from_slice(&block[system::DATE]);
    }
    stored
}

fn variant(sectors: Sectors<'_>, survey: &Survey) -> String {
    let geometry = sectors.placement.geometry;
    let mut parts = vec![format::media_title(geometry).unwrap_or("custom size").to_owned()];
    let track_zero = recording::track_zero_len(sectors, survey);
    if track_zero < geometry.sectors {
        let is_padded = sectors.placement.slots[usize::from(track_zero)] != Slot::Absent;
        parts.push(format!("{track_zero} sectors on track 0{}", if is_padded { ", padded" } else { "" }));
    }
    if let Some(folder) = survey.entries.iter().find(|entry| entry.is_folder && !entry.chain.is_empty()) {
        let is_hier = !is_blank(&sectors.get(folder.chain[0])[layout::hier::NAME]);
        parts.push(format!("{} subdirectories", if is_hier { "HIER" } else { "MKDIR" }));
    }
    parts.join("; ")
}

fn boot(sectors: Sectors<'_>, survey: &Survey) -> Boot {
    match boot_link(sectors, survey) {
        Some((_, system)) => Boot::System(system.path().into()),
        None if is_blank(&sectors.get(BOOT_SECTORS.start)[NEXT + 2..]) => Boot::None,
        None => Boot::Code,
    }
}

/// The file that the loader is linked to, and the offset of that link.
pub fn boot_link<'a>(sectors: Sectors<'_>, survey: &'a Survey) -> Option<(usize, &'a Entry)> {
    let loader = sectors.get(BOOT_SECTORS.start);
    let linked = |offset: usize| {
        let start = Link::read(&loader, offset).address()?;
        let entry = survey.entries.iter().find(|entry| entry.start == Some(start))?;
        // Two bytes of code can match any file by chance, so the file must be a likely one too.
        let is_program = sectors.get(*entry.chain.first()?)[DATA] == LOAD_RECORD;
        (entry.name.ends_with(".SYS") || is_program && offset == BOOT_LINKS[0]).then_some((offset, entry))
    };
    BOOT_LINKS.into_iter().find_map(linked)
}
