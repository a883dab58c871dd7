//! Captures that other tools wrote, and other tools reading what `convert` writes.

use std::fs;

use flopkit::Image;

use crate::common::{Scratch, noise};
use crate::{catalogue, corpus, shared};

fn read_corpus(path: &str) -> Vec<u8> {
    fs::read(corpus(path)).unwrap()
}

/// Converts to `name` in `scratch`, with no bad sector.
fn convert(scratch: &Scratch, from: &str, name: &str, flags: &[&str]) -> Vec<u8> {
    scratch.flopkit(&[&["convert", from, "-o", name, "--force"], flags].concat()).succeeds();
    scratch.read(name)
}

#[test]
fn captures_convert_to_exactly_the_image_they_hold() {
    let scratch = Scratch::new();
    let transylvania =
        ["fat/transylvania.hfe", "fat/transylvania.imd", "fat/transylvania.imz", "fat/transylvania.td0"];
    let generated = [".cqm", ".edsk", ".scp", ".v3.hfe", "-kryoflux.zip"]
        .map(|end| format!("generated/transylvania{end}"));
    let copies = transylvania.into_iter().chain(generated.iter().map(String::as_str));
    for (capture, image) in copies.map(|capture| (capture, "fat/transylvania.img")).chain([
        ("foreign/kryoflux_360k.zip", "foreign/kryoflux_360k_expected.img"),
        ("generated/ABASIC3.hfe", "flex/ABASIC3.ima"),
        ("generated/ABASIC3.imd", "flex/ABASIC3.ima"),
        ("generated/RMS.scp", "flex/RMS.SSDD80-5.ima"),
        ("generated/base.scp", "memorywriter/base.img"),
        ("flex/fhl_flex_5_0_4_master.dmk", "flex/fhl_flex_5_0_4_master.ima"),
    ]) {
        assert!(
            convert(&scratch, &corpus(capture), "out.img", &["--unpadded"]) == read_corpus(image),
            "{capture}"
        );
    }
}

#[test]
fn both_teledisk_compressions_give_the_plain_twin() {
    let plain = Image::open(corpus("fat/td105_norm.td0")).unwrap();
    for name in ["fat/td105_adv.td0", "fat/td215_adv.td0"] {
        let image = Image::open(corpus(name)).unwrap();
        assert!(image.disk() == plain.disk() && image.faults().is_empty(), "{name}");
    }
}

#[test]
fn every_corpus_capture_keeps_its_sectors_in_each_container() {
    let scratch = Scratch::new();
    for row in catalogue().iter().filter(|row| row["container"] != "raw") {
        let capture = corpus(row["image"].as_str().unwrap());
        let flatten = |from: &str| {
            let report = scratch.flopkit(&["convert", from, "-o", "out.img", "--force", "--json"]).json();
            (scratch.read("out.img"), report["bad_sectors"].clone())
        };
        let expected = flatten(&capture);
        for name in ["copy.imd", "copy.hfe", "copy.dmk"] {
            scratch
                .flopkit(&["convert", &capture, "-o", name, "--force"])
                .exits((expected.1[0].is_object()).into());
            assert!(flatten(name) == expected, "{capture} as {name}");
        }
    }
}

#[test]
fn captures_from_other_tools_are_edited_in_place() {
    for name in [
        "fat/transylvania.hfe",
        "fat/transylvania.imd",
        "generated/transylvania.v3.hfe",
        "generated/ABASIC3.hfe",
    ] {
        let scratch = Scratch::new();
        let original = read_corpus(name);
        scratch.write("disk", &original);
        let listing = scratch.flopkit(&["ls", "disk", "--json"]).succeeds().json();
        let is_unprotected =
            |entry: &&serde_json::Value| !entry["attributes"].to_string().contains("protect");
        let file = listing["entries"].as_array().unwrap().iter().find(is_unprotected).unwrap()["path"]
            .as_str()
            .unwrap();
        scratch.flopkit(&["mv", "disk", file, "RENAMED.X"]).succeeds();
        scratch.flopkit(&["cat", "disk", "RENAMED.X"]).succeeds();
        scratch.flopkit(&["mv", "disk", "RENAMED.X", file]).succeeds();
        assert!(scratch.read("disk") == original, "{name}");
    }
}

#[test]
fn mame_reads_what_convert_writes() {
    let scratch = Scratch::new();
    // MAME loads no HFE of 42 cylinders or fewer, and saves no high-density DMK as a PC image.
    for (image, format, containers) in [
        ("fat/transylvania.img", "pc", &["imd", "dmk"][..]),
        ("fat/freedos722.img", "pc", &["imd", "hfe", "dmk"]),
        ("fat/freedos_1200k.img", "pc", &["imd", "hfe"]),
        ("fat/msdos7.img", "pc", &["imd", "hfe"]),
        ("flex/games.dsk", "flex", &["imd", "dmk"]),
        ("flex/FLEX3.SSSD80-5.ima", "flex", &["hfe"]),
        ("flex/HIER.DSDD80-5.ima", "flex", &["imd", "hfe", "dmk"]),
    ] {
        for container in containers {
            convert(&scratch, &corpus(image), "written", &["--to", container]);
            scratch.run("floptool", &["flopconvert", container, format, "written", "read"]).succeeds();
            assert!(scratch.read("read") == read_corpus(image), "{image} as {container}");
        }
    }
}

#[test]
fn libdsk_and_flopkit_read_each_other() {
    let scratch = Scratch::new();
    for (format, geometry, length) in [("ibm360", "40x2x9", 368_640), ("ibm1440", "80x2x18", 1_474_560)] {
        let sectors = [noise(1, length / 2), vec![0xE5; length / 2]].concat();
        scratch.write("disk.img", &sectors);
        let dsktrans = |from: &str, to: &str| {
            let (from_name, to_name) = (format!("disk.{from}"), format!("out.{to}"));
            scratch
                .run("dsktrans", &["-itype", from, "-otype", to, "-format", format, &from_name, &to_name])
                .succeeds();
            to_name
        };
        convert(&scratch, "disk.img", "disk.imd", &["--geometry", geometry]);
        assert!(scratch.read(&dsktrans("imd", "raw")) == sectors, "{format}");
        for container in ["imd", "dsk", "edsk", "tele", "copyqm"] {
            assert!(
                convert(&scratch, &dsktrans("imd", container), "back.img", &[]) == sectors,
                "{format} {container}"
            );
        }
    }
}

#[test]
fn dmktools_and_flopkit_read_each_other() {
    let scratch = Scratch::new();
    scratch.write("disk.img", noise(1, 737_280));
    scratch.run("dsk2dmk", &["disk.img", "theirs.dmk"]).succeeds();
    assert!(convert(&scratch, "theirs.dmk", "back.img", &[]) == scratch.read("disk.img"));

    // It lists each sector's ID and CRCs. Only the offsets depend on the gaps.
    let sectors = |name: &str| {
        let listing = scratch.run("analyze-dmk", &[name]).succeeds().stdout();
        let fields = listing.lines().filter_map(|line| {
            Some((line.split_once(" C=")?.1.split_once("DOfst")?.0, line.split_once(" T=")?.1))
        });
        fields.map(|(id, data)| format!("{id}{data}")).collect::<Vec<_>>()
    };
    convert(&scratch, "disk.img", "ours.dmk", &[]);
    assert!(sectors("ours.dmk").len() == 1440 && sectors("ours.dmk") == sectors("theirs.dmk"));

    scratch.run("dsk2dmk", &[&corpus("fat/freedos722.img"), "fat.dmk"]).succeeds();
    let before = sectors("fat.dmk");
    scratch.flopkit(&["mv", "fat.dmk", "KERNEL.SYS", "OTHER.SYS"]).succeeds();
    let changed: Vec<String> = sectors("fat.dmk").into_iter().filter(|line| !before.contains(line)).collect();
    assert!(matches!(&changed[..], [only] if !only.contains("ERR")), "{changed:?}");

    let mut worn = scratch.read("theirs.dmk");
    worn[600] ^= 1;
    scratch.write("worn.dmk", worn);
    scratch.flopkit(&["convert", "worn.dmk", "-o", "rewritten.dmk"]).exits(1);
    assert_eq!(sectors("rewritten.dmk").iter().filter(|line| line.contains("ERR")).count(), 1);
}

/// How many of the 720 sectors come back from flux worn with these arguments. None may be wrong.
fn sectors_after_wear(arguments: &[&str]) -> usize {
    let scratch = Scratch::new();
    let (tool, clean) = (shared("tools/wear-flux"), corpus("generated/transylvania.scp"));
    scratch.run("python3", &[&[&tool, &clean, "worn.scp"], arguments].concat()).succeeds();
    let (image, truth) =
        (Image::open(scratch.path("worn.scp")).unwrap(), read_corpus("fat/transylvania.img"));
    let sound: Vec<_> = image.disk().unwrap().sectors().filter(|sector| sector.status.is_sound()).collect();
    for sector in &sound {
        let index = (usize::from(sector.id.cylinder) * 2 + usize::from(sector.id.head)) * 9
            + usize::from(sector.id.number)
            - 1;
        assert!(sector.data == truth[index * 512..][..512], "{:?} is wrong", sector.id);
    }
    sound.len()
}

#[test]
fn flux_with_light_jitter_is_read_whole() {
    assert_eq!(["200", "250"].map(|jitter| sectors_after_wear(&[jitter])), [720, 720]);
}

#[test]
fn flux_with_heavy_jitter_is_read_whole() {
    assert_eq!(["275", "300"].map(|jitter| sectors_after_wear(&[jitter])), [720, 720]);
}

#[test]
fn flux_with_strong_wobble_and_dropouts_is_read_nearly_whole() {
    let sound = sectors_after_wear(&["275", "9", "0.08", "5"]);
    assert!(sound >= 700, "{sound}");
}

#[test]
fn real_86f_and_psi_files_convert_to_their_twins() {
    let scratch = Scratch::new();
    for (capture, image) in [
        ("sector-test.86f", "foreign/kryoflux_360k_expected.img"),
        ("transylvania.psi", "fat/transylvania.img"),
    ] {
        let capture = shared(&format!("cases/captures/{capture}"));
        assert!(convert(&scratch, &capture, "out.img", &[]) == read_corpus(image), "{image}");
    }
}

#[test]
fn zips_of_every_method_that_7_zip_writes_are_read() {
    let scratch = Scratch::new();
    let image = fs::read(crate::common::sample("fat12.img")).unwrap();
    scratch.write("disk.img", &image);
    for method in ["Copy", "Deflate64", "BZip2", "LZMA"] {
        let zip = format!("{method}.zip");
        scratch.run("7zz", &["a", &format!("-mm={method}"), &zip, "disk.img"]).succeeds();
        assert!(convert(&scratch, &zip, "out.img", &[]) == image, "{method}");
        scratch.flopkit(&["scan", &zip]).succeeds().prints("1 healthy");
    }
    for (flag, words) in [("-mm=PPMd", "PPMd"), ("-psecret", "encrypted")] {
        scratch.run("7zz", &["a", flag, &format!("{words}.zip"), "disk.img"]).succeeds();
        scratch.flopkit(&["ls", &format!("{words}.zip")]).exits(2).says(&format!(" {words}"));
    }
}
