//! Making a FLEX volume consistent.

use std::collections::HashSet;

use super::chain::{self, due_number};
use super::layout::{
    self, DATA, Dialect, Flex, MAP_SECTORS, RECORD_NUMBER, SYSTEM_RECORD, Span, record, system,
};
use super::recording;
use super::write::{map_contents, set_link};
use crate::driver::{Plan, Repair, SectorsMut, dotted_name, is_blank};
use crate::error::{Result, bail};
use crate::model::{Code, Entry, Owner};
use crate::remedy::Remedy;

impl Repair for Flex {
    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
        let dialect = Dialect::of(plan.original);
        if dialect == Dialect::Mini {
            bail!(Unsupported, "flopkit does not repair MiniFLEX disks; {}", Remedy::Salvage);
        }
        let mut top = plan.survey.directory.clone();
        let start = dialect.directory_sector();
        if top.first() != Some(&start) {
            mended.put(start, &[])?;
            top.insert(0, start);
        }
        // The files that a damaged directory had lost need their records back.
        if !plan.survey.complete {
            let track_zero = usize::from(recording::track_zero_len(plan.original, plan.survey));
            for sector in
                (start + 1..track_zero).filter(|&sector| plan.survey.owners[sector] == Owner::Unused)
            {
                mended.put(sector, &[])?;
                top.push(sector);
            }
        }
        let staying: HashSet<usize> = plan.kept().map(|(entry, _)| entry.record).collect();
        mend_directory(plan, mended, &top, &staying)?;

        let misnumbered = plan.survey.findings.iter().filter(|finding| finding.code == Code::RecordNumbers);
        let misnumbered: HashSet<&str> =
            misnumbered.flat_map(|finding| &finding.files).map(String::as_str).collect();
        for (entry, chain) in plan.kept().filter(|(_, chain)| !chain.is_empty()) {
            if entry.is_folder {
                mend_directory(plan, mended, chain, &staying)?;
            } else {
                mend_file(mended, entry, chain, misnumbered.contains(entry.path()))?;
            }
            // The record of a MKDIR folder is short by design, and one that is sound stays as it is.
            if !entry.is_folder || chain.len() < entry.sector_count {
                let span = Span::of(mended.view(), chain);
                let size = mended.view().size();
                mended.update(entry.record / size, |bytes| {
                    span.write(bytes, entry.record % size + record::SPAN)
                })?;
            }
        }
        mend_free_chain(plan, mended, &top)?;
        Ok(Vec::new())
    }

    fn plain_name(&self, stem: &str, tag: &str, extension: &str) -> String {
        dotted_name(record::NAME.len(), stem, tag, extension)
    }
}

fn relink(mended: &mut SectorsMut<'_>, chain: &[usize]) -> Result<()> {
    (0..chain.len())
        .try_for_each(|position| set_link(mended, chain[position], chain.get(position + 1).copied()))
}

/// Deletes the records that are to go, and any never-used one that would hide those that stay.
fn mend_directory(
    plan: &Plan<'_>,
    mended: &mut SectorsMut<'_>,
    chain: &[usize],
    staying: &HashSet<usize>,
) -> Result<()> {
    relink(mended, chain)?;
    let view = mended.view();
    let mut slots = Vec::new();
    for &sector in chain {
        slots.extend(
            Dialect::Standard.records(&view.get(sector)).map(|(offset, record)| {
                (sector * view.size() + offset, record.is_live(), record.is_unused())
            }),
        );
    }
    let last_staying = slots.iter().rposition(|(offset, ..)| staying.contains(offset)).unwrap_or(0);
    for (position, (offset, is_live, is_unused)) in slots.into_iter().enumerate() {
        let is_to_go = is_live && !staying.contains(&offset) || plan.damaged_records.contains(&offset);
        if is_to_go || is_unused && position < last_staying {
            // Cleared, so that it is not offered for undeletion on top of what is added back.
            let mut cleared = [0; record::LEN];
            cleared[0] = record::DELETED;
            mended.patch(offset, &cleared)?;
        }
    }
    Ok(())
}

fn mend_file(mended: &mut SectorsMut<'_>, entry: &Entry, chain: &[usize], renumber: bool) -> Result<()> {
    relink(mended, chain)?;
    for (position, &sector) in chain.iter().enumerate().filter(|_| renumber) {
        mended.update(sector, |bytes| {
            layout::set_word(bytes, RECORD_NUMBER, due_number(entry, position) as u16)
        })?;
    }
    if !entry.is_random() {
        return mended.patch(entry.record + record::RANDOM, &[0]);
    }
    if !chain::map_matches(mended.view(), chain) {
        let map =
            map_contents(mended.view(), &chain[MAP_SECTORS..]).map_err(|error| error.about(entry.path()))?;
        for (&sector, part) in chain.iter().zip(map.chunks(Dialect::Standard.data_len())) {
            mended.update(sector, |bytes| bytes[DATA..].copy_from_slice(part))?;
        }
    }
    Ok(())
}

/// Sectors whose data is about to be added back go first, so that it lands on them and spares the
/// deleted files in the old free chain.
fn mend_free_chain(plan: &Plan<'_>, mended: &mut SectorsMut<'_>, top: &[usize]) -> Result<()> {
    let geometry = plan.original.placement.geometry;
    let mut occupied = plan.occupied();
    top.iter().chain(&plan.foreign).for_each(|&sector| occupied[sector] = true);
    let data_area = usize::from(geometry.sectors)..geometry.sector_count();
    let released = data_area.filter(|&sector| !occupied[sector] && plan.survey.owners[sector] != Owner::Free);
    let (blank, with_data): (Vec<usize>, Vec<usize>) =
        released.partition(|&sector| is_blank(&plan.original.get(sector)[DATA..]));
    let old = plan.survey.free_chain.iter().copied().filter(|&sector| !occupied[sector]);
    let free: Vec<usize> = with_data.into_iter().chain(old).chain(blank).collect();
    for &sector in free.iter().filter(|&&sector| !plan.original.get(sector).is_sound()) {
        mended.put(sector, &[])?;
    }
    relink(mended, &free)?;
    let span = Span::of(mended.view(), &free);
    mended.update(SYSTEM_RECORD, |bytes| {
        span.write(bytes, system::FREE_LIST);
        layout::set_geometry(bytes, geometry);
    })
}
