//! FAT12 disks laid out byte by byte here, and the bytes that the writer must produce.

use flopkit::{
    Boot, Code, Codepage, CreateOptions, Editor, ErrorKind, FileOptions, Format, Image, Options, Volume,
};

use crate::common::disks::{
    blank, bytes_of, damage, disk, files, find, offsets, open, poke, set_fat, whole_files,
};
use crate::common::{Tree, noise};

#[derive(Clone, Copy)]
struct Shape {
    size: usize,
    total: usize,
    reserved: usize,
    fat: usize,
    root: usize,
    record: usize,
    cluster: usize,
    media: u8,
}

const PC_160K: Shape =
    Shape { size: 512, total: 320, reserved: 1, fat: 1, root: 64, record: 32, cluster: 1, media: 0xFE };
const PC_360K: Shape = Shape { total: 720, fat: 2, root: 112, cluster: 2, media: 0xFD, ..PC_160K };
const JAPANESE: Shape = Shape { size: 1024, total: 1232, fat: 2, root: 192, ..PC_160K };
const EIGHT_INCH: Shape =
    Shape { size: 128, total: 2002, reserved: 52, fat: 6, cluster: 4, media: 0xFF, ..PC_160K };

impl Shape {
    /// An image with no boot sector. Each name is the start of its record, and may run on past it.
    fn image(self, files: &[(&[u8], &[u8])]) -> Vec<u8> {
        let mut image = vec![0; self.total * self.size];
        let tables = [self.reserved * self.size, (self.reserved + self.fat) * self.size];
        let root = (self.reserved + 2 * self.fat) * self.size;
        let data = root + (self.root * self.record).next_multiple_of(self.size);
        tables.iter().for_each(|&table| poke(&mut image, table, &[self.media, 0xFF, 0xFF]));
        let mut next = 2u16;
        for (slot, (name, contents)) in files.iter().enumerate() {
            let record = root + slot * self.record;
            poke(&mut image, record, name);
            let place = [&next.to_le_bytes()[..], &contents.len().to_le_bytes()[..3]].concat();
            poke(&mut image, record + if self.record == 32 { 26 } else { 11 }, &place);
            poke(&mut image, data + usize::from(next - 2) * self.cluster * self.size, contents);
            let end = next + contents.len().div_ceil(self.cluster * self.size) as u16;
            for (cluster, table) in (next..end).flat_map(|cluster| tables.map(|table| (cluster, table))) {
                set_fat(&mut image, table, cluster, if cluster + 1 < end { cluster + 1 } else { 0xFFF });
            }
            next = end;
        }
        image
    }

    fn bpb(self) -> Vec<u8> {
        let word = |value: usize| (value as u16).to_le_bytes();
        [
            &word(self.size)[..],
            &[self.cluster as u8],
            &word(self.reserved),
            &[2],
            &word(self.root),
            &word(self.total),
            &[self.media],
            &word(self.fat),
        ]
        .concat()
    }

    fn sample(self) -> (Vec<u8>, Tree) {
        let (program, data) = ([b"MZ", &noise(1, 9000)[..]].concat(), noise(2, 20_000));
        let image = self.image(&[(b"DATA    BIN", &data), (b"GAME    EXE", &program)]);
        (image, Tree::from([("GAME.EXE".into(), program), ("DATA.BIN".into(), data)]))
    }
}

fn names(image: &[u8]) -> Vec<String> {
    open(image).entries().iter().map(|entry| entry.path().into()).collect()
}

#[test]
fn disks_without_a_bpb_are_known_by_their_fat() {
    let atari = Shape { total: 1440, fat: 5, media: 0xF9, ..PC_360K };
    let ms_dos_8_inch = Shape { reserved: 1, root: 68, media: 0xFE, ..EIGHT_INCH };
    for shape in
        [PC_160K, PC_360K, JAPANESE, atari, EIGHT_INCH, Shape { record: 16, ..EIGHT_INCH }, ms_dos_8_inch]
    {
        let (image, files) = shape.sample();
        let volume = open(&image);
        assert_eq!((whole_files(&volume), damage(&volume)), (files, vec![]), "{}", volume.describe().variant);
    }
}

#[test]
fn the_chains_decide_whether_a_bpb_is_true() {
    let doubled = Shape { cluster: 2, ..PC_160K };
    for (actual, stated, found) in [
        (doubled, doubled, vec![]),
        (PC_160K, doubled, vec![Code::FalseBpb]),
        (PC_160K, Shape { reserved: 256, ..PC_160K }, vec![Code::FalseBpb]),
        (PC_360K, Shape { root: 224, ..PC_360K }, vec![Code::FalseBpb]),
        (PC_360K, Shape { total: 1440, fat: 3, media: 0xF9, ..PC_360K }, vec![Code::FalseBpb]),
    ] {
        let (mut image, files) = actual.sample();
        poke(&mut image, 11, &stated.bpb());
        let volume = open(&image);
        assert_eq!((whole_files(&volume), damage(&volume)), (files, found));
    }
}

#[test]
fn a_bpb_may_lie_one_byte_late_or_be_big_endian() {
    let odd = Shape { total: 800, root: 96, fat: 3, ..PC_360K };
    let (mut image, files) = odd.sample();
    poke(&mut image, 12, &odd.bpb());
    assert_eq!(whole_files(&open(&image)), files);

    let (mut image, files) = Shape { root: 96, ..JAPANESE }.sample();
    poke(&mut image, 0, b"\x60\x1CHudson soft 2.00\x04\x00\x01\x02\x00\x01\x00\x60\x04\xD0\xFE\x02");
    assert_eq!(whole_files(&open(&image)), files);
}

#[test]
fn a_small_volume_is_told_from_the_grid_around_it() {
    let (image, files) = PC_160K.sample();
    let spread: Vec<u8> =
        image.chunks(8 * 512).flat_map(|track| [track, &[0xF6; 10 * 512]].concat()).collect();
    let padded = [&image[..], &vec![0xF6; 400 * 512]].concat();
    assert_eq!(whole_files(&open(&spread)), files);
    assert_eq!(whole_files(&open(&padded)), files);

    let mut options = Options::default();
    options.geometry = Some("40x2x9".parse().unwrap());
    options.format = Some("fat12-160k".parse().unwrap());
    let forced = Volume::from_image(Image::from_bytes(padded).unwrap(), &options).unwrap();
    assert_eq!(forced.format_name(), "fat12-160k", "the override must win even where it is wrong");
    assert_ne!(forced.read_partial(&forced.entries()[0]), files["DATA.BIN"]);
}

#[test]
fn rarer_layouts_are_found_when_the_files_fail_the_usual_ones() {
    let files: Tree =
        (0..5).map(|seed| (format!("P{seed}.EXE"), [b"MZ", &noise(seed, 9000)[..]].concat())).collect();
    let names: Vec<String> = (0..5).map(|seed| format!("P{seed}      EXE")).collect();
    let stored: Vec<(&[u8], &[u8])> =
        names.iter().map(String::as_bytes).zip(files.values().map(Vec::as_slice)).collect();
    let (small, usual) = (PC_160K.image(&stored), PC_360K.image(&stored));
    let side = |head: usize| usual.chunks(9 * 512).skip(head).step_by(2).collect::<Vec<_>>().concat();
    let spread = |image: &[u8], track: usize, gap: usize| {
        image
            .chunks(track * 512)
            .flat_map(|track| [track, &vec![0xF6; gap * 512]].concat())
            .collect::<Vec<u8>>()
    };
    let mut false_root = Shape { root: 224, ..PC_360K }.image(&stored);
    poke(&mut false_root, 11, &PC_360K.bpb());
    for (form, image) in [
        ("160K in 720K", [spread(&small, 8, 10), vec![0xF6; 368_640]].concat()),
        ("double steps", spread(&usual, 18, 18)),
        ("side after side", [side(0), side(1)].concat()),
        ("false root size", false_root),
        ("odd clusters and no BPB", Shape { cluster: 2, ..PC_160K }.image(&stored)),
    ] {
        assert!(whole_files(&open(&image)) == files, "{form}");
    }
    let mut scrambled = usual.clone();
    poke(&mut scrambled, 12 * 512, &noise(1, 60_000));
    let volume = open(&scrambled);
    assert_eq!((whole_files(&volume).len(), damage(&volume)), (0, vec![Code::AmbiguousLayout]));
}

#[test]
fn a_file_is_not_vouched_for_where_two_layouts_fit_equally() {
    let mut image = noise(1, 368_640);
    poke(&mut image, 0, &PC_160K.image(&[(b"DATA    BIN", &noise(2, 4096))])[..15 * 512]);
    let volume = open(&image);
    assert_eq!((whole_files(&volume).len(), damage(&volume)), (0, vec![Code::AmbiguousLayout]));
}

#[test]
fn a_size_that_is_too_small_loses_no_byte() {
    let (mut image, files) = PC_360K.sample();
    poke(&mut image, 5 * 512 + 29, &[0]);
    let volume = open(&image);
    assert!(volume.read(&volume.entries()[0]).is_err());
    assert!(volume.read_partial(&volume.entries()[0]).starts_with(&files["DATA.BIN"]));
}

#[test]
fn a_stray_end_mark_or_a_lost_folder_bit_hides_no_file_for_good() {
    let mut tree = files(&[3, 3]);
    tree.insert("SUB/A long name.bin".into(), noise(9, 2000));
    let sound = disk("fat12-360k", &tree);
    let mut image = sound.clone();
    image[find(&sound, b"SUB        \x10") + 11] = 0;
    assert_eq!(whole_files(&open(&image).repair().unwrap().volume), tree);

    image = sound.clone();
    image[find(&sound, b"F0      BIN")] = 0;
    let volume = open(&image);
    assert!(!volume.is_listing_complete() && volume.edit().is_err());
    assert_eq!(
        volume.salvaged().iter().map(|entry| entry.path()).collect::<Vec<_>>(),
        ["F1.BIN", "SUB", "SUB/A long name.bin", "CHAIN-0002.CHK"]
    );
}

#[test]
fn boot_code_does_not_take_the_place_of_a_bpb_unasked() {
    let (mut editor, code) = (blank("fat12-360k"), noise(1, 510));
    assert_eq!(editor.install_loader(&code, false).unwrap_err().kind(), ErrorKind::Exists);
    editor.install_loader(&code, true).unwrap();
    assert!(bytes_of(editor).starts_with(&code));
}

#[test]
fn a_short_image_costs_only_the_bytes_that_are_gone() {
    let (image, mut files) = PC_360K.sample();
    let end = find(&image, b"MZ") + files["GAME.EXE"].len();
    assert_eq!(whole_files(&open(&image[..end])), files);
    files.remove("GAME.EXE");
    assert_eq!(whole_files(&open(&image[..end - 1])), files);
}

#[test]
fn a_sector_that_a_capture_tool_filled_in_is_missing_until_a_repair() {
    let (mut image, mut files) = PC_360K.sample();
    poke(&mut image, 14 * 512, &b"-=[BAD SECTOR]=-".repeat(32));
    let (volume, mut data) = (open(&image), files.remove("DATA.BIN").unwrap());
    data[1024..1536].fill(0);
    assert_eq!(
        (whole_files(&volume), volume.read_partial(&volume.entries()[0])),
        (files.clone(), data.clone())
    );
    files.insert("DATA.BAD".into(), data);
    assert_eq!(whole_files(&volume.repair().unwrap().volume), files);
}

#[test]
fn the_second_fat_serves_where_the_first_fails() {
    let (sound, files) = PC_360K.sample();
    let harms: [fn(&mut [u8]); 3] = [
        |image| image[512..1536].fill(0),
        |image| set_fat(image, 512, 5, 3),
        |image| set_fat(image, 512, 20, 30),
    ];
    for harm in harms {
        let mut image = sound.clone();
        poke(&mut image, 11, &PC_360K.bpb());
        harm(&mut image);
        let volume = open(&image);
        assert_eq!(whole_files(&volume), files);
        assert!(damage(&volume).contains(&Code::FatCopiesDiffer));
        assert_eq!(volume.edit().unwrap_err().kind(), ErrorKind::Damaged);
    }
}

#[test]
fn short_names_take_their_case_bits_and_code_page() {
    let image = PC_360K.image(&[
        (b"README  TXT\x20\x08", b"x"),
        (b"MAKEFILE   \x20\x18", b"x"),
        (b"\x05\x8E      \x9A  ", &[1; 2000]),
    ]);
    assert_eq!(names(&image), ["readme.TXT", "makefile", "σÄ.Ü"]);
    let mut options = Options::default();
    options.codepage = Codepage::new(866);
    assert_eq!(
        Volume::from_image(Image::from_bytes(image).unwrap(), &options).unwrap().entries()[2].name(),
        "хО.Ъ"
    );
}

#[test]
fn japanese_names_keep_their_trail_bytes_and_their_eighteen_characters() {
    let mut image = JAPANESE.image(&[(b"\x83\x5C\x83\x41    TXT", b"x"), (b"GAME_STAbat\x20RT", &[1; 2000])]);
    poke(&mut image, 0, &[b"\x60\x3C\x90X68IPL30", &JAPANESE.bpb()[..]].concat());
    assert_eq!(names(&image), ["ソア.TXT", "GAME_START.bat"]);

    let mut editor = open(&image).edit().unwrap();
    editor.add_file("a_rather_long_name.x", b"x", &FileOptions::default()).unwrap();
    assert!(bytes_of(editor)[5 * 1024 + 64..].starts_with(b"a_ratherx  \x20_long_name"));
}

#[test]
fn a_long_name_with_the_wrong_checksum_is_dropped_and_its_file_kept() {
    let mut image = disk("fat12-360k", &Tree::from([("A long name.text".into(), vec![1])]));
    let record = find(&image, b"ALONGN~1TEX");
    image[record] = b'B';
    assert_eq!(
        (names(&image), damage(&open(&image))),
        (vec!["BLONGN~1.TEX".into()], vec![Code::OrphanLongName])
    );
}

#[test]
fn a_folder_that_holds_itself_costs_nothing_else() {
    let tree = Tree::from([("A/B/X.BIN".into(), vec![1]), ("A/Y.BIN".into(), vec![2])]);
    let mut image = disk("fat12-360k", &tree);
    let record = find(&image, b"B          \x10");
    poke(&mut image, record + 26, &[2, 0]);
    let volume = open(&image);
    assert_eq!((whole_files(&volume).len(), volume.is_listing_complete()), (1, false));
    assert_eq!(volume.read(volume.salvaged().last().unwrap()).unwrap(), [1]);
}

#[test]
fn folders_stop_at_the_limit_of_depth() {
    let deepest = ["D"; 64].join("/");
    let mut image = disk("fat12-360k", &Tree::from([(format!("{deepest}/F"), vec![b'.'])]));
    let volume = open(&image);
    assert_eq!((volume.entries().len(), damage(&volume)), (65, vec![]));
    assert_eq!(
        volume.edit().unwrap().make_folder(&format!("{deepest}/E"), None).unwrap_err().kind(),
        ErrorKind::Limit
    );

    let (record, contents) = (find(&image, b"F          \x20"), offsets(&volume, &format!("{deepest}/F"))[0]);
    image[record + 11] = 0x10;
    poke(&mut image, contents, b".          \x10");
    assert!(damage(&open(&image)).contains(&Code::PastLimit));
}

#[test]
fn aliases_are_formed_as_windows_forms_them() {
    let mut editor = blank("fat12-1440k");
    let mut expected = vec![
        ("readme.txt".to_owned(), None),
        ("Makefile".into(), Some("MAKEFILE".to_owned())),
        (".profile".into(), Some("PROFIL~1".into())),
        ("a+b c.tar.gzip".into(), Some("A_BCTA~1.GZI".into())),
        ("über.txt".into(), Some("ÜBER.TXT".into())),
        ("日本.txt".into(), Some("__~1.TXT".into())),
    ];
    expected.extend((1..=10).map(|n| {
        (
            format!("long name {n}.txt"),
            Some(if n < 10 { format!("LONGNA~{n}.TXT") } else { "LONGN~10.TXT".into() }),
        )
    }));
    expected.iter().for_each(|(name, _)| editor.add_file(name, b"x", &FileOptions::default()).unwrap());
    assert_eq!(
        editor.add_file("PROFIL~1", b"x", &FileOptions::default()).unwrap_err().kind(),
        ErrorKind::Exists
    );
    let volume = editor.finish().unwrap().volume;
    let found: Vec<_> =
        volume.files().map(|file| (file.name().to_owned(), file.short_name().map(String::from))).collect();
    assert_eq!(found, expected);
}

#[test]
fn taking_the_end_mark_does_not_uncover_the_rubbish_behind_it() {
    let mut image = disk("fat12-360k", &files(&[1]));
    poke(&mut image, 5 * 512 + 64, b"RUBBISH BIN");
    let mut editor = open(&image).edit().unwrap();
    editor.add_file("NEW.BIN", b"x", &FileOptions::default()).unwrap();
    assert_eq!(names(&bytes_of(editor)), ["F0.BIN", "NEW.BIN"]);
}

fn with_loader(format: &str, loader: &[u8]) -> flopkit::Result<Vec<u8>> {
    let mut options = CreateOptions::default();
    options.loader = Some(loader.to_vec());
    options.label = Some("OS".into());
    let mut editor = Editor::create(&format.parse()?, &options)?;
    editor.add_file("IO.SYS", &noise(1, 3000), &FileOptions::default())?;
    editor.finish()?.volume.image().to_bytes()
}

#[test]
fn a_bpb_goes_only_where_the_boot_code_leaves_room() {
    let code = |start: &[u8], from: usize| {
        let mut sector = noise(7, 512);
        sector[..from].fill(0);
        poke(&mut sector, 0, start);
        poke(&mut sector, 510, b"\x55\xAA");
        sector
    };
    for (loader, code_start) in [
        (code(b"\xEB\x3C\x90", 0x3E), 0x3E),
        (code(b"\xEB\x1C\x90", 0x1E), 0x1E),
        (code(b"\xFA\x31\xC0", 3), 0),
        (code(b"\xEB\x20\x90Greetings from my own system\r\n\0", 3), 0),
    ] {
        let image = with_loader("fat12-1440k", &loader).unwrap();
        assert_eq!((&image[..11], &image[code_start..512]), (&loader[..11], &loader[code_start..]));
        assert_eq!(image[11..13] == [0, 2], code_start > 0);
        assert_eq!(open(&image).describe().boot, Boot::System("IO.SYS".into()));
        assert!(
            image[19 * 512..].starts_with(b"IO      SYS")
                && image[19 * 512 + 32..].starts_with(b"OS         \x08")
        );
    }
}

#[test]
fn a_bpb_in_the_boot_code_decides_the_layout() {
    let mut loader = vec![0; 512];
    poke(
        &mut loader,
        0,
        &[b"\xEB\x1C\x90MYSYSTEM", &Shape { reserved: 3, root: 48, ..PC_360K }.bpb()[..], &[9, 0, 2, 0]]
            .concat(),
    );
    let image = with_loader("fat12-360k", &loader).unwrap();
    assert_eq!((&image[..512], &image[3 * 512..][..3]), (&loader[..], &b"\xFD\xFF\xFF"[..]));
    assert_eq!(Format::from_boot_sector(&loader).unwrap().geometry().to_string(), "40x2x9");
    assert!(with_loader("fat12-720k", &loader).unwrap_err().to_string().contains("contradicts"));
}

#[test]
fn an_atari_runs_an_installed_boot_sector_and_not_a_blank_one() {
    let sum = |sector: &[u8]| {
        sector[..512]
            .chunks(2)
            .fold(0u16, |sum, word| sum.wrapping_add(u16::from_be_bytes([word[0], word[1]])))
    };
    let mut loader = [&b"\x60\x1C"[..], &[0; 28], &noise(1, 480), &[0; 2]].concat();
    let balance = 0x1234u16.wrapping_sub(sum(&loader));
    poke(&mut loader, 510, &balance.to_be_bytes());
    let image = with_loader("fat12-atari-720k", &loader).unwrap();
    assert_eq!((sum(&image), &image[30..510]), (0x1234, &loader[30..510]));
    assert_ne!(sum(&bytes_of(blank("fat12-atari-720k"))), 0x1234);
}
