//! Any file at all, seeded with every sector container and archive, and written out again.

#![no_main]

#[path = "../../tests/common/exercise.rs"]
mod exercise;

use flopkit::{Container, Image};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(image) = Image::from_bytes(input.to_vec()) else { return };
    let container = [Container::Raw, Container::Imd, Container::Dmk][input.len() % 3];
    if let Ok(converted) = flopkit::convert(&[image], container, &Default::default()) {
        converted.image.to_bytes().expect("what was converted can be written");
    }
    exercise::exercise(input.to_vec());
});
