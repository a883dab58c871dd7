//! Clock recovery: from the times between reversals to the cells that they fall in.

use std::{f32::consts::TAU, sync::LazyLock};

use super::Cells;

/// How far the speed may stray from nominal, as a fraction.
const SPEED_RANGE: f32 = 0.16;
/// A longer silence is cut to this many cells: still too far to pair an ID with data across it.
const LONGEST_RUN: f32 = 1500.0;

/// Where a stream ends, so that long silences cannot make much work out of a small file.
fn most_cells(intervals: &[u32]) -> usize {
    const DENSEST_REVOLUTION: usize = 400_000;
    DENSEST_REVOLUTION + 8 * intervals.len()
}

/// Rounds each interval of one revolution on its own, which is quick and suits a clean capture.
///
/// One wrong guess shifts all that follows and leaves the CRC to chance, so every interval that is
/// not plainly a whole number of cells is set down as a doubt.
pub(super) fn round_intervals(revolution: &[u32], nominal_ticks: f32) -> Cells {
    const BLOCK: usize = 128;
    /// One cell, in fixed point.
    const ONE: u32 = 1 << 20;
    const PLAIN: u32 = ONE / 100 * 35;
    const SPEED_GAIN: f32 = 0.5;

    let mut cells = Cells::default();
    let mut cell_ticks = nominal_ticks;
    let longest = (LONGEST_RUN * nominal_ticks) as u32;
    for block in revolution.chunks(BLOCK) {
        let scale = (ONE as f32 / cell_ticks) as u32;
        let measure = |ticks: u32| {
            let length = ticks.min(longest) * scale;
            let run = ((length + ONE / 2) / ONE).max(1);
            (run, length.abs_diff(run * ONE) > PLAIN)
        };
        let runs = &mut [0; BLOCK][..block.len()];
        let mut any_doubt = false;
        for (run, &ticks) in runs.iter_mut().zip(block) {
            let doubtful;
            (*run, doubtful) = measure(ticks);
            any_doubt |= doubtful;
        }
        let start = cells.len();
        cells.push_runs(runs);
        if any_doubt {
            let mut end = start;
            for (run, doubtful) in block.iter().map(|&ticks| measure(ticks)) {
                cells.doubts.extend(doubtful.then_some(end));
                end += run as usize;
            }
        }
        let ticks: u32 = block.iter().map(|&ticks| ticks.min(longest)).sum();
        cell_ticks += SPEED_GAIN * (ticks as f32 / (cells.len() - start) as f32 - cell_ticks);
        cell_ticks = within_speed_range(cell_ticks, nominal_ticks);
        if cells.len() > most_cells(revolution) {
            break;
        }
    }
    cells
}

fn within_speed_range(value: f32, nominal: f32) -> f32 {
    value.clamp(nominal * (1.0 - SPEED_RANGE), nominal * (1.0 + SPEED_RANGE))
}

/// How a phase-locked loop trades following the speed against ignoring jitter.
pub(super) struct Damping {
    /// The share of each error by which the phase moves.
    pub phase_gain: f32,
    /// The share of each error by which the speed moves.
    pub speed_gain: f32,
    /// Each reversal is then measured against this many neighbours on either side, if any.
    pub smoothing: usize,
}

/// A flux reversal, placed against the recovered clock.
#[derive(Clone, Copy)]
pub(super) struct Reversal {
    pub cell: u32,
    /// How late it came, in cells.
    pub offset: f32,
}

/// Every reversal of a track, placed against the recovered clock.
pub(super) struct Timeline {
    pub reversals: Vec<Reversal>,
    /// The mean length of a cell where the loop held its lock.
    pub cell_ticks: f32,
}

impl Timeline {
    pub fn recover(intervals: &[u32], nominal_ticks: f32, damping: &Damping) -> Self {
        const BLOCK: usize = 128;
        /// Reversals at random would be off by 0.25 cells on average.
        const LOCKED_ERROR: f32 = 0.2;
        /// Searching is slow and on blank disk it is futile, so it pauses for up to this many blocks.
        const LONGEST_PAUSE: usize = 8;

        let longest = (LONGEST_RUN * nominal_ticks) as u32;
        let intervals: Vec<u32> = intervals.iter().map(|&ticks| ticks.min(longest)).collect();
        let nominal_speed = nominal_ticks.recip();
        let mut clock = Loop { speed: nominal_speed, phase: 0.0, cell: 0 };
        let mut reversals = Vec::with_capacity(intervals.len());
        let (mut locked_speeds, mut locked_blocks) = (nominal_speed, 1.0);
        let (mut pause, mut next_search) = (0, 0);

        for (number, block) in intervals.chunks(BLOCK).enumerate() {
            let (before, kept) = (clock, reversals.len());
            if clock.follow(block, damping, &mut reversals) < LOCKED_ERROR {
                locked_speeds += clock.speed;
                locked_blocks += 1.0;
            } else if number >= next_search {
                if let Some((speed, phase)) = search(block, nominal_speed) {
                    // The phase nearest to the old one keeps the count of cells.
                    clock = Loop { speed, phase: phase + (before.phase - phase).round(), ..before };
                    reversals.truncate(kept);
                    clock.follow(block, damping, &mut reversals);
                    pause = 0;
                } else {
                    pause = LONGEST_PAUSE.min(pause + 1);
                }
                next_search = number + pause;
            }
            clock.speed = within_speed_range(clock.speed, nominal_speed);
            if clock.cell as usize > most_cells(&intervals) {
                break;
            }
        }
        if damping.smoothing > 0 {
            smooth(&mut reversals, &intervals, damping.smoothing);
        }
        Self { reversals, cell_ticks: locked_blocks / locked_speeds }
    }

    /// Each reversal in its nearest cell. `indexes` count the intervals to the end of each revolution.
    pub fn cells(&self, indexes: &[usize]) -> Cells {
        let mut cells = Cells::default();
        for reversal in &self.reversals {
            let shift = isize::from(reversal.offset > 0.5) - isize::from(reversal.offset < -0.5);
            cells.set((reversal.cell as usize).saturating_add_signed(shift));
        }
        let last_reversals = indexes.iter().filter_map(|index| self.reversals.get(index.checked_sub(1)?));
        cells.indexes = last_reversals.map(|reversal| reversal.cell as usize).collect();
        cells
    }
}

/// A phase-locked loop.
#[derive(Clone, Copy)]
struct Loop {
    /// Cells per tick.
    speed: f32,
    /// How far past the middle of `cell` the last reversal is held to be.
    phase: f32,
    cell: u32,
}

impl Loop {
    /// Places the reversals of `block`, and returns their mean error in cells.
    fn follow(&mut self, block: &[u32], damping: &Damping, reversals: &mut Vec<Reversal>) -> f32 {
        let mut errors = 0.0;
        reversals.extend(block.iter().map(|&ticks| {
            let elapsed = self.phase + ticks as f32 * self.speed;
            let run = (elapsed + 0.5) as u16;
            let offset = elapsed - f32::from(run);
            self.cell += u32::from(run);
            self.phase = offset * (1.0 - damping.phase_gain);
            self.speed -= self.speed * damping.speed_gain * offset;
            errors += offset.abs();
            Reversal { cell: self.cell, offset }
        }));
        errors / block.len() as f32
    }
}

/// The speed and starting phase at which the reversals of `block` line up best, if they do at all.
///
/// A well-damped loop cannot pull in from far off. This finds the peak of the spectrum instead.
fn search(block: &[u32], nominal_speed: f32) -> Option<(f32, f32)> {
    const STEPS: i32 = 160;
    /// Noise reaches about 0.2, a perfect signal 1.
    const COHERENT: f32 = 0.3;
    const ANGLES: usize = 64;
    static UNIT_CIRCLE: LazyLock<[(f32, f32); ANGLES]> =
        LazyLock::new(|| std::array::from_fn(|step| (TAU * (step as f32 + 0.5) / ANGLES as f32).sin_cos()));

    let circle = &*UNIT_CIRCLE;
    let spectrum = (-STEPS..=STEPS).map(|step| {
        let speed = nominal_speed * (1.0 + SPEED_RANGE * step as f32 / STEPS as f32);
        // One cell is one turn, and one turn is the whole range of a u32.
        let turn_per_tick = (speed * u32::MAX as f32) as u32;
        let (mut turn, mut sines, mut cosines) = (0_u32, 0.0, 0.0);
        for &ticks in block {
            turn = turn.wrapping_add(ticks.wrapping_mul(turn_per_tick));
            let (sine, cosine) = circle[(turn >> (u32::BITS - ANGLES.ilog2())) as usize];
            sines += sine;
            cosines += cosine;
        }
        (sines * sines + cosines * cosines, speed, sines, cosines)
    });
    let (power, speed, sines, cosines) = spectrum.max_by(|one, other| f32::total_cmp(&one.0, &other.0))?;
    (power.sqrt() > COHERENT * block.len() as f32).then(|| (speed, -sines.atan2(cosines) / TAU))
}

/// Measures each reversal against a line through its neighbours. A loop only looks back, and lags.
fn smooth(reversals: &mut [Reversal], intervals: &[u32], reach: usize) {
    let times = intervals.iter().scan(0.0, |time, &ticks| {
        *time += f64::from(ticks);
        Some(*time)
    });
    let times: Vec<f64> = times.take(reversals.len()).collect();
    let count = 2 * reach + 1;
    let (mut time_sum, mut cell_sum) = (0.0, 0.0);
    for last in 0..reversals.len() {
        time_sum += times[last];
        cell_sum += f64::from(reversals[last].cell);
        let Some(first) = (last + 1).checked_sub(count) else { continue };
        let middle = first + reach;
        let speed =
            f64::from(reversals[last].cell - reversals[first].cell) / (times[last] - times[first]).max(1.0);
        let place = (cell_sum + (times[middle] * count as f64 - time_sum) * speed) / count as f64;
        reversals[middle].offset = ((place - f64::from(reversals[middle].cell)) as f32).clamp(-0.99, 0.99);
        time_sum -= times[first];
        cell_sum -= f64::from(reversals[first].cell);
    }
}
