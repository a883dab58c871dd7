//! The page that `flopkit report` writes: fixed markup, style and script, around one block of data.
//!
//! Apart from the title, text from a disk is only ever in that block, and the script only ever sets
//! it as text. The page's content security policy lets nothing else run, and nothing load.

mod data;

use anyhow::{Context, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use flopkit::Volume;
use flopkit::host::printable;
use sha2::{Digest, Sha256};

const MARKUP: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
/// They share one scope, in this order.
const SCRIPTS: [&str; 6] = [
    include_str!("common.js"),
    include_str!("shapes.js"),
    include_str!("picture.js"),
    include_str!("preview.js"),
    include_str!("files.js"),
    include_str!("page.js"),
];

pub struct Subject<'a> {
    pub volume: &'a Volume,
    /// The name of the image file.
    pub name: &'a str,
    pub sha256: &'a str,
    pub live_only: bool,
}

pub fn page(subject: &Subject<'_>) -> Result<String> {
    // A browser hashes these with plain line ends, whatever a checkout made of them.
    let [style, script] = [STYLE, &SCRIPTS.join("\n")].map(|source| source.replace('\r', ""));
    let policy = format!(
        "default-src 'none'; style-src {}; script-src {}; img-src data:; base-uri 'none'; form-action 'none'",
        allowance(&style),
        allowance(&script)
    );
    // Without a `<`, nothing in the data can end its element or open a comment.
    let data = data::of(subject)?.replace('<', "\\u003c");
    let title = printable(subject.name).replace('&', "&amp;").replace('<', "&lt;");
    let version = env!("CARGO_PKG_VERSION");
    fill(&[
        ("policy", &policy),
        ("title", &title),
        ("style", &style),
        ("data", &data),
        ("script", &script),
        ("version", version),
    ])
}

/// What a content security policy names to allow exactly this source.
fn allowance(source: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(source)))
}

/// Replaces each `{{name}}` of the markup in one pass, so that no value is taken for a name.
fn fill(values: &[(&str, &str)]) -> Result<String> {
    let mut page = String::new();
    let mut rest = MARKUP;
    while let Some((before, slot)) = rest.split_once("{{") {
        let (name, after) = slot.split_once("}}").context("the page's markup has an unclosed slot")?;
        let (_, value) = values
            .iter()
            .find(|(known, _)| *known == name)
            .context("the page's markup has an unknown slot")?;
        page.extend([before, value]);
        rest = after;
    }
    Ok(page + rest)
}
