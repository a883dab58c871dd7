//! Help texts and JSON, which scripts rely on. `SNAPSHOTS=overwrite` writes them anew.

use std::path::Path;

use snapbox::{Data, assert_data_eq};

use crate::common::disks::{disk, files, poke};
use crate::common::{Scratch, sample};

fn assert_pinned(name: &str, actual: String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/snapshots").join(name);
    assert_data_eq!(actual, Data::read_from(&path, Some(snapbox::data::DataFormat::Text)).raw());
}

fn commands() -> Vec<String> {
    let help = Scratch::new().flopkit(&["--help"]).succeeds().stdout();
    let lines =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    lines
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .map(String::from)
        .collect()
}

#[test]
fn every_help_has_an_example_and_is_pinned() {
    let scratch = Scratch::new();
    let mut all = scratch.flopkit(&["--help"]).succeeds().stdout();
    for command in commands() {
        let help = scratch
            .flopkit(&[&command, "--help"])
            .succeeds()
            .prints("Example")
            .prints(&format!("\n  flopkit {command}"))
            .stdout();
        all += &format!("\n======== {command}\n{help}");
    }
    assert_pinned("help.txt", all);
}

#[test]
fn every_json_is_pinned() {
    let scratch = Scratch::new();
    for name in ["flex.dsk", "fat12.img", "memorywriter.img"] {
        scratch.write(name, std::fs::read(sample(name)).unwrap());
    }
    let mut broken = disk("flex-2x5", &files(&[3]));
    poke(&mut broken, 6 * 256, &[9, 9]);
    scratch.write("broken.dsk", broken);
    scratch.write("NEW.TXT", "new\n");
    let runs = [
        ("info", "fat12.img"),
        ("ls", "fat12.img HELLO.COM First* --deleted"),
        ("extract", "broken.dsk"),
        ("formats", ""),
        ("create", "new.img --format fat12-160k NEW.TXT --label NEW --date 1990-01-01"),
        ("add", "new.img NEW.TXT --as B.TXT --dry-run"),
        ("mkdir", "new.img DOCS"),
        ("mv", "new.img NEW.TXT DOCS"),
        ("rm", "new.img -r DOCS"),
        ("attr", "flex.dsk HELLO.CMD"),
        ("label", "memorywriter.img"),
        ("boot", "fat12.img"),
        ("program", "memorywriter.img answer"),
        ("convert", "broken.dsk -o broken.imd"),
        ("check", "broken.dsk --repair -o mended.dsk"),
        ("diff", "broken.dsk mended.dsk --sectors"),
        ("map", "flex.dsk HELLO.CMD"),
        ("dump", "flex.dsk 1/3"),
        ("scan", "broken.imd --hash"),
        ("report", "broken.dsk -o broken.html"),
    ];
    for (command, arguments) in runs {
        let line: Vec<&str> = [command, "--json"].into_iter().chain(arguments.split_whitespace()).collect();
        assert_pinned(&format!("{command}.json"), scratch.flopkit(&line).stdout());
    }
    assert_pinned("info-capture.json", scratch.flopkit(&["info", "--json", "broken.imd"]).stdout());
    for command in commands().iter().filter(|command| runs.iter().all(|(pinned, _)| pinned != command)) {
        assert!(
            !scratch.flopkit(&[command, "--help"]).stdout().contains("--json"),
            "{command} has no snapshot"
        );
    }
}

#[test]
fn a_mistyped_command_or_value_gets_a_suggestion() {
    let scratch = Scratch::new();
    scratch.flopkit(&["extrct", "disk.img"]).exits(2).says("'extract'");
    scratch.flopkit(&["ls", "disk.img", "--fs", "flx"]).exits(2).says("similar value exists: 'flex'");
}

#[test]
fn completions_and_manual_pages_cover_every_command() {
    let scratch = Scratch::new();
    scratch.flopkit(&["man", "-o", "man"]).succeeds();
    let scripts = ["bash", "zsh", "fish", "powershell"]
        .map(|shell| scratch.flopkit(&["completions", shell]).succeeds().stdout());
    for command in commands() {
        assert!(scripts.iter().all(|script| script.contains(&command)), "{command}");
        let page = String::from_utf8(scratch.read(&format!("man/flopkit-{command}.1"))).unwrap();
        let help = scratch.flopkit(&[&command, "--help"]).stdout();
        let usage = help.lines().find_map(|line| line.strip_prefix("Usage: ")).unwrap();
        assert!(page.replace("\\-", "-").contains(usage) && page.contains(".SH EXAMPLES"), "{page}");
    }
}
