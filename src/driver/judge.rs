//! The verdict on one chain, weighed against its own directory record alone.

use super::{Sectors, UNKNOWN_SECTOR};
use crate::disk::Status;
use crate::model::{Code, Condition, Entry, Finding};

/// How well a chain agrees with its own directory record. It decides who keeps a shared sector.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// In every respect.
    Exact,
    /// Not quite, but other evidence vouches for the contents as long as no other chain has them.
    Loose,
    /// Not at all.
    Broken,
}

/// An entry fresh from its directory, with the verdict on its chain.
pub struct Walked {
    pub entry: Entry,
    pub fit: Fit,
    pub findings: Vec<Finding>,
}

impl Walked {
    pub fn new(entry: Entry) -> Self {
        Self { entry, fit: Fit::Exact, findings: Vec::new() }
    }

    /// Records something that leaves the chain as good as it was.
    pub fn report(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Records a disagreement that does not touch the contents.
    pub fn report_mismatch(&mut self, finding: Finding) {
        self.fit = self.fit.max(Fit::Loose);
        self.report(finding);
    }

    /// Records that the chain is the right one, but some of its bytes are not.
    pub fn report_damage(&mut self, finding: Finding) {
        self.entry.downgrade(Condition::Damaged, &finding.message);
        self.report(finding);
    }

    /// Records that the chain cannot be trusted.
    pub fn report_broken(&mut self, finding: Finding) {
        self.fit = Fit::Broken;
        self.report_damage(finding);
    }

    /// Makes the entry damaged if its record, its map, or any of its first `bytes`, lies on an unreadable sector.
    pub fn require_readable(&mut self, sectors: Sectors<'_>, record_sector: Option<usize>, bytes: usize) {
        let unsound =
            sectors.unsound(&self.entry.chain, bytes.saturating_add(self.entry.map_sectors * sectors.size()));
        let unsound: Vec<usize> = unsound.filter(|&sector| sector != UNKNOWN_SECTOR).collect();
        if let Some(&first) = unsound.first() {
            let mut finding = unreadable(sectors, first, "sector");
            if unsound.len() > 1 {
                finding.message += &format!(", and {} more cannot be read", unsound.len() - 1);
            }
            self.report_damage(finding);
        }
        if let Some(sector) = record_sector.filter(|&sector| !sectors.get(sector).is_sound()) {
            self.report_damage(unreadable(sectors, sector, "its directory sector"));
        }
    }
}

/// The finding for a needed sector that cannot be read.
pub fn unreadable(sectors: Sectors<'_>, sector: usize, role: &str) -> Finding {
    let why = match sectors.get(sector).status {
        Status::BadCrc => "fails its CRC",
        Status::Unverified => "is too worn for its CRC to be believed",
        _ => "is not in the image",
    };
    let place = sectors.address(sector);
    Finding::new(Code::UnreadableSector, format!("{role} {place} {why}")).at(place)
}
