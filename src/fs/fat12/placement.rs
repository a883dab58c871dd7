//! The ways in which the sectors of a FAT12 volume lie in an image.

use super::layout::Layout;
use super::standard::{self, Machine};
use crate::disk::{Address, Geometry, Index, Position, Slot};
use crate::fs::recording::{self, TrackPlan};
use crate::fs::sectors::Placement;

/// Drives reach a few cylinders beyond the standard, and imaging tools often read them.
const EXTRA_CYLINDERS: u16 = 4;
/// The Rainbow's logical order within a track, from its first data cylinder on.
const RAINBOW_ORDER: [u8; 10] = [1, 3, 5, 7, 9, 2, 4, 6, 8, 10];
const RAINBOW_SYSTEM_CYLINDERS: u16 = 2;

/// A grid of `heads` and `sectors` that is long enough for the volume.
pub fn grid(layout: &Layout, heads: u8, sectors: u8) -> Geometry {
    let cylinders = layout.total.div_ceil(u32::from(heads) * u32::from(sectors));
    Geometry::new(cylinders.try_into().unwrap_or(u16::MAX), heads, sectors, layout.sector_size)
}

/// The volume's own grid: as its BPB has it, if that can be right, or else as its size suggests.
pub fn own_geometry(layout: &Layout) -> Geometry {
    let stated = u8::try_from(layout.heads).ok().zip(u8::try_from(layout.track_sectors).ok());
    let same_size = |standard: &&standard::Standard| standard.layout.bytes() == layout.bytes();
    let usual =
        standard::matching(layout, Machine::Pc).or_else(|| standard::STANDARDS.iter().find(same_size));
    let (heads, sectors) = stated
        .filter(|&(heads, sectors)| heads > 0 && (3..=63).contains(&sectors))
        .or(usual.map(|standard| (standard.geometry.heads, standard.geometry.sectors)))
        .or(stated
            .filter(|&(heads, sectors)| layout.total.is_multiple_of(u32::from(heads) * u32::from(sectors))))
        .unwrap_or((2, 18));
    grid(layout, heads, sectors)
}

/// The larger grids that have exactly `length` bytes, and in which a volume of `own` could lie.
pub fn enclosing_grids(own: Geometry, length: usize) -> impl Iterator<Item = Geometry> {
    let shapes = (own.heads..=2)
        .flat_map(move |heads| (own.sectors..=own.sectors + 2).map(move |sectors| (heads, sectors)));
    shapes.filter(move |&shape| shape != (own.heads, own.sectors)).flat_map(move |(heads, sectors)| {
        let cylinders = own.cylinders..=own.cylinders.saturating_add(EXTRA_CYLINDERS);
        let grids = cylinders.map(move |cylinders| Geometry { cylinders, heads, sectors, ..own });
        grids.filter(move |grid| grid.bytes() == length as u64)
    })
}

fn skewed(mut address: Address, skew: bool) -> Address {
    if skew && address.cylinder >= RAINBOW_SYSTEM_CYLINDERS {
        address.sector =
            RAINBOW_ORDER.get(usize::from(address.sector) - 1).copied().unwrap_or(address.sector);
    }
    address
}

/// Each sector at its own address within the `stored` grid of a flat image.
pub fn within(layout: &Layout, own: Geometry, stored: Geometry, skew: bool) -> Placement {
    let unbounded = Geometry { cylinders: u16::MAX, ..stored };
    Placement::by_address(own, layout.total as usize, |address| {
        Some(Slot::at(unbounded.index(skewed(address, skew))? * usize::from(own.sector_size)))
    })
}

/// Each sector wherever a capture has its ID.
pub fn captured(layout: &Layout, own: Geometry, index: &Index, skew: bool) -> Placement {
    Placement::by_address(own, layout.total as usize, |address| {
        let position =
            Position { cylinder: address.cylinder.try_into().ok()?, head: address.head.unwrap_or(0) };
        index.find(position, skewed(address, skew).sector)
    })
}

/// The tracks on which a volume is recorded.
pub fn tracks(layout: &Layout, own: Geometry) -> Vec<TrackPlan> {
    /// DMF leaves a controller no time between sectors, so it takes every second one.
    const DMF_SECTORS: u8 = 21;
    let is_rainbow =
        standard::matching(layout, Machine::Pc).is_some_and(|standard| standard.machine == Machine::Rainbow);
    recording::regular(own, |cylinder| {
        let mut order = recording::in_order(own.sectors, if own.sectors == DMF_SECTORS { 2 } else { 1 });
        if is_rainbow {
            for (number, _) in &mut order {
                *number =
                    skewed(Address { cylinder: cylinder.into(), head: None, sector: *number }, true).sector;
            }
            order.sort_unstable();
        }
        order
    })
}
