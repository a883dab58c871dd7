//! `flopkit scan`

use std::fs;
use std::io::{Cursor, Write};

use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

use crate::common::{Run, Scratch, Tree, noise, sample};

/// The SHA-256 of "abc", from FIPS 180.
const ABC_SHA256: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

fn disk(name: &str) -> Vec<u8> {
    fs::read(sample(name)).unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in members {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn gzip(contents: &[u8]) -> Vec<u8> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(contents).unwrap();
    gzip.finish().unwrap()
}

/// The samples, in a folder `in`.
fn collection() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/a.dsk", disk("flex.dsk"));
    scratch.write("in/pc/b.img", disk("fat12.img"));
    scratch.write("in/z", disk("memorywriter.img"));
    scratch
}

/// Makes a FAT12 image on which each of `names` holds "abc".
fn make_disk(scratch: &Scratch, image: &str, names: &[&str]) {
    names.iter().for_each(|name| scratch.write(name, "abc"));
    scratch.flopkit(&[&["create", image, "--format", "fat12-160k"], names].concat()).succeeds();
}

fn records(run: &Run, kind: &str) -> Vec<Value> {
    let all = run.stdout().lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>();
    all.into_iter().filter(|record| record["record"] == kind).collect()
}

/// "path health" for each image.
fn healths(run: &Run) -> Vec<String> {
    let line =
        |image: &Value| format!("{} {}", image["image"].as_str().unwrap(), image["health"].as_str().unwrap());
    records(run, "image").iter().map(|image| line(image).replace('\\', "/")).collect()
}

fn files_found(run: &Run) -> Vec<String> {
    let entries =
        records(run, "image").into_iter().flat_map(|image| image["entries"].as_array().unwrap().clone());
    entries.map(|entry| entry["path"].as_str().unwrap().into()).collect()
}

#[test]
fn prints_a_line_for_each_image_and_a_summary() {
    let scratch = collection();
    scratch.write("in/notes.txt", "not a disk\n");
    scratch.write("in/empty", "");
    scratch.write("in/firmware.bin", noise(1, 65536));
    scratch.write("in/log.gz", gzip(b"some words\n"));
    scratch.write("in/._a.dsk", noise(2, 4096));
    let run = scratch.flopkit(&["scan", "in"]).succeeds();
    assert_eq!(
        run.stdout().replace('\\', "/"),
        "\
Health      Container  Filesystem    Label        Files  Dates                   Image
healthy     raw        FLEX          SAMPLE           6  1981-03-14              in/a.dsk
healthy     raw        FAT12         SAMPLE           5  1995-08-24              in/pc/b.img
healthy     raw        Memorywriter  SAMPLE           4  -                       in/z

3 images (3 healthy) with 15 files, 83,080 bytes; 5 other files skipped
"
    );
    assert_eq!(run.stderr(), "");
}

#[test]
fn text_in_any_script_is_no_disk() {
    let scratch = Scratch::new();
    let words = ["磁碟", "floppy ", "  ", "ディスク", "Zylinder\n", "дорожка "];
    for seed in 0..200 {
        let text: String =
            noise(seed, 2000).iter().map(|&byte| words[usize::from(byte) % words.len()]).collect();
        scratch.write(&format!("in/{seed}"), text);
    }
    scratch.flopkit(&["scan", "in"]).succeeds().prints("0 images");
}

#[test]
fn the_order_is_that_of_the_names_however_long_each_takes() {
    let scratch = Scratch::new();
    let disks = [gzip(&disk("fat12.img")), disk("flex.dsk"), disk("memorywriter.img")];
    let names: Vec<String> = (0..300).map(|number| format!("in/{number:03}")).collect();
    names.iter().rev().zip(disks.iter().cycle()).for_each(|(name, disk)| scratch.write(name, disk));
    let expected: Vec<String> = names.iter().map(|name| format!("{name} healthy")).collect();
    assert_eq!(healths(&scratch.flopkit(&["scan", "in", "--json"]).succeeds()), expected);
}

#[test]
fn json_has_the_fields_of_info_and_ls() {
    let scratch = collection();
    let image = records(&scratch.flopkit(&["scan", "in/pc", "--json"]).succeeds(), "image").remove(0);
    let info = scratch.flopkit(&["info", "in/pc/b.img", "--json"]).json();
    for field in ["schema", "container", "filesystem", "label", "geometry", "file_count", "findings"] {
        assert_eq!(image[field], info[field], "{field}");
    }
    let listed = scratch.flopkit(&["ls", "in/pc/b.img", "--json"]).json();
    let listed = listed["entries"].as_array().unwrap();
    assert_eq!(image["entries"].as_array().unwrap().len(), listed.len());
    for (index, entry) in listed.iter().enumerate() {
        entry
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(field, value)| assert_eq!(image["entries"][index][field], *value));
    }
}

#[test]
fn a_bad_image_costs_only_itself() {
    let flex = disk("flex.dsk");
    for (name, contents, health) in [
        ("cut.dsk", flex[..20_000].to_vec(), "damaged"),
        ("noise.img", noise(1, 5000), "unknown"),
        ("amiga", noise(2, 880 << 10), "unknown"),
        ("empty.dsk", Vec::new(), "unreadable"),
        ("header", b"IMD 1.18: and no more".to_vec(), "unreadable"),
        ("stub.zip", zip(&[("a.dsk", &flex)])[..20].to_vec(), "unreadable"),
    ] {
        let scratch = collection();
        scratch.write(&format!("in/{name}"), contents);
        let found = healths(&scratch.flopkit(&["scan", "in", "--json"]).exits(1));
        assert!(found.contains(&format!("in/{name} {health}")), "{found:?}");
        assert_eq!(found.iter().filter(|line| line.ends_with("healthy")).count(), 3);
    }
    collection().flopkit(&["scan", "nowhere", "in"]).exits(2).says("nowhere").prints("3 healthy");
}

#[test]
fn zips_are_walked_like_folders() {
    let scratch = Scratch::new();
    let (flex, fat) = (disk("flex.dsk"), disk("fat12.img"));
    let imz = zip(&[("DISK.IMA", &fat)]);
    let inner = zip(&[("one.dsk", &flex), ("two.dsk.gz", &gzip(&flex))]);
    scratch.write("in/pc.imz", &imz);
    scratch.write(
        "in/set.zip",
        zip(&[("x/pc.imz", &imz), ("read.me", b"hi"), ("inner.zip", &inner), ("../up", &flex)]),
    );
    let run = scratch.flopkit(&["scan", "in", "--json", "--extract", "out"]).succeeds();
    let images = [
        "pc.imz",
        "set.zip/../up",
        "set.zip/inner.zip/one.dsk",
        "set.zip/inner.zip/two.dsk.gz",
        "set.zip/x/pc.imz",
    ];
    assert_eq!(healths(&run), images.map(|image| format!("in/{image} healthy")));
    assert_eq!(records(&run, "summary")[0]["other_file_count"], 1);
    for image in images {
        assert!(
            scratch.path(&format!("out/{}/README.TXT", image.replace("..", ".%2E"))).is_file(),
            "{image}"
        );
    }
}

#[test]
fn a_corrupt_member_is_unreadable_whatever_its_name() {
    let scratch = Scratch::new();
    let mut archive = zip(&[("first", &noise(1, 20_000)), ("second", &disk("flex.dsk"))]);
    archive[10_000] ^= 1;
    scratch.write("set.zip", archive);
    let run = scratch.flopkit(&["scan", "set.zip", "--json"]).exits(1);
    assert_eq!(healths(&run), ["set.zip/first unreadable", "set.zip/second healthy"]);
}

#[test]
fn archive_bombs_are_bounded() {
    let scratch = collection();
    let deep = (0..8).fold(disk("flex.dsk"), |inner, _| zip(&[("again.zip", &inner)]));
    scratch.write("in/deep.zip", deep);
    scratch.flopkit(&["scan", "in"]).exits(1).says("nested more than").prints("3 healthy");

    // A million members, in a few kilobytes.
    let names: Vec<String> = (0..100).map(|number| number.to_string()).collect();
    let widen = |inner: Vec<u8>, _| zip(&names.iter().map(|name| (&**name, &*inner)).collect::<Vec<_>>());
    scratch.write("in/deep.zip", (0..3).fold(Vec::new(), widen));
    scratch.flopkit(&["scan", "in"]).exits(1).says("times its size").prints("3 healthy");
}

#[test]
fn a_huge_file_is_refused_or_skipped_unread() {
    let scratch = collection();
    let make = |name| fs::File::create(scratch.path(name)).unwrap().set_len(65 << 20).unwrap();
    make("in/film.mkv");
    scratch.flopkit(&["scan", "in"]).succeeds().prints("1 other file");
    make("in/card.img");
    scratch.flopkit(&["scan", "in"]).exits(1).says("card.img: larger than the limit");
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_pipes_never_opened() {
    let scratch = collection();
    scratch.write("elsewhere/c.dsk", disk("flex.dsk"));
    for (link, target) in [
        ("in/pc/up", ".."),
        ("in/above", ".."),
        ("in/alias", "pc"),
        ("in/self", "self"),
        ("in/far", "../elsewhere"),
        ("in/far2", "../elsewhere"),
        ("elsewhere/back", "../in"),
    ] {
        std::os::unix::fs::symlink(target, scratch.path(link)).unwrap();
    }
    scratch.run("mkfifo", &["in/pipe.img"]).succeeds();
    let found = healths(&scratch.flopkit(&["scan", "in", "--json"]).succeeds());
    assert_eq!(found, ["a.dsk", "far/c.dsk", "pc/b.img", "z"].map(|image| format!("in/{image} healthy")));
}

#[test]
fn csv_cells_cannot_become_formulas() {
    let scratch = Scratch::new();
    make_disk(&scratch, "@a.img", &["=1+1", "+1", "a,b;=2"]);
    let run = scratch.flopkit(&["scan", "@a.img", "--csv", "--hash"]).succeeds().says("1 image");
    let mut table = csv::Reader::from_reader(&run.output.stdout[..]);
    let titles = table.headers().unwrap();
    assert_eq!((&titles[0], &titles[6]), ("image", "path"));
    let mut names = Vec::new();
    for row in table.records().map(Result::unwrap) {
        assert_eq!((&row[0], &row[7], &row[13]), ("'@a.img", "3", ABC_SHA256));
        names.push(row[6].to_owned());
    }
    names.sort();
    assert_eq!(names, ["'+1", "'=1+1", "a,b;=2"]);
}

#[test]
fn hashes_find_duplicates_even_in_archives() {
    let scratch = Scratch::new();
    make_disk(&scratch, "one.img", &["A"]);
    make_disk(&scratch, "two.img", &["B"]);
    scratch.write("one.imz", zip(&[("ONE.IMA", &scratch.read("one.img"))]));
    let run = scratch.flopkit(&["scan", "one.img", "one.imz", "two.img", "--hash", "--json"]).succeeds();
    let [images, files] = &records(&run, "duplicates")[..] else { panic!("{}", run.stdout()) };
    assert_eq!(images["copies"], json!([{ "image": "one.img" }, { "image": "one.imz" }]));
    assert_eq!(files["sha256"], ABC_SHA256);
    assert_eq!(files["copies"][2], json!({ "image": "two.img", "path": "B" }));
    scratch.flopkit(&["scan", ".", "--hash"]).prints("Duplicates: 1 image and 2 files");
}

#[test]
fn filters_find_files_by_name_and_by_decoded_text() {
    let scratch = collection();
    let found = |filter: &[&str]| {
        files_found(&scratch.flopkit(&[&["scan", "in", "--json"], filter].concat()).succeeds())
    };
    assert_eq!(
        found(&["--name", "hello.*", "--name", "CAFÉ.TXT"]),
        ["HELLO.CMD", "HELLO.COM", "Documents/Café.txt"]
    );
    // FLEX stores these spaces as a count.
    assert_eq!(found(&["--grep", "    RUNS of spaces"]), ["README.TXT"]);
    assert_eq!(found(&["--grep", "BRÛLÉE"]), ["Documents/Café.txt"]);
    assert_eq!(found(&["--grep", "hello from", "--name", "*.cmd"]), ["HELLO.CMD"]);
    assert_eq!(found(&["--grep", "was deleted", "--deleted"]).len(), 3);
    scratch
        .flopkit(&["scan", "in", "--grep", "five times"])
        .prints("POEM.TXT:2: spinning five times every second,");
    scratch.flopkit(&["scan", "in", "--grep", "was deleted"]).exits(2).says("no file matches");
}

#[test]
fn the_mirror_holds_what_extract_gives() {
    for flags in [&[][..], &["--text", "--deleted"]] {
        let scratch = collection();
        scratch.write("in/cut.dsk", &disk("flex.dsk")[..20_000]);
        scratch.flopkit(&[&["scan", "in", "--extract", "out"], flags].concat()).exits(1);
        for image in ["a.dsk", "cut.dsk", "pc/b.img", "z"] {
            scratch.flopkit(
                &[&["extract", &format!("in/{image}"), "-o", &format!("each/{image}")], flags].concat(),
            );
        }
        let mut mirror = scratch.tree("out");
        let manifest = String::from_utf8(mirror.remove("SHA256SUMS").unwrap()).unwrap();
        assert_eq!(mirror, scratch.tree("each"));
        assert_eq!(manifest.lines().count(), mirror.len());
        let modified =
            |folder| scratch.path(folder).join("a.dsk/POEM.TXT").metadata().unwrap().modified().unwrap();
        assert_eq!(modified("out"), modified("each"));
    }
}

fn extracted() -> (Scratch, Tree) {
    let scratch = collection();
    scratch.flopkit(&["scan", "in", "--extract", "out"]).succeeds();
    let tree = scratch.tree("out");
    (scratch, tree)
}

#[test]
fn a_second_run_finishes_the_rest() {
    let (scratch, complete) = extracted();
    fs::remove_dir_all(scratch.path("out/z")).unwrap();
    fs::remove_dir_all(scratch.path("out/pc/b.img/Documents")).unwrap();
    fs::remove_file(scratch.path("out/SHA256SUMS")).unwrap();
    scratch.write("out/.flopkit-partial/left/files/poem", "half");
    scratch.write("out/.flopkit-partial/SHA256SUMS", "half");
    scratch
        .flopkit(&["scan", "in", "--extract", "out"])
        .succeeds()
        .prints("Extracted 2 images; 1 done before");
    assert_eq!(scratch.tree("out"), complete);

    scratch.write("in/new.dsk", disk("flex.dsk"));
    scratch
        .flopkit(&["scan", "in", "--extract", "out"])
        .succeeds()
        .prints("Extracted 1 image; 3 done before");
    assert!(String::from_utf8(scratch.read("out/SHA256SUMS")).unwrap().contains("  new.dsk/POEM.TXT\n"));
}

#[test]
fn a_killed_run_is_finished_by_the_next() {
    let scratch = Scratch::new();
    (0..150).for_each(|number| scratch.write(&format!("in/{number:03}"), disk("fat12.img")));
    scratch.flopkit(&["scan", "in", "--extract", "whole"]).succeeds();
    let mut command = scratch.command(crate::common::FLOPKIT);
    let mut child =
        command.args(["scan", "in", "--extract", "out"]).stdout(std::process::Stdio::null()).spawn().unwrap();
    while !scratch.path("out/010").exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    scratch.flopkit(&["scan", "in", "--extract", "out"]).succeeds().prints("done before");
    assert_eq!(scratch.tree("out"), scratch.tree("whole"));
}

#[test]
fn the_users_files_are_kept_without_force() {
    for name in ["a.dsk/POEM.TXT", "SHA256SUMS"] {
        let (scratch, mut complete) = extracted();
        scratch.write(&format!("out/{name}"), "my own");
        scratch.write("out/notes", "mine too");
        let before = scratch.tree("out");
        scratch.flopkit(&["scan", "in", "--extract", "out"]).exits(2).says("--force");
        assert_eq!(scratch.tree("out"), before);

        scratch.flopkit(&["scan", "in", "--extract", "out", "--force"]).succeeds();
        complete.insert("notes".into(), b"mine too".into());
        assert_eq!(scratch.tree("out"), complete);
    }
}

#[test]
fn the_mirror_and_the_collection_stay_apart() {
    let scratch = collection();
    scratch.flopkit(&["scan", "in", "--extract", "in", "--force"]).exits(2).says("another folder");
    for _ in 0..2 {
        let run = scratch.flopkit(&["scan", "in", "--extract", "in/out", "--json"]).succeeds();
        assert_eq!(records(&run, "summary")[0]["other_file_count"], 0);
    }
}

#[test]
fn images_of_one_name_get_folders_of_their_own() {
    let scratch = Scratch::new();
    scratch.write("a/disk", disk("flex.dsk"));
    scratch.write("b/DISK", disk("fat12.img"));
    scratch.write("SHA256SUMS", disk("flex.dsk"));
    scratch
        .flopkit(&["scan", "a/disk", "b/DISK", "SHA256SUMS", "--extract", "out", "--name", "hello.*"])
        .succeeds();
    let names: Vec<String> = scratch.tree("out").into_keys().collect();
    assert_eq!(names, ["2~DISK/HELLO.COM", "2~SHA256SUMS/HELLO.CMD", "SHA256SUMS", "disk/HELLO.CMD"]);
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_link() {
    for link in ["out/a.dsk", "out/pc", "out/.flopkit-partial"] {
        let scratch = collection();
        scratch.write("outside/keep", "");
        fs::create_dir(scratch.path("out")).unwrap();
        std::os::unix::fs::symlink("../outside", scratch.path(link)).unwrap();
        scratch.flopkit(&["scan", "in", "--extract", "out", "--force"]).exits(2).says("link");
        assert_eq!(scratch.tree("outside").len(), 1);
    }
}

#[test]
fn a_folder_with_files_that_its_image_does_not_give_is_an_error() {
    let (scratch, _) = extracted();
    scratch.flopkit(&["scan", "in", "--extract", "out", "--name", "*.txt", "--force"]).succeeds();
    make_disk(&scratch, "other.img", &["NEW.TXT"]);
    scratch.write("in/a.dsk", scratch.read("other.img"));
    scratch.write("out/pc/b.img/HELLO.COM.damaged", "from a worse capture");
    let before = [scratch.tree("out/a.dsk"), scratch.tree("out/pc")];
    let run = scratch.flopkit(&["scan", "in", "--extract", "out", "--force"]).exits(2);
    run.says("a.dsk: not extracted").says("HELLO.COM.damaged: is not a file of this image");
    assert_eq!([scratch.tree("out/a.dsk"), scratch.tree("out/pc")], before);
}

#[test]
fn a_cut_zip_of_several_images_gives_those_before_the_cut() {
    let scratch = Scratch::new();
    let last = noise(1, 160 << 10);
    let whole = zip(&[("a.dsk", &disk("flex.dsk")), ("b.img", &disk("fat12.img")), ("c.img", &last)]);
    scratch.write("cut.zip", &whole[..whole.len() - 50_000]);
    let run = scratch.flopkit(&["scan", "cut.zip", "--json"]).exits(1).says("before the cut");
    assert_eq!(
        healths(&run),
        ["cut.zip unreadable", "cut.zip/a.dsk healthy", "cut.zip/b.img healthy", "cut.zip/c.img unreadable"]
    );
    scratch.flopkit(&["extract", "cut.zip"]).exits(2).says("3 possible images");

    let whole = zip(&[("read.me", &b"Words.\n".repeat(30_000)), ("a.dsk", &disk("flex.dsk"))]);
    scratch.write("one.zip", &whole[..whole.len() - 30]);
    assert_eq!(healths(&scratch.flopkit(&["scan", "one.zip", "--json"])).len(), 1);
    scratch.flopkit(&["ls", "one.zip"]).prints("POEM.TXT");
}

#[test]
fn namesakes_in_a_zip_are_not_passed_over_in_silence() {
    let scratch = Scratch::new();
    let mut file = zip(&[("twin-1.dsk", &disk("flex.dsk")), ("twin-2.dsk", &disk("fat12.img"))]);
    while let Some(place) = file.windows(6).position(|window| window == b"twin-2") {
        file[place + 5] = b'1';
    }
    scratch.write("twins.zip", file);
    scratch.flopkit(&["scan", "twins.zip"]).exits(1).says("several files of one name").prints("twin-1.dsk");
    scratch.flopkit(&["ls", "twins.zip"]).exits(2).says("several files of one name");
}
