//! Recognising FLEX. The system record gives neither sides nor the length of track 0, so each
//! reading is tried, and the chains decide.

use std::sync::Arc;

use super::clues::{self, DESCRIBED, FITS, FREE_CHAIN};
use super::format::{self, FlexFormatter};
use super::layout::{
    Dialect, FEWEST_SECTORS, Flex, FlexRecord, MINI_GEOMETRY, NEXT, SHORT_TRACKS, SYSTEM_RECORD, system,
};
use super::placement::{self, CARD_PARTITION, Captured, Flat};
use super::shifted::doubt_shifted;
use crate::disk::{Geometry, Index, Medium, Slot};
use crate::driver::{Candidate, Link, Overrides, Placement, Refusal};
use crate::model::{Certainty, Choice, Code};

const LONGEST_JVC_HEADER: usize = 5;

pub fn probe(medium: &Medium, options: &Overrides<'_>) -> Result<Candidate, Refusal> {
    let given = options.layout::<FlexFormatter>();
    let mut probe = FlexProbe { medium, options, given, found: Vec::new(), tried: Vec::new() };
    match medium {
        Medium::Flat(bytes) => probe.flat(bytes),
        Medium::Tracks(disk) => {
            for dialect in [Dialect::Standard, Dialect::Mini] {
                if let Some(captured) = Captured::new(Index::new(disk, dialect.sector_size(), options.side)) {
                    probe.captured(dialect, &captured);
                }
            }
        }
    }
    let mut best = Candidate::best(medium, probe.found).ok_or("no system record and directory on track 0")?;
    doubt_shifted(medium, &mut best, given.is_some());
    Ok(best)
}

/// One way in which the sectors may lie, and what speaks for it before any chain is walked.
struct Proposal {
    placement: Placement,
    /// The name of its format, if that takes more than its geometry.
    format: Option<String>,
    /// Whether the system record or the user gives the geometry.
    is_described: bool,
    fits: bool,
    reason: String,
}

impl Proposal {
    fn new(placement: Placement, reason: String) -> Self {
        Self { placement, format: None, is_described: false, fits: false, reason }
    }

    fn described(placement: Placement, fits: bool, reason: String) -> Self {
        Self { is_described: true, fits, ..Self::new(placement, reason) }
    }

    fn named(self, format: String) -> Self {
        Self { format: Some(format), ..self }
    }
}

struct FlexProbe<'a> {
    medium: &'a Medium,
    options: &'a Overrides<'a>,
    given: Option<&'a FlexFormatter>,
    found: Vec<Candidate>,
    tried: Vec<Placement>,
}

impl FlexProbe<'_> {
    fn flat(&mut self, bytes: &[u8]) {
        let size = usize::from(Dialect::Standard.sector_size());
        self.flat_form(bytes, Flat { start: 0, stride: size }, "");
        if (1..=LONGEST_JVC_HEADER).contains(&(bytes.len() % size)) {
            self.flat_form(bytes, Flat { start: bytes.len() % size, stride: size }, ", after a JVC header");
        }
        if !self.is_settled() {
            self.flat_form(bytes, Flat { start: 0, stride: 2 * size }, ", each sector in a 512-byte slot");
            self.card(bytes);
            self.flat_mini(bytes);
        }
    }

    fn flat_form(&mut self, bytes: &[u8], flat: Flat, form: &str) {
        let slot = |sector: usize| Slot::at(flat.start + sector * flat.stride);
        if !self.options.salvage && !self.starts_like_flex(Dialect::Standard, slot) {
            return;
        }
        let slots = flat.slots(bytes.len());
        let stated = self.stated_geometry(slot(SYSTEM_RECORD));
        if let Some((geometry, source)) = stated {
            if self.side_zero(flat, slots, geometry, source) {
                return;
            }
            let (exact, remainder) =
                (stored_on_zero(slots, geometry), (slots % usize::from(geometry.sectors)) as u8);
            let lengths: Vec<u8> = match self.given.and_then(|given| given.stored_on_zero) {
                Some(given) => vec![given],
                None => exact.into_iter().chain([geometry.sectors, remainder]).chain(SHORT_TRACKS).collect(),
            };
            for track_zero in
                lengths.into_iter().filter(|length| (FEWEST_SECTORS..=geometry.sectors).contains(length))
            {
                let reason =
                    format!("{source} says {geometry}, with {track_zero} sectors stored for track 0{form}");
                let placement = flat.place(bytes.len(), geometry, track_zero);
                let proposal = Proposal::described(placement, exact == Some(track_zero), reason);
                self.consider(proposal.named(format::name_of(geometry, track_zero)));
                if self.is_settled() {
                    return;
                }
            }
        }
        if !self.is_geometry_given()
            && let Some((per_track, track_zero)) = flat.infer(bytes)
        {
            let tracks = (1 + slots.saturating_sub(track_zero.into()).div_ceil(per_track.into())).min(256);
            let stated =
                stated.map(|(geometry, _)| geometry).filter(|geometry| geometry.sectors == per_track);
            let geometry = stated.unwrap_or(Geometry::new(tracks as u16, 1, per_track, 256));
            let reason =
                format!("the links imply {geometry}, with {track_zero} sectors stored for track 0{form}");
            let proposal = Proposal::new(flat.place(bytes.len(), geometry, track_zero), reason);
            self.consider(proposal.named(format::name_of(geometry, track_zero)));
        }
    }

    /// Tries an image of half the stated size as side 0 alone, and says whether the user ruled out all else.
    fn side_zero(&mut self, flat: Flat, slots: usize, geometry: Geometry, source: &str) -> bool {
        let half = Geometry { sectors: geometry.sectors / 2, ..geometry };
        let is_given = self.given.is_some_and(|given| given.is_side_zero);
        let is_two_sided = geometry.sectors >= 20 && geometry.sectors.is_multiple_of(2);
        let exact =
            stored_on_zero(slots, half).filter(|length| (FEWEST_SECTORS..=half.sectors).contains(length));
        if is_two_sided && let Some(track_zero) = exact.or(is_given.then_some(half.sectors)) {
            let reason = format!("{source} says {geometry}, and the image is as long as one side of that");
            let proposal = Proposal::described(flat.place_side_zero(geometry, track_zero), false, reason);
            self.consider(proposal.named(format!("flex-{geometry},order=side-0")));
        }
        is_given
    }

    fn is_geometry_given(&self) -> bool {
        self.given.is_some() || self.options.geometry.is_some()
    }

    fn card(&mut self, bytes: &[u8]) {
        let slot = |partition: u8| {
            move |sector: usize| placement::card_slot(partition, Link { track: 0, sector: sector as u8 + 1 })
        };
        let partition = self.options.side.unwrap_or(0);
        let is_flex = |partition: u8| self.starts_like_flex(Dialect::Standard, slot(partition));
        // Even the smallest volume spans several tracks of 128 KiB there.
        if bytes.len() < CARD_PARTITION / 64 {
            return;
        }
        let has_second = self.options.side.is_none() && bytes.len() > CARD_PARTITION && is_flex(1);
        let Some((geometry, source)) =
            self.stated_geometry(slot(partition)(SYSTEM_RECORD)).filter(|_| is_flex(partition))
        else {
            return;
        };
        let placed = Placement::by_address(geometry, geometry.sector_count(), |address| {
            Some(placement::card_slot(
                partition,
                Link { track: address.cylinder as u8, sector: address.sector },
            ))
        });
        let reason = format!("{source} says {geometry}, on a memory card with a filler after each byte");
        if let Some(candidate) =
            self.consider(Proposal::described(placed, true, reason)).filter(|_| has_second)
        {
            candidate.survey.report_other_side("the card has a second partition");
        }
    }

    fn flat_mini(&mut self, bytes: &[u8]) {
        let full = MINI_GEOMETRY.bytes() as usize;
        if bytes.len() > 2 * full {
            return;
        }
        let reason = "MiniFLEX is always 35 tracks of 18 sectors of 128 bytes";
        let size = usize::from(MINI_GEOMETRY.sector_size);
        if self.options.salvage || self.starts_like_flex(Dialect::Mini, |sector| Slot::at(sector * size)) {
            let placement = Placement::linear(MINI_GEOMETRY, MINI_GEOMETRY.sector_count());
            self.consider(Proposal::described(placement, bytes.len() == full, reason.into()));
        }
        if (full - usize::from(MINI_GEOMETRY.cylinders) * size..full).contains(&bytes.len()) {
            let reason = format!("{reason}; some tracks have lost their first");
            self.consider(Proposal::new(placement::mini_with_gaps(bytes, MINI_GEOMETRY), reason));
        }
    }

    fn captured(&mut self, dialect: Dialect, captured: &Captured) {
        let system_record = captured.find(0, SYSTEM_RECORD as u8 + 1, 0).unwrap_or(Slot::Absent);
        let stated = match dialect {
            Dialect::Standard => self.stated_geometry(system_record),
            Dialect::Mini => Some((MINI_GEOMETRY, "MiniFLEX")),
        };
        if let Some((geometry, source)) = stated {
            let fits = captured.geometry().cylinders >= geometry.cylinders;
            self.consider(Proposal::described(
                captured.place(geometry),
                fits,
                format!("{source} says {geometry}"),
            ));
        }
        let geometry = captured.geometry();
        if !self.is_settled()
            && dialect == Dialect::Standard
            && !self.is_geometry_given()
            && geometry.sectors >= FEWEST_SECTORS
        {
            self.consider(Proposal::new(captured.place(geometry), format!("the tracks are {geometry}")));
        }
    }

    /// The geometry that the user or else the system record gives, and which of them it was.
    fn stated_geometry(&self, system_record: Slot) -> Option<(Geometry, &'static str)> {
        let (tracks, per_track, source) = match (self.given, self.options.geometry) {
            (Some(given), _) => (given.geometry.cylinders, given.geometry.sectors, "the given format"),
            (_, Some(given)) => {
                (given.cylinders, given.sectors.checked_mul(given.heads)?, "the given geometry")
            }
            _ => {
                let (sector, _) = self.medium.read(system_record, 256);
                let tracks = u16::from(*sector.get(system::LAST_TRACK)?) + 1;
                (tracks, *sector.get(system::SECTORS_PER_TRACK)?, "the system record")
            }
        };
        ((2..=256).contains(&tracks) && per_track >= FEWEST_SECTORS)
            .then_some((Geometry::new(tracks, 1, per_track, 256), source))
    }

    /// A quick look that spares most other disks a survey: is there a directory or a free list?
    fn starts_like_flex(&self, dialect: Dialect, slot: impl Fn(usize) -> Slot) -> bool {
        let size = dialect.sector_size().into();
        let (system_record, _) = self.medium.read(slot(SYSTEM_RECORD), size);
        let (directory, _) = self.medium.read(slot(dialect.directory_sector()), size);
        if system_record.len() < size || directory.len() < size {
            return false;
        }
        let onward = Link::read(&directory, NEXT);
        let is_unlinked = Link::read(&system_record, NEXT) == Link::NONE;
        let is_named =
            |(_, record): (usize, FlexRecord<'_>)| !record.is_unused() && record.has_printable_name();
        onward == dialect.directory_onward()
            || is_unlinked && dialect.free_list(&system_record).first.sector > 0
            || (is_unlinked || onward.track == 0) && dialect.records(&directory).any(is_named)
    }

    /// Whether some reading is so clean that no other could beat it.
    fn is_settled(&self) -> bool {
        self.found.iter().any(|candidate| {
            let (agreeing, files) = candidate.survey.agreement();
            agreeing == files && candidate.evidence.has(&FREE_CHAIN)
        })
    }

    /// Surveys the medium this way, and keeps the candidate if it is FLEX.
    fn consider(&mut self, proposal: Proposal) -> Option<&mut Candidate> {
        let Proposal { placement, format, is_described, fits, reason } = proposal;
        let size = placement.geometry.sector_size;
        let is_other_dialect = self.given.is_some_and(|given| given.geometry.sector_size != size);
        if is_other_dialect || self.tried.contains(&placement) {
            return None;
        }
        self.tried.push(placement.clone());
        let format =
            format.unwrap_or_else(|| format::name_of(placement.geometry, placement.geometry.sectors));
        let choice = Choice { format, geometry: None };
        let mut candidate = Candidate::new(self.medium, Arc::new(Flex), placement, choice);
        if !clues::is_flex(self.medium, &candidate, self.options.salvage) {
            return None;
        }
        clues::note_structure(self.medium, &mut candidate);
        candidate.evidence.note(&DESCRIBED, is_described);
        candidate.evidence.note(&FITS, fits);
        candidate.reasons.push(reason);
        if is_described && (fits && !candidate.survey.has(Code::BadSystemRecord) || self.given.is_some()) {
            candidate.certainty = Certainty::Stated;
        }
        self.found.push(candidate);
        self.found.last_mut()
    }
}

/// How many sectors of track 0 an image of `slots` sectors has, if it has all the other tracks.
fn stored_on_zero(slots: usize, geometry: Geometry) -> Option<u8> {
    slots.checked_sub(geometry.sector_count() - usize::from(geometry.sectors))?.try_into().ok()
}
