//! Each kind of damage, done to each filesystem: it is found, no wrong file is called whole, and
//! a repair keeps every whole file and comes out clean.

use flopkit::{Code, Condition, FileOptions, Image, Options, Volume};
use proptest::prelude::*;

use crate::common::disks::{blank, bytes_of, damage, files, find, offsets, open, poke, set_fat, whole_files};
use crate::common::{Tree, noise, seeded};

/// An image, and the places in it that damage aims at.
struct Victim {
    image: Vec<u8>,
    /// Where the sectors of the file to harm start, and those of another file.
    own: Vec<usize>,
    other: Vec<usize>,
    record: usize,
    /// One of the file's sectors, but not the last.
    at: usize,
    per_track: usize,
}

impl Victim {
    fn link(&self, offset: usize) -> [u8; 2] {
        [(offset / 256 / self.per_track) as u8, (offset / 256 % self.per_track + 1) as u8]
    }

    fn set(&mut self, offset: usize, bytes: &[u8]) {
        poke(&mut self.image, offset, bytes);
    }

    /// Points the link at `offset` in the chosen sector to the sector at `target`.
    fn relink(&mut self, offset: usize, target: usize) {
        self.set(self.own[self.at] + offset, &self.link(target));
    }

    fn cluster(offset: usize) -> u16 {
        (offset / 512 - 5) as u16
    }

    fn set_fats(&mut self, offset: usize, value: u16) {
        [512, 1024]
            .into_iter()
            .for_each(|table| set_fat(&mut self.image, table, Self::cluster(offset), value));
    }

    fn last(&self) -> usize {
        self.own[self.own.len() - 1]
    }
}

type Harm = (Code, fn(&mut Victim));

const FLEX: &[Harm] = &[
    (Code::ChainLoop, |v| v.relink(0, v.own[0])),
    (Code::ChainLoop, |v| v.set(v.last(), &v.link(v.own[v.at]))),
    (Code::CrossLink, |v| v.relink(0, v.other[v.at.min(v.other.len() - 1)])),
    (Code::CrossLink, |v| v.set(v.record + 13, &v.link(v.other[0]))),
    (Code::BadLink, |v| v.set(v.own[v.at], &[200, 3])),
    (Code::BadLink, |v| v.set(v.record + 13, &[3, 0])),
    (Code::WrongEnd, |v| v.set(v.own[v.at], &[0, 0])),
    (Code::WrongEnd, |v| v.set(v.record + 15, &[30, 1])),
    (Code::WrongCount, |v| v.image[v.record + 18] += 1),
    (Code::WrongCount, |v| v.set(v.own[0], &v.link(v.own[2]))),
    (Code::WrongCount, |v| v.relink(0, 300 * 256)),
    (Code::BadSector, |v| v.set(v.last(), &[0; 256])),
    (Code::RecordNumbers, |v| v.image[v.own[v.at] + 3] += 50),
    (Code::LostSectors, |v| v.set(v.record, &[0xFF; 24])),
    (Code::BadFreeChain, |v| v.set(300 * 256, &[29, 5])),
    (Code::BadFreeChain, |v| v.set(300 * 256, &v.link(v.own[v.at]))),
    (Code::BadFreeChain, |v| v.set(300 * 256, &[99, 1])),
    (Code::BadFreeChain, |v| v.set(300 * 256, &[0, 0])),
    (Code::WrongFreeCount, |v| v.image[0x222] ^= 1),
    (Code::StaleMap, |v| {
        let map = offsets(&open(&v.image), "MAPPED.DAT")[0];
        v.image[map + 6] += 1;
    }),
    (Code::ChainLoop, |v| v.set(9 * 256, &[0, 5])),
    (Code::BadDirectory, |v| v.set(4 * 256, &[0; 256])),
    (Code::BadDirectory, |v| v.set(4 * 256, &noise(v.at as u64, 256))),
    (Code::BadSystemRecord, |v| v.set(2 * 256, &[0; 256])),
    (Code::BadSystemRecord, |v| v.set(0, &[0; 2560])),
    (Code::StaleMap, |v| v.image[v.record + 19] = 1),
    (Code::HiddenEntry, |v| v.image[4 * 256 + 16] = 0),
    (Code::UnreadableSector, |v| v.image.truncate(v.last() + 7)),
];

const FAT12: &[Harm] = &[
    (Code::ChainLoop, |v| v.set_fats(v.own[v.at], Victim::cluster(v.own[0]))),
    (Code::ChainLoop, |v| v.set_fats(v.last(), Victim::cluster(v.own[v.at]))),
    (Code::CrossLink, |v| v.set_fats(v.own[v.at], Victim::cluster(v.other[v.at.min(v.other.len() - 1)]))),
    (Code::CrossLink, |v| v.set(v.record + 26, &Victim::cluster(v.other[0]).to_le_bytes())),
    (Code::BadLink, |v| v.set_fats(v.own[v.at], 0x800)),
    (Code::BadLink, |v| v.set_fats(v.own[v.at], 1)),
    (Code::BadLink, |v| v.set_fats(v.own[v.at], 0)),
    (Code::BadLink, |v| v.set_fats(v.own[v.at], 0xFF7)),
    (Code::BadLink, |v| v.set_fats(v.own[v.at], 300)),
    (Code::WrongCount, |v| v.set_fats(v.own[v.at], 0xFFF)),
    (Code::WrongCount, |v| v.image[v.record + 30] = 1),
    (Code::WrongCount, |v| v.image[v.record + 29] = 0),
    (Code::BadDirectory, |v| v.image[v.record] = 0),
    (Code::LostClusters, |v| v.set_fats(300 * 512, 0xFFF)),
    (Code::LostClusters, |v| v.image[v.record] = 0xE5),
    (Code::FatCopiesDiffer, |v| set_fat(&mut v.image, 512, Victim::cluster(v.own[v.at]), 0)),
    (Code::FatCopiesDiffer, |v| {
        set_fat(&mut v.image, 512, Victim::cluster(v.own[v.at]), Victim::cluster(v.other[1]))
    }),
    (Code::FatCopiesDiffer, |v| v.set(1024, &[0; 512])),
    (Code::OrphanLongName, |v| {
        let piece = find(&v.image, b"AM\0a\0p\0");
        v.image[piece + 13] ^= 1;
    }),
    (Code::FalseBpb, |v| v.image[13] = 2),
    (Code::BadDirectory, |v| v.set(3 * 512, &[0; 2048])),
    (Code::BadLink, |v| v.set(0, &[0; 3 * 512])),
    (Code::UnreadableSector, |v| v.image.truncate(v.last())),
];

const MEMORYWRITER: &[Harm] = &[
    (Code::ChainLoop, |v| v.relink(2, v.own[0])),
    (Code::WrongEnd, |v| v.relink(2, v.other[1])),
    (Code::WrongEnd, |v| v.set(v.own[v.at] + 2, &[0, 0])),
    (Code::WrongEnd, |v| v.set(v.record + 14, &[30, 1])),
    (Code::WrongEnd, |v| v.set(v.record + 12, &v.link(v.other[0]))),
    (Code::BadLink, |v| v.set(v.own[v.at] + 2, &[77, 1])),
    (Code::WrongCount, |v| v.image[v.record + 10] += 1),
    (Code::WrongCount, |v| v.set(v.own[0] + 2, &v.link(v.own[2]))),
    (Code::WrongCount, |v| v.set(v.own[v.at], &[0; 256])),
    (Code::BadBackLink, |v| v.relink(0, v.other[0])),
    (Code::WrongFileId, |v| v.image[v.own[v.at] + 5] ^= 0x40),
    (Code::BadSector, |v| v.image[v.own[v.at] + 4] = 250),
    (Code::BadBitmap, |v| v.image[0x11000 + 29 + v.own[v.at] / 256 / 8] = 0),
    (Code::LostSectors, |v| v.set(v.record - 1, &[0; 19])),
    (Code::BadDirectory, |v| v.set(0x11100, &[0; 256])),
    (Code::BadSystemRecord, |v| v.set(0x11000, &[0; 256])),
    (Code::BadSystemRecord, |v| v.set(0x11000, &[0; 4096])),
];

fn check(format: &str, harms: &[Harm], lengths: &[usize], (victim, at): (usize, usize)) {
    let (mut truth, mut editor, mut options) = (files(lengths), blank(format), FileOptions::default());
    truth.iter().for_each(|(path, contents)| editor.add_file(path, contents, &options).unwrap());
    options.random = format.starts_with("flex");
    let mapped = if options.random { "MAPPED.DAT" } else { "Mapped.dat" };
    truth.insert(mapped.into(), noise(99, 1008));
    editor.add_file(mapped, &truth[mapped], &options).unwrap();
    let sound = bytes_of(editor);
    let volume = open(&sound);
    let [own, other] =
        [victim, (victim + 1) % lengths.len()].map(|index| offsets(&volume, &format!("F{index}.BIN")));
    let stored_name =
        [format!("F{victim}\0\0\0\0\0\0BIN"), format!("F{victim}      BIN"), format!("F{victim}.BIN    ")];
    let record = stored_name
        .iter()
        .find_map(|name| sound.windows(name.len()).position(|window| window == name.as_bytes()))
        .unwrap();

    for (number, (code, harm)) in harms.iter().enumerate() {
        let per_track = volume.geometry().sectors.into();
        let mut victim = Victim {
            image: sound.clone(),
            own: own.clone(),
            other: other.clone(),
            record,
            at: at % (own.len() - 1),
            per_track,
        };
        harm(&mut victim);
        judge(victim.image, *code, &truth, &format!("{format}, harm {number}"));
    }
}

fn judge(image: Vec<u8>, code: Code, truth: &Tree, case: &str) {
    let mut options = Options::default();
    options.salvage = true;
    let volume = Volume::from_image(Image::from_bytes(image).unwrap(), &options).expect(case);
    assert!(damage(&volume).contains(&code), "{case}: {code:?} is not among {:?}", volume.findings());

    let whole = whole_files(&volume);
    for (path, contents) in &whole {
        assert!(
            truth.iter().any(|(name, right)| name.eq_ignore_ascii_case(path) && right == contents),
            "{case}: {path} is wrong"
        );
    }
    for file in
        volume.salvaged().iter().chain(volume.deleted()).filter(|file| file.condition() == Condition::Whole)
    {
        let contents = volume.read_partial(file);
        assert!(truth.values().any(|right| *right == contents), "{case}: {} is wrong", file.path());
    }

    let mended = open(&volume.repair().expect(case).volume.image().to_bytes().unwrap());
    assert_eq!(damage(&mended), [], "{case}");
    let kept = whole_files(&mended);
    assert!(
        whole.iter().all(|(path, contents)| kept.get(path) == Some(contents)),
        "{case}: the repair lost a file"
    );
    assert!(
        kept.iter().all(|(path, contents)| truth.get(path).is_none_or(|right| right == contents)),
        "{case}: the repair forged a file"
    );
    let mut editor = mended.edit().expect(case);
    editor.add_file("AFTER.BIN", &[1], &FileOptions::default()).expect(case);
    editor.finish().expect(case);
}

fn lengths() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(5..10usize, 4..8)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn flex(lengths in lengths(), place in (0..4usize, 0..9usize)) {
        check("flex-35x10", FLEX, &lengths, place);
    }

    #[test]
    fn fat12(lengths in lengths(), place in (0..4usize, 0..9usize)) {
        check("fat12-160k", FAT12, &lengths, place);
    }

    #[test]
    fn memorywriter(lengths in lengths(), place in (0..4usize, 0..9usize)) {
        check("memorywriter", MEMORYWRITER, &lengths, place);
    }
}
