//! `check`, `map` and `dump`, as a user runs them.

use flopkit::Code;

use crate::common::disks::{disk, files, find, offsets, open, poke};
use crate::common::{Scratch, sample};

/// A FLEX disk on which F1.BIN runs into F2.BIN.
fn crossed() -> Scratch {
    let (scratch, mut image) = (Scratch::new(), disk("flex-35x10", &files(&[2, 4, 3])));
    let second = offsets(&open(&image), "F1.BIN")[1];
    poke(&mut image, second, &[1, 9]);
    scratch.write("disk.dsk", image);
    scratch
}

#[test]
fn the_docs_list_every_code_with_its_severity() {
    let page = include_str!("../../docs/damage.md");
    for code in Code::ALL {
        assert!(
            page.contains(&format!("| `{}` | {} |", code.name(), code.severity().name())),
            "{}",
            code.name()
        );
    }
}

#[test]
fn a_finding_has_its_code_place_files_and_advice() {
    let report = crossed().flopkit(&["check", "disk.dsk", "--json"]).exits(1).json();
    let finding = report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .find(|finding| finding["code"] == "cross-link")
        .unwrap();
    assert_eq!(finding["place"], serde_json::json!({ "cylinder": 1, "head": null, "sector": 9 }));
    assert_eq!(
        (&finding["severity"], &finding["files"]),
        (&"error".into(), &serde_json::json!(["F1.BIN", "F2.BIN"]))
    );
    assert!(finding["advice"].as_str().unwrap().contains("--repair"));
}

#[test]
fn harmless_habits_are_notes() {
    let (scratch, mut image) = (Scratch::new(), std::fs::read(sample("flex.dsk")).unwrap());
    let record = find(&image, b"POEM");
    poke(&mut image, record + 21, &[29, 3, 86]);
    poke(&mut image, 0x217, b"UU");
    scratch.write("disk.dsk", image);
    scratch
        .flopkit(&["check", "disk.dsk"])
        .succeeds()
        .prints("note[odd-date]")
        .prints("note[label-leftovers]")
        .prints("healthy");
}

#[test]
fn a_repair_writes_a_copy_and_says_what_it_changed() {
    let scratch = crossed();
    let before = scratch.read("disk.dsk");
    scratch.flopkit(&["add", "disk.dsk", &sample("flex.dsk")]).exits(2).says("not safe to write to: F1.BIN");
    scratch
        .flopkit(&["check", "disk.dsk", "--repair", "-o", "disk.dsk", "--force"])
        .exits(2)
        .says("the input itself");
    scratch.flopkit(&["check", "disk.dsk", "--repair", "-o", "copy.imd"]).exits(1).prints("mend  F1.BIN  ");
    scratch.flopkit(&["check", "disk.dsk", "--repair", "-o", "copy.imd"]).exits(2).says("--force");
    assert_eq!(scratch.read("disk.dsk"), before);
    scratch.flopkit(&["check", "copy.imd"]).succeeds().prints("healthy");
    scratch.flopkit(&["extract", "copy.imd"]).succeeds();
    assert_eq!(scratch.tree("copy"), files(&[2, 4, 3]));
}

#[test]
fn the_map_reads_without_colour_and_picks_out_a_file() {
    let scratch = crossed();
    scratch
        .flopkit(&["map", "disk.dsk"])
        .succeeds()
        .prints("    0  BBS-DDDDDD\n    1  aabb??ccc.\n")
        .prints("?    2  lost")
        .prints("F1.BIN (damaged)");
    scratch
        .flopkit(&["map", "disk.dsk", "f1.bin"])
        .succeeds()
        .prints("    1  ++@@??++@.\n")
        .prints("@    3  F1.BIN");
}

#[test]
fn a_dump_names_the_owner_and_decodes_the_header() {
    let scratch = crossed();
    scratch
        .flopkit(&["dump", "disk.dsk", "1/4"])
        .succeeds()
        .prints("Sector 1/4: F1.BIN\nnext    1/9\nrecord  2\n0000  01 09 00 02");
    let count = |sectors: &str| {
        scratch.flopkit(&["dump", "disk.dsk", sectors, "--json"]).succeeds().json()["sectors"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!([count("0/9-1/2"), count("8-11"), count("F2.BIN")], [4, 4, 3]);
    scratch.flopkit(&["dump", "disk.dsk", "35/1"]).exits(2).says("from 0/1 to 34/10");
    scratch.flopkit(&["dump", &sample("memorywriter.img"), "poem"]).succeeds().prints("file ID   03");
    scratch.flopkit(&["dump", &sample("fat12.img"), "0"]).succeeds().prints("320 sectors of 512 bytes");
}
