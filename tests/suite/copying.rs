//! Copying files and loaders from one disk to another, and from folders that hold more than is wanted.

use flopkit::{Attribute, Boot, FileOptions, Volume};

use crate::common::disks::{blank, bytes_of, offsets, open, poke, whole_files};
use crate::common::{Scratch, noise};

const LINK: std::ops::Range<usize> = 5..7;

/// A bootable FLEX disk, whose system file is neither first nor called FLEX.SYS.
fn flex_system() -> Scratch {
    let (scratch, mut editor) = (Scratch::new(), blank("flex-35x10"));
    let dated = FileOptions::default().with_modified("1981-03-04".parse::<flopkit::Timestamp>().unwrap());
    editor.add_file("ZEBRA.TXT", b"TWO\x09\x02WORDS\r", &dated).unwrap();
    editor.add_file("ERRORS.SYS", &noise(1, 3 * 252), &dated.clone().with_random(true)).unwrap();
    editor.add_file("MINE.SYS", &noise(2, 2520), &dated).unwrap();
    editor.set_attribute("MINE.SYS", Attribute::DeleteProtect, true).unwrap();
    editor.set_label("SYSTEM", None).unwrap();
    editor.install_loader(&[&[0x20, 0x0A][..], &[0; 10], &noise(3, 200)].concat(), false).unwrap();
    editor.link_loader("MINE.SYS").unwrap();
    scratch.write("old.dsk", bytes_of(editor));
    scratch
}

fn listing(volume: &Volume) -> Vec<String> {
    let line = |entry: &flopkit::Entry| {
        let attributes: Vec<_> = entry.attributes().collect();
        format!(
            "{} {:?} {attributes:?} {} {:?}",
            entry.path(),
            entry.modified(),
            entry.is_random(),
            entry.short_name()
        )
    };
    volume.entries().iter().map(line).collect()
}

#[test]
fn a_flex_system_moves_to_a_larger_disk() {
    let scratch = flex_system();
    let run = ["create", "big.dsk", "--format", "flex-80x36", "--from", "old.dsk", "--boot", "old.dsk"];
    assert_eq!(scratch.flopkit(&run).succeeds().stderr(), "");
    let [old, big] = ["old.dsk", "big.dsk"].map(|name| open(&scratch.read(name)));
    assert_eq!(listing(&big), listing(&old));
    assert!(whole_files(&big) == whole_files(&old) && big.findings().is_empty());
    assert_eq!(
        (big.describe().boot, big.describe().label),
        (Boot::System("MINE.SYS".into()), Some("SYSTEM".into()))
    );
    assert_eq!(big.loader().unwrap()[LINK.end..], old.loader().unwrap()[LINK.end..]);
}

#[test]
fn a_loader_is_never_left_linked_to_where_no_system_file_lies() {
    let scratch = flex_system();
    scratch
        .flopkit(&["create", "a.dsk", "--from", "old.dsk", "*.TXT", "--boot", "old.dsk"])
        .succeeds()
        .says("MINE.SYS");
    scratch.flopkit(&["boot", "old.dsk", "-o", "loader.bin"]).succeeds();
    scratch.flopkit(&["create", "b.dsk", "--format", "flex-35x10", "--boot", "loader.bin"]).succeeds();
    scratch.write("c.dsk", scratch.read("old.dsk"));
    scratch.flopkit(&["rm", "c.dsk", "MINE.SYS", "--force"]).succeeds().says("no longer");
    for name in ["a.dsk", "b.dsk", "c.dsk"] {
        assert_eq!(scratch.read(name)[LINK], [0, 0], "{name}");
    }
    scratch.flopkit(&["add", "b.dsk", "--from", "old.dsk", "mine.sys"]).succeeds();
    scratch.flopkit(&["boot", "b.dsk", "old.dsk"]).succeeds();
    scratch.flopkit(&["boot", "b.dsk"]).prints("boots MINE.SYS");
    scratch
        .flopkit(&["create", "pc.img", "--format", "fat12-360k", "--boot", "old.dsk"])
        .exits(2)
        .says("cannot start");
}

#[test]
fn folders_aliases_and_attributes_of_fat12_are_kept() {
    let (scratch, mut editor) = (Scratch::new(), blank("fat12-360k"));
    editor.make_folder("Sub", "1990-01-02T03:04:06".parse().ok()).unwrap();
    for name in ["Sub/Long name one.txt", "Sub/Long name two.txt", "IO.SYS"] {
        editor.add_file(name, name.as_bytes(), &FileOptions::default()).unwrap();
    }
    editor.remove("Sub/Long name one.txt").unwrap();
    editor.set_attribute("IO.SYS", Attribute::Hidden, true).unwrap();
    editor.set_attribute("IO.SYS", Attribute::Archive, false).unwrap();
    scratch.write("old.img", bytes_of(editor));
    scratch.flopkit(&["create", "new.img", "--format", "fat12-1440k", "--from", "old.img"]).succeeds();
    assert_eq!(listing(&open(&scratch.read("new.img"))), listing(&open(&scratch.read("old.img"))));
    scratch.flopkit(&["add", "new.img", "--from", "old.img"]).exits(2).says("--force");
    scratch
        .flopkit(&["add", "new.img", "--from", "new.img", "io.sys", "--to", "sub", "--as", "B.SYS"])
        .succeeds();
    scratch.flopkit(&["attr", "new.img", "Sub/B.SYS"]).prints("hidden");
}

#[test]
fn across_filesystems_it_says_what_is_lost_and_converts_text() {
    let scratch = flex_system();
    let to_dos = ["create", "pc.img", "--format", "fat12-360k", "--from", "old.dsk", "--text"];
    scratch.flopkit(&to_dos).succeeds().says("random-access maps").says("delete-protect");
    let files = whole_files(&open(&scratch.read("pc.img")));
    assert_eq!((&files["ZEBRA.TXT"][..], &files["MINE.SYS"]), (&b"TWO  WORDS\r\n"[..], &noise(2, 2520)));

    scratch.flopkit(&["mkdir", "pc.img", "DOCS"]).succeeds();
    scratch.flopkit(&["mv", "pc.img", "ZEBRA.TXT", "DOCS"]).succeeds();
    let back = ["create", "back.dsk", "--format", "flex-35x10", "--from", "pc.img", "--exclude", "*.sys"];
    scratch.flopkit(&back).succeeds().says("no folders").says("times of day").says("padded");
    assert_eq!(Vec::from_iter(whole_files(&open(&scratch.read("back.dsk"))).into_keys()), ["ZEBRA.TXT"]);
}

#[test]
fn a_damaged_file_is_refused_by_name() {
    let scratch = flex_system();
    let mut image = scratch.read("old.dsk");
    let sector = offsets(&open(&image), "MINE.SYS")[2];
    poke(&mut image, sector, &[99, 99]);
    scratch.write("old.dsk", image);
    scratch
        .flopkit(&["create", "new.dsk", "--from", "old.dsk"])
        .exits(2)
        .says("MINE.SYS is damaged")
        .says("--exclude");
    assert!(!scratch.path("new.dsk").exists());
    scratch.flopkit(&["create", "new.dsk", "--from", "old.dsk", "--exclude", "mine.sys"]).succeeds();
}

#[test]
fn a_random_file_stays_random_and_extract_says_that_a_folder_cannot_keep_that() {
    let scratch = flex_system();
    scratch
        .flopkit(&["extract", "old.dsk", "-o", "out"])
        .succeeds()
        .says("random-access map of 1 file")
        .says("--from");
    scratch.flopkit(&["add", "old.dsk", "out/ERRORS.SYS", "--force"]).succeeds();
    let volume = open(&scratch.read("old.dsk"));
    assert!(volume.find("ERRORS.SYS").unwrap().is_random() && volume.findings().is_empty());
}

#[test]
fn litter_and_what_is_excluded_stay_out_of_a_new_disk() {
    let scratch = Scratch::new();
    for name in ["A.TXT", ".DS_Store", "._A.TXT", "thumbs.DB", "A.BAK", "build/B.TXT"] {
        scratch.write(&format!("in/{name}"), "x");
    }
    let run = ["create", "a.dsk", "--format", "flex-35x10", "in", "--exclude", "*.bak", "--exclude", "build"];
    scratch.flopkit(&run).succeeds().says(".DS_Store and 2 more");
    assert_eq!(Vec::from_iter(whole_files(&open(&scratch.read("a.dsk"))).into_keys()), ["A.TXT"]);
}

#[test]
fn a_link_goes_where_the_code_of_the_loader_has_it() {
    let scratch = Scratch::new();
    scratch.write("FLEX.SYS", [2, 0xCD, 0, 1, 0x39]);
    // One fetches it with LDD relative to itself, and one branches over it after an LDA.
    scratch.write("fetching", b"\x20\x05\x01\x22\x1F\xFF\xFF\xEC\x8C\xF9\x39");
    scratch.write("branching", b"\x86\xF0\x20\x03\x00\x09\x09\x12");
    let create = |arguments: &[&str]| {
        scratch
            .flopkit(
                &[&["create", "disk.dsk", "--format", "flex-35x10", "--force", "--boot"], arguments].concat(),
            )
            .succeeds();
        scratch.read("disk.dsk")[3..7].to_vec()
    };
    assert_eq!(create(&["fetching", "FLEX.SYS"]), [1, 1, 0xFF, 0xFF]);
    assert_eq!(create(&["branching"]), [3, 0, 0, 0]);
}

#[test]
fn text_does_not_replace_the_records_of_a_random_file() {
    let scratch = Scratch::new();
    scratch.write("disk.dsk", std::fs::read(crate::common::sample("flex.dsk")).unwrap());
    scratch.write("RECORDS.DAT", "one\ntwo\n");
    scratch.flopkit(&["add", "disk.dsk", "RECORDS.DAT", "--text", "--force"]).exits(2).says("random file");
}
