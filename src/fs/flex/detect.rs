//! Recognising FLEX. The system record gives neither sides nor the length of track 0, so each
//! reading is tried, and the chains decide.

use std::collections::HashSet;

use super::Flex;
use super::layout::{Dialect, NEXT, Record, SYSTEM_RECORD, record, system};
use super::placement::{self, CARD_PARTITION, Captured, Flat};
use crate::disk::{Geometry, Index, Medium, Slot};
use crate::fs::detect::{Candidate, Refusal};
use crate::fs::link::Link;
use crate::fs::sectors::{Placement, Sectors};
use crate::fs::{Code, Finding, Options, Owner};

const MINI_GEOMETRY: Geometry = Geometry::new(35, 1, 18, 128);
/// What a single-density track 0 holds: 5.25-inch and 8-inch, on one side and on two.
const SHORT_TRACKS: [u8; 4] = [10, 15, 20, 30];
const LONGEST_JVC_HEADER: usize = 5;

pub fn probe(medium: &Medium, options: &Options) -> Result<Candidate, Refusal> {
    let mut search = Search { medium, options, found: Vec::new(), tried: Vec::new() };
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
    Candidate::best(medium, search.found).ok_or_else(|| "no system record and directory on track 0".into())
}

struct Search<'a> {
    medium: &'a Medium,
    options: &'a Options,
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
            let per_track = usize::from(geometry.sectors);
            let exact = slots
                .checked_sub(geometry.sector_count() - per_track)
                .and_then(|rest| u8::try_from(rest).ok());
            let remainder = (slots % per_track) as u8;
            let lengths = exact.into_iter().chain([geometry.sectors, remainder]).chain(SHORT_TRACKS);
            for track_zero in lengths.filter(|length| (5..=geometry.sectors).contains(length)) {
                let (bonus, size) =
                    if exact == Some(track_zero) { (4, ", which fits the size") } else { (0, "") };
                let reason = format!(
                    "{source} says {geometry}, with {track_zero} sectors stored for track 0{form}{size}"
                );
                self.consider(
                    Dialect::Standard,
                    flat.place(bytes.len(), geometry, track_zero),
                    bonus + 3,
                    reason,
                );
                if self.is_settled() {
                    return;
                }
            }
        }
        if let Some((per_track, track_zero)) = flat.infer(bytes).filter(|_| self.options.geometry.is_none()) {
            let tracks = (1 + slots.saturating_sub(track_zero.into()).div_ceil(per_track.into())).min(256);
            let stated =
                stated.map(|(geometry, _)| geometry).filter(|geometry| geometry.sectors == per_track);
            let geometry = stated.unwrap_or(Geometry::new(tracks as u16, 1, per_track, 256));
            let reason =
                format!("the links imply {geometry}, with {track_zero} sectors stored for track 0{form}");
            self.consider(Dialect::Standard, flat.place(bytes.len(), geometry, track_zero), 0, reason);
        }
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
        if let Some(candidate) = self.consider(Dialect::Standard, placed, 3, reason).filter(|_| has_second) {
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
            self.consider(
                Dialect::Mini,
                Placement::linear(MINI_GEOMETRY, MINI_GEOMETRY.sector_count()),
                3,
                reason.into(),
            );
        }
        if (full - usize::from(MINI_GEOMETRY.cylinders) * size..full).contains(&bytes.len()) {
            let reason = format!("{reason}; some tracks have lost their first");
            self.consider(Dialect::Mini, placement::mini_with_gaps(bytes, MINI_GEOMETRY), 0, reason);
        }
    }

    fn captured(&mut self, dialect: Dialect, captured: &Captured) {
        let system_record = captured.find(0, SYSTEM_RECORD as u8 + 1, 0).unwrap_or(Slot::Absent);
        let stated = match dialect {
            Dialect::Standard => self.stated_geometry(system_record),
            Dialect::Mini => Some((MINI_GEOMETRY, "MiniFLEX")),
        };
        if let Some((geometry, source)) = stated {
            self.consider(dialect, captured.place(geometry), 7, format!("{source} says {geometry}"));
        }
        let geometry = captured.geometry();
        if !self.is_settled()
            && dialect == Dialect::Standard
            && self.options.geometry.is_none()
            && geometry.sectors >= 5
        {
            self.consider(dialect, captured.place(geometry), 0, format!("the tracks are {geometry}"));
        }
    }

    /// The geometry that the user or else the system record gives, and which of them it was.
    fn stated_geometry(&self, system_record: Slot) -> Option<(Geometry, &'static str)> {
        let (tracks, per_track, source) = match self.options.geometry {
            Some(given) => (given.cylinders, given.sectors.checked_mul(given.heads)?, "--geometry"),
            None => {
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
            agreeing == files && free_chain_agrees(candidate)
        })
    }

    /// Surveys the medium this way, and keeps the candidate if it is FLEX.
    fn consider(
        &mut self,
        dialect: Dialect,
        placement: Placement,
        bonus: i64,
        reason: String,
    ) -> Option<&mut Candidate> {
        if self.tried.contains(&placement) {
            return None;
        }
        self.tried.push(placement.clone());
        let mut candidate = Candidate::new(self.medium, Flex { dialect }, placement);
        candidate.credit(bonus, reason);
        candidate.credit_chains(1);
        let free_agrees = free_chain_agrees(&candidate);
        if free_agrees {
            candidate.credit(10, "the free chain agrees with the system record");
        }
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
        candidate.score += sound_records as i64 + (8 * in_sequence / sectors.count()) as i64;

        self.found.push(candidate);
        self.found.last_mut()
    }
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
