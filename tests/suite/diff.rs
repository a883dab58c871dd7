//! `flopkit diff`

use crate::common::disks::{SMALL_FORMATS, disk, files, offsets, open, poke};
use crate::common::{Scratch, noise};

#[test]
fn one_disk_in_two_containers_is_the_same() {
    for format in SMALL_FORMATS.into_iter().chain(["flex-35x36"]) {
        let scratch = Scratch::new();
        scratch.write("a.img", disk(format, &files(&[1, 5])));
        scratch.flopkit(&["convert", "a.img", "-o", "b.hfe"]).succeeds();
        scratch.flopkit(&["diff", "a.img", "b.hfe"]).succeeds().prints("are the same");
    }
}

#[test]
fn files_are_added_removed_changed_or_renamed() {
    let (scratch, mut tree) = (Scratch::new(), files(&[1, 2, 3, 4]));
    scratch.write("a.img", disk("fat12-360k", &tree));
    tree.remove("F0.BIN");
    tree.get_mut("F1.BIN").unwrap()[0x10] ^= 1;
    let moved = tree.remove("F2.BIN").unwrap();
    tree.extend([("SUB/G.BIN".into(), moved), ("NEW".into(), noise(9, 10))]);
    scratch.write("b.img", disk("fat12-720k", &tree));
    scratch.flopkit(&["label", "b.img", "SECOND"]).succeeds();
    scratch
        .flopkit(&["diff", "a.img", "b.img"])
        .exits(1)
        .prints("in 1 byte from offset 0x10")
        .prints("none, then SECOND");
    let report = scratch.flopkit(&["diff", "a.img", "b.img", "--json"]).exits(1).json();
    let changes = report["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|file| format!("{} {} {}", file["change"], file["first"], file["second"]).replace('"', ""));
    let expected = [
        "removed F0.BIN null",
        "changed F1.BIN F1.BIN",
        "renamed F2.BIN SUB/G.BIN",
        "added null NEW",
        "added null SUB",
    ];
    assert_eq!(Vec::from_iter(changes), expected);
}

#[test]
fn free_space_counts_and_sectors_come_with_their_owners() {
    let (scratch, mut image) = (Scratch::new(), disk("fat12-160k", &files(&[1])));
    scratch.write("a.img", &image);
    let slack = offsets(&open(&image), "F0.BIN")[0] + 300;
    poke(&mut image, slack, b"old");
    poke(&mut image, 100 * 512, b"x");
    scratch.write("b.img", image);
    let run = scratch.flopkit(&["diff", "a.img", "b.img", "--sectors"]).exits(1);
    run.prints("same contents").prints("3 bytes  F0.BIN  F0.BIN").prints("1 byte   free    free");
}

#[test]
fn an_unreadable_sector_leaves_it_open_even_against_itself() {
    let (scratch, mut image) = (Scratch::new(), disk("fat12-160k", &files(&[4])));
    scratch.write("a.img", &image);
    let sector = offsets(&open(&image), "F0.BIN")[1];
    poke(&mut image, sector, &b"-=[BAD SECTOR]=-".repeat(32));
    scratch.write("b.img", image);
    for first in ["a.img", "b.img"] {
        let report = scratch.flopkit(&["diff", first, "b.img", "--json"]).exits(1).json();
        assert_eq!([&report["result"], &report["files"][0]["change"]], ["unknown"; 2]);
    }
}

#[test]
fn a_sector_with_data_that_one_dump_lacks_leaves_it_open() {
    let (scratch, mut image) = (Scratch::new(), std::fs::read(crate::common::sample("flex.dsk")).unwrap());
    image[3 * 256 + 100] = b'X';
    scratch.write("one.dsk", &image);
    image[3 * 256..4 * 256].copy_from_slice(&b"-=[BAD SECTOR]=-".repeat(16));
    scratch.write("other.dsk", image);
    scratch.flopkit(&["diff", "one.dsk", "other.dsk"]).exits(1);
}
