//! Reading one track from its flux: quickly where it is clean, and with every means where it is not.

use std::ops::RangeInclusive;

use super::calibrate::Calibration;
use super::clock::{Damping, Timeline, round_intervals};
use super::combine::combine;
use super::tally::Tally;
use crate::disk::{Encoding, Position, Track};

/// The times between the flux reversals of one track.
#[derive(Debug, Clone)]
pub(crate) struct Flux {
    /// In ticks, from an index pulse on.
    pub intervals: Vec<u32>,
    /// How many intervals have passed at the end of each revolution, in rising order.
    pub indexes: Vec<usize>,
    pub tick_ns: f32,
}

/// A way in which a track may be recorded, as the capturing drive sees it.
struct Mode {
    encoding: Encoding,
    cell_ns: f32,
    kbit_rate: u16,
}

const fn mode(encoding: Encoding, cell_ns: f32, kbit_rate: u16) -> Mode {
    Mode { encoding, cell_ns, kbit_rate }
}

/// The standard rates, and what they become when a disk for 300 rpm turns at 360 or the reverse.
const MODES: &[Mode] = &[
    mode(Encoding::Mfm, 2000.0, 250),
    mode(Encoding::Mfm, 1000.0, 500),
    mode(Encoding::Mfm, 1667.0, 300),
    mode(Encoding::Mfm, 500.0, 1000),
    mode(Encoding::Mfm, 1200.0, 500),
    mode(Encoding::Mfm, 833.0, 500),
    mode(Encoding::Mfm, 2400.0, 250),
    mode(Encoding::Fm, 4000.0, 125),
    mode(Encoding::Fm, 2000.0, 250),
    mode(Encoding::Fm, 3333.0, 150),
    mode(Encoding::Fm, 2400.0, 250),
];

/// How many of the likeliest modes are tried in the quick pass.
const MODES_TRIED: usize = 2;

/// The clocks for a worn track, in the order tried. No one setting suits both jitter and uneven speed.
const CLOCKS: &[Damping] = &[
    Damping { phase_gain: 0.1, speed_gain: 0.0012, smoothing: 24, slip_chance: 0.003, most_strain: None },
    Damping {
        phase_gain: 0.22,
        speed_gain: 0.005,
        smoothing: 10,
        slip_chance: 0.01,
        most_strain: Some(0.31),
    },
    Damping { phase_gain: 0.05, speed_gain: 0.0004, smoothing: 40, slip_chance: 0.003, most_strain: None },
    Damping { phase_gain: 0.6, speed_gain: 0.02, smoothing: 0, slip_chance: 0.025, most_strain: Some(0.26) },
];

/// With a cell of fewer or more ticks than this, the capture's clock cannot be what it claims.
const CELL_TICKS: RangeInclusive<f32> = 1.9..=10_000.0;

impl Flux {
    /// The most intervals of a track that are worth keeping: some 20 revolutions of the densest disk.
    pub const MAX_INTERVALS: usize = 4 << 20;

    /// The sectors in each density that the track has. There are none if it is blank or not in IBM format.
    pub fn decode(mut self, position: Position) -> Vec<Track> {
        let is_repeated = self.close_the_circle();
        let mut quick = self.likely_modes().into_iter().find_map(|mode| self.read_quickly(mode));
        if let Some((tally, cell_ticks, _)) = quick.take_if(|(_, _, is_whole)| *is_whole) {
            return vec![self.track(position, tally, cell_ticks)];
        }
        let mut calibrations = Calibration::measure(&self.intervals);
        calibrations.retain(|calibration| CELL_TICKS.contains(&calibration.cell_ticks));
        if let Some((tally, cell_ticks, _)) = &quick
            && calibrations.iter().all(|calibration| calibration.encoding != tally.encoding)
        {
            calibrations.push(Calibration::nominal(tally.encoding, *cell_ticks));
        }
        let mut tallies = Vec::new();
        for calibration in calibrations {
            let begun = quick.take_if(|(tally, ..)| tally.encoding == calibration.encoding);
            let mut tally = begun.map_or_else(|| Tally::new(calibration.encoding), |(tally, ..)| tally);
            self.read_with_care(&calibration, is_repeated, &mut tally);
            tallies.push((tally, calibration.cell_ticks));
        }
        // The bytes of an MFM sector can spell an FM one.
        if let [one, other] = &mut tallies[..] {
            let (fm, mfm) = if one.0.encoding == Encoding::Fm { (one, other) } else { (other, one) };
            fm.0.forget_those_inside(&mfm.0, fm.1 / mfm.1);
        }
        tallies.retain(|(tally, _)| !tally.is_empty());
        tallies.into_iter().map(|(tally, cell_ticks)| self.track(position, tally, cell_ticks)).collect()
    }

    /// The track, at the standard rate that is nearest to its own.
    fn track(&self, position: Position, tally: Tally, cell_ticks: f32) -> Track {
        let misfit = |mode: &&Mode| (mode.cell_ns / (cell_ticks * self.tick_ns)).ln().abs();
        let alike = MODES.iter().filter(|mode| mode.encoding == tally.encoding);
        let nearest = alike.min_by(|one, other| misfit(one).total_cmp(&misfit(other)));
        let kbit_rate = nearest.map_or(Track::UNKNOWN_RATE, |mode| mode.kbit_rate);
        Track::new(position, tally.encoding, kbit_rate, tally.into_sectors())
    }

    /// Repeats a lone revolution, so that a sector across the index can be read. Says whether it did.
    fn close_the_circle(&mut self) -> bool {
        let length = self.intervals.len();
        self.indexes.retain(|index| (1..=length).contains(index));
        let is_lone = self.indexes == [length];
        if is_lone {
            self.intervals.extend_from_within(..);
        }
        if self.indexes.last() != Some(&self.intervals.len()) {
            self.indexes.push(self.intervals.len());
        }
        is_lone
    }

    /// The modes in which most intervals are of a legal length, the best fit first.
    fn likely_modes(&self) -> Vec<&'static Mode> {
        const SAMPLES: usize = 512;
        // An odd step does not fall in with the period of a fill pattern.
        let step = (self.intervals.len() / SAMPLES) | 1;
        let sample: Vec<f32> = self.intervals.iter().step_by(step).map(|&ticks| ticks as f32).collect();
        /// One run in this many must be of a legal length. Much of a worn track can be noise.
        const ONE_LEGAL_IN: usize = 3;
        let fit = |mode: &Mode| {
            let legal = match mode.encoding {
                Encoding::Fm => 0.6..2.5,
                Encoding::Mfm => 1.5..4.6,
            };
            let speed = self.tick_ns / mode.cell_ns;
            let runs = sample.iter().map(|ticks| ticks * speed).filter(|run| legal.contains(run));
            let misses = runs.map(|run| (run - f32::from((run + 0.5) as u8)).abs());
            let (count, fit) =
                misses.fold((0, 0.0), |(count, fit), miss| (count + 1, fit + 1.0 - 2.0 * miss));
            (ONE_LEGAL_IN * count > sample.len() && CELL_TICKS.contains(&speed.recip())).then_some(fit)
        };
        let mut fits: Vec<(f32, &Mode)> = MODES.iter().filter_map(|mode| Some((fit(mode)?, mode))).collect();
        fits.sort_by(|one, other| other.0.total_cmp(&one.0));
        fits.into_iter().take(MODES_TRIED).map(|(_, mode)| mode).collect()
    }

    /// What the first revolution gives with no clock to recover: the sectors, the true length of a
    /// cell, and whether that is all.
    fn read_quickly(&self, mode: &Mode) -> Option<(Tally, f32, bool)> {
        let revolution = &self.intervals[..self.indexes[0]];
        let cells = round_intervals(revolution, mode.cell_ns / self.tick_ns);
        let mut tally = Tally::new(mode.encoding);
        // Where doubts are not rare, other intervals may lie so far off that they seem plain.
        const INTERVALS_PER_DOUBT: usize = 200;
        if cells.doubts.len() > revolution.len() / INTERVALS_PER_DOUBT {
            tally.read_unverified(&cells);
        } else {
            tally.read(&cells, 0);
        }
        let ticks: u64 = revolution.iter().map(|&ticks| u64::from(ticks)).sum();
        let is_whole = tally.is_whole(&cells);
        (!tally.is_empty()).then_some((tally, ticks as f32 / cells.len() as f32, is_whole))
    }

    fn read_with_care(&self, calibration: &Calibration, is_repeated: bool, tally: &mut Tally) {
        let symmetrical = calibration.without_asymmetry(&self.intervals);
        let intervals = symmetrical.as_deref().unwrap_or(&self.intervals);
        let mut shift = calibration.shift;
        for damping in CLOCKS {
            let timeline =
                Timeline::recover(intervals, calibration.cell_ticks, &calibration.syncs, &shift, damping);
            let cells = timeline.cells(&self.indexes);
            tally.read_unverified(&cells);
            combine(&timeline, &cells, is_repeated, tally);
            if tally.is_whole(&cells) {
                break;
            }
            shift = timeline.shift;
        }
    }
}
