//! One way to read a medium, and how sure it is.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{CHAIN, Driver, Evidence, LONG_CHAIN, Placement, Sectors, Survey, contents};
use crate::disk::{Medium, Slot};
use crate::model::{Certainty, Choice, Code, Condition, Entry, Finding, Owner};
use crate::remedy::Remedy;
use crate::wording::counted;

/// How many rivals a message spells out.
const RIVALS_NAMED: usize = 3;

/// One way to read a medium, with the evidence for it.
pub struct Candidate {
    pub driver: Arc<dyn Driver>,
    pub placement: Placement,
    pub survey: Survey,
    pub choice: Choice,
    /// The other readings that could be right, the strongest first.
    pub rivals: Vec<Choice>,
    pub certainty: Certainty,
    pub evidence: Evidence,
    /// Where the layout came from, and whatever else the evidence does not say.
    pub reasons: Vec<String>,
}

impl Candidate {
    /// The problem of each file that a doubtful layout touches.
    pub const LAYOUT_IN_DOUBT: &'static str = "the layout of the disk is in doubt";

    /// Surveys the medium this way. It starts out inferred, with no evidence.
    pub fn new(medium: &Medium, driver: Arc<dyn Driver>, placement: Placement, choice: Choice) -> Self {
        let survey = driver.survey(Sectors { medium, placement: &placement });
        let (rivals, evidence, reasons) = Default::default();
        Self { driver, placement, survey, choice, rivals, certainty: Certainty::Inferred, evidence, reasons }
    }

    pub fn sectors<'a>(&'a self, medium: &'a Medium) -> Sectors<'a> {
        Sectors { medium, placement: &self.placement }
    }

    /// The places in the medium of all that it has in use.
    pub fn slots_in_use(&self) -> impl Iterator<Item = Slot> {
        let owned = self.placement.slots.iter().zip(&self.survey.owners);
        owned
            .filter(|(_, owner)| !matches!(owner, Owner::Free | Owner::Unused | Owner::Lost))
            .map(|(&slot, _)| slot)
    }

    /// Sectors that are kept from this filesystem so that `other` can have them are not lost.
    pub fn cede_lost_sectors(&mut self, other: &Self) {
        let theirs: HashSet<Slot> = other.slots_in_use().collect();
        if self.survey.owned_by(Owner::Lost).all(|sector| theirs.contains(&self.placement.slots[sector])) {
            self.survey.assign(0..self.survey.owners.len(), Owner::Unused);
            self.survey.findings.retain(|finding| finding.code != Code::LostSectors);
        }
    }

    /// Takes the chains that agree with the directory as evidence.
    pub fn add_chain_evidence(&mut self) {
        for entry in self.survey.confirmed() {
            self.evidence.add(&CHAIN, entry.record, true);
            self.evidence.add(&LONG_CHAIN, entry.record, entry.chain.len() > 1);
        }
    }

    /// The candidate with the most evidence, the earliest among equals. It is doubtful if it cannot
    /// rule out every other that gives other bytes.
    pub fn best(medium: &Medium, mut candidates: Vec<Self>) -> Option<Self> {
        candidates.sort_by_cached_key(|candidate| std::cmp::Reverse(candidate.evidence.weight()));
        let mut ranked = candidates.into_iter();
        let mut best = ranked.next()?;
        let (mut rivals, mut disputed) = (Vec::new(), Vec::new());
        for rival in ranked.filter(|rival| !best.evidence.rules_out(&rival.evidence, false)) {
            let files = best.disputed(medium, &rival);
            if !files.is_empty() {
                rivals.push(rival.choice);
                disputed.extend(files);
            }
        }
        if !rivals.is_empty() {
            best.doubt_layout(&rivals, disputed);
        }
        Some(best)
    }

    /// The positions of the whole files for which `rival` gives other bytes, or cannot vouch.
    pub fn disputed(&self, medium: &Medium, rival: &Self) -> Vec<usize> {
        let read =
            |candidate: &Self, entry: &Entry| contents(&*candidate.driver, candidate.sectors(medium), entry);
        let theirs: HashMap<usize, &Entry> = rival.survey.entries.iter().map(|e| (e.record, e)).collect();
        let is_disputed = |&index: &usize| {
            let ours = &self.survey.entries[index];
            !ours.condition.is_damaged()
                && theirs.get(&ours.record).is_none_or(|theirs| {
                    theirs.condition.is_damaged() || read(self, ours) != read(rival, theirs)
                })
        };
        self.survey.files_with_contents().filter(is_disputed).collect()
    }

    /// Leaves it open whether this or one of `rivals` is right, which costs the files at `disputed`.
    pub fn doubt_layout(&mut self, rivals: &[Choice], disputed: Vec<usize>) {
        let known = self.rivals.len();
        for rival in rivals {
            if *rival != self.choice && !self.rivals.contains(rival) {
                self.rivals.push(rival.clone());
            }
        }
        let rivals = &self.rivals[known..];
        let mut named: Vec<String> =
            rivals.iter().take(RIVALS_NAMED).map(|rival| rival.to_string()).collect();
        if rivals.len() > RIVALS_NAMED {
            named.push(counted(rivals.len() - RIVALS_NAMED, "other layout"));
        } else if rivals.is_empty() {
            named.push("another layout".into());
        }
        let message = format!(
            "the layout is in doubt: it is read as {}, but {} could be right; {}",
            self.choice,
            named.join(" or "),
            Remedy::ChooseLayout
        );
        self.doubt(Finding::new(Code::AmbiguousLayout, message), disputed, Self::LAYOUT_IN_DOUBT);
    }

    /// Makes it doubtful for the reason that `finding` gives, and the entries at `touched` damaged.
    pub fn doubt(&mut self, finding: Finding, touched: Vec<usize>, problem: &str) {
        self.certainty = Certainty::Doubtful;
        self.survey.findings.insert(0, finding);
        for index in touched {
            self.survey.entries[index].downgrade(Condition::Damaged, problem);
        }
    }
}
