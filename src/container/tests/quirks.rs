//! What real files do that the plain description of their format does not prepare for.

use super::{fixtures, open, refusal};
use crate::container::{Container, Image, probe};
use crate::convert::{ConvertOptions, convert};
use crate::disk::tests::{disk, raw, track};
use crate::disk::{Disk, Encoding, Position, Status, Track};
use crate::error::ErrorKind;

const FIRST: Position = Position { cylinder: 0, head: 0 };

fn single_density() -> Disk {
    Disk::new(Position::grid(1, 2).map(|position| track(1, position, Encoding::Fm, 10, 256)).collect())
}

fn first_sector(image: &Image) -> (Status, &[u8]) {
    let sector = &image.disk().unwrap().tracks()[0].sectors[0];
    (sector.status, &sector.data)
}

#[test]
fn sdf_and_86f_hold_single_density() {
    for file in [fixtures::sdf(&single_density()), fixtures::f86(&single_density(), 0x1080)] {
        assert!(open(&file).disk() == Some(&single_density()));
    }
}

#[test]
fn a_weak_cell_of_86f_makes_its_sector_bad() {
    let mut file = fixtures::f86(&disk(1, 1), 0x0001);
    file[8 + 2048 + 6 + 25_000 + 600..][..4].fill(0xFF);
    assert_eq!(first_sector(&open(&file)).0, Status::BadCrc);
}

/// One Teledisk track with these bytes for its sectors.
fn td0(count: u8, sectors: &[u8]) -> Vec<u8> {
    [&fixtures::td0(&Disk::default())[..12], &[count, 0, 0, td0_crc(&[count, 0, 0])], sectors, &[0xFF]]
        .concat()
}

fn td0_crc(bytes: &[u8]) -> u8 {
    crc::Crc::<u16>::new(&crc::CRC_16_TELEDISK).checksum(bytes) as u8
}

#[test]
fn a_teledisk_pattern_is_as_long_as_its_crc_says() {
    for (pattern, repeats, rest) in [(&b"12345678"[..], 16, &b""[..]), (b"123456", 21, b"ab")] {
        let data = [&pattern.repeat(repeats)[..], rest].concat();
        let packed = [&[2, 3, repeats as u8], pattern, &[0, rest.len() as u8], rest].concat();
        let sector = [&[0, 0, 1, 0, 0, td0_crc(&data), packed.len() as u8, 0][..], &packed].concat();
        // An ID with an impossible size has no data behind it.
        let image = open(&td0(2, &[&[0, 0, 9, 0xF6, 0, 0][..], &sector].concat()));
        let found = &image.disk().unwrap().tracks()[0].sectors[1];
        assert_eq!((found.status, &found.data, image.faults()), (Status::Good, &data, &[][..]));
        assert!(convert(&[image], Container::Hfe, &ConvertOptions::default()).is_ok());
    }
}

#[test]
fn edsk_may_store_a_gap_and_flag_its_sides() {
    let mut stored = disk(1, 1);
    stored.tracks[0].sectors[0].data.extend([0x4E; 512]);
    let mut file = fixtures::edsk(&stored);
    file[0x31] |= 0x80;
    assert!(open(&file).disk() == Some(&disk(1, 1)));
}

#[test]
fn dim_has_tracks_past_the_usual_and_formats_of_its_own() {
    for (media, count, size, numbers) in
        [(0, 8, 1024, [1, 2]), (1, 9, 1024, [1, 11]), (0x11, 26, 256, [1, 2])]
    {
        let mut file = [vec![media], vec![1; 164], vec![0; 91], vec![7; 164 * count * size]].concat();
        file[0xAB..0xB8].copy_from_slice(b"DIFC HEADER  ");
        let image = open(&file);
        let disk = image.disk().unwrap();
        assert_eq!((disk.extent(), disk.bad_sectors()), ((82, 2), vec![]), "{media}");
        assert_eq!([0, 1].map(|index| disk.tracks()[0].sectors[index].id.number), numbers);
    }
}

#[test]
fn a_cut_dim_does_not_show_where_the_tracks_behind_an_unflagged_one_belong() {
    for stored in [159, 160] {
        let tracks = (0..160).filter(|&track| track != 4 || stored == 160).flat_map(|track| [track; 8192]);
        let mut file = [vec![0], vec![1; 160], vec![0; 95], tracks.collect()].concat();
        file[1 + 4] = 0;
        file[0xAB..0xB8].copy_from_slice(b"DIFC HEADER  ");
        for (cut, least_sound) in [(0, 159), (100, 4)] {
            let image = open(&file[..file.len() - cut]);
            let sound =
                image.disk().unwrap().tracks().iter().filter(|track| track.sectors[0].status.is_sound());
            let is_right =
                |track: &Track| track.sectors[0].data[0] == 2 * track.position.cylinder + track.position.head;
            assert!(sound.clone().all(is_right) && sound.count() >= least_sound, "{stored} less {cut}");
            assert_eq!(image.faults().is_empty(), cut == 0);
        }
    }
}

#[test]
fn an_86f_track_has_no_more_cells_than_a_floppy() {
    let header = [&b"86BF\x0C\x02\x80\x10\x0C\0\0\0\x0A\0"[..], &(1_u32 << 24).to_le_bytes(), &[0; 4]];
    assert!(refusal(&header.concat()).to_string().contains("more cells"));
}

#[test]
fn tracks_that_escaped_a_swap_of_sides_stay_on_theirs() {
    let (mut swapped, right) = (disk(1, 5), raw(&disk(1, 5)));
    for track in swapped.tracks.iter_mut().filter(|track| track.position.cylinder != 2) {
        track.position.head ^= 1;
    }
    let source = [open(&fixtures::written(&Disk::new(swapped.tracks), Container::Imd))];
    let converted = convert(&source, Container::Raw, &ConvertOptions::default()).unwrap();
    assert!(converted.image.to_bytes().unwrap() == right);
}

#[test]
fn a_member_that_is_all_there_must_unpack_to_its_end_though_the_directory_is_lost() {
    let sectors = raw(&disk(1, 2));
    let mut file = fixtures::zip(&[("disk.img", sectors)]);
    file.truncate(file.windows(4).rposition(|magic| magic == b"PK\x01\x02").unwrap());
    let half = u32::from_le_bytes(file[18..22].try_into().unwrap()) / 2;
    file[18..22].copy_from_slice(&half.to_le_bytes());
    assert!(refusal(&file).to_string().contains("corrupt"));
}

#[test]
fn pcjs_fills_a_sector_in_either_form_and_any_encoding() {
    let filled = |rest: u8| [&[1, 0, 0, 0][..], &[rest; 508]].concat();
    for (text, data) in [
        (r#"[[[{"sector":1,"data":[1]}]]]"#, filled(0)),
        (r#"[ [ [ {"sector": 1, "pattern": -1, "data": [1]} ] ] ]"#, filled(0xFF)),
        (r#"{"imageInfo":{"checksum":1},"diskData":[[[{"s":1,"d":[1,4294967295]}]]]}"#, filled(0xFF)),
    ] {
        let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for file in [text.into(), format!("\u{FEFF}\r\n{text}\r\n").into_bytes(), utf16] {
            let image = open(&file);
            assert_eq!((first_sector(&image), image.faults()), ((Status::Good, &data[..]), &[][..]));
        }
    }
    let changed = open(br#"{"imageInfo":{"checksum":1},"diskData":[[[{"s":1,"d":[2,0]}]]]}"#);
    assert!(changed.faults()[0].message.contains("checksum"));
    assert_eq!(first_sector(&changed).0, Status::BadCrc);
    assert!(refusal(br#"[[[{"sector":1,"dada":[1]}]]]"#).to_string().contains("corrupt"));
    let odd = open(br#"[[[{"sector":1,"bytes":[1,2,3,4,5]},{"sector":2,"bytes":[1,2,3,4]}]]]"#);
    assert!(odd.faults()[0].message.contains("corrupt"));
    assert!(refusal(br#"[[[{"sector":1,"data":[1"#).to_string().contains("cut or corrupt"));
}

#[test]
fn an_early_data_mark_is_kept_or_said_to_be_lost() {
    let mut disk = single_density();
    (disk.tracks[0].sectors[0].deleted_mark, disk.tracks[0].sectors[0].early_mark) = (true, Some(0xFA));
    let source = [open(&fixtures::written(&disk, Container::Dmk))];
    let to = |container| convert(&source, container, &ConvertOptions::default()).unwrap();
    assert!(to(Container::Hfe).image.disk() == Some(&disk));
    assert!(to(Container::Imd).losses[0].contains("FA"));
}

#[test]
fn one_overfull_track_does_not_raise_the_rate_of_the_disk() {
    let mut protected = disk(1, 10);
    let last = &mut protected.tracks[19];
    last.sectors = track(1, last.position, Encoding::Mfm, 12, 512).sectors;
    for container in [Container::Hfe, Container::Dmk] {
        let image = open(&fixtures::written(&protected, container));
        let tracks = image.disk().unwrap().tracks();
        assert_eq!((tracks[0].kbit_rate, tracks[19].sectors.len()), (250, 12), "{container}");
    }
}

#[test]
fn an_imd_track_of_mixed_sizes_gets_a_note() {
    let mut mixed = disk(1, 1);
    mixed.tracks[0].sectors[8] = track(1, FIRST, Encoding::Mfm, 9, 256).sectors.remove(8);
    let converted = convert(&[Image::unsaved(mixed, None)], Container::Imd, &ConvertOptions::default());
    assert!(converted.unwrap().notes[0].contains("several sizes"));
}

#[test]
fn swapped_sides_of_an_unknown_system_stay_where_they_were_recorded() {
    let swapped = disk(1, 2).with_sides_as_named();
    let source = [open(&fixtures::written(&swapped, Container::Imd))];
    let to = |container| convert(&source, container, &ConvertOptions::default()).unwrap().image;
    assert!(to(Container::Hfe).disk() == Some(&swapped));
    assert!(to(Container::Raw).to_bytes().unwrap() == raw(&disk(1, 2)));
}

#[test]
fn a_container_that_is_not_read_is_named_with_its_converter() {
    let padded = |start: &[u8], at: usize, bytes: &[u8]| {
        let mut file = [start, &vec![0; 1108 - start.len()]].concat();
        file[at..][..bytes.len()].copy_from_slice(bytes);
        file
    };
    for (file, name) in [
        (padded(b"CAPS\0\0\0\x0C", 0, b""), "IPF"),
        (padded(b"A2R3\xFF", 0, b""), "A2R"),
        (padded(b"WOZ2\xFF", 0, b""), "WOZ"),
        (padded(b"MAMEFLOPPYIMAGE", 0, b""), "MFI"),
        (padded(b"HXCMFM", 0, b""), "HxC MFM"),
        (padded(b"PRI ", 7, b"\x04"), "PRI"),
        (padded(b"\x5A\xA5", 0x103, b"\x02"), "TransCopy"),
        (padded(b"T98FDDIMAGE.R0", 0, b""), "NFD"),
        (padded(b"\xAA\x59\xF9\0\0\x02", 0, b""), "SaveDskF"),
        (padded(b"\x01A", 0x42, b"\x04\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01"), "DiskCopy"),
        (padded(b"IM", 0, b""), "DDI"),
    ] {
        let message = refusal(&file).to_string();
        assert!(message.contains(name) && message.contains("does not read; "), "{name}: {message}");
        assert_eq!(probe::appearance(&file, file.len() as u64), probe::Appearance::Unread);
    }
}

#[test]
fn a_zip_may_be_marked_for_spanning_or_have_descriptors() {
    let sectors = raw(&disk(1, 20));
    let mut streamed = zip::ZipWriter::new_stream(Vec::new());
    for (name, contents) in [("README.TXT", &b"About this disk."[..]), ("disk.img", &sectors)] {
        streamed.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut streamed, contents).unwrap();
    }
    let streamed = streamed.finish().unwrap().into_inner();
    let mut unsigned = streamed[..streamed.len() - 30].to_vec();
    while let Some(at) = unsigned.windows(4).position(|magic| magic == b"PK\x07\x08") {
        unsigned.drain(at..at + 4);
    }
    assert!(open(&unsigned).to_bytes().unwrap() == sectors);
    for mark in [&b""[..], b"PK00", b"PK\x07\x08"] {
        let file = [mark, &streamed].concat();
        let (whole, late, early) =
            (open(&file), open(&file[..file.len() - 30]), open(&file[..file.len() / 2]));
        assert!(whole.faults().is_empty() && whole.to_bytes().unwrap() == sectors);
        assert!(late.faults().len() == 1 && late.to_bytes().unwrap() == sectors);
        let start = early.to_bytes().unwrap();
        assert!(start.len() > sectors.len() / 4 && sectors.starts_with(&start));
    }
}

#[test]
fn a_zip_that_cannot_be_unpacked_says_why() {
    let plain = fixtures::zip(&[("disk.img", raw(&disk(1, 2)))]);
    let directory = plain.windows(4).rposition(|magic| magic == b"PK\x01\x02").unwrap();
    for (field, value, words) in [(6, 1, "encrypted"), (8, 98, "PPMd"), (8, 77, "method 77")] {
        let mut file = plain.clone();
        (file[field], file[directory + field + 2]) = (value, value);
        for error in [refusal(&file), refusal(&file[..directory])] {
            assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains(words), "{error}");
        }
    }
}

#[test]
fn an_scp_file_goes_by_its_tracks_whatever_its_header_says_of_the_sides() {
    const SIDES: usize = 0x0A;
    let both = disk(1, 3);
    let one = Disk::new(both.tracks().iter().filter(|track| track.position.head == 0).cloned().collect());
    for (disk, stated) in [(&both, 1), (&both, 2), (&one, 0), (&one, 1)] {
        let mut file = fixtures::scp(disk);
        file[SIDES] = stated;
        assert!(open(&file).disk() == Some(disk), "{stated}");
    }
}

#[test]
fn progress_is_told_for_each_track_of_flux() {
    let (sender, receiver) = std::sync::mpsc::channel();
    crate::with_progress(
        move |done, all| sender.send((done, all)).unwrap(),
        || open(&fixtures::scp(&disk(1, 2))),
    );
    let told: std::collections::BTreeSet<_> = receiver.try_iter().collect();
    assert_eq!(Vec::from_iter(told), [(1, 4), (2, 4), (3, 4), (4, 4)]);
}
