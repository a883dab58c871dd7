//! The verdict on one chain, weighed against its own directory record alone.

use super::sectors::{Sectors, UNKNOWN_SECTOR};
use super::{Code, Condition, Entry, Finding};
use crate::disk::Status;

/// How well a chain agrees with its own directory record. It decides who keeps a shared sector.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// In every respect.
    Exact,
    /// Not quite, but other evidence vouches for the contents as long as no other chain has them.
    Loose,
    /// Not at all.
    Broken,
}

/// An entry fresh from its directory, with the verdict on its chain.
pub(super) struct Walked {
    pub entry: Entry,
    pub fit: Fit,
    pub findings: Vec<Finding>,
}

impl Walked {
    pub fn new(entry: Entry) -> Self {
        Self { entry, fit: Fit::Exact, findings: Vec::new() }
    }

    /// Records something that leaves the chain as good as it was.
    pub fn remark(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Records a disagreement that does not touch the contents.
    pub fn loosen(&mut self, finding: Finding) {
        self.fit = self.fit.max(Fit::Loose);
        self.remark(finding);
    }

    /// Records that the chain is the right one, but some of its bytes are not.
    pub fn spoil(&mut self, finding: Finding) {
        self.entry.downgrade(Condition::Damaged, &finding.message);
        self.remark(finding);
    }

    /// Records that the chain cannot be trusted.
    pub fn fail(&mut self, finding: Finding) {
        self.fit = Fit::Broken;
        self.spoil(finding);
    }

    /// Spoils the entry if its record, or any of its first `bytes`, lies on an unreadable sector.
    pub fn require_readable(&mut self, sectors: Sectors<'_>, record_sector: Option<usize>, bytes: usize) {
        let spoiled = sectors.unsound(&self.entry.chain, bytes);
        let spoiled: Vec<usize> = spoiled.filter(|&sector| sector != UNKNOWN_SECTOR).collect();
        if let Some(&first) = spoiled.first() {
            let mut finding = unreadable(sectors, first, "sector");
            if spoiled.len() > 1 {
                finding.message += &format!(", and {} more cannot be read", spoiled.len() - 1);
            }
            self.spoil(finding);
        }
        if let Some(sector) = record_sector.filter(|&sector| !sectors.get(sector).is_sound()) {
            self.spoil(unreadable(sectors, sector, "its directory sector"));
        }
    }
}

/// The finding for a needed sector that cannot be read.
pub(super) fn unreadable(sectors: Sectors<'_>, sector: usize, role: &str) -> Finding {
    let why =
        if sectors.get(sector).status == Status::BadCrc { "fails its CRC" } else { "is not in the image" };
    let place = sectors.address(sector);
    Finding::new(Code::UnreadableSector, format!("{role} {place} {why}")).at(place)
}
