//! What flopkit writes, judged by other tools and by real systems.

use std::io::{Cursor, Read};
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::common::{Run, Scratch, Tree, noise};
use crate::corpus;

fn read_with_fatfs(image: Vec<u8>) -> Tree {
    fn visit(folder: &fatfs::Dir<'_, Cursor<Vec<u8>>>, prefix: &str, tree: &mut Tree) {
        for entry in folder
            .iter()
            .map(Result::unwrap)
            .filter(|entry| ![".", ".."].contains(&entry.file_name().as_str()))
        {
            let path = format!("{prefix}{}", entry.file_name());
            if entry.is_dir() {
                visit(&entry.to_dir(), &format!("{path}/"), tree);
            } else {
                entry.to_file().read_to_end(tree.entry(path).or_default()).unwrap();
            }
        }
    }
    let mut tree = Tree::new();
    visit(
        &fatfs::FileSystem::new(Cursor::new(image), fatfs::FsOptions::new()).unwrap().root_dir(),
        "",
        &mut tree,
    );
    tree
}

fn read_with_mtools(scratch: &Scratch) -> Tree {
    let _ = std::fs::remove_dir_all(scratch.path("out"));
    std::fs::create_dir(scratch.path("out")).unwrap();
    Run::of(scratch.command("mcopy").args(["-s", "-i", "disk.img", "::*", "out"]).env("LC_ALL", "C.UTF-8"))
        .succeeds();
    scratch.tree("out")
}

#[test]
fn pc_disks_pass_fsck_and_read_the_same_through_mtools_and_fatfs() {
    let sizes = [
        "160k",
        "180k",
        "320k",
        "360k",
        "640k",
        "720k",
        "1200k",
        "1440k",
        "2880k",
        "dmf",
        "dmf-1k",
        "pc98-1232k",
        "800k",
        "82x2x10",
        "8000k",
    ];
    for size in sizes {
        let scratch = Scratch::new();
        let mut tree: Tree = ["EMPTY", "lower.txt", "Grüße aus Köln.text", "Sub/deep/BIG.BIN"]
            .iter()
            .zip(0..)
            .map(|(name, seed)| (name.to_string(), noise(seed, 7001 * seed as usize)))
            .collect();
        tree.extend((0..30).map(|number| (format!("Sub/A long name, number {number}"), noise(number, 100))));
        tree.iter().for_each(|(path, contents)| scratch.write(&format!("in/{path}"), contents));
        let agree = |tree: &Tree| {
            scratch.run("fsck.fat", &["-n", "disk.img"]).succeeds();
            assert!(read_with_mtools(&scratch) == *tree, "{size}: mtools");
            assert!(read_with_fatfs(scratch.read("disk.img")) == *tree, "{size}: fatfs");
        };
        scratch
            .flopkit(&["create", "disk.img", "--format", &format!("fat12-{size}"), "--label", "FIRST", "in"])
            .succeeds();
        agree(&tree);

        scratch.write("Later.bin", noise(77, 30_000));
        for (command, arguments) in [
            ("rm", &["lower.txt", "Sub/*number 1*"][..]),
            ("add", &["Later.bin", "--to", "Sub"]),
            ("mkdir", &["NEW"]),
            ("mv", &["Sub/deep", "NEW/moved here"]),
            ("attr", &["EMPTY", "--set", "r"]),
            ("label", &["SECOND"]),
        ] {
            scratch.flopkit(&[&[command, "disk.img"], arguments].concat()).succeeds();
        }
        tree.retain(|path, _| path != "lower.txt" && !path.contains("number 1"));
        let moved = tree.remove("Sub/deep/BIG.BIN").unwrap();
        tree.extend([("Sub/Later.bin".into(), noise(77, 30_000)), ("NEW/moved here/BIG.BIN".into(), moved)]);
        agree(&tree);
        scratch.run("mattrib", &["-i", "disk.img", "::EMPTY"]).succeeds().prints(" R ");
        scratch.run("mlabel", &["-s", "-i", "disk.img", "::"]).succeeds().prints("SECOND");
    }
}

#[test]
fn atari_and_msx_disks_read_the_same_through_mtools() {
    for format in ["fat12-atari-360k", "fat12-atari-720k", "fat12-msx-360k", "fat12-msx-720k"] {
        let scratch = Scratch::new();
        scratch.write("in/GAME/DATA.BIN", noise(1, 50_000));
        scratch.flopkit(&["create", "disk.img", "--format", format, "in"]).succeeds();
        assert!(read_with_mtools(&scratch) == scratch.tree("in"), "{format}");
    }
}

/// Boots `disk.img` until `words` show in what the machine has written to `log`.
fn boot_until(scratch: &Scratch, output: &[&str], words: &str) {
    let mut command = scratch.command("qemu-system-i386");
    command
        .args([
            "-display",
            "none",
            "-nic",
            "none",
            "-boot",
            "a",
            "-drive",
            "file=disk.img,if=floppy,format=raw",
        ])
        .args(output);
    let mut machine = command.stdin(Stdio::null()).spawn().expect("qemu-system-i386 is installed");
    let log =
        || String::from_utf8_lossy(&std::fs::read(scratch.path("log")).unwrap_or_default()).into_owned();
    let deadline = Instant::now() + Duration::from_secs(90);
    while !log().contains(words) && Instant::now() < deadline && machine.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(100));
    }
    machine.kill().and(machine.wait()).unwrap();
    assert!(log().contains(words), "the machine wrote: {}", log());
}

#[test]
fn qemu_boots_freedos_from_a_new_disk_and_from_one_of_another_size() {
    let (scratch, donor) = (Scratch::new(), corpus("fat/freedos722.img"));
    scratch.flopkit(&["boot", &donor, "-o", "boot.bin"]).succeeds();
    scratch.flopkit(&["extract", &donor, "KERNEL.SYS", "COMMAND.COM", "-o", "in"]).succeeds();
    scratch.write("in/AUTOEXEC.BAT", "@ECHO OFF\r\nECHO booted from a flopkit disk > COM1\r\n");

    scratch.flopkit(&["create", "disk.img", "--boot", "boot.bin", "--label", "BOOT", "in"]).succeeds();
    boot_until(&scratch, &["-serial", "file:log"], "booted from a flopkit disk");

    std::fs::remove_file(scratch.path("log")).unwrap();
    scratch.flopkit(&["create", "disk.img", "--format", "fat12-1440k", "in", "--force"]).succeeds();
    scratch.flopkit(&["boot", "disk.img", "boot.bin"]).succeeds();
    scratch.run("fsck.fat", &["-n", "disk.img"]).succeeds();
    boot_until(&scratch, &["-serial", "file:log"], "booted from a flopkit disk");
}

#[test]
fn qemu_boots_a_system_that_one_command_moved_to_a_larger_disk() {
    let (scratch, donor) = (Scratch::new(), corpus("fat/freedos722.img"));
    let copy = ["create", "disk.img", "--format", "fat12-1440k", "--from", &donor, "--boot", &donor];
    scratch.flopkit(&[&copy[..], &["--exclude", "*config.sys"]].concat()).succeeds();
    scratch.write("AUTOEXEC.BAT", "@ECHO OFF\r\nECHO booted from the copy > COM1\r\n");
    scratch.flopkit(&["add", "disk.img", "AUTOEXEC.BAT", "--force"]).succeeds();
    boot_until(&scratch, &["-serial", "file:log"], "booted from the copy");
}

#[test]
fn qemu_shows_that_a_plain_disk_is_not_bootable() {
    let scratch = Scratch::new();
    scratch.flopkit(&["create", "disk.img", "--format", "fat12-1440k"]).succeeds();
    // Without graphics, the BIOS copies the screen to the serial port.
    boot_until(&scratch, &["-machine", "graphics=off", "-serial", "file:log"], "not bootable");
}

#[test]
fn flex_edits_are_byte_for_byte_those_of_flex_itself() {
    let (scratch, read) = (Scratch::new(), |path: &str| std::fs::read(corpus(path)).unwrap());
    scratch.write("disk.dsk", read("flex/FLEX2-35.dsk"));
    scratch.flopkit(&["rm", "disk.dsk", "FLOP2PC.CMD"]).succeeds();
    assert!(scratch.read("disk.dsk") == read("written-by-flex/after-delete.dsk"));
    scratch
        .flopkit(&["add", "disk.dsk", &corpus("written-by-flex/READ-ME.TXT"), "--date", "1979-01-01"])
        .succeeds();
    assert!(scratch.read("disk.dsk") == read("written-by-flex/after-copy.dsk"));
}
