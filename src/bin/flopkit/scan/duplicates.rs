//! Finding equal hashes among more of them than should be held in memory.

use std::collections::BTreeMap;
use std::io::{BufReader, BufWriter, Seek};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;

/// Hashes are dealt into this many piles by their first digits, and only one is sorted at a time.
const PILES: usize = 32;
/// A larger pile goes to a temporary file.
const LARGEST_PILE_IN_MEMORY: usize = 64 << 10;

/// An image, or a file in one.
#[derive(Serialize, Deserialize)]
pub struct Copy {
    pub image: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
}

/// Two or more with the same bytes, in the order of the scan.
#[derive(Serialize)]
pub struct Group {
    pub sha256: String,
    pub copies: Vec<Copy>,
}

pub struct Duplicates {
    piles: Vec<BufWriter<SpooledTempFile>>,
}

impl Duplicates {
    pub fn new() -> Self {
        let pile = || BufWriter::new(tempfile::spooled_tempfile(LARGEST_PILE_IN_MEMORY));
        Self { piles: std::iter::repeat_with(pile).take(PILES).collect() }
    }

    pub fn add(&mut self, sha256: &str, copy: &Copy) -> Result<()> {
        let first_byte = usize::from_str_radix(&sha256[..2], 16)?;
        serde_json::to_writer(&mut self.piles[first_byte * PILES / 256], &(sha256, copy))
            .context("cannot keep the hashes in a temporary file")
    }

    /// Passes on each group, in the order of the hashes.
    pub fn for_each(self, mut take: impl FnMut(Group) -> Result<()>) -> Result<()> {
        for pile in self.piles {
            let mut pile = pile.into_inner()?;
            pile.rewind()?;
            let mut groups = BTreeMap::<String, Vec<Copy>>::new();
            for record in serde_json::Deserializer::from_reader(BufReader::new(pile)).into_iter() {
                let (sha256, copy) = record?;
                groups.entry(sha256).or_default().push(copy);
            }
            let mut repeated = groups.into_iter().filter(|(_, copies)| copies.len() > 1);
            repeated.try_for_each(|(sha256, copies)| take(Group { sha256, copies }))?;
        }
        Ok(())
    }
}
