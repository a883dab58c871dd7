//! Writing changed sectors back into the file that they came from.

use super::{WRITTEN, fixtures, open};
use crate::ErrorKind;
use crate::container::{Container, Image};
use crate::disk::tests::{damage_sector, disk, track};
use crate::disk::{Disk, Encoding, Position, Slot, Status};

/// Single density on the first track, and a bad sector on the last.
fn mixed_disk() -> Disk {
    let mut disk = disk(1, 3);
    disk.tracks[0] = track(1, Position { cylinder: 0, head: 0 }, Encoding::Fm, 5, 512);
    damage_sector(&mut disk.tracks[5].sectors[1], Status::BadCrc);
    disk
}

fn edit(file: &[u8], track: u16, sector: u16, data: &[u8]) -> Image {
    let mut image = open(file);
    assert!(image.medium_mut().write(Slot::Captured { track, sector }, data));
    image
}

/// The same cells in version 3, with opcodes in place of some of each track's opening gap.
fn hfe_v3(mut file: Vec<u8>) -> Vec<u8> {
    file[..8].copy_from_slice(b"HXCHFEV3");
    for entry in (512..).step_by(4).take(file[9].into()) {
        let start = usize::from(u16::from_le_bytes([file[entry], file[entry + 1]])) * 512;
        let opcodes = [0xF1_u8, 0xF2, 72, 0xF0, 0xF3, 3, 0x12, 0xF4].map(u8::reverse_bits);
        file[start..start + 8].copy_from_slice(&opcodes);
    }
    file
}

#[test]
fn an_edit_changes_only_its_own_sector() {
    let written = WRITTEN.map(|container| fixtures::written(&mixed_disk(), container));
    let version_3 = hfe_v3(written[1].clone());
    for file in written.into_iter().chain([version_3]) {
        assert_eq!(open(&file).to_bytes().unwrap(), file);
        for track in [0, 2, 5] {
            let mut expected = mixed_disk();
            let sector = &mut expected.tracks[usize::from(track)].sectors[3];
            let old = sector.data.clone();
            sector.data.reverse();
            let edited = edit(&file, track, 3, &sector.data).to_bytes().unwrap();
            assert!(open(&edited).disk() == Some(&expected));
            let changed = edited.iter().zip(&file).filter(|(new, old)| new != old).count();
            assert!(edited.len() == file.len() && changed <= 4 * 515, "{changed} bytes changed");
            assert!(edit(&edited, track, 3, &old).to_bytes().unwrap() == file);
        }
    }
}

#[test]
fn an_edit_may_run_across_the_index() {
    let mut file = fixtures::written(&disk(1, 1), Container::Hfe);
    // Turning the cylinder by whole blocks puts the index inside the first sector. The last block is not full.
    let last_block = file.len() - 512;
    file[1024..last_block].rotate_left(3 * 512);
    file[514..516].copy_from_slice(&(last_block as u16 - 1024).to_le_bytes());
    let edited = open(&edit(&file, 0, 8, &[7; 512]).to_bytes().unwrap());
    let sector = &edited.disk().unwrap().tracks()[0].sectors[8];
    assert_eq!((sector.id.number, sector.status, &sector.data[..]), (1, Status::Good, &[7; 512][..]));
}

#[test]
fn imd_keeps_its_comment_and_other_tracks_as_they_were_stored() {
    // Another writer's choices: a blank sector stored in full, and a needless cylinder map.
    let untouched = [&[5, 0, 0x80, 1, 0, 1, 0, 1][..], &[0xE5; 128]].concat();
    let start = [&b"IMD 1.17: 1/2/2003\r\n\x80 \x1A"[..], &untouched].concat();
    let file = [&start[..], &[5, 1, 0, 1, 0, 1, 2, 0xE5]].concat();
    assert_eq!(
        edit(&file, 1, 0, &[7; 128]).to_bytes().unwrap(),
        [&start[..], &[5, 1, 0, 1, 0, 1, 2, 7]].concat()
    );
}

#[test]
fn a_sector_with_no_data_field_is_rewritten_in_imd_only() {
    let mut disk = disk(1, 1);
    damage_sector(&mut disk.tracks[0].sectors[0], Status::Missing);
    for container in WRITTEN {
        match edit(&fixtures::written(&disk, container), 0, 0, &[1; 512]).to_bytes() {
            Ok(file) => {
                assert_eq!((container, open(&file).disk().unwrap().bad_sectors()), (Container::Imd, vec![]))
            }
            Err(error) => {
                assert!(container != Container::Imd && error.to_string().contains("edit a copy"))
            }
        }
    }
}

#[test]
fn other_images_refuse_and_name_the_way_out() {
    let disk = disk(1, 1);
    let [imd, mut hfe, mut dmk] = WRITTEN.map(|container| fixtures::written(&disk, container));
    (hfe[0x14], dmk[0]) = (0, 0xFF);
    for (file, kind) in [
        (fixtures::td0(&disk), ErrorKind::Unsupported),
        (fixtures::gzip(&imd), ErrorKind::Unsupported),
        (imd[..imd.len() - 9].to_vec(), ErrorKind::Damaged),
        (hfe, ErrorKind::Protected),
        (dmk, ErrorKind::Protected),
    ] {
        let error = open(&file).check_editable().unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains("edit a copy"), "{error}");
        assert!(edit(&file, 0, 0, &[1; 512]).to_bytes().is_err());
    }
}
