//! How the public types are serialized. Fields may be added, but none is ever renamed or removed.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::disk::Geometry;
use crate::model::{Boot, Choice, Fact, FactValue, Finding};
use crate::names::Target;
use crate::volume::Volume;

/// Serializes a type as an object with these fields.
macro_rules! object {
    ($type:ty, |$this:ident| { $(let $local:ident = $setup:expr;)? $($name:literal: $value:expr,)+ }) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let ($this, mut object) = (self, serializer.serialize_map(None)?);
                $(let $local = $setup;)?
                $(object.serialize_entry($name, &$value)?;)+
                object.end()
            }
        }
    };
}

object!(Geometry, |grid| {
    "cylinder_count": grid.cylinders,
    "head_count": grid.heads,
    "sectors_per_track": grid.sectors,
    "sector_size": grid.sector_size,
});

object!(Target<'_>, |target| {
    let entry = target.entry;
    "path": entry.path(),
    "name": entry.name(),
    "host_path": target.path,
    "kind": if entry.is_folder() { "folder" } else { "file" },
    "origin": entry.origin().name(),
    "size": entry.size(),
    "modified": entry.modified().map(|stamp| stamp.to_string()),
    "condition": entry.condition().name(),
    "problem": entry.problem(),
    "attributes": Vec::from_iter(entry.attributes().map(|attribute| attribute.name())),
    "sector_count": entry.sector_count(),
    "start": entry.start(),
    "end": entry.end(),
    "random": entry.is_random(),
    // These three were released before there were facts.
    "file_id": entry.fact("file_id"),
    "cluster": entry.fact("cluster"),
    "short_name": entry.fact("short_name"),
    "facts": Facts(entry.facts()),
});

object!(Finding, |finding| {
    "code": finding.name(),
    "severity": finding.severity().name(),
    "place": finding.place,
    "files": finding.files,
    "message": finding.message,
    "advice": finding.remedy().to_string(),
});

object!(Choice, |choice| {
    "format": choice.format,
    "geometry": choice.geometry.map(|grid| grid.to_string()),
});

object!(Volume, |volume| {
    let description = volume.describe();
    "filesystem": volume.filesystem().name(),
    "variant": description.variant,
    "geometry": volume.geometry(),
    "format": volume.format_name(),
    "certainty": volume.certainty().name(),
    "rivals": volume.rivals(),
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
    "definition": description.definition,
    "findings": volume.findings(),
});

struct Facts<'a>(&'a [Fact]);

impl Serialize for Facts<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|fact| (fact.name, &fact.value)))
    }
}

impl Serialize for FactValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(number) => number.serialize(serializer),
            Self::Byte(byte) => byte.serialize(serializer),
            Self::Bytes(bytes) => bytes.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
        }
    }
}
