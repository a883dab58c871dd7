//! SuperCard Pro, which Greaseweazle writes too: the flux of each track, for several revolutions.

use std::collections::BTreeMap;

use super::capture::{Capture, Fault, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, le32};
use crate::cores::on_all_cores;
use crate::disk::{Position, Track};
use crate::error::error;
use crate::flux::Flux;

pub(super) const CODEC: Codec = Codec { name: "scp", detect, content: Content::Flux(read), writer: None };

const MAGIC: &[u8] = b"SCP";
const REVOLUTIONS: usize = 0x05;
const FLAGS: usize = 0x08;
const SAMPLE_BITS: usize = 0x09;
const SIDES: usize = 0x0A;
const RESOLUTION: usize = 0x0B;
const CHECKSUM: usize = 0x0C;
const HEADER_LEN: usize = 0x10;

/// A file with this flag keeps no checksum.
const WRITABLE: u8 = 0x10;
const EXTENDED: u8 = 0x40;
const EXTENDED_TABLE: usize = 0x80;
const BOTH_SIDES: u8 = 0;
const FINEST_TICK_NS: f32 = 25.0;

const MAX_TRACKS: usize = 168;
const TRACK_MAGIC: &[u8] = b"TRK";
/// A revolution is described by its duration, then these.
const SAMPLE_COUNT: usize = 4;
const SAMPLES_OFFSET: usize = 8;
const REVOLUTION_LEN: usize = 12;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC) && head.len() >= HEADER_LEN && head[SAMPLE_BITS] <= 16 && head[SIDES] <= 2
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    if !matches!(file[SAMPLE_BITS], 0 | 16) {
        return Err(error!(Unsupported, "SCP samples of {} bits are not supported", file[SAMPLE_BITS]).into());
    }
    let table = track_table(file)?;
    let is_said_packed =
        file[SIDES] != BOTH_SIDES && table.array_windows().any(|[one, next]| one.0 % 2 != next.0 % 2);
    let place = |slot: u8, is_packed: bool| match is_packed {
        true => Position { cylinder: slot, head: file[SIDES].saturating_sub(1) },
        false => Position { cylinder: slot / 2, head: slot % 2 },
    };

    let mut tracks = Vec::new();
    let mut unclaimed = file.len();
    for (slot, offset) in table {
        let position = place(slot, is_said_packed);
        let mut revolutions = Vec::new();
        if let Err(fault) = find_revolutions(file, offset, position, &mut revolutions) {
            capture.add_fault(fault);
        }
        let claimed = revolutions.iter().map(|samples| samples.len()).fold(0, usize::saturating_add);
        let Some(left) = unclaimed.checked_sub(claimed) else {
            capture
                .add_fault(Fault::new(offset, format!("track {position} shares its flux with other tracks")));
            break;
        };
        unclaimed = left;
        tracks.push((slot, revolutions));
    }
    // All tracks behind a cut have the same fault.
    capture.faults.dedup_by_key(|fault| fault.offset);

    let tick_ns = FINEST_TICK_NS * (f32::from(file[RESOLUTION]) + 1.0);
    let decode = |&(slot, ref revolutions): &(u8, Vec<&[u8]>)| {
        (slot, flux(revolutions, tick_ns).decode(place(slot, is_said_packed)))
    };
    let decoded = BTreeMap::from_iter(on_all_cores(&tracks, decode));
    let is_packed = is_packed(&decoded).unwrap_or(is_said_packed);
    // Where the header names a side, it knows better: some formats call both sides 0.
    let mut sectors = decoded.values().flatten().flat_map(|track| &track.sectors);
    let is_side_one = is_packed && file[SIDES] == BOTH_SIDES && sectors.all(|sector| sector.id.head == 1);
    for (slot, tracks) in decoded {
        for track in tracks {
            let position = place(slot, is_packed);
            let position = Position { head: position.head | u8::from(is_side_one), ..position };
            capture.add_track(Track { position, ..track })?;
        }
    }
    if capture.faults.is_empty() && !checksum_holds(file) {
        capture.notes.push("the file fails its checksum; each sector still has its own CRC".into());
    }
    Ok(())
}

/// Whether the slots hold one side, cylinder after cylinder, as in old files, and not both sides in turn.
/// Headers misstate that, so it goes by whether neighbouring slots name one cylinder or two.
fn is_packed(slots: &BTreeMap<u8, Vec<Track>>) -> Option<bool> {
    let (mut as_cylinders, mut as_sides) = (0, 0);
    for (slot, tracks) in slots.iter().filter(|(slot, _)| *slot % 2 == 1) {
        let before = slots.get(&(slot - 1)).and_then(|tracks| tracks.first());
        let Some((one, other)) = before.zip(tracks.first()) else { continue };
        let Some((ours, theirs)) = one.sectors.first().zip(other.sectors.first()) else { continue };
        let is_echo = other
            .sectors
            .iter()
            .all(|sector| one.sectors.iter().any(|own| own.id == sector.id && !own.contradicts(sector)));
        if (ours.id.cylinder, theirs.id.cylinder) == (slot - 1, *slot) && ours.id.head == theirs.id.head {
            as_cylinders += 1;
        } else if ours.id.cylinder == theirs.id.cylinder && !is_echo {
            as_sides += 1;
        }
    }
    (as_cylinders != as_sides).then_some(as_cylinders > as_sides)
}

/// The slots in use, and their offsets. A short table ends where the first track starts.
fn track_table(file: &[u8]) -> Result<Vec<(u8, usize)>, Fault> {
    let mut cursor = Cursor::new(file, if file[FLAGS] & EXTENDED == 0 { HEADER_LEN } else { EXTENDED_TABLE });
    let mut table: Vec<(u8, usize)> = Vec::new();
    for slot in 0..MAX_TRACKS as u8 {
        if table.iter().any(|&(_, offset)| offset == cursor.offset) || cursor.rest().starts_with(b"EXTS") {
            break;
        }
        let offset = le32(cursor.take(4, "the track table")?, 0);
        table.extend((offset != 0).then_some((slot, offset)));
    }
    Ok(table)
}

/// Gathers the samples of each revolution of the track at `start`, as far as the file goes.
fn find_revolutions<'a>(
    file: &'a [u8],
    start: usize,
    position: Position,
    revolutions: &mut Vec<&'a [u8]>,
) -> Result<(), Fault> {
    let what = format!("track {position}");
    let mut cursor = Cursor::new(file, start);
    if !cursor.take(TRACK_MAGIC.len() + 1, &what)?.starts_with(TRACK_MAGIC) {
        fault!(start, "{what} is not where the table says");
    }
    for _ in 0..file[REVOLUTIONS] {
        let entry = cursor.take(REVOLUTION_LEN, &what)?;
        let samples = Cursor::new(file, start.saturating_add(le32(entry, SAMPLES_OFFSET))).rest();
        let length = le32(entry, SAMPLE_COUNT).saturating_mul(2);
        revolutions.push(&samples[..length.min(samples.len())]);
        if length > samples.len() {
            fault!(file.len(), "the file ends within {what}");
        }
    }
    Ok(())
}

fn flux(revolutions: &[&[u8]], tick_ns: f32) -> Flux {
    /// What a sample of 0 adds to the next.
    const OVERFLOW: u32 = 1 << 16;
    let count = revolutions.iter().map(|samples| samples.len() / 2).sum::<usize>().min(Flux::MAX_INTERVALS);
    let (mut intervals, mut indexes) = (Vec::with_capacity(count), Vec::new());
    for samples in revolutions {
        let start = intervals.len();
        let samples = samples.as_chunks().0.iter().take(count - start);
        intervals.extend(samples.map(|&sample| u32::from(u16::from_be_bytes(sample))));
        if intervals[start..].contains(&0) {
            let mut carried = 0_u32;
            for sample in intervals.split_off(start) {
                carried = carried.saturating_add(if sample == 0 { OVERFLOW } else { sample });
                intervals.extend((sample != 0).then(|| std::mem::take(&mut carried)));
            }
        }
        indexes.push(intervals.len());
    }
    Flux { intervals, indexes, tick_ns }
}

fn checksum_holds(file: &[u8]) -> bool {
    // 256 bytes sum within 16 bits, which lets the compiler add many at once.
    let sums =
        file[HEADER_LEN..].chunks(256).map(|chunk| chunk.iter().map(|&byte| u16::from(byte)).sum::<u16>());
    let stated = le32(file, CHECKSUM) as u32;
    stated == 0 || file[FLAGS] & WRITABLE != 0 || sums.map(u32::from).fold(0, u32::wrapping_add) == stated
}
