//! Describing an image file and its tracks, apart from any filesystem.

use std::collections::BTreeSet;

use flopkit::Image;
use flopkit::disk::{Address, Disk, Encoding, Status, Track};
use serde_json::{Value, json};

use crate::console::{counted, grouped};
use crate::table::Table;

const STATUSES: [Status; 5] =
    [Status::Good, Status::Reconstructed, Status::Unverified, Status::BadCrc, Status::Missing];

pub fn facts(table: &mut Table, image: &Image) {
    let archive = image.archive().map(|archive| format!(", in a {archive} file"));
    table.fact("Container", format_args!("{}{}", image.container(), archive.unwrap_or_default()));
    table.facts("Comment", image.comment().unwrap_or_default().lines());
    if let Some(disk) = image.disk() {
        table.facts("Tracks", track_lines(disk));
        table.facts(
            "Stepping",
            image.is_double_stepped().then_some("the emulator takes two steps to each cylinder"),
        );
        let skipped = disk.sectors().filter(|sector| sector.is_skipped).count();
        let counts = STATUSES.into_iter().zip(status_counts(disk)).map(|(status, count)| match status {
            Status::Missing => (status.name(), count - skipped),
            _ => (status.name(), count),
        });
        let counts = counts.chain([("skipped as unused", skipped)]).filter(|&(_, count)| count > 0);
        let counts: Vec<String> =
            counts.map(|(name, count)| format!("{} {name}", grouped(count as u64))).collect();
        table.fact(
            "Sectors",
            if counts.is_empty() { "none in IBM-style FM or MFM".into() } else { counts.join(", ") },
        );
    }
    table.facts("Faults", image.faults());
    table.facts("Notes", image.notes());
}

pub fn json(image: &Image) -> Value {
    let capture = image.disk().map(|disk| {
        let counts = STATUSES.into_iter().zip(status_counts(disk));
        json!({
            "step": disk.step(),
            "sector_counts": counts.map(|(status, count)| (status.name().replace('-', "_"), count)).collect::<Value>(),
            "bad_sectors": bad_sectors_json(&disk.bad_sectors()),
            "tracks": disk.tracks().iter().map(track_json).collect::<Value>(),
        })
    });
    json!({
        "container": image.container().name(),
        "archive": image.archive(),
        "comment": image.comment(),
        "faults": faults_json(image),
        "notes": image.notes(),
        "capture": capture,
    })
}

fn track_json(track: &Track) -> Value {
    let sectors = track.sectors.iter().map(|sector| {
        let id = sector.id;
        json!({
            "cylinder": id.cylinder,
            "head": id.head,
            "sector": id.number,
            "size": id.size(),
            "status": sector.status.name(),
            "deleted_mark": sector.deleted_mark,
        })
    });
    json!({
        "cylinder": track.position.cylinder,
        "head": track.position.head,
        "encoding": track.encoding.to_string().to_lowercase(),
        "kbit_rate": track.kbit_rate,
        "sectors": sectors.collect::<Value>(),
    })
}

pub fn faults_json(image: &Image) -> Value {
    image.faults().iter().map(|fault| json!({ "offset": fault.offset, "message": fault.message })).collect()
}

pub fn bad_sectors_json(bad: &[(Address, Status)]) -> Value {
    bad.iter().map(|&(place, status)| json!({ "place": place, "status": status.name() })).collect()
}

/// A line for each way in which sectors are not sound, with runs joined.
pub fn bad_sector_lines(bad: &[(Address, Status)]) -> Vec<String> {
    const MOST_RUNS: usize = 40;
    let line = |(status, state): (Status, &str)| {
        let places: Vec<Address> =
            bad.iter().filter(|sector| sector.1 == status).map(|sector| sector.0).collect();
        let runs =
            places.chunk_by(|one, next| Address { sector: one.sector.wrapping_add(1), ..*one } == *next);
        let mut runs: Vec<String> = runs
            .map(|run| match run {
                [first, .., last] => format!("{first}-{}", last.sector),
                _ => run[0].to_string(),
            })
            .collect();
        if runs.len() > MOST_RUNS {
            runs.splice(MOST_RUNS.., ["and more, which --json lists".into()]);
        }
        (!places.is_empty())
            .then(|| format!("{} {state}: {}", counted(places.len(), "sector"), runs.join(", ")))
    };
    [(Status::Unverified, "unverified"), (Status::BadCrc, "bad"), (Status::Missing, "missing")]
        .into_iter()
        .filter_map(line)
        .collect()
}

/// How many sectors have each of [`STATUSES`]. Those that left no trace count as missing.
fn status_counts(disk: &Disk) -> [usize; STATUSES.len()] {
    let mut counts = STATUSES.map(|status| disk.sectors().filter(|sector| sector.status == status).count());
    let lacking = disk.bad_sectors().iter().filter(|sector| sector.1 == Status::Missing).count();
    let [.., missing] = &mut counts;
    *missing = lacking.max(*missing);
    counts
}

/// What tracks of one format have in common.
#[derive(PartialEq)]
struct TrackFormat {
    encoding: Encoding,
    kbit_rate: u16,
    sectors: usize,
    sizes: BTreeSet<usize>,
}

impl TrackFormat {
    fn of(track: &Track) -> Self {
        let sizes = track.sectors.iter().map(|sector| sector.id.size()).collect();
        Self { encoding: track.encoding, kbit_rate: track.kbit_rate, sectors: track.sectors.len(), sizes }
    }
}

/// The extent of the capture, then a line for each format, the commonest first.
fn track_lines(disk: &Disk) -> Vec<String> {
    const MOST_FORMATS: usize = 6;
    let tracks: Vec<&Track> = disk.tracks().iter().filter(|track| !track.sectors.is_empty()).collect();
    let (Some(first), Some(last)) = (tracks.first(), tracks.last()) else { return Vec::new() };
    let heads: BTreeSet<u8> = tracks.iter().map(|track| track.position.head).collect();
    let sides = if heads.len() > 1 { "both sides".into() } else { format!("side {}", first.position.head) };
    let stepping = if disk.step() > 1 { ", double-stepped" } else { "" };
    let mut lines =
        vec![format!("cylinders {}-{}, {sides}{stepping}", first.position.cylinder, last.position.cylinder)];

    let mut formats: Vec<(TrackFormat, Vec<&Track>)> = Vec::new();
    for track in tracks {
        let format = TrackFormat::of(track);
        match formats.iter_mut().find(|known| known.0 == format) {
            Some((_, alike)) => alike.push(track),
            None => formats.push((format, vec![track])),
        }
    }
    formats.sort_by_key(|(_, alike)| std::cmp::Reverse(alike.len()));
    lines.extend(formats.iter().take(MOST_FORMATS).map(|(format, alike)| {
        let TrackFormat { encoding, kbit_rate, sectors, sizes } = format;
        let sizes: Vec<String> = sizes.iter().map(usize::to_string).collect();
        let numbers = || alike.iter().flat_map(|track| &track.sectors).map(|sector| sector.id.number);
        format!(
            "{} from {}: {encoding} at {kbit_rate} kbit/s, {} of {} bytes, numbered {}-{}{}",
            counted(alike.len(), "track"),
            alike[0].position,
            counted(*sectors, "sector"),
            sizes.join(" or "),
            numbers().min().unwrap_or(0),
            numbers().max().unwrap_or(0),
            interleave(alike[0])
                .filter(|&places| places > 1)
                .map(|places| format!(", interleave {places}"))
                .unwrap_or_default(),
        )
    }));
    if formats.len() > MOST_FORMATS {
        lines.push(format!(
            "and {}, which --json lists",
            counted(formats.len() - MOST_FORMATS, "more format")
        ));
    }
    lines
}

/// How many places after the lowest sector number the next one comes.
fn interleave(track: &Track) -> Option<usize> {
    let mut places: Vec<(u8, usize)> = track.sectors.iter().map(|sector| sector.id.number).zip(0..).collect();
    places.sort_unstable();
    let &[(_, first), (_, second)] = places.first_chunk()?;
    Some((second + places.len() - first) % places.len())
}
