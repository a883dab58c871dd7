//! Saving on a host that refuses some calls, as USB sticks and shares do. strace plays that host.

use crate::common::disks::{disk, files, open, whole_files};
use crate::common::{FLOPKIT, Run, Scratch};

const CALLS: &str = "fchmod,fchown,flock,renameat2,link,linkat,fsync,rename,renameat";

fn traced(scratch: &Scratch, injections: &[&str], args: &[&str]) -> Run {
    let mut strace = scratch.command("strace");
    strace.args(["-f", "-o", "trace", "-e", &format!("trace={CALLS}")]);
    strace.args(injections.iter().flat_map(|injection| ["-e".into(), format!("inject={injection}")]));
    Run::of(strace.arg(FLOPKIT).args(args))
}

#[test]
fn a_host_with_no_permissions_locks_or_links_still_saves() {
    let (scratch, tree) = (Scratch::new(), files(&[3, 4]));
    tree.iter().for_each(|(name, contents)| scratch.write(name, contents));
    let stick =
        ["fchmod,fchown,link,linkat:error=EPERM", "flock:error=ENOLCK", "renameat2,fsync:error=EINVAL"];
    traced(&scratch, &stick, &["create", "disk.img", "--format", "fat12-360k", "F0.BIN"]).succeeds();
    traced(&scratch, &stick, &["create", "disk.img", "--format", "fat12-360k"])
        .exits(2)
        .says("already exists");
    traced(&scratch, &stick, &["add", "disk.img", "F1.BIN"]).succeeds();
    traced(&scratch, &stick, &["extract", "disk.img"]).succeeds();
    assert!(scratch.tree("disk") == tree);
}

#[test]
fn a_file_is_synced_before_it_gets_its_name_and_its_folder_after() {
    let scratch = Scratch::new();
    for force in [&[][..], &["--force"]] {
        traced(&scratch, &[], &[&["create", "disk.img", "--format", "fat12-360k"], force].concat())
            .succeeds();
        let trace = String::from_utf8(scratch.read("trace")).unwrap();
        let steps =
            trace.lines().filter_map(|line| ["fsync", "rename"].into_iter().find(|call| line.contains(call)));
        assert_eq!(steps.collect::<Vec<_>>(), ["fsync", "rename", "fsync"]);
    }
}

#[test]
fn a_sync_that_fails_leaves_the_image_as_it_was() {
    let scratch = Scratch::new();
    scratch.write("disk.img", disk("fat12-360k", &files(&[3])));
    traced(&scratch, &["fsync:error=EIO"], &["rm", "disk.img", "F0.BIN"])
        .exits(2)
        .says("nothing was changed");
    assert!(whole_files(&open(&scratch.read("disk.img"))) == files(&[3]));
}
