//! Merging several captures of one disk, and refusing those of different disks.

use super::lay_out::lay_out;
use super::{ConvertOptions, find_volume};
use crate::container::Image;
use crate::disk::{Disk, Geometry, Medium, Sector, Status};
use crate::error::{Result, bail};
use crate::fs::{counted, is_blank};

/// A misread sector passes its CRC once in 65,536 times. Saving one file changes more than this many.
const MOST_DISAGREEMENTS: usize = 2;
/// How many sectors must agree for each that does not.
const AGREEMENTS_PER_DISAGREEMENT: usize = 20;

/// One image with the best copy of each sector, and what a user should know about it.
pub(super) fn merge(images: &[Image], options: &ConvertOptions) -> Result<(Image, Vec<String>)> {
    let captures: Vec<Disk> = images.iter().filter_map(Image::disk).map(Disk::settled).collect();
    let mut settled = captures.iter().cloned();
    let mut disks = Vec::new();
    for (number, image) in (1..).zip(images) {
        disks.extend(match image.medium() {
            Medium::Tracks(_) => settled.next(),
            Medium::Flat(bytes) => {
                let geometry = options.detection.geometry.or_else(|| grid_of(&captures, bytes.len()));
                let disk =
                    find_volume(image, options).and_then(|volume| lay_out(bytes, volume.as_ref(), geometry));
                Some(distrust(disk.map_err(|error| error.about(format_args!("image {number}")))?, &captures))
            }
        });
    }

    let notes = check_same_disk(&disks)?;
    // A capture's IDs and order are real, and those of a raw image are a guess.
    let mut ranked: Vec<(bool, Disk)> =
        images.iter().map(|image| image.disk().is_none()).zip(disks).collect();
    ranked.sort_by_key(|&(is_raw, _)| is_raw);
    let disks: Vec<Disk> = ranked.into_iter().map(|(_, disk)| disk).collect();
    Ok((Image::unsaved(Disk::united(&disks), images.iter().find_map(Image::comment)), notes))
}

/// Refuses captures of different disks, and notes any doubt that is left.
fn check_same_disk(disks: &[Disk]) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    for (later, disk) in (1..).zip(disks).skip(1) {
        let mut is_confirmed = false;
        for (earlier, other) in (1..later).zip(disks) {
            let pair = format!("images {earlier} and {later}");
            let Likeness { agreeing, differing, shares_format } = Likeness::of(other, disk);
            let sectors = counted(differing, "sector");
            if !shares_format {
                bail!(Invalid, "{pair} are of different disks: their tracks are formatted differently");
            } else if differing > MOST_DISAGREEMENTS || differing * AGREEMENTS_PER_DISAGREEMENT > agreeing {
                bail!(Invalid, "{pair} are of different disks: their good copies of {sectors} differ");
            } else if differing > 0 {
                notes.push(format!("{pair} have differing good copies of {sectors}, now marked bad"));
            }
            is_confirmed |= agreeing > 0;
        }
        if !is_confirmed {
            notes.push(format!(
                "image {later} shares no good data with those before it, so it may be another disk"
            ));
        }
    }
    Ok(notes)
}

/// The grid that the captures show, if a raw image of `length` bytes fills it.
fn grid_of(captures: &[Disk], length: usize) -> Option<Geometry> {
    let sectors = Disk::united(captures).in_raw_order(None, None);
    let (last_track, last) = sectors.last()?;
    let heads = last_track.head + 1;
    let cylinders = length.checked_div(usize::from(heads) * usize::from(last.id.number) * last.id.size())?;
    let grid = Geometry::new(cylinders.try_into().ok()?, heads, last.id.number, last.id.size() as u16);
    (sectors[0].1.id.number == 1 && grid.bytes() == length as u64).then_some(grid)
}

/// A raw image cannot mark a failed CRC. Where it has a capture's bad bytes, it came from that reading.
fn distrust(mut raw: Disk, captures: &[Disk]) -> Disk {
    for track in &mut raw.tracks {
        for sector in track.sectors.iter_mut().filter(|sector| sector.status.is_sound()) {
            let mut copies = captures
                .iter()
                .filter_map(|disk| disk.best(track.position, sector.id.number, sector.id.size()));
            if copies.any(|copy| copy.status == Status::BadCrc && copy.data == sector.data) {
                sector.status = Status::BadCrc;
            }
        }
    }
    raw
}

/// How two disks compare where both could be read.
struct Likeness {
    /// Sectors that are sound and the same in both, not counting blank ones, which prove nothing.
    agreeing: usize,
    differing: usize,
    /// False if, where both have tracks, most have no sector number and size in common.
    shares_format: bool,
}

impl Likeness {
    fn of(one: &Disk, other: &Disk) -> Self {
        let (mut agreeing, mut differing, mut alike, mut unlike) = (0, 0, 0, 0);
        for track in one.tracks().iter().filter(|track| !other.at(track.position).is_empty()) {
            let pair = |sector: &Sector| {
                let best = |disk: &Disk| disk.best(track.position, sector.id.number, sector.id.size());
                best(one).zip(best(other))
            };
            let pairs: Vec<(Sector, Sector)> = track.sectors.iter().filter_map(pair).collect();
            *(if pairs.is_empty() { &mut unlike } else { &mut alike }) += 1;
            for (ours, theirs) in
                pairs.iter().filter(|(ours, theirs)| ours.status.max(theirs.status).is_sound())
            {
                differing += usize::from(ours.data != theirs.data);
                agreeing += usize::from(ours.data == theirs.data && !is_blank(&ours.data));
            }
        }
        Self { agreeing, differing, shares_format: alike >= unlike }
    }
}
