//! Deleted files, and salvage.

use flopkit::{Condition, Editor, Entry, FileOptions, Volume};

use crate::common::disks::{SMALL_FORMATS, bytes_of, disk, files, find, offsets, open, poke, set_fat};
use crate::common::{Scratch, Tree, noise, sample};

fn edited(image: &[u8], change: impl FnOnce(&mut Editor) -> flopkit::Result<()>) -> Vec<u8> {
    let mut editor = open(image).edit().unwrap();
    change(&mut editor).unwrap();
    bytes_of(editor)
}

fn grades(volume: &Volume, entries: &[Entry]) -> Vec<(String, Condition, Vec<u8>)> {
    let files = entries.iter().filter(|entry| !entry.is_folder());
    files.map(|file| (file.path().into(), file.condition(), volume.read_partial(file))).collect()
}

#[test]
fn a_deleted_file_comes_back_with_its_grade() {
    let tree = files(&[2, 6, 2]);
    let expected =
        [("_1.BIN", Condition::Whole), ("_1.BIN", Condition::Likely), ("ID03-T16S04", Condition::Whole)];
    for (format, (name, condition)) in SMALL_FORMATS.into_iter().zip(expected) {
        let volume = open(&edited(&disk(format, &tree), |editor| editor.remove("F1.BIN")));
        assert_eq!(grades(&volume, volume.deleted()), [(name.into(), condition, tree["F1.BIN"].clone())]);
        assert_eq!(volume.salvaged(), []);
    }
}

#[test]
fn a_deleted_file_that_was_written_over_is_never_called_whole() {
    for format in SMALL_FORMATS {
        let image = edited(&disk(format, &files(&[1, 6, 2])), |editor| {
            editor.remove("F0.BIN").and(editor.remove("F1.BIN"))
        });
        // All but the last three sectors or so, which are the end of the deleted file on FLEX.
        let length = if format.starts_with("flex") { open(&image).free_bytes() as usize - 756 } else { 800 };
        let volume = open(&edited(&image, |editor| {
            editor.add_file("NEW.BIN", &noise(9, length), &FileOptions::default())
        }));
        assert_eq!(
            volume.deleted().iter().map(Entry::condition).collect::<Vec<_>>(),
            [Condition::Overwritten],
            "{format}"
        );
    }
}

#[test]
fn a_longer_deleted_file_does_not_pass_for_the_one_that_it_replaced() {
    let mut image = edited(&disk("flex-35x10", &files(&[5, 1])), |editor| editor.remove("F0.BIN"));
    // A stale record for a shorter file that began in the same place.
    let record = find(&image, b"\xFF0\0");
    image.copy_within(record..record + 24, record + 48);
    poke(&mut image, record + 48 + 15, &[1, 3, 0, 3]);
    assert_eq!(
        open(&image).deleted().iter().map(Entry::condition).collect::<Vec<_>>(),
        [Condition::Whole, Condition::Overwritten]
    );
}

#[test]
fn long_names_give_back_the_first_letter_inside_deleted_folders_too() {
    let tree: Tree = (0..12)
        .map(|number| (format!("Old letters/Letter number {number:02}.txt"), noise(number, 700)))
        .collect();
    let scratch = Scratch::new();
    scratch.write("disk.img", disk("fat12-160k", &tree));
    scratch.flopkit(&["rm", "disk.img", "-r", "old letters"]).succeeds();
    scratch.flopkit(&["extract", "disk.img", "--deleted"]).succeeds().prints("12 likely");
    assert_eq!(scratch.tree("disk/_deleted"), tree);
    let listing = scratch.flopkit(&["ls", "disk.img", "--deleted", "--json"]).succeeds().json();
    assert_eq!(
        (&listing["entries"][1]["short_name"], &listing["entries"][1]["origin"]),
        (&"LETTER~1.TXT".into(), &"deleted".into())
    );
}

#[test]
fn every_sample_has_a_draft_to_recover() {
    for name in ["flex.dsk", "fat12.img", "memorywriter.img"] {
        let scratch = Scratch::new();
        scratch.flopkit(&["extract", &sample(name), "--deleted", "--text", "-o", "out"]).succeeds();
        let recovered: Vec<Vec<u8>> = scratch.tree("out/_deleted").into_values().collect();
        assert!(
            recovered.len() == 1 && recovered[0].starts_with(b"This draft was deleted, and is still here.\n")
        );
    }
}

#[test]
fn one_broken_link_loses_nothing() {
    let tree = files(&[2, 9, 2]);
    for (format, condition) in
        SMALL_FORMATS.into_iter().zip([Condition::Whole, Condition::Likely, Condition::Whole])
    {
        let mut image = disk(format, &tree);
        let second = offsets(&open(&image), "F1.BIN")[1];
        match format {
            "flex-35x10" => poke(&mut image, second, &[99, 99]),
            "memorywriter" => poke(&mut image, second + 2, &[99, 99]),
            _ => [512, 1024].into_iter().for_each(|table| set_fat(&mut image, table, 4, 0x999)),
        }
        let volume = open(&image);
        assert_eq!(volume.find("F1.BIN").unwrap().condition(), Condition::Damaged);
        assert_eq!(
            grades(&volume, volume.salvaged()),
            [("F1.BIN".into(), condition, tree["F1.BIN"].clone())]
        );
    }
}

#[test]
fn a_memorywriter_file_needs_neither_directory_nor_every_link() {
    let tree = files(&[1, 4, 7]);
    let sound = disk("memorywriter", &tree);
    for link in offsets(&open(&sound), "F1.BIN").into_iter().flat_map(|sector| [sector, sector + 2]) {
        let mut image = sound.clone();
        poke(&mut image, link, &[99, 99]);
        image[0x11000..0x12000].fill(0);
        let scratch = Scratch::new();
        scratch.write("disk.img", image);
        scratch.flopkit(&["extract", "disk.img", "--salvage"]).exits(1);
        assert!(scratch.tree("disk").into_values().eq(tree.values().cloned()), "{link:#x}");
    }
}

#[test]
fn flex_files_outlive_track_zero() {
    let scratch = Scratch::new();
    scratch.flopkit(&["extract", &sample("flex.dsk"), "--deleted", "-o", "before"]).succeeds();
    let mut image = std::fs::read(sample("flex.dsk")).unwrap();
    image[..2560].fill(0);
    scratch.write("disk.dsk", image);
    scratch.flopkit(&["extract", "disk.dsk", "--salvage"]).exits(1);
    let sorted = |folder: &str| scratch.tree(folder).into_values().collect::<std::collections::BTreeSet<_>>();
    assert!(sorted("disk/_salvaged") == sorted("before"));
}

#[test]
fn fat12_folders_outlive_the_boot_sector_both_fats_and_the_root() {
    let tree = Tree::from([
        ("TOP/Inner folder/Deep file.bin".into(), noise(1, 5000)),
        ("TOP/A.BIN".into(), noise(2, 3000)),
    ]);
    for wiped in [5 * 512..12 * 512, 0..12 * 512] {
        let (scratch, mut image) = (Scratch::new(), disk("fat12-360k", &tree));
        image[wiped].fill(0);
        scratch.write("disk.img", image);
        scratch.flopkit(&["extract", "disk.img", "--salvage"]).exits(1);
        let expected: Tree = tree
            .iter()
            .map(|(path, contents)| (path.replace("TOP", "FOLDER-0002"), contents.clone()))
            .collect();
        assert!(scratch.tree("disk/_salvaged") == expected);
    }
}
