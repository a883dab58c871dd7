//! Clock recovery: from the times between reversals to the cells that they fall in.

use std::ops::Range;

use super::Cells;
use super::calibrate::Sync;
use super::shift::PeakShift;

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
    const PLAIN: u32 = ONE / 100 * 30;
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

/// The nearest whole number, for up to four million. `f32::round` is a library call on most processors.
pub(super) fn rounded(value: f32) -> f32 {
    /// Floats of this size have no room for a fraction.
    const WHOLE: f32 = 1.5 * (1 << 23) as f32;
    value + WHOLE - WHOLE
}

fn within_speed_range(value: f32, nominal: f32) -> f32 {
    value.clamp(nominal * (1.0 - SPEED_RANGE), nominal * (1.0 + SPEED_RANGE))
}

/// How a phase-locked loop trades following the speed against ignoring jitter.
#[derive(Clone, Copy)]
pub(super) struct Damping {
    /// The share of each error by which the phase moves.
    pub phase_gain: f32,
    /// The share of each error by which the speed moves.
    pub speed_gain: f32,
    /// Each reversal is then measured against this many neighbours on either side, if any.
    pub smoothing: usize,
    /// The chance that it slips unseen within a field. The long run of the tests bears these out.
    pub slip_chance: f32,
    /// That chance holds only up to this [strain](Timeline::strain). A well-damped loop needs no such
    /// limit: it slips so slowly that it leaves a long stretch that cannot be read.
    pub most_strain: Option<f32>,
}

/// A flux reversal, placed against the recovered clock.
#[derive(Clone, Copy)]
pub(super) struct Reversal {
    pub cell: u32,
    /// How late it came, in cells.
    pub offset: f32,
    /// How much of that is peak shift.
    pub shift: f32,
}

/// Every reversal of a track, placed against the recovered clock.
pub(super) struct Timeline {
    pub reversals: Vec<Reversal>,
    /// The peak shift that they show.
    pub shift: PeakShift,
    pub damping: Damping,
    /// How far the loop itself missed each reversal, before any smoothing.
    loop_errors: Vec<f32>,
    /// For each silence that was cut short, the cell in which it ends and the cells left out up to there.
    cuts: Vec<(usize, u64)>,
}

impl Timeline {
    /// The loop expects `shift`, and starts afresh at each of `syncs` at which it has gone astray.
    pub fn recover(
        intervals: &[u32],
        nominal_ticks: f32,
        syncs: &[Sync],
        shift: &PeakShift,
        damping: &Damping,
    ) -> Self {
        const BLOCK: usize = 64;
        /// Reversals at random would be off by 0.25 cells on average.
        const LOCKED_ERROR: f32 = 0.21;

        let longest = (LONGEST_RUN * nominal_ticks) as u32;
        let uncut = intervals;
        let intervals: Vec<u32> = uncut.iter().map(|&ticks| ticks.min(longest)).collect();
        let speed = syncs.first().map_or(nominal_ticks, |first| first.cell_ticks).recip();
        let mut clock = Loop { speed, phase: 0.0, cell: 0, run: 0 };
        let mut reversals = Vec::with_capacity(intervals.len());
        let mut ahead = syncs.iter().peekable();

        while reversals.len() < intervals.len() && clock.cell as usize <= most_cells(&intervals) {
            let start = reversals.len();
            let end = ahead.peek().map_or(intervals.len(), |sync| sync.interval + 1).min(start + BLOCK);
            let (block, speed) = (&intervals[start..end], clock.speed);
            let error = match shift.is_slight() {
                true => clock.follow(block, damping, &mut reversals),
                false => clock.follow_shifted(block, shift, damping, &mut reversals),
            };
            // Noise says nothing of the speed.
            clock.speed = within_speed_range(
                if error < LOCKED_ERROR { clock.speed } else { speed },
                nominal_ticks.recip(),
            );
            if let Some(sync) = ahead.next_if(|sync| sync.interval + 1 == end) {
                clock.align_with(sync);
            }
        }
        let loop_errors = reversals.iter().map(|reversal| reversal.offset - reversal.shift).collect();
        if damping.smoothing > 0 {
            smooth(&mut reversals, &intervals, damping.smoothing);
        }
        let silences = uncut.iter().zip(&reversals).filter(|(ticks, _)| **ticks > longest);
        let cuts = silences.scan(0, |left_out, (ticks, end)| {
            *left_out += ((ticks - longest) as f32 / nominal_ticks) as u64;
            Some((end.cell as usize, *left_out))
        });
        let (cuts, shift) = (cuts.collect(), shift.learned_from(&reversals, syncs));
        Self { reversals, shift, damping: *damping, loop_errors, cuts }
    }

    /// The index of the first reversal at or after `cell`.
    pub fn index_of(&self, cell: usize) -> usize {
        self.reversals.partition_point(|reversal| (reversal.cell as usize) < cell)
    }

    /// How near the loop came to slipping within `cells`: the root mean square of its errors over its
    /// worst dozen reversals. A loop that lags behind a swing in speed can slip though the noise is low.
    pub fn strain(&self, cells: Range<usize>) -> f32 {
        const DOZEN: usize = 12;
        let errors = &self.loop_errors[self.index_of(cells.start)..self.index_of(cells.end)];
        let squares =
            errors.array_windows::<DOZEN>().map(|near| near.iter().map(|error| error * error).sum());
        (squares.fold(0.0, f32::max) / DOZEN as f32).sqrt()
    }

    /// The cells that have really passed the head at `cell`.
    pub fn turned_by(&self, cell: usize) -> u64 {
        let before = &self.cuts[..self.cuts.partition_point(|&(end, _)| end <= cell)];
        cell as u64 + before.last().map_or(0, |&(_, left_out)| left_out)
    }

    /// Each reversal in its nearest cell. `indexes` count the intervals to the end of each revolution.
    pub fn cells(&self, indexes: &[usize]) -> Cells {
        let nearest = |reversal: &Reversal| {
            let error = reversal.offset - reversal.shift;
            (reversal.cell as usize)
                .saturating_add_signed(isize::from(error > 0.5) - isize::from(error < -0.5))
        };
        let length = self.reversals.last().map_or(0, |last| last.cell as usize + 2);
        let mut cells = Cells::with_reversals(length, self.reversals.iter().map(nearest));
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
    /// The cells from the last reversal but one to the last.
    run: usize,
}

impl Loop {
    /// Places the reversals of `block`, and returns their mean error in cells.
    fn follow(&mut self, block: &[u32], damping: &Damping, reversals: &mut Vec<Reversal>) -> f32 {
        let (Self { mut speed, mut phase, mut cell, .. }, mut errors) = (*self, 0.0);
        let (kept, pull) = (1.0 - damping.phase_gain, speed * damping.speed_gain);
        reversals.extend(block.iter().map(|&ticks| {
            let elapsed = phase + ticks as f32 * speed;
            let run = rounded(elapsed);
            let offset = elapsed - run;
            cell += u32::from(run as u16);
            phase = kept * offset;
            speed -= pull * offset;
            errors += offset.abs();
            Reversal { cell, offset, shift: 0.0 }
        }));
        *self = Self { speed, phase, cell, ..*self };
        errors / block.len() as f32
    }

    /// The same under peak shift. A reversal's shift depends on the run that follows it, so it steers
    /// the loop one step late, and helps to choose that run.
    fn follow_shifted(
        &mut self,
        block: &[u32],
        shift: &PeakShift,
        damping: &Damping,
        reversals: &mut Vec<Reversal>,
    ) -> f32 {
        let mut errors = 0.0;
        for &ticks in block {
            let elapsed = self.phase + ticks as f32 * self.speed;
            let last_error = |run: u16| self.phase - shift.between(self.run, run.into());
            let misfit = |run: u16| {
                last_error(run).powi(2) + shift.least_error(run.into(), elapsed - f32::from(run)).powi(2)
            };
            let shorter = (elapsed as u16).min(u16::MAX - 1);
            let run = shorter + u16::from(misfit(shorter + 1) < misfit(shorter));
            let (error, offset) = (last_error(run), elapsed - f32::from(run));
            if let Some(last) = reversals.last_mut() {
                last.shift = self.phase - error;
            }
            self.cell += u32::from(run);
            self.run = run.into();
            self.phase = offset - damping.phase_gain * error;
            self.speed -= self.speed * damping.speed_gain * error;
            errors += error.abs();
            reversals.push(Reversal { cell: self.cell, offset, shift: 0.0 });
        }
        errors / block.len() as f32
    }

    /// Takes the speed and phase of a mark whose first reversal was the last, if its own are far from them.
    fn align_with(&mut self, sync: &Sync) {
        const SPEED_TOLERANCE: f32 = 0.015;
        const PHASE_TOLERANCE: f32 = 0.3;
        let astray = self.phase - sync.offset;
        if (self.speed * sync.cell_ticks - 1.0).abs() > SPEED_TOLERANCE
            || (astray - astray.round()).abs() > PHASE_TOLERANCE
        {
            (self.speed, self.phase) = (sync.cell_ticks.recip(), sync.offset + astray.round());
        }
    }
}

/// Measures each reversal against a line through its neighbours. A loop only looks back, and lags.
fn smooth(reversals: &mut [Reversal], intervals: &[u32], reach: usize) {
    let times = intervals.iter().scan(0.0, |time, &ticks| {
        *time += f64::from(ticks);
        Some(*time)
    });
    let times: Vec<f64> = times.take(reversals.len()).collect();
    let expected = |reversal: &Reversal| f64::from(reversal.cell) + f64::from(reversal.shift);
    let count = 2 * reach + 1;
    let share = (count as f64).recip();
    let (mut time_sum, mut cell_sum) = (0.0, 0.0);
    for last in 0..reversals.len() {
        time_sum += times[last];
        cell_sum += expected(&reversals[last]);
        let Some(first) = (last + 1).checked_sub(count) else { continue };
        let middle = first + reach;
        let speed = (expected(&reversals[last]) - expected(&reversals[first]))
            / (times[last] - times[first]).max(1.0);
        let place = cell_sum * share + (times[middle] - time_sum * share) * speed;
        reversals[middle].offset = ((place - f64::from(reversals[middle].cell)) as f32).clamp(-0.99, 0.99);
        time_sum -= times[first];
        cell_sum -= expected(&reversals[first]);
    }
}
