//! An edit replaces the image all at once, or not at all.

use std::fs;
use std::process::Stdio;

use crate::common::disks::{damage, disk, files, open, whole_files};
use crate::common::{FLOPKIT, Run, Scratch, Tree};

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("disk.img", disk("fat12-1440k", &Tree::new()));
    files(&[3; 12]).iter().for_each(|(name, contents)| scratch.write(name, contents));
    scratch
}

#[test]
fn writers_at_the_same_time_all_get_their_change_in() {
    let (scratch, tree) = (scratch(), files(&[3; 12]));
    let start = |name: &String| {
        scratch.command(FLOPKIT).args(["add", "disk.img", name]).stdout(Stdio::null()).spawn().unwrap()
    };
    let writers: Vec<_> = tree.keys().map(start).collect();
    writers.into_iter().for_each(|mut writer| assert!(writer.wait().unwrap().success()));
    let volume = open(&scratch.read("disk.img"));
    assert_eq!((whole_files(&volume), damage(&volume)), (tree, vec![]));
}

#[test]
fn a_read_only_image_is_not_replaced() {
    let scratch = scratch();
    let mut permissions = fs::metadata(scratch.path("disk.img")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(scratch.path("disk.img"), permissions).unwrap();
    scratch.flopkit(&["add", "disk.img", "F0.BIN"]).exits(2).says("read-only");
}

#[test]
fn an_image_from_standard_input_goes_to_standard_output() {
    let scratch = scratch();
    let image = fs::File::open(scratch.path("disk.img")).unwrap();
    let run = Run::of(scratch.command(FLOPKIT).args(["add", "-", "F0.BIN"]).stdin(image)).succeeds();
    assert_eq!(whole_files(&open(&run.output.stdout)), files(&[3]));
}

#[cfg(unix)]
#[test]
fn permissions_are_kept_and_a_link_is_followed() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let scratch = scratch();
    fs::set_permissions(scratch.path("disk.img"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("disk.img", scratch.path("link.img")).unwrap();
    scratch.flopkit(&["add", "link.img", "F0.BIN"]).succeeds();
    assert!(scratch.path("link.img").is_symlink());
    assert_eq!(fs::metadata(scratch.path("disk.img")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(whole_files(&open(&scratch.read("disk.img"))), files(&[3]));
}

/// A limit on the size of files stops the write part way: as an error, or else by a fatal signal.
#[cfg(unix)]
#[test]
fn a_full_host_disk_or_a_kill_in_mid_write_leaves_the_image_as_it_was() {
    let scratch = scratch();
    let before = scratch.tree("");
    let limited = |setup: &str| {
        scratch.run(
            "sh",
            &["-c", &format!("{setup} ulimit -c 0; ulimit -f 100; exec \"$0\" add disk.img F0.BIN"), FLOPKIT],
        )
    };
    limited("trap '' XFSZ;").exits(2).says("cannot write 1474560 bytes");
    assert!(scratch.tree("") == before);
    assert_eq!(limited("").output.status.code(), None);
    assert!(scratch.read("disk.img") == before["disk.img"]);
}

#[cfg(unix)]
#[test]
fn a_killed_extract_leaves_no_part_of_a_file_under_its_name() {
    let scratch = Scratch::new();
    scratch.write("disk.img", disk("fat12-1440k", &files(&[3, 2000])));
    let killed =
        scratch.run("sh", &["-c", "ulimit -c 0; ulimit -f 100; exec \"$0\" extract disk.img", FLOPKIT]);
    let mut left = scratch.tree("disk");
    left.retain(|name, _| !name.starts_with(".flopkit-"));
    assert!(killed.output.status.code().is_none() && left == files(&[3]));
}
