//! Whatever is called whole is identical, on disks that flopkit writes.

use std::ops::Range;

use fastrand::Rng;

use crate::common::promise::{Tally, make};
use crate::common::seeds_or;

const FORMATS: [fn(&mut Rng) -> String; 5] =
    [make::fat12_format, make::flex_format, |_| "memorywriter".into(), make::os9_format, make::rsdos_format];

fn run(format: fn(&mut Rng) -> String, seeds: Range<u64>, bytes: usize) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        make::with_flopkit(&format(&mut rng), &mut rng).test(seed, bytes, &mut tally);
    }
    tally
}

#[test]
fn on_fat12() {
    let tally = run(FORMATS[0], 0..40, 4);
    assert!(2 * tally.inferred > tally.undescribed, "refusing is no way out: {tally:?}");
}

/// Each of these seeds once gave a wrong file: the first with files too short for their chains to show
/// the size of a cluster, the next two with a BPB that fails its CRC, and the others with swapped sides.
/// The last three are healthy disks that look harmed. They are doubtful, and their format must settle that.
#[test]
fn on_fat12_disks_that_the_long_run_found() {
    for seed in [14_057, 17_287, 17_916, 201, 1051, 1121, 1256, 1292, 1296, 2555, 3706, 6710] {
        run(FORMATS[0], seed..seed + 1, 6);
    }
}

#[test]
fn on_flex() {
    run(FORMATS[1], 0..20, 6);
}

#[test]
fn on_the_memorywriter() {
    run(FORMATS[2], 0..20, 6);
}

#[test]
fn on_os9() {
    run(FORMATS[3], 0..20, 10);
}

/// On this disk a lost side lets a wrong length of the first track find more descriptors than the right one.
#[test]
fn on_os9_with_a_short_track_and_a_lost_side() {
    run(FORMATS[3], 1_007_942..1_007_943, 6);
}

#[test]
fn on_rsdos() {
    run(FORMATS[4], 0..20, 10);
}

#[test]
fn with_each_byte_of_metadata_changed_in_turn() {
    for (format, seed) in ["fat12-160k", "flex-12x10", "memorywriter"].into_iter().zip(SMALL_DISKS) {
        let mut tally = Tally::default();
        make::with_flopkit(format, &mut Rng::with_seed(seed)).test(seed, usize::MAX, &mut tally);
        assert!((150..800).contains(&tally.images), "{format}: {tally:?}");
    }
}

/// Seeds that give a few small files.
const SMALL_DISKS: [u64; 3] = [33, 8, 18];

/// Seeds below this are for the first three filesystems, and those from it on for the others.
const FIRST_NEIGHBOUR: u64 = 1_000_000;

#[test]
#[ignore = "takes many minutes; run it with --profile quick after any change to detection, recovery or repair"]
fn in_a_long_run() {
    let (mut tally, mut failures) = (Tally::default(), 0);
    for seed in seeds_or(0..20_000) {
        // FAT12 has the most to get wrong, so it gets three disks in five.
        let kind = if seed < FIRST_NEIGHBOUR { (seed % 5).saturating_sub(2) } else { 3 + seed % 2 };
        let (mut rng, format) = (Rng::with_seed(seed), FORMATS[kind as usize]);
        let test = || make::with_flopkit(&format(&mut rng), &mut rng).test(seed, 6, &mut tally);
        failures += usize::from(std::panic::catch_unwind(std::panic::AssertUnwindSafe(test)).is_err());
    }
    println!("{tally:?}");
    assert_eq!(failures, 0);
}
