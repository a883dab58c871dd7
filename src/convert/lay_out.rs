//! Giving a raw image tracks.

use crate::container::resemblance;
use crate::disk::{Disk, Geometry};
use crate::driver::is_blank;
use crate::error::{Result, bail};
use crate::flux::record::Drive;
use crate::remedy::Remedy;
use crate::volume::Volume;

/// The grids that an image of unknown filesystem may have, going by its size.
const COMMON_GRIDS: &[Geometry] = &[
    Geometry::new(35, 1, 18, 256),
    Geometry::new(40, 1, 8, 512),
    Geometry::new(40, 1, 16, 256),
    Geometry::new(40, 1, 9, 512),
    Geometry::new(40, 1, 18, 256),
    Geometry::new(77, 1, 26, 128),
    Geometry::new(40, 2, 8, 512),
    Geometry::new(40, 2, 16, 256),
    Geometry::new(40, 2, 9, 512),
    Geometry::new(80, 1, 9, 512),
    Geometry::new(40, 2, 10, 512),
    Geometry::new(80, 1, 10, 512),
    Geometry::new(80, 2, 8, 512),
    Geometry::new(80, 2, 16, 256),
    Geometry::new(80, 2, 9, 512),
    Geometry::new(80, 2, 10, 512),
    Geometry::new(80, 2, 5, 1024),
    Geometry::new(80, 2, 15, 512),
    Geometry::new(77, 2, 8, 1024),
    Geometry::new(80, 2, 18, 512),
    Geometry::new(80, 2, 21, 512),
    Geometry::new(80, 2, 36, 512),
];

/// The tracks of a flat image: as its filesystem records them, or else on a regular grid.
pub(super) fn lay_out(bytes: &[u8], volume: Option<&Volume>, geometry: Option<Geometry>) -> Result<Disk> {
    let mut disk = match volume {
        Some(volume) => volume.lay_out()?,
        None => Disk::new(grid(bytes, geometry)?.tracks(0, 1, bytes).collect()),
    };
    let Some(drive) = Drive::with_room_for(disk.tracks()) else {
        bail!(Unsupported, "no floppy has tracks this long, so only a raw image can hold this disk");
    };
    disk.tracks.iter_mut().for_each(|track| track.kbit_rate = drive.rate(track.encoding));
    Ok(disk)
}

/// Refuses a file of no known filesystem that is plainly not a disk.
pub(super) fn check_is_disk(bytes: &[u8]) -> Result<()> {
    const SMALLEST_SECTOR: usize = 128;
    if !bytes.len().is_multiple_of(SMALLEST_SECTOR) {
        let looks =
            resemblance(bytes).filter(|_| !is_blank(bytes)).map(|what| format!("; it looks like {what}"));
        bail!(
            Unrecognized,
            "this is no capture, and not a whole number of sectors{}",
            looks.unwrap_or_default()
        );
    }
    Ok(())
}

fn grid(bytes: &[u8], given: Option<Geometry>) -> Result<Geometry> {
    let length = bytes.len() as u64;
    if let Some(geometry) = given {
        if geometry.checked()?.bytes() != length {
            bail!(Invalid, "geometry {geometry} has {} bytes, but the image has {length}", geometry.bytes());
        } else if geometry.cylinders > 256 || geometry.heads > 2 {
            bail!(Invalid, "no floppy has the geometry {geometry}");
        }
        return Ok(geometry);
    }
    check_is_disk(bytes)?;
    let fitting: Vec<Geometry> = COMMON_GRIDS.iter().copied().filter(|grid| grid.bytes() == length).collect();
    let choices = match fitting[..] {
        [only] => return Ok(only),
        [] => "cylinders x heads x sectors x bytes, as in 80x2x9x512".into(),
        _ => fitting.iter().map(Geometry::to_string).collect::<Vec<_>>().join(" or "),
    };
    bail!(
        Invalid,
        "the filesystem is unknown and the size does not settle the tracks; {} ({choices})",
        Remedy::GiveGeometry
    )
}
