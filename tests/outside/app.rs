//! The browser app, in a real browser. `node web/build.js` must have built it.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::common::{Scratch, Tree, noise, sample};
use crate::{corpus, shared};

const NAMES: &str = "#file-rows button";

struct App(Browser);

impl App {
    fn start() -> Self {
        let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("web/flopkit.html");
        assert!(page.exists(), "run `node web/build.js` first");
        let mut app = Self(Browser::open(&page));
        app.0.shows("#new-format option", "fat12-1440k");
        app.settle();
        app
    }

    fn settle(&mut self) {
        self.0.wait_until("!document.body.ariaBusy");
    }

    fn click(&mut self, selector: &str, text: &str) {
        self.0.click(selector, text);
        self.settle();
    }

    /// Drops images on the page, and waits for the screen whose title holds `title`.
    fn open(&mut self, paths: &[PathBuf], title: &str) {
        self.0.drop_files("#drop-open", paths);
        self.0.shows("title, #list:not([hidden]) h2", title);
        self.settle();
    }

    /// Fills in fields of the open dialog, and confirms it.
    fn confirm(&mut self, fields: Value) {
        self.0.shows("dialog[open] form", "");
        self.0.evaluate(&format!(
            "for (const [name, value] of Object.entries({fields})) {{
                const field = document.querySelector('dialog[open] form').elements.namedItem(name);
                field[value === true ? 'checked' : 'value'] = value }}"
        ));
        self.click("dialog[open] .buttons button:last-child", "");
    }

    fn add(&mut self, paths: &[PathBuf], fields: Value) {
        self.0.drop_files("#drop-add", paths);
        self.confirm(fields);
    }

    fn zip(&mut self, stem: &str, options: Value) -> Vec<u8> {
        self.click("#zip", "");
        self.confirm(options);
        self.0.downloaded(&format!("{stem}-files.zip"))
    }

    fn save(&mut self, button: &str, container: &str, name: &str) -> Vec<u8> {
        self.click(button, "");
        self.confirm(json!({ "container": container, "stem": name.split_once('.').unwrap().0 }));
        self.0.downloaded(name)
    }

    #[track_caller]
    fn assert_quiet(mut self) {
        self.0.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))");
        assert_eq!(self.0.complaints(), [] as [&Value; 0]);
    }
}

fn unzipped(zip: Vec<u8>) -> Tree {
    let (mut zip, mut tree) = (zip::ZipArchive::new(Cursor::new(zip)).unwrap(), Tree::new());
    for index in 0..zip.len() {
        let mut file = zip.by_index(index).unwrap();
        if file.is_file() {
            let name = file.name().unwrap().into_owned();
            file.read_to_end(tree.entry(name).or_default()).unwrap();
        }
    }
    tree
}

/// The paths of the files in a folder of the corpus whose names end so.
fn ending_in(folder: &str, ending: &str) -> Vec<PathBuf> {
    let scratch = Scratch::new();
    let found = scratch.run("find", &[folder, "-type", "f", "-iname", &format!("*{ending}")]).stdout();
    let mut paths: Vec<PathBuf> = found.lines().map(PathBuf::from).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder} has no {ending}");
    paths
}

#[test]
fn a_disk_of_each_filesystem_gives_the_bytes_and_dates_that_the_command_gives() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    for name in ["fat12.img", "flex.dsk", "memorywriter.img", "cpm.img", "os9.dsk", "rsdos.dsk"] {
        let stem = name.split_once('.').unwrap().0;
        app.click("#samples button", name);
        app.0.shows("title", name);
        app.settle();
        scratch.flopkit(&["extract", &sample(name), "--deleted", "-o", stem]);
        scratch.write("a.zip", app.zip(stem, json!({ "deleted": true })));
        scratch.run("7zz", &["x", "a.zip", &format!("-ozipped/{stem}")]).succeeds();
        let files = scratch.tree(stem);
        assert!(files.len() > 1 && scratch.tree(&format!("zipped/{stem}")) == files, "{name}");
        if ["fat12", "flex"].contains(&stem) {
            let date = |folder: &str| {
                scratch.path(&format!("{folder}/README.TXT")).metadata().unwrap().modified().unwrap()
            };
            assert_eq!(date(stem), date(&format!("zipped/{stem}")));
        }
        app.click("#close", "");
    }
    app.click("#samples button", "flex.dsk");
    app.click(NAMES, "POEM.TXT");
    app.click("#download", "");
    assert_eq!(app.0.downloaded("POEM.TXT"), scratch.read("flex/POEM.TXT"));
    app.click(NAMES, "CUBES.TXT");
    app.click("#preview button", "Download as text");
    let text = scratch.flopkit(&["cat", &sample("flex.dsk"), "CUBES.TXT", "--text"]).output.stdout;
    assert_eq!(app.0.downloaded("CUBES.TXT"), text);
    app.assert_quiet();
}

#[test]
fn real_flux_and_captures_give_what_the_command_gives() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    for (number, ending) in [".scp", ".td0", ".imd", ".hfe", ".dmk"].into_iter().enumerate() {
        let (image, name) = (format!("capture{number}{ending}"), format!("capture{number}"));
        let opens = |path: &PathBuf| scratch.flopkit(&["ls", path.to_str().unwrap()]).output.status.success();
        let packed = ending_in(&corpus(""), &format!("{ending}*")).into_iter().find(opens).unwrap();
        std::fs::copy(packed, scratch.path(&image)).unwrap();
        scratch.flopkit(&["extract", &image, "--text"]).succeeds();
        app.open(&[scratch.path(&image)], &image);
        assert!(unzipped(app.zip(&name, json!({ "text": true }))) == scratch.tree(&name), "{image}");
    }
    app.assert_quiet();
}

/// The engine has 32-bit sizes and no threads, so it must be held against the command on many disks.
#[test]
fn a_folder_of_real_disks_has_the_health_that_scan_gives() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    let folder = PathBuf::from(shared("neighbours")).canonicalize().unwrap();
    let scanned = scratch.flopkit(&["scan", folder.to_str().unwrap(), "--json"]).stdout();
    app.open(std::slice::from_ref(&folder), "Disks");
    app.0.evaluate("while (document.querySelector('#more-disks button')?.click() ?? document.querySelector('#more-disks button'));");
    let column = |app: &mut App, selector: &str| app.0.texts(&format!("#disk-rows {selector}"));
    let (names, counts) = (column(&mut app, "button"), column(&mut app, ".number"));
    let healths = column(&mut app, ".badge");
    let images: Vec<Value> = scanned.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(images.len() > 100);
    for image in images.iter().filter(|image| image["filesystem"].is_string()) {
        let row = names.iter().position(|name| image["image"].as_str().unwrap().ends_with(name)).unwrap();
        let health = if image["certainty"] == "doubtful" { &image["certainty"] } else { &image["health"] };
        assert_eq!(
            json!([counts[row], healths[row]]),
            json!([image["file_count"].to_string(), health]),
            "{}",
            names[row]
        );
    }
    app.assert_quiet();
}

#[test]
fn a_disk_that_it_builds_passes_fsck_and_mtools() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    scratch.write("docs/A long name.txt", noise(1, 5000));
    scratch.write("docs/deep/DATA.BIN", noise(2, 70_000));
    scratch.write("docs/.DS_Store", "litter");
    scratch.write("GONE.BIN", noise(3, 900));
    scratch.write("OLD.TXT", "one\ntwo\n");
    scratch.write("HUGE.BIN", noise(4, 800_000));
    assert!(!app.0.asks_before_leaving());
    app.0.shows("#new-format option", "");
    app.settle();

    app.click("#start-new", "");
    app.confirm(json!({ "format": "fat12-720k", "label": "BUILT" }));
    app.add(&[scratch.path("docs"), scratch.path("GONE.BIN")], json!({}));
    app.add(&[scratch.path("OLD.TXT")], json!({ "text": true, "folder": "docs" }));
    app.add(&[scratch.path("HUGE.BIN")], json!({}));
    app.0.shows("dialog[open] .problem", "HUGE.BIN");
    app.click("dialog[open] button", "Cancel");
    app.click(NAMES, "OLD.TXT");
    app.click("#preview button", "Rename");
    app.confirm(json!({ "to": "NEW.TXT" }));
    app.click(NAMES, "docs/deep/");
    app.click("#preview button", "Delete");
    for step in ["#undo", "#undo", "#redo"] {
        app.click(step, "");
    }
    app.click(NAMES, "GONE.BIN");
    app.click("#preview button", "Delete");
    assert!(app.0.asks_before_leaving());

    for (container, name) in [("raw", "a.img"), ("imd", "b.imd"), ("hfe", "c.hfe"), ("dmk", "d.dmk")] {
        scratch.write(name, app.save("#save", container, name));
        scratch.flopkit(&["info", name]).succeeds().prints(container);
        scratch.flopkit(&["diff", "a.img", name]).succeeds();
    }
    scratch.run("fsck.fat", &["-n", "a.img"]).succeeds();
    scratch.run("mlabel", &["-s", "-i", "a.img", "::"]).succeeds().prints("BUILT");
    scratch.run("mcopy", &["-s", "-i", "a.img", "::", "out"]).succeeds();
    let expected = [
        ("NEW.TXT", b"one\r\ntwo\r\n".to_vec()),
        ("docs/A long name.txt", noise(1, 5000)),
        ("docs/deep/DATA.BIN", noise(2, 70_000)),
    ];
    assert!(scratch.tree("out") == Tree::from(expected.map(|(name, bytes)| (name.into(), bytes))));
    assert!(!app.0.asks_before_leaving());
    app.assert_quiet();
}

#[test]
fn captures_in_a_zip_are_listed_and_merged_and_damage_is_marked_and_repaired() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    let whole = std::fs::read(sample("flex.dsk")).unwrap();
    scratch.flopkit(&["convert", &sample("flex.dsk"), "-o", "whole.imd"]).succeeds();
    let capture = scratch.read("whole.imd");
    for (name, sector) in [("first.imd", 30), ("second.imd", 90)] {
        const DATA_WITH_ERROR: u8 = 5;
        let mut worn = capture.clone();
        let data = worn.windows(256).position(|data| data == &whole[256 * sector..][..256]).unwrap();
        (worn[data - 1], worn[data + 99]) = (DATA_WITH_ERROR, b'#');
        scratch.write(name, worn);
    }
    scratch.write("notes.txt", "two tries");
    scratch.run("7zz", &["a", "box.zip", "first.imd", "second.imd", "notes.txt"]).succeeds();
    app.open(&[scratch.path("box.zip")], "Disks");
    assert_eq!(
        app.0.texts("#disk-rows button, #disk-rows .badge"),
        ["box.zip/first.imd", "damaged", "box.zip/second.imd", "damaged"]
    );

    app.click("#disk-rows button", "first.imd");
    scratch.flopkit(&["extract", "first.imd"]).exits(1);
    assert!(unzipped(app.zip("first", json!({}))) == scratch.tree("first"));
    app.0.shows("#message.warning", "Damaged, and so named .damaged: 1 file");
    assert!(app.save("#save", "imd", "same.imd") == scratch.read("first.imd"));
    app.0.shows("#message.warning", "1 could not be read: 3/1");
    app.click("#show-list", "");
    app.click("#disk-rows tr:nth-child(1) input", "");
    app.click("#disk-rows tr:nth-child(2) input", "");
    app.click("#merge", "");
    app.confirm(json!({}));
    app.0.shows("#health", "healthy");
    assert!(app.save("#save", "raw", "merged.img") == whole);

    let mut broken = whole;
    broken[256 * 30..][..2].copy_from_slice(&[99, 1]);
    scratch.write("broken.dsk", broken);
    scratch.flopkit(&["check", "broken.dsk", "--repair", "-o", "mended.img"]).exits(1);
    app.open(&[scratch.path("broken.dsk")], "broken.dsk");
    assert!(app.save("#repair", "raw", "mended.dsk") == scratch.read("mended.img"));
    app.assert_quiet();
}

#[test]
fn a_doubtful_layout_is_marked_until_it_is_settled() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    scratch.write("NOISE.BIN", noise(5, 4096));
    scratch.flopkit(&["create", "a.img", "--format", "cpm-ibm-3740", "NOISE.BIN"]).succeeds();
    app.open(&[scratch.path("a.img")], "a.img");
    app.0.shows("#doubt:not([hidden])", "not sure");
    app.0.shows("#file-rows .badge", "damaged");
    app.click("#doubt-layout", "");
    app.confirm(json!({ "format": "cpm-ibm-374" }));
    app.0.shows("dialog[open] .problem", "did you mean");
    app.confirm(json!({ "format": "cpm-ibm-3740" }));
    app.0.wait_until("document.getElementById('doubt').hidden");
    assert!(unzipped(app.zip("a", json!({}))).into_values().eq([noise(5, 4096)]));
    app.assert_quiet();
}

#[test]
fn bad_files_and_cancelled_work_leave_the_page_usable() {
    let (scratch, mut app) = (Scratch::new(), App::start());
    app.click("#start-new", "");
    app.confirm(json!({ "format": "flex-35x10", "label": "UNSAVED" }));
    scratch.write("noise.img", noise(6, 368_640));
    std::fs::File::create(scratch.path("vast.img")).unwrap().set_len(5 << 30).unwrap();
    app.open(&[scratch.path("noise.img")], "noise.img");
    app.0.shows("#unopened-why", "no filesystem found");
    app.open(&[scratch.path("vast.img")], "vast.img");
    app.0.shows("#unopened-why", "larger than the limit of 64 MiB");

    // Each of these costs a search for a CP/M layout.
    (0..300).for_each(|copy| {
        scratch.write(&format!("box/{copy}.img"), std::fs::read(sample("cpm.img")).unwrap())
    });
    app.0.drop_files("#drop-open", &[scratch.path("box")]);
    app.0.shows("#busy[open]", "Opening");
    app.click("#cancel", "");
    app.0.evaluate("document.getElementById('show-list').click()");
    assert!(app.0.texts("#disk-rows tr").len() < 200);
    app.settle();
    app.click("#disk-rows button", "new.img");
    scratch.write("kept.img", app.save("#save", "raw", "kept.img"));
    scratch.flopkit(&["info", "kept.img"]).succeeds().prints("UNSAVED");

    app.0.resize(320, 640);
    app.0.wait_until("document.getElementById('grid').width < 320");
    assert!(app.0.evaluate("document.documentElement.scrollWidth").as_u64().unwrap() <= 320);
    app.assert_quiet();
}

#[test]
fn markup_stays_text_and_the_policy_forbids_the_network() {
    const IMAGE: &str = "<img src=z>.dsk";
    let (scratch, mut app) = (Scratch::new(), App::start());
    scratch.write("NAMENAME.TXT", "<img src=x>");
    scratch.write("<u>add.txt", "");
    scratch
        .flopkit(&["create", "a.dsk", "--format", "flex-35x10", "--label", "LABELLAB", "NAMENAME.TXT"])
        .succeeds();
    let mut disk = scratch.read("a.dsk");
    for (plain, markup) in [("NAMENAME", "<img/a=>"), ("LABELLAB", "<s>LABEL")] {
        let offset = disk.windows(8).position(|found| found == plain.as_bytes()).unwrap();
        disk[offset..][..8].copy_from_slice(markup.as_bytes());
    }
    scratch.write(IMAGE, disk);
    app.open(&[scratch.path(IMAGE), scratch.path("a.dsk")], "Disks");
    app.0.shows("#disk-rows", "<s>LABEL");
    app.click("#disk-rows button", IMAGE);
    app.add(&[scratch.path("<u>add.txt")], json!({}));
    app.0.shows("dialog[open] .problem", "<u>add.txt");
    app.click("dialog[open] button", "Cancel");
    app.click(NAMES, "<img/a=>.TXT");
    app.0.shows(".view", "<img src=x>");
    app.click("#preview button", "Delete");
    app.0.shows("#message", "delete <img/a=>.TXT");
    assert!(app.0.texts("img, u, s").is_empty());
    assert_eq!(app.0.complaints(), [] as [&Value; 0]);

    assert_eq!(app.0.evaluate("fetch('data:,').then(() => 'allowed', () => 'refused')"), "refused");
    assert!(!app.0.complaints().is_empty());
}

#[test]
fn no_dialog_opens_on_a_list_that_is_about_to_change() {
    let mut app = App::start();
    app.open(&[sample("flex.dsk").into()], "flex.dsk");
    app.click(NAMES, "POEM.TXT");
    app.0.evaluate(
        "for (const title of ['Delete', 'Rename'])
            [...document.querySelectorAll('#preview button')].find((found) => found.textContent === title).click()",
    );
    app.0.shows("#message", "delete POEM.TXT");
    assert!(app.0.texts("dialog[open] form").is_empty());
    app.assert_quiet();
}
