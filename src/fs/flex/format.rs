//! New FLEX disks, as `NEWDISK` leaves them.

use std::sync::Arc;

use super::layout::{self, Dialect, NEXT, SYSTEM_RECORD, Span, system};
use super::placement::Flat;
use crate::disk::{Bytes, Geometry, Medium};
use crate::error::{Result, bail, error};
use crate::fs::Filesystem;
use crate::fs::format::{CreateOptions, Format, Formatter};
use crate::fs::link::Link;
use crate::fs::sectors::SectorsMut;

/// A kind of diskette, by the sectors that FLEX counts on a cylinder.
struct Media {
    sectors: u8,
    /// Track 0 is always single density, so on double-density disks it holds fewer.
    track_zero: u8,
    title: &'static str,
    tracks: &'static [u16],
}

const FIVE_INCH: &[u16] = &[35, 40, 80];
const EIGHT_INCH: &[u16] = &[77];

#[rustfmt::skip]
const MEDIA: &[Media] = &[
    Media { sectors: 10,  track_zero: 10,  title: "5.25-inch, one side, single density",  tracks: FIVE_INCH },
    Media { sectors: 20,  track_zero: 20,  title: "5.25-inch, two sides, single density", tracks: FIVE_INCH },
    Media { sectors: 18,  track_zero: 10,  title: "5.25-inch, one side, double density",  tracks: FIVE_INCH },
    Media { sectors: 36,  track_zero: 20,  title: "5.25-inch, two sides, double density", tracks: FIVE_INCH },
    Media { sectors: 15,  track_zero: 15,  title: "8-inch, one side, single density",     tracks: EIGHT_INCH },
    Media { sectors: 30,  track_zero: 30,  title: "8-inch, two sides, single density",    tracks: EIGHT_INCH },
    Media { sectors: 26,  track_zero: 15,  title: "8-inch, one side, double density",     tracks: EIGHT_INCH },
    Media { sectors: 52,  track_zero: 30,  title: "8-inch, two sides, double density",    tracks: EIGHT_INCH },
    Media { sectors: 255, track_zero: 255, title: "hard disk",                            tracks: &[122, 255, 256] },
];

/// The kind of diskette that usually has this geometry.
pub fn media_title(geometry: Geometry) -> Option<&'static str> {
    let is_usual =
        |media: &&Media| media.sectors == geometry.sectors && media.tracks.contains(&geometry.cylinders);
    MEDIA.iter().find(is_usual).map(|media| media.title)
}

pub fn standard() -> Vec<Format> {
    MEDIA.iter().flat_map(|media| media.tracks.iter().map(|&tracks| format(tracks, media.sectors))).collect()
}

/// `flex-TRACKSxSECTORS`.
pub fn custom(name: &str) -> Option<Result<Format>> {
    let (tracks, sectors) = name.strip_prefix("flex-")?.split_once('x')?;
    Some(match (tracks.parse::<u32>().ok()?, sectors.parse::<u32>().ok()?) {
        (tracks @ 2..=256, sectors @ 5..=255) => Ok(format(tracks as u16, sectors as u8)),
        _ => Err(error!(Invalid, "{name}: a FLEX disk has 2 to 256 tracks of 5 to 255 sectors")),
    })
}

fn format(tracks: u16, sectors: u8) -> Format {
    let geometry = Geometry::new(tracks, 1, sectors, Dialect::Standard.sector_size());
    let media = MEDIA.iter().find(|media| media.sectors == sectors);
    Format {
        name: format!("flex-{geometry}"),
        description: media.map_or("custom size", |media| media.title).into(),
        filesystem: Filesystem::Flex,
        geometry,
        formatter: Arc::new(Blank { geometry, track_zero: media.map_or(sectors, |media| media.track_zero) }),
    }
}

#[derive(Debug)]
struct Blank {
    geometry: Geometry,
    track_zero: u8,
}

impl Formatter for Blank {
    fn format(&self, options: &mut CreateOptions, _: &mut Vec<String>) -> Result<Medium> {
        let Self { geometry, track_zero } = *self;
        let Ok(number) = u16::try_from(options.serial.unwrap_or(1)) else {
            bail!(Invalid, "a FLEX volume number goes up to {}", u16::MAX);
        };
        let stored_on_zero = if options.unpadded { track_zero } else { geometry.sectors };
        let placement =
            Flat { start: 0, stride: geometry.sector_size.into() }.place(0, geometry, stored_on_zero);
        let mut medium = Medium::Flat(Bytes::zeroed(
            geometry.bytes() as usize
                - usize::from(geometry.sectors - stored_on_zero) * usize::from(geometry.sector_size),
        ));
        let mut sectors = SectorsMut { medium: &mut medium, placement: &placement };

        let directory: Vec<usize> =
            (usize::from(Dialect::Standard.directory_start().sector) - 1..track_zero.into()).collect();
        let free: Vec<usize> = (geometry.sectors.into()..geometry.sector_count()).collect();
        for chain in [&directory, &free] {
            for (position, &sector) in chain.iter().enumerate() {
                let mut link = [0; layout::DATA];
                Link::to_any(sectors.view(), chain.get(position + 1)).write(&mut link, NEXT);
                sectors.put(sector, &link)?;
            }
        }
        let free_list = Span::of(sectors.view(), &free);
        sectors.update(SYSTEM_RECORD, |record| {
            layout::set_word(record, system::NUMBER, number);
            free_list.write(record, system::FREE_LIST);
            record[system::DATE].copy_from_slice(&layout::date_bytes(options.date));
            layout::set_geometry(record, geometry);
        })?;
        Ok(medium)
    }
}
