//! How sure a reading is, what doubt costs, and how the user settles it.

use flopkit::{Certainty, Code, Condition, Container, ErrorKind, FileOptions, Image, Options, Volume};

use crate::common::disks::{SMALL_FORMATS, bytes_of, damage, disk, files, offsets, open, poke, whole_files};
use crate::common::{Scratch, Tree, noise};

fn open_as(image: &[u8], format: &str) -> Volume {
    let mut options = Options::default();
    options.format = Some(format.parse().unwrap());
    Volume::from_image(Image::from_bytes(image.to_vec()).unwrap(), &options).unwrap()
}

fn without_bpb(format: &str, tree: &Tree) -> Vec<u8> {
    let mut image = disk(format, tree);
    image[..128].fill(0);
    image
}

/// A disk with no BPB on which nothing shows where the root directory ends and data starts.
fn unanchored() -> (Vec<u8>, Tree) {
    let tree = Tree::from([("A.BIN".into(), [vec![0; 1024], noise(1, 3072), vec![0; 1024]].concat())]);
    (without_bpb("fat12-360k,root=144", &tree), tree)
}

#[test]
fn a_disk_that_describes_itself_is_stated_and_one_cut_short_is_inferred() {
    for format in SMALL_FORMATS {
        let image = disk(format, &files(&[3, 5]));
        assert_eq!((open(&image).certainty(), open(&image).format_name()), (Certainty::Stated, format));
        let short = open(&image[..image.len() - 512]);
        assert_eq!(
            (short.certainty(), whole_files(&short)),
            (Certainty::Inferred, files(&[3, 5])),
            "{format}"
        );
    }
}

#[test]
fn names_and_contents_never_outvote_a_bpb() {
    // Each program lies just where the next name would be if the root were one cluster shorter.
    let mut tree = Tree::new();
    for number in 0..6 {
        tree.insert(format!("F{number}A.DAT"), [b"MZ", &noise(number, 1022)[..]].concat());
        tree.insert(format!("F{number}B.EXE"), b"\xFF\xFEt\0e\0x\0t\0".repeat(100));
    }
    let volume = open(&disk("fat12-720k", &tree));
    assert_eq!((volume.certainty(), damage(&volume)), (Certainty::Stated, vec![]));
    assert!(whole_files(&volume) == tree);
}

#[test]
fn a_file_that_is_a_disk_image_is_not_taken_for_the_disk() {
    let mut inner = disk("fat12-160k", &files(&[5; 20]));
    inner.truncate(100 * 512);
    let tree = Tree::from([("INNER.IMG".into(), inner)]);
    let mut image = disk("fat12-360k", &tree);
    // Rubbish in the root makes flopkit look for other layouts.
    poke(&mut image, 11 * 512, &noise(1, 512));
    assert!(whole_files(&open(&image)) == tree);
}

#[test]
fn a_layout_that_no_list_has_is_measured() {
    let tree = files(&[3, 9, 1, 14, 6]);
    for format in [
        "fat12-720k,cluster=4,root=144,fat=2",
        "fat12-360k,root=48,fat=2",
        "fat12-80x2x5x1024,root=320,fat=2",
        "fat12-1440k,cluster=2,root=16,reserved=3,fats=1,fat=5",
    ] {
        let volume = open(&without_bpb(format, &tree));
        assert_eq!(
            (volume.certainty(), whole_files(&volume)),
            (Certainty::Inferred, tree.clone()),
            "{format}"
        );
        assert_eq!(
            whole_files(&open_as(&without_bpb(format, &tree), volume.format_name())),
            tree,
            "{format}"
        );
    }
}

#[test]
fn doubt_damages_the_files_names_the_rivals_and_forbids_writing() {
    let (scratch, (image, tree)) = (Scratch::new(), unanchored());
    scratch.write("disk.img", &image);
    scratch.write("NEW.BIN", "new");
    scratch.flopkit(&["info", "disk.img"]).succeeds().prints("doubtful");
    assert_eq!(scratch.flopkit(&["info", "disk.img", "--json"]).json()["certainty"], "doubtful");
    scratch
        .flopkit(&["extract", "disk.img", "--salvage"])
        .exits(1)
        .says("`fat12-360k,root=")
        .says("--format");
    assert_eq!(scratch.tree("disk").into_keys().collect::<Vec<_>>(), ["A.BIN.damaged"]);
    scratch.flopkit(&["cat", "disk.img", "A.BIN"]).exits(1).says("could be right");
    scratch.flopkit(&["check", "disk.img"]).exits(1).prints("ambiguous-layout");
    scratch.flopkit(&["add", "disk.img", "NEW.BIN"]).exits(2).says("in doubt");
    scratch.flopkit(&["check", "disk.img", "--repair", "-o", "copy.img"]).exits(2).says("in doubt");
    assert!(scratch.read("disk.img") == image && !scratch.path("copy.img").exists());

    scratch.flopkit(&["convert", "disk.img", "-o", "disk.imd"]).succeeds().says("in doubt");
    scratch.flopkit(&["convert", "disk.imd", "-o", "again.img"]).succeeds().says("in doubt");
    scratch.flopkit(&["extract", "again.img"]).exits(1);

    let format = ["--format", "fat12-360k,root=144"];
    scratch.flopkit(&[&["add", "disk.img", "NEW.BIN"][..], &format].concat()).succeeds();
    scratch.flopkit(&[&["extract", "disk.img", "A.BIN", "-o", "settled"][..], &format].concat()).succeeds();
    assert!(scratch.tree("settled") == tree);
}

#[test]
fn what_is_recovered_from_a_doubtful_disk_is_in_doubt_too() {
    let (image, _) = unanchored();
    let mut editor = open_as(&image, "fat12-360k,root=144").edit().unwrap();
    editor.add_file("GONE.BIN", &[0; 1024], &FileOptions::default()).unwrap();
    editor.remove("GONE.BIN").unwrap();
    let volume = open(&bytes_of(editor));
    assert_eq!(
        volume.deleted().iter().map(|file| file.condition()).collect::<Vec<_>>(),
        [Condition::Damaged]
    );
}

#[test]
fn a_format_that_the_structure_disproves_is_doubted() {
    let volume = open_as(&disk("fat12-360k,root=144", &files(&[3, 9, 1, 14, 6])), "fat12-360k");
    assert_eq!((volume.certainty(), whole_files(&volume)), (Certainty::Doubtful, Tree::new()));
    assert!(volume.findings()[0].message.contains("root=144"));
}

#[test]
fn a_format_that_fits_worse_than_the_bpb_is_doubted() {
    let volume = open_as(&disk("fat12-360k,root=208", &files(&[3, 5])), "fat12-360k");
    assert_eq!(volume.certainty(), Certainty::Doubtful);
    assert_eq!(volume.rivals()[0].format, "fat12-360k,root=208,fat=2");
}

#[test]
fn a_format_that_fits_worse_than_another_layout_is_not_written_in() {
    let volume = open_as(&without_bpb("fat12-360k,root=208", &files(&[3, 5])), "fat12-360k");
    assert!(volume.edit().is_err() && volume.repair().is_err());
}

#[test]
fn a_blank_side_can_be_vouched_for() {
    let tree = Tree::from([("A.DAT".into(), vec![0; 2048]), ("B.COM".into(), noise(1, 3000))]);
    let image = disk("fat12-720k", &tree);
    assert!(open_as(&image, "fat12-720k").findings()[0].message.contains("fat12-720k,blank=data"));
    assert!(whole_files(&open_as(&image, "fat12-720k,blank=data")) == tree);
}

#[test]
fn a_head_that_dies_part_of_the_way_is_noticed() {
    let tree = files(&[8, 40, 200]);
    for fill in [[0, 0], [0x6D, 0xB6]] {
        let mut image = disk("fat12-360k", &tree);
        for track in image.chunks_mut(9 * 512).skip(5).step_by(2) {
            track.copy_from_slice(&fill.repeat(9 * 256));
        }
        let volume = open(&image);
        assert_eq!(damage(&volume), [Code::LostSide]);
        assert!(whole_files(&volume).iter().all(|(path, contents)| tree[path] == *contents));
    }
}

#[test]
fn a_dead_head_is_noticed_where_most_of_its_sectors_are_slack() {
    let tree: Tree = (0..16).map(|number| (format!("F{number:02}.BIN"), noise(number, 600))).collect();
    let mut image = disk("fat12-360k,cluster=8", &tree);
    for track in image.chunks_mut(9 * 512).skip(5).step_by(2) {
        track.fill(0);
    }
    let volume = open(&image);
    assert_eq!(damage(&volume), [Code::LostSide]);
    assert!(whole_files(&volume).iter().all(|(path, contents)| tree[path] == *contents));
}

/// The second file loses its descriptor, or the link in its only sector, to the dead head.
#[test]
fn a_dead_head_is_noticed_where_it_leaves_sectors_lost() {
    for (format, track, lengths) in
        [("os9-40x2x18", 18 * 256, [51, 330, 1]), ("flex-40x20", 10 * 256, [12, 1, 60])]
    {
        let tree = files(&lengths);
        let mut image = disk(format, &tree);
        image.chunks_mut(track).skip(3).step_by(2).for_each(|track| track.fill(0));
        let volume = open(&image);
        assert!(damage(&volume).contains(&Code::LostSide), "{format}");
        assert!(whole_files(&volume).iter().all(|(path, contents)| tree[path] == *contents), "{format}");
    }
}

#[test]
fn a_side_that_is_all_one_pattern_is_lost_on_a_nearly_empty_disk_too() {
    let mut image = disk("fat12-360k", &files(&[40]));
    for track in image.chunks_mut(9 * 512).skip(1).step_by(2) {
        track.copy_from_slice(&[0x6D, 0xB6].repeat(9 * 256));
    }
    assert!(whole_files(&open(&image)).is_empty());
}

#[test]
fn blank_slack_alone_is_no_dead_head() {
    let tree: Tree = (0..6).map(|number| (format!("F{number}.BIN"), noise(number, 600))).collect();
    assert_eq!(open(&disk("fat12-320k,cluster=16", &tree)).certainty(), Certainty::Stated);
}

/// The chain of an OS-9 file starts with its descriptor, so it is one sector longer than its size says.
#[test]
fn a_file_with_only_its_last_sector_on_a_blank_side_is_damaged() {
    for sectors in 1..18 {
        let tree = Tree::from([("A".into(), noise(1, sectors * 256)), ("B".into(), noise(2, 15_000))]);
        let mut image = disk("os9-40x2x18", &tree);
        for track in image.chunks_mut(18 * 256).skip(1).step_by(2) {
            track.fill(0);
        }
        assert!(
            whole_files(&open(&image)).iter().all(|(path, contents)| tree[path] == *contents),
            "{sectors}"
        );
    }
}

#[test]
fn a_bad_setting_is_named() {
    for (format, words) in [
        ("fat12-720k,roots=5", "'roots' is not a setting"),
        ("fat12-720k,root=many", "'many' is not a number"),
        ("fat12-720k,cluster=3", "a power of two"),
        ("fat12-720k,fats=0", "cannot be laid out"),
        ("fat12-720k,root=16,root=32", "root is given twice"),
        ("root=16", "starts with its name"),
        ("fat12-720k,order=odd", "double-step"),
        ("flex-35x18,track0=19", "track 0"),
    ] {
        let error = format.parse::<flopkit::Format>().unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn an_edit_that_leaves_the_layout_open_says_how_to_open_the_disk() {
    let mut editor = open(&without_bpb("fat12-360k,root=144", &files(&[3, 9, 5]))).edit().unwrap();
    files(&[3, 9, 5]).keys().for_each(|name| editor.remove(name.as_str()).unwrap());
    assert!(editor.finish().unwrap().notes[0].contains("`fat12-360k,root=144"));
}

#[test]
fn a_side_that_is_absent_or_blank_is_doubted() {
    let tree = files(&[1, 30, 25, 40]);
    for (format, track) in [("fat12-360k", 9 * 512), ("fat12-1440k", 18 * 512), ("flex-35x20", 10 * 256)] {
        let image = disk(format, &tree);
        let side_0 = || image.chunks(track).step_by(2);
        let blank: Vec<u8> = side_0().flat_map(|track| [track, &vec![0; track.len()]].concat()).collect();
        for harmed in [side_0().collect::<Vec<_>>().concat(), blank] {
            let volume = open(&harmed);
            assert!(
                volume.certainty() == Certainty::Doubtful && damage(&volume).contains(&Code::LostSide),
                "{format}"
            );
            assert!(whole_files(&volume).iter().all(|(path, contents)| tree[path] == *contents), "{format}");
            assert!(!volume.is_listing_complete() && volume.edit().is_err() && volume.repair().is_err());
        }
    }
}

#[test]
fn files_of_zeros_do_not_make_a_side_look_lost() {
    for length in [1, 3000, 100_000] {
        let tree = Tree::from([("ZEROS.BIN".into(), vec![0; length])]);
        assert!(whole_files(&open(&disk("fat12-360k", &tree))) == tree);
    }
}

#[test]
fn a_flex_file_of_one_sector_is_doubted_beside_a_lost_sector() {
    let tree = files(&[1, 1, 1, 40, 1, 1, 1]);
    let mut image = disk("flex-35x10", &tree);
    let lost = offsets(&open(&image), "F3.BIN")[20];
    image.drain(lost..lost + 256);
    let volume = open(&image);
    assert_eq!(volume.certainty(), Certainty::Doubtful);
    assert!(whole_files(&volume).iter().all(|(path, contents)| tree[path] == *contents));
}

#[test]
fn other_machines_layouts_are_known_without_a_bpb() {
    let tree = files(&[3, 9, 1, 14]);
    for (format, title) in [
        ("fat12-70x1x9,cluster=1,root=128,fat=2,media=fc", "ACT Apricot"),
        ("fat12-408x1x3,cluster=4,root=128,fat=1,media=f8", "Victor 9000"),
        ("fat12-77x1x8x1024,root=96,fat=1,media=fe", "8-inch"),
        ("fat12-pc98-1232k,root=128", "8-inch"),
        ("fat12-pc98-1232k", "1024-byte sectors"),
    ] {
        let volume = open(&without_bpb(format, &tree));
        assert!(whole_files(&volume) == tree && volume.describe().variant.starts_with(title), "{format}");
    }
}

#[test]
fn an_apricot_label_states_the_layout_and_survives_a_new_volume_label() {
    let (tree, mut image) = unanchored_apricot();
    image[0x26] = 0x29;
    let volume = open(&image);
    assert_eq!(
        (volume.certainty(), whole_files(&volume), damage(&volume)),
        (Certainty::Stated, tree, vec![])
    );
    let mut editor = volume.edit().unwrap();
    editor.set_label("FRUIT", None).unwrap();
    assert!(bytes_of(editor)[..512] == image[..512]);
}

fn unanchored_apricot() -> (Tree, Vec<u8>) {
    let (_, tree) = unanchored();
    let mut image = disk("fat12-720k,root=208", &tree);
    image.copy_within(0x0B..0x17, 0x50);
    image[..0x50].fill(0);
    poke(&mut image, 0x0E, &[0, 2, 9, 0, 80, 0, 0, 0, 2]);
    (tree, image)
}

#[test]
fn a_pc_disk_that_starts_as_an_msx_disk_does_is_a_pc_disk() {
    let mut image = disk("fat12-360k", &files(&[1]));
    poke(&mut image, 0, b"\xEB\xFE\x90");
    image[0x1E..512].fill(0);
    assert!(open(&image).describe().variant.starts_with("PC,"));
    assert!(open(&disk("fat12-msx-720k", &files(&[1]))).describe().variant.starts_with("MSX,"));
}

#[test]
fn sixteen_bit_chains_on_a_floppy_are_refused_by_name() {
    let mut image = disk("fat12-1440k,fat=12", &files(&[4, 4]));
    for table in [512, 13 * 512] {
        poke(&mut image, table, b"\xF0\xFF\xFF\xFF\x03\0\xFF\xFF\x05\0\xFF\xFF");
    }
    assert!(Volume::from_bytes(image).unwrap_err().to_string().contains("looks like FAT16"));
}

#[test]
fn salvage_is_not_suggested_for_what_only_has_the_size_of_a_fat12_disk() {
    // Names with no clusters, as in the tables and text of other systems.
    let image = b"NAME    COM\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0".repeat(256_256 / 32);
    let error = Volume::from_bytes(image).unwrap_err();
    assert!(error.kind() == ErrorKind::Unrecognized && !error.to_string().contains("salvage"), "{error}");
}

/// A raw XDF image: the decoy where the second FAT would be, and five clusters marked bad.
fn xdf(tree: &Tree) -> Vec<u8> {
    let mut image = disk("fat12-80x2x23", &Tree::new());
    image[12 * 512..23 * 512].fill(0);
    poke(&mut image, 12 * 512, &disk("fat12-8s,root=16", &files(&[1])));
    (2..7).for_each(|cluster| crate::common::disks::set_fat(&mut image, 512, cluster, 0xFF7));
    let mut editor = open(&image).edit().unwrap();
    tree.iter().for_each(|(name, bytes)| editor.add_file(name, bytes, &FileOptions::default()).unwrap());
    let edited = bytes_of(editor);
    assert!(edited[12 * 512..23 * 512] == image[12 * 512..23 * 512], "an edit touched the decoy");
    edited
}

/// The same as it lies on a disk, in an IMD file.
fn captured_xdf(raw: &[u8]) -> Vec<u8> {
    let sector = |index: usize, count: usize| &raw[index * 512..(index + count) * 512];
    let first_side = (0..11).zip(0x81..).chain((12..20).zip(1..));
    let second_side = [11].into_iter().chain(23..37).chain(42..46).zip(0x81..);
    let mut tracks = vec![
        first_side.map(|(index, number)| (number, sector(index, 1))).collect::<Vec<_>>(),
        second_side.map(|(index, number)| (number, sector(index, 1))).collect(),
    ];
    for start in (46..3680).step_by(46) {
        for side in
            [[(0x83, 0), (0x84, 2), (0x82, 22), (0x86, 24)], [(0x86, 6), (0x82, 23), (0x84, 40), (0x83, 44)]]
        {
            tracks.push(
                side.map(|(number, offset)| (number, sector(start + offset, 1 << (number - 0x82)))).into(),
            );
        }
    }
    let mut imd = b"IMD 1.18\r\n\x1A".to_vec();
    for (sectors, track) in tracks.iter().zip(0u8..) {
        imd.extend([3, track / 2, track % 2, sectors.len() as u8, 0xFF]);
        imd.extend(sectors.iter().map(|(number, _)| number));
        imd.extend(sectors.iter().flat_map(|(_, data)| (data.len() as u16).to_le_bytes()));
        imd.extend(sectors.iter().flat_map(|(_, data)| [&[1], *data].concat()));
    }
    imd
}

#[test]
fn xdf_reads_raw_and_captured_and_its_decoy_is_left_alone() {
    let tree = files(&[3, 200, 40]);
    let raw = xdf(&tree);
    for image in [raw.clone(), captured_xdf(&raw)] {
        let volume = open(&image);
        assert_eq!((volume.certainty(), damage(&volume)), (Certainty::Stated, vec![]));
        assert!(whole_files(&volume) == tree);
        assert!(volume.to_image(Container::Raw).unwrap().to_bytes().unwrap() == raw);
        assert!(crate::common::exercise::edited(&volume).is_some());
    }
    let mut harmed = raw.clone();
    crate::common::disks::set_fat(&mut harmed, 512, 900, 0xFFF);
    let mended = open(&harmed).repair().unwrap().volume.image().to_bytes().unwrap();
    assert!(mended[12 * 512..23 * 512] == raw[12 * 512..23 * 512]);
}
