//! Memorywriter files that no directory reaches, pieced together by ID and by links both ways.

use super::chain::{self, prefix};
use super::layout::{DATA_LEN, Memorywriter, record};
use super::{read, vocabulary};
use crate::driver::{Fit, Link, Recovered, Salvage, Sectors, is_blank, runs};
use crate::model::Condition::{Damaged, Likely};
use crate::model::{Entry, Owner};

impl Salvage for Memorywriter {
    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        // The survey has already rejoined what it could from both ends.
        for (index, entry) in found.damaged_files() {
            let is_own = |&sector: &usize| {
                found.survey.owners.get(sector) == Some(&Owner::Entry(index))
                    && holds_data(sectors, sector)
                    && entry.file_id() == Some(prefix(sectors, sector).file_id)
            };
            let end = entry.chain.last().map(|&last| sectors.address(last));
            let is_complete =
                entry.chain.len() == entry.sector_count && entry.chain.iter().all(is_own) && end == entry.end;
            if is_complete && !entry.chain.is_empty() && found.survey.fits[index] == Fit::Broken {
                found.restore(index, |_| {});
            }
        }

        let mut files = loose_files(sectors, |sector| found.survey.owners[sector] == Owner::Lost);
        // One of them may be the directory itself, which gives the others their names back.
        let mut directories = Vec::new();
        for position in 0..files.len() {
            let (bytes, _) = read::directory_bytes(sectors, &files[position].chain);
            for (index, bytes) in bytes.chunks_exact(record::LEN).enumerate() {
                let listed = read::entry(bytes, index + 1);
                let is_listed = |file: &&mut Entry| {
                    (file.file_id(), file.start, file.end) == (listed.file_id(), listed.start, listed.end)
                };
                if let Some(file) = files.iter_mut().find(is_listed) {
                    (file.name, file.record) = (listed.name, listed.record);
                    directories.push(position);
                }
            }
        }
        for (_, file) in files.into_iter().enumerate().filter(|(position, _)| !directories.contains(position))
        {
            found.add(None, file);
        }
    }
}

fn holds_data(sectors: Sectors<'_>, sector: usize) -> bool {
    let block = sectors.get(sector);
    block.is_sound() && !is_blank(&block) && prefix(sectors, sector).length <= DATA_LEN
}

/// The files, whole or not, that the `wanted` sectors form.
pub fn loose_files(sectors: Sectors<'_>, wanted: impl Fn(usize) -> bool) -> Vec<Entry> {
    let is_loose: Vec<bool> =
        (0..sectors.count()).map(|sector| wanted(sector) && holds_data(sectors, sector)).collect();
    let loose = || (0..sectors.count()).filter(|&sector| is_loose[sector]);
    let kin = |sector: usize, link: Link| {
        let same_file = |&other: &usize| prefix(sectors, other).file_id == prefix(sectors, sector).file_id;
        link.resolve(sectors).filter(|&other| is_loose[other] && other != sector).filter(same_file)
    };
    let forward = || loose().filter_map(|sector| Some((sector, kin(sector, prefix(sectors, sector).next)?)));
    let backward =
        loose().filter_map(|sector| Some((kin(sector, prefix(sectors, sector).previous)?, sector)));

    // Links that agree both ways come first. One that goes only one way then joins ends that are
    // still open, unless the sector plainly ends its file.
    let mut next = vec![None; sectors.count()];
    let mut is_joined = vec![false; sectors.count()];
    let mutual = forward().filter(|&(one, other)| is_mutual(sectors, one, other));
    for (one, other) in
        mutual.chain(forward()).chain(backward.filter(|&(one, _)| !is_short_end(sectors, one)))
    {
        if next[one].is_none() && !is_joined[other] {
            (next[one], is_joined[other]) = (Some(other), true);
        }
    }
    let mut pieces = runs(sectors.count(), |sector| is_loose[sector], |sector| next[sector]);
    pieces.retain(|piece| {
        piece.len() > 1 || read::is_file_sector(sectors, piece[0]) || is_stump(sectors, piece[0])
    });
    pieces.into_iter().map(|piece| nameless(sectors, piece)).collect()
}

fn is_mutual(sectors: Sectors<'_>, one: usize, other: usize) -> bool {
    prefix(sectors, one).next == Link::to(sectors, other)
        && prefix(sectors, other).previous == Link::to(sectors, one)
}

fn is_short_end(sectors: Sectors<'_>, sector: usize) -> bool {
    let prefix = prefix(sectors, sector);
    prefix.next == Link::NONE && prefix.length < DATA_LEN
}

/// Whether a sector on its own has the links of a file's sector, though its neighbours are gone.
fn is_stump(sectors: Sectors<'_>, sector: usize) -> bool {
    let prefix = prefix(sectors, sector);
    prefix.length > 0
        && [prefix.previous, prefix.next]
            .iter()
            .all(|link| *link == Link::NONE || link.resolve(sectors).is_some())
}

fn nameless(sectors: Sectors<'_>, piece: Vec<usize>) -> Entry {
    let (first, last) = (prefix(sectors, piece[0]), prefix(sectors, piece[piece.len() - 1]));
    let start = Link::to(sectors, piece[0]);
    let mut entry = Entry {
        name: format!("ID{:02X}-T{:02}S{:02}", first.file_id, start.track, start.sector),
        facts: vocabulary::facts(first.file_id, None),
        start: start.address(),
        end: Link::to_any(sectors, piece.last()).address(),
        ..Entry::default()
    };
    // A link that leads to no sector at all is broken itself, and need not mean that one is gone.
    if first.previous.resolve(sectors).is_some() {
        entry.downgrade(Damaged, "its start is gone");
    } else if last.next.resolve(sectors).is_some() && last.length == DATA_LEN {
        entry.downgrade(Damaged, "its end is gone");
    } else if [first.previous, last.next] != [Link::NONE; 2]
        || !piece.windows(2).all(|pair| is_mutual(sectors, pair[0], pair[1]))
    {
        entry.downgrade(Likely, "one of its links is broken, and the other direction stands in for it");
    }
    chain::set_chain(sectors, &mut entry, piece);
    entry
}
