//! The ways in which the sectors of a FAT12 volume lie in an image.

use super::layout::Layout;
use super::standard::{self, Machine};
use crate::disk::{Address, Geometry, Index, Position, Slot};
use crate::fs::recording::{self, TrackPlan};
use crate::fs::sectors::Placement;

/// Drives reach a few cylinders beyond the standard, and imaging tools often read them.
const EXTRA_CYLINDERS: u16 = 4;
const EXTRA_SECTORS: u8 = 2;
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

/// One way in which a volume may lie in a medium.
pub struct Way {
    pub placement: Placement,
    pub points: i64,
    pub reason: String,
    /// Seldom seen, and so to be believed only if the contents of the files bear it out.
    pub is_rare: bool,
}

impl Way {
    fn new(placement: Placement, points: i64, reason: impl Into<String>) -> Self {
        Self { placement, points, reason: reason.into(), is_rare: false }
    }

    fn rare(placement: Placement, reason: impl Into<String>) -> Self {
        Self { is_rare: true, ..Self::new(placement, 0, reason) }
    }
}

/// The ways for a flat image of `length` bytes, whose grid the user may have `given`.
pub fn in_flat(layout: &Layout, length: usize, given: Option<Geometry>, is_rainbow: bool) -> Vec<Way> {
    let own = own_geometry(layout);
    let total = layout.total as usize;
    let lies_within = |stored: Geometry| format!("its {own} sectors lie within a {stored} grid");
    if let Some(stored) = given {
        let encloses =
            own.heads <= stored.heads && own.sectors <= stored.sectors && own.cylinders <= stored.cylinders;
        let way = if encloses {
            Way::new(
                within(layout, stored, |address| address),
                if own == stored { 4 } else { 0 },
                lies_within(stored),
            )
        } else {
            Way::new(
                Placement::linear(grid(layout, stored.heads, stored.sectors), total),
                0,
                format!("it is read as {stored}"),
            )
        };
        return Vec::from_iter((stored.sector_size == own.sector_size).then_some(way));
    }

    let fits = length as u64 == layout.bytes();
    let (points, size) = if fits { (4, "fits") } else { (0, "differs from") };
    let mut ways =
        vec![Way::new(Placement::linear(own, total), points, format!("it {size} the size of the image"))];
    if is_rainbow {
        ways.push(Way::new(
            within(layout, own, rainbow_order),
            points,
            "its sectors are in the Rainbow's order",
        ));
    }
    if fits && own.heads == 2 && own.cylinders <= 80 + EXTRA_CYLINDERS {
        let one_side = Geometry { cylinders: 2 * own.cylinders, heads: 1, ..own };
        let by_side = |Address { cylinder, head, sector }| Address {
            cylinder: cylinder + u16::from(head.unwrap_or(0)) * own.cylinders,
            head: None,
            sector,
        };
        ways.push(Way::rare(within(layout, one_side, by_side), "all of side 0 is stored ahead of side 1"));
    }
    for stored in enclosing_grids(own, length) {
        let is_near = stored.cylinders <= own.cylinders + EXTRA_CYLINDERS
            && stored.sectors <= own.sectors + EXTRA_SECTORS;
        if (stored.heads, stored.sectors) != (own.heads, own.sectors) {
            ways.push(Way {
                is_rare: !is_near,
                ..Way::new(within(layout, stored, |address| address), 0, lies_within(stored))
            });
        }
        if stored.cylinders >= 2 * own.cylinders {
            let stepped = |address: Address| Address { cylinder: 2 * address.cylinder, ..address };
            ways.push(Way::rare(
                within(layout, stored, stepped),
                lies_within(stored) + ", on every second cylinder",
            ));
        }
    }
    ways
}

/// The ways for a capture whose tracks have this `shape`.
pub fn in_capture(
    layout: &Layout,
    (shape, index): &(Geometry, Index),
    given: Option<Geometry>,
    standard: Option<Machine>,
) -> Vec<Way> {
    let own = own_geometry(layout);
    let place = |grid: Geometry| {
        Placement::by_address(grid, layout.total as usize, |address| {
            let address = if standard == Some(Machine::Rainbow) { rainbow_order(address) } else { address };
            index.find(
                Position { cylinder: address.cylinder.try_into().ok()?, head: address.head.unwrap_or(0) },
                address.sector,
            )
        })
    };
    let tracks = given.unwrap_or(*shape);
    let whole_tracks = grid(layout, tracks.heads, tracks.sectors);
    if own == whole_tracks {
        let is_full =
            (own.cylinders..=own.cylinders.saturating_add(EXTRA_CYLINDERS)).contains(&shape.cylinders);
        return vec![Way::new(place(own), if is_full { 4 } else { 2 }, format!("the tracks are {shape}"))];
    }
    let mut ways = Vec::new();
    if given.is_none() {
        let points = if own.sectors <= shape.sectors { 1 } else { -4 };
        ways.push(Way::new(
            place(own),
            points,
            format!("its {own} sectors are taken from tracks of {shape}"),
        ));
    }
    // A BPB can be wrong about the tracks, but a standard layout is nothing without its own.
    if standard.is_none() || given.is_some() {
        ways.push(Way::new(
            place(whole_tracks),
            -2,
            format!("it is read as {whole_tracks}, like the tracks"),
        ));
    }
    ways
}

/// The grids of exactly `length` bytes that a drive could have read a volume of `own` into.
fn enclosing_grids(own: Geometry, length: usize) -> Vec<Geometry> {
    let mut track_lengths: Vec<u8> = (own.sectors..=own.sectors.saturating_add(EXTRA_SECTORS))
        .chain([15, 18])
        .filter(|&sectors| sectors >= own.sectors)
        .collect();
    track_lengths.sort_unstable();
    track_lengths.dedup();
    let cylinders = (40..=40 + EXTRA_CYLINDERS)
        .chain(77..=80 + EXTRA_CYLINDERS)
        .filter(|&cylinders| cylinders >= own.cylinders);
    let shapes = cylinders
        .flat_map(|cylinders| (own.heads..=2).map(move |heads| Geometry { cylinders, heads, ..own }));
    let grids =
        shapes.flat_map(|shape| track_lengths.iter().map(move |&sectors| Geometry { sectors, ..shape }));
    grids.filter(|&grid| grid != own && grid.bytes() == length as u64).collect()
}

fn rainbow_order(mut address: Address) -> Address {
    if address.cylinder >= RAINBOW_SYSTEM_CYLINDERS {
        address.sector =
            RAINBOW_ORDER.get(usize::from(address.sector) - 1).copied().unwrap_or(address.sector);
    }
    address
}

/// Each sector in the `stored` grid of a flat image, at the address that `moved` makes of its own.
fn within(layout: &Layout, stored: Geometry, moved: impl Fn(Address) -> Address) -> Placement {
    let unbounded = Geometry { cylinders: u16::MAX, ..stored };
    Placement::by_address(own_geometry(layout), layout.total as usize, |address| {
        Some(Slot::at(unbounded.index(moved(address))? * usize::from(stored.sector_size)))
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
                    rainbow_order(Address { cylinder: cylinder.into(), head: None, sector: *number }).sector;
            }
            order.sort_unstable();
        }
        order
    })
}
