//! Saying what a medium is, when it is near to FAT12 but not it.

use super::layout::{FIRST_CLUSTER, Layout, MOST_CLUSTERS, bpb, word};
use super::outline::Outline;
use super::placement::Source;
use super::{boot, clues};
use crate::disk::Medium;
use crate::driver::{Refusal, Sectors};

/// The name of the wider FAT that the volume has, if it has one.
pub fn wider_fat(source: &Source<'_>, boot: &[u8], stated: &Layout) -> Option<&'static str> {
    let wide_entries = usize::from(stated.fat_sectors) * usize::from(stated.sector_size) / 2;
    let has_room = stated.is_fat() && stated.data_clusters() <= wide_entries;
    match stated.is_fat() && boot::has_signature(boot) {
        true if stated.fat_sectors == 0 && stated.root_records == 0 => Some("FAT32"),
        true if has_room && stated.data_clusters() > MOST_CLUSTERS => Some("FAT16"),
        _ if has_room && stated.is_fat12() && has_wide_chains(source, boot, stated) => Some("FAT16"),
        _ => None,
    }
}

/// The count of clusters should settle the width, but some formatters put 16 bits on a floppy.
fn has_wide_chains(source: &Source<'_>, boot: &[u8], layout: &Layout) -> bool {
    /// A chain of one cluster can fit both widths, so the wide reading must lead by this factor.
    const CLEAR_LEAD: usize = 2;
    const WIDE_END: u16 = 0xFFF8;
    let Some(&storage) = source.storages(layout, None).first() else { return false };
    let placement = source.place(layout, storage);
    let sectors = Sectors { medium: source.medium, placement: &placement };
    let table = sectors.gather(layout.fat(0).take((2 * (MOST_CLUSTERS + 2)).div_ceil(sectors.size())));
    if table[1..4] != [0xFF; 3] {
        return false;
    }
    let next = |&cluster: &u16| {
        let offset = 2 * usize::from(cluster);
        table
            .get(offset..offset + 2)
            .filter(|_| (FIRST_CLUSTER..WIDE_END).contains(&cluster))
            .map(|bytes| word(bytes, 0))
    };
    let outline = Outline::read(layout, sectors);
    let files = || {
        outline.files.iter().map(|file| file.record).filter(|record| record.size() > 0 && record.fits(layout))
    };
    let wide = files().filter(|record| {
        let needed = (record.size() as usize).div_ceil(layout.cluster_bytes());
        std::iter::successors(Some(record.cluster()), next).nth(needed).is_some_and(|end| end >= WIDE_END)
    });
    let (wide, narrow) = (wide.count(), clues::agreeing_chains(&outline, layout));
    let is_declared = boot[bpb::TYPE].starts_with(b"FAT16");
    wide == files().count() && is_declared || wide > CLEAR_LEAD * narrow
}

pub fn explain(medium: &Medium, boot: &[u8], stated: Option<Layout>) -> Refusal {
    match (stated.filter(Layout::is_fat12), medium) {
        (Some(stated), Medium::Flat(bytes))
            if bytes.len() <= (stated.root().start + 1) * usize::from(stated.sector_size) =>
        {
            let what = format!("a FAT12 image cut off after {} of its {} bytes", bytes.len(), stated.bytes());
            Refusal { reason: "the image ends before the root directory".into(), resembles: Some(what) }
        }
        (Some(_), _) => "no FAT or directory where the layout has them".into(),
        (None, _) => Refusal {
            reason: "no BPB, and no FAT that matches a directory".into(),
            resembles: has_partition_table(boot).then(|| "a hard disk with a partition table".into()),
        },
    }
}

fn has_partition_table(boot: &[u8]) -> bool {
    const ENTRY_LEN: usize = 16;
    const ACTIVE: u8 = 0x80;
    const TYPE: usize = 4;
    let entries = || boot[bpb::SIGNATURE.start - 4 * ENTRY_LEN..bpb::SIGNATURE.start].chunks_exact(ENTRY_LEN);
    boot::has_signature(boot)
        && entries().all(|entry| entry[0] & !ACTIVE == 0)
        && entries().any(|entry| entry[TYPE] != 0)
}
