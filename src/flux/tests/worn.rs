//! The decoder against faults that repeat in each revolution.

use super::wear::{DOUBLE_DENSITY, Format, HIGH_DENSITY, SINGLE_DENSITY, Score, Wear};
use super::{ORIGIN, recording};
use crate::disk::tests::track;
use crate::disk::{Encoding, Status};

const READ: Wear = Wear { jitter_ns: 80.0, wobble: 0.01, ..Wear::NONE };
const SHIFTED_AND_NOISY: Wear = Wear { peak_shift_ns: 500.0, repeating_ns: 170.0, jitter_ns: 90.0, ..READ };

/// The wear is given for double density, and scaled to the cells of `format`.
fn score(wear: Wear, format: Format, seeds: std::ops::Range<u64>) -> Score {
    wear.scaled(250.0 / f64::from(format.1)).score(format, seeds)
}

#[test]
fn asymmetry_and_peak_shift_are_undone_in_every_density() {
    for format in [DOUBLE_DENSITY, HIGH_DENSITY, SINGLE_DENSITY] {
        for wear in [
            Wear { asymmetry_ns: 600.0, ..READ },
            Wear { peak_shift_ns: 700.0, ..READ },
            Wear { peak_shift_ns: 900.0, ..READ },
            Wear { peak_shift_ns: -400.0, asymmetry_ns: 300.0, ..READ },
        ] {
            let Score { sectors, sound, .. } = score(wear, format, 0..2);
            assert_eq!(sound, sectors, "{format:?} {wear:?}");
        }
    }
}

#[test]
fn nine_sectors_in_ten_survive_peak_shift_with_noise_that_repeats() {
    for format in [DOUBLE_DENSITY, HIGH_DENSITY, SINGLE_DENSITY] {
        let Score { sectors, sound, .. } = score(SHIFTED_AND_NOISY, format, 0..8);
        assert!(10 * sound >= 9 * sectors, "{format:?}: {sound} of {sectors}");
    }
}

#[test]
fn the_fast_flutter_of_a_squealing_disk_is_followed() {
    for format in [DOUBLE_DENSITY, SINGLE_DENSITY] {
        for (wobble, swings) in [(0.02, 100), (0.05, 1000), (0.1, 200)] {
            let Score { sectors, sound, .. } = score(Wear { wobble, swings, ..READ }, format, 0..1);
            assert_eq!(sound, sectors, "{format:?}: {swings} swings of {wobble}");
        }
    }
}

/// Flutter with noise makes a nimble clock slip, which the timings of one revolution do not show.
#[test]
fn readings_in_which_the_clock_may_have_slipped_are_not_left_to_the_crc() {
    for revolutions in [1, 2] {
        let noise = Wear { revolutions, jitter_ns: 200.0, repeating_ns: 100.0, ..READ };
        let score = score(Wear { wobble: 0.08, swings: 200, ..noise }, SINGLE_DENSITY, 0..20);
        assert!(score.sound > 0 && score.near_misses == 0, "{revolutions}: {score:?}");
    }
}

#[test]
fn spurious_pulses_are_dropped_and_lost_clocks_cost_nothing() {
    assert!(Wear { spurious: 10, ..READ }.sound_sectors(4) >= 32);
    let mut zeros = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    zeros.sectors.iter_mut().for_each(|sector| sector.data.fill(0));
    let decoded = Wear { missing: 8, ..READ }.flux(&zeros, 1).decode(ORIGIN);
    assert!(super::wear::count_sound(&decoded, &zeros) >= 8, "only a pair in a mark or a CRC costs a sector");
}

/// Four bits that are 0, 4, 11 and 16 apart are the CRC's own polynomial, so it cannot see them flip.
#[test]
fn a_sector_is_unverified_if_another_reading_is_likely_and_passes_too() {
    let mut original = track(1, ORIGIN, Encoding::Mfm, 1, 512);
    let bits = [800, 804, 811, 816];
    original.sectors[0].data[99..104].fill(0);
    // Each has a 1 ahead of it and zeros behind, so that its pulse can move on to the next clock.
    for bit in bits.into_iter().flat_map(|bit| [bit - 1, bit]) {
        original.sectors[0].data[bit / 8] |= 0x80 >> (bit % 8);
    }
    let (recording, cells) = (recording(&original), recording(&original).cells());
    let first_cell = 16 * (recording.id_marks[0] + 45);
    let status = |late_ticks: u32| {
        let mut flux = Wear { revolutions: 1, ..Wear::NONE }.flux(&original, 0);
        for bit in bits {
            let index = (0..first_cell + 2 * bit + 1).filter(|&cell| cells.get(cell)).count();
            flux.intervals[index] += late_ticks;
            flux.intervals[index + 1] -= late_ticks;
        }
        flux.decode(ORIGIN)[0].sectors[0].status
    };
    assert!(status(26).is_sound());
    assert_eq!(status(39), Status::Unverified);
}

/// The wear at which readings start to fail is where a wrong one could pass.
///
/// A million sectors are too few to show a chance of one in a million. So it also counts the wrong
/// readings that only the CRC turned away, each of which had one chance in 65,536.
#[test]
#[ignore = "takes many minutes; run it with --release after any change to the decoder"]
fn no_wrong_sector_passes_in_a_long_run() {
    let sectors: u64 = std::env::var("FLOPKIT_SECTORS").map_or(1_000_000, |count| count.parse().unwrap());
    const SMALL_SECTORS: Format = Format(Encoding::Mfm, 250, 18, 256);
    let once = Wear { revolutions: 1, ..READ };
    let models = [
        (DOUBLE_DENSITY, SHIFTED_AND_NOISY),
        (SMALL_SECTORS, Wear { repeating_ns: 205.0, ..SHIFTED_AND_NOISY }),
        (HIGH_DENSITY, Wear { repeating_ns: 200.0, wobble: 0.03, ..SHIFTED_AND_NOISY }),
        (SINGLE_DENSITY, Wear { repeating_ns: 280.0, ..SHIFTED_AND_NOISY }),
        (SMALL_SECTORS, Wear { peak_shift_ns: 900.0, repeating_ns: 140.0, ..READ }),
        (SMALL_SECTORS, Wear { asymmetry_ns: 500.0, repeating_ns: 300.0, ..READ }),
        (SMALL_SECTORS, Wear { missing: 10, spurious: 20, repeating_ns: 200.0, ..READ }),
        (SMALL_SECTORS, Wear { jitter_ns: 250.0, peak_shift_ns: 200.0, ..once }),
        (SMALL_SECTORS, Wear { jitter_ns: 400.0, wobble: 0.06, ..READ }),
        (
            SMALL_SECTORS,
            Wear { jitter_ns: 250.0, repeating_ns: 180.0, wobble: 0.1, dropouts: 10, noisy: true, ..READ },
        ),
        (SMALL_SECTORS, Wear { jitter_ns: 200.0, repeating_ns: 120.0, wobble: 0.06, swings: 200, ..READ }),
        (SMALL_SECTORS, Wear { jitter_ns: 200.0, repeating_ns: 150.0, wobble: 0.1, swings: 50, ..once }),
    ];
    let run = |&(format, wear): &(Format, Wear)| {
        score(wear, format, 0..sectors.div_ceil(models.len() as u64 * u64::from(format.2)))
    };
    let scores = crate::cores::on_all_cores(&models, run);
    for (number, score) in scores.iter().enumerate() {
        println!("model {number}: {score:?}");
    }
    assert!(scores.iter().all(|score| 1_000_000 * score.near_misses < 65_536 * score.sound));
}
