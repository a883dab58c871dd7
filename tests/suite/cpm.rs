//! CP/M: its directory, its commands, and saying what its layout is.

use fastrand::Rng;
use flopkit::{Certainty, Condition, Filesystem, Format, Image, Options, Volume};

use crate::common::cpm::{Machine, library, stepped};
use crate::common::disks::{damage, open, poke, whole_files};
use crate::common::{Scratch, Tree, noise, sample};

const DIRECTORY: usize = 2 * 26 * 128;

fn standard_disk() -> (Vec<u8>, Tree) {
    Machine::standard().write(&library(&mut Rng::with_seed(1)))
}

fn as_standard(image: &[u8]) -> Volume {
    let options = Options::default().with_format(Some("ibm-3740".parse().unwrap()));
    Volume::from_image(Image::from_bytes(image.into()).unwrap(), &options).unwrap()
}

/// The offset of a directory entry on the standard disk.
fn slot(number: usize) -> usize {
    DIRECTORY + stepped(26, 6)[number / 4] * 128 + number % 4 * 32
}

#[test]
fn info_shows_the_parameters_the_margin_and_a_definition() {
    let ((image, truth), scratch) = (standard_disk(), Scratch::new());
    let volume = open(&image);
    assert_eq!(
        (volume.filesystem(), volume.certainty(), volume.format_name()),
        (Filesystem::Cpm, Certainty::Inferred, "cpm-ibm-3740")
    );
    assert_eq!((whole_files(&volume), damage(&volume)), (truth, vec![]));
    scratch.write("disk.img", image);
    scratch
        .flopkit(&["info", "disk.img"])
        .succeeds()
        .prints("a skew of 6")
        .prints("other bytes")
        .prints("diskdef flopkit");
}

#[test]
fn a_raw_image_may_have_short_first_tracks_and_may_end_early() {
    let machine = Machine { sector_size: 512, skew: stepped(16, 5), block_size: 2048, ..Machine::standard() };
    let (image, truth) = machine.write(&library(&mut Rng::with_seed(2)));
    for changed in [&image[16 * 512 - 3328..], &image[..20 * 16 * 512]] {
        let volume = open(changed);
        assert!(whole_files(&volume) == truth, "{}", volume.format_name());
        let options = Options::default().with_format(Some(volume.format_name().parse().unwrap()));
        assert!(whole_files(&Volume::from_image(volume.image().clone(), &options).unwrap()) == truth);
    }
}

#[test]
fn the_frames_of_the_altair_are_unpacked() {
    let skew =
        (0..32).map(|logical| [0, 8, 16, 24][logical % 4] + [0, 2, 4, 6, 1, 3, 5, 7][logical / 4]).collect();
    let mut files = library(&mut Rng::with_seed(3));
    files.retain(|_, contents| contents.len() <= 16 << 10);
    let (plain, truth) = Machine { skew, block_size: 2048, ..Machine::standard() }.write(&files);
    let mut image = vec![0; 77 * 32 * 137];
    for (number, sector) in plain.chunks(128).enumerate() {
        let (track, place) = (number / 32, number % 32);
        let start = if track < 6 { number * 137 + 3 } else { (track * 32 + place * 17 % 32) * 137 + 7 };
        poke(&mut image, start, sector);
    }
    assert!(whole_files(&open(&image)) == truth);
}

#[test]
fn random_files_leave_it_in_doubt_until_the_format_is_given() {
    let files: Tree = (0..3).map(|number| (format!("F{number}.LZH"), noise(number, 30 * 1024))).collect();
    let machine = Machine { skew: stepped(26, 5), ..Machine::standard() };
    let scratch = Scratch::new();
    scratch.write("disk.img", machine.write(&files).0);
    scratch.flopkit(&["extract", "disk.img", "-o", "doubtful"]).exits(1).says("in doubt");
    assert!(scratch.tree("doubtful").keys().all(|name| name.ends_with(".damaged")));
    scratch.flopkit(&["rm", "disk.img", "F0.LZH"]).exits(2);
    scratch.flopkit(&["extract", "disk.img", "-o", "out", "--format", "cpm-ibm-3740,skew=5"]).succeeds();
    assert!(scratch.tree("out") == files);
}

#[test]
fn users_attributes_labels_stamps_and_odd_names() {
    let ((mut image, truth), scratch) = (standard_disk(), Scratch::new());
    image[slot(0)] = 7;
    image[slot(1) + 9] |= 0x80;
    poke(&mut image, slot(2) + 1, b"a/b     ");
    let last: [u8; 32] = image[slot(3)..][..32].try_into().unwrap();
    poke(&mut image, slot(20), &last);
    // Day 2,557 is the last of 1984.
    poke(&mut image, slot(3), &[&[0x21][..], &[0; 14], &[0xFD, 0x09, 0x23, 0x59], &[0; 13]].concat());
    poke(&mut image, slot(21), &[&b"\x20WORK       "[..], &[0; 20]].concat());
    scratch.write("disk.img", &image);
    scratch
        .flopkit(&["ls", "disk.img", "--json"])
        .succeeds()
        .prints("7/F0.TXT")
        .prints("read-only")
        .prints("1984-12-31T23:59");
    scratch.flopkit(&["extract", "disk.img", "-o", "out"]).succeeds();
    let mut found = Vec::from_iter(scratch.tree("out").into_values());
    found.sort_by_key(Vec::len);
    assert!(found == Vec::from_iter(truth.into_values()));
    scratch.flopkit(&["label", "disk.img"]).succeeds().prints("WORK");
    scratch.flopkit(&["rm", "disk.img", "F1.TXT"]).exits(2).says("read-only");
}

#[test]
fn check_finds_shared_blocks_broken_extents_and_holes() {
    // Slots 6 and 7 are the two extents of F6.TXT, and block 2 is the first of F0.TXT.
    for (offset, value, name, condition) in [
        (slot(6) + 16, 2, "cross-link", Condition::Damaged),
        (slot(6) + 17, standard_disk().0[slot(6) + 16], "cross-link", Condition::Damaged),
        (slot(6) + 16, 250, "bad-link", Condition::Damaged),
        (slot(6), 0xE5, "broken-extent", Condition::Damaged),
        (slot(7) + 12, 0, "broken-extent", Condition::Damaged),
        (slot(7) + 15, 100, "broken-extent", Condition::Damaged),
        (slot(7), 0x77, "bad-directory", Condition::Damaged),
        (slot(7) + 15, 1, "spare-blocks", Condition::Likely),
        (slot(6) + 17, 0, "sparse-file", Condition::Likely),
    ] {
        let (mut image, _) = standard_disk();
        image[offset] = value;
        let volume = as_standard(&image);
        assert!(
            volume.findings().iter().any(|finding| finding.name() == name),
            "{name}: {:?}",
            volume.findings()
        );
        assert_eq!(volume.find("F6.TXT").unwrap().condition(), condition, "{name}");
        assert!(open(&image).find("F6.TXT").unwrap().condition() != Condition::Whole, "{name}");
    }
}

#[test]
fn a_hole_reads_as_zeros() {
    let (mut image, mut truth) = standard_disk();
    image[slot(6) + 17] = 0;
    truth.get_mut("F6.TXT").unwrap()[1024..2048].fill(0);
    let volume = as_standard(&image);
    assert!(volume.read_partial(volume.find("F6.TXT").unwrap()) == truth["F6.TXT"]);
}

#[test]
fn text_programs_and_deleted_files_of_the_sample() {
    let (scratch, disk) = (Scratch::new(), sample("cpm.img"));
    assert_eq!(
        scratch.flopkit(&["cat", &disk, "README.TXT", "--text"]).succeeds().stdout(),
        "A CP/M disk, made by flopkit.\n"
    );
    assert_eq!(scratch.flopkit(&["cat", &disk, "README.TXT"]).output.stdout.len(), 128);
    scratch.flopkit(&["program", &disk, "HELLO.COM"]).succeeds().prints("0100");
    scratch.flopkit(&["cat", &disk, "DRAFT.TXT", "--deleted", "--text"]).succeeds().prints("still here");
}

#[test]
fn each_machine_gets_a_disk_that_shows_its_layout_in_any_container() {
    let (scratch, files) = (Scratch::new(), library(&mut Rng::with_seed(4)));
    let files: Tree = files.into_iter().take(7).collect();
    files.iter().for_each(|(name, contents)| scratch.write(&format!("in/{name}"), contents));
    for format in Format::all().iter().filter(|format| format.filesystem() == Filesystem::Cpm) {
        // No floppy in FM or MFM holds the tracks of the Intel.
        for image in
            ["disk.img", "disk.imd"].into_iter().take(if format.name() == "cpm-intel-mds" { 1 } else { 2 })
        {
            scratch.flopkit(&["create", image, "--format", format.name(), "in", "--force"]).succeeds();
            let volume = open(&scratch.read(image));
            assert!(
                whole_files(&volume) == files && volume.format_name() == format.name(),
                "{} is {}",
                format.name(),
                volume.format_name()
            );
        }
    }
}

#[test]
fn a_write_needs_the_whole_layout() {
    let scratch = Scratch::new();
    scratch.write("TINY.TXT", "x");
    scratch.flopkit(&["create", "disk.img", "--format", "kaypro-2"]).succeeds().says("--format");
    scratch.flopkit(&["add", "disk.img", "TINY.TXT"]).exits(2).says("--format");
    scratch.flopkit(&["add", "disk.img", "TINY.TXT", "--format", "kaypro-2"]).succeeds();
    scratch.flopkit(&["add", "disk.img", "TINY.TXT", "--as", "MORE.TXT"]).exits(2).says("--format");
}

#[test]
fn files_move_between_user_areas_which_come_and_go() {
    let ((image, truth), scratch) = (standard_disk(), Scratch::new());
    scratch.write("disk.img", image);
    scratch.write("new.bin", noise(1, 40 * 1024));
    scratch.flopkit(&["mv", "disk.img", "F7.TXT", "3/MOVED.TXT"]).succeeds();
    scratch.flopkit(&["attr", "disk.img", "3/MOVED.TXT", "--set", "system"]).succeeds();
    scratch.flopkit(&["add", "disk.img", "new.bin", "--to", "15"]).succeeds();
    let volume = open(&scratch.read("disk.img"));
    assert!(
        whole_files(&volume)["3/MOVED.TXT"] == truth["F7.TXT"]
            && whole_files(&volume)["15/NEW.BIN"] == noise(1, 40 * 1024)
    );
    scratch.flopkit(&["create", "copy.img", "--format", "kaypro-4", "--from", "disk.img"]).succeeds();
    assert!(whole_files(&open(&scratch.read("copy.img"))) == whole_files(&volume));
    scratch.flopkit(&["rm", "disk.img", "3/MOVED.TXT"]).succeeds();
    assert!(open(&scratch.read("disk.img")).find("3").is_err());
    scratch.flopkit(&["mkdir", "disk.img", "DOCS"]).exits(2).says("1 to 15");
}

#[test]
fn definitions_are_read_as_people_save_them() {
    let clean = "# Mine\ndiskdef other\n  seclen 512\nend\n\ndiskdef Mine ; 8-inch\n  seclen 128\n  tracks 77\n  sectrk 26\n\tblocksize\t1024\n  maxdir 64\n  skew 6\n  boottrk 2\n  os 2.2\nend";
    let utf16 = [0xFEFF].into_iter().chain(clean.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let ((image, truth), scratch) = (standard_disk(), Scratch::new());
    scratch.write("disk.img", image);
    let saved: [Vec<u8>; 6] = [
        clean.into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        format!("\u{FEFF}{}", clean.to_uppercase()).into(),
        [b"# M\xFCller\n", clean.as_bytes()].concat(),
        utf16,
    ];
    for file in saved {
        scratch.write("diskdefs", file);
        let read = scratch
            .flopkit(&["cat", "disk.img", "F7.TXT", "--diskdefs", "diskdefs", "--format", "mine"])
            .succeeds();
        assert!(read.output.stdout == truth["F7.TXT"]);
    }
    scratch.flopkit(&["ls", "disk.img", "--diskdefs", "diskdefs"]).exits(2).says("other, Mine");
    scratch
        .flopkit(&["ls", "disk.img", "--diskdefs", "diskdefs", "--format", "other"])
        .exits(2)
        .says("has no tracks");
}

#[test]
fn a_given_layout_that_the_files_contradict_allows_no_edit() {
    let scratch = Scratch::new();
    scratch.write("disk.img", standard_disk().0);
    scratch.flopkit(&["rm", "disk.img", "F0.TXT", "--format", "ibm-3740,skew=19"]).exits(2);
    scratch
        .flopkit(&["check", "disk.img", "--format", "ibm-3740,skew=19"])
        .prints("fit `cpm-ibm-3740` far better");
}

#[test]
fn a_long_file_is_added_only_where_one_shows_the_extent_mask() {
    let (scratch, mut files) = (Scratch::new(), library(&mut Rng::with_seed(7)));
    files.retain(|_, contents| contents.len() <= 16 << 10);
    scratch.write("disk.img", crate::common::disks::disk("cpm-kaypro-4", &files));
    scratch.write("LONG", noise(1, 20_000));
    scratch.write("SHORT", noise(1, 2000));
    scratch.flopkit(&["add", "disk.img", "LONG"]).exits(2).says("more than 16K");
    scratch.flopkit(&["add", "disk.img", "SHORT"]).succeeds();
}

#[test]
fn a_file_whose_records_run_backwards_makes_no_wrong_one_whole() {
    let mut files = library(&mut Rng::with_seed(8));
    let backwards =
        crate::common::cpm::prose(&mut Rng::with_seed(9), 16 << 10).rchunks(128).flatten().copied().collect();
    files.retain(|name, _| name.as_str() > "F5");
    files.insert("F0.SYS".into(), backwards);
    let (image, truth) =
        Machine { skew: stepped(26, 1), block_size: 2048, ..Machine::standard() }.write(&files);
    assert!(whole_files(&open(&image)).iter().all(|(name, contents)| truth[name] == *contents));
}

#[test]
fn files_on_the_same_blocks_are_twins_unless_one_wrong_number_could_make_them_so() {
    for (blocks, condition) in [(1, Condition::Damaged), (2, Condition::Whole)] {
        let files: Tree =
            (0..2).map(|number| (format!("F{number}.BIN"), noise(number, blocks << 10))).collect();
        let (mut image, _) = Machine::standard().write(&files);
        image.copy_within(slot(0) + 16..slot(0) + 32, slot(1) + 16);
        assert_eq!(Vec::from_iter(as_standard(&image).files().map(|file| file.condition())), [condition; 2]);
    }
}

#[test]
fn a_second_directory_leaves_the_disk_in_doubt_unless_it_lies_in_a_file() {
    let machine = |reserved| Machine { reserved, ..Machine::standard() };
    let texts = library(&mut Rng::with_seed(4));
    let text: Vec<u8> = texts.values().flatten().copied().collect();
    let many: Tree = text
        .chunks(2048)
        .take(30)
        .zip(0..)
        .map(|(part, number)| (format!("OLD{number}.TXT"), part.into()))
        .collect();
    let (old, _) = machine(0).write(&many);

    // The disk is used again with reserved tracks, in which its first directory stays.
    let (mut reused, _) = machine(3).write(&Tree::from([("NEW.TXT".into(), text[..20_480].into())]));
    reused[..3 * 26 * 128].copy_from_slice(&old[..3 * 26 * 128]);
    let untouched = 11 * 26 * 128;
    reused[untouched..].copy_from_slice(&old[untouched..]);
    let volume = open(&reused);
    assert!(
        volume.certainty() == Certainty::Doubtful
            && whole_files(&volume).is_empty()
            && volume.edit().is_err()
    );

    let (carrier, truth) = machine(2).write(&Tree::from([("DISK.IMG".into(), old[..80 << 10].into())]));
    assert!(whole_files(&open(&carrier)).iter().all(|(name, contents)| truth.get(name) == Some(contents)));
}

#[test]
fn nothing_is_added_where_a_variant_of_a_known_machine_has_its_directory() {
    let machine = Machine { entries: 128, ..Machine::standard() };
    let (image, _) = machine.write(&library(&mut Rng::with_seed(1)));
    let mut editor = open(&image).edit().unwrap();
    let refused = editor.add_file("NEW.BIN", &noise(1, 3000), &Default::default()).unwrap_err();
    assert!(refused.to_string().contains("needs the whole layout"), "{refused}");
}
