//! Writing a raw image, in which every sector keeps its place.

use std::collections::HashSet;

use super::{Conversion, ConvertOptions};
use crate::container::Image;
use crate::disk::{Disk, MISSING_FILLER, Medium, Sector, Slot, Status};
use crate::driver::is_blank;
use crate::error::{Result, bail};
use crate::fs::Filesystem;
use crate::limits;
use crate::remedy::Remedy;
use crate::volume::{Logical, Volume};
use crate::wording::counted;

pub(super) fn flatten(
    image: &Image,
    volume: Option<&Volume>,
    options: &ConvertOptions,
) -> Result<Conversion> {
    let mut conversion = match (volume, image.medium()) {
        (Some(volume), _) => of_volume(volume, options.unpadded),
        (None, Medium::Tracks(disk)) => of_tracks(disk, options)?,
        (None, Medium::Flat(bytes)) => {
            super::lay_out::check_is_disk(bytes)?;
            Conversion::new(Image::raw(bytes.clone()), [])
        }
    };
    if let Some(disk) = image.disk() {
        if conversion.bad.iter().any(|&(_, status)| status.is_bad()) {
            conversion
                .losses
                .insert(0, "which sectors fail their CRC; keep the capture, or convert to IMD".into());
        }
        let all = disk.settled().sectors().filter(|sector| sector.status.is_bad()).count();
        let left_out = all.saturating_sub(conversion.bad.iter().filter(|sector| sector.1.is_bad()).count());
        if left_out > 0 && options.detection.side.is_none() {
            conversion.losses.push(format!(
                "{} outside its grid, such as copy protection makes; IMD holds them",
                counted(left_out, "bad sector")
            ));
        }
        let deleted = disk.sectors().filter(|sector| sector.deleted_mark).count();
        if deleted > 0 {
            conversion.losses.push(format!("the deleted-data marks of {}", counted(deleted, "sector")));
        }
    }
    Ok(conversion)
}

fn append(raw: &mut Vec<u8>, status: Status, data: &[u8], size: usize) {
    let end = raw.len() + size;
    match status {
        Status::Missing => raw.extend(MISSING_FILLER.iter().cycle().take(size)),
        _ => raw.extend(data),
    }
    raw.resize(end, 0);
}

fn of_volume(volume: &Volume, unpadded: bool) -> Conversion {
    let mut sectors = volume.logical_sectors();
    sectors.sort_by_key(|sector| sector.raw_index);
    let mut notes = Vec::new();
    if unpadded && !sectors.iter().any(|sector| sector.is_padding) {
        notes.push("track 0 is as long as the others, so there is no padding to leave out".into());
    }
    sectors.retain(|sector| !(unpadded && sector.is_padding));
    let statuses =
        sectors.iter().filter(|sector| !sector.is_padding).map(|sector| (sector.address, sector.status));
    let medium = volume.image().medium();
    let size = usize::from(volume.geometry().sector_size);

    // An image that is in this form already keeps its length, and whatever follows the volume.
    let is_in_place = |(index, sector): (usize, &Logical)| sector.slot == Slot::at(index * size);
    if let Medium::Flat(bytes) = medium
        && sectors.iter().enumerate().all(is_in_place)
    {
        return Conversion { notes, ..Conversion::new(Image::raw(bytes.clone()), statuses) };
    }
    let mut raw = Vec::with_capacity(sectors.len() * size);
    for sector in &sectors {
        append(&mut raw, if sector.is_padding { Status::Good } else { sector.status }, &sector.data, size);
    }
    let losses = outside_volume(volume, &sectors).into_iter().collect();
    Conversion { losses, notes, ..Conversion::new(Image::raw(raw), statuses) }
}

/// Whether a sector is more than blank, but for the link that a formatter may start it with.
pub(super) fn holds_data(sector: &[u8]) -> bool {
    let header = Filesystem::ALL.iter().map(|filesystem| filesystem.profile().blank_header_len).max();
    !is_blank(sector.get(header.unwrap_or(0)..).unwrap_or_default())
}

/// Says what data the image of `volume` has outside `sectors`, if any.
pub(super) fn outside_volume(volume: &Volume, sectors: &[Logical]) -> Option<String> {
    let outside = |count: usize, way_out: String| {
        (count > 0).then(|| format!("{} with data outside the volume; {way_out}", counted(count, "sector")))
    };
    let mut rest = match volume.image().medium() {
        Medium::Flat(bytes) => bytes.clone(),
        Medium::Tracks(disk) => {
            let used: HashSet<Slot> = sectors.iter().map(|sector| sector.slot.whole()).collect();
            let kept =
                disk.slots().filter(|(slot, _)| used.contains(slot)).map(|(_, sector)| &sector.data[..]);
            let count =
                count_left_out(disk, &kept.chain(sectors.iter().map(|sector| &sector.data[..])).collect());
            return match disk.side(1).next().is_some() {
                true => outside(count, format!("{}, and {}", Remedy::OpenOtherSide, Remedy::GoByTracks)),
                false => outside(count, Remedy::GoByTracks.to_string()),
            };
        }
    };
    let geometry = volume.geometry();
    let (size, mut end) = (usize::from(geometry.sector_size), 0);
    for sector in sectors {
        let (start, length) = match sector.slot {
            Slot::Offset(start) => (start as usize, size),
            Slot::Spread(start) => (start as usize, 2 * size),
            _ => continue,
        };
        rest.iter_mut().skip(start).take(length).for_each(|byte| *byte = 0);
        end = end.max(start + length);
    }
    let (within, tail) = rest.split_at(end.min(rest.len()));
    let count = |bytes: &[u8]| bytes.chunks(size).filter(|sector| holds_data(sector)).count();
    let is_whole_tracks = tail.len().is_multiple_of(size * usize::from(geometry.sectors));
    if count(within) == 0 && !is_whole_tracks && !is_blank(tail) {
        return Some(format!("the {} after the volume; keep the raw image", counted(tail.len(), "byte")));
    }
    outside(count(within) + count(tail), Remedy::GoByTracks.to_string())
}

/// The sound sectors of `disk` that hold something, and whose data is not among `kept`.
pub(super) fn count_left_out(disk: &Disk, kept: &HashSet<&[u8]>) -> usize {
    let is_left_out = |sector: &&Sector| {
        sector.status.is_sound() && !is_blank(&sector.data) && !kept.contains(&sector.data[..])
    };
    disk.sectors().filter(is_left_out).count()
}

fn of_tracks(disk: &Disk, options: &ConvertOptions) -> Result<Conversion> {
    let settled = disk.settled();
    let sectors = settled.in_raw_order(options.detection.geometry, options.detection.side);
    let length: u64 = sectors.iter().map(|(_, sector)| sector.id.size() as u64).sum();
    if length == 0 {
        bail!(Damaged, "no sector has any data to put in a raw image");
    } else if length > limits::IMAGE_BYTES {
        bail!(Limit, "the raw image would be past the limit of {} MiB", limits::IMAGE_BYTES >> 20);
    }
    let mut raw = Vec::new();
    sectors.iter().for_each(|(_, sector)| append(&mut raw, sector.status, &sector.data, sector.id.size()));
    let mut conversion = Conversion::new(Image::raw(raw), settled.statuses(&sectors));

    let mut wanted = disk.clone();
    if let Some(side) = options.detection.side {
        wanted.tracks.retain(|track| track.position.head == side);
        if disk.tracks().iter().any(|track| track.position.head != side && !track.sectors.is_empty()) {
            conversion.losses.push(format!("side {}", side ^ 1));
        }
    }
    let left_out = count_left_out(&wanted, &sectors.iter().map(|(_, sector)| &sector.data[..]).collect());
    if left_out > 0 {
        conversion.losses.push(format!("{} with data outside the regular grid", counted(left_out, "sector")));
    }
    conversion.losses.push("the geometry and the sector IDs, which only the capture has".into());
    Ok(conversion)
}
