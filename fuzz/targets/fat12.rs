//! FAT12: the boot sector, both FATs, the root directory and a folder.

#![no_main]

mod patch;

libfuzzer_sys::fuzz_target!(|input: &[u8]| patch::run(include_bytes!("../../samples/fat12.img"), &[0, 0, 0x200, 0x400, 0x600, 0x600, 0x1200, 0x1200], input));
