//! OS-9: sector 0, the bitmap, and the descriptors and records of the first directories.

#![no_main]

mod patch;

libfuzzer_sys::fuzz_target!(|input: &[u8]| patch::run(include_bytes!("../../samples/os9.dsk"), &[0, 0x100, 0x200, 0xA00, 0xC00, 0x1400], input));
