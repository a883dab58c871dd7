//! The codec against known values and itself, and the decoder against simulated wear.

use std::f64::consts::TAU;

use proptest::prelude::*;

use super::record::{Drive, Recording};
use super::*;
use crate::disk::tests::{any_track, seeded, track};
use crate::disk::{Encoding, Position, Status, Track};

const ORIGIN: Position = Position { cylinder: 0, head: 0 };
pub const TICK_NS: f64 = 25.0;

fn recording(track: &Track) -> Recording {
    Recording::new(track, Drive::for_tracks(std::slice::from_ref(track)))
}

/// What age and a tired drive do to a track, differently in each revolution.
#[derive(Debug, Clone, Copy)]
pub struct Wear {
    revolutions: usize,
    jitter_ns: f64,
    /// How far the speed swings.
    wobble: f64,
    /// Stretches of 100 microseconds that are lost in each revolution.
    dropouts: usize,
    /// The drive fills each dropout with noise.
    noisy: bool,
    /// How much longer than nominal everything takes.
    stretch: f64,
    /// Where on the track the index pulse comes, as a fraction.
    index: f64,
}

impl Wear {
    pub const NONE: Self = Self {
        revolutions: 2,
        jitter_ns: 0.0,
        wobble: 0.0,
        dropouts: 0,
        noisy: false,
        stretch: 1.0,
        index: 0.0,
    };

    pub fn flux(self, track: &Track, seed: u64) -> Flux {
        self.flux_of_cells(&recording(track).cells(), track.kbit_rate, seed)
    }

    fn flux_of_cells(self, cells: &Cells, kbit_rate: u16, seed: u64) -> Flux {
        const DROPOUT_NS: f64 = 100_000.0;
        let mut random = fastrand::Rng::with_seed(seed);
        let cell_ns = 500_000.0 / f64::from(kbit_rate) * self.stretch;
        let (length, first) = (cells.len() as f64 * cell_ns, (cells.len() as f64 * self.index) as usize);
        let phase = random.f64() * TAU;
        let mut flux = Flux { intervals: Vec::new(), indexes: Vec::new(), tick_ns: TICK_NS as f32 };
        let mut last = 0;
        for revolution in 0..self.revolutions {
            let holes: Vec<f64> = (0..self.dropouts).map(|_| random.f64() * length).collect();
            for cell in 0..cells.len() {
                let angle = (cell + 1) as f64 * cell_ns;
                let is_lost = holes.iter().any(|&hole| (hole..hole + DROPOUT_NS).contains(&angle));
                if !(if is_lost {
                    self.noisy && random.bool()
                } else {
                    cells.get((first + cell) % cells.len())
                }) {
                    continue;
                }
                let gaussian = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
                let jitter = gaussian * if is_lost { cell_ns } else { self.jitter_ns };
                let swing = 5.0 * TAU / length;
                let drift = self.wobble / swing * (phase.cos() - (phase + swing * angle).cos());
                let time = (((revolution as f64 * length + angle + drift + jitter) / TICK_NS).round() as u32)
                    .max(last + 1);
                flux.intervals.push(time - last);
                last = time;
            }
            flux.indexes.push(flux.intervals.len());
        }
        flux
    }

    /// How many of nine sectors a track come back sound, over `tracks` tracks. None may be wrong.
    fn sound_sectors(self, tracks: u64) -> usize {
        let read = |seed| {
            let original = track(seed, ORIGIN, Encoding::Mfm, 9, 512);
            let sectors =
                self.flux(&original, seed).decode(ORIGIN).map(|track| track.sectors).unwrap_or_default();
            let sound: Vec<_> = sectors.iter().filter(|sector| sector.status.is_sound()).collect();
            for sector in &sound {
                assert!(
                    original.sectors.iter().any(|own| own.id == sector.id && own.data == sector.data),
                    "seed {seed}"
                );
            }
            sound.len()
        };
        (0..tracks).map(read).sum()
    }
}

#[test]
fn marks_and_crcs_are_the_standard_ones() {
    assert_eq!(ibm::field(Encoding::Mfm, ibm::ID_MARK, &[0, 0, 1, 2], true)[5..], [0xCA, 0x6F]);
    assert_eq!(ibm::field(Encoding::Fm, ibm::ID_MARK, &[0, 0, 1, 0], true)[5..], [0xD2, 0xC3]);
    for (encoding, expected) in [(Encoding::Mfm, [0x4489, 0x5554]), (Encoding::Fm, [0xAAAA, 0xF57E])] {
        let recording = recording(&track(0, ORIGIN, encoding, 1, 256));
        let (cells, mark) = (recording.cells(), recording.id_marks[0]);
        assert_eq!([mark - 1, mark].map(|byte| cells.byte_cells(16 * byte)), expected);
    }
}

#[test]
fn standard_formats_get_their_own_drive() {
    use Encoding::{Fm, Mfm};
    for (encoding, count, size, kbit_rate, rpm) in [
        (Fm, 10, 256, 125, 300),
        (Fm, 26, 128, 250, 360),
        (Mfm, 11, 512, 250, 300),
        (Mfm, 18, 256, 250, 300),
        (Mfm, 15, 512, 500, 360),
        (Mfm, 8, 1024, 500, 360),
        (Mfm, 18, 512, 500, 300),
        (Mfm, 21, 512, 500, 300),
        (Mfm, 36, 512, 1000, 300),
    ] {
        let tracks = [track(0, ORIGIN, encoding, count, size)];
        let drive = Drive::for_tracks(&tracks);
        assert_eq!((drive.rate(encoding), drive.rpm), (kbit_rate, rpm), "{count} of {size}");
        assert_eq!(
            Recording::new(&tracks[0], drive).bytes.len(),
            drive.track_len(encoding),
            "{count} of {size}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_track_comes_back_from_its_cells(original in any_track(ORIGIN)) {
        let decoded = bitstream::decode(&recording(&original).cells(), ORIGIN, original.kbit_rate);
        prop_assert_eq!(decoded, Some(original));
    }

    #[test]
    fn any_track_comes_back_from_its_flux(original in any_track(ORIGIN)) {
        prop_assert_eq!(Wear::NONE.flux(&original, 0).decode(ORIGIN), Some(original));
    }

    #[test]
    fn noise_gives_no_sector(seed: u64, longest in 1..70_000_u32, tick_ns in 0.0..500_f32) {
        let mut random = fastrand::Rng::with_seed(seed);
        let intervals = std::iter::repeat_with(|| random.u32(0..=longest % 400) + longest * u32::from(random.u8(..) == 0));
        let flux = Flux { intervals: intervals.take(3000).collect(), indexes: vec![0, 1500, 1500, 9999], tick_ns };
        prop_assert_eq!(flux.decode(ORIGIN), None);
    }
}

#[test]
fn rate_and_density_are_found() {
    use Encoding::{Fm, Mfm};
    for (encoding, count, recorded, stretch, seen) in [
        (Mfm, 9, 250, 1.08, 250),
        (Mfm, 9, 250, 300.0 / 360.0, 300),
        (Mfm, 15, 500, 1.2, 500),
        (Mfm, 18, 500, 0.95, 500),
        (Mfm, 36, 1000, 1.0, 1000),
        (Fm, 5, 125, 300.0 / 360.0, 150),
        (Fm, 8, 250, 1.0, 250),
    ] {
        let original = Track { kbit_rate: recorded, ..track(3, ORIGIN, encoding, count, 512) };
        let wear = Wear { stretch, jitter_ns: 20_000.0 / f64::from(recorded), wobble: 0.02, ..Wear::NONE };
        assert_eq!(wear.flux(&original, 1).decode(ORIGIN), Some(Track { kbit_rate: seen, ..original }));
    }
}

#[test]
fn a_bitstream_at_another_rate_is_taken_as_flux() {
    let original = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    let (cells, mut bits) = (recording(&original).cells(), Cells::default());
    (0..cells.len()).filter(|&at| cells.get(at)).for_each(|at| bits.set(at * 18 / 5));
    assert_eq!(bitstream::decode(&bits, ORIGIN, 900), None);
    assert_eq!(bitstream::decode_at_any_rate(&bits, ORIGIN, 900), Some(original));
}

#[test]
fn a_sector_across_the_index_is_read_from_one_revolution() {
    assert_eq!(Wear { revolutions: 1, index: 0.37, ..Wear::NONE }.sound_sectors(1), 9);
}

#[test]
fn revolutions_together_read_what_none_does_alone() {
    let wear = Wear { jitter_ns: 300.0, wobble: 0.03, ..Wear::NONE };
    assert!(wear.sound_sectors(4) >= 35);
    let decoded = wear.flux(&track(0, ORIGIN, Encoding::Mfm, 9, 512), 0).decode(ORIGIN).unwrap();
    assert!(decoded.sectors.iter().filter(|sector| sector.status == Status::Reconstructed).count() > 5);
    assert_eq!(Wear { revolutions: 5, jitter_ns: 400.0, ..wear }.sound_sectors(1), 9);
}

#[test]
fn worn_single_density_is_reconstructed_too() {
    let original = track(1, ORIGIN, Encoding::Fm, 10, 256);
    let wear = Wear { revolutions: 3, jitter_ns: 620.0, wobble: 0.03, ..Wear::NONE };
    let decoded = wear.flux(&original, 1).decode(ORIGIN).unwrap();
    assert!(decoded.sectors.iter().any(|sector| sector.status == Status::Reconstructed));
    for (sector, own) in decoded.sectors.iter().zip(&original.sectors) {
        assert!(sector.status.is_sound() && sector.data == own.data, "{:?}", sector.id);
    }
}

#[test]
fn revolutions_fill_each_others_dropouts() {
    for noisy in [false, true] {
        let wear = Wear { revolutions: 3, jitter_ns: 150.0, wobble: 0.05, dropouts: 20, noisy, ..Wear::NONE };
        let sound = wear.sound_sectors(3);
        assert!(sound >= 25, "{sound} of 27 with noise {noisy}");
    }
}

#[test]
fn hopeless_wear_gives_no_wrong_sector() {
    for jitter_ns in [420.0, 520.0] {
        assert!(
            Wear { jitter_ns, wobble: 0.08, dropouts: 5, noisy: true, ..Wear::NONE }.sound_sectors(2) < 18
        );
    }
}

/// `cells` without the reversals in `lost`.
fn without(cells: &Cells, lost: impl Fn(usize) -> bool) -> Cells {
    let mut kept = Cells::default();
    (0..cells.len()).for_each(|at| kept.push((cells.get(at) && !lost(at)).into(), 1));
    kept
}

#[test]
fn data_is_never_paired_with_another_sectors_id() {
    let original = track(1, ORIGIN, Encoding::Mfm, 3, 128);
    let recording = recording(&original);
    // From the data mark of the first sector to the ID of the second, so that what is left reads ID 1, data 2.
    let lost = 16 * (recording.id_marks[0] + 20)..16 * (recording.id_marks[1] + 10);
    let cells = without(&recording.cells(), |at| lost.contains(&at));
    for decoded in
        [bitstream::decode(&cells, ORIGIN, 250), Wear::NONE.flux_of_cells(&cells, 250, 0).decode(ORIGIN)]
    {
        let found: Vec<_> =
            decoded.unwrap().sectors.iter().map(|sector| (sector.id.number, sector.status)).collect();
        assert_eq!(found, [(1, Status::Missing), (3, Status::Good)]);
    }
}

#[test]
fn a_right_crc_is_not_enough_for_bits_that_were_never_read() {
    let mut original = track(1, ORIGIN, Encoding::Mfm, 1, 512);
    original.sectors[0].data.fill(0);
    let recording = recording(&original);
    // Silence reads as zeros, which is what was there.
    let lost = 16 * (recording.id_marks[0] + 200)..16 * (recording.id_marks[0] + 204);
    let cells = without(&recording.cells(), |at| lost.contains(&at));
    for decoded in
        [bitstream::decode(&cells, ORIGIN, 250), Wear::NONE.flux_of_cells(&cells, 250, 0).decode(ORIGIN)]
    {
        assert_eq!(decoded.unwrap().sectors[0].status, Status::BadCrc);
    }
}

#[test]
fn a_track_image_stored_in_a_sector_is_only_data() {
    let inner = recording(&track(2, Position { cylinder: 9, head: 0 }, Encoding::Mfm, 2, 128));
    let mut original = track(1, ORIGIN, Encoding::Mfm, 2, 1024);
    original.sectors[0].data = inner.bytes[..1024].to_vec();
    let decoded = Wear { jitter_ns: 300.0, ..Wear::NONE }.flux(&original, 0).decode(ORIGIN).unwrap();
    assert_eq!(decoded.sectors.len(), 2);
}

#[test]
fn revolutions_that_are_both_good_and_differ_are_bad() {
    let mut first = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    // With one sector bad, the second revolution is read too.
    first.sectors[8].status = Status::BadCrc;
    let mut second = first.clone();
    second.sectors[2].data[0] ^= 1;
    let once = Wear { revolutions: 1, ..Wear::NONE };
    let mut flux = once.flux(&first, 0);
    flux.intervals.extend(once.flux(&second, 0).intervals);
    let statuses: Vec<_> = flux.decode(ORIGIN).unwrap().sectors.iter().map(|sector| sector.status).collect();
    assert_eq!(statuses[1..4], [Status::Good, Status::BadCrc, Status::Good]);
}

/// The wear at which readings start to fail is where a wrong one could pass.
#[test]
#[ignore = "takes minutes; run it with --release after any change to the decoder"]
fn no_wrong_sector_passes_in_a_long_run() {
    const TRACKS: u64 = 500;
    for (revolutions, jitters) in [(1, [200.0, 260.0, 290.0]), (2, [200.0, 340.0, 400.0])] {
        for jitter_ns in jitters {
            for (wobble, dropouts, noisy) in [(0.03, 0, false), (0.1, 5, false), (0.05, 10, true)] {
                let wear = Wear { revolutions, jitter_ns, wobble, dropouts, noisy, ..Wear::NONE };
                println!("{} of {} sound: {wear:?}", wear.sound_sectors(TRACKS), 9 * TRACKS);
            }
        }
    }
}
