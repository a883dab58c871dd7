//! Checking, repairing and recovering real disks.

use std::collections::BTreeSet;

use flopkit::{Code, Condition, FileOptions, Owner, Volume};

use crate::common::disks::{damage, disk, files, find, open, poke, set_fat, whole_files};
use crate::common::{Scratch, noise};
use crate::{catalogue, corpus};

fn read(path: &str) -> Vec<u8> {
    std::fs::read(corpus(path)).unwrap()
}

fn images_with_files() -> impl Iterator<Item = (String, serde_json::Value)> {
    let rows = catalogue().into_iter().filter(|row| !row["filesystem"].is_null());
    rows.map(|row| (row["image"].as_str().unwrap().into(), row))
}

#[test]
fn check_finds_the_damage_that_the_catalogue_notes() {
    for (image, words) in [
        ("FLEX20.dsk", "error[bad-free-chain] at 79/72: ED.TXT"),
        ("TSC_BASIC.dsk", "directory sector 0/20 links to 0/5"),
        ("TSC_BASIC.dsk", "the system record says 0/0"),
        ("BLANK.dsk", "has 1968 sectors, but the system record says 1932"),
        ("BLANK.dsk", "DEMO.TXT: has no sectors"),
        ("Tscutil1.dsk", "has 519 sectors, but the system record says 501"),
        ("MASTR503.dsk", "the free chain loops back to 21/5"),
        ("FLEX4DRV.DSDD-B-8.ima", "the free chain loops back to 161/1"),
        ("fhl_color_utilities.ima", "error[bad-link]: MAKEC.TXT"),
        ("fhl_flex_5_0_4_master.ima", "error[chain-loop] at 21/5: PUTBOOT.LDR"),
        ("rndtest.dsk", "6 errors"),
    ] {
        Scratch::new().flopkit(&["check", &corpus(&format!("flex/{image}"))]).exits(1).prints(words);
    }
}

#[test]
fn healthy_disks_come_out_healthy() {
    for image in [
        "flex/games.dsk",
        "flex/btx.dsk",
        "flex/HIER.DSDD80-5.ima",
        "fat/transylvania.img",
        "fat/freedos_1200k.img",
        "memorywriter/base.img",
        "memorywriter/options-scattered.img",
    ] {
        Scratch::new().flopkit(&["check", &corpus(image)]).succeeds().prints("healthy");
    }
}

#[test]
fn every_damaged_image_is_repaired_with_all_its_whole_files() {
    let mut repaired = 0;
    for (image, row) in images_with_files() {
        let volume = Volume::open(corpus(&image)).unwrap();
        if damage(&volume).is_empty() {
            continue;
        }
        let bytes = volume.repair().expect(&image).volume.image().to_bytes().unwrap();
        let (mended, whole) = (open(&bytes), whole_files(&volume));
        let kept = whole_files(&mended);
        assert!(whole.iter().all(|(path, contents)| kept.get(path) == Some(contents)), "{image}");
        assert_eq!(damage(&mended), [], "{image}");
        let mut editor = mended.edit().expect(&image);
        editor
            .set_label("MENDED", None)
            .and(editor.add_file("NEW.BIN", b"", &FileOptions::default()))
            .expect(&image);
        editor.finish().expect(&image);

        // fsck.fat faults every boot sector that is older than the label field, whatever the disk holds.
        if row["filesystem"] == "fat12"
            && mended.describe().variant.starts_with("PC,")
            && mended.describe().serial.is_some()
        {
            let scratch = Scratch::new();
            scratch.write("disk.img", bytes);
            scratch.run("fsck.fat", &["-n", "disk.img"]).succeeds();
        }
        repaired += 1;
    }
    assert!(repaired >= 15, "{repaired}");
}

#[test]
fn repaired_pc_disks_pass_fsck() {
    let mut tree = files(&[9, 9, 9]);
    tree.insert("A folder/A long name.bin".into(), noise(5, 3000));
    let ours = disk("fat12-720k", &tree);
    for sound in [ours, read("fat/freedos722.img")] {
        let harms: [fn(&mut [u8]); 7] = [
            |image| [512, 2048].into_iter().for_each(|table| set_fat(image, table, 4, 3)),
            |image| [512, 2048].into_iter().for_each(|table| set_fat(image, table, 4, 10)),
            |image| [512, 2048].into_iter().for_each(|table| set_fat(image, table, 700, 701)),
            |image| image[512..2048].fill(0),
            |image| image[7 * 512..14 * 512].fill(0),
            |image| image[..512].fill(0),
            |image| poke(image, find(image, b".          \x10"), &noise(1, 1024)),
        ];
        for (number, harm) in harms.into_iter().enumerate() {
            let (scratch, mut image) = (Scratch::new(), sound.clone());
            harm(&mut image);
            scratch.write("disk.img", image);
            scratch
                .flopkit(&["check", "disk.img", "--repair", "-o", &format!("mended-{number}.img")])
                .prints("the mended copy");
            scratch.run("fsck.fat", &["-n", &format!("mended-{number}.img")]).succeeds();
        }
    }
}

#[test]
fn the_file_that_flex_deleted_comes_back_exactly() {
    let (before, after) = (open(&read("flex/FLEX2-35.dsk")), open(&read("written-by-flex/after-delete.dsk")));
    let file = after.deleted().iter().find(|file| file.name() == "_LOP2PC.CMD").unwrap();
    assert_eq!(
        (file.condition(), after.read(file).unwrap()),
        (Condition::Whole, whole_files(&before)["FLOP2PC.CMD"].clone())
    );
}

#[test]
fn salvage_gives_every_file_without_the_system_areas() {
    for (image, count) in [("memorywriter/options-scattered.img", 17), ("flex/games.dsk", 39)] {
        let (scratch, mut bytes) = (Scratch::new(), read(image));
        let volume = open(&bytes);
        let is_gone = |sector: &flopkit::SectorUse| {
            matches!(sector.owner, Owner::Boot | Owner::System | Owner::Directory | Owner::Unused)
        };
        volume
            .sectors()
            .zip(bytes.chunks_mut(256))
            .filter(|(sector, _)| is_gone(sector))
            .for_each(|(_, bytes)| bytes.fill(0));
        scratch.write("disk.img", bytes);
        scratch.flopkit(&["extract", "disk.img", "--salvage"]).exits(1);
        let salvaged = scratch.tree("disk/_salvaged");
        assert!(
            salvaged.len() == count && !salvaged.keys().any(|name| name.ends_with(".damaged")),
            "{image}"
        );
        assert!(
            salvaged.into_values().collect::<BTreeSet<_>>() == whole_files(&volume).into_values().collect(),
            "{image}"
        );
    }
}

#[test]
fn undeletion_agrees_with_the_sleuth_kit() {
    let (mut images, mut agreed, mut explained) = (0, 0, 0);
    for (image, _) in
        images_with_files().filter(|(_, row)| row["filesystem"] == "fat12" && row["container"] == "raw")
    {
        let (scratch, volume) = (Scratch::new(), open(&read(&image)));
        std::fs::create_dir(scratch.path("theirs")).unwrap();
        if !scratch.run("tsk_recover", &["-f", "fat12", &corpus(&image), "theirs"]).output.status.success() {
            continue;
        }
        let theirs = scratch.tree("theirs");
        let ours: Vec<_> = volume
            .deleted()
            .iter()
            .filter(|file| file.size() > 0)
            .map(|file| (file, volume.read_partial(file)))
            .collect();
        // The Sleuth Kit believes a false BPB, and so misses what lies in folders.
        let has_false_bpb = damage(&volume).contains(&Code::FalseBpb);
        for (file, contents) in
            ours.iter().filter(|(file, _)| !file.condition().is_damaged() && !has_false_bpb)
        {
            assert!(theirs.values().any(|their| their == contents), "{image}: {}", file.path());
        }
        for (path, contents) in &theirs {
            if ours.iter().any(|(_, our)| our == contents) {
                agreed += 1;
                continue;
            }
            // Where a live file has taken the first cluster, it hands out that file's bytes.
            let file = volume.deleted().iter().find(|file| file.path() == path).expect(path);
            assert_eq!(file.problem(), Some("its first cluster has been used again"), "{image}: {path}");
            explained += 1;
        }
        images += 1;
    }
    println!("{images} images: {agreed} files the same, {explained} explained");
    assert!(agreed >= 13, "{agreed}");
}
