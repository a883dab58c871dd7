//! Reading what other tools and real machines wrote.

use crate::common::{Run, Scratch, noise};
use crate::{catalogue, corpus};

#[test]
fn images_from_mtools_read_back_at_every_size() {
    for size in ["160", "180", "320", "360", "720", "1200", "1440", "2880"] {
        let scratch = Scratch::new();
        for (seed, name) in
            ["EMPTY", "lower.txt", "Grüße aus Köln.text", "deep/er/still/BIG.BIN"].iter().enumerate()
        {
            scratch.write(&format!("in/{name}"), noise(seed as u64, seed * seed * 7001));
        }
        scratch.run("mformat", &["-C", "-f", size, "-i", "disk.img"]).succeeds();
        Run::of(scratch.command("mcopy").args(["-s", "-i", "disk.img", "in", "::"]).env("LC_ALL", "C.UTF-8"))
            .succeeds();
        scratch.flopkit(&["extract", "disk.img"]).succeeds();
        assert_eq!(scratch.tree("disk/in"), scratch.tree("in"), "{size}K");
    }
}

#[test]
fn wider_fats_are_named_and_refused() {
    for (width, kilobytes) in [("16", "20000"), ("32", "40000")] {
        let scratch = Scratch::new();
        scratch.run("mkfs.fat", &["-C", "-F", width, "disk.img", kilobytes]).succeeds();
        scratch.flopkit(&["ls", "disk.img"]).exits(2).says(&format!("looks like FAT{width}"));
    }
}

#[test]
fn every_raw_corpus_image_is_told_apart_without_doubt() {
    for row in catalogue().iter().filter(|row| row["container"] == "raw" && !row["filesystem"].is_null()) {
        let info = Scratch::new()
            .flopkit(&["info", "--json", &corpus(row["image"].as_str().unwrap())])
            .succeeds()
            .json();
        assert_eq!(info["filesystem"], row["filesystem"], "{}", row["image"]);
        assert!(!info["findings"].to_string().contains("ambiguous-layout"), "{}", row["image"]);
    }
}
