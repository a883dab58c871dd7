//! Deleted Memorywriter files. How the machine deletes is not known, so this takes any file that
//! still lies in sectors which the bitmap calls free. Its name is gone, but its ID is not.

use super::layout::Memorywriter;
use super::salvage::loose_files;
use crate::driver::{Recovered, Sectors, Undelete};
use crate::model::{Condition, Owner};

impl Undelete for Memorywriter {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        for mut entry in loose_files(sectors, |sector| found.survey.owners[sector] == Owner::Free) {
            if entry.condition.is_damaged() {
                entry.condition = Condition::Overwritten;
            }
            found.add(None, entry);
        }
    }
}
