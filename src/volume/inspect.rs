//! Looking at a volume sector by sector.

use super::Volume;
use crate::disk::{Address, Status};
use crate::error::{Result, bail};
use crate::model::{Entry, SectorContents, SectorUse};

impl Volume {
    fn usage(&self, sector: usize) -> SectorUse {
        let view = self.view();
        SectorUse {
            address: view.address(sector),
            owner: self.survey.owners[sector],
            status: view.get(sector).status,
        }
    }

    /// Every sector with its owner, track by track. It can run past the [geometry](Self::geometry),
    /// where a FLEX image holds more than its volume claims.
    pub fn sectors(&self) -> impl Iterator<Item = SectorUse> {
        (0..self.view().count()).map(|sector| self.usage(sector))
    }

    /// The sectors of an entry in order, as far as their places are known.
    pub fn sectors_of(&self, entry: &Entry) -> impl Iterator<Item = SectorUse> {
        let chain = if self.check_own(entry).is_ok() { &entry.chain[..] } else { &[] };
        chain.iter().filter(|&&sector| sector < self.view().count()).map(|&sector| self.usage(sector))
    }

    /// The contents of one sector.
    pub fn sector(&self, address: Address) -> Result<SectorContents> {
        let view = self.view();
        let unbounded = crate::disk::Geometry { cylinders: u16::MAX, ..self.geometry() };
        let Some(sector) = unbounded.index(address).filter(|&sector| sector < view.count()) else {
            bail!(
                NotFound,
                "there is no sector {address}; they run from {} to {}",
                view.address(0),
                view.address(view.count() - 1)
            );
        };
        let usage = self.usage(sector);
        let fields = if usage.status == Status::Missing {
            Vec::new()
        } else {
            self.driver.explain(view, &self.survey, sector)
        };
        Ok(SectorContents { usage, data: view.get(sector).to_vec(), fields })
    }
}
