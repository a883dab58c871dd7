//! Reading, writing and editing each container, whole and damaged.

mod archives;
mod editing;
mod fixtures;
mod quirks;

use std::sync::LazyLock;

use proptest::prelude::*;

use super::{Container, Image};
use crate::ErrorKind;
use crate::disk::tests::{any_track, damage_sector, disk, raw, seeded, track};
use crate::disk::{Disk, Encoding, Position, Status};

const WRITTEN: [Container; 3] = [Container::Imd, Container::Hfe, Container::Dmk];

fn open(file: &[u8]) -> Image {
    Image::from_bytes(file.to_vec()).unwrap()
}

fn refusal(file: &[u8]) -> crate::Error {
    Image::from_bytes(file.to_vec()).unwrap_err()
}

/// `disk` in every format that can mark a sector bad.
fn files_with_status(disk: &Disk) -> Vec<(Container, Vec<u8>)> {
    let written = WRITTEN.map(|container| (container, fixtures::written(disk, container)));
    let others = [
        (Container::Td0, fixtures::td0(disk)),
        (Container::Td0, fixtures::td0_lzw(disk)),
        (Container::Edsk, fixtures::edsk(disk)),
        (Container::D88, fixtures::d88(disk)),
        (Container::Sdf, fixtures::sdf(disk)),
        (Container::Scp, fixtures::scp(disk)),
        (Container::Stx, fixtures::stx(disk)),
        (Container::Psi, fixtures::psi(disk)),
        (Container::F86, fixtures::f86(disk, 0x1080)),
        (Container::F86, fixtures::f86(disk, 0x0801)),
        (Container::Pcjs, fixtures::pcjs(disk)),
    ];
    written.into_iter().chain(others).collect()
}

/// One small disk in every format.
static FILES: LazyLock<Vec<(Container, Vec<u8>)>> = LazyLock::new(|| {
    let disk = disk(1, 2);
    let mut files = files_with_status(&disk);
    files.push((Container::Msa, fixtures::msa(&disk)));
    files.push((Container::CopyQm, fixtures::copyqm(&disk, 0)));
    files.push((Container::Fdi, fixtures::fdi(&disk)));
    files.push((Container::ApriDisk, fixtures::apridisk(&disk)));
    files
});

#[test]
fn every_container_is_told_by_content_and_read() {
    for (container, file) in FILES.iter() {
        let image = open(file);
        assert_eq!((image.container(), image.faults()), (*container, &[][..]));
        assert!(image.disk() == Some(&disk(1, 2)), "{container}");
    }
}

#[test]
fn bad_sectors_stay_bad() {
    let mut disk = disk(1, 1);
    damage_sector(&mut disk.tracks[0].sectors[2], Status::BadCrc);
    damage_sector(&mut disk.tracks[1].sectors[8], Status::Missing);
    for (container, file) in files_with_status(&disk) {
        assert!(open(&file).disk() == Some(&disk), "{container}");
    }
}

#[test]
fn a_cut_file_gives_the_tracks_before_the_cut_and_names_the_offset() {
    for (container, file) in
        FILES.iter().filter(|(container, _)| !matches!(container, Container::CopyQm | Container::Pcjs))
    {
        let image = open(&file[..file.len() * 7 / 10]);
        assert_eq!(image.disk().unwrap().tracks()[..2], disk(1, 2).tracks()[..2], "{container}");
        assert!(image.faults()[0].offset > file.len() as u64 / 3, "{container}: {:?}", image.faults());
        assert!(image.check_editable().is_err());
    }
    let error = refusal(&FILES[0].1[..40]);
    assert_eq!(error.kind(), ErrorKind::Damaged);
    assert!(error.to_string().contains("offset 0x25"), "{error}");
}

#[test]
fn a_failed_checksum_damages_what_it_covers() {
    let mut td0 = fixtures::td0(&disk(1, 1));
    td0[100] ^= 1;
    assert_eq!(open(&td0).disk().unwrap().bad_sectors(), [("0/0/1".parse().unwrap(), Status::BadCrc)]);
    let copyqm = open(&fixtures::copyqm(&disk(1, 1), 1234));
    assert_eq!((copyqm.disk().unwrap().bad_sectors().len(), copyqm.faults().len()), (18, 1));
}

#[test]
fn copyqm_data_that_ends_early_is_not_trusted() {
    const FIRST_COUNT: usize = 133;
    for crc in [0, 1234] {
        let mut file = fixtures::copyqm(&disk(1, 2), crc);
        let cut = open(&file[..file.len() / 2]);
        file[FIRST_COUNT] -= 1;
        for image in [cut, open(&file)] {
            assert!(image.disk().unwrap().sectors().all(|sector| sector.status == Status::BadCrc));
            assert!(image.faults()[0].message.contains("no sector can be trusted"));
        }
    }
}

#[test]
fn the_filler_of_a_missing_sector_is_not_text() {
    assert_eq!(super::resemblance(&crate::disk::MISSING_FILLER.repeat(300)), None);
}

#[test]
fn dim_leaves_out_the_tracks_that_are_not_flagged() {
    let stored =
        [0, 1].map(|cylinder| track(1, Position { cylinder, head: cylinder }, Encoding::Mfm, 8, 1024));
    let mut file = vec![0; 256];
    file[1..5].copy_from_slice(&[1, 0, 0, 1]);
    file[0xAB..0xB8].copy_from_slice(b"DIFC HEADER  ");
    file.extend(raw(&Disk::new(stored.to_vec())));
    let image = open(&file);
    let tracks = image.disk().unwrap().tracks();
    assert_eq!((tracks.len(), &tracks[1].sectors, tracks[1].kbit_rate), (2, &stored[1].sectors, 500));
}

#[test]
fn raw_images_that_start_like_a_container_stay_raw() {
    let starts: [&[u8]; 8] = [
        b"",
        b"TD\0\0\x15\0\0\0\0\x02",
        b"\x0E\x0F\x8E\xC0\xFF\x20",
        b"\0\x28\0\x19\x10",
        b"IMD\xEB\x3C\x90",
        b"SCP 86-DOS 1.00 ",
        b"\x0D\x04\x20\0\x8E",
        b"\xEB\x3C\x90MSDOS5.0\0\x02\x02\x01\0\x02\x70\0\xD0\x02\xFD\x02\0\x09\0\x02\0\0\0\0\0\xB0\x02",
    ];
    for start in starts {
        let mut file = start.to_vec();
        file.resize(368_640, 0);
        assert_eq!(open(&file).container(), Container::Raw, "{start:?}");
    }
}

#[test]
fn small_files_cannot_claim_unbounded_room() {
    // Each of these IMD tracks is 255 sectors of 8 KiB, stored as one byte each.
    let track = |cylinder| [&[5, cylinder, 0, 255, 6][..], &[1; 255], &[2, 0xE5].repeat(255)].concat();
    let tracks: Vec<u8> = (0..40).flat_map(track).collect();
    assert!(refusal(&[b"IMD\x1A", &tracks[..]].concat()).to_string().contains("limit of 64 MiB"));
    assert_eq!(refusal(&[b"IMD\x1A", &[5, 0, 0, 0, 2].repeat(2000)[..]].concat()).kind(), ErrorKind::Limit);

    let mut scp = fixtures::scp(&disk(1, 1));
    let first = scp[0x10..0x14].to_vec();
    scp[0x10..0x10 + 4 * 168].copy_from_slice(&first.repeat(168));
    assert!(open(&scp).faults()[0].message.contains("shares its flux"));

    let mut hfe = fixtures::written(&disk(1, 1), Container::Hfe);
    let first = hfe[512..516].to_vec();
    hfe[9] = 128;
    hfe[512..1024].copy_from_slice(&first.repeat(128));
    assert!(open(&hfe).faults()[0].message.contains("shares its cells"));
}

fn any_disk() -> impl Strategy<Value = Disk> {
    let positions = |(cylinders, heads)| Position::grid(cylinders, heads).map(any_track).collect::<Vec<_>>();
    (1..=2_u16, 1..=2_u8).prop_flat_map(positions).prop_map(Disk::new)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_disk_comes_back_from_each_written_container(disk in any_disk()) {
        for container in WRITTEN {
            let image = open(&fixtures::written(&disk, container));
            prop_assert_eq!((image.container(), image.disk()), (container, Some(&disk)));
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_corruption_causes_a_panic_or_gets_past_a_crc(
        format in 0..FILES.len(),
        changes in proptest::collection::vec((any::<u32>(), 4..20_u32, any::<u8>()), 1..6),
        cut in proptest::option::weighted(0.2, any::<u32>()),
    ) {
        let (container, mut file) = FILES[format].clone();
        for (place, reach, byte) in changes {
            // Headers are at the front, so that is where most changes fall.
            let place = (place % (1 << reach)) as usize % file.len();
            file[place] = byte;
        }
        file.truncate(cut.map_or(usize::MAX, |cut| cut as usize % file.len()));
        let Ok(image) = Image::from_bytes(file) else { return Ok(()) };
        let Some(found) = image.disk() else { return Ok(()) };
        prop_assert!(found.bad_sectors().len() <= 2 * 256 * 256);
        if matches!(container, Container::Hfe | Container::Dmk | Container::Sdf | Container::Scp | Container::Psi | Container::F86) {
            let original = disk(1, 2);
            for sector in found.sectors().filter(|sector| sector.status.is_sound()) {
                prop_assert!(original.sectors().any(|own| own.id == sector.id && own.data == sector.data));
            }
        }
    }
}
