//! The ways in which the sectors of a FAT12 volume lie in an image.

use std::collections::HashSet;

use super::layout::Layout;
use super::standard::{self, Machine};
use super::xdf;
use crate::disk::{Address, Geometry, Index, Medium, Position, Slot};
use crate::driver::{Overrides, Placement, TrackPlan, in_order, is_blank, regular};
use crate::macros::named;

const SECTOR_SIZES: [u16; 4] = [512, 1024, 256, 128];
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
        || standard::matching(layout, Machine::Pc).or_else(|| standard::STANDARDS.iter().find(same_size));
    let (heads, sectors) = stated
        .filter(|&(heads, sectors)| heads > 0 && (3..=63).contains(&sectors))
        .or_else(|| usual().map(|standard| (standard.geometry.heads, standard.geometry.sectors)))
        .or(stated
            .filter(|&(heads, sectors)| layout.total.is_multiple_of(u32::from(heads) * u32::from(sectors))))
        .unwrap_or((2, 18));
    grid(layout, heads, sectors)
}

named! {
    /// The order in which a volume's sectors are stored.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub enum Order {
        /// Cylinder by cylinder, sides alternating.
        Plain = "plain",
        /// The same, on every second cylinder of the image.
        DoubleStep = "double-step",
        /// All of side 0, and then all of side 1.
        SideAfterSide = "side-after-side",
        /// Side 0 alone.
        SideZero = "side-0",
        /// Every second sector of a track first, as on the DEC Rainbow.
        Rainbow = "rainbow",
        /// Side 1 ahead of side 0 on each cylinder.
        SidesSwapped = "sides-swapped",
    }
}

impl Order {
    pub const ALL: [Self; 6] = [
        Self::Plain,
        Self::DoubleStep,
        Self::SideAfterSide,
        Self::SideZero,
        Self::Rainbow,
        Self::SidesSwapped,
    ];

    /// Where the sector at `address` of a volume of `cylinders` is stored.
    fn stored(self, address: Address, cylinders: u16) -> Option<Address> {
        let head = u16::from(address.head.unwrap_or(0));
        let at = |cylinder: u16, head: Option<u8>| Address { cylinder, head, ..address };
        match self {
            Self::Plain => Some(address),
            Self::DoubleStep => Some(at(address.cylinder.checked_mul(2)?, address.head)),
            Self::SideAfterSide => {
                Some(at(head.checked_mul(cylinders)?.checked_add(address.cylinder)?, None))
            }
            Self::SideZero => (head == 0).then(|| at(address.cylinder, None)),
            Self::SidesSwapped => Some(at(address.cylinder, address.head.map(|head| head ^ 1))),
            Self::Rainbow => Some(rainbow_order(address)),
        }
    }
}

/// One way in which a volume may lie in an image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Storage {
    /// For a flat image, the grid in which it was written. For a capture, the grid to read from it.
    pub grid: Geometry,
    pub order: Order,
}

/// What an 80-track drive found between the tracks of a 40-track disk, if that is what the image is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OddCylinders {
    /// Data of their own, or the same as all cylinders but the first.
    InUse,
    /// Nothing but what the cylinders beside them hold. Files of zeros can look the same.
    Unused,
    /// The FAT once more, which no file explains.
    Repeated,
}

/// A medium, ready to have volumes laid over it.
pub struct Source<'a> {
    pub medium: &'a Medium,
    /// The grid that the user gave.
    given: Option<Geometry>,
    /// For a capture, its sectors of each size and the grid that they form.
    indexes: Vec<(Geometry, Index)>,
    /// For a capture in IBM's XDF, which no grid describes.
    xdf: Option<xdf::Capture>,
}

impl<'a> Source<'a> {
    pub fn new(medium: &'a Medium, options: &Overrides<'_>) -> Self {
        let mut source = Self { medium, given: options.geometry, indexes: Vec::new(), xdf: None };
        if let Medium::Tracks(disk) = medium {
            let indexes = SECTOR_SIZES.map(|size| Index::new(disk, size, options.side));
            source.indexes = indexes.into_iter().filter_map(|index| Some((index.shape()?, index))).collect();
            source.xdf = xdf::Capture::of(disk);
        }
        source
    }

    /// Its bytes, and whether they can be trusted.
    pub fn boot_sector(&self) -> (Vec<u8>, bool) {
        let first = |(_, index): &(Geometry, Index)| index.find(Position { cylinder: 0, head: 0 }, 1);
        let slot = match &self.xdf {
            Some(capture) => capture.boot_sector(),
            None => self.indexes.iter().find_map(first).unwrap_or(Slot::at(0)),
        };
        let (bytes, status) = self.medium.read(slot, 512);
        (bytes.into_owned(), status.is_sound())
    }

    /// The layout of a two-sided BPB that lies just one of its own tracks into a flat image.
    pub fn bpb_on_second_track(&self) -> Option<Layout> {
        const LONGEST_TRACK: usize = 36 * 512;
        let Medium::Flat(bytes) = self.medium else { return None };
        (128..=LONGEST_TRACK).step_by(128).find_map(|offset| {
            let layout = Layout::from_bpb(bytes.get(offset..)?)?;
            let track_len = usize::from(layout.track_sectors) * usize::from(layout.sector_size);
            (layout.heads == 2 && track_len == offset && layout.is_fat12()).then_some(layout)
        })
    }

    /// The grids that the tracks of a capture form, one for each size of sector.
    pub fn shapes(&self) -> impl Iterator<Item = Geometry> {
        self.indexes.iter().map(|&(shape, _)| shape).filter(|_| self.xdf.is_none())
    }

    fn tracks(&self, sector_size: u16) -> Option<&(Geometry, Index)> {
        self.indexes.iter().find(|(shape, _)| shape.sector_size == sector_size)
    }

    /// Whether the image is the size of the volume, but for a few more cylinders.
    pub fn agrees_in_size(&self, layout: &Layout) -> bool {
        let own = own_geometry(layout);
        let largest = Geometry { cylinders: own.cylinders.saturating_add(EXTRA_CYLINDERS), ..own };
        match (self.medium, &self.xdf) {
            (Medium::Flat(bytes), _) => {
                let length = bytes.len() as u64;
                let is_other_grid = |grid: &Geometry| (grid.heads, grid.sectors) != (own.heads, own.sectors);
                length == layout.bytes()
                    || (layout.bytes()..=largest.bytes()).contains(&length)
                        && !enclosing_grids(own, length).iter().any(is_other_grid)
            }
            (_, Some(capture)) => capture.holds(layout),
            _ => self.tracks(layout.sector_size).is_some_and(|(shape, _)| {
                (shape.heads, shape.sectors) == (own.heads, own.sectors)
                    && (own.cylinders..=largest.cylinders).contains(&shape.cylinders)
            }),
        }
    }

    /// The ways in which a volume could be stored here, the plainest first.
    pub fn storages(&self, layout: &Layout, order: Option<Order>) -> Vec<Storage> {
        let own = own_geometry(layout);
        let mut storages = match (self.medium, &self.xdf) {
            (Medium::Flat(bytes), _) => in_flat(layout, bytes.len() as u64),
            (_, Some(capture)) => {
                return Vec::from_iter(
                    capture.holds(layout).then_some(Storage { grid: own, order: Order::Plain }),
                );
            }
            _ => self.tracks(layout.sector_size).map_or(Vec::new(), |&(shape, _)| in_capture(layout, shape)),
        };
        let Some(&usual) = storages.first() else { return storages };
        if let Some(grid) = self.given {
            let storage = Storage { grid, order: order.unwrap_or(usual.order) };
            return Vec::from_iter((grid.sector_size == own.sector_size).then_some(storage));
        }
        if let Some(order) = order {
            storages.retain(|storage| storage.order == order);
            storages.extend(storages.is_empty().then_some(Storage { order, ..usual }));
        }
        storages
    }

    /// Whether the first of the [`storages`](Self::storages) may be taken on trust: nothing about
    /// the size of the image hints at another.
    pub fn is_plainly_stored(&self, layout: &Layout) -> bool {
        let own = own_geometry(layout);
        let is_stepped = |storage: Storage| self.odd_cylinders(layout, storage) != OddCylinders::InUse;
        if self.given.is_none() && self.storages(layout, None).into_iter().any(is_stepped) {
            return false;
        }
        let Medium::Flat(bytes) = self.medium else {
            let has_room = |shape: Geometry| own.heads <= shape.heads && own.sectors <= shape.sectors;
            return self.given.is_some() || self.xdf.is_some() || self.shapes().any(has_room);
        };
        let beyond = bytes.get(layout.bytes() as usize..).unwrap_or_default();
        self.given.is_some()
            || self.agrees_in_size(layout)
            || !is_one_side_of(own, bytes.len() as u64)
                && (enclosing_grids(own, bytes.len() as u64).is_empty()
                    || beyond.chunks(layout.sector_size.into()).all(is_blank))
    }

    /// Where each sector of the volume lies, if it is stored that way.
    pub fn place(&self, layout: &Layout, Storage { grid: stored, order }: Storage) -> Placement {
        let (own, total) = (own_geometry(layout), layout.total as usize);
        let like_stored = grid(layout, stored.heads, stored.sectors);
        if let Some(capture) = &self.xdf {
            return capture.place(layout, own);
        }
        if let Some((_, index)) = self.tracks(layout.sector_size) {
            return Placement::by_address(like_stored, total, |address| {
                find(index, order.stored(address, like_stored.cylinders)?)
            });
        }
        let encloses =
            own.heads <= stored.heads && own.sectors <= stored.sectors && own.cylinders <= stored.cylinders;
        if order == Order::Plain && (stored == own || !encloses) {
            return Placement::linear(like_stored, total);
        }
        let heads = if matches!(order, Order::SideAfterSide | Order::SideZero) { 1 } else { stored.heads };
        let endless = Geometry { cylinders: u16::MAX, heads, ..stored };
        let side_length = stored.cylinders.max(own.cylinders);
        Placement::by_address(own, total, |address| {
            Some(Slot::at(
                endless.index(order.stored(address, side_length)?)? * usize::from(stored.sector_size),
            ))
        })
    }

    /// What `storage` skips, if it is double-stepped.
    pub fn odd_cylinders(&self, layout: &Layout, storage: Storage) -> OddCylinders {
        if storage.order != Order::DoubleStep {
            return OddCylinders::InUse;
        }
        let (own, size) = (own_geometry(layout), usize::from(layout.sector_size));
        let read = |sector: usize, onward: u16| {
            let address = own.address(sector);
            let address =
                Address { cylinder: address.cylinder.checked_mul(2)?.checked_add(onward)?, ..address };
            let slot = match self.tracks(layout.sector_size) {
                Some((_, index)) => find(index, address)?,
                None => Slot::at(storage.grid.index(address)? * size),
            };
            let (data, status) = self.medium.read(slot, size);
            status.is_sound().then_some(data)
        };
        let is_between = |sector: usize| {
            read(sector, 1).is_none_or(|odd| {
                is_blank(&odd) || [0, 2].into_iter().any(|even| read(sector, even).as_ref() == Some(&odd))
            })
        };
        let (fat, sectors) = (layout.fat(0).start, 0..layout.total as usize);
        if read(fat, 1).is_some_and(|odd| !is_blank(&odd)) && read(fat, 1) == read(fat, 0) {
            OddCylinders::Repeated
        } else if sectors.clone().all(is_between)
            && sectors
                .into_iter()
                .any(|sector| read(sector, 2).is_some() && read(sector, 2) != read(sector, 1))
        {
            OddCylinders::Unused
        } else {
            OddCylinders::InUse
        }
    }

    /// How many stretches of the image a placement skips that are blank, with data on both sides.
    /// Files seldom have blank runs that line up with tracks, so each such gap bears it out.
    pub fn blank_gaps(&self, placement: &Placement) -> usize {
        let size = usize::from(placement.geometry.sector_size);
        let stored: Vec<Slot> = match (self.medium, self.tracks(placement.geometry.sector_size)) {
            (Medium::Flat(bytes), _) => (0..bytes.len()).step_by(size).map(Slot::at).collect(),
            (_, Some((shape, index))) => {
                Placement::by_address(*shape, shape.sector_count(), |address| find(index, address)).slots
            }
            _ => return 0,
        };
        let used: HashSet<&Slot> = placement.slots.iter().filter(|&&slot| slot != Slot::Absent).collect();
        let has_data = |&&slot: &&Slot| !is_blank(&self.medium.read(slot, size).0);
        let runs: Vec<&[Slot]> =
            stored.chunk_by(|one, next| used.contains(one) == used.contains(next)).collect();
        let is_gap = |runs: &&[&[Slot]]| {
            let mut edges = runs[0].last().into_iter().chain(runs[2].first());
            !used.contains(&runs[1][0])
                && edges.all(|slot| has_data(&slot))
                && 4 * runs[1].iter().filter(has_data).count() < runs[1].len()
        };
        runs.windows(3).filter(is_gap).count()
    }
}

fn find(index: &Index, address: Address) -> Option<Slot> {
    let position = Position { cylinder: address.cylinder.try_into().ok()?, head: address.head.unwrap_or(0) };
    // The X68000's 2HS format numbers its nine sectors from 10, but for the boot sector.
    const SHIFT_2HS: u8 = 9;
    let is_2hs = || {
        index.sector_size == 1024
            && index.numbers(position).nth(1).is_some_and(|second| second > SHIFT_2HS)
            && index.numbers(Position { cylinder: 0, head: 0 }).last() == Some(2 * SHIFT_2HS)
    };
    index
        .find(position, address.sector)
        .or_else(|| index.find(position, address.sector.checked_add(SHIFT_2HS)?).filter(|_| is_2hs()))
}

fn is_rainbow(layout: &Layout) -> bool {
    standard::matching(layout, Machine::Pc).is_some_and(|standard| standard.machine == Machine::Rainbow)
}

fn in_flat(layout: &Layout, length: u64) -> Vec<Storage> {
    let own = own_geometry(layout);
    let mut storages = vec![Storage { grid: own, order: Order::Plain }];
    let mut add = |is_possible: bool, grid: Geometry, order: Order| {
        storages.extend(is_possible.then_some(Storage { grid, order }));
    };
    add(is_rainbow(layout), own, Order::Rainbow);
    let is_floppy = own.heads == 2 && own.cylinders <= 80 + EXTRA_CYLINDERS;
    add(is_floppy && length == layout.bytes(), own, Order::SideAfterSide);
    add(is_floppy && length == layout.bytes(), own, Order::SidesSwapped);
    add(is_one_side_of(own, length), own, Order::SideZero);
    for stored in enclosing_grids(own, length) {
        add((stored.heads, stored.sectors) != (own.heads, own.sectors), stored, Order::Plain);
        add(stored.cylinders >= 2 * own.cylinders - 1, stored, Order::DoubleStep);
    }
    storages
}

fn in_capture(layout: &Layout, shape: Geometry) -> Vec<Storage> {
    let (own, whole_tracks) = (own_geometry(layout), grid(layout, shape.heads, shape.sectors));
    let order = if is_rainbow(layout) { Order::Rainbow } else { Order::Plain };
    let mut storages = vec![Storage { grid: own, order }];
    // A BPB can be wrong about the tracks, or silent.
    if whole_tracks != own {
        let is_silent = layout.heads == 0 || layout.track_sectors == 0;
        storages.insert(if is_silent { 0 } else { 1 }, Storage { grid: whole_tracks, order });
    }
    if shape.cylinders + 1 >= own.cylinders.saturating_mul(2) {
        storages.push(Storage { grid: own, order: Order::DoubleStep });
    }
    storages
}

/// Whether an image of `length` bytes is as long as one side of a two-sided volume.
fn is_one_side_of(own: Geometry, length: u64) -> bool {
    let side = |extra: u16| Geometry { heads: 1, cylinders: own.cylinders.saturating_add(extra), ..own };
    own.heads == 2 && (0..=EXTRA_CYLINDERS).any(|extra| side(extra).bytes() == length)
}

/// The grids of `length` bytes that a drive could have read a volume of `own` into.
fn enclosing_grids(own: Geometry, length: u64) -> Vec<Geometry> {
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
    // An image can lack its last few sectors, or have a trailer.
    let is_near = |grid: &Geometry| {
        grid.bytes().abs_diff(length) < u64::from(grid.sectors) * u64::from(grid.sector_size)
    };
    grids.filter(|grid| *grid != own && is_near(grid)).collect()
}

fn rainbow_order(mut address: Address) -> Address {
    if address.cylinder >= RAINBOW_SYSTEM_CYLINDERS {
        address.sector =
            RAINBOW_ORDER.get(usize::from(address.sector) - 1).copied().unwrap_or(address.sector);
    }
    address
}

/// Emulators and drive emulators take a Rainbow image in the order of its sector numbers.
pub fn raw_index(layout: &Layout, own: Geometry, sector: usize) -> usize {
    let is_interleaved = usize::from(own.sectors) == RAINBOW_ORDER.len() && is_rainbow(layout);
    if is_interleaved { own.index(rainbow_order(own.address(sector))).unwrap_or(sector) } else { sector }
}

/// The tracks on which a volume is recorded.
pub fn tracks(layout: &Layout, own: Geometry) -> Vec<TrackPlan> {
    /// DMF leaves a controller no time between sectors, so it takes every second one.
    const DMF_SECTORS: u8 = 21;
    let is_rainbow = is_rainbow(layout);
    regular(own, |cylinder| {
        let mut order = in_order(own.sectors, if own.sectors == DMF_SECTORS { 2 } else { 1 });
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
