//! New Memorywriter disks.

use std::sync::Arc;

use super::layout::{self, GEOMETRY, HEADER, Prefix, header};
use crate::disk::{Bytes, Medium};
use crate::error::{Result, bail};
use crate::fs::Filesystem;
use crate::fs::format::{CreateOptions, Format, Formatter};
use crate::fs::link::Link;
use crate::fs::sectors::{Placement, SectorsMut};

/// Files on real disks are numbered from 2, which suggests that the directory is 1.
const DIRECTORY_ID: u8 = 1;

pub fn standard() -> Vec<Format> {
    vec![Format {
        name: super::MODULE.name.into(),
        description: "Xerox Memorywriter 645S, one side".into(),
        filesystem: Filesystem::Memorywriter,
        geometry: GEOMETRY,
        trusts_blank_side: false,
        formatter: Arc::new(Blank),
    }]
}

#[derive(Debug)]
struct Blank;

impl Formatter for Blank {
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
