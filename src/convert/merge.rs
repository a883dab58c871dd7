//! Merging several captures of one disk.

use super::ConvertOptions;
use super::choose::{find_volume, unless_in_doubt};
use super::lay_out::lay_out;
use super::same_disk::{self, Input};
use crate::container::{Container, Image};
use crate::disk::{Disk, Geometry, Medium, Position, Sector, Status, Track};
use crate::error::{Error, Result};
use crate::wording::counted;

/// One image with the best copy of each sector, and what a user should know about it.
pub(super) fn merge(images: &[Image], options: &ConvertOptions) -> Result<(Image, Vec<String>)> {
    let captures: Vec<Disk> = images.iter().filter_map(Image::disk).map(Disk::settled).collect();
    let captured = Disk::united(&captures);
    let mut inputs = Vec::new();
    for (number, image) in (1..).zip(images) {
        let volume = find_volume(image, options);
        inputs.push(match image.medium() {
            // A part of a disk need not have a volume, even if one was asked for.
            Medium::Tracks(disk) => {
                Input { disk: disk.settled(), volume: volume.ok().flatten(), is_raw: false }
            }
            Medium::Flat(bytes) => {
                let about = |error: Error| error.about(format_args!("image {number}"));
                let volume = volume.map_err(about)?;
                let guide = unless_in_doubt(volume.as_ref(), Container::Raw, options, &mut Vec::new())?;
                let like_captures = || lay_out_like(&captured, bytes, options.detection.geometry);
                let disk = match guide {
                    // A volume that no floppy could hold is a chance likeness, if the captures fit.
                    Some(volume) => {
                        lay_out(bytes, Some(volume), None).or_else(|error| like_captures().or(Err(error)))
                    }
                    None => like_captures(),
                };
                Input { disk: distrust(disk.map_err(about)?, &captures), volume, is_raw: true }
            }
        });
    }

    let mut notes = same_disk::check(&inputs, options.same_disk)?;
    // A capture's IDs and order are real, and those of a raw image are a guess.
    inputs.sort_by_key(|input| input.is_raw);
    let merged = Disk::united(&inputs.into_iter().map(|input| input.disk).collect::<Vec<_>>());
    let unverified = merged.tracks().iter().map(|track| count_unverified(track, &captured)).sum::<usize>();
    if unverified > 0 && !captures.is_empty() {
        notes.push(format!(
            "{} that no capture has good came unverified from a raw image, which cannot mark a failed CRC",
            counted(unverified, "sector")
        ));
    }
    Ok((Image::unsaved(merged, images.iter().find_map(Image::comment)), notes))
}

/// The sound sectors of a merged track for which `captured` has no sound copy.
fn count_unverified(track: &Track, captured: &Disk) -> usize {
    let is_verified = |sector: &Sector| {
        captured
            .best(track.position, sector.id.number, sector.id.size())
            .is_some_and(|copy| copy.status.is_sound())
    };
    track.sectors.iter().filter(|sector| sector.status.is_sound() && !is_verified(sector)).count()
}

/// The tracks of a raw image of unknown filesystem, with the sector numbers of a capture of it.
fn lay_out_like(captured: &Disk, bytes: &[u8], geometry: Option<Geometry>) -> Result<Disk> {
    let sectors = captured.in_raw_order(None, None);
    let tracks: Vec<&[(Position, Sector)]> = sectors.chunk_by(|one, next| one.0 == next.0).collect();
    if geometry.is_none() && sectors.iter().map(|(_, sector)| sector.id.size()).sum::<usize>() == bytes.len()
    {
        let mut rest = bytes;
        let mut refill = |(_, sector): &(Position, Sector)| {
            Sector::from_raw(sector.id, rest.split_off(..sector.id.size()).unwrap_or_default())
        };
        let refilled = tracks.iter().map(|track| {
            let position = track[0].0;
            // A track that the capture lacks is recorded like its last.
            let model = captured.at(position).first().or(captured.tracks().last());
            let sectors = track.iter().map(&mut refill).collect();
            Some(Track::new(position, model?.encoding, model?.kbit_rate, sectors))
        });
        return Ok(Disk::new(refilled.flatten().collect()));
    }

    // The capture may stop short of the last cylinder.
    let Some(&last @ [(position, first), ..]) = tracks.last() else { return lay_out(bytes, None, geometry) };
    let (heads, size) = (position.head + 1, first.id.size());
    let grid = || {
        let cylinders = bytes.len() / (usize::from(heads) * last.len() * size);
        let grid = Geometry::new(cylinders.try_into().ok()?, heads, last.len().try_into().ok()?, size as u16);
        (grid.bytes() == bytes.len() as u64).then_some(grid)
    };
    let mut disk = lay_out(bytes, None, geometry.or_else(grid))?;
    for track in &mut disk.tracks {
        let model = tracks.iter().rfind(|model| model[0].0.head == track.position.head).unwrap_or(&last);
        let shift = model[0].1.id.number.wrapping_sub(1);
        track.sectors.iter_mut().for_each(|sector| sector.id.number = sector.id.number.wrapping_add(shift));
    }
    Ok(disk)
}

/// A raw image cannot mark a failed CRC. Where it has a capture's bad bytes, it came from that reading.
fn distrust(mut raw: Disk, captures: &[Disk]) -> Disk {
    for track in &mut raw.tracks {
        for sector in track.sectors.iter_mut().filter(|sector| sector.status.is_sound()) {
            let mut copies = captures
                .iter()
                .filter_map(|disk| disk.best(track.position, sector.id.number, sector.id.size()));
            if copies.any(|copy| copy.status.is_bad() && copy.data == sector.data) {
                sector.status = Status::BadCrc;
            }
        }
    }
    raw
}
