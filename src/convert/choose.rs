//! Choosing between the volume and the bare tracks, so that no option goes unheeded.

use std::collections::BTreeSet;

use super::ConvertOptions;
use super::lay_out::lay_out;
use crate::container::{Container, Image};
use crate::disk::{Medium, Slot};
use crate::error::{ErrorKind, Result, bail};
use crate::model::{Certainty, Code};
use crate::remedy::Remedy;
use crate::volume::Volume;

/// What to convert: an image, and its volume unless the options ask for other sectors than that has.
pub(super) fn subject(image: Image, options: &ConvertOptions) -> Result<(Image, Option<Volume>)> {
    let volume = find_volume(&image, options)?;
    let ConvertOptions { detection, .. } = options;
    let on_side = |side: Option<u8>| {
        let mut options = options.clone();
        options.detection.side = side;
        find_volume(&image, &options).ok().flatten()
    };
    let Medium::Flat(bytes) = image.medium() else {
        let is_halved = detection.side.is_some() && on_side(None).is_some_and(|whole| is_two_sided(&whole));
        let has_grid = |volume: &Volume| detection.geometry.is_none_or(|grid| grid == volume.geometry());
        return Ok((image, volume.filter(|volume| !is_halved && has_grid(volume))));
    };

    if let Some((volume, grid)) = volume.as_ref().zip(detection.geometry)
        && grid.bytes() < volume.geometry().bytes()
    {
        bail!(Invalid, "the volume is {}, which does not fit in the geometry {grid}", volume.geometry());
    }
    let Some(side) = detection.side else { return Ok((image, volume)) };
    // Some filesystems keep a volume on each side, and have picked the right one.
    if volume
        .as_ref()
        .is_some_and(|own| on_side(Some(side ^ 1)).is_none_or(|other| slots(&other) != slots(own)))
    {
        return Ok((image, volume));
    }
    let disk = lay_out(bytes, volume.as_ref(), detection.geometry)?;
    match (disk.extent(), side) {
        ((_, 1), 0) => Ok((image, volume)),
        ((_, 1), _) => {
            bail!(Invalid, "the raw image has no side 1 that flopkit knows of; {}", Remedy::GoByTracks)
        }
        _ => Ok((Image::unsaved(disk, None), None)),
    }
}

/// The volume, if a conversion may follow it. One that picked and ordered the sectors by a doubtful
/// layout would give an image in which that layout looks certain.
pub(super) fn unless_in_doubt<'a>(
    volume: Option<&'a Volume>,
    container: Container,
    options: &ConvertOptions,
    notes: &mut Vec<String>,
) -> Result<Option<&'a Volume>> {
    let volume = volume.filter(|volume| volume.knows_tracks());
    let findings = volume.map_or(&[][..], Volume::findings);
    notes.extend(findings.iter().filter(|finding| finding.code == Code::LostSide).map(ToString::to_string));
    let doubt = findings.iter().find(|finding| finding.code == Code::AmbiguousLayout);
    let Some((volume, doubt)) = volume.zip(doubt) else { return Ok(volume) };
    if let Medium::Flat(bytes) = volume.image().medium() {
        let stored = (0..bytes.len()).step_by(volume.geometry().sector_size.into()).map(Slot::at);
        if slots(volume).into_iter().eq(stored) {
            notes.push(doubt.to_string());
            return Ok(Some(volume));
        } else if container != Container::Raw && options.detection.geometry.is_none() {
            bail!(Damaged, "{doubt}; failing that, {}", Remedy::GoByTracks);
        }
    }
    notes.push(format!("the sectors are copied as they are, because {doubt}"));
    Ok(None)
}

/// Refuses a copy that would give as whole a file whose layout is in doubt. Tracks settle the order
/// of the sectors, which a raw image may have left open.
pub(super) fn check_doubt_survives(volume: &Volume, copy: &Image) -> Result<()> {
    let Some(doubt) = volume.findings().iter().find(|finding| finding.code == Code::AmbiguousLayout) else {
        return Ok(());
    };
    let damaged = volume.files().filter(|file| file.condition().is_damaged());
    let damaged: BTreeSet<&str> = damaged.map(|file| file.path()).collect();
    if let Ok(copy) = Volume::from_image(copy.clone(), &Default::default())
        && (copy.certainty() != Certainty::Doubtful
            || copy.files().any(|file| !file.condition().is_damaged() && damaged.contains(file.path())))
    {
        bail!(Damaged, "the copy would not show that {doubt}; failing that, {}", Remedy::GoByTracks);
    }
    Ok(())
}

fn slots(volume: &Volume) -> Vec<Slot> {
    volume.logical_sectors().iter().map(|sector| sector.slot).collect()
}

/// For a volume on a capture. FLEX counts no sides, so the geometry alone does not tell.
fn is_two_sided(volume: &Volume) -> bool {
    let head = |slot: Slot| match slot {
        Slot::Captured { track, .. } => {
            Some(volume.image().disk()?.tracks()[usize::from(track)].position.head)
        }
        _ => None,
    };
    volume.geometry().heads > 1
        || slots(volume).into_iter().filter_map(head).collect::<BTreeSet<_>>().len() > 1
}

pub(super) fn find_volume(image: &Image, options: &ConvertOptions) -> Result<Option<Volume>> {
    if options.physical {
        return Ok(None);
    }
    match Volume::from_image(image.clone(), &options.detection) {
        Err(error)
            if error.kind() == ErrorKind::Unrecognized && options.detection.only_filesystem().is_none() =>
        {
            Ok(None)
        }
        found => Ok(Some(found?).filter(Volume::knows_tracks)),
    }
}
