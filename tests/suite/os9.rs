//! OS-9 volumes laid out by hand, and what the commands do with them.

use flopkit::{Certainty, Code, Condition, Container, Filesystem};

use crate::common::disks::{damage, disk, files, find, offsets, open, poke, whole_files};
use crate::common::{Scratch, Tree, noise, sample};

/// 630 sectors. The root is at 2, and has one file whose second segment lies ahead of its first.
fn by_hand() -> (Vec<u8>, Tree) {
    let (mut image, contents) = (vec![0xE5; 630 * 256], noise(1, 700));
    image[..8 * 256].fill(0);
    poke(&mut image, 0, &[0, 2, 0x76, 18, 0, 79, 0, 1, 0, 0, 2, 0, 0, 0xFF, 0x12, 0x34, 2, 0, 18]);
    poke(&mut image, 26, b"\x53\x0C\x18\x09\x1EWor\xEB");
    poke(&mut image, 256, &[0xFF]);
    poke(&mut image, 2 * 256, &[0xBF, 0, 0, 83, 12, 24, 9, 30, 1, 0, 0, 0, 96, 83, 12, 24, 0, 0, 3, 0, 1]);
    for (number, (name, descriptor)) in
        [(&b".\xAE"[..], 2), (b"\xAE", 2), (b"Letter.tx\xF4", 4)].into_iter().enumerate()
    {
        poke(&mut image, 3 * 256 + 32 * number, name);
        image[3 * 256 + 32 * number + 31] = descriptor;
    }
    poke(
        &mut image,
        4 * 256,
        &[0x0B, 0, 7, 84, 2, 29, 23, 59, 1, 0, 0, 2, 0xBC, 84, 1, 2, 0, 0, 6, 0, 2, 0, 0, 5, 0, 1],
    );
    poke(&mut image, 6 * 256, &contents[..512]);
    poke(&mut image, 5 * 256, &contents[512..]);
    (image, Tree::from([("Letter.txt".into(), contents)]))
}

#[test]
fn a_file_has_its_segments_owner_permissions_and_both_dates() {
    let (image, truth) = by_hand();
    let volume = open(&image);
    assert_eq!((volume.filesystem(), volume.certainty()), (Filesystem::Os9, Certainty::Stated));
    assert_eq!((whole_files(&volume), damage(&volume)), (truth, vec![]));
    let scratch = Scratch::new();
    scratch.write("disk.dsk", image);
    scratch.flopkit(&["info", "disk.dsk"]).succeeds().prints("Work");
    let listed = scratch.flopkit(&["ls", "disk.dsk", "--json"]).succeeds();
    ["1984-02-29T23:59", "1984-01-02", "\"owner\": 7", "public-read"]
        .into_iter()
        .fold(listed, |run, words| run.prints(words));
}

#[test]
fn two_names_for_a_file_are_whole_unless_a_lost_descriptor_may_belong_to_one() {
    let (mut image, mut truth) = by_hand();
    image[2 * 256 + 12] += 32;
    poke(&mut image, 3 * 256 + 96, b"Twi\xEE");
    image[3 * 256 + 127] = 4;
    truth.insert("Twin".into(), truth["Letter.txt"].clone());
    // A sector that is merely in use, as a bad one is, says nothing against them.
    image[257] = 0x80;
    assert_eq!(whole_files(&open(&image)), truth);

    image[257] = 0xC0;
    image[8 * 256..9 * 256].fill(0);
    poke(&mut image, 8 * 256, &[0x0B, 0, 7, 84, 2, 29, 23, 59, 1, 0, 0, 0, 5, 84, 1, 2, 0, 0, 9, 0, 1]);
    assert_eq!(whole_files(&open(&image)), Tree::new());
}

/// With larger clusters, what a small file loses stays within the cluster of its descriptor.
#[test]
fn a_small_file_whose_record_or_descriptor_leads_elsewhere_is_damaged() {
    for format in ["os9-40x2x18", "os9-40x2x18,cluster=4"] {
        let image = disk(format, &Tree::from([("NOTE".into(), b"Hello".to_vec())]));
        let data = image.chunks(256).position(|sector| sector.starts_with(b"Hello")).unwrap();
        let record = find(&image, b"NOT\xC5");
        let first_segment = (data - 1) * 256 + 16;
        for (offset, value) in [(record + 31, data as u8), (first_segment + 1, 4)] {
            let mut harmed = image.clone();
            harmed[offset] = value;
            let conditions: Vec<Condition> = open(&harmed).files().map(|file| file.condition()).collect();
            assert_eq!(conditions, [Condition::Damaged], "{format}, byte {offset}");
        }
    }
}

#[test]
fn an_image_may_end_after_the_last_sector_in_use_and_grows_when_written_to() {
    let (image, mut truth) = by_hand();
    let scratch = Scratch::new();
    scratch.write("short.dsk", &image[..8 * 256]);
    scratch.write("more", noise(2, 3000));
    scratch.flopkit(&["add", "short.dsk", "more"]).succeeds();
    truth.insert("more".into(), noise(2, 3000));
    assert_eq!(whole_files(&open(&scratch.read("short.dsk"))), truth);
    assert!(open(&image[..7 * 256]).files().all(|file| file.condition().is_damaged()));
}

#[test]
fn headers_of_emulators_are_kept_around_any_filesystem() {
    let vdk = b"dk\x0C\x00\x10\x10\x00\x00\x23\x01\x00\x00";
    for (header, container) in [(&[18, 1][..], Container::Jvc), (vdk, Container::Vdk)] {
        for format in ["os9-35x1x18", "rsdos-35", "flex-35x18"] {
            let (truth, scratch) = (files(&[3, 20]), Scratch::new());
            scratch.write("disk", [header, &disk(format, &truth)].concat());
            scratch.flopkit(&["rm", "disk", "F0.BIN"]).succeeds();
            let (edited, volume) = (scratch.read("disk"), open(&scratch.read("disk")));
            assert!(edited.starts_with(header) && volume.image().container() == container, "{format}");
            assert_eq!(Vec::from_iter(whole_files(&volume).into_values()), [truth["F1.BIN"].clone()]);
        }
    }
}

#[test]
fn every_layout_survives_every_container() {
    let (truth, scratch) = (files(&[1, 90, 40]), Scratch::new());
    for format in ["os9-40x2x18", "os9-40x2x16,track0=10", "os9-35x1x16,track0=10,cluster=2", "rsdos-40"] {
        scratch.write("disk.dsk", disk(format, &truth));
        for capture in ["disk.imd", "disk.hfe", "disk.dmk"] {
            scratch.flopkit(&["convert", "disk.dsk", "-o", capture, "--force"]).succeeds();
            assert!(whole_files(&open(&scratch.read(capture))) == truth, "{format} in {capture}");
            scratch.flopkit(&["convert", capture, "-o", "back.dsk", "--force"]).succeeds();
            assert!(scratch.read("back.dsk") == scratch.read("disk.dsk"), "{format} from {capture}");
        }
    }
}

fn side_after_side(image: &[u8]) -> Vec<u8> {
    let side = |head: usize| image.chunks(18 * 256).skip(head).step_by(2);
    side(0).chain(side(1)).flatten().copied().collect()
}

#[test]
fn an_image_with_one_side_after_the_other_is_read_so_if_its_descriptors_show_it() {
    let (mut truth, scratch) = (files(&[20, 30, 9, 40, 25]), Scratch::new());
    scratch.write("disk.dsk", side_after_side(&disk("os9-40x2x18", &truth)));
    scratch.flopkit(&["info", "disk.dsk"]).succeeds().prints("order=side-after-side").prints("inferred");
    truth.insert("more".into(), noise(2, 20_000));
    scratch.write("more", &truth["more"]);
    scratch.flopkit(&["add", "disk.dsk", "more"]).succeeds();
    assert!(whole_files(&open(&scratch.read("disk.dsk"))) == truth);
}

#[test]
fn a_lone_file_on_an_image_with_one_side_after_the_other_is_in_doubt() {
    let (truth, scratch) = (Tree::from([("LONE".into(), noise(1, 30_000))]), Scratch::new());
    let plain = disk("os9-40x2x18", &truth);
    assert_eq!(open(&plain).certainty(), Certainty::Stated);
    scratch.write("disk.dsk", side_after_side(&plain));
    let format = "os9-40x2x18,order=side-after-side";
    scratch.flopkit(&["extract", "disk.dsk"]).exits(1).says(format).says("LONE.damaged");
    scratch.flopkit(&["extract", "disk.dsk", "--format", format, "-o", "out"]).succeeds();
    assert!(scratch.tree("out") == truth);
}

#[test]
fn a_deleted_file_on_an_image_with_one_side_after_the_other_is_in_doubt() {
    let scratch = Scratch::new();
    scratch.write("disk.dsk", disk("os9-40x2x18", &Tree::from([("LONE".into(), noise(1, 30_000))])));
    scratch.flopkit(&["rm", "disk.dsk", "LONE"]).succeeds();
    let mut image = side_after_side(&scratch.read("disk.dsk"));
    // Some formatters fill with a pattern.
    for sector in image.chunks_mut(256).filter(|sector| **sector == [0xE5; 256]) {
        sector.copy_from_slice(&[0x6D, 0xB6].repeat(128));
    }
    scratch.write("disk.dsk", image);
    scratch.flopkit(&["extract", "disk.dsk", "--deleted"]).exits(1).says("_ONE.damaged");
}

#[test]
fn blank_slack_after_a_short_first_track_is_no_lost_side() {
    for count in [1, 6] {
        let truth = Tree::from_iter((0..count).map(|number| (format!("F{number}"), noise(number, 700))));
        let volume = open(&disk("os9-80x2x16,track0=10,cluster=32", &truth));
        assert_eq!((volume.certainty(), whole_files(&volume)), (Certainty::Stated, truth));
    }
}

#[test]
fn a_blank_side_is_noticed_after_a_short_first_track() {
    let mut image = disk("os9-40x2x16,track0=10", &Tree::from([("LONE".into(), noise(1, 30_000))]));
    // The descriptor is the first sector of side 1, so it moves to the end of the root directory's run.
    let (record, own) = (find(&image, b"LON\xC5"), offsets(&open(&image), "LONE")[0]);
    image.copy_within(own..own + 256, 9 * 256);
    image[2 * 256 + 20] -= 1;
    image[record + 31] = 9;
    image[257] &= !0x20;
    assert_eq!((damage(&open(&image)), whole_files(&open(&image)).len()), (vec![], 1));

    image[10 * 256..].chunks_mut(16 * 256).step_by(2).for_each(|track| track.fill(0));
    assert_eq!((open(&image).certainty(), whole_files(&open(&image))), (Certainty::Doubtful, Tree::new()));
}

#[test]
fn the_bitmap_is_compared_with_the_files() {
    for (offset, value, code) in [(256, 0xFE, Code::BadBitmap), (260, 1, Code::LostSectors)] {
        let (mut image, truth) = by_hand();
        image[offset] = value;
        assert_eq!((damage(&open(&image)), whole_files(&open(&image))), (vec![code], truth));
    }
    let (mut image, _) = by_hand();
    image[4 * 256 + 23] = 9;
    assert!(whole_files(&open(&image)).is_empty(), "a segment has moved to free space");
}

#[test]
fn a_module_is_listed_and_one_that_fails_its_crc_is_damaged() {
    let (scratch, mut image) = (Scratch::new(), std::fs::read(sample("os9.dsk")).unwrap());
    scratch
        .flopkit(&["program", &sample("os9.dsk"), "CMDS/done"])
        .succeeds()
        .prints("Done")
        .prints("program")
        .prints("0012");
    let code = find(&image, b"\x5F\x10\x3F\x06");
    image[code] ^= 0x10;
    scratch.write("disk.dsk", image);
    scratch.flopkit(&["check", "disk.dsk"]).exits(1).prints("bad-module").prints("Done");
    scratch.flopkit(&["extract", "disk.dsk", "-o", "out"]).exits(1);
    assert!(scratch.tree("out").contains_key("CMDS/done.damaged"));
}

#[test]
fn deleted_files_are_graded() {
    let scratch = Scratch::new();
    scratch.write("disk.dsk", std::fs::read(sample("os9.dsk")).unwrap());
    scratch.flopkit(&["rm", "disk.dsk", "CMDS/done"]).succeeds();
    let grades = || {
        let volume = open(&scratch.read("disk.dsk"));
        let deleted = volume.deleted().iter().filter(|file| !file.is_folder());
        Vec::from_iter(deleted.map(|file| (file.name().to_owned(), file.condition())))
    };
    assert_eq!(grades(), [("_one".into(), Condition::Whole), ("_raft".into(), Condition::Likely)]);
    scratch.write("new", "x");
    scratch.flopkit(&["add", "disk.dsk", "new"]).succeeds();
    assert_eq!(grades()[0].1, Condition::Overwritten);
}

#[test]
fn a_moved_folder_points_to_its_new_parent_and_permissions_guard() {
    let scratch = Scratch::new();
    scratch.write("disk.dsk", std::fs::read(sample("os9.dsk")).unwrap());
    scratch.flopkit(&["mv", "disk.dsk", "DOCS", "CMDS"]).succeeds();
    let (image, volume) = (scratch.read("disk.dsk"), open(&scratch.read("disk.dsk")));
    let (records, parent) = (offsets(&volume, "CMDS/DOCS")[1], offsets(&volume, "CMDS")[0]);
    assert_eq!(usize::from(image[records + 31]), parent / 256);
    scratch.flopkit(&["attr", "disk.dsk", "ReadMe", "--clear", "write"]).succeeds();
    scratch.flopkit(&["rm", "disk.dsk", "ReadMe"]).exits(2);
    scratch.flopkit(&["check", "disk.dsk"]).succeeds();
    scratch.flopkit(&["ls", "disk.dsk", "--salvage"]).succeeds().says("does not salvage");
}

#[test]
fn harm_to_a_module_or_a_directory_is_never_silent() {
    let sound = std::fs::read(sample("os9.dsk")).unwrap();
    let [module, folder] = ["CMDS/done", "DOCS"].map(|path| offsets(&open(&sound), path));
    // The size of a module's file, its header, the size of a directory, and the mark of one.
    for (offset, change) in
        [(module[0] + 12, 0x08), (module[1] + 7, 0x01), (folder[0] + 12, 0xC0), (folder[0], 0x80)]
    {
        let (scratch, mut image) = (Scratch::new(), sound.clone());
        image[offset] ^= change;
        scratch.write("disk.dsk", image);
        scratch.flopkit(&["extract", "disk.dsk"]).exits(1);
    }
}
