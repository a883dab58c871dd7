//! FLEX disks laid out byte by byte here, so that the reader is not judged by the writer.

use flopkit::{Boot, Code, Condition, CreateOptions, Editor, ErrorKind, FileOptions, Options, Volume};

use crate::common::disks::{blank, bytes_of, damage, disk, files, find, offsets, open, poke, whole_files};
use crate::common::{Tree, noise};

/// Sectors by track, with files laid down one after another from track 1.
struct Builder {
    tracks: Vec<Vec<Vec<u8>>>,
    next_free: usize,
    records: usize,
    is_mini: bool,
    files: Tree,
}

impl Builder {
    fn new(tracks: usize, per_track: usize, size: usize) -> Self {
        let tracks = vec![vec![vec![0; size]; per_track]; tracks];
        Self { tracks, next_free: per_track, records: 0, is_mini: size == 128, files: Tree::new() }
    }

    fn with_files(tracks: usize, per_track: usize, size: usize) -> Self {
        let mut builder = Self::new(tracks, per_track, size);
        for (seed, (name, sectors)) in
            [("ONE.BIN", 1), ("LONG.BIN", per_track + 3), ("LAST.BIN", 4)].into_iter().enumerate()
        {
            let contents = noise(seed as u64, sectors * (size - 4));
            let record = builder.file(name, &contents, 1);
            builder.list(&record);
            builder.files.insert(name.into(), contents);
        }
        builder
    }

    fn link(&self, index: usize) -> [u8; 2] {
        let per_track = self.tracks[0].len();
        [(index / per_track) as u8, (index % per_track + 1) as u8]
    }

    fn sector(&mut self, index: usize) -> &mut Vec<u8> {
        let per_track = self.tracks[0].len();
        &mut self.tracks[index / per_track][index % per_track]
    }

    /// Writes a chain, numbering its sectors from `first_number`, and returns its record.
    fn file(&mut self, name: &str, contents: &[u8], first_number: isize) -> Vec<u8> {
        let pieces: Vec<&[u8]> = contents.chunks(self.tracks[0][0].len() - 4).collect();
        let first = self.next_free;
        for (position, piece) in pieces.iter().enumerate() {
            let next = if position + 1 < pieces.len() { self.link(first + position + 1) } else { [0, 0] };
            let number = if self.is_mini { 0 } else { (first_number + position as isize).max(0) as u16 };
            poke(self.sector(first + position), 0, &[&next, &number.to_be_bytes(), *piece].concat());
        }
        self.next_free += pieces.len();
        let (stem, extension) = name.split_once('.').unwrap();
        let mut record = vec![0; 24];
        poke(&mut record, 0, stem.as_bytes());
        poke(&mut record, 8, extension.as_bytes());
        poke(
            &mut record,
            13,
            &[self.link(first), self.link(self.next_free - 1), (pieces.len() as u16).to_be_bytes()].concat(),
        );
        record
    }

    fn list(&mut self, record: &[u8]) {
        let (sector, offset) = if self.is_mini { (3, 8) } else { (4, 16) };
        let offset = offset + 24 * self.records;
        poke(self.sector(sector), offset, record);
        self.records += 1;
    }

    /// The sectors in order, with only `track_zero` of the first track.
    fn sectors(&mut self, track_zero: usize) -> Vec<Vec<u8>> {
        let total = self.tracks.len() * self.tracks[0].len();
        for index in self.next_free..total - 1 {
            let next = self.link(index + 1);
            poke(self.sector(index), 0, &next);
        }
        let last = self.link(total - 1);
        let free =
            [self.link(self.next_free), last, ((total - self.next_free) as u16).to_be_bytes()].concat();
        if self.is_mini {
            poke(self.sector(2), 0x15, &free);
        } else {
            poke(self.sector(2), 0x10, b"LABEL\0UU");
            poke(self.sector(2), 0x1D, &[&free[..], &[3, 14, 81], &last].concat());
        }
        self.tracks[0][..track_zero].iter().chain(self.tracks[1..].iter().flatten()).cloned().collect()
    }

    fn image(&mut self) -> Vec<u8> {
        self.sectors(self.tracks[0].len()).concat()
    }
}

#[test]
fn every_geometry_reads_with_track_zero_short_or_not() {
    for (tracks, per_track, track_zero) in [
        (35, 10, 10),
        (80, 10, 10),
        (40, 20, 20),
        (35, 18, 10),
        (80, 36, 20),
        (80, 36, 36),
        (77, 26, 15),
        (77, 52, 30),
        (80, 72, 12),
        (256, 255, 255),
    ] {
        let mut builder = Builder::with_files(tracks, per_track, 256);
        let volume = open(&builder.sectors(track_zero).concat());
        assert_eq!(whole_files(&volume), builder.files, "{tracks}x{per_track}, {track_zero}");
        assert_eq!(volume.geometry().to_string(), format!("{tracks}x{per_track}"));
        assert_eq!((damage(&volume), volume.describe().label.as_deref()), (vec![], Some("LABEL")));
    }
}

#[test]
fn headers_tails_and_card_layouts_do_not_shift_a_byte() {
    let mut builder = Builder::with_files(35, 18, 256);
    let (padded, unpadded) = (builder.sectors(18), builder.sectors(10).concat());
    let in_slots: Vec<u8> = padded.iter().flat_map(|sector| [&sector[..], &[0xFF; 256]].concat()).collect();
    let mut card = vec![0; 35 * 256 * 512];
    for (index, sector) in padded.iter().enumerate() {
        let spread: Vec<u8> = sector.iter().flat_map(|&byte| [byte, 0xAA]).collect();
        poke(&mut card, (index / 18 * 256 + index % 18 + 1) * 512, &spread);
    }
    for (form, image) in [
        ("flx", [&b"\x33\x9A\x5C\x48\0\x01\x01\x0A\x01\x12\x23\0\0\0\0\0"[..], &unpadded].concat()),
        ("JVC", [&[18, 1][..], &padded.concat()].concat()),
        ("stray last byte", [&padded.concat()[..], &[0x1A]].concat()),
        ("extra track", [&unpadded[..], &[0xE5; 18 * 256]].concat()),
        ("odd tail", [&unpadded[..], &noise(9, 7 * 256)].concat()),
        ("cut in the free space", unpadded[..100 * 256].to_vec()),
        ("512-byte slots", in_slots),
        ("memory card", card),
    ] {
        assert_eq!(whole_files(&open(&image)), builder.files, "{form}");
    }
}

#[test]
fn a_cut_image_costs_only_the_files_behind_the_cut() {
    let mut builder = Builder::with_files(35, 10, 256);
    let volume = open(&builder.image()[..15 * 256 + 100]);
    assert_eq!(whole_files(&volume).keys().collect::<Vec<_>>(), ["ONE.BIN"]);
    let long = volume.find("LONG.BIN").unwrap();
    assert_eq!(volume.read(long).unwrap_err().kind(), ErrorKind::Damaged);
    assert!(volume.read_partial(long).starts_with(&builder.files["LONG.BIN"][..4 * 252 + 96]));
}

#[test]
fn a_wrong_system_record_is_overruled_by_the_links_or_by_the_user() {
    let mut builder = Builder::with_files(35, 18, 256);
    let mut image = builder.sectors(10).concat();
    poke(&mut image, 0x226, &[0, 0]);
    let mut options = Options::default();
    for geometry in [None, Some("35x18".parse().unwrap())] {
        options.geometry = geometry;
        let volume =
            Volume::from_image(flopkit::Image::from_bytes(image.clone()).unwrap(), &options).unwrap();
        assert_eq!(
            (whole_files(&volume), damage(&volume)),
            (builder.files.clone(), vec![Code::BadSystemRecord])
        );
    }
}

#[test]
fn miniflex_reads_and_is_not_edited() {
    let mut builder = Builder::with_files(35, 18, 128);
    let volume = open(&builder.image());
    assert_eq!(
        (whole_files(&volume), volume.describe().variant.as_str()),
        (builder.files.clone(), "MiniFLEX")
    );
    assert_eq!(volume.edit().unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn miniflex_that_lost_the_first_sector_of_each_track_gives_no_wrong_file() {
    let mut builder = Builder::with_files(35, 18, 128);
    for sector in 3..17 {
        poke(builder.sector(sector), 0, &[0, sector as u8 + 2]);
    }
    let sectors = builder.sectors(18);
    let image: Vec<u8> = sectors.chunks(18).flat_map(|track| track[1..].concat()).collect();
    builder.files.retain(|name, _| name == "LAST.BIN");
    assert_eq!(whole_files(&open(&image)), builder.files);
}

#[test]
fn the_directory_may_leave_track_zero_and_hold_both_marks_of_deletion() {
    let mut builder = Builder::with_files(35, 10, 256);
    for mark in [0xFF, b'G' | 0x80] {
        let mut record = builder.file("GONE.BIN", &[1; 252], 1);
        record[0] = mark;
        builder.list(&record);
    }
    let record = builder.file("FAR.BIN", &[7; 252], 1);
    let extension = builder.link(builder.next_free);
    builder.file("X.X", &[&[0; 12][..], &record].concat(), 1);
    poke(builder.sector(4), 0, &extension);
    builder.files.insert("FAR.BIN".into(), vec![7; 252]);
    let volume = open(&builder.image());
    assert_eq!(whole_files(&volume), builder.files);
    assert_eq!(
        volume.deleted().iter().map(|entry| entry.name()).collect::<Vec<_>>(),
        ["_ONE.BIN", "GONE.BIN"]
    );
}

#[test]
fn record_numbers_are_evidence_and_not_a_requirement() {
    let mut builder = Builder::new(35, 10, 256);
    let contents = noise(1, 3 * 252);
    for (name, first_number) in [("ZEROS.BIN", -9), ("ODD.BIN", 7)] {
        let record = builder.file(name, &contents, first_number);
        builder.list(&record);
        builder.files.insert(name.into(), contents.clone());
    }
    let volume = open(&builder.image());
    assert_eq!((whole_files(&volume), damage(&volume)), (builder.files, vec![Code::RecordNumbers]));
}

#[test]
fn a_file_of_one_sector_is_judged_by_its_record_number() {
    for harm in [&[0, 0, 0, 4][..], &[0; 256]] {
        let mut builder = Builder::with_files(35, 10, 256);
        poke(builder.sector(10), 0, harm);
        builder.files.remove("ONE.BIN");
        assert_eq!(whole_files(&open(&builder.image())), builder.files);
    }
}

#[test]
fn a_cut_directory_is_an_error_and_a_repair_has_room_for_all_its_files() {
    let mut tree = files(&[10; 33]);
    tree.insert("LAST.BIN".into(), noise(99, 10 * 252));
    let mut image = disk("flex-35x10", &tree);
    poke(&mut image, 4 * 256, &[0, 0]);
    let volume = open(&image);
    assert_eq!((volume.files().count(), volume.is_listing_complete(), volume.free_bytes()), (10, false, 0));
    assert!(whole_files(&volume.repair().unwrap().volume) == tree);
}

#[test]
fn a_random_file_comes_without_its_map_and_a_false_flag_costs_no_data() {
    let mut builder = Builder::new(35, 10, 256);
    let (mut map, data) = (vec![0; 504], noise(1, 3 * 252));
    poke(&mut map, 0, &[1, 3, 3]);
    for (name, stored, first_number) in
        [("TRUE.DAT", [&map[..], &data].concat(), -1), ("FALSE.DAT", data.clone(), 1)]
    {
        let mut record = builder.file(name, &stored, first_number);
        record[19] = 2;
        builder.list(&record);
        builder.files.insert(name.into(), data.clone());
    }
    let volume = open(&builder.image());
    assert_eq!(whole_files(&volume), builder.files);
    assert_eq!(volume.files().map(|file| file.is_random()).collect::<Vec<_>>(), [true, false]);
}

fn with_subdirectories() -> (Vec<u8>, Tree) {
    let mut builder = Builder::with_files(35, 10, 256);
    for (name, header, number) in [("HIER", *b"\0\x05HIER\0\0\0\0\0\0", 1), ("MKDIR", [0; 12], 0)] {
        let inner = builder.file("INNER.BIN", &noise(5, 504), 1);
        let folder = builder.file(&format!("{name}.DIR"), &[&header[..], &inner].concat(), number);
        builder.list(&folder);
        builder.files.insert(format!("{name}/INNER.BIN"), noise(5, 504));
    }
    let help = b"ASN\rBUILD\rCAT\rCOPY\r".repeat(14)[..252].to_vec();
    let record = builder.file("HELP.DIR", &help, 1);
    builder.list(&record);
    builder.files.insert("HELP.DIR".into(), help);
    (builder.image(), builder.files)
}

#[test]
fn subdirectories_are_told_by_content_and_left_alone_by_edits() {
    let (image, files) = with_subdirectories();
    let volume = open(&image);
    assert_eq!((whole_files(&volume), damage(&volume)), (files, vec![]));
    let mut editor = volume.edit().unwrap();
    assert_eq!(editor.remove("HIER/INNER.BIN").unwrap_err().kind(), ErrorKind::Unsupported);
    editor.remove("ONE.BIN").unwrap();
    assert!(editor.finish().unwrap().volume.find("MKDIR/INNER.BIN").is_ok());
}

#[test]
fn subdirectories_survive_a_repair() {
    let (mut image, files) = with_subdirectories();
    poke(&mut image, 0x21D, &[99, 99]);
    let mended = open(&image).repair().unwrap().volume;
    assert_eq!((whole_files(&mended), damage(&mended)), (files, vec![]));
}

#[test]
fn a_run_of_spaces_may_straddle_two_sectors() {
    let mut builder = Builder::new(35, 10, 256);
    let record = builder.file("A.TXT", &[&[b'x'; 251][..], b"\x09\x0Dy\r"].concat(), 1);
    builder.list(&record);
    let volume = open(&builder.image());
    let (file, expected) =
        (volume.find("a.txt").unwrap(), format!("{}{}y\n", "x".repeat(251), " ".repeat(13)));
    let stored = volume.read(file).unwrap();
    assert!(volume.is_text(file, &stored));
    assert_eq!(volume.decode_text(&stored), expected.as_bytes());
}

#[test]
fn thousands_of_entries_on_one_long_chain_take_bounded_room() {
    let mut builder = Builder::new(80, 72, 256);
    let record = builder.file("A.BIN", &vec![1; 4000 * 252], 1);
    let start = builder.link(builder.next_free);
    builder.file("X.X", &[&[0; 12][..], &record.repeat(10)].concat().repeat(1500), 1);
    poke(builder.sector(4), 0, &start);
    let volume = open(&builder.image());
    assert_eq!(volume.entries().len(), 15_000);
    assert!(volume.files().map(|file| volume.sectors_of(file).count()).sum::<usize>() <= 10 * 80 * 72);
}

#[test]
fn a_new_disk_is_linked_as_the_formatter_links_it() {
    for (unpadded, length, track_one) in [(false, 35 * 18, 18), (true, 10 + 34 * 18, 10)] {
        let mut options = CreateOptions::default();
        options.unpadded = unpadded;
        let image = bytes_of(Editor::create(&"flex-35x18".parse().unwrap(), &options).unwrap());
        let link = |sector: usize| [image[sector * 256], image[sector * 256 + 1]];
        assert_eq!(image.len(), length * 256);
        assert_eq!(
            [link(4), link(9), link(track_one + 17), link(length - 1)],
            [[0, 6], [0, 0], [2, 1], [0, 0]]
        );
        assert_eq!(image[0x21D..0x223], [1, 1, 34, 18, 0x02, 0x64]);
    }
}

#[test]
fn a_full_directory_takes_the_next_free_sector_ahead_of_the_file() {
    let mut editor = blank("flex-35x10");
    (0..61).for_each(|number| {
        editor.add_file(&format!("F{number}.BIN"), b"x", &FileOptions::default()).unwrap()
    });
    let image = bytes_of(editor);
    assert_eq!(image[9 * 256..][..2], [7, 1]);
    assert_eq!(image[70 * 256..][..20], *b"\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\0F60\0");
    assert_eq!(offsets(&open(&image), "F60.BIN"), [71 * 256]);
}

#[test]
fn a_random_file_gets_a_map_of_its_runs() {
    let (mut editor, mut options) = (blank("flex-80x36"), FileOptions::default());
    options.random = true;
    editor.add_file("BIG.DAT", &noise(1, 300 * 252), &options).unwrap();
    let image = bytes_of(editor);
    assert_eq!(image[36 * 256..][..11], [1, 2, 0, 0, 1, 3, 255, 8, 6, 45, 0]);
    assert_eq!(image[find(&image, b"BIG\0") + 17..][..3], [0x01, 0x2E, 2]);
}

#[test]
fn the_loader_follows_its_system_file() {
    let (mut editor, mut options) = (blank("flex-35x10"), FileOptions::default());
    editor.add_file("FIRST.BIN", &[0; 504], &options).unwrap();
    editor.add_file("FLEX.SYS", b"\x02old", &options).unwrap();
    editor.install_loader(&noise(1, 400), false).unwrap();
    let image = bytes_of(editor);
    assert_eq!((&image[5..7], &image[7..400]), (&[1, 3][..], &noise(1, 400)[7..]));

    let mut editor = open(&image).edit().unwrap();
    options.overwrite = true;
    editor.add_file("FLEX.SYS", b"\x02new", &options).unwrap();
    let volume = editor.finish().unwrap().volume;
    assert_eq!(volume.loader().unwrap()[5..7], [1, 4]);
    assert_eq!(volume.describe().boot, Boot::System("FLEX.SYS".into()));
    assert_eq!(volume.find("FLEX.SYS").unwrap().condition(), Condition::Whole);
}
