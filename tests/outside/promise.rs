//! Whatever is called whole is identical, on disks that mtools writes.

use std::ops::Range;

use fastrand::Rng;

use crate::common::promise::{Known, Tally, make};
use crate::common::{Scratch, Tree, seeds_or};

/// mformat's cylinders, heads and sectors.
const GRIDS: [[u8; 3]; 6] = [[40, 1, 8], [40, 2, 8], [40, 2, 9], [80, 2, 9], [80, 2, 10], [80, 2, 18]];

fn with_mtools(rng: &mut Rng) -> Known {
    let (scratch, [cylinders, heads, sectors]) = (Scratch::new(), GRIDS[rng.usize(..GRIDS.len())]);
    let mut options = format!("-C -i disk.img -t {cylinders} -h {heads} -s {sectors}");
    if rng.bool() {
        options += &format!(" -c {} -r {}", 1 << rng.u8(..4), rng.u8(2..24));
    }
    scratch.run("mformat", &options.split(' ').collect::<Vec<_>>()).succeeds();
    let mtools =
        |program: &str, args: &[&str]| scratch.run(program, &[&["-i", "disk.img"], args].concat()).succeeds();
    let has_folder = rng.u8(..3) == 0;
    if has_folder {
        mtools("mmd", &["::SUB"]);
    }
    let (mut files, mut deleted) = (Tree::new(), Tree::new());
    for number in 0..rng.usize(1..12) {
        let path =
            format!("{}{}", if has_folder && rng.bool() { "SUB/" } else { "" }, make::name(rng, number));
        let contents = make::contents(rng, 9000);
        scratch.write("file", &contents);
        mtools("mcopy", &["file", &format!("::{path}")]);
        files.insert(path, contents);
        if let Some(victim) = files.keys().next().cloned().filter(|_| rng.u8(..6) == 0) {
            mtools("mdel", &[&format!("::{victim}")]);
            deleted.extend(files.remove_entry(&victim));
        }
    }
    // The layout is taken from the BPB here, and not from flopkit.
    let image = scratch.read("disk.img");
    let word = |offset: usize| u16::from_le_bytes([image[offset], image[offset + 1]]);
    let format = format!(
        "fat12-{cylinders}x{heads}x{sectors},cluster={},root={},fat={}",
        image[13],
        word(17),
        word(22)
    );
    Known { image, format, files, deleted }
}

fn run(seeds: Range<u64>) {
    let mut tally = Tally::default();
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let mut known = with_mtools(&mut rng);
        if rng.bool() {
            make::age(&mut known, &mut rng);
        }
        known.test(seed, 6, &mut tally);
    }
    println!("{tally:?}");
    assert!(4 * tally.inferred > 3 * tally.undescribed, "refusing is no way out: {tally:?}");
}

#[test]
fn on_disks_from_mtools() {
    run(0..100);
}

#[test]
#[ignore = "takes minutes; run it with the long run of the other property test"]
fn on_disks_from_mtools_in_a_long_run() {
    run(seeds_or(100..2100));
}
