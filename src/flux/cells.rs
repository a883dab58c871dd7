//! A stream of cells, each with or without a flux reversal.

use std::ops::Range;

const WORD: usize = u64::BITS as usize;
const FIRST_CELL: u64 = 1 << (WORD - 1);

/// The cells of one track, for one revolution or several.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cells {
    /// Earlier cells in higher bits.
    words: Vec<u64>,
    len: usize,
    /// Where each revolution ends, in rising order.
    pub indexes: Vec<usize>,
    /// The cells that could as well have been read otherwise, in rising order.
    pub doubts: Vec<usize>,
}

impl Cells {
    /// Eight cells to a byte, earlier cells in higher bits.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (whole, rest) = bytes.as_chunks();
        let words = whole.iter().map(|&word| u64::from_be_bytes(word)).collect();
        let mut cells = Self { words, len: whole.len() * WORD, ..Self::default() };
        rest.iter().for_each(|&byte| cells.push(byte.into(), 8));
        cells
    }

    /// `len` cells, with a reversal in each of `places`.
    pub fn with_reversals(len: usize, places: impl Iterator<Item = usize>) -> Self {
        let mut words = vec![0; len.div_ceil(WORD)];
        for at in places.filter(|&at| at < len) {
            words[at / WORD] |= FIRST_CELL >> (at % WORD);
        }
        Self { words, len, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, at: usize) -> bool {
        self.window(at) & FIRST_CELL != 0
    }

    /// The 64 cells from `at` on. Past the end there are no reversals.
    pub fn window(&self, at: usize) -> u64 {
        let word = |index: usize| u128::from(self.words.get(index).copied().unwrap_or(0));
        ((word(at / WORD) << WORD | word(at / WORD + 1)) << (at % WORD) >> WORD) as u64
    }

    /// The 16 cells from `at` on: one byte with its clocks.
    pub fn byte_cells(&self, at: usize) -> u16 {
        (self.window(at) >> (WORD - 16)) as u16
    }

    /// The cells of each of `count` bytes from `at` on.
    pub fn bytes_cells(&self, at: usize, count: usize) -> Vec<u16> {
        let mut bytes = Vec::with_capacity(count + 3);
        for window in (at..at + 16 * count).step_by(WORD).map(|at| self.window(at)) {
            bytes.extend_from_slice(&[
                (window >> 48) as u16,
                (window >> 32) as u16,
                (window >> 16) as u16,
                window as u16,
            ]);
        }
        bytes.truncate(count);
        bytes
    }

    /// Appends the lowest `count` bits of `cells`, highest first.
    pub fn push(&mut self, cells: u16, count: usize) {
        let at = self.len;
        self.grow(count);
        self.place(at, cells.into(), count);
    }

    /// Appends runs of these lengths, each ending in a reversal. No length may be 0.
    pub fn push_runs(&mut self, lengths: &[u32]) {
        /// So many legal runs fit in one word.
        const GROUP: usize = 16;
        let mut at = self.len;
        self.grow(lengths.iter().sum::<u32>() as usize);
        for group in lengths.chunks(GROUP) {
            let append = |(cells, count): (u64, u32), &run: &u32| (cells.wrapping_shl(run) | 1, count + run);
            let (cells, count) = group.iter().fold((0, 0), append);
            if count as usize <= WORD {
                self.place(at, cells, count as usize);
                at += count as usize;
                continue;
            }
            for &run in group {
                at += run as usize;
                self.place(at - 1, 1, 1);
            }
        }
    }

    /// Sets the lowest `count` bits of `cells` from `at` on, where there is room and no reversal yet.
    fn place(&mut self, at: usize, cells: u64, count: usize) {
        let placed = u128::from(cells).unbounded_shl((2 * WORD - count) as u32) >> (at % WORD);
        for (word, part) in self.words[at / WORD..].iter_mut().zip([placed >> WORD, placed]) {
            *word |= part as u64;
        }
    }

    fn grow(&mut self, count: usize) {
        self.len += count;
        self.words.resize(self.len.div_ceil(WORD), 0);
    }

    /// The first place from `from` on whose window of 64 cells satisfies `matches`.
    pub fn find(&self, from: usize, matches: impl Fn(u64) -> bool) -> Option<usize> {
        (from..self.len).step_by(WORD).find_map(|start| {
            let mut cells = u128::from(self.window(start)) << WORD | u128::from(self.window(start + WORD));
            (start..start + WORD).find(|_| {
                let window = (cells >> WORD) as u64;
                cells <<= 1;
                matches(window)
            })
        })
    }

    /// As [`find`](Self::find), for a window that equals `pattern` in the cells of `mask`. It tries 64 places at once.
    pub fn find_pattern(&self, from: usize, pattern: u64, mask: u64) -> Option<usize> {
        (from..self.len).step_by(WORD).find_map(|start| {
            let (early, late) = (self.window(start), self.window(start + WORD));
            let (mut places, mut untested) = (u64::MAX, mask);
            while untested != 0 && places != 0 {
                let cell = untested.leading_zeros();
                let reversals = early << cell | late.unbounded_shr(u64::BITS - cell);
                places &= if pattern << cell & FIRST_CELL == 0 { !reversals } else { reversals };
                untested ^= FIRST_CELL >> cell;
            }
            (places != 0).then(|| start + places.leading_zeros() as usize)
        })
    }

    pub fn doubts_in(&self, range: Range<usize>) -> usize {
        let before = |end: usize| self.doubts.partition_point(|&doubt| doubt < end);
        before(range.end) - before(range.start)
    }

    /// How far `at` lies past the index.
    pub fn angle(&self, at: usize) -> usize {
        at - self.indexes.iter().rev().find(|&&index| index <= at).unwrap_or(&0)
    }

    /// The length of the first revolution.
    pub fn revolution(&self) -> usize {
        self.indexes.first().copied().unwrap_or(self.len)
    }
}
