//! Following chains without looping, and in time linear in the size of the disk.

use crate::model::{Code, Finding};

/// How often, on average, each unit may be passed again by later chains. Real cross-links need
/// one or two; without a bound, thousands of entries could each claim the whole disk.
const REVISITS_PER_UNIT: usize = 8;

/// Remembers which chain last passed each unit: a sector or a cluster.
pub struct Walker {
    passed_by: Vec<u32>,
    current: u32,
    revisits_left: usize,
}

/// Why a chain may not go on to a unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    OffDisk,
    Loop,
    Tangled,
}

impl Walker {
    pub fn new(units: usize) -> Self {
        Self { passed_by: vec![0; units], current: 0, revisits_left: REVISITS_PER_UNIT * units }
    }

    /// Starts the next chain.
    pub fn begin(&mut self) {
        self.current += 1;
    }

    /// Grants as many as it can of `units` that a chain wants without visiting them.
    pub fn grant(&mut self, units: usize) -> usize {
        let granted = units.min(self.revisits_left);
        self.revisits_left -= granted;
        granted
    }

    /// Steps onto `unit`, where `None` is a link that names no unit at all.
    pub fn step(&mut self, unit: Option<usize>) -> Result<usize, Halt> {
        let unit = unit.filter(|&unit| unit < self.passed_by.len()).ok_or(Halt::OffDisk)?;
        match self.passed_by[unit] {
            0 => {}
            chain if chain == self.current => return Err(Halt::Loop),
            _ => self.revisits_left = self.revisits_left.checked_sub(1).ok_or(Halt::Tangled)?,
        }
        self.passed_by[unit] = self.current;
        Ok(unit)
    }
}

impl Halt {
    /// The finding for a step described as, say, "sector 12/4 links to 51/2".
    pub fn finding(self, step: &str) -> Finding {
        let (code, why) = match self {
            Self::OffDisk => (Code::BadLink, "which is not on the disk"),
            Self::Loop => (Code::ChainLoop, "which it has already passed"),
            Self::Tangled => (Code::CrossLink, "which many other chains hold"),
        };
        Finding::new(code, format!("{step}, {why}"))
    }
}
