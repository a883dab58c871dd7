//! Making a FAT12 volume consistent.

use std::collections::HashSet;

use super::layout::{BAD, Layout, bpb};
use super::record::{self, FatRecord, Role};
use super::slots::Slots;
use super::table::{FREE, LOWEST_FAT_ID, Table};
use super::volume::Fat12;
use super::{boot, directory, loader};
use crate::driver::{Flag, Plan, Repair, Sectors, SectorsMut, Survey, dotted_name, is_blank};
use crate::error::{Result, bail};
use crate::model::{Code, Entry, Owner};
use crate::remedy::Remedy;

/// A record that is deleted, and has nothing left to offer for undeletion.
const CLEARED: [u8; record::LEN] = {
    let mut bytes = [0; record::LEN];
    bytes[0] = record::DELETED;
    bytes
};

impl Repair for Fat12 {
    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
        let layout = &self.layout;
        if layout.record_len != record::LEN {
            bail!(
                Unsupported,
                "flopkit does not repair disks with 16-byte directory entries; {}",
                Remedy::Salvage
            );
        }
        mend_table(self, plan, mended)?;
        let staying: HashSet<usize> = plan.kept().map(|(entry, _)| entry.record).collect();
        mend_directory(layout, plan, mended, &plan.survey.directory, &staying)?;
        for (entry, chain) in plan.kept() {
            if entry.is_folder {
                mend_directory(layout, plan, mended, chain, &staying)?;
                mend_dots(layout, plan, mended, entry, chain[0])?;
                mended.patch(entry.record + record::SIZE, &[0; 4])?;
                mended.set_bit(entry.record + record::ATTRIBUTES, Flag { bit: record::FOLDER, on: true })?;
            } else if chain.is_empty() {
                mended.patch(entry.record + record::CLUSTER, &[0; 2])?;
            }
        }
        // A deleted folder's records lie in free space, which need not be readable.
        for &offset in &plan.damaged_records {
            if mended.view().get(offset / mended.view().size()).is_sound() {
                mended.patch(offset, &CLEARED)?;
            }
        }
        mend_boot_sector(self, plan, mended)
    }

    fn plain_name(&self, stem: &str, tag: &str, extension: &str) -> String {
        dotted_name(record::STEM_LEN, stem, tag, extension)
    }

    /// A boot sector that is blank can be given a BPB.
    fn can_improve(&self, sectors: Sectors<'_>, survey: &Survey) -> bool {
        survey.has(Code::NoBpb) && is_blank(&sectors.get(0))
    }
}

/// Writes the chains that stay and the marks of bad clusters, frees the rest, and copies the result.
fn mend_table(volume: &Fat12, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<()> {
    let layout = &volume.layout;
    let mut table = Table::read_all(volume, mended.view()).swap_remove(0);
    let is_bad = |cluster: u16| plan.survey.owners[layout.sectors_of(cluster).start] == Owner::Bad;
    let cleared: Vec<u16> =
        layout.clusters().map(|cluster| if is_bad(cluster) { BAD } else { FREE }).collect();
    table.set(mended, layout.clusters().start, &cleared)?;
    for (_, chain) in plan.kept() {
        let starts = chain.iter().step_by(layout.cluster_sectors.into());
        table.link(mended, &starts.filter_map(|&sector| layout.cluster_of(sector)).collect::<Vec<_>>())?;
    }
    mended.update(layout.fat(0).start, |start| {
        if start[1..3] != [0xFF; 2] || start[0] < LOWEST_FAT_ID {
            start[..3].copy_from_slice(&[layout.media, 0xFF, 0xFF]);
        }
    })?;
    for (first, other) in (1..layout.copies()).flat_map(|copy| layout.fat(0).zip(layout.fat(copy))) {
        let bytes = mended.view().get(first).to_vec();
        mended.put(other, &bytes)?;
    }
    Ok(())
}

/// Deletes every record that is not to stay, and any end mark that would hide one that is.
fn mend_directory(
    layout: &Layout,
    plan: &Plan<'_>,
    mended: &mut SectorsMut<'_>,
    chain: &[usize],
    staying: &HashSet<usize>,
) -> Result<()> {
    let listing = directory::list(layout, plan.original, chain);
    let items = listing.items.iter().filter(|item| staying.contains(&item.main.offset));
    let kept = items
        .flat_map(|item| item.pieces.iter().chain([&item.main]))
        .chain(&listing.dots)
        .chain(&listing.label);
    let mut pending: HashSet<usize> = kept.map(|placed| placed.offset).collect();
    let records: Vec<_> = directory::records(layout, mended.view(), chain).collect();
    for placed in records {
        match placed.record.role() {
            _ if pending.remove(&placed.offset) => {}
            Role::End if pending.is_empty() => break,
            Role::Filler => {}
            _ if placed.record.is_deleted() => {}
            _ => mended.patch(placed.offset, &CLEARED)?,
        }
    }
    Ok(())
}

/// Makes the first two records `.` and `..`, unless files have those slots.
fn mend_dots(
    layout: &Layout,
    plan: &Plan<'_>,
    mended: &mut SectorsMut<'_>,
    folder: &Entry,
    first_sector: usize,
) -> Result<()> {
    let above = folder.parent.and_then(|parent| plan.survey.entries[parent].cluster());
    for (slot, (name, cluster)) in
        [(record::DOT, folder.cluster()), (record::DOT_DOT, above)].into_iter().enumerate()
    {
        let (offset, cluster) =
            (first_sector * usize::from(layout.sector_size) + slot * record::LEN, cluster.unwrap_or(0));
        let present = FatRecord(mended.view().bytes_at(offset));
        if present.role() == Role::Dot && present.name() == *name {
            mended.patch(offset + record::CLUSTER, &cluster.to_le_bytes())?;
        } else if present.is_deleted() || matches!(present.role(), Role::Dot | Role::End | Role::Filler) {
            mended
                .patch(offset, &FatRecord::new(record::FOLDER, cluster, 0, folder.modified).named(name).0)?;
        }
    }
    Ok(())
}

fn mend_boot_sector(volume: &Fat12, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
    let (layout, mut changes) = (&volume.layout, Vec::new());
    if plan.survey.has(Code::FalseBpb) {
        mended.update(0, |boot| loader::change(boot, |boot| layout.restate(boot)))?;
    } else if is_blank(&plan.original.get(0)) || !plan.original.get(0).is_sound() {
        mended.put(0, &loader::not_bootable(layout, volume.machine, 0))?;
        let old = if plan.original.get(0).is_sound() { "blank" } else { "unreadable" };
        changes.push(format!("wrote a boot sector with a BPB in place of the {old} one"));
    } else if plan.survey.has(Code::NoBpb) {
        return Ok(changes);
    }
    let boot = mended.view().get(0).to_vec();
    let in_boot: [u8; 11] = mended.view().bytes_at(bpb::LABEL.start);
    let root = &plan.survey.directory;
    match directory::list(layout, mended.view(), root).label.map(|label| label.record.name()) {
        _ if !boot::has_extension(volume, &boot) => {}
        Some(in_root) if in_root != in_boot => {
            mended.update(0, |boot| loader::set_label(boot, &in_root))?;
            changes.push("copied the label from the root directory to the boot sector".into());
        }
        None if in_boot != *bpb::NO_LABEL && in_boot[0].is_ascii_graphic() => {
            let mut slots = Slots::read(layout, mended.view(), root, layout.root_records.into());
            let run = slots.find(1);
            if run.end <= slots.len() {
                slots.fill(mended, run, &[FatRecord::new(record::LABEL, 0, 0, None).named(&in_boot)])?;
                changes.push("copied the label from the boot sector to the root directory".into());
            }
        }
        _ => {}
    }
    Ok(changes)
}
