//! Deleted CP/M files. Erasing changes only the user number, so each entry still lists its blocks.

use super::driver::{Cpm, Known};
use super::read::{self, MOST_HOLE_BYTES};
use super::record::Kind;
use crate::driver::{Candidate, HOLE, Recovered, Sectors, Undelete};
use crate::model::Condition;

impl Undelete for Cpm {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        let (layout, mut hole_bytes) = (&self.layout, MOST_HOLE_BYTES);
        let extents = read::directory(layout, sectors);
        let span = |slot: usize| extents[slot].span(layout.allocation);
        for slots in read::files(&extents, |extent| extent.kind() == Kind::Deleted) {
            // A name is often used again. Each first extent starts another file of it.
            for version in slots.chunk_by(|_, &next| span(next).start > 0) {
                let mut entry = read::assemble(layout, sectors, &extents, version, &mut hole_bytes).entry;
                let is_taken = |&sector: &usize| sector < sectors.count() && !found.is_unclaimed(sector);
                let is_full = version.iter().all(|&slot| span(slot).len() == layout.allocation.covered());
                if entry.chain.iter().any(is_taken) {
                    entry.downgrade(Condition::Overwritten, "some of its blocks belong to another file now");
                } else if entry.chain.contains(&HOLE) || is_full {
                    entry.downgrade(Condition::Damaged, "one of its entries may have been used again");
                } else if self.known == Known::FilesOnly {
                    entry.downgrade(Condition::Damaged, Candidate::LAYOUT_IN_DOUBT);
                }
                entry.downgrade(Condition::Likely, "a file that is gone too may have used its blocks since");
                found.add_listed(None, entry, layout.offset_of(version[0]));
            }
        }
        found.doubt_overlaps();
    }
}
