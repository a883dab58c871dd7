//! The pulses of one field, averaged over the revolutions that read it.
//!
//! Jitter differs from one revolution to the next and the recording does not, so averaging narrows it.

use std::ops::Range;

use super::clock::{Reversal, Timeline};
use super::ibm::CELLS_PER_BYTE;
use crate::disk::Encoding;

/// The most cells by which a clock is expected to slip in a dropout.
const MAX_SLIP: usize = 32;
/// A reading that loses the signal more often than this has nothing to add after that.
const MAX_PIECES: usize = 24;

/// A reversal, as one or more revolutions saw it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pulse {
    /// In cells from the start of the mark.
    pub place: f32,
    /// How much of that the clock took for peak shift.
    pub shift: f32,
    /// How many revolutions had it.
    pub seen: u8,
    /// How many had a signal there, and no such pulse.
    pub missed: u8,
}

/// A stretch in which one revolution kept the signal.
struct Piece {
    span: Range<f32>,
    pulses: Vec<Pulse>,
}

/// What one revolution says of a field.
pub(super) struct Reading(Vec<Piece>);

impl Reading {
    /// Reads `length` bytes from the mark at `at`, and a little more.
    pub fn new(timeline: &Timeline, encoding: Encoding, at: usize, length: usize) -> Self {
        let end = at + (length + 1) * CELLS_PER_BYTE + MAX_SLIP;
        let pulse = |reversal: &Reversal| Pulse {
            place: (reversal.cell as usize - at) as f32 + reversal.offset,
            shift: reversal.shift,
            seen: 1,
            missed: 0,
        };
        let reversals = &timeline.reversals[timeline.index_of(at)..timeline.index_of(end)];
        let all: Vec<Pulse> = reversals.iter().map(pulse).collect();
        let piece = |range: Range<usize>| {
            let pulses = all.get(range).filter(|pulses| pulses.len() > 1)?.to_vec();
            Some(Piece { span: pulses[0].place..pulses[pulses.len() - 1].place, pulses })
        };
        Self(with_signal(&all, encoding).into_iter().filter_map(piece).take(MAX_PIECES).collect())
    }

    /// Whether it has a signal as far as the last of `length` bytes.
    pub fn reaches(&self, length: usize) -> bool {
        self.0.last().is_some_and(|piece| piece.span.end >= ((length - 1) * CELLS_PER_BYTE) as f32)
    }
}

/// The longest silence, in cells, that counts as a few lost pulses and not as a loss of the signal.
pub(super) fn longest_gap(encoding: Encoding) -> usize {
    match encoding {
        Encoding::Fm => 6,
        Encoding::Mfm => 10,
    }
}

/// The stretches of `pulses` between silence and noise, which is impossible intervals close together.
fn with_signal(pulses: &[Pulse], encoding: Encoding) -> Vec<Range<usize>> {
    /// Counted in pulses.
    const CLOSE_TOGETHER: usize = 12;
    const MARGIN: usize = 4;
    /// A spurious pair of pulses makes up to three.
    const ODDITIES_IN_NOISE: usize = 4;
    let possible = match encoding {
        Encoding::Fm => 0.4..2.6,
        Encoding::Mfm => 1.1..4.9,
    };
    let interval = |end: usize| pulses[end].place - pulses[end - 1].place;
    let oddities: Vec<usize> = (1..pulses.len()).filter(|&end| !possible.contains(&interval(end))).collect();
    let (mut stretches, mut start) = (Vec::new(), 0);
    for cluster in oddities.chunk_by(|one, next| next - one < CLOSE_TOGETHER) {
        if cluster.len() >= ODDITIES_IN_NOISE {
            stretches.push(start..cluster[0].saturating_sub(MARGIN));
            start = cluster[cluster.len() - 1] + MARGIN;
            continue;
        }
        for &end in cluster.iter().filter(|&&end| interval(end) > longest_gap(encoding) as f32 + 0.5) {
            stretches.push(start..end);
            start = end;
        }
    }
    stretches.push(start..pulses.len());
    stretches
}

/// The pulses that `readings` have between them. One that lost the signal is lined up again with the others.
pub(super) fn average(readings: &[&Reading], encoding: Encoding) -> Vec<Pulse> {
    let of_reading = |number: usize| readings[number].0.iter().enumerate().map(move |piece| (number, piece));
    let mut pieces: Vec<_> = (0..readings.len()).flat_map(of_reading).collect();
    pieces.sort_by(|(_, (_, one)), (_, (_, other))| one.span.start.total_cmp(&other.span.start));

    let (mut pulses, mut spans, mut slips) = (Vec::new(), Vec::new(), vec![0.0; readings.len()]);
    for (number, (position, piece)) in pieces {
        if position > 0 {
            slips[number] = slip(piece, slips[number], &pulses);
        }
        let by = slips[number];
        let moved = piece.pulses.iter().map(|pulse| Pulse { place: pulse.place + by, ..*pulse });
        pulses = merged(&pulses, moved, encoding);
        spans.push(piece.span.start + by..piece.span.end + by);
    }
    for pulse in pulses.iter_mut().filter(|pulse| usize::from(pulse.seen) < readings.len()) {
        let heard = spans.iter().filter(|span| span.contains(&pulse.place)).count();
        pulse.missed = (heard as u8).saturating_sub(pulse.seen);
    }
    pulses
}

/// Both lists in one, in which pulses that lie close together are averaged.
fn merged(known: &[Pulse], new: impl Iterator<Item = Pulse>, encoding: Encoding) -> Vec<Pulse> {
    let reach = match encoding {
        Encoding::Fm => 0.8,
        Encoding::Mfm => 1.2,
    };
    let (mut all, mut rest) = (Vec::with_capacity(known.len().max(new.size_hint().0) + 16), known);
    for pulse in new {
        while let [first, others @ ..] = rest
            && first.place < pulse.place - reach
        {
            all.push(*first);
            rest = others;
        }
        match rest {
            [same, others @ ..] if same.place < pulse.place + reach => {
                let share = f32::from(same.seen + 1).recip();
                all.push(Pulse {
                    place: same.place + share * (pulse.place - same.place),
                    shift: same.shift + share * (pulse.shift - same.shift),
                    seen: same.seen + 1,
                    missed: 0,
                });
                rest = others;
            }
            _ => all.push(pulse),
        }
    }
    all.extend(rest);
    all
}

/// The cells by which `piece` must move to match `known`. With nothing to go by, it is as `before`.
fn slip(piece: &Piece, before: f32, known: &[Pulse]) -> f32 {
    const FEWEST_IN_COMMON: usize = 24;
    const MOST_COMPARED: usize = 1000;
    /// Jitter alone stays below this.
    const IN_STEP: f32 = 0.12;
    /// A fill pattern matches at many slips, so the smallest is taken that comes this near the best.
    const NEARLY: f32 = 1.3;
    let end = known.last().map_or(0.0, |last| last.place);
    let common = piece.pulses.partition_point(|pulse| pulse.place + before < end).min(MOST_COMPARED);
    let mismatch = |by: f32| {
        let mut next = known.partition_point(|pulse| pulse.place < piece.span.start + by - 1.0);
        let misses = piece.pulses[..common].iter().map(|pulse| {
            let miss =
                |index: usize| known.get(index).map_or(f32::MAX, |own| (own.place - pulse.place - by).abs());
            while miss(next + 1) <= miss(next) && next < known.len() {
                next += 1;
            }
            miss(next).min(1.0).powi(2)
        });
        misses.sum::<f32>() / common as f32
    };
    if common < FEWEST_IN_COMMON || mismatch(before) < IN_STEP {
        return before;
    }
    let slips = (0..=MAX_SLIP).flat_map(|step| [before + step as f32, before - step as f32]);
    let scored: Vec<(f32, f32)> = slips.map(|by| (mismatch(by), by)).collect();
    let best = scored.iter().map(|scored| scored.0).fold(f32::MAX, f32::min);
    scored.iter().find(|scored| scored.0 <= best * NEARLY + 0.01).map_or(before, |scored| scored.1)
}
