//! FLEX: the boot sector, system record and directory.

#![no_main]

mod patch;

libfuzzer_sys::fuzz_target!(|input: &[u8]| patch::run(include_bytes!("../../samples/flex.dsk"), &[0, 0x200, 0x400, 0x400, 0xA00], input));
