//! Doubt and loss survive every step: reading, undeleting, editing, repairing and converting.

use flopkit::{Code, Condition, Container, Editor, Entry, ErrorKind, FileOptions, Volume};

use crate::common::disks::{
    SMALL_FORMATS, blank, bytes_of, damage, disk, files, find, offsets, open, poke, set_fat, whole_files,
};
use crate::common::{Scratch, Tree, noise};

fn conditions(entries: &[Entry]) -> Vec<Condition> {
    entries.iter().map(Entry::condition).collect()
}

/// The image as an IMD in which the sector that starts with `start` fails its CRC.
fn with_bad_crc(image: &[u8], start: &[u8]) -> Vec<u8> {
    let mut imd = open(image).to_image(Container::Imd).unwrap().to_bytes().unwrap();
    let sector = find(&imd, start);
    imd[sector - 1] = 5;
    imd
}

#[test]
fn a_size_cut_to_a_cluster_or_to_nothing_gives_no_short_file() {
    let contents = noise(1, 1100);
    let sound = disk("fat12-160k", &Tree::from([("A.BIN".into(), contents.clone())]));
    for size in [1024u16, 512, 0] {
        let mut image = sound.clone();
        poke(&mut image, find(&sound, b"A       BIN") + 28, &size.to_le_bytes());
        let volume = open(&image);
        assert_eq!(conditions(volume.entries()), [Condition::Damaged], "{size}");
        assert!(volume.read_partial(&volume.entries()[0]).starts_with(&contents));
    }
}

#[test]
fn a_spare_last_cluster_is_a_habit_of_the_x68000_alone() {
    let mut image = disk("fat12-pc98-1232k", &Tree::from([("A.BIN".into(), noise(1, 3072))]));
    let record = find(&image, b"A       BIN");
    poke(&mut image, record + 28, &2048u16.to_le_bytes());
    assert_eq!(conditions(open(&image).entries()), [Condition::Damaged]);
    poke(&mut image, 0, b"\x60\x3C\x90X68IPL30");
    assert_eq!((whole_files(&open(&image))["A.BIN"].len(), damage(&open(&image))), (2048, vec![]));
}

#[test]
fn a_file_that_may_have_lost_only_zeros_is_likely_and_a_repair_sets_it_aside() {
    let mut image =
        disk("fat12-160k", &Tree::from([("A.BIN".into(), [noise(1, 512), vec![0; 99]].concat())]));
    let record = find(&image, b"A       BIN");
    poke(&mut image, record + 28, &512u16.to_le_bytes());
    assert_eq!(conditions(open(&image).entries()), [Condition::Likely]);
    assert!(open(&image).repair().unwrap().volume.find("A.BIN").is_err());
}

#[test]
fn two_fats_that_disagree_with_equal_right_vouch_for_neither_chain() {
    let mut image = disk("fat12-160k", &files(&[8, 2]));
    [(2, 4), (4, 3), (3, 5)].into_iter().for_each(|(cluster, next)| set_fat(&mut image, 1024, cluster, next));
    let volume = open(&image);
    assert_eq!(conditions(volume.entries()), [Condition::Damaged, Condition::Whole]);
    assert_eq!(volume.edit().unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn a_random_flag_that_the_sectors_do_not_bear_out_costs_no_byte() {
    let tree = files(&[5, 1]);
    let mut image = disk("flex-35x10", &tree);
    offsets(&open(&image), "F0.BIN").into_iter().for_each(|sector| image[sector + 3] = 0);
    image[4 * 256 + 16 + 19] = 2;
    let volume = open(&image);
    assert_eq!(volume.read(&volume.entries()[0]).unwrap_err().kind(), ErrorKind::Damaged);
    assert!(whole_files(&volume.repair().unwrap().volume)["F0.BAD"] == tree["F0.BIN"]);

    let (mut editor, mut options) = (blank("flex-35x10"), FileOptions::default());
    options.random = true;
    editor.add_file("MAPPED.DAT", &tree["F0.BIN"], &options).unwrap();
    let mut image = bytes_of(editor);
    image[4 * 256 + 16 + 19] = 0;
    assert_eq!(conditions(open(&image).entries()), [Condition::Damaged], "the map must not pass for data");
}

#[test]
fn a_flex_chain_that_strays_into_a_deleted_file_of_its_length_is_damaged() {
    let mut editor = open(&disk("flex-35x10", &files(&[3, 3]))).edit().unwrap();
    editor.remove("F1.BIN").unwrap();
    let mut image = bytes_of(editor);
    poke(&mut image, 4 * 256 + 16 + 13, &[1, 4]);
    assert_eq!(conditions(open(&image).entries()), [Condition::Damaged]);
}

#[test]
fn a_deleted_flex_file_is_not_whole_once_another_may_have_had_its_sectors() {
    // The disk is full, so a new file gets the sectors of the last one deleted, and the first vacant record.
    let mut editor = open(&disk("flex-35x10", &files(&[1, 3, 336]))).edit().unwrap();
    let add = |editor: &mut Editor, name: &str, sectors: usize| {
        editor.add_file(name, &noise(77, 252 * sectors), &FileOptions::default()).unwrap();
    };
    editor.remove("F1.BIN").and(editor.remove("F0.BIN")).unwrap();
    add(&mut editor, "LATER.BIN", 3);
    editor.remove("LATER.BIN").unwrap();
    add(&mut editor, "LAST.BIN", 1);
    assert_eq!(conditions(open(&bytes_of(editor)).deleted()), [Condition::Likely]);
}

#[test]
fn a_repair_makes_no_deleted_file_good_that_lay_on_a_bad_sector() {
    for format in SMALL_FORMATS {
        let tree = files(&[2, 6, 2]);
        let sound = disk(format, &tree);
        let (sector, directory) = (offsets(&open(&sound), "F1.BIN")[1], find(&sound, b"F2") / 256 * 256);
        let mut editor = open(&sound).edit().unwrap();
        editor.remove("F1.BIN").unwrap();
        let image = bytes_of(editor);
        // The Memorywriter keeps no record of a deleted file.
        for start in [sector, directory].into_iter().take(if format == "memorywriter" { 1 } else { 2 }) {
            let volume = open(&with_bad_crc(&image, &image[start..start + 64]));
            let is_damaged =
                |volume: &Volume| volume.deleted().iter().all(|file| file.condition().is_damaged());
            assert!(is_damaged(&volume) && !volume.deleted().is_empty(), "{format}");
            assert!(is_damaged(&volume.repair().unwrap().volume), "{format}");
        }
    }
}

#[test]
fn a_repair_makes_no_loader_good_that_lay_on_a_bad_sector() {
    let (mut editor, loader) = (blank("flex-35x10"), noise(5, 512));
    editor.install_loader(&loader, false).unwrap();
    let mut image = bytes_of(editor);
    image[0x222] ^= 1;
    let mended = open(&with_bad_crc(&image, &loader[256..300])).repair().unwrap().volume;
    assert_eq!(mended.loader().unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn a_repair_says_so_when_the_copy_lacks_the_other_side() {
    let (scratch, mut first) = (Scratch::new(), disk("memorywriter", &files(&[3])));
    first[0x11000 + 29 + 32] = 0;
    scratch.write("both.img", [first, disk("memorywriter", &files(&[4, 4]))].concat());
    scratch.flopkit(&["check", "both.img", "--repair", "-o", "copy.imd"]).exits(1).says("outside the volume");
}

#[test]
fn the_bad_sector_filler_is_known_in_a_capture_too() {
    let tree = files(&[4, 4]);
    let image = disk("fat12-160k", &tree);
    let mut imd = open(&image).to_image(Container::Imd).unwrap().to_bytes().unwrap();
    let sector = find(&imd, &tree["F1.BIN"][..64]);
    poke(&mut imd, sector, &b"-=[BAD SECTOR]=-".repeat(32));
    assert_eq!(conditions(open(&imd).entries()), [Condition::Whole, Condition::Damaged]);
}

#[test]
fn a_file_that_is_mostly_formatter_fill_gets_a_warning() {
    let filled =
        |sectors: usize| Tree::from([("A.BIN".into(), [noise(1, 1024), vec![0xF6; 512 * sectors]].concat())]);
    assert_eq!(damage(&open(&disk("fat12-160k", &filled(2)))), []);
    let volume = open(&disk("fat12-160k", &filled(3)));
    assert_eq!((whole_files(&volume), damage(&volume)), (filled(3), vec![Code::FillerContents]));
    assert!(volume.edit().is_ok());
}

#[test]
fn growing_a_short_image_does_not_invent_the_sectors_in_between() {
    let mut editor = open(&disk("fat12-160k", &files(&[2, 4, 2, 2]))).edit().unwrap();
    editor.remove("F1.BIN").unwrap();
    let image = bytes_of(editor);
    let mut editor = open(&image[..8 * 512]).edit().unwrap();
    editor.add_file("LONG.BIN", &noise(9, 5000), &FileOptions::default()).unwrap();
    let volume = editor.finish().unwrap().volume;
    assert_eq!(whole_files(&volume).into_keys().collect::<Vec<_>>(), ["F0.BIN", "LONG.BIN"]);
}

#[test]
fn a_replacement_that_fails_leaves_the_old_file() {
    for (format, container) in
        SMALL_FORMATS.into_iter().flat_map(|format| [(format, Container::Raw), (format, Container::Imd)])
    {
        let mut tree = files(&[3, 5, 2]);
        let before = open(&disk(format, &tree)).to_image(container).unwrap().to_bytes().unwrap();
        let (mut editor, mut options) = (open(&before).edit().unwrap(), FileOptions::default());
        options.overwrite = true;
        assert_eq!(
            editor.add_file("F1.BIN", &vec![1; 200_000], &options).unwrap_err().kind(),
            ErrorKind::Full
        );
        let edited = editor.finish().unwrap();
        assert!(edited.changes.is_empty() && edited.volume.image().to_bytes().unwrap() == before, "{format}");

        let mut editor = open(&before).edit().unwrap();
        editor.remove("F0.BIN").unwrap();
        editor.add_file("F1.BIN", &vec![1; 200_000], &options).unwrap_err();
        editor.rename("F2.BIN", "F0.BIN", false).unwrap();
        let moved = tree.remove("F2.BIN").unwrap();
        tree.insert("F0.BIN".into(), moved);
        assert!(whole_files(&open(&bytes_of(editor))) == tree, "{format}");
    }
}

#[test]
fn a_rename_that_fails_leaves_the_file_that_it_would_replace() {
    // The root is full, and a name in mixed case takes two records where the old file frees one.
    let mut tree = files(&[1; 15]);
    tree.insert("SUB/X.BIN".into(), vec![7]);
    let mut editor = open(&disk("fat12-dmf", &tree)).edit().unwrap();
    assert_eq!(editor.rename("SUB/X.BIN", "F3.Bin", true).unwrap_err().kind(), ErrorKind::Full);
    assert!(whole_files(&open(&bytes_of(editor))) == tree);
}

#[test]
fn an_entry_of_one_volume_is_refused_by_another() {
    let [one, other] =
        [1, 2].map(|seed| open(&disk("fat12-160k", &Tree::from([("A.BIN".into(), noise(seed, 700))]))));
    let entry = &one.entries()[0];
    assert_eq!(other.read(entry).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(other.read_partial(entry).is_empty() && other.sectors_of(entry).next().is_none());
    assert!(one.clone().read(entry).is_ok());
    let folder = Scratch::new();
    let targets = flopkit::host::targets(one.entries());
    assert!(flopkit::host::extract(&other, &targets, folder.path("out"), &Default::default()).is_err());

    let mut editor = open(&disk("fat12-160k", &files(&[1]))).edit().unwrap();
    assert_eq!(editor.remove(entry).unwrap_err().kind(), ErrorKind::NotFound);
}

/// A disk with `count` empty files of one name, in a folder that lies below `depth` long names.
fn crowded(depth: usize, count: usize) -> Vec<u8> {
    let folder = vec!["d".repeat(250); depth].join("/");
    let record = [&b"SAME    TXT\x20"[..], &[0; 20]].concat();
    let mut image = disk("fat12-1440k", &Tree::from([(format!("{folder}/LIST"), record.repeat(count))]));
    let list = find(&image, b"LIST       \x20");
    image[list + 11] = 0x10;
    image
}

#[test]
fn thousands_of_namesakes_are_all_renamed() {
    let mended = open(&crowded(1, 8000)).repair().unwrap().volume;
    assert_eq!((mended.files().count(), damage(&mended)), (8000, vec![]));
}

#[test]
fn findings_under_long_paths_take_bounded_room() {
    let volume = open(&crowded(15, 40_000));
    let paths = volume.findings().iter().flat_map(|finding| &finding.files);
    assert!(volume.findings().len() >= 39_999 && paths.map(String::len).sum::<usize>() < 8 << 20);
    assert!(volume.entries().last().unwrap().path().len() > 15 * 250);
}
