//! The ways in which the sectors of a disk may be in order.

use super::records::{LONGEST_TRAILER, Records};
use crate::disk::Geometry;
use crate::fs::cpm::layout::{Allocation, RECORD_LEN, Sides, Storage, Tracks, skew_table};
use crate::fs::cpm::machines;
use crate::fs::cpm::placement::Capture;

/// The sectors that fill a track, for each size. The commoner ones come first, and win a tie.
const TRACKS: [(u16, &[u8]); 4] = [
    (512, &[10, 9, 8, 16, 15, 17, 18, 11, 20, 32]),
    (1024, &[5, 8, 9, 4, 10, 11]),
    (256, &[16, 18, 26, 10, 17, 15, 20, 32]),
    (128, &[26, 18, 16, 32, 52, 17, 20, 30, 40, 48, 50, 58, 64]),
];
/// The bytes in a first track that is in another density or has smaller sectors.
const SHORT_TRACKS: [usize; 7] = [2048, 2304, 2560, 3328, 4096, 4608, 6656];
const USUAL_CYLINDERS: [u16; 4] = [35, 40, 77, 80];
/// A capture may run so many cylinders past the last one in use.
const SPARE_CYLINDERS: u16 = 4;
/// An image may be so many cylinders longer or shorter than its disk.
const MOST_ASTRAY: u16 = 6;
/// The skews of the Apple II, in images that are in the order of DOS 3.3 and of ProDOS.
const IRREGULAR_SKEWS: [[u8; 16]; 2] = [
    [0, 6, 12, 3, 9, 15, 14, 5, 11, 2, 8, 7, 13, 4, 10, 1],
    [0, 9, 3, 12, 6, 15, 1, 10, 4, 13, 7, 8, 2, 11, 5, 14],
];

/// Points for a known machine's format, and against traits that few images have.
const KNOWN_MACHINE: f32 = 4.0;
const SHORT_FIRST_TRACKS: f32 = -4.5;
const ODD_LENGTH: f32 = -2.0;

pub struct Proposal {
    pub tracks: Tracks,
    /// Only a known machine comes with one.
    pub allocation: Option<Allocation>,
    /// How likely it is before anything is read.
    pub points: f32,
}

/// `starts` are the records at which the directory may start. If its first ones are damaged, it starts
/// earlier on the same track.
pub fn propose(
    records: &Records<'_>,
    capture: Option<&Capture>,
    grid: Option<Geometry>,
    starts: &[usize],
) -> Vec<Proposal> {
    let length = records.all.len() * RECORD_LEN;
    let is_machine = |tracks: &Tracks| match capture {
        Some(capture) => {
            let (own, shape) = (tracks.geometry, capture.shape);
            (own.sectors, own.sector_size, tracks.first_numbers[0])
                == (shape.sectors, shape.sector_size, capture.first_numbers()[0])
                && own.heads <= shape.heads
                && own.cylinders.abs_diff(shape.cylinders) <= SPARE_CYLINDERS
        }
        None => {
            let own = tracks.geometry.bytes() as usize;
            (own..=own + LONGEST_TRAILER).contains(&length) && grid.is_none_or(|grid| grid == tracks.geometry)
        }
    };
    let known = machines::all()
        .map(|machine| machine.layout)
        .filter(|layout| layout.tracks.storage == records.storage && is_machine(&layout.tracks));
    let mut proposals: Vec<Proposal> = known
        .map(|layout| Proposal {
            tracks: layout.tracks,
            allocation: Some(layout.allocation),
            points: KNOWN_MACHINE,
        })
        .collect();
    let unskewed = match capture {
        Some(capture) => in_capture(capture, starts),
        None if records.storage == Storage::REGULAR => in_raw_image(length, grid, starts),
        None => Vec::new(),
    };
    for (tracks, points) in unskewed {
        let skewed = |skew| Proposal { tracks: Tracks { skew, ..tracks }, allocation: None, points };
        proposals.extend(skews(tracks.geometry.sectors).into_iter().map(skewed));
    }
    proposals
}

/// The table of every step, and the irregular ones that are known.
fn skews(sectors: u8) -> Vec<Vec<u8>> {
    let mut tables: Vec<Vec<u8>> =
        (1..usize::from(sectors).max(2)).map(|step| skew_table(sectors, step)).collect();
    tables.extend(IRREGULAR_SKEWS.iter().filter(|table| table.len() == usize::from(sectors)).map(Vec::from));
    tables
}

/// The tracks that the starts are on.
fn tracks_of(starts: &[usize], geometry: Geometry) -> Vec<usize> {
    let track_len = usize::from(geometry.sectors) * usize::from(geometry.sector_size);
    let mut tracks: Vec<usize> = starts.iter().map(|start| start * RECORD_LEN / track_len).collect();
    tracks.dedup();
    tracks
}

/// The orders that fill side 0 first, for a directory on `track` of a two-sided grid. An image may have a
/// few cylinders more or fewer than the disk, which moves the turn to side 1.
fn side_by_side(geometry: Geometry, track: usize) -> impl Iterator<Item = Tracks> {
    let read = geometry.cylinders;
    let near = USUAL_CYLINDERS
        .into_iter()
        .filter(move |&usual| usual != read && usual.abs_diff(read) <= MOST_ASTRAY);
    let turns = [read].into_iter().chain(near).filter(move |_| track.is_multiple_of(2));
    turns.flat_map(move |cylinders| {
        [Sides::OutOut, Sides::OutBack]
            .map(|sides| Tracks { sides, ..Tracks::new(Geometry { cylinders, ..geometry }, track / 2, 1) })
    })
}

/// The usual number of cylinders that a disk has, of which so many were read.
fn usual_cylinders(read: u16) -> Option<u16> {
    USUAL_CYLINDERS.into_iter().rfind(|&usual| (usual..=usual + SPARE_CYLINDERS).contains(&read))
}

fn in_capture(capture: &Capture, starts: &[usize]) -> Vec<(Tracks, f32)> {
    let shape = capture.shape;
    let geometry =
        Geometry { cylinders: usual_cylinders(shape.cylinders).unwrap_or(shape.cylinders), ..shape };
    let mut all = Vec::new();
    for track in tracks_of(starts, shape) {
        all.push(Tracks::new(geometry, track, 1));
        all.extend((geometry != shape).then(|| Tracks::new(shape, track, 1)));
        if shape.heads == 2 {
            all.extend(
                track.is_multiple_of(2).then(|| Tracks::new(Geometry { heads: 1, ..geometry }, track / 2, 1)),
            );
            all.extend(side_by_side(shape, track));
        }
    }
    all.into_iter().map(|tracks| (Tracks { first_numbers: capture.first_numbers(), ..tracks }, 0.0)).collect()
}

fn in_raw_image(length: usize, grid: Option<Geometry>, starts: &[usize]) -> Vec<(Tracks, f32)> {
    let usual = TRACKS
        .iter()
        .flat_map(|&(size, counts)| counts.iter().map(move |&count| Geometry::new(1, 1, count, size)));
    let mut all = Vec::new();
    for one_track in
        grid.map_or_else(|| usual.collect(), |grid| vec![Geometry { cylinders: 1, heads: 1, ..grid }])
    {
        let track_len = one_track.bytes() as usize;
        let is_whole = |length: usize| length % track_len <= LONGEST_TRAILER.min(track_len / 4);
        let count = if is_whole(length) { length / track_len } else { length.div_ceil(track_len) };
        let points = if is_whole(length) { plausibility(count) } else { 2.0 * ODD_LENGTH };
        for track in tracks_of(starts, one_track) {
            all.push((Tracks::new(grid.unwrap_or(with_tracks(one_track, count)), track, 1), points));
            if is_whole(length)
                && count.is_multiple_of(2)
                && grid.is_none_or(|grid| grid.heads == 2)
                && USUAL_CYLINDERS
                    .iter()
                    .any(|&usual| (count / 2).abs_diff(usual.into()) <= MOST_ASTRAY.into())
            {
                let two_sides = Geometry { cylinders: (count / 2) as u16, heads: 2, ..one_track };
                all.extend(side_by_side(two_sides, track).map(|tracks| (tracks, points)));
            }
        }
        for start in
            starts.iter().map(|start| start * RECORD_LEN).filter(|&start| !start.is_multiple_of(track_len))
        {
            if let Some(reserved) = tracks_ahead(start, track_len).filter(|_| is_whole(length - start)) {
                let count = reserved + (length - start) / track_len;
                let storage = Storage::Plain(start as i32 - (reserved * track_len) as i32);
                let tracks = Tracks { storage, ..Tracks::new(with_tracks(one_track, count), reserved, 1) };
                all.push((tracks, SHORT_FIRST_TRACKS + plausibility(count)));
            }
        }
    }
    all
}

fn plausibility(tracks: usize) -> f32 {
    let is_usual =
        USUAL_CYLINDERS.iter().any(|&usual| [usize::from(usual), 2 * usize::from(usual)].contains(&tracks));
    if is_usual { 0.0 } else { ODD_LENGTH }
}

/// A raw image does not show its sides, but no side has more tracks than the usual ones.
pub fn with_tracks(grid: Geometry, count: usize) -> Geometry {
    let is_two_sided = count > usize::from(USUAL_CYLINDERS[3] + SPARE_CYLINDERS) && count.is_multiple_of(2);
    let heads = 1 + u8::from(is_two_sided);
    Geometry { cylinders: (count / usize::from(heads)).try_into().unwrap_or(u16::MAX), heads, ..grid }
}

/// How many tracks come to `bytes`, if the first of them are short.
fn tracks_ahead(bytes: usize, track_len: usize) -> Option<usize> {
    const MOST_SHORT: usize = 4;
    const MOST_RESERVED: usize = 6;
    let short = || SHORT_TRACKS.into_iter().filter(move |&short| short < track_len);
    let runs = short().flat_map(|each| (1..=MOST_SHORT).map(move |count| (count, count * each)));
    let pairs = short().flat_map(|first| short().map(move |second| (2, first + second)));
    let total = |(count, length): (usize, usize)| {
        let rest = bytes.checked_sub(length).filter(|rest| rest.is_multiple_of(track_len))?;
        Some(count + rest / track_len)
    };
    runs.chain(pairs).filter_map(total).filter(|&count| count <= MOST_RESERVED).min()
}
