//! Recognising a Memorywriter volume. It has no magic number, so links that agree both ways decide.

use super::layout::{self, GEOMETRY, HEADER, header};
use super::{Memorywriter, chain};
use crate::disk::{Geometry, Index, Medium, Position, Slot};
use crate::fs::detect::{Candidate, Refusal};
use crate::fs::link::Link;
use crate::fs::sectors::{Placement, Sectors};
use crate::fs::{Code, Finding, Options, Owner};

/// So many pairs of sectors linking to each other do not happen by chance.
const CONVINCING_PAIRS: usize = 4;

pub fn probe(medium: &Medium, options: &Options) -> Result<Candidate, Refusal> {
    let on_side = |side: u8| {
        let candidates =
            placements(medium, side).into_iter().filter_map(|placed| judge(medium, placed, options));
        Candidate::best(medium, candidates.collect())
    };
    let found = match options.side {
        Some(side) => on_side(side),
        None => match (on_side(0), on_side(1)) {
            (Some(mut first), Some(_)) => {
                first
                    .survey
                    .report(Finding::new(Code::OtherSide, "side 1 holds a volume too, which --side 1 opens"));
                Some(first)
            }
            (first, second) => first.or(second),
        },
    };
    found.ok_or_else(|| "no header at 17/1 that leads to a directory".into())
}

/// The ways in which one side may lie in the medium, each with its description.
fn placements(medium: &Medium, side: u8) -> Vec<(Placement, String)> {
    let count = GEOMETRY.sector_count();
    let size = usize::from(GEOMETRY.sector_size);
    match medium {
        Medium::Tracks(disk) => {
            let index = Index::new(disk, GEOMETRY.sector_size, Some(side));
            let placement = Placement::by_address(GEOMETRY, count, |address| {
                index.find(Position { cylinder: address.cylinder as u8, head: 0 }, address.sector)
            });
            vec![(placement, format!(" of side {side}"))]
        }
        Medium::Flat(bytes) => {
            let side_bytes = GEOMETRY.bytes() as usize;
            let mut found = Vec::new();
            if side == 0 && bytes.len() < 3 * side_bytes {
                found.push((Placement::linear(GEOMETRY, count), String::new()));
            }
            if (2 * side_bytes..3 * side_bytes).contains(&bytes.len()) {
                let both = Geometry { heads: 2, ..GEOMETRY };
                let alternating = Placement::by_address(GEOMETRY, count, |mut address| {
                    address.head = Some(side);
                    Some(Slot::at(both.index(address)? * size))
                });
                found.push((alternating, format!(" of side {side}, with sides alternating")));
                if side == 1 {
                    let slots = (count..2 * count).map(|sector| Slot::at(sector * size)).collect();
                    found.push((Placement { geometry: GEOMETRY, slots }, " of the second half".into()));
                }
            }
            found
        }
    }
}

fn judge(medium: &Medium, (placement, which): (Placement, String), options: &Options) -> Option<Candidate> {
    let sectors = Sectors { medium, placement: &placement };
    let block = sectors.get(HEADER);
    let names_directory = [header::DIRECTORY_FIRST, header::DIRECTORY_LAST]
        .iter()
        .any(|&offset| Link::read(&block, offset).resolve(sectors).is_some());
    if !names_directory && !options.salvage {
        return None;
    }
    let pairs = linked_pairs(sectors);
    let mut candidate = Candidate::new(medium, Memorywriter, placement.clone());
    let survey = &candidate.survey;
    let has_directory = survey.complete && !survey.directory.is_empty();
    let is_marked = |sector: usize| layout::is_marked_used(&block, sector);
    let is_empty_volume = has_directory
        && survey.entries.is_empty()
        && survey
            .findings
            .iter()
            .all(|finding| matches!(finding.code, Code::WithheldSectors | Code::LostSectors))
        && is_marked(HEADER)
        && survey.owned_by(Owner::Directory).all(is_marked)
        && survey.owned_by(Owner::Free).next().is_some()
        && block[header::LABEL].iter().all(|byte| (b' '..=b'~').contains(byte));
    let has_files = survey.confirmed().next().is_some();
    let is_linked =
        pairs >= CONVINCING_PAIRS && (options.salvage || !survey.entries.is_empty() || is_marked(HEADER));
    if !(is_empty_volume || has_files || is_linked) {
        return None;
    }
    if has_directory {
        candidate.credit(8, format!("the header at 17/1{which} leads to a directory"));
    }
    if pairs > 0 {
        candidate
            .credit(pairs.min(40) as i64, format!("{pairs} pairs of sectors link to each other both ways"));
    }
    candidate.credit_chains(1);
    Some(candidate)
}

fn linked_pairs(sectors: Sectors<'_>) -> usize {
    let is_linked = |&sector: &usize| {
        let next = chain::prefix(sectors, sector).next.resolve(sectors).filter(|&next| next != sector);
        next.is_some_and(|next| chain::prefix(sectors, next).previous == Link::to(sectors, sector))
    };
    (0..sectors.count()).filter(is_linked).count()
}
