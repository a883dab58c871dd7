//! Making image files: converted, repaired or merged.

use flopkit::{Container, Conversion, ConvertOptions, Image, Volume};
use serde_json::{Value, json};

use crate::advice::in_buttons;
use crate::images::{Disk, Images};
use crate::request::{Answer, Failure};

pub fn save(
    images: &mut Images,
    disk: &Disk,
    container: Container,
    physical: bool,
) -> Result<Answer, Failure> {
    let image = images.get(&disk.source)?.0.clone();
    let options = ConvertOptions::default().with_detection(disk.layout.options()?).with_physical(physical);
    let converted = || flopkit::convert(std::slice::from_ref(&image), container, &options);
    let conversion = match images.volume(disk) {
        Ok(volume) if !physical => {
            let mut conversion = volume.convert(container)?;
            // An image that is in that container already keeps every byte, but its bad sectors must be told too.
            if let Some(Ok(counted)) = (conversion.sectors == 0).then(converted) {
                (conversion.sectors, conversion.bad) = (counted.sectors, counted.bad);
            }
            conversion
        }
        _ => converted()?,
    };
    written(&conversion, faults(&image))
}

pub fn repair(volume: &Volume, container: Container) -> Result<Answer, Failure> {
    let repaired = volume.repair()?;
    let mut notes = Vec::from_iter(repaired.changes.iter().map(|change| match &change.path {
        Some(path) => format!("{path}: {}", change.detail),
        None => change.detail.clone(),
    }));
    notes.extend(notes.is_empty().then(|| "nothing needed mending".into()));
    written(&repaired.volume.convert(container)?, [notes, repaired.notes].concat())
}

/// The result is an IMD file, which keeps the status of each sector.
pub fn merge(images: &Images, disks: &[Disk], same_disk: bool) -> Result<Answer, Failure> {
    let image = |disk: &Disk| Ok(images.get(&disk.source)?.0.clone());
    let captures = disks.iter().map(image).collect::<Result<Vec<Image>, Failure>>()?;
    let layout = disks.iter().map(|disk| &disk.layout).find(|layout| **layout != Default::default());
    let layout = layout.cloned().unwrap_or_default();
    let options = ConvertOptions::default().with_detection(layout.options()?).with_same_disk(same_disk);
    let conversion = flopkit::convert(&captures, Container::Imd, &options)?;
    written(&conversion, captures.iter().flat_map(faults).collect())
}

fn faults(image: &Image) -> Vec<String> {
    image.faults().iter().map(|fault| format!("the original is damaged: {fault}")).collect()
}

fn written(conversion: &Conversion, notes: Vec<String>) -> Result<Answer, Failure> {
    let notes = [notes, notes_on(conversion)].concat();
    let value = json!({
        "extension": conversion.image.container().extension(),
        "sector_count": conversion.sectors,
        "bad_sectors": Value::from_iter(conversion.bad.iter().map(|(address, _)| address.to_string())),
        "notes": Value::from_iter(notes.iter().map(|note| in_buttons(note))),
    });
    Ok(Answer { value, bytes: conversion.image.to_bytes()? })
}

pub fn notes_on(conversion: &Conversion) -> Vec<String> {
    let losses = conversion.losses.iter().map(|loss| format!("the new image does not hold {loss}"));
    conversion.notes.iter().cloned().chain(losses).collect()
}
