//! Looking at disks, and getting the files off them.

use flopkit::collection::Unopened;
use flopkit::page::{self, Subject};
use flopkit::{Container, ErrorKind, Filesystem, Format, Health, Volume, names};
use serde_json::{Value, json};

use crate::advice::in_buttons;
use crate::boundary::surveyed;
use crate::images::{Disk, Images, Layout, Source};
use crate::request::{Answer, Failure};

pub fn catalogue() -> Value {
    let filesystem = |&filesystem: &Filesystem| {
        let formats = Format::all().into_iter().filter(|format| format.filesystem() == filesystem);
        let formats =
            formats.map(|format| json!({ "name": format.name(), "description": format.description() }));
        json!({ "name": filesystem.name(), "title": filesystem.to_string(), "formats": Value::from_iter(formats) })
    };
    Filesystem::ALL.iter().map(filesystem).collect()
}

/// A row for each image in a group of files. The last stays decoded, since it is often the only one.
pub fn survey(images: &mut Images, source: Source, files: Vec<Vec<u8>>) -> Value {
    let row = |(member, found): (usize, Unopened)| {
        surveyed(member);
        let (path, is_evident) = (found.path().to_owned(), found.is_evident());
        let (summary, is_image) = match found.open() {
            Ok((image, hashes)) => {
                let (layout, has_header) = (Layout::default(), image.container() != Container::Raw);
                // What is left of a filesystem is too little to tell an image from any other file by.
                let volume = match is_evident || has_header {
                    true => layout.open(image.clone()),
                    false => Volume::from_image(image.clone(), &Default::default()),
                };
                let row = (summary(volume.as_ref()), is_evident || has_header || volume.is_ok());
                let disk = Disk { source: Source { member, ..source.clone() }, layout };
                images.hold(disk, (image, hashes), volume.ok());
                row
            }
            Err(error) => (unopened(Health::Unreadable, &error), is_evident),
        };
        json!({ "member": member, "path": path, "is_image": is_image, "summary": summary })
    };
    source.images(files).enumerate().map(row).collect()
}

fn summary(volume: Result<&Volume, &flopkit::Error>) -> Value {
    match volume {
        Ok(volume) => json!({
            "health": volume.health().name(),
            "filesystem": volume.filesystem().to_string(),
            "label": volume.describe().label,
            "file_count": volume.files().count(),
            "is_doubtful": volume.certainty() == flopkit::Certainty::Doubtful,
        }),
        Err(error) if error.kind() == ErrorKind::Unrecognized => unopened(Health::Unknown, error),
        Err(error) => unopened(Health::Unreadable, error),
    }
}

fn unopened(health: Health, error: &flopkit::Error) -> Value {
    json!({ "health": health.name(), "problem": in_buttons(&error.to_string()) })
}

/// The viewer's data as the bytes, and what the app's own buttons need as the value.
pub fn view(images: &mut Images, disk: &Disk, name: &str) -> Result<Answer, Failure> {
    let volume = images.volume(disk)?;
    let sha256 = images.get(&disk.source)?.1.file.as_deref().unwrap_or_default();
    let mut subject = Subject::new(&volume, name, sha256);
    subject.reword = in_buttons;
    let doubts = volume.doubts().map(|doubt| in_buttons(&doubt.to_string()).into_owned());
    let value = json!({
        "summary": summary(Ok(&volume)),
        "doubts": Value::from_iter(doubts),
        "has_folders": volume.edit().ok().map(|editor| editor.has_folders()),
        "attributes": Value::from_iter(volume.filesystem().attributes().map(|attribute| attribute.name())),
    });
    Ok(Answer { value, bytes: page::data(&subject)?.into_bytes() })
}

/// One of the viewer's entries, converted if it is text.
pub fn text(volume: &Volume, entry: usize) -> Result<Answer, Failure> {
    let targets = names::all_targets(volume, true, true);
    let target = targets.get(entry).ok_or("there is no such file")?;
    Ok(Answer { value: Value::Null, bytes: volume.export(target.entry, true) })
}

pub fn zip(volume: &Volume, text: bool, deleted: bool, salvaged: bool) -> Result<Answer, Failure> {
    let targets = names::all_targets(volume, deleted, salvaged);
    let files = || targets.iter().map(|target| target.entry).filter(|entry| !entry.is_folder());
    let value = json!({
        "file_count": files().count(),
        "damaged_count": files().filter(|entry| entry.condition().is_damaged()).count(),
        "likely_count": files().filter(|entry| entry.condition() == flopkit::Condition::Likely).count(),
        "is_complete": volume.is_listing_complete(),
    });
    Ok(Answer { value, bytes: flopkit::zipped(volume, &targets, text)? })
}
