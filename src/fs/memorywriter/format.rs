//! New Memorywriter disks.

use super::layout::{self, DIRECTORY_ID, GEOMETRY, HEADER, Prefix, header};
use crate::disk::{Bytes, Medium};
use crate::driver::{Blueprint, CreateOptions, Formatter, Link, Placement, SectorsMut};
use crate::error::{Result, bail};

pub const NAME: &str = "memorywriter";

pub fn standard() -> Vec<Blueprint> {
    vec![Blueprint::new(NAME, "Xerox Memorywriter 645S, one side", GEOMETRY, MemorywriterFormatter)]
}

#[derive(Debug)]
struct MemorywriterFormatter;

impl Formatter for MemorywriterFormatter {
    fn format(&self, options: &mut CreateOptions, _: &mut Vec<String>) -> Result<Medium> {
        if options.serial.is_some() {
            bail!(Unsupported, "a Memorywriter disk has no serial number");
        }
        let placement = Placement::linear(GEOMETRY, GEOMETRY.sector_count());
        let mut medium = Medium::Flat(Bytes::zeroed(GEOMETRY.bytes() as usize));
        let mut sectors = SectorsMut::new(&mut medium, &placement);
        let directory = HEADER + 1;
        let link = Link::to(sectors.view(), directory);
        sectors.update(HEADER, |bytes| {
            bytes[header::LABEL].fill(b' ');
            link.write(bytes, header::DIRECTORY_FIRST);
            link.write(bytes, header::DIRECTORY_LAST);
            (0..GEOMETRY.sectors.into())
                .chain([HEADER, directory])
                .for_each(|sector| layout::mark(bytes, sector, true));
        })?;
        let empty = Prefix { previous: Link::NONE, next: Link::NONE, length: 0, file_id: DIRECTORY_ID };
        sectors.update(directory, |bytes| empty.write(bytes))?;
        Ok(medium)
    }
}
