//! Measuring a track by its sync marks, whose timings are known before anything is decoded.
//!
//! They show the encoding, the speed and the distortion. Noise has none, so it is refused at once.

use std::sync::LazyLock;

use super::shift::PeakShift;
use crate::disk::Encoding;

/// The runs of two cells that are matched ahead of a mark: two bytes of zeros.
const PREAMBLE: usize = 16;
/// The reversals that are matched in all.
const MATCHED: usize = PREAMBLE + 12;

/// What follows the preamble: two A1 bytes in MFM, and an ID mark or a data mark in FM. One more run
/// is given than is matched, since it shifts the last reversal.
const MARK_RUNS: [(Encoding, [u8; MATCHED - PREAMBLE]); 3] = [
    (Encoding::Mfm, [3, 4, 3, 4, 3, 2, 4, 3, 4, 3, 2, 3]),
    (Encoding::Fm, [1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 2]),
    (Encoding::Fm, [1, 1, 1, 2, 2, 2, 1, 2, 1, 1, 1, 1]),
];

/// With more jitter than this, in cells, no sector can be read.
const MOST_JITTER: f32 = 0.24;
/// A fit that needs a reversal to move by more than this, in cells, is to something else.
const MOST_DISTORTION: f32 = 0.55;

static TEMPLATES: LazyLock<[Template; 3]> =
    LazyLock::new(|| MARK_RUNS.map(|(encoding, runs)| Template::new(encoding, &runs)));

/// A sync mark passing the head once.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sync {
    /// The interval that ends in the first reversal that was matched.
    pub interval: usize,
    pub cell_ticks: f32,
    /// How late that reversal came, in cells, asymmetry aside.
    pub offset: f32,
    /// How late the reversals at the end of even intervals come, in cells. The others come as early.
    asymmetry: f32,
    peak_shift: f32,
}

/// What is known of one encoding on a track.
pub(super) struct Calibration {
    pub encoding: Encoding,
    pub cell_ticks: f32,
    pub shift: PeakShift,
    pub syncs: Vec<Sync>,
}

impl Calibration {
    /// One for each encoding that has marks on the track, the one with the most first.
    pub fn measure(intervals: &[u32]) -> Vec<Self> {
        let add = |time: &mut u32, &ticks: &u32| {
            *time = time.wrapping_add(ticks);
            Some(*time)
        };
        let times: Vec<u32> = intervals.iter().scan(0, add).collect();
        let mut found: Vec<Self> = Vec::new();
        for encoding in [Encoding::Mfm, Encoding::Fm] {
            let templates = TEMPLATES.iter().filter(|template| template.encoding == encoding);
            let mut syncs: Vec<Sync> = templates.flat_map(|template| template.find(&times)).collect();
            syncs.sort_by_key(|sync| sync.interval);
            syncs.dedup_by_key(|sync| sync.interval);
            // Data can look like a mark at another scale.
            const SPEED_RANGE: f32 = 0.3;
            let usual = median(syncs.iter().map(|sync| sync.cell_ticks));
            syncs.retain(|sync| (sync.cell_ticks / usual - 1.0).abs() < SPEED_RANGE);
            if syncs.len() > 1 {
                let cell_ticks = syncs.iter().map(|sync| sync.cell_ticks).sum::<f32>() / syncs.len() as f32;
                let shift =
                    PeakShift::of_strength(encoding, median(syncs.iter().map(|sync| sync.peak_shift)));
                found.push(Self { encoding, cell_ticks, shift, syncs });
            }
        }
        found.sort_by_key(|calibration| std::cmp::Reverse(calibration.syncs.len()));
        found
    }

    /// For a track whose marks have no preamble to speak of.
    pub fn nominal(encoding: Encoding, cell_ticks: f32) -> Self {
        Self { encoding, cell_ticks, shift: PeakShift::default(), syncs: Vec::new() }
    }

    /// `intervals` as a drive would have given them that reads both directions of reversal alike, unless
    /// this one did. A lost pulse swaps the directions, so each mark says which is late from there on.
    pub fn without_asymmetry(&self, intervals: &[u32]) -> Option<Vec<u32>> {
        /// Jitter alone makes marks seem this lopsided, in cells.
        const SLIGHT: f32 = 0.04;
        let amount = median(self.syncs.iter().map(|sync| sync.asymmetry.abs()));
        if amount < SLIGHT {
            return None;
        }
        let ticks = (amount * self.cell_ticks).round() as i32;
        let (mut syncs, mut last_delay) = (self.syncs.iter().peekable(), 0);
        let mut sign = syncs.peek()?.asymmetry.signum() as i32;
        let corrected = intervals.iter().enumerate().map(|(index, &interval)| {
            if let Some(sync) = syncs.next_if(|sync| sync.interval <= index) {
                sign = sync.asymmetry.signum() as i32;
            }
            let delay = if index % 2 == 0 { sign * ticks } else { -sign * ticks };
            interval.saturating_add_signed(std::mem::replace(&mut last_delay, delay) - delay)
        });
        Some(corrected.collect())
    }
}

/// The middle value, or 0 if there are none.
pub(super) fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}

/// One value for each matched reversal.
type Series = [f32; MATCHED];

/// A least-squares fit of the times of a mark's reversals.
struct Template {
    encoding: Encoding,
    /// What the times are a sum of: a start, the cells, asymmetry and peak shift.
    causes: [Series; 4],
    /// The dot product of the times with each of these is the amount of one cause.
    estimators: [Series; 4],
}

impl Template {
    fn new(encoding: Encoding, mark: &[u8]) -> Self {
        let run_after =
            |reversal: usize| reversal.checked_sub(PREAMBLE).map_or(2, |index| mark[index].into());
        let unit = PeakShift::of_strength(encoding, 1.0);
        let causes: [Series; 4] = [
            [1.0; MATCHED],
            std::array::from_fn(|reversal| (0..reversal).map(run_after).sum::<usize>() as f32),
            std::array::from_fn(|reversal| if reversal % 2 == 0 { 1.0 } else { -1.0 }),
            std::array::from_fn(|at| unit.between(run_after(at.saturating_sub(1)), run_after(at))),
        ];
        // An estimator is the part of its cause that no other can account for.
        let estimators = std::array::from_fn(|wanted| {
            let mut parts: Vec<Series> = Vec::new();
            for mut part in (1..=causes.len()).map(|step| causes[(wanted + step) % causes.len()]) {
                for known in &parts {
                    part = less(&part, dot(&part, known) / dot(known, known), known);
                }
                parts.push(part);
            }
            let own = parts[causes.len() - 1];
            own.map(|value| value / dot(&own, &own))
        });
        Self { encoding, causes, estimators }
    }

    fn find(&self, times: &[u32]) -> Vec<Sync> {
        /// No real track has this many in all its revolutions.
        const MOST: usize = 8192;
        /// Even, so that asymmetry cancels.
        const MARK: usize = 10;
        /// By how much the mark may be out of proportion to its preamble before a fit is worth trying.
        const TOLERANCE: f32 = 0.08;
        let cells = &self.causes[1];
        let proportion = (cells[PREAMBLE + MARK] - cells[PREAMBLE]) / cells[PREAMBLE];
        let is_in_proportion = |times: &[u32]| {
            let span = |from: usize, to: usize| times[to].wrapping_sub(times[from]).cast_signed() as f32;
            let (preamble, half) = (span(0, PREAMBLE), span(0, PREAMBLE / 2));
            ((span(PREAMBLE, PREAMBLE + MARK) - proportion * preamble).abs()
                < TOLERANCE * proportion * preamble)
                & ((2.0 * half - preamble).abs() < TOLERANCE * preamble)
        };
        // Testing a block at a time lets the compiler test several places at once.
        const BLOCK: usize = 32;
        let mut syncs = Vec::new();
        for (number, block) in times.array_windows::<{ BLOCK + MATCHED - 1 }>().step_by(BLOCK).enumerate() {
            let likely: [bool; BLOCK] = std::array::from_fn(|at| is_in_proportion(&block[at..]));
            if likely.contains(&true) && syncs.len() < MOST {
                let places = block.array_windows().enumerate().filter(|&(at, _)| likely[at]);
                syncs.extend(places.filter_map(|(at, times)| self.fit(number * BLOCK + at, times)));
            }
        }
        syncs
    }

    fn fit(&self, interval: usize, times: &[u32; MATCHED]) -> Option<Sync> {
        let mut errors: Series = times.map(|time| time.wrapping_sub(times[0]).cast_signed() as f32);
        let amounts = self.estimators.map(|estimator| dot(&errors, &estimator));
        for (amount, cause) in amounts.into_iter().zip(&self.causes) {
            errors = less(&errors, amount, cause);
        }
        let [_, cell_ticks, asymmetry, peak_shift] = amounts;
        let jitter = (dot(&errors, &errors) / (MATCHED - amounts.len()) as f32).sqrt();
        let is_mark = jitter < MOST_JITTER * cell_ticks
            && asymmetry.abs().max(peak_shift.abs()) < MOST_DISTORTION * cell_ticks;
        is_mark.then(|| Sync {
            interval,
            cell_ticks,
            offset: errors[0] / cell_ticks,
            asymmetry: if interval.is_multiple_of(2) { asymmetry } else { -asymmetry } / cell_ticks,
            peak_shift: peak_shift / cell_ticks,
        })
    }
}

fn dot(one: &Series, other: &Series) -> f32 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// `series` less `times` of `other`.
fn less(series: &Series, times: f32, other: &Series) -> Series {
    std::array::from_fn(|index| series[index] - times * other[index])
}
