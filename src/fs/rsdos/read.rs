//! Surveying an RS-DOS volume: the directory, and the chains in the table of granules.

use super::layout::{
    self, BOOT_GRANULES, DIRECTORY, FREE, GRANULE_BYTES, GRANULE_COUNTS, LAST, RsDos, RsDosRecord,
    SECTOR_SIZE, SYSTEM_TRACK, TABLE, record,
};
use super::vocabulary::{self, BASIC, DECORATION, MACHINE_CODE};
use crate::driver::{Sectors, Survey, Walked, Walker, unreadable};
use crate::model::{Code, Condition, Entry, Finding, Owner};
use crate::wording::counted;

const BOOT_TRACK_MARK: &[u8] = b"OS";

pub fn survey(volume: RsDos, sectors: Sectors<'_>) -> Survey {
    let mut survey = Survey::new(sectors.count());
    survey.assign([TABLE], Owner::System);
    survey.assign(DIRECTORY, Owner::Directory);
    survey.assign(SYSTEM_TRACK, Owner::Unused);
    survey.directory = DIRECTORY.collect();
    let block = sectors.get(TABLE);
    let table = &block[..volume.granules.into()];
    let records: Vec<RsDosRecord> = RsDosRecord::listed(sectors).collect();
    let last_read = (DIRECTORY.start + records.len() * record::LEN / SECTOR_SIZE).min(DIRECTORY.end - 1);
    if let Some(sector) = (DIRECTORY.start..=last_read).find(|&sector| !sectors.get(sector).is_sound()) {
        survey.report_hiding(None, unreadable(sectors, sector, "directory sector"));
    }

    let live: Vec<RsDosRecord> = records.into_iter().filter(|record| !record.is_deleted()).collect();
    let (decorations, files): (Vec<&RsDosRecord>, Vec<_>) =
        live.iter().partition(|record| is_decoration(record, &live, &block));
    let mut walker = Walker::new(table.len());
    let unreadable_table = || unreadable(sectors, TABLE, "the table of granules at");
    for record in files {
        let mut walked = walk(sectors, table, &mut walker, record);
        if !block.is_sound() {
            walked.report_damage(unreadable_table());
        }
        survey.add(None, walked);
    }
    if let Some(first) = decorations.first() {
        let message = format!(
            "the listing is decorated with {} that no file goes with",
            counted(decorations.len(), "record")
        );
        survey.report(Finding::new(DECORATION, message).at(sectors.address(first.offset / SECTOR_SIZE)));
    }
    if !block.is_sound() {
        survey.report(Finding::new(Code::BadBitmap, unreadable_table().message));
    }
    survey.settle_claims(sectors);
    account_for_the_rest(sectors, table, &mut survey);
    let is_lost = |granule: u8| {
        granule < volume.granules && survey.owners[layout::sectors_of(granule).start] == Owner::Lost
    };
    let has_lost_end = (0..volume.granules)
        .any(|granule| is_lost(granule) && layout::sectors_used(table[usize::from(granule)]).is_some());
    let mut unlisted = RsDosRecord::all(sectors).skip_while(|record| record.bytes[0] != record::END);
    if has_lost_end
        && (!decorations.is_empty()
            || unlisted.any(|record| record.is_plausible() && is_lost(record.first_granule())))
    {
        let message = "some granules belong to no file, and a record that is not listed may have been theirs";
        survey.report_hiding(
            None,
            Finding::new(Code::BadDirectory, message).at(sectors.address(DIRECTORY.start)),
        );
    }
    survey.report_duplicates();
    survey
}

/// People draw in the listing with records that have no granule of their own.
fn is_decoration(record: &RsDosRecord, all: &[RsDosRecord], table: &[u8]) -> bool {
    let first = record.first_granule();
    let is_free = first >= GRANULE_COUNTS[3]
        || table[usize::from(first)] == FREE
        || first >= GRANULE_COUNTS[0] && table[usize::from(first)] == 0;
    let mut sharing =
        all.iter().filter(|other| other.offset != record.offset && other.first_granule() == first);
    match record.has_ordinary_name() {
        true => is_free && sharing.count() > 1,
        false => is_free || sharing.any(|other| other.has_ordinary_name() || other.offset < record.offset),
    }
}

/// The entry that a record describes, with no chain yet.
pub fn entry(record: &RsDosRecord) -> Entry {
    Entry {
        name: record.name(),
        attribute_bits: record.bytes[record::ASCII],
        facts: vocabulary::facts(record.bytes[record::TYPE]),
        record: record.offset,
        ..Entry::default()
    }
}

/// The size of a file with this many granules, of whose last so many sectors are in use.
///
/// Tools differ on a last sector of 0 bytes. Files that give their own length show it to be empty.
pub fn size(granules: usize, last_sectors: usize, record: &RsDosRecord) -> u64 {
    let in_last = last_sectors
        .checked_sub(1)
        .map_or(0, |full| full * SECTOR_SIZE + record.last_sector_bytes().min(SECTOR_SIZE));
    (granules.saturating_sub(1) * GRANULE_BYTES + in_last) as u64
}

fn walk(sectors: Sectors<'_>, table: &[u8], walker: &mut Walker, record: &RsDosRecord) -> Walked {
    let mut walked = Walked::new(entry(record));
    let (mut next, mut granules) = (record.first_granule(), Vec::new());
    walker.begin();
    let last_sectors = loop {
        let step = || match granules.last() {
            Some(last) => format!("granule {last} leads to {next}"),
            None => format!("starts at granule {next}"),
        };
        let value = match walker.step(Some(next.into())).map(|granule| table[granule]) {
            Ok(FREE) => break Err(Finding::new(Code::BadLink, format!("{}, which is free", step()))),
            Ok(value) => value,
            Err(halt) => break Err(halt.finding(&step())),
        };
        granules.push(next);
        match layout::sectors_used(value) {
            Some(count) => break Ok(count),
            None => next = value,
        }
    };
    let entry = &mut walked.entry;
    entry.chain = granules.iter().flat_map(|&granule| layout::sectors_of(granule)).collect();
    entry.sector_count = entry.chain.len();
    [entry.start, entry.end] =
        [entry.chain.first(), entry.chain.last()].map(|end| Some(sectors.address(*end?)));
    entry.size = last_sectors
        .as_ref()
        .map_or((granules.len() * GRANULE_BYTES) as u64, |&count| size(granules.len(), count, record));
    let (size, place) = (entry.size as usize, sectors.address(record.offset / SECTOR_SIZE));
    if let Err(finding) = last_sectors {
        walked.report_broken(finding.at(sectors.address(TABLE)));
    } else if record.last_sector_bytes() > SECTOR_SIZE {
        let message = format!("its last sector is said to hold {} bytes", record.last_sector_bytes());
        walked.report_damage(Finding::new(Code::WrongCount, message).at(place));
    } else if let Some(length) =
        program_length(sectors, record, &walked.entry).filter(|&length| length > size)
    {
        let message = format!("it is said to have {size} bytes, but its load records go on to {length}");
        walked.report_damage(Finding::new(Code::WrongCount, message).at(place));
    }
    walked.require_readable(sectors, Some(record.offset / SECTOR_SIZE), size);
    walked
}

/// The length that a machine-code file gives itself, if its closing record is within its granules.
fn program_length(sectors: Sectors<'_>, record: &RsDosRecord, entry: &Entry) -> Option<usize> {
    (record.bytes[record::TYPE] == MACHINE_CODE)
        .then(|| own_length(record, &sectors.gather(entry.chain.iter().copied())))?
}

/// Gives an owner to the granules that no file has.
fn account_for_the_rest(sectors: Sectors<'_>, table: &[u8], survey: &mut Survey) {
    let has_boot_track =
        sectors.get(layout::sectors_of(BOOT_GRANULES.start).start).starts_with(BOOT_TRACK_MARK);
    let mut lost = Vec::new();
    for (&value, granule) in table.iter().zip(0..) {
        let range = layout::sectors_of(granule);
        match value {
            _ if survey.owners[range.start] != Owner::Lost => {}
            FREE => survey.assign(range, Owner::Free),
            _ if has_boot_track && BOOT_GRANULES.contains(&granule) => survey.assign(range, Owner::Boot),
            // A granule with no sectors in use is how another system keeps BASIC away from its own.
            LAST => survey.assign(range, Owner::Unused),
            _ => lost.push(value),
        }
    }
    survey.assign(layout::sectors_of(table.len() as u8).start..sectors.count(), Owner::Unused);
    survey.free_bytes = (survey.owned_by(Owner::Free).count() * SECTOR_SIZE) as u64;

    // Nothing records a file's length but its chain, so a lost granule is the only sign of a part gone
    // astray. Zero is also what fills the table beyond the last granule.
    for &next in lost.iter().filter(|&&value| (1..table.len()).contains(&value.into())) {
        if let Owner::Entry(index) = survey.owners[layout::sectors_of(next).start] {
            let message = format!("a granule that no file has leads to its granule {next}");
            survey.report_damage(index, Finding::new(Code::BadLink, message).at(sectors.address(TABLE)));
        }
    }
    if lost.iter().any(|&value| layout::sectors_used(value).is_some() || value == 0 && table[0] != FREE) {
        survey.doubt_twins();
        for entry in &mut survey.entries {
            entry.downgrade(
                Condition::Likely,
                "some granules belong to no file, and may be a part of this one",
            );
        }
    }
    survey.report_lost(sectors, |_| Code::LostSectors.into());
}

/// The length that a program gives itself.
pub fn own_length(record: &RsDosRecord, bytes: &[u8]) -> Option<usize> {
    const HEADER_LEN: usize = 5;
    let length_at =
        |offset: usize| Some(usize::from(u16::from_be_bytes(*bytes.get(offset + 1..)?.first_chunk()?)));
    match record.bytes[record::TYPE] {
        BASIC if bytes.first() == Some(&0xFF) => Some(3 + length_at(0)?),
        MACHINE_CODE => {
            let mut offset = 0;
            while *bytes.get(offset)? == 0 {
                offset += HEADER_LEN + length_at(offset)?;
            }
            (bytes[offset..].starts_with(&[0xFF, 0, 0]) && offset > 0).then_some(offset + HEADER_LEN)
        }
        _ => None,
    }
}
