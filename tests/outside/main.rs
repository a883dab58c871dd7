//! Tests against outside tools and the corpus. They fail, and never skip, when one is missing.

mod app;
mod browser;
mod captures;
#[path = "../common/mod.rs"]
mod common;
mod copying;
mod cpm;
mod ghidra;
mod neighbours;
mod programs;
mod promise;
mod reading;
mod recovery;
mod report;
mod saving;
mod scan;
mod writing;

/// The path of a file in the folder that holds the corpus and its tools.
fn shared(path: &str) -> String {
    let default = || format!("{}/../shared", env!("CARGO_MANIFEST_DIR"));
    let path = format!("{}/{path}", std::env::var("FLOPKIT_SHARED").unwrap_or_else(|_| default()));
    assert!(std::path::Path::new(&path).exists(), "{path} is missing; set FLOPKIT_SHARED");
    path
}

fn corpus(path: &str) -> String {
    shared(&format!("corpus/{path}"))
}

/// The corpus's line about each image.
fn catalogue() -> Vec<serde_json::Value> {
    let lines = std::fs::read_to_string(corpus("catalogue.jsonl")).unwrap();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
