//! `convert`, and the other commands on captures.

use std::fs::{self, File};

use serde_json::{Value, json};

use crate::common::{FLOPKIT, Run, Scratch, noise, sample};

const WITH_TRACKS: [&str; 3] = ["imd", "hfe", "dmk"];

/// A scratch folder with `DATA.BIN`, and `name` holding it.
fn disk_with_data(name: &str, format: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("DATA.BIN", noise(1, 252 * 120));
    scratch.flopkit(&["create", name, "--format", format, "--date", "1984-01-01", "DATA.BIN"]).succeeds();
    scratch
}

/// Copies a DMK file with a wrong byte in the sector that holds byte `offset` of `DATA.BIN`.
fn corrupt(scratch: &Scratch, from: &str, to: &str, offset: usize) {
    let (mut file, data) = (scratch.read(from), scratch.read("DATA.BIN"));
    let place = file.windows(16).position(|window| window == &data[offset..offset + 16]).unwrap();
    file[place] ^= 1;
    scratch.write(to, file);
}

fn tracks(scratch: &Scratch, name: &str) -> Value {
    scratch.flopkit(&["info", "--json", name]).succeeds().json()["capture"]["tracks"].take()
}

fn numbers(track: &Value) -> Vec<u64> {
    track["sectors"].as_array().unwrap().iter().map(|sector| sector["sector"].as_u64().unwrap()).collect()
}

#[test]
fn each_sample_comes_back_through_every_container() {
    for name in ["fat12.img", "flex.dsk", "memorywriter.img"] {
        let scratch = Scratch::new();
        let mut previous = sample(name);
        for next in ["a.IMD", "b.hfe", "c.dmk", "d.img"] {
            scratch.flopkit(&["convert", &previous, "-o", next]).succeeds().prints("sectors good");
            previous = next.into();
        }
        assert!(scratch.read("d.img") == fs::read(sample(name)).unwrap(), "{name}");
    }
}

#[test]
fn flex_keeps_its_single_density_track_0() {
    let scratch = disk_with_data("disk.dmk", "flex-40x36");
    let tracks = tracks(&scratch, "disk.dmk");
    let encodings: Vec<_> = (0..4).map(|track| tracks[track]["encoding"].clone()).collect();
    assert_eq!(encodings, ["fm", "fm", "mfm", "mfm"]);
    assert_eq!(numbers(&tracks[1]), [11, 14, 17, 20, 13, 16, 19, 12, 15, 18]);
    assert_eq!(numbers(&tracks[3])[..3], [19, 29, 22]);

    scratch.flopkit(&["convert", "disk.dmk", "-o", "padded.dsk"]).succeeds();
    scratch.flopkit(&["convert", "padded.dsk", "-o", "short.dsk", "--unpadded"]).succeeds();
    let (padded, short) = (scratch.read("padded.dsk"), scratch.read("short.dsk"));
    assert!(padded.len() == 368_640 && short == [&padded[..20 * 256], &padded[36 * 256..]].concat());
    scratch.flopkit(&["convert", "short.dsk", "-o", "again.dmk"]).succeeds().says("10 sectors in FM");
    assert!(scratch.read("again.dmk") == scratch.read("disk.dmk"));
}

#[test]
fn a_6800_boot_disk_starts_at_sector_0() {
    let scratch = disk_with_data("disk.dsk", "flex-35x10");
    let mut disk = scratch.read("disk.dsk");
    disk[..4].copy_from_slice(&[0x8E, 0xA0, 0x7F, 0x20]);
    for (second_link, expected) in [([0x86, 0x01], [0, 1, 3]), ([0, 3], [0, 2, 3])] {
        disk[256..258].copy_from_slice(&second_link);
        scratch.write("disk.dsk", &disk);
        scratch.flopkit(&["convert", "disk.dsk", "-o", "disk.imd", "--force"]).succeeds();
        let mut first = numbers(&tracks(&scratch, "disk.imd")[0]);
        first.sort_unstable();
        assert_eq!(first[..3], expected);
        assert!(
            scratch.flopkit(&["convert", "disk.imd", "-o", "-", "--to", "raw"]).succeeds().output.stdout
                == disk
        );
    }
}

#[test]
fn captures_are_edited_like_raw_images() {
    for format in ["fat12-180k", "flex-35x18", "memorywriter"] {
        let scratch = disk_with_data("disk.img", format);
        scratch.write("MORE.BIN", noise(2, 5000));
        let edit = |name: &str| {
            scratch.flopkit(&["add", name, "MORE.BIN", "--date", "1985-01-01"]).succeeds();
            scratch.flopkit(&["rm", name, "DATA.BIN"]).succeeds();
        };
        for container in WITH_TRACKS {
            scratch.flopkit(&["convert", "disk.img", "-o", &format!("edited.{container}")]).succeeds();
            edit(&format!("edited.{container}"));
        }
        edit("disk.img");
        for container in WITH_TRACKS {
            let expected = scratch.flopkit(&["convert", "disk.img", "-o", "-", "--to", container]).succeeds();
            assert!(
                scratch.read(&format!("edited.{container}")) == expected.output.stdout,
                "{format} {container}"
            );
        }
    }
}

#[test]
fn a_write_protected_capture_is_edited_by_way_of_convert() {
    let scratch = disk_with_data("disk.dmk", "fat12-180k");
    let protected = [&[0xFF], &scratch.read("disk.dmk")[1..]].concat();
    scratch.write("disk.dmk", &protected);
    scratch.flopkit(&["rm", "disk.dmk", "DATA.BIN"]).exits(2).says("flopkit convert");
    assert!(scratch.read("disk.dmk") == protected);
    scratch.flopkit(&["convert", "disk.dmk", "-o", "copy.imd"]).succeeds();
    scratch.flopkit(&["rm", "copy.imd", "DATA.BIN"]).succeeds();
}

#[test]
fn a_bad_sector_reaches_its_file_through_any_conversion() {
    let scratch = disk_with_data("disk.dmk", "fat12-180k");
    corrupt(&scratch, "disk.dmk", "worn.dmk", 5120);
    scratch.flopkit(&["convert", "worn.dmk", "-o", "worn.hfe"]).exits(1).says("1 sector bad: 2/2");
    let report = scratch.flopkit(&["convert", "worn.hfe", "-o", "worn.imd", "--json"]).exits(1).json();
    let place = json!({ "cylinder": 2, "head": null, "sector": 2 });
    assert_eq!(report["bad_sectors"], json!([{ "place": place, "status": "bad-crc" }]));
    assert_eq!((&report["sector_count"], &report["inputs"][0]["container"]), (&json!(360), &json!("hfe")));

    scratch.flopkit(&["extract", "worn.imd"]).exits(1);
    let mut expected = scratch.read("DATA.BIN");
    expected[5120] ^= 1;
    assert!(scratch.tree("worn") == [("DATA.BIN.damaged".into(), expected)].into());
    scratch
        .flopkit(&["convert", "worn.imd", "-o", "worn.img"])
        .exits(1)
        .says("does not hold which sectors fail");
}

#[test]
fn a_missing_sector_reaches_its_file_even_through_a_raw_image() {
    let scratch = disk_with_data("disk.dmk", "fat12-180k");
    scratch.write("cut.dmk", &scratch.read("disk.dmk")[..30_000]);
    scratch
        .flopkit(&["convert", "cut.dmk", "-o", "cut.img"])
        .exits(1)
        .says("offset 0x")
        .says("missing: 4/1-9");
    assert_eq!(scratch.read("cut.img").len(), 184_320);
    scratch.flopkit(&["extract", "cut.img"]).exits(1).says("DATA.BIN.damaged");
}

#[test]
fn merging_mends_one_disk_and_refuses_two() {
    let scratch = disk_with_data("disk.dmk", "flex-35x18");
    corrupt(&scratch, "disk.dmk", "first.dmk", 0);
    corrupt(&scratch, "disk.dmk", "second.dmk", 2520);
    scratch.flopkit(&["convert", "second.dmk", "-o", "second.imd"]).exits(1);
    scratch.flopkit(&["convert", "first.dmk", "second.imd", "-o", "merged.dmk"]).succeeds();
    assert!(scratch.read("merged.dmk") == scratch.read("disk.dmk"));
    scratch
        .flopkit(&["convert", "second.dmk", "second.imd", "-o", "same.imd"])
        .exits(1)
        .says("1 sector bad: 1/11");

    scratch.flopkit(&["create", "other.imd", "--format", "flex-35x18"]).succeeds();
    scratch
        .flopkit(&["convert", "first.dmk", "other.imd", "-o", "mixed.imd"])
        .exits(2)
        .says("different disks");
    assert!(!scratch.path("mixed.imd").exists());
}

#[test]
fn an_unknown_filesystem_is_converted_and_described() {
    let scratch = Scratch::new();
    scratch.write("disk.img", noise(3, 5 * 2 * 5 * 1024));
    scratch.flopkit(&["convert", "disk.img", "-o", "disk.hfe"]).exits(2).says("--geometry");
    scratch.flopkit(&["convert", "disk.img", "-o", "disk.hfe", "--geometry", "5x2x9"]).exits(2).says("51200");
    scratch.flopkit(&["convert", "disk.img", "-o", "disk.hfe", "--geometry", "5x2x5x1024"]).succeeds();
    let info = scratch.flopkit(&["info", "disk.hfe"]).succeeds().prints("unknown").prints("50 good");
    info.prints("MFM at 250 kbit/s, 5 sectors of 1024 bytes");
    assert!(scratch.flopkit(&["info", "disk.hfe", "--json"]).succeeds().json()["filesystem"].is_null());

    let mut piped = scratch.command(FLOPKIT);
    piped
        .args(["convert", "-", "-o", "-", "--to", "raw"])
        .stdin(File::open(scratch.path("disk.hfe")).unwrap());
    assert!(Run::of(&mut piped).succeeds().output.stdout == scratch.read("disk.img"));
}

#[test]
fn nothing_is_replaced_or_guessed() {
    let scratch = disk_with_data("disk.img", "fat12-180k");
    scratch.write("old.imd", "precious");
    scratch.write("notes.txt", "no disk\n");
    for (arguments, words) in [
        (&["disk.img", "-o", "old.imd"][..], "--force"),
        (&["disk.img", "-o", "./disk.img", "--force"], "the input itself"),
        (&["disk.img", "-o", "disk.xyz"], "--to"),
        (&["disk.img", "-o", "-"], "--to"),
        (&["disk.img", "-o", "-", "--to", "imd", "--json"], "standard output"),
        (&["disk.img", "-o", "disk.td0"], "disk.td0: flopkit reads td0"),
        (&["disk.img", "-o", "disk.imd", "--unpadded"], "raw images only"),
        (&["notes.txt", "-o", "notes.img"], "a text file"),
    ] {
        scratch.flopkit(&[&["convert"], arguments].concat()).exits(2).says(words);
    }
    assert_eq!((scratch.tree("").len(), scratch.read("old.imd")), (4, b"precious".to_vec()));
    scratch.flopkit(&["create", "big.hfe", "--format", "flex-122x255"]).exits(2).says("no floppy");
}

#[test]
fn volumes_that_differ_only_in_their_serial_numbers_are_not_merged() {
    const SERIAL: usize = 0x27;
    let scratch = disk_with_data("one.img", "fat12-180k");
    let mut other = scratch.read("one.img");
    other[SERIAL] ^= 1;
    scratch.write("other.img", other);
    let merge = ["convert", "one.img", "other.img", "-o", "both.imd", "--same-disk"];
    scratch.flopkit(&merge).exits(2).says("their serial numbers are");
}

#[test]
fn a_side_or_a_geometry_is_honoured_or_refused() {
    let scratch = disk_with_data("disk.img", "fat12-360k");
    scratch.flopkit(&["convert", "disk.img", "-o", "disk.imd"]).succeeds();
    let whole = scratch.read("disk.img");
    let to_raw =
        |arguments: &[&str]| scratch.flopkit(&[&["convert", "-o", "-", "--to", "raw"], arguments].concat());
    for image in ["disk.img", "disk.imd"] {
        for side in [0, 1] {
            let run = to_raw(&[image, "--side", &side.to_string()]).succeeds();
            let tracks: Vec<&[u8]> = whole.chunks(9 * 512).skip(side).step_by(2).collect();
            assert!(run.output.stdout == tracks.concat(), "{image} {side}");
            run.says(&format!("does not hold side {}", 1 - side));
        }
    }
    assert!(
        to_raw(&["disk.imd", "--geometry", "20x2x9"]).succeeds().output.stdout == whole[..whole.len() / 2]
    );
    to_raw(&["disk.img", "--geometry", "20x2x9"]).exits(2).says("does not fit");
    to_raw(&[&sample("fat12.img"), "--side", "1"]).exits(2).says("no side 1");
    scratch
        .flopkit(&["convert", "disk.imd", "-o", "a.hfe", "--geometry", "20x2x9"])
        .exits(2)
        .says("only a raw");
}

#[test]
fn bytes_after_the_volume_are_said_to_be_left_out() {
    let scratch = disk_with_data("disk.img", "fat12-180k");
    scratch.write("tail.img", [scratch.read("disk.img"), noise(2, 100)].concat());
    scratch.flopkit(&["convert", "tail.img", "-o", "tail.imd"]).succeeds().says("100 bytes after the volume");
}

#[test]
fn a_file_of_the_filler_is_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("FILL.BIN", "-=[BAD SECTOR]=-".repeat(64));
    let create = ["create", "disk.imd", "--format", "fat12-180k", "FILL.BIN"];
    scratch.flopkit(&create).exits(2).says("-=[BAD SECTOR]=-");
    scratch.flopkit(&create[..4]).succeeds();
    scratch.flopkit(&["add", "disk.imd", "FILL.BIN"]).exits(2).says("-=[BAD SECTOR]=-");
}

#[test]
fn swapped_sides_are_put_right() {
    let scratch = disk_with_data("disk.img", "fat12-360k");
    let image = scratch.read("disk.img");
    let tracks: Vec<&[u8]> = image.chunks(9 * 512).collect();
    let mut imd = b"IMD 1.18\x1A".to_vec();
    for index in 0..80 {
        // The track says that it is on the other side, in a map of head numbers.
        let head = index % 2;
        imd.extend([5, index / 2, head | 0x40, 9, 2].into_iter().chain(1..=9).chain([head ^ 1; 9]));
        imd.extend(tracks[usize::from(index ^ 1)].chunks(512).flat_map(|sector| [&[1], sector].concat()));
    }
    scratch.write("swapped.imd", imd);
    scratch.write("swapped.img", (0..80).flat_map(|index| tracks[index ^ 1].to_vec()).collect::<Vec<u8>>());
    scratch.flopkit(&["convert", "swapped.imd", "-o", "fixed.hfe"]).succeeds().says("swapped");
    assert_eq!(self::tracks(&scratch, "fixed.hfe")[0]["sectors"][0]["head"], 0);
    for source in ["swapped.imd", "swapped.img", "fixed.hfe"] {
        scratch.flopkit(&["convert", source, "-o", "back.img", "--force"]).succeeds();
        assert!(scratch.read("back.img") == image, "{source}");
    }
}

/// A CopyQM file of the first `stored` cylinders of a 360K disk.
fn copyqm(image: &[u8], stored: u8) -> Vec<u8> {
    let mut file = b"CQ\x14\0\x02".to_vec();
    file.resize(133, 0);
    (file[0x10], file[0x12], file[0x5A], file[0x5B]) = (9, 2, stored, 40);
    file[132] = file.iter().copied().fold(0, u8::wrapping_add).wrapping_neg();
    file.extend(
        image.chunks(9216).take(stored.into()).flat_map(|bytes| [&9216_u16.to_le_bytes(), bytes].concat()),
    );
    file
}

#[test]
fn skipped_sectors_are_blank_unless_a_file_lies_on_them() {
    let scratch = disk_with_data("disk.img", "fat12-360k");
    let image = scratch.read("disk.img");
    scratch.write("used.cqm", copyqm(&image, 4));
    scratch.flopkit(&["check", "used.cqm"]).succeeds().prints("healthy");
    scratch
        .flopkit(&["convert", "used.cqm", "-o", "whole.hfe"])
        .succeeds()
        .prints("720 of 720")
        .says("are blank");
    scratch.write("MORE.BIN", noise(2, 300_000));
    scratch.flopkit(&["add", "whole.hfe", "MORE.BIN"]).succeeds();

    scratch.write("short.cqm", copyqm(&image, 3));
    scratch.flopkit(&["convert", "short.cqm", "-o", "short.hfe"]).exits(1);
    scratch.flopkit(&["cat", "short.hfe", "DATA.BIN"]).exits(1);

    scratch.flopkit(&["rm", "disk.img", "DATA.BIN"]).succeeds();
    scratch.write("deleted.cqm", copyqm(&scratch.read("disk.img"), 3));
    scratch.flopkit(&["convert", "deleted.cqm", "-o", "deleted.hfe"]).exits(1);
    scratch.flopkit(&["ls", "deleted.hfe", "--deleted"]).prints("damaged");
}

#[test]
fn the_x68000_numbers_2hs_sectors_from_10() {
    let scratch = disk_with_data("disk.img", "fat12-80x2x9x1024");
    let mut dim = [vec![1; 161], vec![0; 95], scratch.read("disk.img")].concat();
    dim[0xAB..0xB8].copy_from_slice(b"DIFC HEADER  ");
    scratch.write("disk.dim", dim);
    assert_eq!(numbers(&tracks(&scratch, "disk.dim")[1])[..2], [10, 11]);
    assert!(scratch.flopkit(&["cat", "disk.dim", "DATA.BIN"]).succeeds().stdout().len() > 30_000);
    scratch.flopkit(&["convert", "disk.dim", "-o", "back.img"]).succeeds();
    assert!(scratch.read("back.img") == scratch.read("disk.img"));
}

#[test]
fn a_rainbow_raw_image_is_written_in_physical_order() {
    let scratch = disk_with_data("logical.img", "fat12-80x1x10,reserved=20,root=96,media=fa");
    scratch.flopkit(&["convert", "logical.img", "-o", "disk.imd"]).succeeds();
    scratch.flopkit(&["convert", "disk.imd", "-o", "physical.img", "--physical"]).succeeds();
    scratch.flopkit(&["convert", "disk.imd", "-o", "raw.img"]).succeeds();
    assert!(scratch.read("raw.img") == scratch.read("physical.img"));
    assert!(scratch.read("raw.img") != scratch.read("logical.img"));
    scratch.flopkit(&["extract", "raw.img"]).succeeds();
    assert!(scratch.read("raw/DATA.BIN") == scratch.read("DATA.BIN"));
}

#[test]
fn the_boot_track_of_a_6800_disk_lacks_no_sector() {
    for format in ["flex-35x10", "flex-35x18"] {
        let scratch = Scratch::new();
        scratch.write("loader.bin", [&[0x8E, 0xA0, 0x7F, 0x20][..], &noise(1, 400)].concat());
        scratch.flopkit(&["create", "boot.imd", "--format", format, "--boot", "loader.bin"]).succeeds();
        assert!(numbers(&tracks(&scratch, "boot.imd")[0]).contains(&0));
        assert_eq!(
            scratch.flopkit(&["info", "--json", "boot.imd"]).json()["capture"]["bad_sectors"],
            json!([])
        );
    }
}

#[test]
fn an_hfe_file_takes_a_speed_double_stepping_and_the_density_as_its_head_byte() {
    let scratch = disk_with_data("disk.dsk", "flex-40x36");
    let flags = ["--rpm", "360", "--double-step", "--head-byte", "density"];
    scratch
        .flopkit(&[&["convert", "disk.dsk", "-o", "gotek.hfe"][..], &flags].concat())
        .succeeds()
        .says("at 300 kbit/s");
    scratch.flopkit(&["info", "gotek.hfe"]).prints("two steps");
    let by_side = ["convert", "gotek.hfe", "-o", "side.imd", "--head-byte", "side"];
    scratch.flopkit(&by_side).succeeds();
    assert_eq!([2, 3].map(|track| tracks(&scratch, "side.imd")[track]["sectors"][0]["head"].take()), [0, 1]);
    scratch
        .flopkit(&["convert", "side.imd", "-o", "x.dmk", "--head-byte", "side"])
        .succeeds()
        .says("already");
    let file = scratch.read("gotek.hfe");
    assert_eq!((&file[0x0C..0x10], file[0x15]), (&[300_u16, 360].map(u16::to_le_bytes).concat()[..], 0));
    let heads = [0, 1, 2, 3].map(|track| tracks(&scratch, "gotek.hfe")[track]["sectors"][0]["head"].take());
    assert_eq!(heads, [0, 0, 1, 1]);
    scratch.flopkit(&["convert", "gotek.hfe", "-o", "back.dsk"]).succeeds();
    assert!(scratch.read("back.dsk") == scratch.read("disk.dsk"));

    scratch.flopkit(&["convert", "disk.dsk", "-o", "x.imd", "--rpm", "360"]).exits(2).says("only an HFE");
    scratch.flopkit(&["convert", "disk.dsk", "-o", "x.hfe", "--rpm", "33"]).exits(2).says("300 or 360");
    scratch.flopkit(&["create", "pc.img", "--format", "fat12-360k"]).succeeds();
    scratch
        .flopkit(&["convert", "pc.img", "-o", "x.hfe", "--head-byte", "density"])
        .exits(2)
        .says("same sector");
}

#[test]
fn each_image_is_converted_alone_and_a_bad_one_costs_only_itself() {
    let scratch = disk_with_data("a.dsk", "flex-35x10");
    scratch.write("bad.img", "not a disk");
    scratch.write("more/A.img", fs::read(sample("fat12.img")).unwrap());
    let each = ["convert", "--each", "a.dsk", "bad.img", "more/A.img", "--to", "hfe", "-o", "out"];
    scratch.flopkit(&each).exits(2).says("bad.img").prints("a.hfe");
    assert_eq!(Vec::from_iter(scratch.tree("out").into_keys()), ["A~2.hfe", "a.hfe"]);
    scratch.flopkit(&["ls", "out/A~2.hfe"]).succeeds().prints("README.TXT");

    scratch.flopkit(&["convert", "a.dsk", "--to", "hfe", "-o", "out"]).exits(2).says("give --each");
    scratch
        .flopkit(&["convert", "--each", "more", "--to", "hfe", "-o", "x"])
        .exits(2)
        .says("name the images");
    scratch.write("Game v1.2", scratch.read("a.dsk"));
    scratch
        .flopkit(&["convert", "--each", "Game v1.2", "--to", "imd", "-o", "x"])
        .succeeds()
        .says("v1.2.imd: ");

    let again = scratch.flopkit(&[&each[..], &["--json"]].concat()).exits(2).json();
    assert!(again["conversions"][0]["error"].as_str().unwrap().contains("--force"));
    scratch.write("more/A.dsk", scratch.read("a.dsk"));
    let onto_input =
        ["convert", "--each", "more/A.dsk", "more/A.img", "--to", "raw", "-o", "more", "--force"];
    scratch.flopkit(&onto_input).exits(2).says("one of the inputs");
    assert!(scratch.read("more/A.img") == fs::read(sample("fat12.img")).unwrap());
}
