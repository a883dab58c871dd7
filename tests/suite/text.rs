//! Code pages and accents, in names and in text.

use crate::common::Scratch;
use crate::common::disks::{open, whole_files};

#[test]
fn a_code_page_that_is_given_wins_over_the_guess_that_a_file_is_utf_8() {
    let scratch = Scratch::new();
    scratch.write("A.TXT", "сок\n");
    scratch
        .flopkit(&["create", "a.img", "--format", "fat12-360k", "--codepage", "866", "--text", "A.TXT"])
        .succeeds();
    let read = scratch.flopkit(&["cat", "a.img", "A.TXT", "--text", "--codepage", "866"]).succeeds();
    assert_eq!(read.stdout(), "сок\n");
}

#[test]
fn decomposed_accents_act_as_composed_ones() {
    let (scratch, apart) = (Scratch::new(), "cafe\u{301}.txt");
    scratch.write(apart, "cafe\u{301}\n");
    scratch.flopkit(&["create", "a.img", "--format", "fat12-360k", "--text", apart]).succeeds();
    assert_eq!(whole_files(&open(&scratch.read("a.img")))["café.txt"], b"caf\x82\r\n");
    for name in [apart, "CAFÉ.TXT", "*e\u{301}.*"] {
        scratch.flopkit(&["cat", "a.img", name]).succeeds();
    }
    scratch.flopkit(&["add", "a.img", apart, "--as", "café.txt"]).exits(2).says("exists");
    scratch.flopkit(&["rm", "a.img", apart]).succeeds();
}

#[test]
fn a_binary_with_no_zero_in_it_is_no_text() {
    let (scratch, binary) = (Scratch::new(), b"\x41\x01\x02\x0D\x03\x0A\x04\x05\x1A");
    scratch.write("A.BIN", binary);
    scratch
        .flopkit(&["create", "a.img", "--format", "fat12-360k", "--text", "A.BIN"])
        .succeeds()
        .says("not text");
    scratch.flopkit(&["extract", "a.img", "--text", "-o", "out"]).succeeds();
    assert_eq!(scratch.read("out/A.BIN"), binary);
}
