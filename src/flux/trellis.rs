//! The likeliest bits of a field, and their rivals, given the places of its pulses.
//!
//! Each path puts every pulse in a cell, obeys the clock rule, and expects the track's peak shift. A
//! cost is the negative logarithm of a likelihood. The CRC plays no part here.

use super::calibrate::median;
use super::clock::rounded;
use super::ibm::{CELLS_PER_BYTE, MarkPattern};
use super::pulses::{Pulse, longest_gap};
use super::shift::PeakShift;
use crate::disk::Encoding;

/// A path that costs this much more than the best is given up.
const HOPELESS: f32 = 10.0;
/// What a pulse costs that no jitter explains, a spurious one, and a silence where some were lost.
const OUTLIER: f32 = 11.0;
const SPURIOUS: f32 = 16.0;
const LOST: f32 = 16.0;
/// What it costs to go against one revolution that saw a pulse, or one that did not.
const OUTVOTED: f32 = 6.0;
const MOST_PATHS: usize = 32;
/// Once a field has this many times the odds against it, all that is left to do is a best guess.
const UNREADABLE: f32 = 1e4;
/// The cells that a path remembers, less room for one more gap.
const MOST_OPEN_CELLS: usize = u128::BITS as usize - CELLS_PER_BYTE;
/// Every second cell, from the second on.
const ODD_CELLS: u128 = u128::MAX / 3 * 2;

/// Another way to read one short stretch of a field.
pub(super) struct Rival {
    /// How likely it is, beside the best way.
    pub odds: f32,
    /// The bits that it has otherwise.
    pub flips: Vec<usize>,
    /// Whether it makes up a data pulse that was never read.
    pub is_guess: bool,
}

/// What the timings say of a field.
pub(super) struct Decoding {
    /// The likeliest bytes, from the mark to the CRC.
    pub bytes: Vec<u8>,
    /// The rivals of each stretch that has any. Stretches are independent of each other.
    pub close_calls: Vec<Vec<Rival>>,
    /// The sum of the odds of all ways to read the field, listed or not. It is infinite if a part was not read.
    pub total_odds: f32,
    /// How many pulses are taken as spurious, and how many silences as lost pulses.
    pub faults: usize,
}

#[derive(Clone, Copy)]
struct Path {
    /// The cell of its last pulse, the run ahead of that, and how late in the cell the pulse came.
    cell: usize,
    run: usize,
    offset: f32,
    /// That of all pulses but the last, whose shift depends on the next run.
    cost: f32,
    /// The same, with the least that the last pulse can cost.
    bound: f32,
    /// Its reversals since the paths last agreed, the first cell in the lowest bit.
    reversals: u128,
    faults: usize,
    is_guess: bool,
}

pub(super) fn decode(pulses: &[Pulse], encoding: Encoding, shift: &PeakShift, length: usize) -> Decoding {
    // All marks are alike up to here, and have a run of two cells to this data pulse.
    let cell = 2 * MarkPattern::SHARED_BITS - 1;
    let mut bytes = vec![0; length];
    bytes[0] = !(u8::MAX >> MarkPattern::SHARED_BITS);
    let start =
        Path { cell, run: 2, offset: 0.0, cost: 0.0, bound: 0.0, reversals: 0, faults: 0, is_guess: false };
    let mut trellis = Trellis {
        encoding,
        shift,
        paths: vec![start],
        spare: Vec::new(),
        origin: cell - 1,
        decoding: Decoding { bytes, close_calls: Vec::new(), total_odds: 1.0, faults: 0 },
    };
    let shortest = shortest_run(encoding) as f32;
    let pulses = &pulses[pulses.partition_point(|pulse| pulse.place < cell as f32 + shortest / 2.0)..];
    let end = length * CELLS_PER_BYTE;
    for (index, (pulse, precision)) in pulses.iter().zip(precisions(pulses)).enumerate() {
        // Where two pulses are too close, a path that drops the first pays before one that drops the second.
        let is_crowded = pulses.get(index + 1).is_some_and(|next| next.place - pulse.place < 0.75 * shortest);
        if is_crowded || !trellis.take_if_plain(pulse, precision) {
            trellis.branch(pulse, precision, if is_crowded { HOPELESS + SPURIOUS } else { HOPELESS });
        }
        if trellis.paths[0].cell > end {
            break;
        }
    }
    trellis.settle();
    if trellis.paths[0].cell + 1 < end {
        trellis.decoding.total_odds = f32::INFINITY;
    }
    trellis.decoding
}

fn shortest_run(encoding: Encoding) -> usize {
    if encoding == Encoding::Fm { 1 } else { 2 }
}

/// For each pulse, what the square of its error costs. That is measured on the field itself, so it
/// covers noise that repeats in every revolution, and a damaged patch is judged by its own.
fn precisions(pulses: &[Pulse]) -> impl Iterator<Item = f32> {
    const BLOCK: usize = 16;
    /// No clock is trusted to place a pulse better than this, in cells.
    const LEAST_JITTER: f32 = 0.05;
    /// A patch is noisier than the rest if its variance is this many times theirs.
    const PATCH_RATIO: f32 = 1.7;
    /// The clock was fitted to these same pulses, which makes them look better than they are.
    const ALLOWANCE: f32 = 1.15;
    let square = |pulse: &Pulse| {
        let place = pulse.place - pulse.shift;
        (place - rounded(place)).powi(2)
    };
    let blocks: Vec<f32> = pulses
        .chunks(BLOCK)
        .map(|block| block.iter().map(square).sum::<f32>() / block.len() as f32)
        .collect();
    let around = |block: usize| {
        let near = &blocks[block.saturating_sub(1)..blocks.len().min(block + 2)];
        near.iter().sum::<f32>() / near.len() as f32
    };
    let local: Vec<f32> = (0..blocks.len()).map(around).collect();
    let usual = median(local.iter().copied()).max(LEAST_JITTER * LEAST_JITTER);
    let most_seen = f32::from(pulses.iter().map(|pulse| pulse.seen).max().unwrap_or(1));
    pulses.chunks(BLOCK).zip(local).flat_map(move |(block, local)| {
        let per_revolution =
            0.5 / ALLOWANCE / most_seen / if local > PATCH_RATIO * usual { local } else { usual };
        block.iter().map(move |pulse| per_revolution * f32::from(pulse.seen))
    })
}

/// Gaussian, but with the heavy tail that real media have.
fn cost_of(error: f32, precision: f32) -> f32 {
    const OUTLIER_PRECISION: f32 = 4.0;
    let (as_jitter, as_outlier) = (precision * error * error, OUTLIER + OUTLIER_PRECISION * error * error);
    if as_jitter < as_outlier { as_jitter } else { as_outlier }
}

struct Trellis<'a> {
    encoding: Encoding,
    shift: &'a PeakShift,
    /// The best first.
    paths: Vec<Path>,
    spare: Vec<Path>,
    /// The clock cell from which [`Path::reversals`] counts.
    origin: usize,
    decoding: Decoding,
}

impl Trellis<'_> {
    fn is_legal(&self, from: usize, run: usize) -> bool {
        let is_data = from % 2 == 1;
        match self.encoding {
            Encoding::Fm => run == 1 || run == 2 && !is_data,
            Encoding::Mfm => run == 2 || run == 3 || run == 4 && is_data,
        }
    }

    /// `path`, with `pulse` in `cell`.
    fn extended(&self, path: &Path, pulse: &Pulse, cell: usize, precision: f32) -> Path {
        let (run, offset) = (cell.saturating_sub(path.cell), pulse.place - cell as u32 as f32);
        let cost = path.cost + cost_of(path.offset - self.shift.between(path.run, run), precision);
        let bound = cost + cost_of(self.shift.least_error(run, offset), precision);
        Path { cell, run, offset, cost, bound, ..*path }
    }

    /// Takes a pulse that leaves no doubt, as most do.
    fn take_if_plain(&mut self, pulse: &Pulse, precision: f32) -> bool {
        let [path] = &self.paths[..] else { return false };
        let near = (pulse.place + 0.5) as u32 as usize;
        let far = 2 * (pulse.place as u32 as usize) + 1 - near;
        let [near, far] = [near, far].map(|cell| self.extended(path, pulse, cell, precision));
        let is_plain = self.is_legal(path.cell, near.run)
            & (pulse.missed == 0)
            & (near.bound - path.bound < SPURIOUS - HOPELESS)
            & (!self.is_legal(path.cell, far.run) | (far.bound - near.bound > HOPELESS));
        if is_plain {
            self.paths[0] = Path { cost: 0.0, bound: near.bound - near.cost, ..near };
            self.record(near.cell);
            self.origin = near.cell & !1;
        }
        is_plain
    }

    /// Goes on from each path in every way, and keeps those within `beam` of the best.
    fn branch(&mut self, pulse: &Pulse, precision: f32, beam: f32) {
        let mut next = std::mem::take(&mut self.spare);
        let outvoting = |revolutions: u8| (OUTVOTED * f32::from(revolutions)).min(SPURIOUS);
        let dropping = if pulse.missed == 0 { SPURIOUS } else { outvoting(pulse.seen) };
        let earlier = pulse.place as usize;
        if earlier > self.paths[0].cell + longest_gap(self.encoding) {
            self.skip_to(pulse);
            return;
        }
        for path in &self.paths {
            let faults = path.faults + usize::from(pulse.missed == 0);
            next.push(Path { faults, ..path.dearer(dropping) });
            for cell in [earlier, earlier + 1].into_iter().filter(|&cell| cell > path.cell) {
                let mut taken = self.extended(path, pulse, cell, precision).dearer(outvoting(pulse.missed));
                taken.reversals |= 1 << (cell - self.origin);
                if self.is_legal(path.cell, taken.run) {
                    next.push(taken);
                } else if taken.run <= longest_gap(self.encoding) {
                    self.fill(path.cell, Path { faults: taken.faults + 1, ..taken.dearer(LOST) }, &mut next);
                }
            }
        }
        let is_unreadable = self.decoding.total_odds > UNREADABLE;
        let (beam, most) = if is_unreadable { (beam / 4.0, 3) } else { (beam, MOST_PATHS) };
        let best = next.iter().map(|path| path.bound).fold(f32::MAX, f32::min);
        next.retain(|path| path.bound <= best + beam);
        next.sort_by(|one, other| one.bound.total_cmp(&other.bound));
        if next.len() > most {
            self.decoding.total_odds *=
                1.0 + next.drain(most..).map(|path| (best - path.bound).exp()).sum::<f32>();
        }
        self.spare = std::mem::replace(&mut self.paths, next);
        self.spare.clear();
        let first = self.paths[0];
        if self.paths.iter().all(|path| path.goes_on_like(&first)) || earlier > self.origin + MOST_OPEN_CELLS
        {
            self.settle();
        }
    }

    /// Adds `path` with each legal way to fill the silence from `from` to its last pulse.
    fn fill(&self, from: usize, path: Path, paths: &mut Vec<Path>) {
        /// Of readings that are otherwise equal, the one that makes up no data comes first.
        const GUESS: f32 = 0.01;
        for cell in (from + 1..=path.cell).filter(|&cell| self.is_legal(from, cell - from)) {
            let filled = Path { reversals: path.reversals | 1 << (cell - self.origin), ..path };
            match (cell == path.cell, cell % 2 == 1) {
                (true, _) => paths.push(filled),
                (false, true) => self.fill(cell, Path { is_guess: true, ..filled.dearer(GUESS) }, paths),
                (false, false) => self.fill(cell, filled, paths),
            }
        }
    }

    /// Starts afresh behind a stretch that no revolution read.
    fn skip_to(&mut self, pulse: &Pulse) {
        self.settle();
        if self.paths[0].cell + 1 < self.decoding.bytes.len() * CELLS_PER_BYTE {
            self.decoding.total_odds = f32::INFINITY;
        }
        let cell = (pulse.place + 0.5) as usize;
        self.paths[0] = Path { cell, offset: 0.0, ..self.paths[0] };
        self.record(cell);
        self.origin = cell & !1;
    }

    /// Takes the best path as far as it goes, and sets the others down as its rivals.
    fn settle(&mut self) {
        let (best, bit_count) = (self.paths[0], self.decoding.bytes.len() * 8);
        let is_last = best.cell >= 2 * bit_count;
        let (mut rivals, mut all_odds, mut own_odds) = (Vec::<Rival>::new(), 1.0, 1.0);
        for path in &self.paths[1..] {
            let odds = (best.bound - path.bound).exp();
            let flips = self.data_bits(path.reversals ^ best.reversals).filter(|&bit| bit < bit_count);
            let flips: Vec<usize> = flips.collect();
            all_odds += odds;
            if !is_last && !path.goes_on_like(&best) {
                continue;
            }
            match rivals.iter_mut().find(|known| known.flips == flips) {
                Some(known) => known.odds += odds,
                None if flips.is_empty() => own_odds += odds,
                None => rivals.push(Rival { odds, flips, is_guess: path.is_guess }),
            }
        }
        rivals.iter_mut().for_each(|rival| rival.odds /= own_odds);
        if !rivals.is_empty() && self.decoding.total_odds <= UNREADABLE {
            self.decoding.close_calls.push(rivals);
        }
        self.decoding.total_odds *= if best.is_guess { f32::INFINITY } else { all_odds / own_odds };
        self.decoding.faults += best.faults;
        for bit in self.data_bits(best.reversals) {
            self.record(2 * bit + 1);
        }
        self.origin = best.cell & !1;
        self.paths.truncate(1);
        self.paths[0] = Path {
            cost: 0.0,
            bound: best.bound - best.cost,
            reversals: 0,
            faults: 0,
            is_guess: false,
            ..best
        };
    }

    /// The bits of the field whose data cells are among `reversals`.
    fn data_bits(&self, reversals: u128) -> impl Iterator<Item = usize> + use<> {
        let origin = self.origin;
        let rests =
            std::iter::successors(Some(reversals & ODD_CELLS), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| (origin + rest.trailing_zeros() as usize) / 2)
    }

    /// Sets down a reversal, which is a bit of 1 if it is in a data cell.
    fn record(&mut self, cell: usize) {
        if let Some(byte) = self.decoding.bytes.get_mut(cell / CELLS_PER_BYTE) {
            *byte |= ((cell % 2) as u8) << (7 - cell / 2 % 8);
        }
    }
}

impl Path {
    fn dearer(self, by: f32) -> Self {
        Self { cost: self.cost + by, bound: self.bound + by, ..self }
    }

    /// Whether all that follows costs both the same.
    fn goes_on_like(&self, other: &Self) -> bool {
        (self.cell, self.run, self.offset) == (other.cell, other.run, other.offset)
    }
}
