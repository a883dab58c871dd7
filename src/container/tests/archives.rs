//! Images inside gzip and zip files, and KryoFlux sets wherever they are kept.

use std::io::{Cursor, Read};

use super::fixtures::{gzip, kryoflux_set, td0, zip};
use super::{open, refusal};
use crate::container::{Container, Image, probe};
use crate::disk::tests::{disk, raw};
use crate::{ErrorKind, limits};

#[test]
fn archives_are_seen_through() {
    let file = td0(&disk(1, 2));
    let (front, back) = file.split_at(1000);
    let litter = ("__MACOSX/._disk.td0", vec![1; 20_000]);
    let readme = ("README.TXT", b"About this disk.\r\n".repeat(1000));
    for packed in [
        gzip(&file),
        [gzip(front), gzip(back), vec![0; 100]].concat(),
        zip(&[readme, ("disk.td0", file.clone()), litter]),
        zip(&[("disk.td0.gz", gzip(&file))]),
    ] {
        let image = open(&packed);
        assert_eq!((image.container(), image.faults()), (Container::Td0, &[][..]));
        assert!(image.archive().is_some() && image.disk() == Some(&disk(1, 2)));
    }
    assert_eq!(refusal(&gzip(&gzip(&gzip(&file)))).kind(), ErrorKind::Limit);
}

#[test]
fn a_cut_archive_gives_its_start_and_a_corrupt_one_nothing() {
    let sectors = raw(&disk(1, 20));
    for mut packed in [gzip(&sectors), zip(&[("disk.img", sectors.clone())])] {
        let cut = open(&packed[..packed.len() / 2]);
        let start = cut.to_bytes().unwrap();
        assert!(start.len() > sectors.len() / 4 && sectors.starts_with(&start));
        assert_eq!(cut.faults()[0].offset, packed.len() as u64 / 2);

        packed[5000] ^= 1;
        assert_eq!(refusal(&packed).kind(), ErrorKind::Damaged);
    }
}

#[test]
fn a_cut_zip_of_streams_gives_the_tracks_before_the_cut() {
    let packed = zip(&kryoflux_set(&disk(1, 2), "track"));
    let image = open(&packed[..packed.len() * 6 / 10]);
    assert_eq!(image.disk().unwrap().tracks()[..2], disk(1, 2).tracks()[..2]);
    assert!(image.faults()[0].message.contains("without its directory"));
}

#[test]
fn expansion_stops_at_the_limit() {
    let bomb = gzip(&vec![0; 1 << 20]).repeat(2000);
    assert_eq!(refusal(&bomb).kind(), ErrorKind::Limit);
    assert_eq!(Image::from_reader(std::io::repeat(0)).unwrap_err().kind(), ErrorKind::Limit);
    assert!(Image::from_reader(std::io::repeat(0).take(limits::IMAGE_BYTES)).is_ok());
}

#[test]
fn the_limit_follows_from_the_first_bytes() {
    let scp = b"SCP\0\x80\x02\0\0\x01\0\0\0\0\0\0\0";
    assert!(probe::could_be_image(&[0; 512], limits::IMAGE_BYTES));
    assert!(!probe::could_be_image(&[0; 512], limits::IMAGE_BYTES + 1));
    assert!(probe::could_be_image(scp, limits::FLUX_BYTES));
    assert!(!probe::could_be_image(scp, limits::FLUX_BYTES + 1));
}

#[test]
fn a_zip_of_several_disks_is_opened_member_by_member() {
    let mut members = kryoflux_set(&disk(1, 1), "one/track");
    assert!(open(&zip(&members)).disk() == Some(&disk(1, 1)));

    members.push(("two.td0".into(), td0(&disk(2, 1))));
    let file = zip(&members);
    assert!(probe::is_zip(&file) && refusal(&file).to_string().contains("2 possible images"));
    let names = probe::zip_members(Cursor::new(&file)).unwrap();
    assert_eq!(names, ["one/track00.0.raw", "two.td0"]);
    for (name, seed) in names.iter().zip(1..) {
        assert!(Image::from_zip(&file, name).unwrap().disk() == Some(&disk(seed, 1)));
    }
}

#[test]
fn a_kryoflux_set_opens_by_its_folder_or_any_stream() {
    let folder = tempfile::tempdir().unwrap();
    let save = |seed: u64, prefix: &str| {
        for (name, stream) in kryoflux_set(&disk(seed, 1), prefix) {
            std::fs::write(folder.path().join(name.replace("1.raw", "1.RAW")), stream).unwrap();
        }
    };
    save(1, "track");
    assert!(Image::open(folder.path()).unwrap().disk() == Some(&disk(1, 1)));

    save(2, "other");
    assert!(Image::open(folder.path()).unwrap_err().to_string().contains("several KryoFlux sets"));
    let [first, second] = ["other00.0.raw", "other00.1.RAW"].map(|name| folder.path().join(name));
    assert!(Image::open(&second).unwrap().disk() == Some(&disk(2, 1)));
    assert_eq!(probe::stream_set(&second), Some(first.clone()));

    std::fs::write(&first, []).unwrap();
    let image = Image::open(&second).unwrap();
    assert_eq!(image.disk().unwrap().tracks().len(), 1);
    assert!(image.faults()[0].message.starts_with("other00.0.raw: "));
}

/// A zip of one member with no directory, given its flags, its method and the packed data.
fn lone_member(flags: u8, method: u8, packed: &[u8], contents: &[u8]) -> Vec<u8> {
    let summary =
        [crc32fast::hash(contents), packed.len() as u32, contents.len() as u32].map(u32::to_le_bytes);
    let opening = [b'P', b'K', 3, 4, 10, 0, flags, 0, method, 0, 0, 0, 0x21, 0];
    [&opening[..], summary.as_flattened(), &[5, 0, 0, 0], b"A.IMG", packed].concat()
}

/// Each of PKZIP's old methods can store a file as literal bytes alone.
#[test]
fn shrink_reduce_and_implode_are_unpacked() {
    fn bits(codes: impl Iterator<Item = (u16, usize)>) -> Vec<u8> {
        let bits: Vec<u8> =
            codes.flat_map(|(code, width)| (0..width).map(move |bit| (code >> bit & 1) as u8)).collect();
        bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |all, bit| all << 1 | bit)).collect()
    }
    const REDUCE_ESCAPE: u8 = 0x90;
    let contents = raw(&disk(1, 1));
    let shrunk = bits(contents.iter().map(|&byte| (byte.into(), 9)));
    let escaped =
        contents.iter().flat_map(|&byte| [Some(byte), (byte == REDUCE_ESCAPE).then_some(0)]).flatten();
    let reduced = bits(std::iter::repeat_n((0, 6), 256).chain(escaped.map(|byte| (byte.into(), 8))));
    let flat_tree = [3, 0xF5, 0xF5, 0xF5, 0xF5];
    let literals = bits(contents.iter().map(|&byte| (u16::from(byte) << 1 | 1, 9)));
    for (method, packed) in [(1, shrunk), (2, reduced), (6, [&flat_tree[..], &flat_tree, &literals].concat())]
    {
        assert!(
            open(&lone_member(0, method, &packed, &contents)).to_bytes().unwrap() == contents,
            "{method}"
        );
    }
}

#[test]
fn a_zip_that_is_cut_within_its_data_descriptor_gives_all_its_data() {
    let contents = raw(&disk(1, 1));
    let mut packed = Vec::new();
    flate2::read::DeflateEncoder::new(&contents[..], Default::default()).read_to_end(&mut packed).unwrap();
    let image = open(&[&lone_member(0x08, 8, &packed, &contents)[..], b"PK\x07\x08\x01"].concat());
    assert!(image.to_bytes().unwrap() == contents && !image.faults().is_empty());
}
