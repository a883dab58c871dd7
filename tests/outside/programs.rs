//! Executables and the older command lines, against SRecord, binutils, dosfstools and real disks.

use flopkit::Volume;
use flopkit::program::Program;

use crate::common::{Scratch, noise};
use crate::corpus;

/// Two runs of bytes, `low` and `high`. The first crosses a 64K boundary wherever there is one.
const LAYOUTS: [(u32, u32); 3] = [(0x0100, 0xF000), (0xFFF5, 0x2_0003), (0x8000_FF01, 0x8002_0000)];
const FORMATS: [(&str, &str); 2] = [("ihex", "-intel"), ("srec", "-motorola")];

/// Has `srec_cat` write the layout to `theirs`, and returns it as flat bytes.
fn srec_cat_writes(scratch: &Scratch, (low, high): (u32, u32), format: &[&str]) -> Vec<u8> {
    scratch.write("low", noise(1, 1000));
    scratch.write("high", noise(2, 4096));
    let inputs = format!(
        "low -binary -offset {low:#x} high -binary -offset {high:#x} -execution-start-address {:#x} -o theirs",
        low + 3
    );
    scratch.run("srec_cat", &[&inputs.split(' ').collect::<Vec<_>>(), format].concat()).succeeds();
    [noise(1, 1000), vec![0; (high - low) as usize - 1000], noise(2, 4096)].concat()
}

#[test]
fn what_srec_cat_writes_is_read() {
    for (layout, format) in [
        (LAYOUTS[0], &["-intel", "-address-length=2"][..]),
        (LAYOUTS[0], &["-motorola", "-crlf"]),
        (LAYOUTS[1], &["-intel", "-address-length=3"]),
        (LAYOUTS[1], &["-motorola"]),
        (LAYOUTS[2], &["-intel", "-output-block-size=255"]),
        (LAYOUTS[2], &["-motorola", "-output-block-size=250"]),
    ] {
        let scratch = Scratch::new();
        let flat = srec_cat_writes(&scratch, layout, format);
        let report = scratch.flopkit(&["program", "theirs", "-o", "flat.bin", "--json"]).succeeds().json();
        assert!(scratch.read("flat.bin") == flat, "{format:?}");
        assert_eq!([&report["base"], &report["entry"]], [layout.0, layout.0 + 3], "{format:?}");
    }
}

#[test]
fn srec_cat_reads_what_is_written() {
    for (layout, (form, flag)) in
        LAYOUTS.into_iter().flat_map(|layout| FORMATS.map(|format| (layout, format)))
    {
        let scratch = Scratch::new();
        let flat = srec_cat_writes(&scratch, layout, &[]);
        scratch.flopkit(&["program", "theirs", "--to", form, "-o", "ours"]).succeeds();
        let offset = format!("-{:#x}", layout.0);
        let run =
            scratch.run("srec_cat", &["ours", flag, "-offset", &offset, "-o", "flat", "-binary"]).succeeds();
        assert_eq!(run.stderr(), "");
        assert!(scratch.read("flat") == flat, "{form} {layout:X?}");
        scratch
            .run("srec_info", &["ours", flag])
            .succeeds()
            .prints(&format!("Address: {:08X}", layout.0 + 3));
    }
}

#[test]
fn readelf_shows_the_segments_and_entry() {
    let machines = [("8085", "Zilog Z80"), ("6800", "MC68HC11"), ("6809", "None")];
    for ((low, high), (cpu, machine)) in LAYOUTS.into_iter().zip(machines) {
        let scratch = Scratch::new();
        let flat = srec_cat_writes(&scratch, (low, high), &[]);
        scratch.flopkit(&["program", "theirs", "--cpu", cpu, "-o", "a.elf"]).succeeds();
        let run = scratch.run("readelf", &["--all", "--wide", "--lint", "a.elf"]).succeeds().prints(machine);
        assert_eq!(run.stderr(), "");
        let shown = run.stdout().split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(shown.matches(" LOAD ").count(), 2);
        for expected in [
            format!("Entry point address: {:#x} ", low + 3),
            format!("{low:#010x} {low:#010x} 0x003e8 0x003e8 RWE"),
            format!("{high:#010x} {high:#010x} 0x01000 0x01000 RWE"),
        ] {
            assert!(shown.contains(&expected), "no '{expected}' in {shown}");
        }
        let target = if cpu == "8085" { "elf32-little" } else { "elf32-big" };
        scratch.run("objcopy", &["-I", target, "-O", "binary", "a.elf", "flat"]).succeeds();
        assert!(scratch.read("flat") == flat, "{cpu}");
    }
}

#[test]
fn on_real_disks_programs_are_told_from_other_files() {
    let mut programs = 0;
    for row in
        crate::catalogue().iter().filter(|row| row["container"] == "raw" && !row["filesystem"].is_null())
    {
        let volume = Volume::open(corpus(row["image"].as_str().unwrap())).unwrap();
        for (file, contents) in volume.files().filter_map(|file| Some((file, volume.read(file).ok()?))) {
            let subject = format!("{}: {}", row["image"], file.path());
            match Program::parse(&contents) {
                Ok(program) => {
                    assert!(row["filesystem"] != "fat12" && !file.name().ends_with(".TXT"), "{subject}");
                    assert!(!program.is_damaged(), "{subject}");
                    programs += 1;
                }
                Err(_) => {
                    assert!(row["filesystem"] == "fat12" || !file.name().ends_with(".CMD"), "{subject}")
                }
            }
        }
    }
    assert!(programs > 500, "{programs}");
}

#[test]
fn the_older_listings_of_real_disks_are_as_they_were() {
    let scratch = Scratch::new();
    scratch
        .flopkit(&["flextract", &corpus("flex/fhl_ed.ima")])
        .succeeds()
        .prints("Free area        t10 s4 - t10 s1\nFree sectors     19\nEnd sector       t11 s10\n");
    let dump = scratch.flopkit(&["memorywriter_dump", &corpus("memorywriter/base.img")]).succeeds();
    dump.prints("hlpmsg     02 T16S01 T11S13 093   0000\n");
    scratch.flopkit(&["memorywriter_loader", "_base.img.extracted/app4ex"]).succeeds();
    let listing = String::from_utf8(scratch.read("app4ex_0xb400.loaded.bin.txt")).unwrap();
    assert!(listing.contains("checksum 36, loaded at 0xb598 - 0xcd14\n"));
}

#[test]
fn mkfat12_images_pass_fsck() {
    let scratch = Scratch::new();
    scratch.write("kernel.binary", noise(1, 70_000));
    scratch.write("empty", "");
    scratch.run("mkfs.fat", &["-C", "-n", "THEIRS", "theirs.img", "1440"]).succeeds();
    scratch.write("with-bpb", &scratch.read("theirs.img")[..512]);
    scratch.write("without-bpb", [&b"\xEB\x3C\x90"[..], &[0; 59], &noise(2, 448), b"\x55\xAA"].concat());
    for boot in [&[][..], &["-b", "with-bpb"], &["-b", "without-bpb"]] {
        for sectors in ["320", "720", "1001", "2880", "5760", "20000"] {
            scratch
                .flopkit(&[&["mkfat12", "-s", sectors, "empty", "kernel.binary"], boot].concat())
                .succeeds();
            assert_eq!(scratch.read("a.raw").len(), 512 * sectors.parse::<usize>().unwrap());
            scratch.run("fsck.fat", &["-n", "a.raw"]).succeeds();
            let copy = scratch.run("mtype", &["-i", "a.raw", "::KERNEL.BIN"]).succeeds();
            assert!(copy.output.stdout == noise(1, 70_000), "{boot:?} {sectors}");
        }
    }
}
