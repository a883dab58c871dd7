//! Recognising FLEX. The system record gives neither sides nor the length of track 0, so each
//! reading is tried, and the chains decide.

use std::collections::HashSet;
use std::sync::Arc;

use super::Flex;
use super::format::{self, Blank};
use super::layout::{Dialect, MINI_GEOMETRY, NEXT, Record, SYSTEM_RECORD, record, system};
use super::placement::{self, CARD_PARTITION, Captured, Flat};
use crate::disk::{Geometry, Index, Medium, Slot};
use crate::fs::candidate::{Candidate, Choice};
use crate::fs::detect::Refusal;
use crate::fs::evidence::Clue;
use crate::fs::link::Link;
use crate::fs::sectors::{Placement, Sectors};
use crate::fs::verdict::Fit;
use crate::fs::{Certainty, Code, Finding, Options, Owner, Severity};

/// What a single-density track 0 holds: 5.25-inch and 8-inch, on one side and on two.
const SHORT_TRACKS: [u8; 4] = [10, 15, 20, 30];
const LONGEST_JVC_HEADER: usize = 5;

static DESCRIBED: Clue = Clue::structure(1, "the geometry is the one that is stated");
static FITS: Clue = Clue::structure(1, "it fits the size of the image");
static FREE_CHAIN: Clue = Clue::structure(4, "the free chain agrees with the system record");
/// A link names a sector by its true address, so it leads to the next only in the right placement.
static LINKS: Clue = Clue::structure(2, "runs of 16 sectors that each link to the next").up_to(8);
const LINK_RUN: usize = 16;

pub fn probe(medium: &Medium, options: &Options) -> Result<Candidate, Refusal> {
    let given = options.format.as_ref().and_then(|format| format.layout::<Blank>());
    let mut search = Search { medium, options, given, found: Vec::new(), tried: Vec::new() };
    match medium {
        Medium::Flat(bytes) => search.flat(bytes),
        Medium::Tracks(disk) => {
            for dialect in [Dialect::Standard, Dialect::Mini] {
                if let Some(captured) = Captured::new(Index::new(disk, dialect.sector_size(), options.side)) {
                    search.captured(dialect, &captured);
                }
            }
        }
    }
    let mut best =
        Candidate::best(medium, search.found).ok_or("no system record and directory on track 0")?;
    if best.survey.findings.iter().any(|finding| finding.severity() == Severity::Error) {
        doubt_shifted(medium, &mut best);
    }
    Ok(best)
}

/// On one side of a place where the image has lost or gained sectors, all are shifted. That breaks
/// most chains, but no link vouches for the last sector of a file, which could now be another's.
fn doubt_shifted(medium: &Medium, candidate: &mut Candidate) {
    let (sectors, survey) = (candidate.sectors(medium), &candidate.survey);
    let target = |sector: usize| Link::read(&sectors.get(sector), NEXT).resolve(sectors);
    // Where two neighbours link to two neighbours, they are almost surely each linking to the next.
    // Two files that were written at once look the same, but their chains are in order.
    let run = |sector: usize| target(sector).filter(|&next| target(sector + 1) == Some(next + 1));
    let is_proven = |sector: usize| {
        let owner = survey.owners[sector].entry();
        owner.is_some_and(|index| survey.fits[index] == Fit::Exact && survey.entries[index].chain.len() > 1)
    };
    let per_track = usize::from(sectors.placement.geometry.sectors);
    let is_shifted = |sector: usize| Some(run(sector)? != sector + 1 && !is_proven(sector));
    let mut runs: Vec<(usize, bool)> =
        (per_track..sectors.count()).filter_map(|sector| Some((sector, is_shifted(sector)?))).collect();
    let is_widely_shifted = runs.iter().filter(|(_, is_shifted)| *is_shifted).count() > LINK_RUN / 2;
    // A loss near the start passes for a track 0 of a length that no formatter gives it.
    let stored =
        sectors.placement.slots[..per_track].iter().take_while(|&&slot| slot != Slot::Absent).count();
    let is_flat = matches!(medium, Medium::Flat(_));
    let has_odd_start = is_flat && stored != per_track && !SHORT_TRACKS.contains(&(stored as u8));
    if has_odd_start {
        runs.insert(0, (per_track - 1, true));
    }
    let is_unproven = |&index: &usize| {
        let [.., last] = survey.entries[index].chain[..] else { return false };
        let after = runs.partition_point(|&(sector, _)| sector < last);
        runs[after.saturating_sub(1)..].iter().take(2).any(|&(_, is_shifted)| is_shifted)
    };
    let unproven: Vec<usize> = survey.files_with_contents().filter(is_unproven).collect();
    let is_doubtful = is_widely_shifted
        || (has_odd_start || is_flat && !candidate.evidence.has(&FITS)) && !unproven.is_empty();
    let Some(&(first, _)) = runs.iter().find(|(_, is_shifted)| *is_shifted && is_doubtful) else { return };
    let message = format!(
        "the layout is in doubt: it is read as `{}`, but at {} the sectors are not where their links say; \
         the image has lost or gained some, unless --format gives a layout that fits",
        candidate.choice,
        sectors.address(first)
    );
    let finding = Finding::new(Code::AmbiguousLayout, message);
    candidate.doubt(finding, unproven, "the sectors around it are out of place");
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

struct Search<'a> {
    medium: &'a Medium,
    options: &'a Options,
    given: Option<&'a Blank>,
    found: Vec<Candidate>,
    tried: Vec<Placement>,
}

impl Search<'_> {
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
            for track_zero in lengths.into_iter().filter(|length| (5..=geometry.sectors).contains(length)) {
                let reason =
                    format!("{source} says {geometry}, with {track_zero} sectors stored for track 0{form}");
                let placement = flat.place(bytes.len(), geometry, track_zero);
                let proposal = Proposal::described(placement, exact == Some(track_zero), reason);
                self.consider(Dialect::Standard, proposal.named(format::name_of(geometry, track_zero)));
                if self.is_settled() {
                    return;
                }
            }
        }
        if let Some((per_track, track_zero)) = flat.infer(bytes).filter(|_| !self.is_geometry_given()) {
            let tracks = (1 + slots.saturating_sub(track_zero.into()).div_ceil(per_track.into())).min(256);
            let stated =
                stated.map(|(geometry, _)| geometry).filter(|geometry| geometry.sectors == per_track);
            let geometry = stated.unwrap_or(Geometry::new(tracks as u16, 1, per_track, 256));
            let reason =
                format!("the links imply {geometry}, with {track_zero} sectors stored for track 0{form}");
            let proposal = Proposal::new(flat.place(bytes.len(), geometry, track_zero), reason);
            self.consider(Dialect::Standard, proposal.named(format::name_of(geometry, track_zero)));
        }
    }

    /// Tries an image of half the stated size as side 0 alone, and says whether the user ruled out all else.
    fn side_zero(&mut self, flat: Flat, slots: usize, geometry: Geometry, source: &str) -> bool {
        let half = Geometry { sectors: geometry.sectors / 2, ..geometry };
        let is_given = self.given.is_some_and(|given| given.is_side_zero);
        let is_two_sided = geometry.sectors >= 20 && geometry.sectors.is_multiple_of(2);
        let exact = stored_on_zero(slots, half).filter(|length| (5..=half.sectors).contains(length));
        if let Some(track_zero) = exact.or(is_given.then_some(half.sectors)).filter(|_| is_two_sided) {
            let reason = format!("{source} says {geometry}, and the image is as long as one side of that");
            let proposal = Proposal::described(flat.place_side_zero(geometry, track_zero), false, reason);
            self.consider(Dialect::Standard, proposal.named(format!("flex-{geometry},order=side-0")));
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
            self.consider(Dialect::Standard, Proposal::described(placed, true, reason)).filter(|_| has_second)
        {
            candidate.survey.report(Finding::new(
                Code::OtherSide,
                "the card has a second partition, which --side 1 opens",
            ));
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
            self.consider(Dialect::Mini, Proposal::described(placement, bytes.len() == full, reason.into()));
        }
        if (full - usize::from(MINI_GEOMETRY.cylinders) * size..full).contains(&bytes.len()) {
            let reason = format!("{reason}; some tracks have lost their first");
            self.consider(
                Dialect::Mini,
                Proposal::new(placement::mini_with_gaps(bytes, MINI_GEOMETRY), reason),
            );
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
            self.consider(
                dialect,
                Proposal::described(captured.place(geometry), fits, format!("{source} says {geometry}")),
            );
        }
        let geometry = captured.geometry();
        if !self.is_settled()
            && dialect == Dialect::Standard
            && !self.is_geometry_given()
            && geometry.sectors >= 5
        {
            self.consider(
                dialect,
                Proposal::new(captured.place(geometry), format!("the tracks are {geometry}")),
            );
        }
    }

    /// The geometry that the user or else the system record gives, and which of them it was.
    fn stated_geometry(&self, system_record: Slot) -> Option<(Geometry, &'static str)> {
        let (tracks, per_track, source) = match (self.given, self.options.geometry) {
            (Some(given), _) => (given.geometry.cylinders, given.geometry.sectors, "--format"),
            (_, Some(given)) => (given.cylinders, given.sectors.checked_mul(given.heads)?, "--geometry"),
            _ => {
                let (sector, _) = self.medium.read(system_record, 256);
                let tracks = u16::from(*sector.get(system::LAST_TRACK)?) + 1;
                (tracks, *sector.get(system::SECTORS_PER_TRACK)?, "the system record")
            }
        };
        ((2..=256).contains(&tracks) && per_track >= 5)
            .then_some((Geometry::new(tracks, 1, per_track, 256), source))
    }

    /// A quick look that spares most other disks a survey: is there a directory or a free list?
    fn starts_like_flex(&self, dialect: Dialect, slot: impl Fn(usize) -> Slot) -> bool {
        let size = dialect.sector_size().into();
        let (system_record, _) = self.medium.read(slot(SYSTEM_RECORD), size);
        let (directory, _) = self.medium.read(slot(usize::from(dialect.directory_start().sector) - 1), size);
        if system_record.len() < size || directory.len() < size {
            return false;
        }
        let onward = Link::read(&directory, NEXT);
        let is_unlinked = Link::read(&system_record, NEXT) == Link::NONE;
        let is_named = |(_, record): (usize, Record<'_>)| !record.is_unused() && record.has_printable_name();
        onward == Link { track: 0, sector: dialect.directory_start().sector + 1 }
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
    fn consider(&mut self, dialect: Dialect, proposal: Proposal) -> Option<&mut Candidate> {
        let Proposal { placement, format, is_described, fits, reason } = proposal;
        let is_other_dialect =
            self.given.is_some_and(|given| given.geometry.sector_size != dialect.sector_size());
        if is_other_dialect || self.tried.contains(&placement) {
            return None;
        }
        self.tried.push(placement.clone());
        let format =
            format.unwrap_or_else(|| format::name_of(placement.geometry, placement.geometry.sectors));
        let mut candidate = Candidate::new(
            self.medium,
            Arc::new(Flex { dialect }),
            placement,
            Choice { format, geometry: None },
        );
        let free_agrees = free_chain_agrees(&candidate);
        let sectors = candidate.sectors(self.medium);
        let sound_records = sound_records(sectors, &candidate);
        let in_sequence = links_in_sequence(sectors, free_agrees);
        let has_long_file = candidate.survey.confirmed().any(|entry| entry.chain.len() > 1);
        let is_mostly_linked = in_sequence >= 8 && 8 * in_sequence >= sectors.count();
        let free = dialect.free_list(&sectors.get(SYSTEM_RECORD));
        let has_system_record =
            free.first.resolve(sectors).is_some() && !candidate.survey.has(Code::BadSystemRecord);
        let has_directory = sound_records > 0 && 2 * sound_records >= candidate.survey.entries.len();
        // Printable names prove little, since any text has them. Some link must bear them out.
        let directory = sectors.get(usize::from(dialect.directory_start().sector) - 1);
        let onward = Link::read(&directory, NEXT);
        let has_some_link = is_mostly_linked
            || candidate.survey.confirmed().next().is_some()
            || onward == Link { track: 0, sector: dialect.directory_start().sector + 1 };

        let is_flex = has_long_file && has_directory
            || free_agrees
            || has_system_record
                && (has_directory && has_some_link || is_mostly_linked && dialect == Dialect::Standard)
            || has_directory && candidate.survey.confirmed().count() > 2 && sound_records > 2
            || self.options.salvage && is_mostly_linked;
        if !is_flex {
            return None;
        }
        let has_read_free =
            free_agrees && candidate.survey.free_chain.iter().any(|&free| sectors.get(free).is_sound());
        let runs =
            if free_agrees && !has_read_free { links_in_sequence(sectors, false) } else { in_sequence }
                / LINK_RUN;
        candidate.add_chain_evidence();
        candidate.evidence.note(&DESCRIBED, is_described);
        candidate.evidence.note(&FITS, fits);
        candidate.evidence.note(&FREE_CHAIN, has_read_free);
        (0..runs.min(8)).for_each(|run| candidate.evidence.add(&LINKS, run, true));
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

fn free_chain_agrees(candidate: &Candidate) -> bool {
    let survey = &candidate.survey;
    survey.owned_by(Owner::Free).nth(1).is_some()
        && !survey.has(Code::BadFreeChain)
        && !survey.has(Code::WrongFreeCount)
}

/// How many entries have a span, and a name or a chain, that FLEX could have written.
fn sound_records(sectors: Sectors<'_>, candidate: &Candidate) -> usize {
    let confirmed: HashSet<usize> = candidate.survey.confirmed().map(|entry| entry.record).collect();
    let is_sound = |offset: usize| {
        let block = sectors.get(offset / sectors.size());
        let record = Record(&block[offset % sectors.size()..][..record::LEN]);
        (record.has_printable_name() || confirmed.contains(&offset))
            && record.span().is_possible(sectors)
            && (record.span().count == 1) == (record.span().first == record.span().last)
    };
    candidate.survey.entries.iter().filter(|entry| is_sound(entry.record)).count()
}

/// How many sectors link to the next on the disk. A sound free chain has shown that already.
fn links_in_sequence(sectors: Sectors<'_>, free_agrees: bool) -> usize {
    if free_agrees {
        return sectors.count();
    }
    let leads_on =
        |&sector: &usize| Link::read(&sectors.get(sector), NEXT).resolve(sectors) == Some(sector + 1);
    (0..sectors.count()).filter(leads_on).count()
}
