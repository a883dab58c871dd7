//! Following directories, and telling them from data.

use std::collections::HashMap;

use super::chain;
use super::layout::{Dialect, FlexRecord, NEXT, RECORD_NUMBER, Span, hier, record, word};
use crate::disk::Status;
use crate::driver::{Halt, Link, Sectors, Survey, unreadable};
use crate::model::{Code, Entry, Finding, Owner};

/// The sectors of one directory.
#[derive(Default)]
pub struct Directory {
    pub chain: Vec<usize>,
    /// Damage, each with whether it may hide entries.
    pub damage: Vec<(Finding, bool)>,
}

/// Follows the directory that starts at `first`. `taken` marks the sectors of all directories so
/// far, so that none is read twice.
pub fn follow(sectors: Sectors<'_>, taken: &mut [bool], first: Link) -> Directory {
    let mut directory = Directory::default();
    // FLEX fills a directory from the front, so nothing hides behind a never-used record.
    let mut may_hide = true;
    let mut link = first;
    while link != Link::NONE {
        let sector = match link.resolve(sectors) {
            Some(sector) if !taken[sector] => sector,
            resolved => {
                let halt = if resolved.is_some() { Halt::Loop } else { Halt::OffDisk };
                let mut finding = link.refused(halt, sectors, &directory.chain);
                finding.message.insert_str(0, "directory ");
                directory.damage.push((finding, may_hide));
                break;
            }
        };
        let block = sectors.get(sector);
        if !block.is_sound() {
            directory.damage.push((unreadable(sectors, sector, "directory sector"), may_hide));
        }
        if block.status != Status::Missing && holds_records(sectors, &block) {
            taken[sector] = true;
            directory.chain.push(sector);
            may_hide &= !Dialect::of(sectors).records(&block).any(|(_, record)| record.is_unused());
            link = Link::read(&block, NEXT);
            continue;
        }
        if block.is_sound() {
            let finding =
                Finding::new(Code::BadDirectory, format!("sector {link} holds no directory records"));
            directory.damage.push((finding.at(link.address()), may_hide));
        }
        // On track 0 the directory runs in sector order, so one lost sector need not cost the rest.
        let next = Link { track: 0, sector: link.sector.wrapping_add(1) };
        let readable = |sector: usize| !taken[sector] && sectors.get(sector).is_sound();
        link = if link.track == 0 && may_hide && next.resolve(sectors).is_some_and(readable) {
            next
        } else {
            Link::NONE
        };
    }
    directory
}

/// Whether a sector is a directory's, allowing for a few damaged records.
pub fn holds_records(sectors: Sectors<'_>, sector: &[u8]) -> bool {
    /// With fewer bad records than this, it is damage and not other data.
    const SUSPICIOUSLY_MANY: usize = 3;
    let records = || Dialect::of(sectors).records(sector).map(|(_, record)| record);
    let used = || records().filter(|record| !record.is_unused());
    let implausible = used().filter(|record| !record.is_plausible(sectors)).count();
    implausible < SUSPICIOUSLY_MANY || 2 * implausible <= used().count()
}

/// The two third-party schemes for subdirectories.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Hier,
    Mkdir,
}

/// Which scheme the first sector of a `.DIR` file shows, if any: the name alone proves nothing.
pub fn subdirectory(sectors: Sectors<'_>, record: FlexRecord<'_>, parent: Link) -> Option<Scheme> {
    if !record.0[record::EXTENSION].eq_ignore_ascii_case(b"DIR") || record.is_random() {
        return None;
    }
    let dialect = Dialect::Standard;
    let block = sectors.get(record.span().first.resolve(sectors)?);
    if block.status == Status::Missing || sectors.size() != usize::from(dialect.sector_size()) {
        return None;
    }
    let records = || dialect.records(&block).map(|(_, record)| record);
    let is_clear = |record: FlexRecord<'_>| record.0.iter().all(|&byte| byte == 0);
    let is_record = |record: FlexRecord<'_>| {
        !record.is_unused() && record.has_printable_name() && record.is_plausible(sectors)
    };
    let all_records = records().all(|record| is_clear(record) || is_record(record));
    let names_itself = block[hier::NAME] == record.0[record::NAME];
    let names_parent = Link::read(&block, hier::PARENT) == parent;
    if names_itself && names_parent || (names_itself || names_parent) && all_records {
        return Some(Scheme::Hier);
    }
    // An ordinary file of zeros has the same blank header, but for its record number.
    let blank_header = block[hier::PARENT..dialect.directory_header()].iter().all(|&byte| byte == 0);
    let is_empty_folder = word(&block, RECORD_NUMBER) == 0 && records().all(is_clear);
    let lists_file = |record: FlexRecord<'_>| is_record(record) && record.span().is_possible(sectors);
    let has_records = holds_records(sectors, &block) && records().any(lists_file);
    (blank_header && (is_empty_folder || has_records)).then_some(Scheme::Mkdir)
}

/// The records in directory sectors that the directory no longer reaches, by where they start.
pub fn stray_records(sectors: Sectors<'_>, survey: &Survey) -> HashMap<Link, (Span, Entry)> {
    let mut records = HashMap::new();
    for sector in survey.owned_by(Owner::Unused).chain(survey.owned_by(Owner::Lost)) {
        let block = sectors.get(sector);
        if block.is_sound() && holds_records(sectors, &block) {
            let live = Dialect::of(sectors).records(&block).filter(|(_, record)| record.is_live());
            for (offset, record) in live.filter(|(_, record)| record.has_printable_name()) {
                let entry = chain::entry(sectors, record, sector * sectors.size() + offset);
                records.insert(record.span().first, (record.span(), entry));
            }
        }
    }
    records
}
