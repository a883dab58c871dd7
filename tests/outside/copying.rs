//! Copies of real disks.

use flopkit::{Entry, Health, Volume};

use crate::common::Scratch;
use crate::{catalogue, corpus};

#[test]
fn a_copy_of_each_healthy_disk_lists_and_extracts_as_the_original_does() {
    let listing = |volume: &Volume| {
        let line = |entry: &Entry| {
            let attributes: Vec<_> = entry.attributes().collect();
            let ids = (
                entry.short_name().map(String::from),
                entry.file_id(),
                entry.unknown_bytes(),
                entry.stored_date(),
            );
            (
                entry.path().to_owned(),
                entry.modified(),
                attributes,
                entry.is_random(),
                ids,
                volume.read(entry).ok(),
            )
        };
        volume.entries().iter().map(line).collect::<Vec<_>>()
    };
    let label = |volume: &Volume| volume.describe().label.map(|label| label.to_uppercase());
    let mut copied = 0;
    for row in catalogue() {
        let (scratch, image) = (Scratch::new(), corpus(row["image"].as_str().unwrap()));
        let Some(original) = Volume::open(&image).ok().filter(|volume| volume.health() == Health::Healthy)
        else {
            continue;
        };
        let run = scratch.flopkit(&["create", "copy.img", "--from", &image]);
        let has_flex_folders = row["filesystem"] == "flex" && original.entries().iter().any(Entry::is_folder);
        let is_x68000 = original.describe().variant.contains("X68000");
        if run.stderr().contains("does not make them") || has_flex_folders || is_x68000 {
            println!("{image}: flopkit cannot create such a disk");
            continue;
        }
        run.succeeds();
        let copy = Volume::open(scratch.path("copy.img")).unwrap();
        assert!(listing(&copy) == listing(&original), "{image}");
        assert_eq!((label(&copy), copy.health()), (label(&original), Health::Healthy), "{image}");
        copied += 1;
    }
    assert!(copied > 55, "{copied}");
}
