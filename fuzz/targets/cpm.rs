//! CP/M: the track that holds the directory, and the one before it.

#![no_main]

mod patch;

libfuzzer_sys::fuzz_target!(|input: &[u8]| patch::run(include_bytes!("../../samples/cpm.img"), &[0xD00, 0x1A00, 0x1A00, 0x1D00, 0x2000], input));
