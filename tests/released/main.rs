//! The released interface, which may be added to but never changed. It builds without default features.
//!
//! `command.txt` has the flags of each command and the JSON fields of each snapshot, with the first
//! letter of their types, as they were in commit c8b4df7. The suite holds the snapshots to the real output.

mod library;

use std::collections::BTreeSet;

use serde_json::Value;

const _: fn() = library::every_item;

fn snapshot(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/snapshots/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn released(kind: &str) -> Vec<(&'static str, Vec<&'static str>)> {
    let lines = include_str!("command.txt").lines().map(|line| Vec::from_iter(line.split_whitespace()));
    let all: Vec<_> =
        lines.filter(|words| words[0] == kind).map(|words| (words[1], words[2..].into())).collect();
    assert!(all.len() >= 20);
    all
}

fn add_fields(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    for item in value.as_array().into_iter().flatten() {
        add_fields(item, path, found);
    }
    for (key, field) in value.as_object().into_iter().flatten() {
        let kind = match field {
            Value::Null => "",
            Value::Bool(_) => ":b",
            Value::Number(_) => ":n",
            Value::String(_) => ":s",
            Value::Array(_) => ":a",
            Value::Object(_) => ":o",
        };
        found.extend([format!("{path}{key}"), format!("{path}{key}{kind}")]);
        add_fields(field, &format!("{path}{key}."), found);
    }
}

#[test]
fn every_flag_is_kept() {
    let help = snapshot("help.txt");
    for (command, flags) in released("flags") {
        let own = help.split("\n======== ").find(|part| part.lines().next() == Some(command)).expect(command);
        let listed = own.lines().map(str::trim).filter_map(|line| line.split("  ").next());
        let listed: Vec<&str> =
            listed.filter(|line| line.starts_with('-')).flat_map(|line| line.split([',', ' '])).collect();
        flags.iter().for_each(|flag| assert!(listed.contains(flag), "{command} {flag}"));
    }
}

#[test]
fn every_json_field_is_kept() {
    for (name, fields) in released("fields") {
        let mut found = BTreeSet::new();
        for document in serde_json::Deserializer::from_str(&snapshot(name)).into_iter() {
            add_fields(&document.unwrap(), "", &mut found);
        }
        fields.iter().for_each(|field| assert!(found.contains(*field), "{name}: {field}"));
    }
}
