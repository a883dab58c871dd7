//! The attributes, facts and findings that FAT12 has of its own.

use super::record;
use crate::model::{Attribute, AttributeRule, Code, Entry, Fact, FactValue, FindingKind};

pub const ATTRIBUTES: &[AttributeRule] = &[
    // DOS lets a read-only file be renamed.
    AttributeRule { guards_removal: true, ..AttributeRule::new(Attribute::ReadOnly, 0x01) },
    AttributeRule::new(Attribute::Hidden, 0x02),
    AttributeRule::new(Attribute::System, 0x04),
    AttributeRule::new(Attribute::Archive, record::ARCHIVE),
];

pub const FALSE_BPB: FindingKind = FindingKind::of(Code::FalseBpb).mended("rewrote the BPB");
/// The writer itself refuses where the first FAT may be the wrong one.
pub const FAT_COPIES_DIFFER: FindingKind =
    FindingKind::of(Code::FatCopiesDiffer).harmless().mended("made the copies of the FAT the same");
pub const LOST_CLUSTERS: FindingKind =
    FindingKind::of(Code::LostClusters).harmless().mended(FindingKind::of(Code::LostSectors).mended);
pub const ORPHAN_LONG_NAME: FindingKind =
    FindingKind::of(Code::OrphanLongName).harmless().mended("deleted the pieces of long names with no file");

/// Cluster 0 stands for none.
pub fn facts(cluster: u16, short_name: Option<String>) -> Vec<Fact> {
    let cluster = (cluster != 0).then(|| Fact::new("cluster", FactValue::Number(cluster.into())));
    cluster.into_iter().chain(short_name.map(|name| Fact::new("short_name", FactValue::Text(name)))).collect()
}

impl Entry {
    /// The first FAT12 cluster.
    pub fn cluster(&self) -> Option<u16> {
        if let FactValue::Number(cluster) = *self.fact("cluster")? { cluster.try_into().ok() } else { None }
    }

    /// The 8.3 alias of a FAT12 file that has a long name.
    pub fn short_name(&self) -> Option<&str> {
        if let FactValue::Text(name) = self.fact("short_name")? { Some(name) } else { None }
    }
}
