//! What the page's script is told about a disk. Sectors go by their position, track by track.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use crate::digest;
use crate::disk::{Address, Status};
use crate::error::Result;
use crate::macros::builder;
use crate::model::{Entry, Owner, SectorUse};
use crate::names::{self, Target, printable};
use crate::program::Program;
use crate::volume::Volume;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;
use serde_json::{Value, json};

/// How much of a file's text is previewed. Its download is always whole.
const PREVIEW_BYTES: usize = 256 << 10;
/// How many segments and problems of a program are listed.
const MOST_LISTED: usize = 256;
/// How many sectors have their bytes and fields in the page.
const MOST_EXPLAINED: usize = 1024;

type Positions = HashMap<Address, usize>;

/// What a page is about.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Subject<'a> {
    volume: &'a Volume,
    pub(super) name: &'a str,
    sha256: &'a str,
    /// Leave out deleted and salvaged files, and the bytes of sectors.
    pub live_only: bool,
    /// Puts the [remedies](crate::Remedy) in a message into the front end's own words.
    pub reword: fn(&str) -> Cow<'_, str>,
}

builder!(Subject<'_> {
    with_live_only: live_only = bool,
});

impl<'a> Subject<'a> {
    /// A volume, with the name and the hash of its image file.
    pub fn new(volume: &'a Volume, name: &'a str, sha256: &'a str) -> Self {
        Self { volume, name, sha256, live_only: false, reword: |message| message.into() }
    }
}

#[derive(Serialize)]
struct PageJson<'a> {
    name: &'a str,
    sha256: &'a str,
    container: &'static str,
    archive: Option<&'static str>,
    comment: Option<&'a str>,
    notes: &'a [String],
    filesystem_title: String,
    #[serde(flatten)]
    volume: Value,
    /// For each sector, the position of its entry or else the name of its owner.
    owners: Vec<Value>,
    /// The sectors that are anything but good.
    statuses: BTreeMap<usize, &'static str>,
    /// The sector of each finding.
    places: Vec<Option<usize>>,
    explained: BTreeMap<usize, Value>,
    /// The live entries come first, in the volume's own order.
    entries: Vec<FileJson<'a>>,
}

#[derive(Serialize)]
struct FileJson<'a> {
    #[serde(flatten)]
    entry: &'a Target<'a>,
    chain: Vec<usize>,
    contents: Option<ContentsJson>,
}

#[derive(Serialize)]
struct ContentsJson {
    bytes: String,
    length: usize,
    sha256: String,
    text: Option<String>,
    is_text_cut: bool,
    program: Option<Value>,
}

/// All that the viewer is told, as JSON. `src/page/viewer/data.d.ts` describes it.
///
/// It is meant to be shown at once, so no time goes to compressing the files in it.
pub fn data(subject: &Subject<'_>) -> Result<String> {
    compressed_data(subject, Compression::none())
}

pub(super) fn compressed_data(subject: &Subject<'_>, level: Compression) -> Result<String> {
    let &Subject { volume, name, sha256, live_only, reword } = subject;
    let mut described = json!(volume);
    for (json, finding) in described["findings"].as_array_mut().into_iter().flatten().zip(volume.findings()) {
        json["message"] = reword(&finding.message).into();
        json["advice"] = reword(&finding.remedy().to_string()).into();
    }
    let image = volume.image();
    let sectors: Vec<SectorUse> = volume.sectors().collect();
    let positions: Positions = sectors.iter().map(|sector| sector.address).zip(0..).collect();
    let places: Vec<Option<usize>> =
        volume.findings().iter().map(|finding| positions.get(&finding.place?).copied()).collect();
    let owner = |sector: &SectorUse| match sector.owner {
        Owner::Entry(index) => json!(index),
        other => json!(other.name()),
    };
    let statuses =
        sectors.iter().map(|sector| sector.status).enumerate().filter(|&(_, status)| status != Status::Good);
    let targets = names::all_targets(volume, !live_only, !live_only);
    Ok(serde_json::to_string(&PageJson {
        name,
        sha256,
        container: image.container().name(),
        archive: image.archive(),
        comment: image.comment(),
        notes: image.notes(),
        filesystem_title: volume.filesystem().to_string(),
        volume: described,
        owners: sectors.iter().map(owner).collect(),
        statuses: statuses.map(|(position, status)| (position, status.name())).collect(),
        explained: if live_only { BTreeMap::new() } else { explained(volume, &sectors, &places, level)? },
        places,
        entries: targets
            .iter()
            .map(|target| file(volume, target, &positions, level))
            .collect::<Result<_>>()?,
    })
    .map_err(std::io::Error::from)?)
}

/// The sectors that findings point at, and then those that hold the volume's own records.
fn explained(
    volume: &Volume,
    sectors: &[SectorUse],
    places: &[Option<usize>],
    level: Compression,
) -> Result<BTreeMap<usize, Value>> {
    let holds_records = |&position: &usize| match sectors[position].owner {
        Owner::Entry(index) => volume.entries()[index].is_folder(),
        owner => matches!(owner, Owner::Boot | Owner::System | Owner::Directory),
    };
    let wanted = places.iter().flatten().copied().chain((0..sectors.len()).filter(holds_records));
    let explain = |position: usize| {
        let sector = volume.sector(sectors[position].address)?;
        let fields: Vec<_> = sector.fields.iter().map(|field| (field.name, &field.value)).collect();
        Ok((position, json!({ "fields": fields, "bytes": packed(&sector.data, level)? })))
    };
    wanted
        .filter(|&position| sectors[position].status != Status::Missing)
        .take(MOST_EXPLAINED)
        .map(explain)
        .collect()
}

fn file<'a>(
    volume: &Volume,
    target: &'a Target<'_>,
    positions: &Positions,
    level: Compression,
) -> Result<FileJson<'a>> {
    let entry = target.entry;
    Ok(FileJson {
        entry: target,
        chain: volume
            .sectors_of(entry)
            .filter_map(|sector| positions.get(&sector.address).copied())
            .collect(),
        contents: (!entry.is_folder()).then(|| contents(volume, entry, level)).transpose()?,
    })
}

fn contents(volume: &Volume, entry: &Entry, level: Compression) -> Result<ContentsJson> {
    let stored = volume.read_partial(entry);
    let front = &stored[..stored.len().min(PREVIEW_BYTES)];
    // A system with no text format of its own can still hold plain ASCII.
    let is_plain = || front.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let text = (volume.is_text(entry, &stored) || is_plain()).then(|| volume.decode_text(front));
    Ok(ContentsJson {
        bytes: packed(&stored, level)?,
        length: stored.len(),
        sha256: digest::of_bytes(&stored),
        is_text_cut: text.as_ref().is_some_and(|text| stored.len().max(text.len()) > PREVIEW_BYTES),
        text: text.map(|text| packed(&text[..text.len().min(PREVIEW_BYTES)], level)).transpose()?,
        program: Program::parse(&stored).ok().as_ref().and_then(memory_map),
    })
}

fn memory_map(program: &Program) -> Option<Value> {
    let extent = program.extent()?;
    let segments = program.segments().iter().take(MOST_LISTED).map(|segment| segment.range().into_inner());
    let problems = program
        .problems()
        .iter()
        .take(MOST_LISTED)
        .map(|problem| printable(&problem.to_string()).into_owned());
    Some(json!({
        "format": program.format().to_string(),
        "entry": program.entry(),
        "extent": extent.into_inner(),
        "segment_count": program.segments().len(),
        "segments": segments.collect::<Vec<_>>(),
        "problems": problems.collect::<Vec<_>>(),
    }))
}

/// Deflated, and then in base64.
fn packed(bytes: &[u8], level: Compression) -> Result<String> {
    let mut encoder = ZlibEncoder::new(Vec::new(), level);
    encoder.write_all(bytes)?;
    Ok(BASE64_STANDARD.encode(encoder.finish()?))
}
