//! The stated limits, at their edge and just past it.

use std::fs::File;

use flopkit::program::Program;
use flopkit::{Code, ErrorKind, FileOptions, limits};

use crate::common::disks::{blank, bytes_of, damage, disk, find, open, poke};
use crate::common::{Scratch, Tree};

#[test]
fn entries_stop_at_their_limit() {
    // A directory of empty files that runs on from track 1.
    let with_entries = |count: usize| {
        let mut image = bytes_of(blank("flex-30x255"));
        poke(&mut image, 4 * 256, &[1, 1]);
        for number in 0..count {
            poke(
                &mut image,
                (255 + number / 10) * 256 + 16 + number % 10 * 24,
                format!("F{number}").as_bytes(),
            );
        }
        let last = 255 + count / 10;
        poke(&mut image, last * 256, &[0, 0]);
        let (next, free) = (last + 1, (30 * 255 - last - 1) as u16);
        poke(&mut image, 0x21D, &[(next / 255) as u8, (next % 255 + 1) as u8]);
        poke(&mut image, 0x221, &free.to_be_bytes());
        // Records behind never-used ones are not listed, so the first sector must be full.
        (0..10).for_each(|slot| image[4 * 256 + 16 + slot * 24] = 0xFF);
        open(&image)
    };
    let full = with_entries(limits::ENTRIES);
    assert_eq!((full.entries().len(), damage(&full)), (limits::ENTRIES, vec![]));
    assert_eq!(
        full.edit().unwrap().add_file("MORE", b"", &FileOptions::default()).unwrap_err().kind(),
        ErrorKind::Limit
    );
    let past = with_entries(limits::ENTRIES + 1);
    assert_eq!((past.entries().len(), damage(&past)), (limits::ENTRIES, vec![Code::PastLimit]));
}

#[test]
fn paths_stop_at_their_limit() {
    let folder = vec!["d".repeat(255); 15].join("/") + "/" + &"e".repeat(250);
    let longest = format!("{folder}/FIVE5");
    assert_eq!(longest.len(), limits::PATH_BYTES);
    let mut image = disk("fat12-360k", &Tree::from([(longest.clone(), vec![1])]));
    let refusal = open(&image).edit().unwrap().add_file(&(longest + "6"), b"", &FileOptions::default());
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Limit);
    let record = find(&image, b"FIVE5   ");
    image[record + 5] = b'6';
    assert!(damage(&open(&image)).contains(&Code::PastLimit));
}

#[test]
fn oversized_files_are_refused_unread() {
    let scratch = Scratch::new();
    scratch.write("disk.img", bytes_of(blank("fat12-360k")));
    for (start, length, arguments, words) in [
        (&b"SCP\x22\x80\x01\0\x01"[..], limits::FLUX_BYTES, &["info", "big"][..], "1024 MiB"),
        (b"IMD 1.18", limits::IMAGE_BYTES, &["info", "big"], "64 MiB"),
        (b"\x02\x01\0\x01\x39", limits::IMAGE_BYTES, &["program", "big"], "64 MiB"),
        (b"data", limits::IMAGE_BYTES, &["add", "disk.img", "big"], "64 MiB"),
    ] {
        scratch.write("big", start);
        File::options().write(true).open(scratch.path("big")).unwrap().set_len(length + 1).unwrap();
        scratch.flopkit(arguments).exits(2).says(words);
    }
}

#[test]
fn program_records_stop_at_their_limit() {
    let with_records = |count: usize| Program::parse(&b"\x02\x01\0\x01\x39".repeat(count));
    assert_eq!(with_records(limits::PROGRAM_RECORDS).unwrap().records().len(), limits::PROGRAM_RECORDS);
    assert_eq!(with_records(limits::PROGRAM_RECORDS + 1).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_flat_program_stops_at_the_limit_of_an_image() {
    let reaching = |last: u32| {
        let at = |address: u32| Program::from_flat(&[1], address).unwrap().to_intel_hex();
        let both = at(0).replace(":00000001FF", "") + &at(last);
        Program::parse(both.as_bytes()).unwrap().to_flat(0).map(|flat| flat.len() as u64)
    };
    assert_eq!(reaching(limits::IMAGE_BYTES as u32 - 1).unwrap(), limits::IMAGE_BYTES);
    assert_eq!(reaching(limits::IMAGE_BYTES as u32).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn segments_stop_at_the_limits_of_their_outputs() {
    let scratch = Scratch::new();
    let write_apart = |count: u32| {
        let record = |number: u32| {
            let body = [&[6], &(2 * number).to_be_bytes()[..], &[1]].concat();
            let sum = !body.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
            format!("S306{:08X}01{sum:02X}\n", 2 * number)
        };
        scratch.write("apart.srec", (0..count).map(record).collect::<String>() + "S70500000000FA\n");
    };
    write_apart(65_000);
    scratch.flopkit(&["program", "apart.srec", "--to", "elf", "-o", "-"]).succeeds();
    write_apart(65_001);
    scratch.flopkit(&["program", "apart.srec", "--to", "elf", "-o", "-"]).exits(2).says("limit of 65000");
    write_apart(65_537);
    scratch.flopkit(&["program", "apart.srec", "--to", "segments"]).exits(2).says("65");
    assert!(!scratch.path("apart.segments").exists());
}
