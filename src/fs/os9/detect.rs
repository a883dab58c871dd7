//! Recognising OS-9: a sector 0 whose numbers fit together, and a root directory that starts with its dots.

use std::sync::Arc;

use super::driver::Os9;
use super::format::{self, Os9Formatter};
use super::layout::{self, Descriptor, Identification, SECTOR_SIZE, id};
use super::placement::{Order, Tracks};
use super::vocabulary::NO_DESCRIPTOR;
use crate::disk::{Index, Medium, Position, Slot};
use crate::driver::{Candidate, Clue, Overrides, Refusal, Sectors};
use crate::limits;
use crate::model::{Certainty, Choice, Code, Finding};
use crate::remedy::Remedy;

static ROOT: Clue = Clue::structure(6, "sector 0 leads to a root directory that starts with .. and .");
static AS_STATED: Clue = Clue::structure(2, "the tracks are as sector 0 says");
static TWO_STARTS: Clue = Clue::structure(2, "the data stops, and starts again in the middle of the image");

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
        let is_settled = candidate.certainty == Certainty::Stated
            && candidate.survey.complete
            && agreeing == files
            && !probe.has_two_starts(tracks);
        candidates.push(candidate);
        if is_settled {
            break;
        }
    }
    let in_halves = candidates.iter().find(|candidate| candidate.evidence.has(&TWO_STARTS));
    let in_halves = in_halves.map(|rival| (rival.choice.clone(), rival.evidence.clone()));
    let mut best = Candidate::best(medium, candidates).ok_or_else(refusal)?;
    // Even where the two orders agree on every file, they differ on the deleted ones.
    if let Some((rival, evidence)) = in_halves
        && best.certainty == Certainty::Stated
        && !best.evidence.rules_out(&evidence, false)
    {
        best.doubt_layout(&[rival], Vec::new());
    }
    if index.is_some() && lacks_a_side(&best) {
        probe.doubt_between_two_sided(&mut best, identification, &proposals);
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
                Medium::Flat(bytes) => all.extend(raw_orders(regular, &shortened, total, bytes.len())),
            }
        }
        let mut distinct: Vec<Tracks> = Vec::new();
        for tracks in all {
            distinct.extend((!distinct.contains(&tracks)).then_some(tracks));
        }
        distinct
    }

    /// OS-9 fills a disk from the outside in. So an image that stores one side after the other has data
    /// at the start of each half, and the formatter's filler at the end of each. A full disk shows no such sign.
    fn has_two_starts(&self, tracks: Tracks) -> bool {
        let Medium::Flat(bytes) = self.medium else { return false };
        let (side_0, side_1) = bytes.split_at(bytes.len() / 2);
        let track_len = usize::from(tracks.sectors) * SECTOR_SIZE;
        let Some(last_track) = side_1.rchunks_exact(track_len).next() else { return false };
        side_0.ends_with(last_track) && !side_1.starts_with(last_track)
    }

    /// The true layout gets no credit for descriptors on a lost side, so a wrong one can lead by chance.
    /// Every likely layout therefore stays a rival, however far behind it is.
    fn doubt_between_two_sided(
        &self,
        best: &mut Candidate,
        identification: Identification,
        proposals: &[Tracks],
    ) {
        let is_likely = |tracks: &&Tracks| tracks.heads == 2 && tracks.fills_cylinders(identification.total);
        for &tracks in proposals.iter().filter(is_likely) {
            let Some(rival) = self.judge(identification, tracks, false) else { continue };
            let disputed = best.disputed(self.medium, &rival);
            if !disputed.is_empty() {
                best.doubt_layout(&[rival.choice], disputed);
            }
        }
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
        candidate
            .evidence
            .note(&TWO_STARTS, tracks.order == Order::SideAfterSide && self.has_two_starts(tracks));
        if is_stated && fits && is_sound {
            candidate.certainty = Certainty::Stated;
        }
        Some(candidate)
    }
}

/// The ways in which a raw image of `image_len` bytes may store `total` sectors, the usual one first.
/// `shortened` has the `regular` tracks with each first cylinder that is possible.
fn raw_orders(regular: Tracks, shortened: &[Tracks], total: usize, image_len: usize) -> Vec<Tracks> {
    /// An image of one side may have a few tracks more than the volume.
    const SPARE_TRACKS: usize = 8;
    let usual = *shortened.iter().find(|tracks| tracks.fills_cylinders(total)).unwrap_or(&regular);
    let mut all = vec![usual];
    for &tracks in shortened {
        if tracks.shortfall() > 0 && image_len >= (total + tracks.shortfall()) * SECTOR_SIZE {
            all.push(Tracks { order: Order::Padded, ..tracks });
        }
    }
    if regular.heads == 2 {
        let both_sides = total..=total + SPARE_TRACKS * usize::from(regular.sectors);
        if image_len < total * SECTOR_SIZE && both_sides.contains(&(2 * image_len / SECTOR_SIZE)) {
            all.push(Tracks { order: Order::SideZero, ..regular });
        } else if image_len == total * SECTOR_SIZE && regular.fills_cylinders(total) {
            all.push(Tracks { order: Order::SideAfterSide, ..regular });
        }
    }
    all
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
