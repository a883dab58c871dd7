//! Putting the page together.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::data::{self, Subject};
use crate::error::{Result, error};
use crate::names::printable;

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

/// The whole page, as one file that loads nothing.
pub fn html(subject: &Subject<'_>) -> Result<String> {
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
