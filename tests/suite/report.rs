//! `flopkit report`. What the page does in a browser is tested in `tests/outside`.

use serde_json::Value;

use crate::common::{FLOPKIT, Run, Scratch, sample};

fn data_of(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"<script id="data" type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn origins(page: &str) -> Vec<String> {
    data_of(page)["entries"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["origin"].as_str().unwrap().into())
        .collect()
}

#[test]
fn the_page_is_the_same_wherever_the_image_lies() {
    let scratch = Scratch::new();
    scratch.write("private/flex.dsk", std::fs::read(sample("flex.dsk")).unwrap());
    scratch.flopkit(&["report", "private/flex.dsk", "-o", "page.html"]).succeeds().prints("Wrote page.html");
    let page = scratch.flopkit(&["report", &sample("flex.dsk"), "-o", "-"]).succeeds().stdout();
    assert_eq!(page.as_bytes(), scratch.read("page.html"));
    assert!(page.contains("default-src 'none'") && !page.contains("unsafe-"));
}

#[test]
fn a_piped_image_has_the_hash_of_the_file() {
    let scratch = Scratch::new();
    let image = sample("fat12.img");
    let from_file = scratch.flopkit(&["report", &image, "-o", "page.html", "--json"]).succeeds().json();
    let piped = Run::of(
        scratch.command(FLOPKIT).args(["report", "-", "-o", "-"]).stdin(std::fs::File::open(&image).unwrap()),
    );
    assert_eq!(data_of(&piped.succeeds().stdout())["sha256"], from_file["image_sha256"]);
    scratch.flopkit(&["scan", &image, "--hash"]).prints(from_file["image_sha256"].as_str().unwrap());
}

#[test]
fn deleted_files_can_be_left_out() {
    let page = |flags: &[&str]| {
        Scratch::new().flopkit(&[&["report", &sample("flex.dsk"), "-o", "-"], flags].concat()).stdout()
    };
    assert_eq!(origins(&page(&[])), [["live"; 6].as_slice(), &["deleted"]].concat());
    assert_eq!(origins(&page(&["--live-only"])), ["live"; 6]);
    assert!(page(&[]).contains("RAFT") && !page(&["--live-only"]).contains("RAFT"));
}

#[test]
fn nothing_is_replaced_without_force_and_the_image_never() {
    let scratch = Scratch::new();
    let image = std::fs::read(sample("flex.dsk")).unwrap();
    scratch.write("a.dsk", &image);
    scratch.write("page.html", "mine");
    scratch.flopkit(&["report", "a.dsk", "-o", "page.html"]).exits(2).says("--force");
    assert_eq!(scratch.read("page.html"), b"mine");
    scratch.flopkit(&["report", "a.dsk", "-o", "page.html", "--force"]).succeeds();
    scratch.flopkit(&["report", "a.dsk", "-o", "a.dsk", "--force"]).exits(2).says("the input itself");
    assert_eq!(scratch.read("a.dsk"), image);
}

#[test]
fn a_name_is_never_taken_for_a_slot_of_the_markup() {
    let scratch = Scratch::new();
    scratch.write("{{script}}&amp;", std::fs::read(sample("flex.dsk")).unwrap());
    scratch
        .flopkit(&["report", "{{script}}&amp;", "-o", "-"])
        .succeeds()
        .prints("<title>{{script}}&amp;amp;</title>");
}
