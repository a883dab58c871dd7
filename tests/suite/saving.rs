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
    // The first run makes the folder, and the second finds it there.
    for expected in [Tree::new(), files(&[3])] {
        let killed =
            scratch.run("sh", &["-c", "ulimit -c 0; ulimit -f 100; exec \"$0\" extract disk.img", FLOPKIT]);
        let mut left = scratch.tree("disk");
        left.retain(|name, _| !name.starts_with(".flopkit-"));
        assert!(killed.output.status.code().is_none() && left == expected);
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_the_host_has_no_room_for_costs_only_itself() {
    let scratch = Scratch::new();
    scratch.write("disk.img", disk("fat12-1440k", &files(&[3, 2000])));
    let command = "trap '' XFSZ; ulimit -f 100; exec \"$0\" extract disk.img";
    scratch.run("sh", &["-c", command, FLOPKIT]).exits(2).says("disk/F1.BIN");
    assert!(scratch.tree("disk") == files(&[3]) && scratch.tree("").len() == 2);
}

#[cfg(windows)]
#[test]
fn an_image_that_another_program_holds_stays_as_it_was_and_is_named_as_given() {
    use std::os::windows::fs::OpenOptionsExt;
    const READ_AND_WRITE: u32 = 3;
    let scratch = scratch();
    let before = scratch.tree("");
    let held =
        fs::File::options().read(true).share_mode(READ_AND_WRITE).open(scratch.path("disk.img")).unwrap();
    let run = scratch.flopkit(&["add", "disk.img", "F0.BIN"]).exits(2).says("close any program");
    assert!(run.stderr().starts_with("error: disk.img: cannot write"), "{}", run.stderr());
    drop(held);
    assert!(scratch.tree("") == before);
}

#[cfg(windows)]
#[test]
fn wildcards_stand_for_host_files_only_where_those_are_meant() {
    let scratch = scratch();
    scratch.flopkit(&["add", "disk.img", "f?.bin"]).succeeds().prints("holds 10 files");
    scratch.flopkit(&["add", "disk.img", "*.TXT"]).exits(2).says("*.TXT: no file matches");
    scratch.flopkit(&["ls", "disk.img", "F1*"]).succeeds().prints("1 file,");
    scratch.flopkit(&["create", "two.img", "--from", "disk.img", "F1*"]).succeeds().prints("holds 1 file,");
    scratch
        .flopkit(&["create", "two.img", "--format", "fat12-360k", "--force", "F1*"])
        .succeeds()
        .prints("3 files");
    scratch.flopkit(&["convert", "--each", "*.img", "--to", "imd", "-o", "."]).succeeds();
    scratch.flopkit(&["scan", "*.imd"]).succeeds().prints("two.imd");
}

#[test]
fn what_another_program_writes_into_the_image_during_an_edit_is_not_lost() {
    let scratch = scratch();
    let theirs = disk("fat12-720k", &files(&[5]));
    let edited = flopkit::host::edit(scratch.path("disk.img"), &Default::default(), |editor| {
        scratch.write("disk.img", &theirs);
        editor.set_label("OURS", None)
    });
    assert!(edited.unwrap_err().to_string().contains("another program has changed it"));
    assert!(scratch.read("disk.img") == theirs);
}
