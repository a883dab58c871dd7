//! New FLEX disks, as `NEWDISK` leaves them.

use super::layout::{self, Dialect, MINI_GEOMETRY, NEXT, SYSTEM_RECORD, Span, system};
use super::placement::Flat;
use crate::disk::{Bytes, Geometry, Medium};
use crate::driver::{Blueprint, CreateOptions, Formatter, Link, SectorsMut, number, split_settings};
use crate::error::{Error, Result, bail};

/// A kind of diskette, by the sectors that FLEX counts on a cylinder.
struct Media {
    sectors: u8,
    /// Track 0 is always single density, so on double-density disks it holds fewer.
    track_zero: u8,
    title: &'static str,
    tracks: &'static [u16],
}

const MINI_NAME: &str = "flex-mini";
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

pub fn standard() -> Vec<Blueprint> {
    MEDIA.iter().flat_map(|media| media.tracks.iter().map(|&tracks| format(tracks, media.sectors))).collect()
}

/// `flex-TRACKSxSECTORS`, with any settings after it, or `flex-mini`.
pub fn custom(name: &str) -> Option<Result<Blueprint>> {
    let (base, settings) = split_settings(name);
    if name == MINI_NAME {
        return Some(Ok(with_blank(name, "MiniFLEX", FlexFormatter::new(MINI_GEOMETRY))));
    }
    let (tracks, sectors) = base.strip_prefix("flex-")?.split_once('x')?;
    let (tracks, sectors) = (tracks.parse::<u32>().ok()?, sectors.parse::<u32>().ok()?);
    let build = || {
        let (tracks @ 2..=256, sectors @ 5..=255) = (tracks, sectors) else {
            bail!(Invalid, "a FLEX disk has 2 to 256 tracks of 5 to 255 sectors");
        };
        let plain = format(tracks as u16, sectors as u8);
        let mut blank = FlexFormatter::new(plain.geometry);
        for &(key, value) in &settings {
            match (key, value) {
                ("track0", _) => blank.stored_on_zero = Some(number(key, value)?),
                ("order", "side-0") => blank.is_side_zero = true,
                _ => bail!(Invalid, "'{key}' is not a setting; they are track0 and order=side-0"),
            }
        }
        if blank.stored_on_zero.is_some_and(|stored| !(5..=plain.geometry.sectors).contains(&stored)) {
            bail!(Invalid, "track 0 has from 5 sectors up to as many as the other tracks");
        }
        Ok(if settings.is_empty() { plain } else { with_blank(name, &plain.description, blank) })
    };
    Some(build().map_err(|error: Error| error.about(name)))
}

/// The name of a format, where an image stores `track_zero` sectors of its first track.
pub fn name_of(geometry: Geometry, track_zero: u8) -> String {
    match geometry {
        MINI_GEOMETRY => MINI_NAME.into(),
        _ if track_zero == geometry.sectors => format!("flex-{geometry}"),
        _ => format!("flex-{geometry},track0={track_zero}"),
    }
}

fn format(tracks: u16, sectors: u8) -> Blueprint {
    let geometry = Geometry::new(tracks, 1, sectors, Dialect::Standard.sector_size());
    let media = MEDIA.iter().find(|media| media.sectors == sectors);
    let title = media.map_or("custom size", |media| media.title);
    with_blank(&name_of(geometry, sectors), title, FlexFormatter::new(geometry))
}

fn with_blank(name: &str, description: &str, blank: FlexFormatter) -> Blueprint {
    Blueprint::new(name, description, blank.geometry, blank)
}

/// An empty volume of some geometry, and what a format says of how an image stores it.
#[derive(Debug)]
pub struct FlexFormatter {
    pub geometry: Geometry,
    pub stored_on_zero: Option<u8>,
    pub is_side_zero: bool,
}

impl FlexFormatter {
    fn new(geometry: Geometry) -> Self {
        Self { geometry, stored_on_zero: None, is_side_zero: false }
    }
}

impl Formatter for FlexFormatter {
    fn format(&self, options: &mut CreateOptions, _: &mut Vec<String>) -> Result<Medium> {
        let geometry = self.geometry;
        if geometry == MINI_GEOMETRY || self.is_side_zero {
            bail!(Unsupported, "flopkit reads such FLEX images but does not make them");
        }
        let usual =
            MEDIA.iter().find(|media| media.sectors == geometry.sectors).map(|media| media.track_zero);
        let track_zero = self.stored_on_zero.or(usual).unwrap_or(geometry.sectors);
        let Ok(number) = u16::try_from(options.serial.unwrap_or(1)) else {
            bail!(Invalid, "a FLEX volume number goes up to {}", u16::MAX);
        };
        let stored_on_zero =
            if options.unpadded || self.stored_on_zero.is_some() { track_zero } else { geometry.sectors };
        let placement =
            Flat { start: 0, stride: geometry.sector_size.into() }.place(0, geometry, stored_on_zero);
        let mut medium = Medium::Flat(Bytes::zeroed(
            geometry.bytes() as usize
                - usize::from(geometry.sectors - stored_on_zero) * usize::from(geometry.sector_size),
        ));
        let mut sectors = SectorsMut::new(&mut medium, &placement);

        let directory: Vec<usize> = (Dialect::Standard.directory_sector()..track_zero.into()).collect();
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
