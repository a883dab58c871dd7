//! Putting the page together.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::data::{Subject, compressed_data};
use crate::error::{Result, error};
use crate::names::printable;

const MARKUP: &str = include_str!("report.html");
const VIEWER: &str = include_str!("viewer/viewer.html");
const STYLE: &str = include_str!("viewer/viewer.css");
/// Each imports only from those ahead of it.
const MODULES: [&str; 10] = [
    include_str!("viewer/dom.js"),
    include_str!("viewer/disk.js"),
    include_str!("viewer/shapes.js"),
    include_str!("viewer/inks.js"),
    include_str!("viewer/picture.js"),
    include_str!("viewer/preview.js"),
    include_str!("viewer/files.js"),
    include_str!("viewer/summary.js"),
    include_str!("viewer/viewer.js"),
    include_str!("report.js"),
];

/// The whole page, as one file that loads nothing.
pub fn html(subject: &Subject<'_>) -> Result<String> {
    // A browser hashes these with plain line ends, whatever a checkout made of them.
    let (style, script) = (STYLE.replace('\r', ""), in_one_scope(&MODULES));
    let policy = format!(
        "default-src 'none'; style-src {}; script-src {}; img-src data:; base-uri 'none'; form-action 'none'",
        allowance(&style),
        allowance(&script)
    );
    // Without a `<`, nothing in the data can end its element or open a comment.
    let data = compressed_data(subject, flate2::Compression::default())?.replace('<', "\\u003c");
    let title = printable(subject.name).replace('&', "&amp;").replace('<', "&lt;");
    let version = env!("CARGO_PKG_VERSION");
    fill(&[
        ("policy", &policy),
        ("title", &title),
        ("style", &style),
        ("viewer", VIEWER),
        ("data", &data),
        ("script", &script),
        ("version", version),
    ])
}

/// Modules as one script, since a lone file has nothing to import from. An import takes one line.
fn in_one_scope(modules: &[&str]) -> String {
    let lines = modules.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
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
        let (name, after) =
            slot.split_once("}}").ok_or_else(|| error!(Invalid, "the page has an unclosed slot"))?;
        let (_, value) = values
            .iter()
            .find(|(known, _)| *known == name)
            .ok_or_else(|| error!(Invalid, "the page has an unknown slot"))?;
        page.extend([before, value]);
        rest = after;
    }
    Ok(page + rest)
}
