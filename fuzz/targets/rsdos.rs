//! RS-DOS: the table of granules and the directory.

#![no_main]

mod patch;

libfuzzer_sys::fuzz_target!(|input: &[u8]| patch::run(include_bytes!("../../samples/rsdos.dsk"), &[0x13300, 0x13300, 0x13400, 0x13400], input));
