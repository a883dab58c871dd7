//! Surveying a Memorywriter volume: header, directory, files and bitmap.

use super::layout::{self, DATA_LEN, GEOMETRY, HEADER, header, record};
use super::vocabulary::BAD_BITMAP;
use super::{chain, vocabulary};
use crate::driver::{Link, Sectors, Survey, Walker, is_blank, unreadable};
use crate::model::{Code, Description, Entry, Finding, Owner};
use crate::wording::{counted, non_empty};

pub fn survey(sectors: Sectors<'_>) -> Survey {
    let mut survey = Survey::new(sectors.count());
    let mut walker = Walker::new(sectors.count());
    survey.assign([HEADER], Owner::System);
    read_directory(sectors, &mut walker, &mut survey);

    let (records, homes) = directory_bytes(sectors, &survey.directory);
    for (index, bytes) in records.chunks_exact(record::LEN).enumerate() {
        if is_blank(bytes) {
            continue;
        }
        let (first, last) = (Link::read(bytes, record::FIRST), Link::read(bytes, record::LAST));
        let mut walked = chain::walk_file(sectors, &mut walker, entry(bytes, index), first, last);
        for home in [homes[index * record::LEN], homes[(index + 1) * record::LEN - 1]] {
            walked.require_readable(sectors, Some(home), 0);
        }
        survey.add(None, walked);
    }
    survey.settle_claims(sectors);
    read_bitmap(sectors, &mut survey);
    survey.report_filler(sectors, layout::DATA);
    if survey.complete && survey.entries.is_empty() && survey.has(Code::LostSectors) {
        let finding = Finding::new(Code::BadDirectory, "the directory is empty, but the disk is not");
        survey.report_hiding(None, finding);
    }
    survey
}

/// The entry that the record at `index` of a directory describes, with no chain yet.
pub fn entry(bytes: &[u8], index: usize) -> Entry {
    Entry {
        name: layout::padded_text(&bytes[record::NAME]),
        facts: vocabulary::facts(bytes[record::FILE_ID], Some(&bytes[record::UNKNOWN])),
        sector_count: u16::from_le_bytes([bytes[record::COUNT], bytes[record::COUNT + 1]]).into(),
        start: Link::read(bytes, record::FIRST).address(),
        end: Link::read(bytes, record::LAST).address(),
        record: index,
        ..Entry::default()
    }
}

/// The contents of a directory, and the sector in which each byte lies.
pub fn directory_bytes(sectors: Sectors<'_>, chain: &[usize]) -> (Vec<u8>, Vec<usize>) {
    let (mut bytes, mut homes) = (Vec::new(), Vec::new());
    for &sector in chain {
        bytes.extend_from_slice(layout::payload(&sectors.get(sector)));
        homes.resize(bytes.len(), sector);
    }
    (bytes, homes)
}

fn read_directory(sectors: Sectors<'_>, walker: &mut Walker, survey: &mut Survey) {
    let (block, place) = (sectors.get(HEADER), sectors.address(HEADER));
    if !block.is_sound() {
        survey.report(unreadable(sectors, HEADER, "the header at"));
    }
    let (first, last) =
        (Link::read(&block, header::DIRECTORY_FIRST), Link::read(&block, header::DIRECTORY_LAST));
    // Rubbish in the header can name some sector by chance, but hardly the same one twice, or a linked one.
    let is_credible =
        |sector: usize| first == last || is_file_sector(sectors, sector) || last.resolve(sectors).is_some();
    if !first.resolve(sectors).is_some_and(is_credible) {
        let finding = Finding::new(Code::BadSystemRecord, "the header names no directory");
        return survey.report_hiding(None, finding.at(place));
    }
    // The header gives no count, so the chain's own length stands in for one.
    let (forward, _) = chain::follow(sectors, walker, first, |prefix| prefix.next);
    let reaches_last = forward.iter().position(|&sector| Some(sector) == last.resolve(sectors));
    let sector_count = reaches_last.map_or(0, |position| position + 1);
    let directory = Entry { sector_count, end: last.address(), ..Entry::default() };
    let walked = chain::walk_file(sectors, walker, directory, first, last);
    let may_hide = walked.entry.condition.is_damaged();
    for mut finding in walked.findings.into_iter().filter(|finding| finding.code != Code::WrongCount) {
        finding.message =
            format!("the directory: {}", finding.message.replace("the directory says", "the header says"));
        if may_hide { survey.report_hiding(None, finding) } else { survey.report(finding) }
    }
    survey.directory = walked.entry.chain;
    survey.assign(survey.directory.clone(), Owner::Directory);
}

fn read_bitmap(sectors: Sectors<'_>, survey: &mut Survey) {
    let block = sectors.get(HEADER);
    let unmarked: Vec<usize> =
        (0..sectors.count()).filter(|&sector| !layout::is_marked_used(&block, sector)).collect();
    // Whether the machine marks the header and the directory is not known, so only files count.
    let in_files = unmarked.iter().filter_map(|&sector| match survey.owners[sector] {
        Owner::Entry(index) => Some((sector, index)),
        _ => None,
    });
    let (endangered, mut files): (Vec<usize>, Vec<usize>) = in_files.unzip();
    if let Some(&first) = endangered.first() {
        files.sort_unstable();
        files.dedup();
        let message = format!("the bitmap calls {} of files free", counted(endangered.len(), "sector"));
        survey.report_about(files, Finding::new(BAD_BITMAP, message).at(sectors.address(first)));
    }
    // Nor is it known what track 0 is for, so it is never offered to new files.
    let track_zero = 0..usize::from(GEOMETRY.sectors);
    survey.assign(track_zero.filter(|&sector| !is_file_sector(sectors, sector)), Owner::Boot);
    if !survey.has(Code::BadSystemRecord) {
        survey.assign(unmarked, Owner::Free);
    }
    survey.free_bytes = (survey.owned_by(Owner::Free).count() * DATA_LEN) as u64;
    survey.report_lost(sectors, |sector| {
        if is_file_sector(sectors, sector) { Code::LostSectors } else { Code::WithheldSectors }.into()
    });
}

/// Whether a sector is evidently part of some file: it and a neighbour link to each other, or it
/// stands alone with data in it.
pub fn is_file_sector(sectors: Sectors<'_>, sector: usize) -> bool {
    let (own, here) = (chain::prefix(sectors, sector), Link::to(sectors, sector));
    let neighbour = |link: Link| {
        link.resolve(sectors).filter(|&other| other != sector).map(|other| chain::prefix(sectors, other))
    };
    let is_alone =
        own.previous == Link::NONE && own.next == Link::NONE && (1..=DATA_LEN).contains(&own.length);
    neighbour(own.next).is_some_and(|next| next.previous == here)
        || neighbour(own.previous).is_some_and(|previous| previous.next == here)
        || is_alone
}

pub fn describe(sectors: Sectors<'_>) -> Description {
    Description {
        variant: "Memorywriter 645S".into(),
        label: non_empty(layout::padded_text(&sectors.get(HEADER)[header::LABEL])),
        allocation_unit: DATA_LEN,
        ..Description::default()
    }
}
