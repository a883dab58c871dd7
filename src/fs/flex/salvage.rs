//! FLEX files that no directory reaches, pieced together by links and record numbers.

use std::collections::{HashMap, HashSet};

use super::chain::{self, due_number, is_unwritten, next_sector, record_number};
use super::layout::{DATA, Flex, LOAD_RECORD, NEXT, Span};
use super::{directory, text};
use crate::driver::{Fit, Link, Recovered, Salvage, Sectors, runs};
use crate::model::Condition::{Damaged, Likely, Whole};
use crate::model::{Entry, Owner};

impl Salvage for Flex {
    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        let undeleted: HashSet<usize> = found
            .deleted
            .iter()
            .filter(|entry| !entry.condition.is_damaged())
            .flat_map(|entry| entry.chain.iter().copied())
            .collect();
        let is_loose: Vec<bool> = (0..sectors.count())
            .map(|sector| found.is_unclaimed(sector) && !undeleted.contains(&sector))
            .collect();
        let pool = Pool { sectors, is_loose };
        let mut pieces = pool.pieces();
        restore_damaged(sectors, found, &mut pieces);

        let records = directory::stray_records(sectors, found.survey);
        for piece in pieces {
            let span = Span::of(sectors, &piece);
            let entry = match records.get(&span.first).filter(|(recorded, _)| *recorded == span) {
                Some((_, entry)) => {
                    let mut entry = entry.clone();
                    chain::set_recovered_chain(sectors, &mut entry, piece);
                    entry
                }
                None => {
                    let is_free = found.survey.owners[piece[0]] == Owner::Free;
                    let mut entry = pool.nameless(piece);
                    if is_free && entry.condition == Whole {
                        entry.downgrade(Likely, "it is taken to end where the free chain does");
                    }
                    entry
                }
            };
            found.add(None, entry);
        }
    }
}

/// The sectors that nothing accounts for.
struct Pool<'a> {
    sectors: Sectors<'a>,
    is_loose: Vec<bool>,
}

impl Pool<'_> {
    fn next(&self, sector: usize) -> Option<usize> {
        next_sector(self.sectors, sector).filter(|&next| self.is_loose[next])
    }

    fn number(&self, sector: usize) -> usize {
        record_number(self.sectors, sector)
    }

    /// A random file opens with records 0, 0 and 1, and its map with the address of a sector.
    fn starts_map(&self, sector: usize) -> bool {
        let numbers = std::iter::successors(Some(sector), |&sector| self.next(sector))
            .map(|sector| self.number(sector));
        Link::read(&self.sectors.get(sector), DATA).resolve(self.sectors).is_some()
            && numbers.take(3).eq([0, 0, 1])
    }

    /// The runs of sectors whose links and record numbers agree, without what was never written.
    fn pieces(&self) -> Vec<Vec<usize>> {
        let maps =
            (0..self.is_loose.len()).filter(|&sector| self.is_loose[sector] && self.starts_map(sector));
        let map_ends: HashSet<usize> = maps.filter_map(|map| self.next(map)).collect();
        let continues = |sector: usize, next: usize| match (self.number(sector), self.number(next)) {
            (0, 0) => !self.starts_map(next),
            (0, 1) => map_ends.contains(&sector),
            (number, next) => next == number + 1,
        };
        let mut pieces = runs(
            self.is_loose.len(),
            |sector| self.is_loose[sector],
            |sector| self.next(sector).filter(|&next| continues(sector, next)),
        );
        for piece in &mut pieces {
            let unwritten = piece.iter().take_while(|&&sector| is_unwritten(self.sectors, sector)).count();
            piece.drain(..unwritten);
        }
        pieces.retain(|piece| !piece.is_empty());
        pieces
    }

    /// Names a piece after its place and its kind, and grades it by how it starts and ends.
    fn nameless(&self, piece: Vec<usize>) -> Entry {
        let (first, last) = (piece[0], piece[piece.len() - 1]);
        let mut entry = Entry::default();
        chain::set_random(&mut entry, self.starts_map(first));
        let start = self.sectors.get(first);
        let extension = match start[DATA] {
            _ if entry.is_random() => "DAT",
            LOAD_RECORD => "BIN",
            _ if text::is_text(&entry, &start[DATA..]) => "TXT",
            _ => "DAT",
        };
        let Link { track, sector } = Link::to(self.sectors, first);
        entry.name = format!("T{track:02}S{sector:02}.{extension}");

        let is_numbered = self.number(last) > 0;
        let has_end = Link::read(&self.sectors.get(last), NEXT) == Link::NONE;
        if is_numbered && !entry.is_random() && self.number(first) > 1 {
            entry.downgrade(Damaged, format!("it starts at record {}", self.number(first)));
        } else if !has_end
            && self.next(last).is_none_or(|next| {
                self.number(next) > 1 || is_unwritten(self.sectors, next) || piece.contains(&next)
            })
            && !self.leads_to_start(last)
        {
            entry.downgrade(Damaged, "its chain breaks off");
        } else if !has_end {
            entry.downgrade(Likely, "it is taken to end where the record numbers start again");
        } else if !is_numbered {
            entry.downgrade(Likely, "it has no record numbers to prove its start");
        } else if self.sectors.get(last)[self.sectors.size() - 1] != 0 {
            entry.downgrade(Likely, "its last sector is full, so the chain may have been cut there");
        }
        chain::set_chain(self.sectors, &mut entry, piece);
        entry
    }

    /// Whether a sector links to the start of another file, as the end of a deleted one does.
    fn leads_to_start(&self, sector: usize) -> bool {
        next_sector(self.sectors, sector).is_some_and(|next| !self.is_loose[next] && self.number(next) <= 1)
    }
}

/// Joins the front of each damaged file to the piece that counts on from it to the recorded end.
fn restore_damaged(sectors: Sectors<'_>, found: &mut Recovered<'_>, pieces: &mut Vec<Vec<usize>>) {
    let by_end: HashMap<_, usize> = pieces
        .iter()
        .zip(0..)
        .map(|(piece, index)| (piece.last().map(|&last| sectors.address(last)), index))
        .collect();
    for (index, entry) in found.damaged_files() {
        let is_due = |(position, &sector): (usize, &usize)| {
            record_number(sectors, sector) == due_number(entry, position)
        };
        let is_own = |(position, sector): (usize, &usize)| {
            found.survey.owners[*sector] == Owner::Entry(index) && is_due((position, sector))
        };
        let own = entry.chain.iter().enumerate().take_while(|&link| is_own(link)).count();
        let back = by_end.get(&entry.end).copied();
        let back_sectors = back.map_or(&[][..], |back| &pieces[back]);
        let Some(front) = entry.sector_count.checked_sub(back_sectors.len()).filter(|&front| front <= own)
        else {
            continue;
        };
        let whole = [&entry.chain[..front], back_sectors].concat();
        let ends_right = whole.last().is_some_and(|&last| Some(sectors.address(last)) == entry.end);
        // A chain that fits its record and is damaged all the same has a rival, which no join settles.
        if ends_right
            && found.survey.fits[index] == Fit::Broken
            && whole.iter().enumerate().all(is_due)
            && sectors.unsound(&whole, usize::MAX).next().is_none()
        {
            if let Some(back) = back {
                pieces[back].clear();
            }
            found.restore(index, |entry| chain::set_chain(sectors, entry, whole));
        }
    }
    pieces.retain(|piece| !piece.is_empty());
}
