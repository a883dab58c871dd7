//! `info`, `ls`, `cat` and `extract`, as a user runs them.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, UNIX_EPOCH};

use crate::common::disks::{disk, files, find, offsets, open, poke};
use crate::common::{FLOPKIT, Run, Scratch, Tree, noise, sample};

#[path = "../../examples/make_samples/disks.rs"]
mod sample_disks;

#[test]
fn the_samples_are_what_their_example_makes() {
    for (name, volume) in sample_disks::all().unwrap() {
        assert!(
            volume.image().to_bytes().unwrap() == fs::read(sample(name)).unwrap(),
            "run `cargo run --example make_samples`"
        );
    }
}

#[test]
fn files_land_in_a_folder_named_after_the_image_with_their_dates() {
    let scratch = Scratch::new();
    Run::of(scratch.command(FLOPKIT).args(["extract", &sample("fat12.img")]).env("TZ", "EST5")).succeeds();
    assert_eq!(scratch.read("fat12/Documents/Café.txt"), b"Cr\x8Ame br\x96l\x82e, in code page 437.\r\n");
    if cfg!(unix) {
        for path in ["fat12/README.TXT", "fat12/Documents"] {
            assert_eq!(
                fs::metadata(scratch.path(path)).unwrap().modified().unwrap(),
                UNIX_EPOCH + Duration::from_secs(809_274_600)
            );
        }
    }
}

#[test]
fn text_is_converted_and_programs_are_not() {
    let scratch = Scratch::new();
    for (image, program) in [("flex.dsk", "HELLO.CMD"), ("fat12.img", "HELLO.COM")] {
        scratch.flopkit(&["extract", &sample(image), "--text", "-o", image]).succeeds();
        assert_eq!(
            scratch.read(&format!("{image}/{program}")),
            scratch.flopkit(&["cat", &sample(image), program]).output.stdout
        );
    }
    assert!(
        scratch
            .read("flex.dsk/README.TXT")
            .ends_with(b"\n\n    Runs of spaces like these are stored compressed.\n")
    );
    assert_eq!(scratch.read("fat12.img/Documents/Café.txt"), "Crème brûlée, in code page 437.\n".as_bytes());
}

#[test]
fn patterns_match_in_any_case_and_an_exact_name_wins() {
    let scratch = Scratch::new();
    let tree: Tree = ["[a].txt", "a.txt", "sub/b.TXT", "sub/c.bin"].map(|path| (path.into(), vec![1])).into();
    scratch.write("disk.img", disk("fat12-360k", &tree));
    let listed = |pattern: &str| {
        let listing = scratch.flopkit(&["ls", "disk.img", pattern, "--json"]).succeeds().json();
        listing["entries"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["path"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(listed("*.Txt"), "[a].txt a.txt sub/b.TXT");
    assert_eq!(listed("[A].TXT"), "[a].txt");
    assert_eq!(listed("[ab].txt"), "a.txt sub/b.TXT");
    assert_eq!(listed("SUB"), "sub sub/b.TXT sub/c.bin");
    assert_eq!(listed("\\sub\\*.bin"), "sub/c.bin");
    scratch.flopkit(&["extract", "disk.img", "a.txt", "*.zip"]).exits(2).says("*.zip: no such file");
    assert!(!scratch.path("disk").exists());
    scratch.flopkit(&["cat", "disk.img", "*.txt"]).exits(2).says("matches 2 files");
}

#[test]
fn what_is_no_disk_is_refused_with_what_was_tried() {
    let scratch = Scratch::new();
    let whole = disk("fat12-1440k", &files(&[3]));
    for (bytes, words) in [
        (vec![], "empty"),
        (noise(1, 163_840), "no filesystem found"),
        (vec![0xE5; 89_600], "a blank disk"),
        (whole[..3000].to_vec(), "cut off after 3000"),
        (fs::read(sample("flex.dsk")).unwrap()[..700].to_vec(), "no filesystem found"),
        (b"7z\xBC\xAF\x27\x1C and so on".to_vec(), "7-Zip archive"),
        (b"Dear reader,\n".repeat(900), "a text file"),
    ] {
        scratch.write("disk.img", bytes);
        for command in ["info", "ls", "extract", "check"] {
            scratch.flopkit(&[command, "disk.img"]).exits(2).says("disk.img: ").says(words);
        }
    }
    scratch.write("disk.img", noise(2, 1_474_560));
    scratch.flopkit(&["ls", "disk.img"]).exits(2).says("`flopkit info` says what was tried");
    scratch
        .flopkit(&["info", "disk.img"])
        .exits(2)
        .says("not Memorywriter: no header")
        .says("not CP/M: no directory");
    assert!(!scratch.path("disk").exists());
    scratch.flopkit(&["ls", &sample("flex.dsk"), "--fs", "fat12"]).exits(2).says("it is not FAT12: no BPB");
}

#[test]
fn an_image_is_read_up_to_the_limit_and_refused_past_it() {
    let scratch = Scratch::new();
    scratch.write("disk.img", disk("fat12-360k", &files(&[3])));
    let file = fs::File::options().write(true).open(scratch.path("disk.img")).unwrap();
    file.set_len(64 << 20).unwrap();
    scratch.flopkit(&["ls", "disk.img"]).succeeds();
    file.set_len((64 << 20) + 1).unwrap();
    scratch.flopkit(&["ls", "disk.img"]).exits(2).says("64 MiB");
}

#[test]
fn a_looped_chain_costs_only_its_own_file() {
    let (scratch, mut tree) = (Scratch::new(), files(&[2, 5, 2]));
    let mut image = disk("flex-35x10", &tree);
    let third = offsets(&open(&image), "F1.BIN")[2];
    poke(&mut image, third, &[1, 3]);
    scratch.write("disk.dsk", image);
    scratch
        .flopkit(&["extract", "disk.dsk"])
        .exits(1)
        .says("disk.dsk: F1.BIN: sector 1/5 links to 1/3")
        .says("756 bytes saved as F1.BIN.damaged");
    let front = tree.remove("F1.BIN").unwrap()[..756].to_vec();
    assert_eq!(scratch.flopkit(&["cat", "disk.dsk", "F1.BIN"]).exits(1).output.stdout, front);
    tree.insert("F1.BIN.damaged".into(), front);
    assert_eq!(scratch.tree("disk"), tree);
    scratch.flopkit(&["extract", "disk.dsk", "F0.BIN", "-o", "one"]).succeeds().says("warning");
}

#[test]
fn hostile_names_stay_inside_the_folder_and_off_the_terminal() {
    let scratch = Scratch::new();
    let mut image = disk("flex-35x10", &files(&[1; 5]));
    for (index, name) in [
        &b"../../X\0BIN"[..],
        b"/TMP/X\0\0BIN",
        b"..\0\0\0\0\0\0\0\0\0",
        b"\x1B[2J\x07\0\0\0BIN",
        b"CON\0\0\0\0\0BIN",
    ]
    .into_iter()
    .enumerate()
    {
        let record = find(&image, format!("F{index}\0").as_bytes());
        poke(&mut image, record, name);
    }
    poke(&mut image, 0x210, b"\x1B]0;x\x07\x7F");
    scratch.write("in/disk.dsk", image);
    for command in [
        &["info"][..],
        &["ls"],
        &["ls", "--json"],
        &["info", "--json"],
        &["map"],
        &["dump"],
        &["label"],
        &["extract", "-o", "in/a/b"],
    ] {
        let run = scratch.flopkit(&[command, &["in/disk.dsk"]].concat()).succeeds();
        assert!(
            !(run.stdout() + &run.stderr()).contains(|c: char| c.is_control() && c != '\n'),
            "{command:?}"
        );
    }
    let expected = ["%1B[2J%07.BIN", "%2FTMP%2FX.BIN", "%43ON.BIN", ".%2E", "..%2F..%2FX.BIN"]
        .map(|name| format!("in/a/b/{name}"));
    assert_eq!(
        scratch.tree("").into_keys().collect::<Vec<_>>(),
        [&expected[..], &["in/disk.dsk".into()]].concat()
    );
}

#[test]
fn nothing_is_overwritten_without_force_and_the_image_never() {
    let scratch = Scratch::new();
    scratch.write("out/POEM.TXT", "mine");
    scratch.flopkit(&["extract", &sample("flex.dsk"), "-o", "out"]).exits(2).says("--force");
    assert_eq!(scratch.tree("out"), Tree::from([("POEM.TXT".into(), b"mine".to_vec())]));
    scratch.flopkit(&["extract", &sample("flex.dsk"), "-o", "out", "--force"]).succeeds();
    assert_eq!(scratch.read("out/POEM.TXT").len(), 252);

    scratch.write("F0.BIN", disk("flex-35x10", &files(&[1])));
    scratch.flopkit(&["extract", "F0.BIN", "-o", ".", "--force"]).exits(2).says("the input itself");
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_link() {
    let scratch = Scratch::new();
    scratch.write("precious/keep", "mine");
    fs::create_dir(scratch.path("out")).unwrap();
    std::os::unix::fs::symlink("../precious/keep", scratch.path("out/README.TXT")).unwrap();
    std::os::unix::fs::symlink("../precious", scratch.path("out/Documents")).unwrap();
    scratch.flopkit(&["extract", &sample("fat12.img"), "-o", "out", "--force"]).exits(2).says("a link");
    assert_eq!(scratch.tree("precious"), Tree::from([("keep".into(), b"mine".to_vec())]));
}

#[test]
fn standard_input_is_an_image_and_a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    let image = fs::File::open(sample("memorywriter.img")).unwrap();
    Run::of(scratch.command(FLOPKIT).args(["cat", "-", "readme"]).stdin(image))
        .succeeds()
        .prints("A Memorywriter disk");

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(
        scratch.command(FLOPKIT).args(["cat", &sample("flex.dsk"), "CUBES.TXT"]).stdout(Stdio::from(writer)),
    );
    assert_eq!(run.succeeds().stderr(), "");
}
