//! Executables in every format: what is read can be written as HEX and read again.

#![no_main]

use flopkit::program::Program;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(program) = Program::parse(input) else { return };
    let _ = (program.to_flex(), program.to_elf());
    if program.extent().is_some_and(|extent| extent.end() - extent.start() < 1 << 20) {
        program.to_flat(0).expect("a small program has a flat image");
    }
    for text in [program.to_intel_hex(), program.to_s_records()].iter().filter(|_| !program.segments().is_empty()) {
        assert_eq!(Program::parse(text.as_bytes()).expect("our own output parses").segments(), program.segments());
    }
});
