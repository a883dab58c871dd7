//! RS-DOS volumes laid out by hand, alone and beside another filesystem.

use flopkit::{Code, Condition, Filesystem};

use crate::common::disks::{damage, disk, files, open, poke, whole_files};
use crate::common::{Scratch, Tree, noise, sample};

const TABLE: usize = (17 * 18 + 1) * 256;
const DIRECTORY: usize = TABLE + 256;
const GRANULE: usize = 9 * 256;

fn record(image: &mut [u8], number: usize, name: &[u8; 11], first_granule: u8, last_bytes: u8) {
    poke(
        image,
        DIRECTORY + 32 * number,
        &[name, &[1, 0, first_granule, 0, last_bytes][..], &[0; 16]].concat(),
    );
}

/// One file, in granules 34 and 32, which lie on either side of the directory.
fn by_hand() -> (Vec<u8>, Tree) {
    let (mut image, contents) = (vec![0xFF; 35 * 18 * 256], noise(1, GRANULE + 300));
    record(&mut image, 0, b"SCORES  DAT", 34, 44);
    (image[TABLE + 34], image[TABLE + 32]) = (32, 0xC2);
    poke(&mut image, 18 * 18 * 256, &contents[..GRANULE]);
    poke(&mut image, 32 * GRANULE, &contents[GRANULE..]);
    (image, Tree::from([("SCORES.DAT".into(), contents)]))
}

#[test]
fn granules_skip_the_directory_track() {
    let (image, truth) = by_hand();
    let volume = open(&image);
    assert_eq!(
        (volume.filesystem(), whole_files(&volume), damage(&volume)),
        (Filesystem::RsDos, truth, vec![])
    );
}

#[test]
fn two_names_for_a_file_are_damaged_if_even_a_shorter_one_is_lost() {
    let (mut image, _) = by_hand();
    record(&mut image, 1, b"TWIN    DAT", 34, 44);
    assert_eq!(whole_files(&open(&image)).len(), 2);
    image[TABLE + 5] = 0xC1;
    let conditions: Vec<Condition> = open(&image).files().map(|file| file.condition()).collect();
    assert_eq!(conditions, [Condition::Damaged; 2]);
}

#[test]
fn decorations_are_no_files_and_a_second_file_of_one_name_is_kept() {
    let (mut image, truth) = by_hand();
    record(&mut image, 1, b"***********", 34, 44);
    record(&mut image, 2, b"-----------", 60, 0);
    record(&mut image, 3, b"SCORES  DAT", 0, 5);
    image[TABLE] = 0xC1;
    poke(&mut image, 0, b"older");
    let scratch = Scratch::new();
    scratch.write("disk.dsk", image);
    scratch.flopkit(&["check", "disk.dsk"]).prints("decoration").prints("duplicate-name");
    scratch.flopkit(&["extract", "disk.dsk", "-o", "out"]);
    let mut contents = Vec::from_iter(scratch.tree("out").into_values());
    contents.sort_by_key(Vec::len);
    assert_eq!(contents, [b"older".to_vec(), truth["SCORES.DAT"].clone()]);
}

#[test]
fn no_harm_to_a_chain_leaves_its_file_whole() {
    for (value, code) in
        [(34, Code::ChainLoop), (5, Code::BadLink), (90, Code::BadLink), (0xC9, Code::LostSectors)]
    {
        let (mut image, _) = by_hand();
        image[TABLE + 34] = value;
        let volume = open(&image);
        assert!(damage(&volume).contains(&code) && whole_files(&volume).is_empty(), "{value}");
    }
}

#[test]
fn a_deleted_program_is_recovered_by_its_own_length() {
    let scratch = Scratch::new();
    scratch.write("disk.dsk", std::fs::read(sample("rsdos.dsk")).unwrap());
    let before = whole_files(&open(&scratch.read("disk.dsk")));
    scratch.flopkit(&["rm", "disk.dsk", "LETTER.BIN"]).succeeds();
    let volume = open(&scratch.read("disk.dsk"));
    let file = volume.deleted().iter().find(|file| file.name() == "_ETTER.BIN").unwrap();
    assert_eq!((file.condition(), &volume.read_partial(file)), (Condition::Likely, &before["LETTER.BIN"]));
}

#[test]
fn machine_code_goes_out_and_back_in_with_its_type() {
    let (scratch, original) = (Scratch::new(), sample("rsdos.dsk"));
    scratch.flopkit(&["program", &original, "LETTER.BIN", "--to", "srec", "-o", "letter.s19"]).succeeds();
    scratch.flopkit(&["program", "letter.s19", "--to", "decb", "-o", "LETTER"]).succeeds();
    assert_eq!(scratch.read("LETTER"), scratch.flopkit(&["cat", &original, "LETTER.BIN"]).output.stdout);
    scratch.flopkit(&["create", "new.dsk", "--format", "rsdos-35", "LETTER"]).succeeds();
    scratch.flopkit(&["add", "new.dsk", "letter.s19", "--text", "--type", "source"]).succeeds();
    let image = scratch.read("new.dsk");
    assert_eq!([&image[DIRECTORY + 11..][..2], &image[DIRECTORY + 43..][..2]], [[2, 0], [3, 0xFF]]);
}

/// An OS-9 disk with a directory by which BASIC could start it. OS-9 does not know of that.
fn shared_with_os9() -> Vec<u8> {
    let mut image = disk("os9-35x1x18", &files(&[3]));
    poke(&mut image, 16 * 18 * 256, &by_hand().0[16 * 18 * 256..19 * 18 * 256]);
    image
}

#[test]
fn of_two_filesystems_the_host_opens_and_a_note_names_the_other() {
    let scratch = Scratch::new();
    scratch.write("disk.dsk", shared_with_os9());
    scratch.flopkit(&["ls", "disk.dsk"]).succeeds().prints("F0.BIN").says("--fs rsdos");
    scratch.flopkit(&["ls", "disk.dsk", "--fs", "rsdos"]).succeeds().prints("SCORES.DAT");
}

#[test]
fn an_edit_of_one_filesystem_never_harms_the_other() {
    let scratch = Scratch::new();
    scratch.write("SMALL", noise(2, 500));
    scratch.write("LARGE", noise(3, 150_000));
    for (filesystem, other, file) in [("os9", "rsdos", "SCORES.DAT"), ("rsdos", "os9", "F0.BIN")] {
        scratch.write("disk.dsk", shared_with_os9());
        let read = || scratch.flopkit(&["cat", "disk.dsk", file, "--fs", other]).succeeds().output.stdout;
        let before = read();
        scratch.flopkit(&["add", "disk.dsk", "LARGE", "--fs", filesystem]).exits(2);
        scratch.flopkit(&["add", "disk.dsk", "SMALL", "--fs", filesystem]).succeeds();
        assert_eq!(read(), before);
    }
}

#[test]
fn side_0_ends_where_side_1_starts() {
    let mut side = by_hand().0;
    side.resize(40 * 18 * 256, 0xFF);
    let scratch = Scratch::new();
    scratch.write("disk.dsk", side.repeat(2));
    scratch.write("LARGE", noise(1, 60 * GRANULE));
    scratch.flopkit(&["add", "disk.dsk", "LARGE"]).succeeds();
    assert!(scratch.read("disk.dsk").ends_with(&side));
}

#[test]
fn a_program_that_is_cut_short_and_a_record_behind_the_end_are_noticed() {
    let sound = std::fs::read(sample("rsdos.dsk")).unwrap();
    for (offset, value) in [(DIRECTORY + 2 * 32 + 15, 9), (DIRECTORY + 32, 0xFF)] {
        let (scratch, mut image) = (Scratch::new(), sound.clone());
        image[offset] = value;
        scratch.write("disk.dsk", image);
        scratch.flopkit(&["extract", "disk.dsk"]).exits(1);
    }
}
