//! What every reader gathers on its way through a file.

use std::ops::Range;

use super::{Module, Place, Problem, Record, RecordKind, Segment};
use crate::error::{Result, bail};
use crate::limits;

#[derive(Default)]
pub struct Reading {
    pub records: Vec<Record>,
    pub problems: Vec<Problem>,
    /// In file order, so they may overlap.
    pub loads: Vec<Segment>,
    pub entry: Option<u32>,
    pub modules: Vec<Module>,
}

impl Reading {
    /// Lists a record, and reports it if its checksum is bad.
    pub fn push(&mut self, record: Record) -> Result<()> {
        if self.records.len() >= limits::PROGRAM_RECORDS {
            bail!(Limit, "has more records than the limit of {}", limits::PROGRAM_RECORDS);
        }
        if let Some(checksum) = record.checksum.filter(|checksum| !checksum.is_good()) {
            let (stored, computed) = (checksum.stored, checksum.computed);
            self.damage(
                record.place,
                format!("bad checksum {stored:02X}, where the record calls for {computed:02X}"),
            );
        }
        self.records.push(record);
        Ok(())
    }

    /// Lists bytes that are no record.
    pub fn skip(&mut self, place: impl Into<Place>, bytes: &[u8]) -> Result<()> {
        self.push(Record { code: None, ..Record::new(place, RecordKind::Skipped, 0, bytes) })
    }

    /// Loads `bytes` at `address`. What runs past the end of `space` carries on at its start.
    pub fn load(&mut self, mut address: u64, mut bytes: &[u8], space: Range<u64>) {
        while !bytes.is_empty() {
            let (fitting, rest) = bytes.split_at((space.end - address).min(bytes.len() as u64) as usize);
            self.loads.push(Segment::new(address as u32, fitting.into()));
            (address, bytes) = (space.start, rest);
        }
    }

    pub fn is_loaded(&self, address: u32) -> bool {
        self.loads.iter().any(|load| load.range().contains(&address))
    }

    pub fn is_damaged(&self) -> bool {
        self.problems.iter().any(|problem| problem.is_damage)
    }

    pub fn damage(&mut self, place: impl Into<Place>, message: impl Into<String>) {
        self.problems.push(Problem { place: place.into(), is_damage: true, message: message.into() });
    }

    pub fn note(&mut self, place: impl Into<Place>, message: impl Into<String>) {
        self.problems.push(Problem { place: place.into(), is_damage: false, message: message.into() });
    }

    /// Reports a record of which only `found` bytes are there.
    pub fn cut(&mut self, place: impl Into<Place>, found: usize, due: Option<usize>) {
        let of = due.map_or("in its header".into(), |due| format!("after {found} of its {due} bytes"));
        self.damage(place, format!("the record is cut short {of}"));
    }
}

/// The low byte of the sum of `bytes`, from which Intel HEX and S-records make their checksums.
pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

pub fn big_endian(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}
