//! The page that `flopkit report` writes, in a real browser.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::common::{Scratch, sample};

const NAMES: &str = "#file-rows button";

fn open_report(scratch: &Scratch, image: &str) -> Browser {
    scratch.flopkit(&["report", image, "-o", "page.html"]).succeeds();
    Browser::open(&scratch.path("page.html"))
}

fn marked_sectors(browser: &mut Browser, picture: &str) -> BTreeSet<String> {
    serde_json::from_value(browser.evaluate(&format!("({})('{picture}')", include_str!("marked_sectors.js"))))
        .unwrap()
}

fn sectors_in_map(scratch: &Scratch, image: &str, file: &str) -> BTreeSet<String> {
    let map = scratch.flopkit(&["map", image, file, "--json"]).succeeds().json();
    let address = |sector: &Value| format!("{}/{}", sector["cylinder"], sector["sector"]);
    map["sectors"].as_array().unwrap().iter().map(address).collect()
}

#[track_caller]
fn assert_quiet(mut browser: Browser) {
    browser.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))");
    assert_eq!(browser.complaints(), [] as [&Value; 0]);
}

#[test]
fn choosing_a_file_marks_its_sectors_and_downloads_its_bytes() {
    let (scratch, image) = (Scratch::new(), sample("flex.dsk"));
    scratch.flopkit(&["extract", &image, "-o", "files", "--deleted"]).succeeds();
    let mut browser = open_report(&scratch, &image);
    browser.shows("#facts", &scratch.run("sha256sum", &[&image]).stdout()[..64]);
    assert!(marked_sectors(&mut browser, "grid").is_empty());

    browser.click(NAMES, "RECORDS.DAT");
    for picture in ["grid", "round"] {
        assert_eq!(
            marked_sectors(&mut browser, picture),
            sectors_in_map(&scratch, &image, "RECORDS.DAT"),
            "{picture}"
        );
    }
    browser.click("#download", "");
    assert_eq!(browser.downloaded("RECORDS.DAT"), scratch.read("files/RECORDS.DAT"));

    // The preview is decoded, and the download is not.
    browser.click(NAMES, "POEM.TXT");
    browser.shows(".view", "patience,\n    spinning");
    browser.click("#download", "");
    assert_eq!(browser.downloaded("POEM.TXT"), scratch.read("files/POEM.TXT"));

    browser.click(NAMES, "HELLO.CMD");
    browser.shows(".view", "starts at C100");
    browser.click(".tabs button", "Hex");
    browser.shows(".view", "0000  02 C1 00 19 8E");

    browser.shows("#file-rows tr:last-child .badge", "deleted");
    browser.click(NAMES, "RAFT.TXT");
    browser.shows(".view", "This draft was deleted");
    assert_quiet(browser);
}

#[test]
fn it_sorts_and_searches_by_keyboard_and_fits_a_phone() {
    let scratch = Scratch::new();
    let mut browser = open_report(&scratch, &sample("flex.dsk"));
    browser.click("th button", "Bytes");
    browser.click("th button", "Bytes");
    assert_eq!(browser.texts(NAMES)[..3], ["CUBES.TXT", "SQUARES.TXT", "RECORDS.DAT"]);
    browser.press("/");
    browser.call("Input.insertText", json!({ "text": "es.t" }));
    assert_eq!(browser.texts(NAMES), ["CUBES.TXT", "SQUARES.TXT"]);
    browser.click(NAMES, "CUBES.TXT");
    browser.press("ArrowDown");
    browser.shows(".view", "Squares");

    browser.press("Escape");
    browser.evaluate("document.getElementById('grid').focus()");
    browser.press("ArrowRight");
    browser.shows("#readout", "Sector 1/1 · README.TXT");
    browser.press("Enter");
    browser.shows(".view", "A FLEX disk");

    let background = "getComputedStyle(document.body).backgroundColor";
    let light = browser.evaluate(background);
    browser.click("#theme", "");
    assert_ne!(browser.evaluate(background), light);
    browser.resize(320, 640);
    browser.wait_until("document.getElementById('grid').width < 320");
    assert!(browser.evaluate("document.documentElement.scrollWidth").as_u64().unwrap() <= 320);
    assert_quiet(browser);
}

#[test]
fn markup_stays_text_and_findings_lead_to_their_sectors() {
    const CONTENTS: &str = "</script><!--<script>console.error('ran')</script><img src=x>";
    const COMMENT: &str = "</script><img src=y onerror=console.error('ran')>&amp;";
    const IMAGE: &str = "<img src=z>.imd";
    let scratch = Scratch::new();
    scratch.write("NAMENAME.TXT", CONTENTS);
    scratch.write("LOOPLOOP.TXT", "looping ".repeat(100));
    let create =
        ["create", "a.dsk", "--format", "flex-35x10", "--label", "LABELLAB", "NAMENAME.TXT", "LOOPLOOP.TXT"];
    scratch.flopkit(&create).succeeds();

    // No writer would store these names, or this link.
    let mut disk = scratch.read("a.dsk");
    let find = |disk: &[u8], text: &str| {
        disk.windows(text.len()).position(|found| found == text.as_bytes()).unwrap()
    };
    for (plain, markup) in [("NAMENAME", "<img/a=>"), ("LOOPLOOP", "<u>under"), ("LABELLAB", "<s>LABEL")] {
        let offset = find(&disk, plain);
        disk[offset..][..markup.len()].copy_from_slice(markup.as_bytes());
    }
    let link = find(&disk, "looping") - 4;
    disk[link..][..2].copy_from_slice(&[99, 1]);
    scratch.write("a.dsk", disk);
    scratch.flopkit(&["convert", "a.dsk", "-o", "a.imd"]);
    let mut capture = scratch.read("a.imd");
    let comment_end = find(&capture, "\x1A");
    capture.splice(comment_end..comment_end, COMMENT.bytes());
    scratch.write(IMAGE, capture);

    let mut browser = open_report(&scratch, IMAGE);
    assert_eq!(browser.texts("title, #image-name, #label"), [IMAGE, IMAGE, "<s>LABEL"]);
    browser.shows("#facts", COMMENT);
    browser.click(NAMES, "<img/a=>.TXT");
    browser.shows(".view", CONTENTS);
    browser.click("#finding-list button", "sector 1/2");
    browser.shows("#readout", "Sector 1/2 · <u>under.TXT");
    browser.shows(".view", "99/1");
    browser.click("#finding-list button", "<u>under.TXT");
    browser.click("#download", "Download what is left");
    assert!(browser.downloaded("%3Cu%3Eunder.TXT.damaged").starts_with(b"looping"));
    assert_eq!(browser.texts("img, u, s, script").len(), 2);
    assert_quiet(browser);
}

#[test]
fn a_volume_that_claims_many_sides_is_drawn_too() {
    let scratch = Scratch::new();
    scratch.run("mformat", &["-C", "-t", "1", "-h", "64", "-s", "32", "-i", "a.img"]).succeeds();
    let mut browser = open_report(&scratch, "a.img");
    browser.evaluate("document.getElementById('grid').focus()");
    browser.press("ArrowRight");
    browser.shows("#readout", "Sector 0/1/1");
    assert_quiet(browser);
}
