//! The files that no directory lists: deleted ones, and those that damage has cut off.

use super::Volume;
use crate::driver::{Candidate, Recovered};
use crate::model::{Certainty, Code, Condition, Entry, Origin};

impl Volume {
    /// The deleted files, each graded by its [`Condition`], in the folders that held them.
    pub fn deleted(&self) -> &[Entry] {
        self.deleted.get_or_init(|| {
            let mut found = Recovered::new(self.view(), &self.survey, Origin::Deleted, &[]);
            if let Some(driver) = self.driver.abilities().undelete {
                driver.undelete(self.view(), &mut found);
            }
            self.adopt(found.entries)
        })
    }

    /// Whether its filesystem is one of those in which [`salvaged`](Self::salvaged) looks at all.
    pub fn can_salvage(&self) -> bool {
        self.driver.abilities().salvage.is_some()
    }

    /// What no directory reaches, and damaged files that the sectors themselves make good. Where
    /// a name is lost, the place on the disk stands in for it.
    pub fn salvaged(&self) -> &[Entry] {
        self.salvaged.get_or_init(|| {
            let mut found = Recovered::new(self.view(), &self.survey, Origin::Salvaged, self.deleted());
            if let Some(driver) = self.driver.abilities().salvage {
                driver.salvage(self.view(), &mut found);
            }
            self.adopt(found.entries)
        })
    }

    /// Recovery works from sectors that no rival reading was tested on, so any doubt touches all of it.
    fn adopt(&self, mut entries: Vec<Entry>) -> Vec<Entry> {
        let is_side_lost = self.survey.has(Code::LostSide);
        let doubt = if is_side_lost { "a side of the disk is lost" } else { Candidate::LAYOUT_IN_DOUBT };
        for entry in &mut entries {
            (entry.volume.0, entry.attribute_rules) = (self.number, self.filesystem.profile().attributes);
            if self.certainty() == Certainty::Doubtful && !entry.is_folder && !entry.chain.is_empty() {
                entry.downgrade(Condition::Damaged, doubt);
            }
        }
        entries
    }
}
