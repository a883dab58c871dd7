//! Memorywriter: the header, the directory and the first files.

#![no_main]

mod patch;

libfuzzer_sys::fuzz_target!(|input: &[u8]| patch::run(include_bytes!("../../samples/memorywriter.img"), &[0x11000, 0x11100, 0x11100, 0x10000], input));
