//! The JSON that commands print. Fields may be added, but none is ever renamed or removed.

use std::collections::BTreeMap;
use std::path::Path;

use flopkit::disk::Address;
use flopkit::host::printable;
use flopkit::{Boot, Owner, SectorUse, Volume};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{advice, console};

const SCHEMA: u32 = 1;

/// The fields that hold messages, and never a name alone.
const MESSAGES: [&str; 7] = ["message", "advice", "problem", "error", "notes", "losses", "reasons"];

/// Prints one document, with its `schema` number.
pub fn print(body: impl Serialize) -> anyhow::Result<()> {
    Ok(console::write_bytes(document(body, true)?.as_bytes())?)
}

/// One line of JSON Lines, with its `schema` number.
pub fn line(body: impl Serialize) -> serde_json::Result<String> {
    document(body, false)
}

fn document(body: impl Serialize, is_pretty: bool) -> serde_json::Result<String> {
    let body = both(json!({ "schema": SCHEMA }), body);
    let text = if is_pretty { serde_json::to_string_pretty(&body) } else { serde_json::to_string(&body) }?;
    if !advice::has_remedy(&text) {
        return Ok(terminal_safe(text));
    }
    let mut value = serde_json::to_value(body)?;
    reword(&mut value, false);
    Ok(terminal_safe(if is_pretty { format!("{value:#}") } else { value.to_string() }))
}

fn reword(value: &mut Value, is_message: bool) {
    match value {
        Value::String(text) if is_message => *text = advice::in_flags(text).into_owned(),
        Value::Array(items) => items.iter_mut().for_each(|item| reword(item, is_message)),
        Value::Object(fields) => {
            fields.iter_mut().for_each(|(key, field)| reword(field, MESSAGES.contains(&&**key)))
        }
        _ => {}
    }
}

/// Prints one document about one image.
pub fn print_about(image: &Path, body: impl Serialize) -> anyhow::Result<()> {
    print(both(json!({ "image": image.to_string_lossy() }), body))
}

/// An object of one field. Unlike `json!`, it makes no copy of a long list.
pub fn field(name: &str, value: impl Serialize) -> impl Serialize {
    BTreeMap::from([(name, value)])
}

/// The fields of two objects as one object.
pub fn both(first: impl Serialize, second: impl Serialize) -> impl Serialize {
    #[derive(Serialize)]
    struct Both<A, B> {
        #[serde(flatten)]
        first: A,
        #[serde(flatten)]
        second: B,
    }
    Both { first, second }
}

/// JSON lets DEL, the C1 controls and direction marks through, and a terminal obeys them.
fn terminal_safe(json: String) -> String {
    let mut safe = String::with_capacity(json.len() + 1);
    for character in json.chars() {
        let mut buffer = [0; 4];
        let text = &*character.encode_utf8(&mut buffer);
        if character < '\x7F' || printable(text) == text {
            safe.push(character);
        } else {
            safe += &format!("\\u{:04x}", u32::from(character));
        }
    }
    safe + "\n"
}

#[derive(Serialize)]
pub struct SectorJson<'a> {
    #[serde(flatten)]
    address: Address,
    owner: &'static str,
    path: Option<&'a str>,
    status: &'static str,
}

impl<'a> SectorJson<'a> {
    pub fn new(volume: &'a Volume, sector: SectorUse) -> Self {
        let path =
            if let Owner::Entry(index) = sector.owner { Some(volume.entries()[index].path()) } else { None };
        Self { address: sector.address, owner: sector.owner.name(), path, status: sector.status.name() }
    }
}

pub fn boot(boot: &Boot) -> serde_json::Value {
    json!({ "boot": boot.name(), "boot_file": if let Boot::System(path) = boot { Some(path) } else { None } })
}
