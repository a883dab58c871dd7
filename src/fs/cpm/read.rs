//! Surveying a CP/M volume: putting the extents of each file together.

use std::collections::{BTreeMap, BTreeSet};

use super::diskdefs;
use super::layout::{ENTRY_LEN, Layout};
use super::record::{CROMEMCO_LABEL, Extent, FileKey, Kind, LABEL, STAMPS, STEM_LEN, USERS};
use super::vocabulary::{self, BROKEN_EXTENT, SPARE_BLOCKS, SPARSE_FILE};
use crate::driver::{HOLE, Sectors, Survey, UNKNOWN_SECTOR, Walked, is_blank, unreadable};
use crate::model::{Boot, Code, Condition, Description, Entry, Finding, Owner, Timestamp};
use crate::text::decode_ascii;
use crate::wording::{counted, non_empty};

/// The limit on the holes of a volume, added up. A few entries could otherwise ask for gigabytes.
pub const MOST_HOLE_BYTES: usize = 32 << 20;
/// The handle of the folder of a user is this and the user's number. That of a file is its first slot.
pub const FIRST_USER_HANDLE: usize = 1 << 20;
/// The last entry of a record may hold this many bytes of stamps for each of the other three.
pub const STAMPS_LEN: usize = 10;
pub const ENTRIES_PER_STAMPS: usize = 4;

pub fn directory(layout: &Layout, sectors: Sectors<'_>) -> Vec<Extent> {
    (0..layout.allocation.entries).map(|slot| Extent(sectors.bytes_at(layout.offset_of(slot)))).collect()
}

/// The slots of the entries that are `wanted`, file by file, in the order in which the files first appear.
pub fn files(extents: &[Extent], wanted: impl Fn(&Extent) -> bool) -> Vec<Vec<usize>> {
    let mut by_key = BTreeMap::<FileKey, Vec<usize>>::new();
    for (slot, extent) in extents.iter().enumerate().filter(|(_, extent)| wanted(extent)) {
        by_key.entry(extent.key()).or_default().push(slot);
    }
    let mut files = Vec::from_iter(by_key.into_values());
    files.sort_unstable();
    files
}

pub fn survey(layout: &Layout, sectors: Sectors<'_>) -> Survey {
    let (mut survey, allocation) = (Survey::new(sectors.count()), layout.allocation);
    let extents = directory(layout, sectors);
    let sector_of = |slot: usize| layout.offset_of(slot) / sectors.size();
    survey.directory = (0..allocation.entries).step_by(sectors.size() / ENTRY_LEN).map(sector_of).collect();
    survey.assign(survey.directory.clone(), Owner::Directory);
    report_hidden(layout, sectors, &extents, &mut survey);

    let keys: BTreeSet<FileKey> = extents.iter().map(Extent::key).collect();
    let is_password = |(user, name): FileKey| user >= USERS && keys.contains(&(user - USERS, name));
    let is_file = |extent: &Extent| extent.kind().is_any_file() && !is_password(extent.key());
    let mut files = files(&extents, is_file);
    files.sort_by_key(|slots| extents[slots[0]].user());
    let (mut folders, mut hole_bytes) = (BTreeMap::from([(0, None)]), MOST_HOLE_BYTES);
    for slots in files {
        let mut walked = assemble(layout, sectors, &extents, &slots, &mut hole_bytes);
        let unsound =
            slots.iter().map(|&slot| sector_of(slot)).find(|&sector| !sectors.get(sector).is_sound());
        walked.require_readable(sectors, unsound, walked.entry.size as usize);
        let is_full = |&slot: &usize| {
            let span = extents[slot].span(allocation);
            span.end as u64 == walked.entry.size && span.len() == allocation.covered()
        };
        if !survey.complete && (slots.iter().any(is_full) || walked.entry.condition != Condition::Whole) {
            walked.entry.downgrade(
                Condition::Damaged,
                "more of it may be listed in the part of the directory that is lost",
            );
        }
        let user = extents[slots[0]].user();
        let folder = *folders.entry(user).or_insert_with(|| survey.add(None, Walked::new(user_folder(user))));
        survey.add(folder, walked);
    }
    survey.settle_claims(sectors);
    // Nothing shows a lost block here. One wrong number can make twins of two files, but only of one block each.
    survey.settle_twins(layout.sectors_of(0).count());
    account_for_the_rest(layout, &extents, is_file, &mut survey);
    survey.report_filler(sectors, 0);
    survey.report_duplicates();
    survey
}

fn user_folder(user: u8) -> Entry {
    Entry {
        name: user.to_string(),
        is_folder: true,
        record: FIRST_USER_HANDLE + usize::from(user),
        ..Entry::default()
    }
}

/// Reports the parts of the directory that may have listed something.
fn report_hidden(layout: &Layout, sectors: Sectors<'_>, extents: &[Extent], survey: &mut Survey) {
    let unsound = sectors.unsound(&survey.directory, extents.len() * ENTRY_LEN).next();
    if let Some(sector) = unsound {
        survey.report_hiding(None, unreadable(sectors, sector, "directory sector"));
    }
    let invalid: Vec<usize> =
        (0..extents.len()).filter(|&slot| extents[slot].kind() == Kind::Invalid).collect();
    if let Some(&first) = invalid.first() {
        let message =
            format!("the directory has {} that CP/M cannot have written", counted(invalid.len(), "record"));
        let place = sectors.address(layout.offset_of(first) / sectors.size());
        survey.report_hiding(None, Finding::new(Code::BadDirectory, message).at(place));
    }
}

/// The file whose extents are in `slots`. Its holes are taken from `hole_bytes`.
pub fn assemble(
    layout: &Layout,
    sectors: Sectors<'_>,
    extents: &[Extent],
    slots: &[usize],
    hole_bytes: &mut usize,
) -> Walked {
    let allocation = layout.allocation;
    let mut ordered = slots.to_vec();
    ordered.sort_by_key(|&slot| {
        (extents[slot].span(allocation).start, std::cmp::Reverse(extents[slot].span(allocation).end))
    });
    let first = &extents[ordered[0]];
    let mut walked = Walked::new(Entry {
        name: first.name(),
        attribute_bits: vocabulary::attribute_bits(first),
        modified: stamp(extents, ordered[0]),
        record: slots[0],
        ..Entry::default()
    });
    let place = sectors.address(layout.offset_of(ordered[0]) / sectors.size());
    let broken = |message: String| Finding::new(BROKEN_EXTENT, message).at(place);
    if first.span(allocation).start > 0 {
        walked.report_broken(broken("its first extent is missing".into()));
    }
    // Where two files have one name, the extents of the second follow those of the first, so that none is lost.
    let (mut next_start, mut surplus, mut previous) = (0, Vec::new(), None);
    for extent in ordered.iter().map(|&slot| &extents[slot]) {
        let span = extent.span(allocation);
        if previous.replace(extent) == Some(extent) {
            continue;
        } else if span.start < next_start {
            surplus.push(extent);
            continue;
        }
        next_start = span.start + allocation.covered();
        if span.is_empty() && extent.blocks(allocation).len() == 0 {
            continue;
        }
        let ahead = span.start.saturating_sub(walked.entry.chain.len() * sectors.size());
        let within = extent.blocks(allocation).filter(|&block| block == 0).count() * allocation.block_size;
        let Some(left) = hole_bytes.checked_sub(ahead + within) else {
            walked.report_broken(Finding::new(
                Code::PastLimit,
                format!("its holes are past the limit of {} MiB", MOST_HOLE_BYTES >> 20),
            ));
            break;
        };
        *hole_bytes = left;
        walked.entry.chain.resize(span.start / sectors.size(), HOLE);
        walked.entry.size = span.end as u64;
        append(layout, extent, &mut walked, broken);
    }
    for extent in surplus {
        walked.report_broken(broken(format!(
            "two extents are for its bytes from {}",
            extent.span(allocation).start
        )));
        append(layout, extent, &mut walked, broken);
        walked.entry.size = (walked.entry.chain.len() * sectors.size()) as u64;
    }
    finish(sectors, &mut walked);
    walked
}

/// Adds the blocks of one extent to the chain.
fn append(layout: &Layout, extent: &Extent, walked: &mut Walked, broken: impl Fn(String) -> Finding) {
    let allocation = layout.allocation;
    let (blocks, needed) = (extent.blocks(allocation), extent.blocks_needed(allocation));
    let (has, per_block) = (blocks.len(), layout.sectors_of(0).count());
    let mismatch = || format!("an extent has {}, but its records take {needed}", counted(has, "block"));
    if has < needed {
        walked.report_broken(broken(mismatch()));
    } else if has > needed {
        walked.entry.downgrade(Condition::Likely, mismatch());
        walked.report_mismatch(Finding::new(SPARE_BLOCKS, mismatch()));
    }
    for block in blocks.chain(std::iter::repeat_n(0, needed.saturating_sub(has))) {
        if block == 0 {
            walked.entry.chain.extend(std::iter::repeat_n(HOLE, per_block));
        } else if block < allocation.blocks {
            walked.entry.chain.extend(layout.sectors_of(block));
        } else {
            walked.report_broken(Finding::new(
                Code::BadLink,
                format!("block {block} is past the end of the disk"),
            ));
            walked.entry.chain.extend(std::iter::repeat_n(UNKNOWN_SECTOR, per_block));
        }
    }
}

fn finish(sectors: Sectors<'_>, walked: &mut Walked) {
    let entry = &mut walked.entry;
    let stored = || entry.chain.iter().copied().filter(|&sector| sector < sectors.count());
    (entry.start, entry.end, entry.sector_count) = (
        stored().next().map(|sector| sectors.address(sector)),
        stored().next_back().map(|sector| sectors.address(sector)),
        stored().count(),
    );
    if entry.chain.contains(&HOLE) && !entry.condition.is_damaged() {
        // Nothing tells a part that was never written from one whose entry is lost.
        let message = "parts of it have no blocks, and are read as zeros";
        entry.downgrade(Condition::Likely, message);
        let finding = Finding::new(SPARSE_FILE, message).at(entry.start);
        walked.report(finding);
    }
}

/// There is no map of free space: a block is free if no entry lists it.
fn account_for_the_rest(
    layout: &Layout,
    extents: &[Extent],
    is_file: impl Fn(&Extent) -> bool,
    survey: &mut Survey,
) {
    let allocation = layout.allocation;
    let listed = extents.iter().filter(|extent| is_file(extent)).flat_map(|extent| extent.blocks(allocation));
    let used: BTreeSet<usize> = listed.collect();
    for block in allocation.data_blocks().filter(|block| !used.contains(block)) {
        survey.assign(layout.sectors_of(block), Owner::Free);
        survey.free_bytes += allocation.block_size as u64;
    }
    let all = (0..layout.tracks.capacity() / layout.tracks.sector_size())
        .map(|logical| layout.tracks.sector(logical));
    survey.assign(all, Owner::Unused);
    survey.assign(0..survey.owners.len(), Owner::Boot);
}

/// When CP/M 3 last changed the file whose first extent is in `slot`, or else when it made or opened it.
fn stamp(extents: &[Extent], slot: usize) -> Option<Timestamp> {
    let stamps = extents.get(slot | (ENTRIES_PER_STAMPS - 1)).filter(|last| last.user() == STAMPS)?;
    let own = stamps.0.get(1 + slot % ENTRIES_PER_STAMPS * STAMPS_LEN..)?;
    date(own.get(4..)?).or_else(|| date(own))
}

/// A count of days, of which 1 January 1978 is the first, and an hour and a minute in decimal digits.
fn date(field: &[u8]) -> Option<Timestamp> {
    let &[low, high, hour, minute] = field.first_chunk()?;
    let days = Some(u16::from_le_bytes([low, high])).filter(|&days| days > 0)?;
    let date = jiff::civil::date(1977, 12, 31).checked_add(jiff::Span::new().days(i32::from(days))).ok()?;
    let decimal = |digits: u8| digits / 16 * 10 + digits % 16;
    Timestamp { date, time: None }.at(decimal(hour), decimal(minute), 0)
}

pub fn describe(layout: &Layout, sectors: Sectors<'_>) -> Description {
    const LABEL_CREATED: usize = 24;
    let extents = directory(layout, sectors);
    let label = extents.iter().find(|extent| matches!(extent.user(), LABEL | CROMEMCO_LABEL));
    let is_version_3 = extents.iter().any(|extent| matches!(extent.user(), LABEL | STAMPS));
    let text = |label: &Extent| match label.user() {
        LABEL => label.name(),
        _ => decode_ascii(&label.key().1[..STEM_LEN]).trim_end().into(),
    };
    let is_bare = layout.tracks.reserved == 0
        || (0..layout.tracks.skew.len())
            .all(|sector| sectors.get(sector).is_sound() && is_blank(&sectors.get(sector)));
    Description {
        variant: if is_version_3 { "CP/M 3, or a relative with labels or date stamps" } else { "CP/M" }
            .into(),
        label: label.map(text).and_then(non_empty),
        created: label
            .filter(|label| label.user() == LABEL)
            .and_then(|label| date(&label.0[LABEL_CREATED..])),
        boot: if is_bare { Boot::None } else { Boot::Unknown },
        allocation_unit: layout.allocation.block_size,
        definition: diskdefs::definition(layout, is_version_3),
        ..Description::default()
    }
}
