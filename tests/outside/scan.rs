//! Scanning the corpus, and checking the result with coreutils.

use std::fs;

use serde_json::Value;

use crate::common::{Run, Scratch, sample};
use crate::{catalogue, corpus};

fn images(run: &Run) -> Vec<Value> {
    let records =
        run.stdout().lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>();
    records.into_iter().filter(|record| record["record"] == "image").collect()
}

fn check_manifest(scratch: &Scratch) -> Run {
    Run::of(
        scratch.command("sha256sum").args(["--strict", "-c", "SHA256SUMS"]).current_dir(scratch.path("out")),
    )
    .succeeds()
}

#[test]
fn the_mirror_of_the_corpus_holds_what_extract_gives() {
    let scratch = Scratch::new();
    let scanned =
        images(&scratch.flopkit(&["scan", &corpus(""), "--extract", "out", "--hash", "--json"]).exits(1));
    for row in catalogue() {
        let path = corpus(row["image"].as_str().unwrap());
        let image = scanned
            .iter()
            .find(|image| image["image"] == path)
            .unwrap_or_else(|| panic!("{path} is not listed"));
        let may_open = row["note"].as_str().is_some_and(|note| note.contains("may open as"));
        assert!(may_open || image["filesystem"] == row["filesystem"], "{path}: {}", image["filesystem"]);
    }
    for image in &scanned {
        let path = image["image"].as_str().unwrap();
        scratch.run("sha256sum", &[path]).prints(image["sha256"].as_str().unwrap());
        scratch.flopkit(&["extract", path, "-o", &path.replace(&corpus(""), "each/")]);
    }
    let mut mirror = scratch.tree("out");
    mirror.remove("SHA256SUMS");
    assert!(mirror == scratch.tree("each"), "the mirror differs from what extract gives");
    assert_eq!(check_manifest(&scratch).stdout().lines().count(), mirror.len());
}

#[test]
fn a_kryoflux_set_is_one_image_loose_or_zipped() {
    let scratch = Scratch::new();
    let zipped = corpus("foreign/kryoflux_360k.zip");
    zip::ZipArchive::new(fs::File::open(&zipped).unwrap()).unwrap().extract(scratch.path("in")).unwrap();
    let [loose, packed] = &images(&scratch.flopkit(&["scan", "in", &zipped, "--hash", "--json"]))[..] else {
        panic!("each set should be one image");
    };
    assert_eq!((&loose["container"], &packed["container"]), (&"kryoflux".into(), &"kryoflux".into()));
    assert_eq!(loose["sha256"], packed["member_sha256"]);
    scratch
        .run("sh", &["-c", "find in -name '*.raw' | sort | xargs cat | sha256sum"])
        .prints(loose["sha256"].as_str().unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn the_manifest_holds_with_odd_names() {
    use std::os::unix::ffi::OsStrExt;

    let scratch = Scratch::new();
    fs::create_dir(scratch.path("in")).unwrap();
    let names: [&[u8]; 8] =
        [b"back\\slash", b"line\nend", b"line%0Aend", b" space ", b"*star", b"-", b"\xFF", b"\xFE"];
    for name in names {
        fs::copy(sample("fat12.img"), scratch.path("in").join(std::ffi::OsStr::from_bytes(name))).unwrap();
    }
    scratch.flopkit(&["scan", "in", "--extract", "out"]).succeeds();
    assert_eq!(check_manifest(&scratch).stdout().lines().count(), 5 * names.len());
}
