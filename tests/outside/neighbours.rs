//! OS-9 and RS-DOS against MAME's imgtool, and against the disks of other kinds.

use flopkit::{Filesystem, Volume};

use crate::common::disks::{damage, open, whole_files};
use crate::common::{Scratch, Tree, noise};
use crate::shared;

const KINDS: [(&str, &str); 2] = [("os9-35x1x18", "coco_jvc_os9"), ("rsdos-35", "coco_jvc_rsdos")];

fn some_files(scratch: &Scratch) -> Tree {
    let lengths = [1, 255, 256, 257, 2304, 2305, 4608, 30_000];
    let files: Tree = lengths.map(|length| (format!("F{length}.DAT"), noise(length as u64, length))).into();
    files.iter().for_each(|(name, contents)| scratch.write(&format!("in/{name}"), contents));
    files
}

#[test]
fn imgtool_reads_back_what_flopkit_created_and_edited() {
    for (format, kind) in KINDS {
        let scratch = Scratch::new();
        let mut files = some_files(&scratch);
        scratch.flopkit(&["create", "disk.dsk", "--format", format, "in"]).succeeds();
        scratch.flopkit(&["rm", "disk.dsk", "F2304.DAT", "F256.DAT"]).succeeds();
        files.retain(|_, contents| ![2304, 256].contains(&contents.len()));
        // It takes nearly all the room, so it lies in several pieces.
        let rest = noise(9, open(&scratch.read("disk.dsk")).free_bytes() as usize - 2600);
        scratch.write("REST", &rest);
        scratch.flopkit(&["add", "disk.dsk", "REST"]).succeeds();
        let path = if format.starts_with("os9") { "SUB/Moved.on" } else { "MOVED.ON" };
        if path.contains('/') {
            scratch.flopkit(&["mkdir", "disk.dsk", "SUB"]).succeeds();
        }
        scratch.flopkit(&["mv", "disk.dsk", "REST", path]).succeeds();
        files.insert(path.into(), rest);
        for (path, contents) in files {
            scratch.run("imgtool", &["get", kind, "disk.dsk", &path, "got"]).succeeds();
            assert!(scratch.read("got") == contents, "{format}: {path}");
        }
    }
}

#[test]
fn flopkit_reads_what_imgtool_wrote() {
    for kind in ["coco_jvc_os9", "coco_jvc_rsdos", "coco_vdk_rsdos", "coco_dmk_rsdos"] {
        let scratch = Scratch::new();
        let files = some_files(&scratch);
        scratch.run("imgtool", &["create", kind, "disk.dsk"]).succeeds();
        for name in files.keys() {
            scratch.run("imgtool", &["put", kind, "disk.dsk", &format!("in/{name}"), name]).succeeds();
        }
        let volume = open(&scratch.read("disk.dsk"));
        assert!(whole_files(&volume) == files, "{kind}: {:?}", damage(&volume));
    }
}

#[test]
fn no_disk_opens_as_a_neighbour_that_it_is_not() {
    let (mut pending, mut tried) =
        (Vec::from(["corpus", "cases", "neighbours"].map(|name| std::path::PathBuf::from(shared(name)))), 0);
    let catalogue = crate::catalogue();
    let allowed = catalogue
        .iter()
        .filter(|line| line["note"].as_str().is_some_and(|note| note.contains("may open as")));
    let is_allowed =
        |path: &std::path::Path| allowed.clone().any(|line| path.ends_with(line["image"].as_str().unwrap()));
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|item| item.unwrap().path()));
        } else if let Ok(volume) = Volume::open(&path) {
            tried += 1;
            let is_older = matches!(
                volume.filesystem(),
                Filesystem::Fat12 | Filesystem::Flex | Filesystem::Memorywriter
            );
            let is_in_place = path.parent().unwrap().ends_with(volume.filesystem().name());
            assert!(
                is_older || is_in_place || is_allowed(&path),
                "{} opens as {}",
                path.display(),
                volume.filesystem()
            );
        }
    }
    assert!(tried > 200, "{tried}");
}

#[test]
fn a_flex_disk_is_repaired_and_edited_around_the_rsdos_files_on_it() {
    let (scratch, original) = (Scratch::new(), crate::corpus("flex/MASTR503.dsk"));
    scratch.write("NEW.TXT", noise(1, 2000));
    scratch.flopkit(&["check", &original, "--repair", "-o", "mended.dsk"]).prints("mended copy");
    scratch.flopkit(&["add", "mended.dsk", "NEW.TXT"]).succeeds();
    for (disk, folder) in [(original.as_str(), "before"), ("mended.dsk", "after")] {
        scratch.flopkit(&["extract", disk, "--fs", "rsdos", "-o", folder]).succeeds();
    }
    assert!(!scratch.tree("before").is_empty() && scratch.tree("before") == scratch.tree("after"));
}
