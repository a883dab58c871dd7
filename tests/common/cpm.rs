//! CP/M disks of known truth, written with none of flopkit's code.

use fastrand::Rng;

use super::{Tree, noise};

#[derive(Debug, Clone)]
pub struct Machine {
    pub cylinders: usize,
    pub heads: usize,
    pub sector_size: usize,
    pub skew: Vec<usize>,
    /// 0 for alternating sides, 1 for out and out, 2 for out and back.
    pub order: u8,
    pub reserved: usize,
    pub block_size: usize,
    pub entries: usize,
}

pub fn stepped(sectors: usize, step: usize) -> Vec<usize> {
    let mut table: Vec<usize> = Vec::new();
    while table.len() < sectors {
        let wanted = table.last().map_or(0, |last| last + step);
        table.extend((wanted..).map(|place| place % sectors).find(|place| !table.contains(place)));
    }
    table
}

impl Machine {
    pub fn standard() -> Self {
        let skew = stepped(26, 6);
        Self {
            cylinders: 77,
            heads: 1,
            sector_size: 128,
            skew,
            order: 0,
            reserved: 2,
            block_size: 1024,
            entries: 64,
        }
    }

    pub fn random(rng: &mut Rng) -> Self {
        const GRIDS: [(usize, usize, usize); 10] = [
            (77, 26, 128),
            (40, 18, 128),
            (40, 16, 256),
            (80, 16, 256),
            (77, 26, 256),
            (40, 10, 512),
            (40, 9, 512),
            (80, 9, 512),
            (40, 5, 1024),
            (77, 8, 1024),
        ];
        let ((cylinders, sectors, sector_size), heads) = (GRIDS[rng.usize(..GRIDS.len())], rng.usize(1..=2));
        let step = if rng.u8(..4) == 0 { 1 } else { rng.usize(1..sectors) };
        let smallest = if cylinders * heads * sectors * sector_size > 256 << 10 { 2048 } else { 1024 };
        Self {
            cylinders,
            heads,
            sector_size,
            skew: stepped(sectors, step),
            order: if heads == 2 && rng.bool() { rng.u8(1..=2) } else { 0 },
            reserved: rng.usize(..5),
            block_size: smallest << rng.u8(..2),
            entries: 64 << rng.u8(..2),
        }
    }

    pub fn geometry(&self) -> String {
        format!("{}x{}x{}x{}", self.cylinders, self.heads, self.skew.len(), self.sector_size)
    }

    fn blocks(&self) -> usize {
        (self.cylinders * self.heads - self.reserved) * self.skew.len() * self.sector_size / self.block_size
    }

    /// The raw image of a disk that holds `data` behind its reserved tracks.
    fn record(&self, data: &[u8]) -> Vec<u8> {
        let mut image = vec![0xE5; self.cylinders * self.heads * self.skew.len() * self.sector_size];
        for (number, sector) in data.chunks(self.sector_size).enumerate() {
            let track = self.reserved + number / self.skew.len();
            let (cylinder, head) = match (self.order, track.checked_sub(self.cylinders)) {
                (0, _) => (track / self.heads, track % self.heads),
                (_, None) => (track, 0),
                (1, Some(beyond)) => (beyond, 1),
                (_, Some(beyond)) => (self.cylinders - 1 - beyond, 1),
            };
            let place =
                (cylinder * self.heads + head) * self.skew.len() + self.skew[number % self.skew.len()];
            image[place * self.sector_size..][..self.sector_size].copy_from_slice(sector);
        }
        image
    }

    /// A disk of as many of `files` as fit, and those. One whose name starts with X is written and erased.
    pub fn write(&self, files: &Tree) -> (Vec<u8>, Tree) {
        let (mut data, mut kept) = (vec![0xE5; self.blocks() * self.block_size], Tree::new());
        let width = if self.blocks() > 256 { 2 } else { 1 };
        let (mut slot, mut block) = (0, (32 * self.entries).div_ceil(self.block_size));
        let covered = 16 / width * self.block_size;
        let mut order = Vec::from_iter(files);
        order.sort_by_key(|(name, _)| &name[1..]);
        for (name, contents) in order {
            if block + contents.len().div_ceil(self.block_size) > self.blocks()
                || slot + contents.len().div_ceil(covered) > self.entries
            {
                continue;
            }
            let (stem, extension) = name.split_once('.').unwrap();
            for (number, part) in contents.chunks(covered).enumerate() {
                let records = (number * covered + part.len()) / 128;
                let extent = (records - 1) / 128;
                let mut entry = vec![if name.starts_with('X') { 0xE5 } else { 0 }];
                entry.extend(format!("{stem:8}{extension:3}").bytes());
                entry.extend([(extent % 32) as u8, 0, (extent / 32) as u8, (records - 128 * extent) as u8]);
                for piece in part.chunks(self.block_size) {
                    data[block * self.block_size..][..piece.len()].copy_from_slice(piece);
                    entry.extend(&block.to_le_bytes()[..width]);
                    block += 1;
                }
                entry.resize(32, 0);
                data[32 * slot..][..32].copy_from_slice(&entry);
                slot += 1;
            }
            kept.extend((!name.starts_with('X')).then(|| (name.clone(), contents.clone())));
        }
        (self.record(&data), kept)
    }
}

/// Whole records of tokens from a small vocabulary, the first of which are the commonest.
fn tokens(rng: &mut Rng, length: usize, token: impl Fn(u64) -> Vec<u8>) -> Vec<u8> {
    let mut next = || {
        let most = rng.u64(1..400);
        token(rng.u64(..most))
    };
    std::iter::repeat_with(&mut next).flatten().take(length).collect()
}

pub fn prose(rng: &mut Rng, length: usize) -> Vec<u8> {
    let letters = |word: u64| {
        noise(word + 1, 2 + word as usize % 6)
            .into_iter()
            .map(|byte| b"etaoinshrdlucmfw"[usize::from(byte % 16)])
    };
    tokens(rng, length, |word| {
        letters(word).chain(if word % 9 == 0 { &b"\r\n"[..] } else { b" " }.iter().copied()).collect()
    })
}

/// Text, code, noise, blanks or records of a database, as `kind` says.
pub fn contents(rng: &mut Rng, kind: u8, length: usize) -> Vec<u8> {
    let mut bytes = match kind {
        0 => prose(rng, length),
        1 => tokens(rng, length, |instruction| noise(instruction + 1000, 1 + instruction as usize % 3)),
        2 => noise(rng.u64(..), length),
        3 => vec![[0, 0xE5, 0x1A][rng.usize(..3)]; length],
        4 => prose(rng, length)
            .chunks(64)
            .flat_map(|field| [field, &[b' '; 64]].concat())
            .take(length)
            .collect(),
        _ => noise(rng.u64(..), length)
            .chunks(200)
            .flat_map(|run| [run, &[0; 150]].concat())
            .take(length)
            .collect(),
    };
    bytes.resize(length.next_multiple_of(128), if kind == 0 { 0x1A } else { 0 });
    bytes
}

/// Enough text for any layout to show.
pub fn library(rng: &mut Rng) -> Tree {
    (0..8).map(|number| (format!("F{number}.TXT"), contents(rng, 0, 3000 + 2500 * number))).collect()
}
