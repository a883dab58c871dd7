//! Deleted FLEX files. Deleting hangs a chain unchanged on the free chain, so until its sectors
//! are used again, its end, length and record numbers all agree.

use std::collections::HashMap;

use super::chain::{self, due_number, is_unwritten, next_sector, record_number};
use super::layout::{Dialect, Flex, Span};
use crate::driver::{Recovered, Sectors, Undelete, is_blank};
use crate::model::Condition::{Likely, Overwritten, Whole};
use crate::model::{Entry, Owner};

impl Undelete for Flex {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        // Files take sectors from the head of the free chain, and deleted ones join at its tail. So while
        // the head is as the formatter left it, no deleted file has been written over.
        let head = found.survey.free_chain.first();
        let is_first_round =
            head.is_some_and(|&head| sectors.get(head).is_sound() && is_unwritten(sectors, head));
        for (folder, directory) in found.survey.directories() {
            for &sector in directory {
                let block = sectors.get(sector);
                let deleted = Dialect::of(sectors)
                    .records(&block)
                    .filter(|(_, record)| record.is_deleted() && record.span().is_possible(sectors));
                for (offset, record) in deleted {
                    let offset = sector * sectors.size() + offset;
                    let mut entry = chain::entry(sectors, record, offset);
                    let chain = remains(sectors, found, record.span());
                    chain::set_recovered_chain(sectors, &mut entry, chain);
                    grade(sectors, found, &mut entry, record.span());
                    if !is_first_round && entry.condition == Whole {
                        entry.downgrade(
                            Likely,
                            "it is intact, but a later file of the same length may have had its sectors",
                        );
                    }
                    let parent = found.mirror(folder);
                    found.add_listed(parent, entry, offset);
                }
            }
        }
        doubt_rivals(&mut found.entries);
    }
}

/// The sectors from the recorded start on, for as long as no live file has them.
fn remains(sectors: Sectors<'_>, found: &Recovered<'_>, span: Span) -> Vec<usize> {
    std::iter::successors(span.first.resolve(sectors), |&sector| next_sector(sectors, sector))
        .take(found.allowance().min(span.count.into()))
        .take_while(|&sector| found.is_unclaimed(sector))
        .collect()
}

fn grade(sectors: Sectors<'_>, found: &Recovered<'_>, entry: &mut Entry, span: Span) {
    let numbers: Vec<usize> = entry.chain.iter().map(|&sector| record_number(sectors, sector)).collect();
    let is_numbered =
        numbers.iter().enumerate().all(|(position, &number)| number == due_number(entry, position));
    let is_unnumbered = numbers.iter().all(|&number| number == 0)
        && !entry.chain.iter().all(|&sector| is_blank(&sectors.get(sector)[2..]));
    // A longer file written over it, and deleted in turn, starts the same but counts on.
    let after = span.last.resolve(sectors).and_then(|last| next_sector(sectors, last));
    let counts_on = after.is_some_and(|after| {
        !entry.chain.contains(&after)
            && record_number(sectors, after) == due_number(entry, numbers.len()).max(2)
    });

    if Span::of(sectors, &entry.chain) != span || !(is_numbered || is_unnumbered) || counts_on && is_numbered
    {
        entry.downgrade(Overwritten, "its sectors have been used again");
    } else if !is_numbered {
        entry.downgrade(Likely, "it has the right length and end, but no record numbers to prove it");
    } else if entry.chain.iter().any(|&sector| found.survey.owners[sector] != Owner::Free) {
        entry.downgrade(Likely, "it is intact, but the free chain does not reach it");
    }
}

/// Of several files that lay on exactly the same sectors, only the last is still there.
fn doubt_rivals(entries: &mut [Entry]) {
    let mut by_start = HashMap::<usize, Vec<usize>>::new();
    for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.condition.is_damaged()) {
        if let Some(&start) = entry.chain.first() {
            by_start.entry(start).or_default().push(index);
        }
    }
    for index in by_start.into_values().filter(|rivals| rivals.len() > 1).flatten() {
        entries[index]
            .downgrade(Overwritten, "another deleted file had the same sectors, and either may be the later");
    }
}
