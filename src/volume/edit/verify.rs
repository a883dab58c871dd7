//! Proving an edit right: in the layout that it was made in, and as any later reader would open it.

use std::collections::HashSet;

use super::tree::{Contents, NodeId, Tree};
use crate::container::Image;
use crate::driver::Standing;
use crate::error::{Error, Result, error};
use crate::model::{Certainty, Code, Entry, Owner, Severity};
use crate::remedy::Remedy;
use crate::volume::Volume;
use crate::volume::detect::companions;
use crate::volume::format::TRUST_BLANK_SIDE;

/// The edited volume, once it has shown exactly what `tree` says it should hold.
pub fn read_back(original: &Volume, image: &Image, tree: &Tree, notes: &mut Vec<String>) -> Result<Volume> {
    let image = image.reopened().map_err(failure)?;
    check_companions(original, &image)?;
    // A guest's first file, or the last of the other's, can change which of the two opens by default.
    let mut options = original.options.clone();
    if original.survey.has(Code::OtherFilesystem) {
        options.filesystem = Some(original.filesystem);
    }
    let mut found = Volume::from_image(image.clone(), &options).ok();
    // New names can make another code page seem likelier than the one that they were written in.
    let codepage = original.describe().codepage;
    if found.as_ref().is_some_and(|volume| volume.describe().codepage != codepage) {
        options.codepage = codepage;
        found = Volume::from_image(image.clone(), &options).ok();
    }
    let mut choice = original.choice.clone();
    if found.as_ref().is_some_and(|volume| volume.survey.has(Code::LostSide))
        || options.format.as_ref().is_some_and(|format| format.trusts_blank_side)
    {
        choice.format += TRUST_BLANK_SIDE;
    }
    let is_certain = |volume: &Volume| volume.certainty() != Certainty::Doubtful;
    let detected = found.filter(is_certain);
    let shows_layout = match options.format.take() {
        Some(_) => Volume::from_image(image.clone(), &options)
            .is_ok_and(|unaided| is_certain(&unaided) && compare(original, &unaided, tree).is_ok()),
        None => detected.is_some(),
    };
    if !shows_layout {
        notes.push(format!(
            "the disk does not show its layout for certain; it is {choice}; {}",
            Remedy::GiveFormat
        ));
    }
    if let Some(volume) = &detected
        && (&volume.choice, &volume.placement) == (&original.choice, &original.placement)
    {
        return compare(original, volume, tree).map(|()| volume.clone());
    }

    if image.container() != original.image.container() {
        return Err(failure(format!("the image would be taken for a {} file", image.container())));
    }
    let as_written = original.same_layout(image, original.placement.clone());
    compare(original, &as_written, tree)?;
    let Some(volume) = detected else { return Ok(as_written) };
    let misread = || failure(format!("it would open as {}", volume.format_name()));
    // Where nothing records the layout, detection can only guess at the parts that no file uses.
    if original.filesystem.profile().standing == Standing::LastResort {
        return if holds_the_same_files(&volume, &as_written) { Ok(as_written) } else { Err(misread()) };
    }
    if volume.geometry().bytes() != original.geometry().bytes() || compare(original, &volume, tree).is_err() {
        return Err(misread());
    }
    Ok(volume)
}

/// Where two filesystems share a disk, neither knows all that the other has.
fn check_companions(original: &Volume, image: &Image) -> Result<()> {
    for (filesystem, other) in companions(original.image.medium(), original.filesystem, &original.options) {
        let (before, after) = (other.sectors(original.image.medium()), other.sectors(image.medium()));
        let (old, new) = (other.driver.survey(before), other.driver.survey(after));
        let is_kept = |sector: usize| {
            !matches!(old.owners[sector], Owner::Entry(_) | Owner::Boot)
                || *before.get(sector) == *after.get(sector)
        };
        // What one takes for free may well be the other's data, so only what it lists counts.
        if (&old.entries, &old.findings, old.free_bytes) != (&new.entries, &new.findings, new.free_bytes)
            || !(0..before.count()).all(is_kept)
        {
            return Err(error!(
                Verification,
                "the disk holds {filesystem} too, and this change would harm that, so it was dropped"
            ));
        }
    }
    Ok(())
}

fn holds_the_same_files(one: &Volume, other: &Volume) -> bool {
    let files = |volume: &Volume| {
        Vec::from_iter(volume.files().map(|file| (file.path().to_owned(), volume.read_partial(file))))
    };
    files(one) == files(other)
}

fn compare(original: &Volume, volume: &Volume, tree: &Tree) -> Result<()> {
    let mut errors = volume.findings().iter().filter(|finding| finding.severity() == Severity::Error);
    let old_codes: HashSet<_> = original.findings().iter().map(|finding| finding.code).collect();
    if let Some(finding) = errors.find(|finding| !old_codes.contains(&finding.code)) {
        return Err(failure(finding));
    }
    let entries = volume.entries();
    let Some(nodes) = tree.pair_with(entries) else {
        return Err(failure("its directories would not list what they should"));
    };
    let unit = volume.describe().allocation_unit;
    for (entry, &node) in entries.iter().zip(&nodes) {
        let is_in_place =
            entry.name == tree[node].name && entry.parent.map(|folder| nodes[folder]) == tree[node].parent;
        if !is_in_place || !is_as_expected(original, tree, node, volume, entry, unit) {
            return Err(failure(format!("{} would not be as it should", tree.path(node))));
        }
    }
    Ok(())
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
    has_contents
        && entry.is_random == tree[node].is_random
        && tree[node].attribute_bits.is_none_or(|bits| bits == entry.attribute_bits)
}

fn failure(reason: impl std::fmt::Display) -> Error {
    error!(Verification, "the change did not read back right, so it was dropped: {reason}")
}
