//! Simulated wear, and a tally of how the decoder fares under it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::f64::consts::TAU;

use fastrand::Rng;

use super::{ORIGIN, recording};
use crate::disk::tests::track;
use crate::disk::{Encoding, Track};
use crate::flux::{Cells, Flux, ibm};

const TICK_NS: f64 = 25.0;

thread_local! {
    /// The readings that would have been believed if they had passed their CRC, with the truth not among
    /// the rivals that would have given them away.
    static TRIED: RefCell<HashSet<Vec<u8>>> = RefCell::default();
}

pub fn note_try(field: Vec<u8>) {
    TRIED.with_borrow_mut(|tried| tried.insert(field));
}

/// What age and a tired drive do to a track.
#[derive(Debug, Clone, Copy)]
pub struct Wear {
    pub revolutions: usize,
    /// Differs in each revolution.
    pub jitter_ns: f64,
    /// Is the same in each revolution.
    pub repeating_ns: f64,
    /// How far a reversal moves that lies between the shortest run and the longest.
    pub peak_shift_ns: f64,
    /// How early and late alternate reversals come.
    pub asymmetry_ns: f64,
    /// Pairs of pulses that are lost, and that are added, at the same places in each revolution.
    pub missing: usize,
    pub spurious: usize,
    /// How far the speed swings, and how often in a revolution. A disk that squeals has hundreds of swings.
    pub wobble: f64,
    pub swings: u16,
    /// Stretches of 100 microseconds that are lost in each revolution.
    pub dropouts: usize,
    /// The drive fills each dropout with noise.
    pub noisy: bool,
    /// How much longer than nominal everything takes.
    pub stretch: f64,
    /// Where on the track the index pulse comes, as a fraction.
    pub index: f64,
}

/// The density and rate of a track, and the number and size of its sectors.
#[derive(Debug, Clone, Copy)]
pub struct Format(pub Encoding, pub u16, pub u8, pub usize);

pub const DOUBLE_DENSITY: Format = Format(Encoding::Mfm, 250, 9, 512);
pub const HIGH_DENSITY: Format = Format(Encoding::Mfm, 500, 18, 512);
pub const SINGLE_DENSITY: Format = Format(Encoding::Fm, 125, 10, 256);

#[derive(Debug, Default)]
pub struct Score {
    pub sectors: usize,
    pub sound: usize,
    /// Readings that only the CRC turned away, and that had enough wrong bits to pass it by chance.
    pub near_misses: usize,
}

impl Wear {
    pub const NONE: Self = Self {
        revolutions: 2,
        jitter_ns: 0.0,
        repeating_ns: 0.0,
        peak_shift_ns: 0.0,
        asymmetry_ns: 0.0,
        missing: 0,
        spurious: 0,
        wobble: 0.0,
        swings: 5,
        dropouts: 0,
        noisy: false,
        stretch: 1.0,
        index: 0.0,
    };

    /// The same wear on cells that are `ratio` times as long.
    pub fn scaled(self, ratio: f64) -> Self {
        Self {
            jitter_ns: ratio * self.jitter_ns,
            repeating_ns: ratio * self.repeating_ns,
            peak_shift_ns: ratio * self.peak_shift_ns,
            asymmetry_ns: ratio * self.asymmetry_ns,
            ..self
        }
    }

    pub fn flux(self, track: &Track, seed: u64) -> Flux {
        self.flux_of_cells(&recording(track).cells(), track.kbit_rate, seed)
    }

    pub fn flux_of_cells(self, cells: &Cells, kbit_rate: u16, seed: u64) -> Flux {
        const DROPOUT_NS: f64 = 100_000.0;
        let mut random = Rng::with_seed(seed);
        let cell_ns = 500_000.0 / f64::from(kbit_rate) * self.stretch;
        let recorded = self.recorded(cells, cell_ns, &mut random);
        let (length, phase) = (cells.len() as f64 * cell_ns, random.f64() * TAU);
        let mut flux = Flux { intervals: Vec::new(), indexes: Vec::new(), tick_ns: TICK_NS as f32 };
        let mut last = 0;
        for revolution in 0..self.revolutions {
            let mut angles: Vec<f64> =
                recorded.iter().map(|angle| angle + gaussian(&mut random) * self.jitter_ns).collect();
            for _ in 0..self.dropouts {
                let start = random.f64() * (length - DROPOUT_NS);
                angles.retain(|angle| !(start..start + DROPOUT_NS).contains(angle));
                let noise = if self.noisy { DROPOUT_NS / cell_ns / 2.0 } else { 0.0 };
                angles.extend((0..noise as usize).map(|_| start + random.f64() * DROPOUT_NS));
            }
            angles.sort_by(f64::total_cmp);
            for angle in angles {
                let swing = f64::from(self.swings) * TAU / length;
                let drift = self.wobble / swing * (phase.cos() - (phase + swing * angle).cos());
                let time =
                    (((revolution as f64 * length + angle + drift) / TICK_NS).round() as u32).max(last + 1);
                flux.intervals.push(time - last);
                last = time;
            }
            flux.indexes.push(flux.intervals.len());
        }
        flux
    }

    /// The time of each reversal after the index, with the faults that repeat.
    fn recorded(self, cells: &Cells, cell_ns: f64, random: &mut Rng) -> Vec<f64> {
        let first = (cells.len() as f64 * self.index) as usize;
        let places: Vec<usize> =
            (0..cells.len()).filter(|cell| cells.get((first + cell) % cells.len())).collect();
        let shortest = places.array_windows().map(|[one, next]| next - one).min().unwrap_or(1);
        // A neighbour pushes with the inverse square of its distance.
        let push = |run: usize| ((shortest as f64 / run as f64).powi(2) - 0.25) / 0.75;
        let mut angles: Vec<f64> = (0..places.len())
            .map(|index| {
                let shift = match places.get(index.wrapping_sub(1)).zip(places.get(index + 1)) {
                    Some((last, next)) => push(places[index] - last) - push(next - places[index]),
                    None => 0.0,
                };
                let asymmetry = if index % 2 == 0 { self.asymmetry_ns } else { -self.asymmetry_ns };
                (places[index] + 1) as f64 * cell_ns
                    + shift * self.peak_shift_ns
                    + asymmetry
                    + gaussian(random) * self.repeating_ns
            })
            .collect();
        for _ in 0..self.missing {
            let index = random.usize(..angles.len() - 1);
            angles.drain(index..index + 2);
        }
        for _ in 0..self.spurious {
            let start = random.f64() * (cells.len() - 1) as f64 * cell_ns;
            angles.extend([start, start + random.f64() * cell_ns]);
        }
        angles
    }

    /// How many of nine sectors a track come back sound, over `tracks` tracks. None may be wrong.
    pub fn sound_sectors(self, tracks: u64) -> usize {
        self.score(DOUBLE_DENSITY, 0..tracks).sound
    }

    /// Decodes a track of random data for each seed. No sector may be wrong.
    pub fn score(
        self,
        Format(encoding, kbit_rate, count, size): Format,
        seeds: std::ops::Range<u64>,
    ) -> Score {
        /// The CRC catches any three wrong bits.
        const ALWAYS_CAUGHT: u32 = 3;
        let mut score = Score::default();
        for seed in seeds {
            let original = Track { kbit_rate, ..track(seed, ORIGIN, encoding, count, size) };
            score.sectors += usize::from(count);
            score.sound += count_sound(&self.flux(&original, seed).decode(ORIGIN), &original);
            let fields =
                original.sectors.iter().map(|own| ibm::field(encoding, ibm::DATA_MARK, &own.data, true));
            let fields: Vec<Vec<u8>> = fields.collect();
            let is_far = |tried: &&Vec<u8>| {
                let wrong_bits = |own: &Vec<u8>| {
                    own.iter().zip(*tried).map(|(own, read)| (own ^ read).count_ones()).sum::<u32>()
                };
                tried.len() > ibm::ID_FIELD_LEN
                    && ibm::is_data_mark(tried[0])
                    && fields.iter().all(|own| wrong_bits(own) > ALWAYS_CAUGHT)
            };
            score.near_misses += TRIED.take().iter().filter(is_far).count();
        }
        score
    }
}

/// The sound sectors in `decoded`, each of which must be one of `original`.
pub fn count_sound(decoded: &[Track], original: &Track) -> usize {
    let sound = || decoded.iter().flat_map(|track| &track.sectors).filter(|sector| sector.status.is_sound());
    for sector in sound() {
        assert!(
            original.sectors.iter().any(|own| own.id == sector.id && own.data == sector.data),
            "{:?} is wrong",
            sector.id
        );
    }
    sound().count()
}

fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}
