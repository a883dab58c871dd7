//! The layouts that formatters wrote, for disks that do not say and for new ones.

use super::layout::Layout;
use super::record;
use crate::disk::Geometry;

/// The family of computers that a disk was formatted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Machine {
    Pc,
    EightInch,
    Atari,
    Msx,
    Pc98,
    X68000,
    Tandy2000,
    Rainbow,
    Victor9000,
    Apricot,
}

impl Machine {
    pub fn title(self) -> &'static str {
        match self {
            Self::Pc => "PC",
            Self::EightInch => "8-inch 86-DOS or MS-DOS",
            Self::Atari => "Atari ST",
            Self::Msx => "MSX",
            Self::Pc98 => "PC-98",
            Self::X68000 => "X68000",
            Self::Tandy2000 => "Tandy 2000",
            Self::Rainbow => "DEC Rainbow",
            Self::Victor9000 => "Victor 9000",
            Self::Apricot => "ACT Apricot",
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Standard {
    /// What `create` calls it; `None` for one that is only read.
    pub name: Option<&'static str>,
    pub title: &'static str,
    pub machine: Machine,
    pub geometry: Geometry,
    pub layout: Layout,
}

/// `grid` is cylinders, heads and sectors; `areas` is sectors per cluster, per FAT, and root entries.
const fn row(
    title: &'static str,
    machine: Machine,
    grid: (u16, u8, u8),
    media: u8,
    areas: (u8, u16, u16),
) -> Standard {
    let geometry = Geometry::new(grid.0, grid.1, grid.2, 512);
    let layout = Layout {
        sector_size: geometry.sector_size,
        cluster_sectors: areas.0,
        reserved: 1,
        fats: 2,
        fat_sectors: areas.1,
        root_records: areas.2,
        record_len: record::LEN,
        total: geometry.sector_count() as u32,
        media,
        track_sectors: geometry.sectors as u16,
        heads: geometry.heads as u16,
        has_decoy: false,
    };
    Standard { name: None, title, machine, geometry, layout }
}

impl Standard {
    const fn named(mut self, name: &'static str) -> Self {
        self.name = Some(name);
        self
    }

    const fn sector_size(mut self, size: u16) -> Self {
        self.geometry.sector_size = size;
        self.layout.sector_size = size;
        self
    }

    const fn reserved(mut self, sectors: u16) -> Self {
        self.layout.reserved = sectors;
        self
    }

    const fn short_records(mut self) -> Self {
        self.layout.record_len = record::early::LEN;
        self
    }
}

use Machine::*;

/// Among rows that fit a disk equally well, the earlier wins.
#[rustfmt::skip]
pub const STANDARDS: &[Standard] = &[
    row("160K 5.25-inch",        Pc,         (40, 1, 8),  0xFE, (1, 1, 64)).named("fat12-160k"),
    row("180K 5.25-inch",        Pc,         (40, 1, 9),  0xFC, (1, 2, 64)).named("fat12-180k"),
    row("320K 5.25-inch",        Pc,         (40, 2, 8),  0xFF, (2, 1, 112)).named("fat12-320k"),
    row("360K 5.25-inch",        Pc,         (40, 2, 9),  0xFD, (2, 2, 112)).named("fat12-360k"),
    row("640K 3.5-inch",         Pc,         (80, 2, 8),  0xFB, (2, 2, 112)).named("fat12-640k"),
    row("720K 3.5-inch",         Pc,         (80, 2, 9),  0xF9, (2, 3, 112)).named("fat12-720k"),
    row("1.2M 5.25-inch",        Pc,         (80, 2, 15), 0xF9, (1, 7, 224)).named("fat12-1200k"),
    row("1.44M 3.5-inch",        Pc,         (80, 2, 18), 0xF0, (1, 9, 224)).named("fat12-1440k"),
    row("2.88M 3.5-inch",        Pc,         (80, 2, 36), 0xF0, (2, 9, 240)).named("fat12-2880k"),
    row("DMF, 2K clusters",      Pc,         (80, 2, 21), 0xF0, (4, 3, 16)).named("fat12-dmf"),
    row("DMF, 1K clusters",      Pc,         (80, 2, 21), 0xF0, (2, 5, 16)).named("fat12-dmf-1k"),
    row("320K single-sided",     Pc,         (80, 1, 8),  0xFA, (2, 1, 112)),
    row("XDF 3.5-inch",          Pc,         (80, 2, 23), 0xF0, (1, 11, 224)),
    row("XDF 5.25-inch",         Pc,         (80, 2, 19), 0xF9, (1, 9, 224)),
    row("360K single-sided",     Msx,        (80, 1, 9),  0xF8, (2, 2, 112)).named("fat12-msx-360k"),
    row("720K double-sided",     Msx,        (80, 2, 9),  0xF9, (2, 3, 112)).named("fat12-msx-720k"),
    row("360K single-sided",     Atari,      (80, 1, 9),  0xF8, (2, 5, 112)).named("fat12-atari-360k"),
    row("720K double-sided",     Atari,      (80, 2, 9),  0xF9, (2, 5, 112)).named("fat12-atari-720k"),
    row("1232K 2HD",             Pc98,       (77, 2, 8),  0xFE, (1, 2, 192)).sector_size(1024).named("fat12-pc98-1232k"),
    row("720K",                  Tandy2000,  (80, 2, 9),  0xED, (4, 2, 112)),
    row("400K",                  Rainbow,    (80, 1, 10), 0xFA, (1, 3, 96)).reserved(20),
    // Its tracks vary in length, so the grid only gives the 2391 sectors some address.
    row("1195K double-sided",    Victor9000, (797, 1, 3), 0xF8, (4, 2, 128)),
    row("250K, system tracks",   EightInch,  (77, 1, 26), 0xFE, (4, 6, 64)).sector_size(128).reserved(52),
    row("250K, 16-byte entries", EightInch,  (77, 1, 26), 0xFF, (4, 6, 64)).sector_size(128).reserved(52).short_records(),
    row("250K",                  EightInch,  (77, 1, 26), 0xFE, (4, 6, 68)).sector_size(128),
    row("250K, 4 reserved",      EightInch,  (77, 1, 26), 0xFD, (4, 6, 68)).sector_size(128).reserved(4),
    row("500K",                  EightInch,  (77, 2, 26), 0xFD, (4, 6, 68)).sector_size(128).reserved(4),
    row("616K",                  EightInch,  (77, 1, 8),  0xFE, (1, 1, 96)).sector_size(1024),
    row("1232K, early form",     EightInch,  (77, 2, 8),  0xFE, (1, 2, 128)).sector_size(1024),
    row("612K single-sided",     Victor9000, (408, 1, 3), 0xF8, (4, 1, 128)),
    row("315K single-sided",     Apricot,    (70, 1, 9),  0xFC, (1, 2, 128)),
    row("720K double-sided",     Apricot,    (80, 2, 9),  0xFE, (2, 3, 176)),
];

/// The standard that `layout` follows, preferring those of `machine`.
pub fn matching(layout: &Layout, machine: Machine) -> Option<&'static Standard> {
    let alike = STANDARDS.iter().filter(|standard| standard.layout.is_same_volume(layout));
    alike.min_by_key(|standard| (standard.layout.media != layout.media, standard.machine != machine))
}
