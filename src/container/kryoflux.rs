//! A KryoFlux stream: the flux of one track. [`stream_set`](super::stream_set) gathers a disk of them.

use super::capture::{Capture, Fault, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, be16, le16, le32};
use crate::disk::{Position, Track};
use crate::flux::Flux;

pub(super) const CODEC: Codec =
    Codec { name: "kryoflux", detect, content: Content::Flux(read), writer: None };

const USUAL_SAMPLE_HZ: f64 = 24_027_428.571_428_5;

/// What the first byte of an item says. From [`FIRST_SHORT_INTERVAL`] up, it is an interval itself.
const LAST_HIGH_BYTE: u8 = 0x07;
const PADDING: std::ops::RangeInclusive<u8> = 0x08..=0x0A;
const OVERFLOW: u8 = 0x0B;
const LONG_INTERVAL: u8 = 0x0C;
const SIDE_BLOCK: u8 = 0x0D;
const FIRST_SHORT_INTERVAL: u8 = 0x0E;

/// The kinds of side block.
const PROGRESS: u8 = 1;
const INDEX: u8 = 2;
const END_OF_STREAM: u8 = 3;
const SETTINGS: u8 = 4;
const END_OF_FILE: u8 = 0x0D;

/// More index pulses than any capture has revolutions.
const MAX_INDEXES: usize = 256;

fn detect(head: &[u8], _length: u64) -> bool {
    match *head {
        [SIDE_BLOCK, SETTINGS, _, _, ref text @ ..] => {
            let text = &text[..le16(head, 2).min(text.len())];
            text.contains(&b'=') && text.iter().all(|byte| matches!(byte, 0 | b' '..=b'~'))
        }
        [SIDE_BLOCK, PROGRESS, 8, 0, ..] | [SIDE_BLOCK, INDEX, 12, 0, ..] => true,
        _ => false,
    }
}

/// Reads a lone stream. It has no name to tell its track, so its IDs do.
fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let (tracks, fault) = decode(file, Position { cylinder: 0, head: 0 });
    for mut track in tracks {
        if let Some(id) = track.sectors.first().map(|sector| sector.id) {
            track.position = Position { cylinder: id.cylinder, head: id.head % 2 };
        }
        capture.add_track(track)?;
    }
    capture.notes.push("a KryoFlux stream holds one track; open its folder for the whole disk".into());
    fault.map_or(Ok(()), |fault| Err(fault.into()))
}

/// The track in a stream, once for each density, as far as any fault.
pub(super) fn decode(file: &[u8], position: Position) -> (Vec<Track>, Option<Fault>) {
    let mut stream = Stream { sample_hz: USUAL_SAMPLE_HZ, ..Stream::default() };
    let fault = stream.parse(file).err();
    (stream.into_flux().decode(position), fault)
}

#[derive(Default)]
struct Stream {
    intervals: Vec<u32>,
    /// For each item or run of short intervals, its place in the stream and the intervals before it.
    landmarks: Vec<(usize, usize)>,
    /// The place in the stream of each index pulse. Places count all bytes outside side blocks.
    pulses: Vec<usize>,
    sample_hz: f64,
}

impl Stream {
    fn parse(&mut self, file: &[u8]) -> Result<(), Fault> {
        let mut cursor = Cursor::new(file, 0);
        let (mut side_bytes, mut carried) = (0, 0_u32);
        while self.intervals.len().max(self.landmarks.len()) < Flux::MAX_INTERVALS {
            self.landmarks.push((cursor.offset - side_bytes, self.intervals.len()));
            let start = cursor.offset;
            let first = cursor.byte("the stream")?;
            let first_new = self.intervals.len();
            match first {
                FIRST_SHORT_INTERVAL.. => {
                    let run = file[start..].iter().take(Flux::MAX_INTERVALS);
                    let length = run.take_while(|&&byte| byte >= FIRST_SHORT_INTERVAL).count();
                    self.intervals.extend(file[start..start + length].iter().map(|&byte| u32::from(byte)));
                    cursor.offset = start + length;
                }
                ..=LAST_HIGH_BYTE => {
                    self.intervals.push(be16(&[first, cursor.byte("an interval")?], 0) as u32)
                }
                LONG_INTERVAL => self.intervals.push(be16(cursor.take(2, "an interval")?, 0) as u32),
                OVERFLOW => carried = carried.saturating_add(1 << 16),
                SIDE_BLOCK => {
                    let kind = cursor.byte("a side block")?;
                    if kind == END_OF_FILE {
                        break;
                    }
                    let length = cursor.le16("a side block")?;
                    self.side_block(kind, cursor.take(length, "a side block")?, start)?;
                    side_bytes += cursor.offset - start;
                }
                _ => cursor.offset += usize::from(first - PADDING.start()),
            }
            if let Some(interval) = self.intervals.get_mut(first_new) {
                *interval = interval.saturating_add(std::mem::take(&mut carried));
            }
        }
        Ok(())
    }

    fn side_block(&mut self, kind: u8, payload: &[u8], start: usize) -> Result<(), Fault> {
        match (kind, payload.len()) {
            (INDEX, 4..) if self.pulses.len() < MAX_INDEXES => self.pulses.push(le32(payload, 0)),
            (END_OF_STREAM, 8..) if le32(payload, 4) != 0 => {
                fault!(start, "the capture ended with error {}", le32(payload, 4))
            }
            (SETTINGS, _) => {
                let text = String::from_utf8_lossy(payload);
                let stated =
                    text.split([',', '\0']).find_map(|pair| pair.trim().strip_prefix("sck=")?.parse().ok());
                self.sample_hz = stated.unwrap_or(self.sample_hz);
            }
            _ => {}
        }
        Ok(())
    }

    fn into_flux(mut self) -> Flux {
        let count_before = |&place: &usize| {
            let next = self.landmarks.partition_point(|landmark| landmark.0 <= place);
            let (landmark, count) = self.landmarks[next - 1];
            let limit = self.landmarks.get(next).map_or(self.intervals.len(), |landmark| landmark.1);
            limit.min(count.saturating_add(place - landmark))
        };
        let mut indexes: Vec<usize> = self.pulses.iter().map(count_before).collect();
        indexes.sort_unstable();
        // What comes before the first pulse is part of a revolution, and needless beside a whole one.
        if let [first, _, ..] = indexes[..] {
            self.intervals.drain(..first);
            indexes.iter_mut().for_each(|index| *index -= first);
        }
        Flux { intervals: self.intervals, indexes, tick_ns: (1e9 / self.sample_hz) as f32 }
    }
}
