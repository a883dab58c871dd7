//! Whatever is called whole on a CP/M disk is identical, in any layout and whatever the files hold.

use std::ops::Range;

use fastrand::Rng;
use flopkit::{Certainty, Container, ConvertOptions, Image, Options, Volume};

use crate::common::cpm::{Machine, contents, library};
use crate::common::disks::{find, poke, whole_files};
use crate::common::{Tree, exercise, noise, seeds_or};

#[derive(Debug, Default)]
struct Tally {
    disks: usize,
    inferred: usize,
    files: usize,
    whole: usize,
    /// The seeds of the disks on which a wrong file was called whole.
    wrong: Vec<u64>,
}

/// Few or many, tiny or large, and of one kind or mixed. Some are erased, so that stale data lies about.
fn awkward_files(rng: &mut Rng) -> Tree {
    let (most, longest) = ([2, 5, 30][rng.usize(..3)], [300, 3000, 40_000][rng.usize(..3)]);
    let only = rng.bool().then(|| rng.u8(..6));
    let file = |number: usize| {
        let (kind, length) = (only.unwrap_or(rng.u8(..6)), rng.usize(1..longest));
        let first = if number > 0 && rng.u8(..5) == 0 { 'X' } else { 'F' };
        (format!("{first}{number:02}.{}", ["TXT", "COM", "DAT"][rng.usize(..3)]), contents(rng, kind, length))
    };
    (0..1 + most / 2).map(file).collect()
}

fn captured(raw: &[u8], machine: &Machine) -> Vec<u8> {
    let grid = Options::default().with_geometry(Some(machine.geometry().parse().unwrap()));
    let options = ConvertOptions::default().with_detection(grid).with_physical(true);
    let converted = flopkit::convert(&[Image::from_bytes(raw.into()).unwrap()], Container::Imd, &options);
    converted.unwrap().image.to_bytes().unwrap()
}

impl Tally {
    fn judge(&mut self, seed: u64, image: Vec<u8>, machine: &Machine, truth: &Tree) {
        (self.disks, self.files) = (self.disks + 1, self.files + truth.len());
        let Ok(volume) = Volume::from_bytes(image) else { return };
        let whole = whole_files(&volume);
        self.inferred += usize::from(volume.certainty() == Certainty::Inferred);
        self.whole += whole.len();
        if whole.iter().any(|(name, contents)| truth.get(name) != Some(contents)) {
            println!("seed {seed}: {machine:?} is read as {}: {:?}", volume.format_name(), volume.reasons());
            for (name, contents) in truth {
                println!(
                    "  {name}: {} bytes from {:?}, {:?}",
                    contents.len(),
                    &contents[..4],
                    whole.get(name).map(|read| read == contents)
                );
            }
            self.wrong.push(seed);
        } else if let Some(edited) = exercise::edited(&volume) {
            assert_edit_is_right(seed, edited, machine, truth);
        }
    }
}

/// An edit that was made in an inferred layout must be right in the true one.
fn assert_edit_is_right(seed: u64, edited: Vec<u8>, machine: &Machine, truth: &Tree) {
    let Machine { reserved, block_size, entries, .. } = machine;
    let skew = Vec::from_iter(machine.skew.iter().map(usize::to_string)).join("/");
    let sides = ["alternate", "out-out", "out-back"][usize::from(machine.order)];
    let format = format!(
        "cpm-{},boot={reserved},block={block_size},entries={entries},skew={skew},sides={sides}",
        machine.geometry()
    );
    let options = Options::default().with_format(Some(format.parse().unwrap()));
    let volume = Volume::from_image(Image::from_bytes(edited).unwrap(), &options).unwrap();
    for file in volume.files() {
        let right = truth.get(file.path()).map_or(exercise::NEW_FILE.1, |right| right);
        assert!(
            volume.read_partial(file).starts_with(right),
            "seed {seed}: an edit harmed {} in {format}",
            file.path()
        );
    }
}

fn run(seeds: Range<u64>, files: fn(&mut Rng) -> Tree, vary: fn(&mut Machine, &mut Rng)) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let mut machine = Machine::random(rng);
        vary(&mut machine, rng);
        let (raw, truth) = machine.write(&files(rng));
        let image = match rng.u8(..5) {
            0 | 1 => captured(&raw, &machine),
            _ => raw,
        };
        tally.judge(seed, image, &machine, &truth);
    }
    println!("{tally:?}");
    tally
}

#[test]
fn on_awkward_files_in_any_layout() {
    assert_eq!(run(0..40, awkward_files, |_, _| {}).wrong, [0; 0]);
}

#[test]
fn ordinary_files_show_any_layout() {
    let tally = run(0..20, library, |_, _| {});
    assert!(tally.wrong.is_empty() && 10 * tally.inferred >= 9 * tally.disks, "{tally:?}");
}

fn swap_two_sectors(machine: &mut Machine, rng: &mut Rng) {
    let count = machine.skew.len();
    machine.skew.swap(rng.usize(count / 2..count - 1), count - 1);
}

#[test]
fn a_skew_that_is_nearly_regular_is_not_taken_for_the_regular_one() {
    assert_eq!(run(10..20, library, swap_two_sectors).wrong, [0; 0]);
}

/// A reading that leaves out a file must say that it may.
fn assert_right_and_complete(image: Vec<u8>, truth: &Tree, case: &str) {
    let Ok(volume) = Volume::from_bytes(image) else { return };
    assert!(
        whole_files(&volume).iter().all(|(name, contents)| truth.get(name) == Some(contents)),
        "{case}: {}",
        volume.format_name()
    );
    let is_silent = volume.is_listing_complete() && volume.certainty() != Certainty::Doubtful;
    assert!(!is_silent || volume.files().count() == truth.len(), "{case}: {}", volume.format_name());
}

#[test]
fn on_disks_that_were_harmed_or_imaged_badly() {
    for seed in 0..5 {
        let rng = &mut Rng::with_seed(seed);
        let machine = Machine { entries: 128, reserved: 2, ..Machine::random(rng) };
        let text = |number: usize| {
            let length = rng.usize(500..9000);
            (format!("F{number:02}.TXT"), contents(rng, 0, length))
        };
        let (image, truth) = machine.write(&(0..70).map(text).collect());
        let (size, track) = (machine.sector_size, machine.sector_size * machine.skew.len());
        for name in [truth.keys().next(), truth.keys().next_back()].map(Option::unwrap) {
            let sector = find(&image, format!("{:8}TXT", &name[..3]).as_bytes()) / size * size;
            for junk in [noise(seed, size), vec![0; size]] {
                let mut harmed = image.clone();
                poke(&mut harmed, sector, &junk);
                assert_right_and_complete(harmed, &truth, &format!("seed {seed}, junk over {name}"));
            }
        }
        let cut = image[..image.len() - machine.heads * track].to_vec();
        assert_right_and_complete(cut, &truth, &format!("seed {seed}, the last cylinder lost"));
        let dropped = [&image[..8 * track], &image[9 * track..]].concat();
        assert_right_and_complete(dropped, &truth, &format!("seed {seed}, a track lost"));
    }
}

#[test]
#[ignore = "takes minutes; run it after any change to the search"]
fn in_a_run_of_thousands() {
    let Range { start: first, end } = seeds_or(0..3000);
    let few = first..first + (end - first) / 10;
    let tallies = [
        run(first..end, awkward_files, |_, _| {}),
        run(few.clone(), library, |_, _| {}),
        run(few, library, swap_two_sectors),
    ];
    assert!(tallies.iter().all(|tally| tally.wrong.is_empty()));
}
