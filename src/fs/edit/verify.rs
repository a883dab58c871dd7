//! Proving an edit right, by opening its result as any later reader would.

use std::collections::HashMap;

use super::tree::{Contents, NodeId, Tree};
use crate::container::Image;
use crate::disk::{MISSING_FILLER, Status};
use crate::error::{Error, Result, error};
use crate::fs::{Entry, SectorUse, Severity, Volume};

/// The edited volume, once it has shown exactly what `tree` says it should hold.
pub fn read_back(original: &Volume, image: &Image, tree: &Tree) -> Result<Volume> {
    let mut options = original.options.clone();
    options.codepage = original.describe().codepage;
    let volume = image.reopened().and_then(|image| Volume::from_image(image, &options)).map_err(failure)?;
    if (volume.filesystem, volume.geometry()) != (original.filesystem, original.geometry()) {
        return Err(failure(format!("it would open as {} {}", volume.filesystem, volume.geometry())));
    }
    let is_new = |code| !original.survey.has(code);
    if let Some(finding) =
        volume.findings().iter().find(|finding| finding.severity() == Severity::Error && is_new(finding.code))
    {
        return Err(filler_clash(original, &volume).unwrap_or_else(|| failure(finding)));
    }

    let mut found = HashMap::<&str, Vec<&Entry>>::new();
    volume.entries().iter().for_each(|entry| found.entry(&entry.path).or_default().push(entry));
    let unit = volume.describe().allocation_unit;
    for node in tree.living() {
        let path = tree.path(node);
        let namesakes =
            found.get_mut(path.as_str()).ok_or_else(|| failure(format!("{path} would be missing")))?;
        let position =
            namesakes.iter().position(|entry| is_as_expected(original, tree, node, &volume, entry, unit));
        let wrong = || {
            filler_clash(original, &volume)
                .unwrap_or_else(|| failure(format!("{path} would not be as it should")))
        };
        namesakes.swap_remove(position.ok_or_else(wrong)?);
    }
    match found.values().flatten().next() {
        Some(stray) => Err(failure(format!("{} would appear from nowhere", stray.path))),
        None => Ok(volume),
    }
}

fn is_as_expected(
    original: &Volume,
    tree: &Tree,
    node: NodeId,
    volume: &Volume,
    entry: &Entry,
    unit: usize,
) -> bool {
    let has_contents = match &tree[node].contents {
        Contents::Folder => entry.is_folder,
        Contents::Original => {
            let before = &original.entries()[node];
            (entry.condition, entry.modified, &entry.chain)
                == (before.condition, before.modified, &before.chain)
                && volume.read_partial(entry) == original.read_partial(before)
        }
        &Contents::Written { length, crc } => volume.read(entry).is_ok_and(|stored| {
            stored.split_at_checked(length).is_some_and(|(written, padding)| {
                crc32fast::hash(written) == crc
                    && padding.len() <= unit
                    && padding.iter().all(|&byte| byte == 0)
            })
        }),
    };
    has_contents && tree[node].attribute_bits.is_none_or(|bits| bits == entry.attribute_bits)
}

/// Explains a sector that went missing by being written, which only the filler does.
fn filler_clash(original: &Volume, edited: &Volume) -> Option<Error> {
    let is_lost = |(old, new): (SectorUse, SectorUse)| old.status.is_sound() && new.status == Status::Missing;
    original.sectors().zip(edited.sectors()).any(is_lost).then(|| {
        error!(
            Verification,
            "a file has a whole sector of `{}`, the filler that marks a missing sector in a raw image; \
             create an IMD without that file, and then add it",
            MISSING_FILLER.escape_ascii()
        )
    })
}

fn failure(reason: impl std::fmt::Display) -> Error {
    error!(Verification, "the change did not read back right, so it was dropped: {reason}")
}
