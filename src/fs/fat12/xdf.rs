//! IBM's Extended Density Format, which fits more on a disk by using a few large sectors.
//!
//! Cylinder 0 has ordinary sectors. Eight of them hold a small decoy volume, which tells systems
//! that know no XDF what the disk is. The real volume counts those where its second FAT would be.

use super::layout::Layout;
use super::table::fat_id;
use crate::disk::{Disk, Geometry, Index, Position, Slot};
use crate::driver::{Placement, Sectors};

const SECTOR_SIZE: u16 = 512;
const DECOY_SECTORS: u8 = 8;
/// The sectors after the root directory that are not recorded, and that the FAT marks bad.
const UNRECORDED: usize = 5;
/// The real volume's sectors are numbered from here on cylinder 0, and by their size code elsewhere.
const NUMBER_BASE: u8 = 0x80;

/// XDF on one kind of disk.
struct Variant {
    /// What the BPB gives as sectors per track.
    track_sectors: u16,
    /// The sectors on each side of cylinder 0.
    first_track: u8,
    /// The head and size code of each sector of a later cylinder, in the volume's order.
    cylinder: &'static [(u8, u8)],
}

const VARIANTS: [Variant; 2] = [
    Variant {
        track_sectors: 23,
        first_track: 19,
        cylinder: &[(0, 3), (0, 4), (1, 6), (0, 2), (1, 2), (0, 6), (1, 4), (1, 3)],
    },
    Variant {
        track_sectors: 19,
        first_track: 16,
        cylinder: &[(0, 3), (0, 6), (1, 2), (0, 2), (1, 6), (1, 3)],
    },
];

fn variant(layout: &Layout) -> Option<&'static Variant> {
    let is_like = (layout.sector_size, layout.reserved, layout.fats, layout.heads) == (SECTOR_SIZE, 1, 2, 2);
    VARIANTS.iter().find(|variant| is_like && variant.track_sectors == layout.track_sectors)
}

/// Whether something other than a copy of the FAT lies where an XDF volume has its decoy.
pub fn has_decoy(layout: &Layout, sectors: Sectors<'_>) -> bool {
    variant(layout).is_some() && fat_id(&sectors.get(layout.fat(1).start)).is_none()
}

/// The sectors of a capture with XDF's tracks.
pub struct Capture {
    /// One for each size code.
    indexes: Vec<Index>,
}

impl Capture {
    const LARGEST_SIZE_CODE: u8 = 7;

    /// `None` unless the disk has sectors that are numbered in XDF's way.
    pub fn of(disk: &Disk) -> Option<Self> {
        let is_large = |code: u8| (4..=Self::LARGEST_SIZE_CODE).contains(&code);
        let ids = disk.sectors().map(|sector| sector.id);
        let large = ids.filter(|id| is_large(id.size_code) && id.number == NUMBER_BASE + id.size_code);
        // Copy protection puts odd sectors on a track or two.
        (2 * large.count() > disk.tracks().len()).then(|| Self {
            indexes: (0..=Self::LARGEST_SIZE_CODE).map(|code| Index::by_head(disk, 128 << code)).collect(),
        })
    }

    fn find(&self, cylinder: u8, head: u8, number: u8, size_code: u8) -> Slot {
        self.indexes[usize::from(size_code)].find(Position { cylinder, head }, number).unwrap_or(Slot::Absent)
    }

    fn on_first_cylinder(&self, head: u8, number: u8) -> Slot {
        self.find(0, head, number, 2)
    }

    pub fn boot_sector(&self) -> Slot {
        self.on_first_cylinder(0, NUMBER_BASE + 1)
    }

    /// Whether the capture has the sizes of sector that this layout calls for, and no others.
    pub fn holds(&self, layout: &Layout) -> bool {
        variant(layout).is_some_and(|variant| {
            (3..=Self::LARGEST_SIZE_CODE).all(|code| {
                let is_due = variant.cylinder.iter().any(|&(_, due)| due == code);
                is_due == self.indexes[usize::from(code)].shape().is_some()
            })
        })
    }

    pub fn place(&self, layout: &Layout, geometry: Geometry) -> Placement {
        let mut slots = Vec::new();
        if let Some(variant) = variant(layout) {
            slots = self.first_cylinder(layout, variant);
            for cylinder in (1..=u8::MAX).take(usize::from(geometry.cylinders).saturating_sub(1)) {
                for &(head, code) in variant.cylinder {
                    let slot = self.find(cylinder, head, NUMBER_BASE + code, code);
                    slots
                        .extend((0..128 << code).step_by(SECTOR_SIZE.into()).map(|offset| slot.part(offset)));
                }
            }
        }
        slots.resize(layout.total as usize, Slot::Absent);
        Placement { geometry, slots }
    }

    fn first_cylinder(&self, layout: &Layout, variant: &Variant) -> Vec<Slot> {
        let side = |head: u8, count: u8| (1..=count).map(move |number| (head, NUMBER_BASE + number));
        let own = side(0, variant.first_track - DECOY_SECTORS).chain(side(1, variant.first_track));
        let mut own = own.map(|(head, number)| self.on_first_cylinder(head, number));
        let mut decoy = (1..=DECOY_SECTORS).map(|number| self.on_first_cylinder(0, number));
        let unrecorded = layout.root().end..layout.root().end + UNRECORDED;
        let slot = |sector: usize| match sector {
            _ if layout.fat(1).contains(&sector) => decoy.next().unwrap_or(Slot::Padding),
            _ if unrecorded.contains(&sector) => Slot::Padding,
            _ => own.next().unwrap_or(Slot::Absent),
        };
        (0..2 * usize::from(variant.track_sectors)).map(slot).collect()
    }
}
