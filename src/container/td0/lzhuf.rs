//! LZHUF, which Teledisk 2 compresses with and LHarc calls `-lh1-`: bytes and copies from the last
//! 4 KiB, in a Huffman code that adapts after every symbol.
//!
//! The delharc crate reads it too, but more slowly. The tests compare the two.

use super::repeat_from;

const WINDOW: usize = 4096;
const LITERALS: usize = 256;
const SHORTEST_COPY: usize = 3;
const SYMBOLS: usize = 314;
const NODES: usize = 2 * SYMBOLS - 1;
const ROOT: usize = NODES - 1;
/// At this weight of the root, all weights are halved.
const HEAVIEST: u16 = 0x8000;
/// Room for the nodes and then the symbols. Indexes are taken modulo this, which avoids bounds checks.
const ROOM: usize = 1024;
/// How many codes of each length, from three bits on, stand for the upper six bits of a distance.
const DISTANCE_CODES: [usize; 6] = [1, 3, 8, 12, 24, 16];

/// Expands `packed` to its end, or until more than `most` bytes have come out.
pub(super) fn expand(packed: &[u8], most: usize) -> Vec<u8> {
    let (mut tree, mut bits) = (Tree::new(), Bits { packed, position: 0 });
    // A copy may reach back before the start, where the window holds spaces.
    let mut expanded = vec![b' '; WINDOW];
    while expanded.len() <= WINDOW + most {
        let symbol = tree.read(&mut bits);
        let distance = (symbol >= LITERALS).then(|| bits.distance());
        if bits.position > 8 * packed.len() {
            break;
        }
        match distance {
            None => expanded.push(symbol as u8),
            Some(distance) => {
                let start = expanded.len() - distance;
                repeat_from(&mut expanded, start, symbol - LITERALS + SHORTEST_COPY);
            }
        }
        tree.count(symbol);
    }
    expanded.drain(..WINDOW);
    expanded
}

struct Bits<'a> {
    packed: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    /// At least the next 56 bits, from the top down. Zeros follow the end.
    fn peek(&self) -> u64 {
        let rest = self.packed.get(self.position / 8..).unwrap_or_default();
        let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded)) << (self.position % 8)
    }

    /// How far back a copy starts: a code for the upper bits, and six more as they are.
    fn distance(&mut self) -> usize {
        let ahead = (self.peek() >> 48) as usize;
        let (mut length, mut first_code, mut first_value) = (3, 0, 0);
        for count in DISTANCE_CODES {
            if ahead >> (16 - length) < first_code + count {
                break;
            }
            (length, first_code, first_value) = (length + 1, 2 * (first_code + count), first_value + count);
        }
        self.position += length + 6;
        (ahead >> (10 - length)) - 64 * first_code + 64 * first_value + 1
    }
}

/// The nodes, in the order of their weights.
struct Tree {
    /// The entries past the root are `u16::MAX`, which ends every search.
    weights: [u16; ROOM],
    /// The first of a node's two children, or for a leaf, [`NODES`] plus its symbol.
    children: [u16; ROOM],
    /// The parent of each node, and at [`NODES`] plus a symbol, the leaf of that symbol.
    parents: [u16; ROOM],
}

impl Tree {
    fn new() -> Self {
        Self::from_leaves((NODES..NODES + SYMBOLS).map(|leaf| (1, leaf as u16)).collect())
    }

    /// Joins the nodes, each a weight and a child, in pairs from the lightest on.
    fn from_leaves(mut nodes: Vec<(u16, u16)>) -> Self {
        for first in (0..ROOT).step_by(2) {
            let weight = nodes[first].0 + nodes[first + 1].0;
            nodes.insert(nodes.partition_point(|node| node.0 <= weight), (weight, first as u16));
        }
        let mut tree = Self { weights: [u16::MAX; ROOM], children: [0; ROOM], parents: [0; ROOM] };
        for (node, (weight, child)) in nodes.into_iter().enumerate() {
            tree.weights[node] = weight;
            tree.adopt(node, child);
        }
        tree
    }

    fn adopt(&mut self, node: usize, child: u16) {
        let first = usize::from(child);
        self.children[node % ROOM] = child;
        self.parents[first % ROOM] = node as u16;
        self.parents[(first + usize::from(first < NODES)) % ROOM] = node as u16;
    }

    /// No code is longer than 22 bits, since no weight passes [`HEAVIEST`].
    fn read(&self, bits: &mut Bits<'_>) -> usize {
        let (mut ahead, mut child) = (bits.peek(), usize::from(self.children[ROOT]));
        while child < NODES {
            child = self.children[child + (ahead >> 63) as usize].into();
            ahead <<= 1;
            bits.position += 1;
        }
        child - NODES
    }

    /// Adds one to the weight of a symbol and of all above it, and keeps the order.
    fn count(&mut self, symbol: usize) {
        if self.weights[ROOT] == HEAVIEST {
            let leaves = (0..NODES).filter(|&node| usize::from(self.children[node]) >= NODES);
            *self = Self::from_leaves(
                leaves.map(|node| (self.weights[node].div_ceil(2), self.children[node])).collect(),
            );
        }
        let mut node = usize::from(self.parents[(NODES + symbol) % ROOM]) % ROOM;
        while node != ROOT {
            let weight = self.weights[node];
            if self.weights[(node + 1) % ROOM] == weight {
                let mut last = (node + 1) % ROOM;
                while self.weights[(last + 1) % ROOM] == weight {
                    last = (last + 1) % ROOM;
                }
                let (own, other) = (self.children[node], self.children[last]);
                self.adopt(node, other);
                self.adopt(last, own);
                node = last;
            }
            self.weights[node] = weight + 1;
            node = usize::from(self.parents[node]) % ROOM;
        }
        self.weights[ROOT] += 1;
    }
}

#[cfg(test)]
mod tests {
    use delharc::decode::{Decoder, Lh1Decoder};

    /// Any bits are a valid stream. The sparse ones give long copies, and all are long enough to halve the weights.
    #[test]
    fn it_expands_as_delharc_does() {
        for seed in 0..6 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut byte = || (0..=seed % 3).fold(u8::MAX, |byte, _| byte & random.u8(..));
            let packed: Vec<u8> = (0..90_000).map(|_| byte()).collect();
            let ours = super::expand(&packed, 1 << 26);
            let mut theirs = vec![0; ours.len() - 200];
            Lh1Decoder::new(&packed[..]).fill_buffer(&mut theirs).unwrap();
            assert!(ours.len() > packed.len() && ours.starts_with(&theirs), "{seed}");
            assert!(ours.starts_with(&super::expand(&packed[..1001], 1 << 26)));
        }
    }
}
