//! The commands that make and change disks, as a user runs them.

use flopkit::Format;

use crate::common::disks::{damage, files, open, whole_files};
use crate::common::{FLOPKIT, Run, Scratch, Tree, noise};

fn scratch_with(tree: &Tree) -> Scratch {
    let scratch = Scratch::new();
    tree.iter().for_each(|(path, contents)| scratch.write(&format!("in/{path}"), contents));
    scratch
}

fn paths(scratch: &Scratch, image: &str) -> Vec<String> {
    open(&scratch.read(image)).entries().iter().map(|entry| entry.path().into()).collect()
}

#[test]
fn one_command_turns_a_folder_into_a_disk_of_any_format() {
    let tree = files(&[1, 9]);
    let scratch = scratch_with(&tree);
    let listed: Vec<String> = Format::all()
        .iter()
        .map(|format| format.name().into())
        .filter(|name: &String| !name.starts_with("flex-255"))
        .collect();
    let custom = [
        "fat12-800k",
        "fat12-82x2x10",
        "fat12-atari-80x2x11",
        "fat12-1601s",
        "fat12-77x2x26x256",
        "fat12-16000k",
        "flex-80x72",
        "flex-3x6",
    ];
    for format in listed.iter().map(String::as_str).chain(custom) {
        // These have no label, and tests of their own.
        if format.starts_with("rsdos") || format.starts_with("cpm") {
            continue;
        }
        scratch
            .flopkit(&["create", "disk.img", "--format", format, "in", "--label", "TEST", "--force"])
            .succeeds();
        let (image, volume) = (scratch.read("disk.img"), open(&scratch.read("disk.img")));
        assert_eq!(image.len() as u64, format.parse::<Format>().unwrap().geometry().bytes(), "{format}");
        assert_eq!(
            (whole_files(&volume), damage(&volume), volume.describe().label),
            (tree.clone(), vec![], Some("TEST".into())),
            "{format}"
        );
    }
}

#[test]
fn a_mistyped_format_gets_a_suggestion() {
    let scratch = Scratch::new();
    for (given, words) in [
        ("fat12-1440", "fat12-1440k?"),
        ("1440k", "fat12-1440k?"),
        ("flx-35x10", "flex-35x10?"),
        ("flex-257x10", "2 to 256"),
        ("fat12-70000k", "64 MiB"),
    ] {
        scratch.flopkit(&["create", "disk.img", "--format", given]).exits(2).says(words);
    }
}

#[test]
fn output_is_the_same_in_any_zone_locale_and_folder_order() {
    let names = ["zeta.txt", "Alpha/Ünïcode name.txt", "MSDOS.SYS", "Alpha/b", "IO.SYS"];
    let build = |names: &[&str], zone: &str, locale: &str, date: &[&str]| {
        let scratch = Scratch::new();
        names.iter().for_each(|name| scratch.write(&format!("in/{name}"), name));
        let mut command = scratch.command(FLOPKIT);
        command.args(["create", "disk.img", "--format", "fat12-720k", "--label", "SAME", "in"]).args(date);
        Run::of(command.env("TZ", zone).env("LC_ALL", locale).env("SOURCE_DATE_EPOCH", "1000000000"))
            .succeeds();
        assert_eq!(paths(&scratch, "disk.img")[..3], ["IO.SYS", "MSDOS.SYS", "Alpha"]);
        scratch.read("disk.img")
    };
    let reversed: Vec<&str> = names.into_iter().rev().collect();
    let first = build(&names, "JST-9", "C", &[]);
    assert!(first == build(&reversed, "PST8", "tr_TR.UTF-8", &[]));
    assert!(first == build(&names, "UTC0", "C", &["--date", "2001-09-09T01:46:40"]));
    assert!(first != build(&names, "UTC0", "C", &["--date", "2001-09-10"]));
}

#[test]
fn files_lie_in_one_piece_in_the_order_given() {
    let scratch = scratch_with(&files(&[5, 3, 9]));
    scratch
        .flopkit(&[
            "create",
            "disk.img",
            "--format",
            "fat12-1440k",
            "--label",
            "LAST",
            "in/F2.BIN",
            "in/F0.BIN",
            "in/F1.BIN",
        ])
        .succeeds();
    let image = scratch.read("disk.img");
    assert_eq!(open(&image).files().map(|file| file.cluster().unwrap()).collect::<Vec<_>>(), [2, 7, 10]);
    assert!(
        image[33 * 512..].starts_with(&scratch.read("in/F2.BIN"))
            && image[19 * 512 + 96..].starts_with(b"LAST       \x08")
    );
    scratch.flopkit(&["boot", "disk.img"]).succeeds().prints("not bootable");
}

#[test]
fn folders_are_made_moved_and_removed() {
    let scratch = scratch_with(&files(&[1, 2]));
    scratch.flopkit(&["create", "disk.img", "--format", "fat12-360k"]).succeeds();
    for step in [
        &["mkdir", "disk.img", "-p", "A/Long name/C"][..],
        &["add", "disk.img", "in", "--to", "a"],
        &["add", "disk.img", "in/F0.BIN", "--as", "top.bin"],
        &["mv", "disk.img", "A/in/*.bin", "a/long name/c"],
        &["mv", "disk.img", "A/Long name", "/"],
        &["mv", "disk.img", "top.bin", "Top.Bin"],
    ] {
        scratch.flopkit(step).succeeds();
    }
    assert_eq!(
        paths(&scratch, "disk.img"),
        ["A", "A/in", "Long name", "Long name/C", "Long name/C/F0.BIN", "Long name/C/F1.BIN", "Top.Bin"]
    );
    scratch.flopkit(&["mv", "disk.img", "Long name", "Long name/C"]).exits(2).says("into itself");
    scratch.flopkit(&["rm", "disk.img", "Long name"]).exits(2).says("--recursive");
    scratch.flopkit(&["rm", "disk.img", "*.bin"]).succeeds().prints("2 files");
    scratch.flopkit(&["rm", "disk.img", "-r", "*"]).succeeds().prints("0 files, with 362,496 bytes free");
}

#[test]
fn protection_is_honoured_until_it_is_lifted() {
    for (format, attributes) in
        [("flex-35x10", &["write-protect", "d", "read-protect"][..]), ("fat12-360k", &["read-only"])]
    {
        for attribute in attributes {
            let scratch = scratch_with(&files(&[1]));
            scratch.flopkit(&["create", "disk.img", "--format", format, "in"]).succeeds();
            scratch.flopkit(&["attr", "disk.img", "f0.bin", "--set", attribute]).succeeds();
            scratch.flopkit(&["attr", "disk.img", "f0.bin"]).succeeds().prints(attribute);
            for refused in [&["rm", "disk.img", "F0.BIN"][..], &["add", "disk.img", "in/F0.BIN", "--force"]] {
                scratch.flopkit(refused).exits(2).says("attr --clear");
            }
            scratch.flopkit(&["rm", "disk.img", "F0.BIN", "--force", "--dry-run"]).succeeds();
            scratch
                .flopkit(&["mv", "disk.img", "F0.BIN", "G.BIN", "-n"])
                .exits(if *attribute == "read-only" { 0 } else { 2 });
            scratch.flopkit(&["attr", "disk.img", "f0.bin", "--clear", attribute]).succeeds();
            scratch.flopkit(&["rm", "disk.img", "F0.BIN"]).succeeds();
        }
    }
}

#[test]
fn labels_are_shown_set_and_cleared() {
    for format in ["flex-35x10", "fat12-360k", "memorywriter"] {
        let scratch = Scratch::new();
        scratch.flopkit(&["create", "disk.img", "--format", format]).succeeds();
        for (change, shown) in [("FIRST", "FIRST\n"), ("ELEVEN CHAR", "ELEVEN CHAR\n"), ("--clear", "")] {
            scratch.flopkit(&["label", "disk.img", change]).succeeds();
            assert_eq!(scratch.flopkit(&["label", "disk.img"]).succeeds().stdout(), shown);
        }
        scratch.flopkit(&["label", "disk.img", "TWELVE CHARS"]).exits(2).says("at most 11");
    }
}

#[test]
fn a_refused_edit_leaves_the_image_as_it_was_and_says_why() {
    let mut tree = files(&[1]);
    tree.extend([
        ("BIG.BIN".into(), noise(1, 200_000)),
        ("SMALL.BIN".into(), vec![1]),
        ("far-too-long.txt".into(), vec![1]),
        ("1ST.TXT".into(), vec![1]),
    ]);
    tree.extend((0..70).map(|number| (format!("many/M{number}"), vec![1])));
    tree.extend(["other/small.bin", "nested/SUB/A.BIN"].map(|path| (path.into(), vec![2])));
    let scratch = scratch_with(&tree);
    for (format, arguments, words) in [
        (
            "flex-35x10",
            &["in/SMALL.BIN", "in/BIG.BIN"][..],
            "needs 794 sectors (200088 bytes), and only 338 sectors",
        ),
        ("fat12-160k", &["in/SMALL.BIN", "in/BIG.BIN"], "all 2 together need about 200704 bytes"),
        ("memorywriter", &["in/BIG.BIN"], "needs 807 sectors"),
        ("fat12-160k", &["in/many/."], "root directory is full: this needs 1 slot"),
        ("flex-35x10", &["in/far-too-long.txt"], "at most 8 characters"),
        ("flex-35x10", &["in/1ST.TXT"], "start with a letter"),
        ("memorywriter", &["in/far-too-long.txt"], "at most 10 characters"),
        ("fat12-160k", &["in/SMALL.BIN", "--as", "aux.txt"], "device"),
        ("fat12-160k", &["in/SMALL.BIN", "--as", "what?"], "cannot hold '?'"),
        ("fat12-160k", &["in/SMALL.BIN", "in/F0.BIN"], "--force"),
        ("flex-35x10", &["in/SMALL.BIN", "in/other/small.bin", "--force"], "would also be named"),
        ("fat12-160k", &["in/SMALL.BIN", "in/absent"], "absent"),
        ("fat12-160k", &["in/SMALL.BIN", "--random"], "no random-access"),
        ("flex-35x10", &["in/nested"], "cannot make folders"),
    ] {
        scratch.flopkit(&["create", "disk.img", "--format", format, "in/F0.BIN", "--force"]).succeeds();
        let before = scratch.tree("");

        scratch.flopkit(&[&["add", "disk.img"], arguments].concat()).exits(2).says("disk.img: ").says(words);
        assert!(scratch.tree("") == before, "{arguments:?}");
    }
    scratch.flopkit(&["create", "disk.img", "--format", "flex-35x10"]).exits(2).says("--force");
}

#[test]
fn a_dry_run_shows_each_change_and_makes_none() {
    let scratch = scratch_with(&files(&[1, 2]));
    scratch
        .flopkit(&["create", "disk.img", "--format", "flex-35x10", "in", "--dry-run"])
        .succeeds()
        .prints("add  F1.BIN  504 bytes");
    assert!(!scratch.path("disk.img").exists());
    scratch.flopkit(&["create", "disk.img", "--format", "flex-35x10", "in"]).succeeds();
    let before = scratch.read("disk.img");
    scratch
        .flopkit(&["add", "disk.img", "in/F0.BIN", "--force", "-n"])
        .succeeds()
        .prints("remove  F0.BIN\nadd     F0.BIN");
    assert_eq!(scratch.read("disk.img"), before);
}

#[test]
fn host_text_is_stored_in_the_disks_own_form() {
    let scratch = Scratch::new();
    scratch.write("a.txt", "\u{FEFF}if\tx\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    scratch.write("b.txt", "plain\nfive €\n");
    scratch.write("c.bin", b"\x02\0\r\n");
    for (format, stored) in [("flex-35x10", &b"if\x09\x06x\r\0"[..]), ("fat12-360k", b"if\tx\r\n")] {
        scratch
            .flopkit(&["create", "disk.img", "--format", format, "--text", "a.txt", "c.bin", "--force"])
            .succeeds()
            .says("c.bin is not text");
        assert!(scratch.flopkit(&["cat", "disk.img", "a.txt"]).output.stdout.starts_with(stored));
        assert!(scratch.flopkit(&["cat", "disk.img", "c.bin"]).output.stdout.starts_with(b"\x02\0\r\n"));
        scratch.flopkit(&["add", "disk.img", "--text", "b.txt"]).exits(2).says("b.txt: line 2: '€' (U+20AC)");
    }
}
