//! The formats of well-known machines. A disk need not be among them to be read.

use super::layout::{Allocation, Layout, Storage, Tracks};
use crate::disk::Geometry;
use crate::driver::Blueprint;

pub struct Machine {
    pub name: &'static str,
    pub title: &'static str,
    pub layout: Layout,
}

/// A name, a title, the grid, the reserved tracks, the skew, the size of a block and the entries.
type Row = (&'static str, &'static str, Geometry, usize, usize, usize, usize);

#[rustfmt::skip]
const ROWS: &[Row] = &[
    ("ibm-3740",      "8-inch single density, the standard",  Geometry::new(77, 1, 26, 128),  2, 6,  1024, 64),
    ("kaypro-2",      "Kaypro II",                            Geometry::new(40, 1, 10, 512),  1, 1,  1024, 64),
    ("kaypro-4",      "Kaypro 4 and 10",                      Geometry::new(40, 2, 10, 512),  1, 1,  2048, 64),
    ("osborne-sd",    "Osborne 1, single density",            Geometry::new(40, 1, 10, 256),  3, 2,  2048, 64),
    ("osborne-dd",    "Osborne 1, double density",            Geometry::new(40, 1, 5, 1024),  3, 1,  1024, 64),
    ("cpc-data",      "Amstrad CPC data disk",                Geometry::new(40, 1, 9, 512),   0, 1,  1024, 64),
    ("cpc-system",    "Amstrad CPC system disk",              Geometry::new(40, 1, 9, 512),   2, 1,  1024, 64),
    ("pcw-180k",      "Amstrad PCW and Spectrum +3",          Geometry::new(40, 1, 9, 512),   1, 1,  1024, 64),
    ("pcw-720k",      "Amstrad PCW and SAM Coupe, two sides", Geometry::new(80, 2, 9, 512),   1, 1,  2048, 256),
    ("rainbow",       "DEC Rainbow",                          Geometry::new(80, 1, 10, 512),  2, 2,  2048, 128),
    ("epson-qx10",    "Epson QX-10",                          Geometry::new(40, 2, 10, 512),  4, 1,  2048, 128),
    ("morrow-md2",    "Morrow Micro Decision 2",              Geometry::new(40, 1, 5, 1024),  2, 3,  2048, 128),
    ("philips-p2000", "Philips P2000C",                       Geometry::new(80, 2, 16, 256),  2, 2,  4096, 128),
    ("robotron-780k", "Robotron and KC 85",                   Geometry::new(80, 2, 5, 1024),  4, 1,  2048, 128),
    ("zenith-z100",   "Zenith Z-100",                         Geometry::new(40, 2, 8, 512),   2, 1,  2048, 256),
    ("intel-mds",     "Intel MDS-800, double density",        Geometry::new(77, 1, 52, 128),  2, 1,  2048, 128),
    ("altair",        "MITS Altair, 8-inch",                  Geometry::new(77, 1, 32, 128),  2, 1,  2048, 64),
    ("altair-simh",   "The Altair of the SIMH simulator",     Geometry::new(254, 1, 32, 128), 6, 17, 2048, 256),
];

pub fn all() -> impl Iterator<Item = Machine> {
    ROWS.iter().map(|&(name, title, geometry, reserved, step, block_size, entries)| {
        let mut layout = Layout::new(Tracks::new(geometry, reserved, step), block_size, entries);
        add_quirks(name, &mut layout.tracks, &mut layout.allocation);
        Machine { name, title, layout }
    })
}

fn add_quirks(name: &str, tracks: &mut Tracks, allocation: &mut Allocation) {
    match name {
        "kaypro-2" => (tracks.first_numbers, allocation.directory_blocks) = ([0; 2], 4),
        "kaypro-4" => (tracks.first_numbers, allocation.directory_blocks) = ([0, 10], 2),
        "cpc-data" => tracks.first_numbers = [0xC1; 2],
        "cpc-system" => tracks.first_numbers = [0x41; 2],
        "altair" => {
            // It is a step of 8, but all even sectors come ahead of the odd ones.
            tracks.skew =
                (0..32).map(|logical| logical % 4 * 8 + logical / 4 % 4 * 2 + logical / 16).collect();
            (tracks.storage, allocation.extent_mask) = (Storage::Altair, 0);
        }
        "altair-simh" => tracks.storage = Storage::Simh,
        _ => {}
    }
}

/// Those that flopkit can make.
pub fn blueprints() -> Vec<Blueprint> {
    all()
        .filter(|machine| machine.layout.tracks.storage == Storage::REGULAR)
        .map(Machine::blueprint)
        .collect()
}

impl Machine {
    pub fn format_name(&self) -> String {
        format!("cpm-{}", self.name)
    }

    pub fn blueprint(self) -> Blueprint {
        Blueprint::new(&self.format_name(), self.title, self.layout.tracks.geometry, self.layout)
    }
}
