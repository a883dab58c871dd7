//! The areas of a FAT12 volume, and the BIOS parameter block (BPB) that describes them.

use std::ops::Range;

pub const FIRST_CLUSTER: u16 = 2;
/// What the FAT has for a bad cluster. Higher numbers end a chain.
pub const BAD: u16 = 0xFF7;
/// The bytes in a directory record.
pub const RECORD_LEN: usize = 32;
/// With more, a volume is FAT16.
pub const MOST_CLUSTERS: usize = 4084;

/// Offsets in the boot sector.
pub mod bpb {
    use std::ops::Range;

    pub const OEM: Range<usize> = 0x03..0x0B;
    pub const SECTOR_SIZE: usize = 0x0B;
    pub const CLUSTER_SECTORS: usize = 0x0D;
    pub const RESERVED: usize = 0x0E;
    pub const FATS: usize = 0x10;
    pub const ROOT_RECORDS: usize = 0x11;
    pub const TOTAL: usize = 0x13;
    pub const MEDIA: usize = 0x15;
    pub const FAT_SECTORS: usize = 0x16;
    pub const TRACK_SECTORS: usize = 0x18;
    pub const HEADS: usize = 0x1A;
    /// Where the BPB of DOS 2 and 3 ends.
    pub const BASIC_END: usize = 0x1E;
    pub const LARGE_TOTAL: usize = 0x20;
    pub const DRIVE: usize = 0x24;
    pub const EXTENSION_MARK: usize = 0x26;
    pub const SERIAL: usize = 0x27;
    pub const LABEL: Range<usize> = 0x2B..0x36;
    pub const TYPE: Range<usize> = 0x36..0x3E;
    pub const EXTENDED_END: usize = 0x3E;
    pub const SIGNATURE: Range<usize> = 0x1FE..0x200;

    /// Values at `EXTENSION_MARK`.
    pub const HAS_SERIAL: u8 = 0x28;
    pub const HAS_SERIAL_AND_LABEL: u8 = 0x29;
    pub const NO_LABEL: &[u8; 11] = b"NO NAME    ";
    pub const BOOT_SIGNATURE: [u8; 2] = [0x55, 0xAA];
}

/// Offsets of the big-endian parameters in Hudson Soft's X68000 boot sector.
mod hudson {
    pub const SECTOR_SIZE: usize = 0x12;
    pub const CLUSTER_SECTORS: usize = 0x14;
    pub const FATS: usize = 0x15;
    pub const RESERVED: usize = 0x16;
    pub const ROOT_RECORDS: usize = 0x18;
    pub const TOTAL: usize = 0x1A;
    pub const MEDIA: usize = 0x1C;
    pub const FAT_SECTORS: usize = 0x1D;
}

/// Offsets in the label sector of an ACT Apricot disk.
mod apricot {
    pub const TRACK_SECTORS: usize = 0x10;
    pub const HEADS: usize = 0x16;
    /// The fields of a PC's BPB, from the sector size to the low byte of the FAT size.
    pub const BPB: std::ops::Range<usize> = 0x50..0x5C;
}

pub fn word(bytes: &[u8], offset: usize) -> u16 {
    u16::from_le_bytes([bytes[offset], bytes[offset + 1]])
}

pub fn set_word(bytes: &mut [u8], offset: usize, value: u16) {
    bytes[offset..offset + 2].copy_from_slice(&value.to_le_bytes());
}

pub fn set_long(bytes: &mut [u8], offset: usize, value: u32) {
    bytes[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
}

pub fn long(bytes: &[u8], offset: usize) -> u32 {
    u32::from(word(bytes, offset)) | u32::from(word(bytes, offset + 2)) << 16
}

/// The numbers that fix where everything is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, derive_more::Display)]
#[display(
    "{total} sectors of {sector_size} bytes, {cluster_sectors} to a cluster, {reserved} reserved, \
     {fats} FATs of {fat_sectors}, {root_records} root entries"
)]
pub struct Layout {
    pub sector_size: u16,
    pub cluster_sectors: u8,
    pub reserved: u16,
    pub fats: u8,
    pub fat_sectors: u16,
    pub root_records: u16,
    /// 32, or 16 on early 86-DOS.
    pub record_len: usize,
    pub total: u32,
    pub media: u8,
    /// Zero or rubbish on many real disks, like `heads`.
    pub track_sectors: u16,
    pub heads: u16,
    /// Whether the place of the second FAT holds the decoy volume of an XDF disk.
    pub has_decoy: bool,
}

/// The ways in which a boot sector gives the layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BpbForm {
    Pc,
    /// Big-endian, on some X68000 disks.
    Hudson,
    /// Within the label sector of an ACT Apricot disk.
    Apricot,
}

impl Layout {
    /// What a boot sector says in any form, whether or not it makes sense.
    pub fn stated(boot: &[u8]) -> Option<(Self, BpbForm)> {
        if let Some(layout) = Self::from_hudson(boot) {
            return Some((layout, BpbForm::Hudson));
        }
        let usual = Self::from_bpb(boot)?;
        match Self::from_apricot(boot) {
            Some(layout) if layout.is_fat12() && !usual.is_fat() => Some((layout, BpbForm::Apricot)),
            _ => Some((usual, BpbForm::Pc)),
        }
    }

    /// Corrects the layout in a boot sector, in the form in which that gives it.
    pub fn restate(&self, boot: &mut [u8]) {
        let mut usual = [0; bpb::EXTENDED_END];
        self.write_bpb(&mut usual);
        match Self::stated(boot) {
            Some((_, BpbForm::Apricot)) => {
                boot[apricot::BPB].copy_from_slice(&usual[bpb::SECTOR_SIZE..][..apricot::BPB.len()]);
            }
            Some((_, BpbForm::Hudson)) => {
                set_word(boot, hudson::SECTOR_SIZE, self.sector_size.swap_bytes());
                boot[hudson::CLUSTER_SECTORS] = self.cluster_sectors;
                boot[hudson::FATS] = self.fats;
                set_word(boot, hudson::RESERVED, self.reserved.swap_bytes());
                set_word(boot, hudson::ROOT_RECORDS, self.root_records.swap_bytes());
                set_word(boot, hudson::TOTAL, word(&usual, bpb::TOTAL).swap_bytes());
                boot[hudson::MEDIA] = self.media;
                boot[hudson::FAT_SECTORS] = usual[bpb::FAT_SECTORS];
            }
            _ => self.write_bpb(boot),
        }
    }

    fn from_apricot(boot: &[u8]) -> Option<Self> {
        let mut usual = [0; bpb::EXTENDED_END];
        usual[bpb::SECTOR_SIZE..][..apricot::BPB.len()].copy_from_slice(boot.get(apricot::BPB)?);
        let (track_sectors, heads) = (word(boot, apricot::TRACK_SECTORS), boot[apricot::HEADS].into());
        Some(Self { track_sectors, heads, ..Self::from_bpb(&usual)? })
    }

    /// The fields of a BPB, whether or not they make sense.
    pub fn from_bpb(boot: &[u8]) -> Option<Self> {
        (boot.len() >= bpb::EXTENDED_END).then(|| Self {
            sector_size: word(boot, bpb::SECTOR_SIZE),
            cluster_sectors: boot[bpb::CLUSTER_SECTORS],
            reserved: word(boot, bpb::RESERVED),
            fats: boot[bpb::FATS],
            fat_sectors: word(boot, bpb::FAT_SECTORS),
            root_records: word(boot, bpb::ROOT_RECORDS),
            record_len: RECORD_LEN,
            total: match word(boot, bpb::TOTAL) {
                0 => long(boot, bpb::LARGE_TOTAL),
                total => total.into(),
            },
            media: boot[bpb::MEDIA],
            track_sectors: word(boot, bpb::TRACK_SECTORS),
            heads: word(boot, bpb::HEADS),
            has_decoy: false,
        })
    }

    /// Writes the fields of the basic BPB.
    pub fn write_bpb(&self, boot: &mut [u8]) {
        set_word(boot, bpb::SECTOR_SIZE, self.sector_size);
        boot[bpb::CLUSTER_SECTORS] = self.cluster_sectors;
        set_word(boot, bpb::RESERVED, self.reserved);
        boot[bpb::FATS] = self.fats;
        set_word(boot, bpb::ROOT_RECORDS, self.root_records);
        set_word(boot, bpb::TOTAL, self.total.try_into().unwrap_or(0));
        if self.total > u16::MAX.into() {
            set_long(boot, bpb::LARGE_TOTAL, self.total);
        }
        boot[bpb::MEDIA] = self.media;
        set_word(boot, bpb::FAT_SECTORS, self.fat_sectors);
        set_word(boot, bpb::TRACK_SECTORS, self.track_sectors);
        set_word(boot, bpb::HEADS, self.heads);
    }

    fn from_hudson(boot: &[u8]) -> Option<Self> {
        let word = |offset: usize| word(boot, offset).swap_bytes();
        (boot.len() >= bpb::EXTENDED_END && boot[2..].starts_with(b"Hudson soft")).then(|| Self {
            sector_size: word(hudson::SECTOR_SIZE),
            cluster_sectors: boot[hudson::CLUSTER_SECTORS],
            reserved: word(hudson::RESERVED),
            fats: boot[hudson::FATS],
            fat_sectors: boot[hudson::FAT_SECTORS].into(),
            root_records: word(hudson::ROOT_RECORDS),
            record_len: RECORD_LEN,
            total: word(hudson::TOTAL).into(),
            media: boot[hudson::MEDIA],
            track_sectors: 0,
            heads: 0,
            has_decoy: false,
        })
    }

    /// Whether the fields could describe a FAT volume of any width.
    pub fn is_fat(&self) -> bool {
        self.sector_size.is_power_of_two()
            && (128..=4096).contains(&self.sector_size)
            && self.cluster_sectors.is_power_of_two()
            && self.reserved > 0
            && (1..=4).contains(&self.fats)
    }

    pub fn is_fat12(&self) -> bool {
        self.is_fat()
            && self.fat_sectors > 0
            && self.root_records > 0
            && (1..=MOST_CLUSTERS).contains(&self.data_clusters())
            && self.bytes() <= crate::limits::IMAGE_BYTES
    }

    /// Whether two layouts put every FAT, record and cluster in the same place.
    pub fn reads_like(&self, other: &Self) -> bool {
        let places = |layout: &Self| {
            (layout.sector_size, layout.fat(0), layout.root(), layout.cluster_sectors, layout.record_len)
        };
        places(self) == places(other)
    }

    /// Whether two layouts read alike, and have as many sectors.
    pub fn is_same_volume(&self, other: &Self) -> bool {
        self.reads_like(other) && self.total == other.total
    }

    /// Whether two layouts put the FATs and the start of the root directory in the same place.
    pub fn shares_tables(&self, other: &Self) -> bool {
        let places = |layout: &Self| (layout.sector_size, layout.fat(0), layout.fats, layout.record_len);
        places(self) == places(other)
    }

    /// How many copies of the FAT there really are.
    pub fn copies(&self) -> u8 {
        if self.has_decoy { 1 } else { self.fats }
    }

    /// Gives the FAT the fewest sectors that have room for every cluster.
    pub fn fit_fat(&mut self) {
        self.fat_sectors = 1;
        while self.clusters().len() < self.data_clusters().min(MOST_CLUSTERS) {
            self.fat_sectors += 1;
        }
    }

    pub fn bytes(&self) -> u64 {
        u64::from(self.total) * u64::from(self.sector_size)
    }

    /// The sectors of one copy of the FAT.
    pub fn fat(&self, copy: u8) -> Range<usize> {
        let start = usize::from(self.reserved) + usize::from(copy) * usize::from(self.fat_sectors);
        start..start + usize::from(self.fat_sectors)
    }

    /// Where one copy of the FAT starts, in bytes.
    pub fn fat_offset(&self, copy: u8) -> usize {
        self.fat(copy).start * usize::from(self.sector_size)
    }

    /// The sectors of the root directory.
    pub fn root(&self) -> Range<usize> {
        let start = self.fat(self.fats).start;
        start..start + (usize::from(self.root_records) * self.record_len).div_ceil(self.sector_size.into())
    }

    /// The clusters that the data area has room for.
    pub fn data_clusters(&self) -> usize {
        (self.total as usize).saturating_sub(self.root().end) / usize::from(self.cluster_sectors)
    }

    /// The numbers of the clusters that exist and that the FAT has room for.
    pub fn clusters(&self) -> Range<u16> {
        let in_table = usize::from(self.fat_sectors) * usize::from(self.sector_size) * 2 / 3;
        FIRST_CLUSTER
            ..(self.data_clusters().min(MOST_CLUSTERS) + usize::from(FIRST_CLUSTER)).min(in_table) as u16
    }

    pub fn cluster_bytes(&self) -> usize {
        usize::from(self.cluster_sectors) * usize::from(self.sector_size)
    }

    pub fn sectors_of(&self, cluster: u16) -> Range<usize> {
        let start =
            self.root().end + usize::from(cluster - FIRST_CLUSTER) * usize::from(self.cluster_sectors);
        start..start + usize::from(self.cluster_sectors)
    }

    /// The cluster that a sector of the data area belongs to.
    pub fn cluster_of(&self, sector: usize) -> Option<u16> {
        let cluster = sector.checked_sub(self.root().end)? / usize::from(self.cluster_sectors)
            + usize::from(FIRST_CLUSTER);
        u16::try_from(cluster).ok().filter(|cluster| self.clusters().contains(cluster))
    }

    pub fn sectors_of_chain(&self, clusters: &[u16]) -> Vec<usize> {
        let mut sectors = Vec::with_capacity(clusters.len() * usize::from(self.cluster_sectors));
        clusters.iter().for_each(|&cluster| sectors.extend(self.sectors_of(cluster)));
        sectors
    }
}
