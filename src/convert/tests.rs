//! Converting and merging disks of no known filesystem.

use super::*;
use crate::disk::Status;
use crate::disk::tests::{damage_sector, disk, double_stepped, raw, track};
use crate::disk::{Disk, Encoding, Position, Track};
use crate::error::ErrorKind;

const ALL: [Container; 4] = [Container::Raw, Container::Imd, Container::Hfe, Container::Dmk];

fn imd(disk: &Disk) -> Image {
    Image::record(disk, Container::Imd, &Default::default()).unwrap()
}

fn to(container: Container, images: &[Image]) -> Conversion {
    convert(images, container, &ConvertOptions::default()).unwrap()
}

fn bytes(conversion: &Conversion) -> Vec<u8> {
    conversion.image.to_bytes().unwrap()
}

fn bad(conversion: &Conversion) -> Vec<String> {
    conversion.bad.iter().map(|(place, status)| format!("{place} {}", status.name())).collect()
}

fn damaged(mut disk: Disk, damage: &[(usize, usize, Status)]) -> Disk {
    damage
        .iter()
        .for_each(|&(track, sector, status)| damage_sector(&mut disk.tracks[track].sectors[sector], status));
    disk
}

#[test]
fn a_raw_image_has_each_sector_in_its_place() {
    let mut captured = disk(1, 3);
    for track in &mut captured.tracks {
        track.sectors.reverse();
        track.sectors.iter_mut().for_each(|sector| sector.id.number += 0xC0);
    }
    captured.tracks[2].sectors.pop();
    let conversion = to(Container::Raw, &[imd(&double_stepped(&captured, |_| None))]);
    let mut expected = raw(&disk(1, 3));
    expected[18 * 512..19 * 512].copy_from_slice(&b"-=[BAD SECTOR]=-".repeat(32));
    assert!(bytes(&conversion) == expected);
    assert_eq!(bad(&conversion), ["1/0/193 missing"]);
}

#[test]
fn a_first_track_in_an_older_format_keeps_its_own_length() {
    let mut captured = disk(1, 3);
    captured.tracks[0] = track(1, Position { cylinder: 0, head: 0 }, Encoding::Fm, 16, 128);
    assert!(bytes(&to(Container::Raw, &[imd(&captured)])) == raw(&captured));
}

#[test]
fn no_chain_of_conversions_makes_a_bad_sector_good() {
    let mut captured = damaged(disk(1, 2), &[(0, 3, Status::BadCrc), (1, 0, Status::Missing)]);
    captured.tracks[2].sectors.remove(4);
    let mut twin = captured.tracks[3].sectors[0].clone();
    twin.data.reverse();
    captured.tracks[3].sectors.push(twin);
    let mut image = imd(&captured);
    for container in
        [Container::Hfe, Container::Dmk, Container::Imd, Container::Dmk, Container::Hfe, Container::Raw]
    {
        let conversion = to(container, &[image]);
        assert_eq!(bad(&conversion), ["0/0/4 bad-crc", "0/1/1 missing", "1/0/5 missing", "1/1/1 bad-crc"]);
        assert_eq!(conversion.losses.iter().any(|loss| loss.contains("CRC")), container == Container::Raw);
        image = Image::from_bytes(bytes(&conversion)).unwrap();
    }
    let mut options = ConvertOptions::default();
    options.detection.geometry = Some("2x2x9".parse().unwrap());
    assert_eq!(
        bad(&convert(&[image], Container::Imd, &options).unwrap()),
        ["0/1/1 missing", "1/0/5 missing"]
    );
}

#[test]
fn what_a_container_cannot_hold_is_said() {
    let mut captured = disk(1, 2);
    captured.tracks[1].sectors[0].deleted_mark = true;
    let mut other_density = track(2, Position { cylinder: 1, head: 1 }, Encoding::Fm, 1, 256);
    other_density.sectors[0].id.number = 99;
    captured.tracks.push(other_density);
    let image = Image::record(
        &captured,
        Container::Imd,
        &crate::container::Settings { comment: Some("Side A"), ..Default::default() },
    )
    .unwrap();
    let [raw, imd, hfe, dmk] =
        ALL.map(|container| to(container, std::slice::from_ref(&image)).losses.join("; "));
    assert_eq!(imd, "");
    assert!(raw.contains("1 sector with data outside") && raw.contains("marks of 1 sector"), "{raw}");
    assert!(
        hfe == dmk && hfe.contains("1 good sector on tracks of mixed density") && hfe.contains("comment"),
        "{hfe}"
    );
}

#[test]
fn tracks_too_long_for_a_container_are_refused() {
    let extra_density =
        imd(&Disk::new(vec![track(1, Position { cylinder: 0, head: 0 }, Encoding::Mfm, 36, 512)]));
    for container in [Container::Hfe, Container::Dmk] {
        let error =
            convert(std::slice::from_ref(&extra_density), container, &ConvertOptions::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn a_raw_image_needs_a_geometry_unless_its_size_settles_it() {
    let conversion = to(Container::Imd, &[Image::raw(raw(&disk(1, 80)))]);
    assert!(conversion.image.disk() == Some(&disk(1, 80)));
    let error =
        convert(&[Image::raw(raw(&disk(1, 40)))], Container::Imd, &ConvertOptions::default()).unwrap_err();
    assert!(error.to_string().contains("the geometry (40x2x9 or 80x1x9)"), "{error}");
}

#[test]
fn merging_takes_a_good_copy_of_each_sector() {
    let mut first =
        damaged(disk(1, 3), &[(0, 1, Status::BadCrc), (3, 3, Status::Missing), (5, 5, Status::Missing)]);
    first.tracks.remove(4);
    let mut second = damaged(disk(1, 3), &[(0, 2, Status::BadCrc), (5, 5, Status::BadCrc)]);
    first.tracks[1].sectors.remove(2);
    second.tracks[1].sectors.remove(6);
    let second =
        Image::record(&double_stepped(&second, |_| None), Container::Hfe, &Default::default()).unwrap();
    let merged = to(Container::Dmk, &[imd(&first), second]);
    assert_eq!(bad(&merged), ["2/1/6 bad-crc"]);
    assert!(merged.image.disk() == Some(&damaged(disk(1, 3), &[(5, 5, Status::BadCrc)])));
}

#[test]
fn good_copies_that_differ_merge_to_a_bad_one() {
    let mut odd = disk(1, 3);
    odd.tracks[2].sectors[0].data[0] ^= 1;
    let merged = to(Container::Imd, &[imd(&disk(1, 3)), imd(&odd), imd(&disk(1, 3))]);
    assert_eq!(bad(&merged), ["1/0/1 bad-crc"]);
    assert!(merged.notes[0].contains("images 1 and 2 have differing good copies of 1 sector"));
}

#[test]
fn a_raw_image_mends_a_capture_but_not_the_one_it_came_from() {
    let worn = imd(&damaged(disk(1, 3), &[(0, 1, Status::BadCrc), (3, 3, Status::Missing)]));
    let mended = to(Container::Raw, &[Image::raw(raw(&disk(1, 3))), worn.clone()]);
    assert!(mended.bad.is_empty() && bytes(&mended) == raw(&disk(1, 3)));
    let flattened = to(Container::Raw, std::slice::from_ref(&worn)).image;
    assert_eq!(bad(&to(Container::Imd, &[flattened, worn])), ["0/0/2 bad-crc", "1/1/4 missing"]);
}

#[test]
fn captures_of_different_disks_are_refused() {
    let mut with_one_more_file = disk(1, 20);
    with_one_more_file.tracks[0].sectors[1..4].iter_mut().for_each(|sector| sector.data[0] ^= 1);
    let other_format = Position::grid(20, 2).map(|position| track(1, position, Encoding::Mfm, 16, 256));
    for other in [disk(2, 20), with_one_more_file, Disk::new(other_format.collect())] {
        let error = convert(&[imd(&disk(1, 20)), imd(&other)], Container::Imd, &ConvertOptions::default())
            .unwrap_err();
        assert!(error.to_string().contains("images 1 and 2 are of different disks"), "{error}");
    }
}

#[test]
fn one_side_is_taken_alone_if_the_capture_has_it() {
    let mut options = ConvertOptions::default();
    options.detection.side = Some(1);
    let mut side_1 = disk(1, 2);
    side_1.tracks.retain(|track| track.position.head == 1);
    for container in ALL {
        let alone = convert(&[imd(&disk(1, 2))], container, &options).unwrap().image;
        assert!(bytes(&to(Container::Raw, std::slice::from_ref(&alone))) == raw(&side_1), "{container}");
        if alone.disk().is_some() {
            assert!(convert(&[alone], Container::Dmk, &options).unwrap_err().to_string().contains("side 1"));
        }
    }
}

/// As a drive finds it that reads the other side in place of side `head` on these cylinders.
fn stuck(mut disk: Disk, head: usize, cylinders: std::ops::Range<usize>) -> Disk {
    for cylinder in cylinders {
        disk.tracks[2 * cylinder + head].sectors = disk.tracks[2 * cylinder + (head ^ 1)].sectors.clone();
    }
    disk
}

/// With a formatter's two-byte pattern all over one track.
fn unused(mut disk: Disk, track: usize) -> Disk {
    disk.tracks[track].sectors.iter_mut().for_each(|sector| sector.data = [0x6D, 0xB6].repeat(256));
    disk
}

#[test]
fn a_side_read_in_place_of_the_other_is_missing_until_a_merge_fills_it() {
    let original = unused(disk(1, 4), 4);
    for (head, cylinders) in [(1, 0..4), (1, 1..2), (1, 2..3), (1, 1..4), (0, 1..3)] {
        let image = imd(&stuck(original.clone(), head, cylinders.clone()));
        assert!(image.notes()[0].contains(&format!("side {head} counts as missing")), "{:?}", image.notes());
        assert_eq!(image.disk().unwrap().sectors().count(), 72 - 9 * cylinders.len());
        let merged = to(Container::Imd, &[image, imd(&original)]);
        assert!(merged.image.disk() == Some(&original), "{head} {cylinders:?}");
    }
}

#[test]
fn a_side_1_that_says_0_is_kept_if_it_has_its_own_data_or_numbers() {
    let say_0 = |track: &mut Track| track.sectors.iter_mut().for_each(|sector| sector.id.head = 0);
    let mut own_data = unused(unused(disk(1, 3), 4), 5);
    own_data.tracks.iter_mut().for_each(say_0);
    let mut own_numbers = disk(1, 3);
    say_0(&mut own_numbers.tracks[1]);
    own_numbers.tracks[1].sectors.iter_mut().for_each(|sector| sector.id.number += 9);
    for disk in [own_data, own_numbers] {
        let image = imd(&disk);
        assert!(image.notes().is_empty() && image.disk() == Some(&disk));
    }
}

#[test]
fn images_with_nothing_in_common_merge_only_on_request_or_through_a_third() {
    let part = |tracks: std::ops::Range<usize>| imd(&Disk::new(disk(1, 4).tracks[tracks].to_vec()));
    let halves = [part(0..4), part(4..8)];
    let error = convert(&halves, Container::Imd, &ConvertOptions::default()).unwrap_err();
    assert!(error.to_string().contains("as the same disk"), "{error}");
    let vouched = ConvertOptions { same_disk: true, ..ConvertOptions::default() };
    assert!(convert(&halves, Container::Imd, &vouched).unwrap().image.disk() == Some(&disk(1, 4)));
    assert!(to(Container::Imd, &[part(0..4), part(4..8), part(3..5)]).image.disk() == Some(&disk(1, 4)));
    assert!(convert(&[part(0..4), imd(&disk(2, 4))], Container::Imd, &vouched).is_err());
}

#[test]
fn a_capture_lends_its_sector_numbers_to_a_raw_image() {
    let mut whole = disk(1, 3);
    whole.tracks.iter_mut().flat_map(|track| &mut track.sectors).for_each(|sector| sector.id.number += 0xC0);
    let worn = damaged(whole.clone(), &[(0, 1, Status::BadCrc)]);
    for (captured_tracks, unverified) in [(6, "1 sector "), (4, "19 sectors ")] {
        let capture = imd(&Disk::new(worn.tracks[..captured_tracks].to_vec()));
        let merged = to(Container::Imd, &[capture, Image::raw(raw(&whole))]);
        assert!(merged.image.disk() == Some(&whole));
        assert!(merged.notes[0].starts_with(unverified) && merged.notes[0].contains("unverified"));
    }
}
