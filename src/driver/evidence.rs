//! Weighing two readings of a disk against each other.
//!
//! A reading's evidence is the set of tests that it passes. What two readings both pass says nothing
//! about which is right, so they are compared only on the tests that one passes and the other fails.

/// With less structure than this in its favour, a reading may be ahead by one coincidence.
const ENOUGH_STRUCTURE: usize = 2;
/// How many times a rival's structure the leader must have. Wrong readings pass a test now and then.
const STRUCTURE_RATIO: usize = 3;
/// With this much structure, nothing that the files seem to hold matters.
const OVERWHELMING_STRUCTURE: usize = 6;
/// Contents of this weight in a rival's favour, and little in the leader's, contradict the leader.
const CONTRADICTING_CONTENTS: usize = 8;
/// As `ENOUGH_STRUCTURE` and `STRUCTURE_RATIO`, for structure and contents added up.
const ENOUGH_IN_ALL: usize = 4;
const RATIO_IN_ALL: usize = 2;

/// A test that a wrong reading seldom passes.
#[derive(Debug, Clone, Copy)]
pub struct Clue {
    /// False if it goes by what files are called or seem to hold, which can mislead.
    is_structure: bool,
    weight: usize,
    /// How many passes count. It is 1 for a test of the whole volume.
    most: usize,
    words: &'static str,
}

/// Each clue is a static, and equal only to itself.
impl PartialEq for Clue {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Clue {
    /// A test of the disk's own records, or of where data starts and ends.
    pub const fn structure(weight: usize, words: &'static str) -> Self {
        Self { is_structure: true, weight, most: 1, words }
    }

    /// A test of what a file holds.
    pub const fn contents(weight: usize, words: &'static str) -> Self {
        Self { is_structure: false, weight, most: 1, words }
    }

    /// The same test, made of each file.
    pub const fn each(self) -> Self {
        self.up_to(usize::MAX)
    }

    /// The same test, made many times, of which only `most` count.
    pub const fn up_to(self, most: usize) -> Self {
        Self { most, ..self }
    }
}

pub static CHAIN: Clue = Clue::structure(1, "chains that agree with their directory records").each();
/// Counts on top of [`CHAIN`]: almost anything passes for a chain of one link.
pub static LONG_CHAIN: Clue = Clue::structure(1, "agreeing chains with more than one link").each();

/// The tests that one reading passes, each with the files or places that passed it, in order.
#[derive(Debug, Clone, Default)]
pub struct Evidence(Vec<(&'static Clue, Vec<usize>)>);

/// The weight of some evidence.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    pub structure: usize,
    pub contents: usize,
}

impl Weight {
    pub fn total(self) -> usize {
        self.structure + self.contents
    }
}

impl Evidence {
    /// Records a test of one file or place, which `subject` must name alike in every reading.
    pub fn add(&mut self, clue: &'static Clue, subject: usize, is_passed: bool) {
        if !is_passed {
            return;
        }
        match self.0.iter_mut().find(|(known, _)| *known == clue) {
            Some((_, subjects)) => {
                if let Err(place) = subjects.binary_search(&subject) {
                    subjects.insert(place, subject);
                }
            }
            None => self.0.push((clue, vec![subject])),
        }
    }

    /// Records a test of the whole volume.
    pub fn note(&mut self, clue: &'static Clue, is_passed: bool) {
        self.add(clue, 0, is_passed);
    }

    fn subjects(&self, clue: &Clue) -> &[usize] {
        self.0.iter().find(|(known, _)| *known == clue).map_or(&[], |(_, subjects)| subjects)
    }

    pub fn count(&self, clue: &Clue) -> usize {
        self.subjects(clue).len()
    }

    pub fn has(&self, clue: &Clue) -> bool {
        self.count(clue) > 0
    }

    pub fn without(&self, clue: &Clue) -> Self {
        Self(self.0.iter().filter(|(known, _)| *known != clue).cloned().collect())
    }

    pub fn weight(&self) -> Weight {
        self.beyond(&Self::default())
    }

    /// The weight of the tests that this passes and `other` does not.
    pub fn beyond(&self, other: &Self) -> Weight {
        let mut weight = Weight::default();
        for (clue, subjects) in &self.0 {
            let shared = other.subjects(clue);
            let own = subjects.iter().filter(|subject| shared.binary_search(subject).is_err()).count();
            let part = if clue.is_structure { &mut weight.structure } else { &mut weight.contents };
            *part += clue.weight * own.min(clue.most);
        }
        weight
    }

    /// Whether `rival` is so far behind that it can be dropped.
    ///
    /// Contents can help where structure leaves it open. They can make up for structure that points
    /// the other way only if this reading `is_expected`, because the disk or a standard describes it.
    pub fn rules_out(&self, rival: &Self, is_expected: bool) -> bool {
        let (ours, theirs) = (self.beyond(rival), rival.beyond(self));
        let is_contradicted = ours.structure < OVERWHELMING_STRUCTURE
            && theirs.contents >= CONTRADICTING_CONTENTS.max(STRUCTURE_RATIO * ours.contents);
        let by_structure = ours.structure >= ENOUGH_STRUCTURE.max(STRUCTURE_RATIO * theirs.structure);
        let by_all = ours.total() >= ENOUGH_IN_ALL.max(RATIO_IN_ALL * theirs.total());
        by_structure && !is_contradicted || by_all && (is_expected || ours.structure >= theirs.structure)
    }

    /// A line for each test passed.
    pub fn in_words(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(clue, subjects)| match clue.most {
            1 => clue.words.into(),
            _ => format!("{}: {}", clue.words, subjects.len()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    static NAME: Clue = Clue::contents(4, "names").each();

    fn evidence(chains: std::ops::Range<usize>, names: std::ops::Range<usize>) -> Evidence {
        let mut evidence = Evidence::default();
        chains.for_each(|file| evidence.add(&CHAIN, file, true));
        names.for_each(|file| evidence.add(&NAME, file, true));
        evidence
    }

    #[test]
    fn only_what_differs_counts_and_one_test_is_not_enough() {
        assert!(!evidence(0..100, 0..0).rules_out(&evidence(0..99, 0..0), false));
        assert!(evidence(0..100, 0..0).rules_out(&evidence(0..98, 0..0), false));
        assert!(!evidence(0..100, 0..0).rules_out(&evidence(100..160, 0..0), false));
    }

    #[test]
    fn contents_never_carry_an_unexpected_reading_past_structure() {
        let (by_names, by_chains) = (evidence(0..0, 0..50), evidence(0..2, 0..0));
        assert!(!by_names.rules_out(&by_chains, false));
        assert!(!by_chains.rules_out(&by_names, false), "but they can leave it in doubt");
        assert!(evidence(0..6, 0..0).rules_out(&by_names, false));
    }
}
