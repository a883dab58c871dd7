//! Saying what a medium is, when it is near to FAT12 but not it.

use super::boot;
use super::layout::{Layout, MOST_CLUSTERS, bpb};
use crate::disk::Medium;
use crate::fs::detect::Refusal;

pub fn wider_fat(stated: &Layout) -> Option<&'static str> {
    let holds_wide_entries = usize::from(stated.fat_sectors) * usize::from(stated.sector_size) / 2;
    match stated.is_fat() {
        true if stated.fat_sectors == 0 && stated.root_records == 0 => Some("FAT32"),
        true if (MOST_CLUSTERS + 1..=holds_wide_entries).contains(&stated.data_clusters()) => Some("FAT16"),
        _ => None,
    }
}

pub fn explain(medium: &Medium, boot: &[u8], stated: Option<Layout>) -> Refusal {
    match (stated.filter(Layout::is_fat12), medium) {
        (Some(stated), Medium::Flat(bytes))
            if bytes.len() <= (stated.root().start + 1) * usize::from(stated.sector_size) =>
        {
            let what = format!("a FAT12 image cut off after {} of its {} bytes", bytes.len(), stated.bytes());
            Refusal { reason: "the image ends before the root directory".into(), resembles: Some(what) }
        }
        (Some(_), _) => "a BPB, but no FAT or directory where it says".into(),
        (None, _) => Refusal {
            reason: "no BPB, and no FAT where a standard layout has one".into(),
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
