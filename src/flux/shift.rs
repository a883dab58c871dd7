//! Peak shift: neighbouring reversals push each other apart, the more so the closer they are.

use super::calibrate::Sync;
use super::clock::Reversal;
use crate::disk::Encoding;

/// The longest run between two reversals that the clock rule allows, in cells.
pub(super) const LONGEST_LEGAL_RUN: usize = 4;

/// How late a reversal comes, in cells, for each length of the runs before and after it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct PeakShift {
    table: [[f32; LONGEST_LEGAL_RUN + 1]; LONGEST_LEGAL_RUN + 1],
    /// For each run before, the least and the most over the runs that can follow.
    bounds: [(f32, f32); LONGEST_LEGAL_RUN + 1],
}

impl PeakShift {
    /// The usual shape, in which a reversal between the shortest run and the longest moves by `cells`.
    pub fn of_strength(encoding: Encoding, cells: f32) -> Self {
        let push = match encoding {
            Encoding::Fm => [1.0, 1.0, 0.0, 0.0, 0.0],
            Encoding::Mfm => [1.0, 1.0, 1.0, 0.3, 0.0],
        };
        Self::new(push.map(|before| push.map(|after| cells * (before - after))))
    }

    fn new(table: [[f32; LONGEST_LEGAL_RUN + 1]; LONGEST_LEGAL_RUN + 1]) -> Self {
        let bounds = table.map(|row| {
            row.into_iter()
                .fold((f32::MAX, f32::MIN), |(least, most), shift| (least.min(shift), most.max(shift)))
        });
        Self { table, bounds }
    }

    /// This, corrected by where the reversals behind each of `syncs` really came. The rest of the track
    /// may be noise, or in another density. A clock that has lost its lock teaches nothing, and would
    /// mislead the next.
    pub fn learned_from(&self, reversals: &[Reversal], syncs: &[Sync]) -> Self {
        /// A pattern that is seen this often counts as much as what was assumed before.
        const PRIOR_WEIGHT: f32 = 50.0;
        /// The smallest sector has about this many.
        const BEHIND_A_MARK: usize = 700;
        const ENOUGH_MARKS: usize = 32;
        /// The scatter, in cells, that is left if a clock is out of lock for a third of the time.
        const MOST_SCATTER: f32 = 0.17;
        let (mut squares, mut seen) = (0.0, 0.0);
        let mut sums = [[(0.0, PRIOR_WEIGHT); LONGEST_LEGAL_RUN + 1]; LONGEST_LEGAL_RUN + 1];
        let behind = |sync: &Sync| {
            reversals.get(sync.interval..).unwrap_or_default().array_windows().take(BEHIND_A_MARK)
        };
        for [last, this, next] in syncs.iter().take(ENOUGH_MARKS).flat_map(behind) {
            let (before, after) = ((this.cell - last.cell) as usize, (next.cell - this.cell) as usize);
            if let Some((sum, count)) = sums.get_mut(before).and_then(|row| row.get_mut(after)) {
                let error = this.offset - self.table[before][after];
                (*sum, *count) = (*sum + error, *count + 1.0);
                (squares, seen) = (squares + error * error, seen + 1.0);
            }
        }
        let mut table = self.table;
        for (shift, (sum, count)) in table.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *shift += sum / count;
            squares -= sum * sum / count;
        }
        if squares > seen * MOST_SCATTER.powi(2) { *self } else { Self::new(table) }
    }

    pub fn between(&self, before: usize, after: usize) -> f32 {
        self.table[before.min(LONGEST_LEGAL_RUN)][after.min(LONGEST_LEGAL_RUN)]
    }

    /// How far `offset` is from any shift that a reversal can have after a run of `before`.
    pub fn least_error(&self, before: usize, offset: f32) -> f32 {
        let (least, most) = self.bounds[before.min(LONGEST_LEGAL_RUN)];
        (least - offset).max(offset - most).max(0.0)
    }

    /// Whether it is too small to move a reversal near the edge of its cell.
    pub fn is_slight(&self) -> bool {
        const SLIGHT: f32 = 0.08;
        self.table.as_flattened().iter().all(|shift| shift.abs() < SLIGHT)
    }
}
