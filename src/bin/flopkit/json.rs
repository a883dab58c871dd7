//! The JSON that commands print. Fields may be added, but none is ever renamed or removed.

use std::path::Path;

use flopkit::disk::{Address, Geometry};
use flopkit::host::{Target, printable};
use flopkit::{Boot, Change, Finding, Owner, SectorUse, Volume};
use serde::Serialize;
use serde_json::json;

use crate::console;

const SCHEMA: u32 = 1;

/// Prints one document, with its `schema` number.
pub fn print(body: impl Serialize) -> anyhow::Result<()> {
    Ok(console::write_bytes(
        terminal_safe(serde_json::to_string_pretty(&both(json!({ "schema": SCHEMA }), body))?).as_bytes(),
    )?)
}

/// One line of JSON Lines, with its `schema` number.
pub fn line(body: impl Serialize) -> serde_json::Result<String> {
    serde_json::to_string(&both(json!({ "schema": SCHEMA }), body)).map(terminal_safe)
}

/// Prints one document about one image.
pub fn print_about(image: &Path, body: impl Serialize) -> anyhow::Result<()> {
    print(both(json!({ "image": image.to_string_lossy() }), body))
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
pub struct AddressJson {
    cylinder: u16,
    head: Option<u8>,
    sector: u8,
}

impl From<Address> for AddressJson {
    fn from(Address { cylinder, head, sector }: Address) -> Self {
        Self { cylinder, head, sector }
    }
}

#[derive(Serialize)]
pub struct GeometryJson {
    cylinder_count: u16,
    head_count: u8,
    sectors_per_track: u8,
    sector_size: u16,
}

impl From<Geometry> for GeometryJson {
    fn from(Geometry { cylinders, heads, sectors, sector_size, .. }: Geometry) -> Self {
        Self { cylinder_count: cylinders, head_count: heads, sectors_per_track: sectors, sector_size }
    }
}

#[derive(Serialize)]
pub struct EntryJson<'a> {
    path: &'a str,
    name: &'a str,
    host_path: &'a str,
    kind: &'static str,
    origin: &'static str,
    size: u64,
    modified: Option<String>,
    condition: &'static str,
    problem: Option<&'a str>,
    attributes: Vec<&'static str>,
    sector_count: usize,
    start: Option<AddressJson>,
    end: Option<AddressJson>,
    random: bool,
    file_id: Option<u8>,
    cluster: Option<u16>,
    short_name: Option<&'a str>,
}

impl<'a> From<&'a Target<'_>> for EntryJson<'a> {
    fn from(target: &'a Target<'_>) -> Self {
        let entry = target.entry;
        Self {
            path: entry.path(),
            name: entry.name(),
            host_path: &target.path,
            kind: if entry.is_folder() { "folder" } else { "file" },
            origin: entry.origin().name(),
            size: entry.size(),
            modified: entry.modified().map(|stamp| stamp.to_string()),
            condition: entry.condition().name(),
            problem: entry.problem(),
            attributes: entry.attributes().map(|attribute| attribute.name()).collect(),
            sector_count: entry.sector_count(),
            start: entry.start().map(Into::into),
            end: entry.end().map(Into::into),
            random: entry.is_random(),
            file_id: entry.file_id(),
            cluster: entry.cluster(),
            short_name: entry.short_name(),
        }
    }
}

#[derive(Serialize)]
pub struct FindingJson<'a> {
    code: &'static str,
    severity: &'static str,
    place: Option<AddressJson>,
    files: &'a [String],
    message: &'a str,
    advice: &'static str,
}

impl<'a> From<&'a Finding> for FindingJson<'a> {
    fn from(finding: &'a Finding) -> Self {
        Self {
            code: finding.code.name(),
            severity: finding.severity().name(),
            place: finding.place.map(Into::into),
            files: &finding.files,
            message: &finding.message,
            advice: finding.code.advice(),
        }
    }
}

#[derive(Serialize)]
pub struct SectorJson<'a> {
    #[serde(flatten)]
    address: AddressJson,
    owner: &'static str,
    path: Option<&'a str>,
    status: &'static str,
}

impl<'a> SectorJson<'a> {
    pub fn new(volume: &'a Volume, sector: SectorUse) -> Self {
        let path =
            if let Owner::Entry(index) = sector.owner { Some(volume.entries()[index].path()) } else { None };
        Self {
            address: sector.address.into(),
            owner: sector.owner.name(),
            path,
            status: sector.status.name(),
        }
    }
}

pub fn changes(changes: &[Change]) -> serde_json::Value {
    changes
        .iter()
        .map(|change| json!({ "action": change.action, "path": change.path, "detail": change.detail }))
        .collect()
}

pub fn boot(boot: &Boot) -> serde_json::Value {
    json!({ "boot": boot.name(), "boot_file": if let Boot::System(path) = boot { Some(path) } else { None } })
}

pub fn findings(volume: &Volume) -> Vec<FindingJson<'_>> {
    volume.findings().iter().map(Into::into).collect()
}

pub fn volume(volume: &Volume) -> serde_json::Value {
    let description = volume.describe();
    json!({
        "filesystem": volume.filesystem().name(),
        "variant": description.variant,
        "geometry": GeometryJson::from(volume.geometry()),
        "format": volume.format_name(),
        "certainty": volume.certainty().name(),
        "rivals": Vec::from_iter(volume.rivals().iter().map(|rival| {
            json!({ "format": rival.format, "geometry": rival.geometry.map(|grid| grid.to_string()) })
        })),
        "label": description.label,
        "serial": description.serial,
        "created": description.created.map(|stamp| stamp.to_string()),
        "codepage": description.codepage.map(|page| page.number()),
        "file_count": volume.files().count(),
        "free_size": volume.free_bytes(),
        "allocation_unit": description.allocation_unit,
        "boot": description.boot.name(),
        "boot_file": if let Boot::System(path) = &description.boot { Some(path) } else { None },
        "reasons": volume.reasons(),
        "findings": findings(volume),
    })
}
