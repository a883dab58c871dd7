//! CP/M against cpmtools.

use fastrand::Rng;
use flopkit::{Filesystem, Format, Image, Options, Volume};

use crate::common::Scratch;
use crate::common::cpm::library;
use crate::common::disks::{open, whole_files};

#[test]
fn cpmtools_passes_and_reads_back_what_flopkit_wrote_by_the_definition_that_info_shows() {
    let machines = Format::all().into_iter().filter(|format| format.filesystem() == Filesystem::Cpm);
    let custom = [
        "cpm-80x2x10x512,boot=2,block=4096,entries=192,skew=3",
        "cpm-rainbow,exm=0",
        "cpm-osborne-dd,skew=0/3/1/2/4",
    ];
    for format in machines.chain(custom.map(|name| name.parse().unwrap())) {
        let (scratch, name) = (Scratch::new(), format.name());
        // cpmtools crashes on a raw image with no reserved track.
        let (disk, kind) = if name == "cpm-cpc-data" { ("disk.imd", "imd") } else { ("disk.img", "raw") };
        let mut files = library(&mut Rng::with_seed(5));
        files.retain(|name, _| !["F2.TXT", "F3.TXT", "F4.TXT"].contains(&name.as_str()));
        files.insert("EMPTY".into(), Vec::new());
        files.insert("FULL.BIN".into(), crate::common::noise(1, 16 << 10));
        files.iter().for_each(|(name, contents)| scratch.write(&format!("in/{name}"), contents));
        scratch.flopkit(&["create", disk, "--format", name, "in"]).succeeds();
        for edit in
            [&["rm", disk, "F1.TXT"][..], &["add", disk, "in/F1.TXT"], &["mv", disk, "F7.TXT", "5/F7.TXT"]]
        {
            scratch.flopkit(&[edit, &["--format", name]].concat()).succeeds();
        }
        let options = Options::default().with_format(Some(format.clone()));
        let volume = Volume::from_image(Image::open(scratch.path(disk)).unwrap(), &options).unwrap();
        scratch.write("diskdefs", volume.describe().definition.unwrap() + "\n");
        // Without the type, LibDsk guesses at a geometry of its own.
        let tool = |program: &str, rest: &[&str]| {
            scratch.run(program, &[&["-T", kind, "-f", "flopkit"], rest].concat()).succeeds()
        };
        let report = tool("fsck.cpm", &["-n", disk]).stdout();
        assert!(!report.contains("Error") && !report.contains("Warning"), "{name}: {report}");
        for (file, contents) in &files {
            tool("cpmcp", &[disk, &format!("{}:{file}", if file == "F7.TXT" { 5 } else { 0 }), "got"]);
            assert!(scratch.read("got") == *contents, "{name}: {file}");
        }
    }
}

#[test]
fn flopkit_reads_what_cpmtools_wrote_with_and_without_its_definitions() {
    const SHIPPED: &str = "/etc/cpmtools/diskdefs";
    for name in ["ibm-3740", "kpii", "kpiv", "osborne1", "epsqx10", "mds-dd"] {
        let (scratch, files) = (Scratch::new(), library(&mut Rng::with_seed(6)));
        let format = Format::from_diskdefs(&std::fs::read(SHIPPED).unwrap(), Some(name)).unwrap();
        scratch.write("disk.img", vec![0xE5; format.geometry().bytes() as usize]);
        for (file, contents) in &files {
            scratch.write(file, contents);
            scratch.run("cpmcp", &["-T", "raw", "-f", name, "disk.img", file, "0:"]).succeeds();
        }
        assert!(whole_files(&open(&scratch.read("disk.img"))) == files, "{name}");
        scratch
            .flopkit(&["extract", "disk.img", "--diskdefs", SHIPPED, "--format", name, "-o", "out"])
            .succeeds();
        assert!(scratch.tree("out") == files, "{name}");
    }
}
