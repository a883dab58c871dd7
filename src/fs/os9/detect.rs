//! Recognising OS-9: a sector 0 whose numbers fit together, and a root directory that starts with its dots.

use std::sync::Arc;

use super::driver::Os9;
use super::format::{self, Os9Formatter};
use super::layout::{self, Descriptor, Identification, SECTOR_SIZE, id};
use super::placement::Tracks;
use super::vocabulary::NO_DESCRIPTOR;
use crate::disk::{Index, Medium, Position, Slot};
use crate::driver::{Candidate, Clue, Overrides, Refusal, Sectors};
use crate::limits;
use crate::model::{Certainty, Choice, Code, Finding};
use crate::remedy::Remedy;

static ROOT: Clue = Clue::structure(6, "sector 0 leads to a root directory that starts with .. and .");
static AS_STATED: Clue = Clue::structure(2, "the tracks are as sector 0 says");

/// No format has a shorter track.
const FEWEST_SECTORS: u8 = 4;
const USUAL_SECTORS: u8 = 18;

pub fn probe(medium: &Medium, options: &Overrides<'_>) -> Result<Candidate, Refusal> {
    let index = match medium {
        Medium::Tracks(disk) => Some(Index::new(disk, SECTOR_SIZE as u16, options.side)),
        Medium::Flat(_) => None,
    };
    let probe = Probe { medium, index: index.as_ref() };
    let refusal = || Refusal::from("no sector 0 that leads to a root directory");
    if let Some(given) = options.layout::<Os9Formatter>() {
        let (identification, _) = probe.identify(given.tracks).ok_or_else(refusal)?;
        let mut candidate = probe.judge(identification, given.tracks, true).ok_or_else(refusal)?;
        doubt_if_scrambled(&mut candidate);
        return Ok(candidate);
    }
    // Some systems keep the first track, or the first cylinder, for themselves.
    let starts =
        [(1, 0), (1, 1), (2, 1)].map(|(heads, skipped)| Tracks { skipped, ..Tracks::regular(heads, 1) });
    let mut starts = starts.into_iter().take(if index.is_some() { starts.len() } else { 1 });
    let (start, (identification, sector)) =
        starts.find_map(|start| Some((start, probe.identify(start)?))).ok_or_else(refusal)?;

    let mut candidates = Vec::new();
    let proposals = probe.proposals(&sector, identification.total, start);
    for (number, &tracks) in proposals.iter().enumerate() {
        let Some(candidate) = probe.judge(identification, tracks, number == 0) else { continue };
        let (agreeing, files) = candidate.survey.agreement();
        let is_settled =
            candidate.certainty == Certainty::Stated && candidate.survey.complete && agreeing == files;
        candidates.push(candidate);
        if is_settled {
            break;
        }
    }
    let mut best = Candidate::best(medium, candidates).ok_or_else(refusal)?;
    if index.is_some() && lacks_a_side(&best) {
        // The true layout gets no credit for descriptors on the lost side, so a wrong one can lead by chance.
        let is_likely = |tracks: &Tracks| tracks.heads == 2 && tracks.fills_cylinders(identification.total);
        for tracks in proposals.into_iter().filter(is_likely) {
            let Some(rival) = probe.judge(identification, tracks, false) else { continue };
            let disputed = best.disputed(medium, &rival);
            if !disputed.is_empty() {
                best.doubt_layout(&[rival.choice], disputed);
            }
        }
    }
    doubt_if_scrambled(&mut best);
    Ok(best)
}

struct Probe<'a> {
    medium: &'a Medium,
    index: Option<&'a Index>,
}

impl Probe<'_> {
    /// What sector 0 says if the tracks start like this, and its bytes.
    fn identify(&self, tracks: Tracks) -> Option<(Identification, Vec<u8>)> {
        let placement = tracks.place(1, self.index);
        let sector = Sectors { medium: self.medium, placement: &placement }.get(0);
        Some((Identification::read(&sector)?, sector.to_vec()))
    }

    /// The ways in which the sectors may lie, first the one that sector 0 states.
    fn proposals(&self, sector: &[u8], total: usize, start: Tracks) -> Vec<Tracks> {
        let heads = 1 + (sector[id::FORMAT] & id::TWO_SIDES);
        let stated = Some(sector[id::TRACK_SECTORS]).filter(|&sectors| sectors >= FEWEST_SECTORS);
        let mut shapes = vec![(heads, stated.unwrap_or(USUAL_SECTORS))];
        shapes.extend(self.index.and_then(Index::shape).map(|shape| (shape.heads, shape.sectors)));

        let mut all = Vec::new();
        for (heads, sectors) in shapes {
            let skipped = if start.heads == 1 { start.skipped * heads } else { start.skipped };
            let regular = Tracks { skipped, ..Tracks::regular(heads, sectors) };
            // Sectors left over from whole tracks show a short first track. The drive's options may state it too.
            let left_over = (total % usize::from(sectors)) as u8;
            let captured =
                self.index.map(|index| index.numbers(Position { cylinder: 0, head: 0 }).count() as u8);
            let lengths =
                [if left_over == 0 { sectors } else { left_over }, sectors, sector[id::FIRST_TRACK_SECTORS]];
            let lengths = lengths
                .into_iter()
                .chain(captured)
                .filter(|length| (FEWEST_SECTORS..=sectors).contains(length));
            let cylinders = lengths
                .flat_map(|length| [[length, sectors], [length, if heads == 2 { length } else { sectors }]]);
            let shortened: Vec<Tracks> =
                cylinders.map(|first_cylinder| Tracks { first_cylinder, ..regular }).collect();
            match self.medium {
                Medium::Tracks(_) => all.extend(shortened),
                Medium::Flat(bytes) => {
                    let is_filled_up = |tracks: &&Tracks| {
                        tracks.shortfall() > 0 && bytes.len() >= (total + tracks.shortfall()) * SECTOR_SIZE
                    };
                    all.push(
                        *shortened.iter().find(|tracks| tracks.fills_cylinders(total)).unwrap_or(&regular),
                    );
                    all.extend(
                        shortened
                            .iter()
                            .filter(is_filled_up)
                            .map(|tracks| Tracks { is_padded: true, ..*tracks }),
                    );
                    /// An image of one side may have a few tracks more than the volume.
                    const SPARE_TRACKS: usize = 8;
                    let both_sides = total..=total + SPARE_TRACKS * usize::from(sectors);
                    let is_half = bytes.len() < total * SECTOR_SIZE
                        && both_sides.contains(&(2 * bytes.len() / SECTOR_SIZE));
                    all.extend((heads == 2 && is_half).then_some(Tracks { is_side_zero: true, ..regular }));
                }
            }
        }
        let mut distinct: Vec<Tracks> = Vec::new();
        for tracks in all {
            distinct.extend((!distinct.contains(&tracks)).then_some(tracks));
        }
        distinct
    }

    fn judge(&self, identification: Identification, tracks: Tracks, is_stated: bool) -> Option<Candidate> {
        // A hard disk's volume can be larger than any image that is read, and then most of it is absent.
        let total = identification.total.min(limits::IMAGE_BYTES as usize / SECTOR_SIZE);
        let placement = tracks.place(total, self.index);
        let sectors = Sectors { medium: self.medium, placement: &placement };
        let root = sectors.get(identification.root);
        let first = Descriptor(&root).segments().next().filter(|_| Descriptor(&root).is_folder())?;
        let records = sectors.get(first.start);
        if records.is_sound() && !records.chunks(layout::record::LEN).take(2).any(layout::is_dot) {
            return None;
        }
        let (has_dots, is_sound) = (records.is_sound(), sectors.get(0).is_sound());
        let fits = match self.medium {
            Medium::Flat(bytes) => bytes.len() == total * SECTOR_SIZE,
            Medium::Tracks(_) => sectors.unsound(&[total - 1], SECTOR_SIZE).next().is_none(),
        };
        if !(has_dots || fits && Descriptor(&root).is_plausible(total)) {
            return None;
        }
        let choice = Choice { format: format::name_of(tracks, identification), geometry: None };
        let mut candidate =
            Candidate::new(self.medium, Arc::new(Os9 { identification, tracks }), placement, choice);
        candidate.reasons.push(format!(
            "sector 0 says {} sectors, {} to a cluster, with the root directory at {}",
            identification.total, identification.cluster_sectors, identification.root
        ));
        candidate.add_chain_evidence();
        candidate.evidence.note(&ROOT, has_dots);
        candidate.evidence.note(&AS_STATED, is_stated && fits);
        if is_stated && fits && is_sound {
            candidate.certainty = Certainty::Stated;
        }
        Some(candidate)
    }
}

/// A lost side is half of the sectors, but for a short first track. A third leaves room for that.
fn lacks_a_side(candidate: &Candidate) -> bool {
    let slots = &candidate.placement.slots;
    3 * slots.iter().filter(|&&slot| slot == Slot::Absent).count() > slots.len()
}

/// Where many records lead to no descriptor, the sectors are in some other order, and a file whose
/// descriptor does turn up may still have the wrong ones.
fn doubt_if_scrambled(candidate: &mut Candidate) {
    const FEWEST_ASTRAY: usize = 2;
    const ONE_ASTRAY_IN: usize = 4;
    let survey = &candidate.survey;
    let astray = survey.findings.iter().filter(|finding| finding.kind == NO_DESCRIPTOR).count();
    let fewest = if candidate.certainty == Certainty::Stated { FEWEST_ASTRAY } else { 1 };
    if astray >= fewest && ONE_ASTRAY_IN * astray >= survey.entries.len() {
        let message = format!(
            "the layout is in doubt: it is read as {}, but {astray} of its {} entries lead to no descriptor; {}",
            candidate.choice,
            survey.entries.len(),
            Remedy::Other("its sectors may be in another order")
        );
        let files = survey.files_with_contents().collect();
        candidate.doubt(Finding::new(Code::AmbiguousLayout, message), files, Candidate::LAYOUT_IN_DOUBT);
    }
}
