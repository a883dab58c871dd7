//! Recognising a Memorywriter volume. It has no magic number, so links that agree both ways decide.

use std::sync::Arc;

use super::layout::{self, GEOMETRY, HEADER, Memorywriter, header};
use super::{chain, format};
use crate::disk::{Geometry, Index, Medium, Position, Slot};
use crate::driver::{Candidate, Clue, Link, Overrides, Placement, Refusal, Sectors};
use crate::model::{Certainty, Choice, Code, Owner};

/// So many pairs of sectors linking to each other do not happen by chance.
const CONVINCING_PAIRS: usize = 4;
const BOTH_SIDES: Geometry = Geometry { heads: 2, ..GEOMETRY };

static DIRECTORY: Clue = Clue::structure(4, "the header at 17/1 leads to a directory");
static PAIRS: Clue = Clue::structure(1, "pairs of sectors that link to each other both ways").up_to(40);

/// One way in which a side may lie in the medium.
struct Proposal {
    placement: Placement,
    /// The grid that tells it from the other ways, in an image of both sides.
    stored: Option<Geometry>,
    fits: bool,
    reason: String,
}

pub fn probe(medium: &Medium, options: &Overrides<'_>) -> Result<Candidate, Refusal> {
    let on_side = |side: u8| {
        let candidates =
            proposals(medium, side).into_iter().filter_map(|proposal| judge(medium, proposal, options));
        Candidate::best(medium, candidates.collect())
    };
    let found = match options.side {
        Some(side) => on_side(side),
        None => match (on_side(0), on_side(1)) {
            (Some(mut first), Some(_)) => {
                first.survey.report_other_side("side 1 holds a volume too");
                Some(first)
            }
            (first, second) => first.or(second),
        },
    };
    found.ok_or_else(|| "no header at 17/1 that leads to a directory".into())
}

fn proposals(medium: &Medium, side: u8) -> Vec<Proposal> {
    let count = GEOMETRY.sector_count();
    let size = usize::from(GEOMETRY.sector_size);
    let bytes = match medium {
        Medium::Flat(bytes) => bytes,
        Medium::Tracks(disk) => {
            let index = Index::new(disk, GEOMETRY.sector_size, Some(side));
            let placement = Placement::by_address(GEOMETRY, count, |address| {
                index.find(Position { cylinder: address.cylinder as u8, head: 0 }, address.sector)
            });
            let fits = index.shape().is_some_and(|shape| shape.cylinders >= GEOMETRY.cylinders);
            return vec![Proposal { placement, stored: None, fits, reason: format!("it is on side {side}") }];
        }
    };
    let side_bytes = GEOMETRY.bytes() as usize;
    let (sides, fits) = (bytes.len() / side_bytes, bytes.len().is_multiple_of(side_bytes));
    let mut found = Vec::new();
    if sides <= 2 && (side == 0 || sides == 2) {
        let first = usize::from(side) * count;
        let slots = (first..first + count).map(|sector| Slot::at(sector * size)).collect();
        let reason =
            if side == 0 { "it is at the start of the image" } else { "it is the second half of the image" };
        let (placement, stored) = (Placement { geometry: GEOMETRY, slots }, (sides == 2).then_some(GEOMETRY));
        found.push(Proposal { placement, stored, fits, reason: reason.into() });
    }
    if sides == 2 {
        let placement = Placement::by_address(GEOMETRY, count, |mut address| {
            address.head = Some(side);
            Some(Slot::at(BOTH_SIDES.index(address)? * size))
        });
        let reason = format!("it is on side {side}, with sides alternating");
        found.push(Proposal { placement, stored: Some(BOTH_SIDES), fits, reason });
    }
    found
}

fn judge(medium: &Medium, proposal: Proposal, options: &Overrides<'_>) -> Option<Candidate> {
    let Proposal { placement, stored, fits, reason } = proposal;
    if stored.zip(options.geometry).is_some_and(|(stored, given)| stored.heads != given.heads) {
        return None;
    }
    let sectors = Sectors { medium, placement: &placement };
    let block = sectors.get(HEADER);
    let names_directory = [header::DIRECTORY_FIRST, header::DIRECTORY_LAST]
        .iter()
        .any(|&offset| Link::read(&block, offset).resolve(sectors).is_some());
    if !names_directory && !options.salvage {
        return None;
    }
    let pairs = linked_pairs(sectors);
    let choice = Choice { format: format::NAME.into(), geometry: stored };
    let mut candidate = Candidate::new(medium, Arc::new(Memorywriter), placement.clone(), choice);
    let survey = &candidate.survey;
    let has_directory = survey.complete && !survey.directory.is_empty();
    let is_marked = |sector: usize| layout::is_marked_used(&block, sector);
    // An empty volume has no links to show, so all else about it must be just right.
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
    let is_linked = pairs.len() >= CONVINCING_PAIRS
        && (options.salvage || !survey.entries.is_empty() || is_marked(HEADER));
    if !(is_empty_volume || has_files || is_linked) {
        return None;
    }
    candidate.add_chain_evidence();
    candidate.evidence.note(&DIRECTORY, has_directory);
    for sector in pairs {
        candidate.evidence.add(&PAIRS, sector, true);
    }
    candidate.reasons.push(reason);
    if has_directory && fits {
        candidate.certainty = Certainty::Stated;
    }
    Some(candidate)
}

fn linked_pairs(sectors: Sectors<'_>) -> Vec<usize> {
    let is_linked = |&sector: &usize| {
        let next = chain::prefix(sectors, sector).next.resolve(sectors).filter(|&next| next != sector);
        next.is_some_and(|next| chain::prefix(sectors, next).previous == Link::to(sectors, sector))
    };
    (0..sectors.count()).filter(is_linked).collect()
}
