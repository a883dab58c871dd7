//! Recognising RS-DOS. It has no signature, so it takes a table of legal values whose chains the directory explains.

use std::sync::Arc;

use super::format::{self, RsDosFormatter};
use super::layout::{
    DIRECTORY, FREE, GRANULE_COUNTS, RsDos, RsDosRecord, SECTOR_SIZE, TABLE, TRACK_SECTORS, record,
};
use crate::disk::{Address, Geometry, Index, Medium, Position, Slot};
use crate::driver::{Candidate, Clue, Overrides, Placement, Refusal, Sectors, is_blank};
use crate::model::{Certainty, Choice};
use crate::remedy::Remedy;

static TABLE_IS_LEGAL: Clue = Clue::structure(4, "track 17 has a table of granules and a directory");

const TRACK_BYTES: usize = TRACK_SECTORS * SECTOR_SIZE;
/// A 40-track drive reaches no further. So eighty tracks are one side or two, and only side 1 can tell.
const MOST_SHORT_TRACKS: usize = 42;
const EIGHTY_TRACKS: usize = 80;
/// Damage may have left so many values in the table that mean nothing.
const MOST_ILLEGAL: usize = 2;

/// One way in which a side may lie in the medium.
#[derive(Clone, Copy)]
struct Side<'a> {
    /// For a capture.
    index: Option<&'a Index>,
    /// In a flat image, the track that it starts with, and the tracks from each of its own to the next.
    first: usize,
    stride: usize,
    /// How many of its tracks the image has.
    tracks: usize,
}

pub fn probe(medium: &Medium, options: &Overrides<'_>) -> Result<Candidate, Refusal> {
    let has_files = |candidate: &Candidate| !candidate.survey.entries.is_empty();
    let on_side = |side: u8| match medium {
        Medium::Flat(bytes) => {
            let tracks = bytes.len() / TRACK_BYTES;
            let second_half = Side { index: None, first: tracks / 2, stride: 1, tracks: tracks / 2 };
            let is_halved = may_have_two_sides(tracks)
                && (!(EIGHTY_TRACKS..=2 * MOST_SHORT_TRACKS).contains(&tracks)
                    || judge(medium, second_half, options).as_ref().is_some_and(has_files));
            let sides = flat_sides(tracks, side.into(), is_halved, options.geometry);
            Candidate::best(
                medium,
                sides.into_iter().filter_map(|side| judge(medium, side, options)).collect(),
            )
        }
        Medium::Tracks(disk) => {
            let index = Index::new(disk, SECTOR_SIZE as u16, Some(side));
            let shape = index.shape().filter(|shape| usize::from(shape.sectors) == TRACK_SECTORS)?;
            judge(
                medium,
                Side { index: Some(&index), first: 0, stride: 1, tracks: shape.cylinders.into() },
                options,
            )
        }
    };
    let mut found = on_side(options.side.unwrap_or(0));
    let has_other_side = options.side.is_none() && on_side(1).as_ref().is_some_and(has_files);
    if let Some(found) = found.as_mut().filter(|_| has_other_side) {
        found.survey.report_other_side("side 1 holds a volume too");
    }
    found.ok_or_else(|| Refusal {
        reason: "no table of granules and directory on track 17".into(),
        resembles: has_other_side
            .then(|| format!("an RS-DOS disk with files on side 1 only; {}", Remedy::OpenOtherSide)),
    })
}

fn may_have_two_sides(tracks: usize) -> bool {
    tracks.is_multiple_of(2) && is_usual(tracks / 2)
}

fn is_usual(tracks: usize) -> bool {
    matches!(tracks, 35..=MOST_SHORT_TRACKS | EIGHTY_TRACKS..=84)
}

/// An image of two sides has both in turn, or if it `is_halved` one after the other.
fn flat_sides(tracks: usize, side: usize, is_halved: bool, given: Option<Geometry>) -> Vec<Side<'static>> {
    let half = tracks / 2;
    let whole = Side { index: None, first: 0, stride: 1, tracks };
    let sides = [
        if is_halved {
            Some(Side { first: side * half, tracks: half, ..whole })
        } else {
            (side == 0).then_some(whole)
        },
        (tracks > MOST_SHORT_TRACKS).then_some(Side { first: side, stride: 2, tracks: half, ..whole }),
    ];
    let is_allowed = |side: &Side<'_>| {
        tracks <= MOST_SHORT_TRACKS || given.is_none_or(|given| usize::from(given.heads) == side.stride)
    };
    sides.into_iter().flatten().filter(is_allowed).collect()
}

impl Side<'_> {
    fn slot(self, address: Address) -> Option<Slot> {
        match self.index {
            Some(index) => index.find(Position { cylinder: address.cylinder as u8, head: 0 }, address.sector),
            None => {
                let track = self.first + usize::from(address.cylinder) * self.stride;
                Some(Slot::at(track * TRACK_BYTES + usize::from(address.sector - 1) * SECTOR_SIZE))
            }
        }
    }

    fn place(self, geometry: Geometry) -> Placement {
        Placement::by_address(geometry, geometry.sector_count(), |address| self.slot(address))
    }

    /// Nothing says how many tracks were formatted, but the table goes on only as far as they do.
    fn volume(self, table: &[u8]) -> RsDos {
        let fits = |&granules: &u8| {
            let (volume, beyond) = (RsDos { granules }, &table[GRANULE_COUNTS[0].into()..granules.into()]);
            let steps = GRANULE_COUNTS.array_windows().filter(|pair: &&[u8; 2]| pair[1] <= granules);
            usize::from(granules) / 2 < self.tracks
                && beyond.iter().all(|&value| volume.is_legal(value))
                && steps
                    .map(|&[from, to]| &table[from.into()..to.into()])
                    .all(|more| more.iter().any(|&value| value != 0))
        };
        RsDos { granules: GRANULE_COUNTS.into_iter().rfind(fits).unwrap_or(GRANULE_COUNTS[0]) }
    }
}

fn judge(medium: &Medium, side: Side<'_>, options: &Overrides<'_>) -> Option<Candidate> {
    let given = options.layout::<RsDosFormatter>().map(|given| given.0);
    // This runs for every disk, so the table is read first: it rules out nearly all of them.
    let geometry = RsDos { granules: GRANULE_COUNTS[0] }.geometry();
    let table_only = Placement::by_address(geometry, 1, |_| side.slot(geometry.address(TABLE)));
    let table = Sectors { medium, placement: &table_only }.get(0);
    // A file may lie beyond the tracks that a cut image has.
    let is_illegal = |&&value: &&u8| !RsDos { granules: GRANULE_COUNTS[3] }.is_legal(value);
    let common = &table[..GRANULE_COUNTS[0].into()];
    if common.iter().filter(is_illegal).count() > MOST_ILLEGAL
        || table.is_sound() && is_blank(common) && common[0] != FREE
    {
        return None;
    }
    let (volume, smallest) = (given.unwrap_or_else(|| side.volume(&table)), side.place(geometry));
    let sectors = Sectors { medium, placement: &smallest };
    let live: Vec<RsDosRecord> = RsDosRecord::live(sectors).collect();
    let fits = is_usual(side.tracks) || side.index.is_some();
    // Text passes for a table, but not for records.
    let is_possible = match live.is_empty() {
        true => fits && is_empty_volume(sectors, side),
        false => live.iter().any(RsDosRecord::is_plausible),
    };
    if !is_possible && given.is_none() {
        return None;
    }
    let placement = side.place(volume.geometry());
    let stored = (side.stride > 1).then_some(Geometry { heads: 2, ..placement.geometry });
    let mut candidate = Candidate::new(
        medium,
        Arc::new(volume),
        placement,
        Choice { format: format::name_of(volume), geometry: stored },
    );
    let survey = &candidate.survey;
    let is_plausible = |offset: usize| RsDosRecord::at(sectors, offset).is_plausible();
    let confirmed = survey.confirmed().filter(|entry| is_plausible(entry.record)).count();
    let is_well_formed = |record: &RsDosRecord| record.is_plausible() && record.has_ordinary_name();
    let is_convincing =
        confirmed > 0 && 2 * confirmed >= survey.entries.len() || fits && live.iter().all(is_well_formed);
    if !is_convincing && given.is_none() {
        return None;
    }
    candidate.reasons.push(format!("the table has {} granules", volume.granules));
    candidate.evidence.note(&TABLE_IS_LEGAL, true);
    candidate.add_chain_evidence();
    if given.is_some() {
        candidate.certainty = Certainty::Stated;
    }
    Some(candidate)
}

/// An empty volume is nothing but FF, so the disk must have had files, or be blank throughout.
fn is_empty_volume(sectors: Sectors<'_>, side: Side<'_>) -> bool {
    let table = sectors.get(TABLE);
    let free = table[..GRANULE_COUNTS[0].into()].iter().filter(|&&value| value == FREE).count();
    let had_files = RsDosRecord::listed(sectors).any(|record| record.is_plausible() && record.bytes[1] != 0);
    let is_formatted = sectors.get(DIRECTORY.start)[0] == record::END
        && side.stride == 1
        && (0..sectors.count()).all(|sector| sector == TABLE || is_blank(&sectors.get(sector)));
    2 * free > GRANULE_COUNTS[0].into() && (had_files || is_formatted)
}
