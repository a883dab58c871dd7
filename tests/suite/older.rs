//! The command lines of the older tools, to the letter.

use flopkit::Volume;

use crate::common::{FLOPKIT, Scratch, noise, sample};
use crate::programs::omf;

const TEXT: &str = "ten:          \nend\n";

/// A FLEX disk, `a.dsk`, with a text file at 1/1 and a random file from 1/2 to 1/5.
fn flex_disk() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("READ-ME.TXT", TEXT);
    scratch.write("DATA.DAT", noise(1, 504));
    let format = ["--format", "flex-35x10", "--label", "ED", "--serial", "50883", "--date", "1983-05-09"];
    scratch.flopkit(&[&["create", "a.dsk", "--text", "READ-ME.TXT"], &format[..]].concat()).succeeds();
    scratch.flopkit(&["add", "a.dsk", "--random", "DATA.DAT", "--date", "2001-01-14"]).succeeds();
    scratch
}

fn patch(scratch: &Scratch, name: &str, offset: usize, bytes: &[u8]) {
    let mut contents = scratch.read(name);
    contents[offset..][..bytes.len()].copy_from_slice(bytes);
    scratch.write(name, contents);
}

#[test]
fn flextract_lists() {
    let scratch = flex_disk();
    patch(&scratch, "a.dsk", 0x218, b"FHL");
    let print =
        |letters: &[&str]| scratch.flopkit(&[&["flextract", "a.dsk"], letters].concat()).succeeds().stdout();
    let verbose = "Image size is 89600 bytes - 35 tracks, 10 sectors/track\n";
    let list = "
Volume label     EDFHL
Volume number    C6C3
Free area        t1 s6 - t34 s10
Free sectors     335
End sector       t34 s10
Creation date    83-05-09

NAME           START     END        SIZE    DATE       FLAG
READ-ME.TXT    t01 s01 - t01 s01       1    83-05-09   00
DATA.DAT       t01 s02 - t01 s05       4     1-01-14   02

";
    assert_eq!(print(&[]), format!("{verbose}{list}"));
    assert_eq!(print(&["-V"]), verbose);
    assert_eq!(print(&["l"]), list);
    assert_eq!(print(&["-1"]), "READ-ME.TXT \nDATA.DAT    \n");

    let dump = print(&["d"]);
    let headings: Vec<&str> = dump.lines().filter(|line| line.starts_with(" --")).collect();
    assert_eq!(headings, [3, 5, 6, 7, 8, 9, 10].map(|sector| format!(" -- Track 0 Sector {sector} --")));
    assert!(dump.contains("52 45 41 44 2D 4D 45 00"));
}

#[test]
fn flextract_extracts() {
    let scratch = flex_disk();
    scratch.write("out", "from the last run");
    assert_eq!(scratch.flopkit(&["flextract", "a.dsk", "x", "DATA.DAT", "out"]).succeeds().stdout(), "");
    assert_eq!(scratch.read("out"), noise(1, 504));
    assert_eq!(scratch.flopkit(&["flextract", "a.dsk", "-XT", "READ-ME.TXT", "-"]).succeeds().stdout(), TEXT);
}

#[test]
fn flextract_fails_with_its_own_codes_and_nothing_on_standard_output() {
    let scratch = flex_disk();
    patch(&scratch, "a.dsk", (10 + 3) * 256, &[99, 1]);
    for (args, status) in [
        (&[][..], 255),
        (&["absent.dsk"], 255),
        (&["a.dsk", "x", "DATA.DAT"], 255),
        (&["a.dsk", "x", "READ-ME.TXT", "a.dsk"], 255),
        (&["DATA.DAT"], 253),
        (&[&sample("fat12.img")], 253),
        (&["a.dsk", "x", "ABSENT.TXT", "out"], 253),
        (&["a.dsk", "x", "DATA.DAT", "out"], 252),
    ] {
        assert_eq!(
            scratch.flopkit(&[&["flextract"], args].concat()).exits(status).says("error").stdout(),
            ""
        );
    }
    assert!(!scratch.path("out").exists());
    assert_eq!(scratch.read("out.damaged")[..252], noise(1, 252));
}

#[test]
fn flextract_ends_on_a_looped_directory() {
    let scratch = flex_disk();
    patch(&scratch, "a.dsk", 9 * 256, &[0, 5]);
    assert_eq!(
        scratch.flopkit(&["flextract", "a.dsk", "1"]).succeeds().stdout(),
        "READ-ME.TXT \nDATA.DAT    \n"
    );
}

#[test]
fn cmd2bin_keeps_file_order_and_the_data_behind_an_entry_point() {
    let scratch = Scratch::new();
    scratch.write("a.cmd", b"\x02\x01\x00\x02ab\x02\x01\x02\x01c\x16\x01\x00\0\x02\x00\x20\x02de\0\0");
    assert_eq!(
        scratch.flopkit(&["cmd2bin", "a.cmd", "a.bin"]).succeeds().stdout(),
        "Converting 0000 to FFFF

Address: 0100-0101  Length: 002
Address: 0102-0102  Length: 001

Address: 0020-0021  Length: 002

"
    );
    assert_eq!(scratch.read("a.bin"), b"abcde");
    assert_eq!(
        scratch.flopkit(&["cmd2bin", "a.cmd", "a.bin", "21", "100"]).succeeds().stdout(),
        "Converting 0021 to 0100\n\nAddress: 0100-0101  Length: 002\n\n"
    );
    assert_eq!(scratch.read("a.bin"), b"ab");
    scratch.flopkit(&["cmd2bin", "a.bin", "b.bin"]).exits(2).says("a.bin: is not a FLEX binary\n");
}

#[test]
fn memorywriter_dump_lists_and_loses_no_file() {
    let scratch = Scratch::new();
    let names = ["one two", "twin", "twiN2", "blank"];
    names.iter().for_each(|name| scratch.write(name, name));
    scratch.flopkit(&[&["create", "m.img", "--format", "memorywriter"], &names[..]].concat()).succeeds();
    let image = scratch.read("m.img");
    let record = |name: &[u8]| image.windows(name.len()).position(|window| window == name).unwrap();
    patch(&scratch, "m.img", record(b"twiN2     "), b"twin ");
    patch(&scratch, "m.img", record(b"blank     "), b"     ");
    patch(&scratch, "m.img", record(b"one two   ") + 16, &[0xAB, 0x01]);

    for folder in ["_m.img.extracted", "_m.img-0.extracted", "_m.img-1.extracted"] {
        assert_eq!(
            scratch.flopkit(&["memorywriter_dump", "m.img"]).succeeds().stdout(),
            "\
Name       ID Start  End    #sect Unk
one two    02 T16S01 T16S01 001   ab01
twin       03 T16S02 T16S02 001   0000
twin       04 T16S03 T16S03 001   0000
           05 T16S04 T16S04 001   0000
"
        );
        let saved = ["one two", "twin", "twin~2", "__empty__"].map(String::from);
        assert_eq!(scratch.tree(folder), saved.into_iter().zip(names.map(Vec::from)).collect());
    }
}

#[test]
fn memorywriter_loader_writes_memory_and_a_list() {
    let scratch = Scratch::new();
    let file = [omf(6, b"\0\x9C\xB5c"), omf(6, b"\0\x98\xB5ab"), omf(0x0E, b""), omf(4, b"\0\0\x98\xB5")];
    scratch.write("in/app", file.concat());
    assert_eq!(scratch.flopkit(&["memorywriter_loader", "in/app"]).succeeds().stdout(), "");
    assert_eq!(scratch.read("app_0xb598.loaded.bin"), b"ab\0\0c");
    assert_eq!(
        String::from_utf8(scratch.read("app_0xb598.loaded.bin.txt")).unwrap(),
        "\
Loadable chunk, checksum 41, loaded at 0xb59c - 0xb59d
Loadable chunk, checksum e4, loaded at 0xb598 - 0xb59a
Chunk type 0x0e, checksum f1, data \n\
Chunk type 0x04, checksum aa, data 000098b5
"
    );
    patch(&scratch, "in/app", 6, b"X");
    scratch.flopkit(&["memorywriter_loader", "in/app"]).exits(1).says("bad checksum 41");
    assert_eq!(scratch.read("app_0xb598.loaded-0.bin"), b"ab\0\0X");
}

#[test]
fn mkfat12_stores_files_in_order_under_short_names() {
    let scratch = Scratch::new();
    scratch.write("src/second-stage.binary", noise(1, 1025));
    scratch.write("empty", "");
    scratch.write("a b.tar.gz", "x");
    let run = scratch.flopkit(&["mkfat12", "src/second-stage.binary", "empty", "a b.tar.gz"]).succeeds();
    assert_eq!((run.stdout(), run.stderr()), Default::default());

    let image = scratch.read("a.raw");
    assert_eq!((image.len(), &image[512..515]), (2880 * 512, &b"\xF0\xFF\xFF"[..]));
    assert_eq!(image[33 * 512..][..1025], noise(1, 1025));
    let volume = Volume::from_bytes(image).unwrap();
    let files: Vec<_> = volume.files().map(|file| (file.name(), file.cluster().unwrap_or(0))).collect();
    assert_eq!(files, [("SECOND-S.BIN", 2), ("EMPTY", 0), ("A_B_TAR.GZ", 5)]);
    assert!(volume.files().all(|file| file.modified().is_some() && file.short_name().is_none()));
}

#[test]
fn mkfat12_installs_the_boot_sector_and_lays_out_each_size() {
    let scratch = Scratch::new();
    scratch.flopkit(&["mkfat12", "-o", "first.raw"]).succeeds();
    let mut boot = scratch.read("first.raw")[..512].to_vec();
    boot[62..510].copy_from_slice(&noise(2, 448));
    scratch.write("mbr.raw", &boot);
    scratch.flopkit(&["mkfat12", "-o", "first.raw"]).succeeds();
    assert_eq!(scratch.read("first.raw")[..512], boot);

    scratch.flopkit(&["mkfat12", "-s720", "-b", "mbr.raw"]).succeeds();
    assert_eq!(scratch.read("a.raw")[62..512], boot[62..]);
    assert_eq!(Volume::open(scratch.path("a.raw")).unwrap().free_bytes(), 354 * 1024);
}

#[test]
fn mkfat12_refuses_what_it_cannot_do_and_writes_nothing() {
    let scratch = Scratch::new();
    scratch.write("longname1.txt", "1");
    scratch.write("longname2.txt", noise(1, 400_000));
    for (args, words) in [
        (&["longname1.txt", "longname2.txt"][..], "would both be named LONGNAME.TXT"),
        (&["-s", "720", "longname2.txt"], "the disk is full"),
        (&["-b", "longname1.txt"], "512"),
        (&["-b", "absent"], "absent"),
    ] {
        scratch.flopkit(&[&["mkfat12"], args].concat()).exits(2).says(words);
        assert!(!scratch.path("a.raw").exists());
    }
}

#[test]
fn each_answers_to_its_name_and_stays_out_of_the_help() {
    let scratch = Scratch::new();
    let help = scratch.flopkit(&["--help"]).succeeds().stdout();
    for name in ["flextract", "cmd2bin", "memorywriter_dump", "memorywriter_loader", "mkfat12.exe"] {
        let tool = name.trim_end_matches(".exe");
        let link =
            scratch.path(&format!("{name}{}", if tool == name { std::env::consts::EXE_SUFFIX } else { "" }));
        #[cfg(unix)]
        std::os::unix::fs::symlink(FLOPKIT, &link).unwrap();
        #[cfg(not(unix))]
        std::fs::copy(FLOPKIT, &link).unwrap();
        scratch.run(link.to_str().unwrap(), &["-h"]).succeeds().prints(&format!("Usage: {tool}"));
        assert!(!help.contains(tool));
    }
}
