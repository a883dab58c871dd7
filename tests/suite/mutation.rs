//! Valid images with random harm done to them must never cause a panic or a hang.

use flopkit::{Image, Options, Volume};
use proptest::prelude::*;

use crate::common::exercise::exercise;
use crate::common::{noise, sample, seeded};

/// Harm falls mostly where it matters: on the system areas, and on the front of sectors.
fn mutated(name: &str, system_area: std::ops::Range<usize>) -> impl Strategy<Value = Vec<u8>> {
    let image = std::fs::read(sample(name)).unwrap();
    let length = image.len();
    let offset = prop_oneof![3 => system_area, 2 => (0..length / 256, 0..8usize).prop_map(|(sector, byte)| sector * 256 + byte), 1 => 0..length];
    let value = prop_oneof![0..20u8, any::<u8>(), Just(0xFF), Just(0xE5)];
    let pokes = prop::collection::vec((offset, value, prop_oneof![9 => Just(1), 1 => 1..600usize]), 1..12);
    (pokes, prop_oneof![5 => Just(length), 1 => 0..length]).prop_map(move |(pokes, kept)| {
        let mut image = image.clone();
        pokes
            .into_iter()
            .for_each(|(offset, value, run)| image[offset..length.min(offset + run)].fill(value));
        image.truncate(kept);
        image
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn noise_is_never_a_disk(seed: u64, length in prop::sample::select(vec![15_360, 80_640, 89_600, 161_280, 163_840, 256_256])) {
        let mut options = Options::default();
        options.salvage = true;
        prop_assert!(Volume::from_image(Image::from_bytes(noise(seed, length)).unwrap(), &options).is_err());
    }

    #[test]
    fn flex(image in mutated("flex.dsk", 0x210..0x4C0).no_shrink()) {
        exercise(image);
    }

    #[test]
    fn fat12(image in prop_oneof![mutated("fat12.img", 0..0x700), mutated("fat12.img", 0x1200..0x1400)].no_shrink()) {
        exercise(image);
    }

    #[test]
    fn os9(image in prop_oneof![mutated("os9.dsk", 0..0x40), mutated("os9.dsk", 0x100..0x400)].no_shrink()) {
        exercise(image);
    }

    #[test]
    fn rsdos(image in mutated("rsdos.dsk", 0x13300..0x134C0).no_shrink()) {
        exercise(image);
    }

    #[test]
    fn memorywriter(image in mutated("memorywriter.img", 0x11000..0x11160).no_shrink()) {
        exercise(image);
    }
}

proptest! {
    // Each case searches for the layout several times.
    #![proptest_config(seeded(30))]

    #[test]
    fn cpm(image in mutated("cpm.img", 0x1A00..0x1E00).no_shrink()) {
        exercise(image);
    }
}
