//! The two-byte sector addresses that FLEX and the Memorywriter both chain with.

use super::{Halt, Sectors};
use crate::disk::Address;
use crate::model::{Code, Entry, Finding};

/// A track and a sector as stored on the disk. It need not exist.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, derive_more::Display)]
#[display("{track}/{sector}")]
pub struct Link {
    pub track: u8,
    pub sector: u8,
}

impl Link {
    /// The end of a chain.
    pub const NONE: Self = Self { track: 0, sector: 0 };

    pub fn read(bytes: &[u8], offset: usize) -> Self {
        Self { track: bytes[offset], sector: bytes[offset + 1] }
    }

    pub fn write(self, bytes: &mut [u8], offset: usize) {
        bytes[offset..offset + 2].copy_from_slice(&[self.track, self.sector]);
    }

    /// The link that leads to a logical sector, or else ends the chain.
    pub fn to_any(sectors: Sectors<'_>, sector: Option<&usize>) -> Self {
        sector.map_or(Self::NONE, |&sector| Self::to(sectors, sector))
    }

    /// The link that leads to a logical sector.
    pub fn to(sectors: Sectors<'_>, sector: usize) -> Self {
        sectors.address(sector).into()
    }

    /// The logical sector that it leads to. Tracks beyond the volume's last count if the image has
    /// them, because real files lie there.
    pub fn resolve(self, sectors: Sectors<'_>) -> Option<usize> {
        let per_track = sectors.placement.geometry.sectors;
        let within_track = (1..=per_track).contains(&self.sector).then(|| usize::from(self.sector) - 1)?;
        let sector = usize::from(self.track) * usize::from(per_track) + within_track;
        (sector < sectors.count()).then_some(sector)
    }

    pub fn address(self) -> Option<Address> {
        (self != Self::NONE).then_some(Address {
            cylinder: self.track.into(),
            head: None,
            sector: self.sector,
        })
    }

    /// The finding for a chain that could not follow this link from the last of `chain`.
    pub fn refused(self, halt: Halt, sectors: Sectors<'_>, chain: &[usize]) -> Finding {
        match chain.last().map(|&from| sectors.address(from)) {
            Some(from) => halt.finding(&format!("sector {from} links to {self}")).at(from),
            None => halt.finding(&format!("starts at {self}")),
        }
    }
}

impl From<Address> for Link {
    fn from(address: Address) -> Self {
        Self { track: address.cylinder as u8, sector: address.sector }
    }
}

/// Where a chain that ended properly differs from the count and the end in its entry.
pub fn disagreements(sectors: Sectors<'_>, entry: &Entry) -> Vec<Finding> {
    let end = entry.chain.last().map(|&last| sectors.address(last));
    let shown = |address: Option<Address>| address.map_or("0/0".into(), |address| address.to_string());
    let mut findings = Vec::new();
    if entry.chain.len() != entry.sector_count {
        let (found, recorded) = (crate::wording::counted(entry.chain.len(), "sector"), entry.sector_count);
        findings.push(
            Finding::new(Code::WrongCount, format!("has {found}, but the directory says {recorded}")).at(end),
        );
    }
    if end != entry.end {
        let message = format!("ends at {}, but the directory says {}", shown(end), shown(entry.end));
        findings.push(Finding::new(Code::WrongEnd, message).at(end));
    }
    findings
}
