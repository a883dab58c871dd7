//! Recognising FAT12, and saying how sure its layout is.
//!
//! A BPB stands unless the structure of the disk proves it false. Without one, a layout is taken
//! only if it rules out every other.

use std::sync::Arc;

use super::choose::{ENOUGH_TO_DOUBT, Verdict, choose, lead};
use super::clues::{self, ENOUGH_ENDS, FILE_END, FOLDER, SIGNATURE, STANDARD};
use super::format::{self, FatFormatter};
use super::layout::Layout;
use super::placement::Source;
use super::propose::{Basis, Proposer, Reading};
use super::standard::{self, Machine};
use super::volume::Fat12;
use super::{boot, codepage, refusal, xdf};
use crate::disk::Medium;
use crate::driver::{Candidate, Overrides, Refusal, Sectors};
use crate::model::{Certainty, Choice, Code, Finding};
use crate::remedy::Remedy;

/// With more rivals than this, every file counts as disputed without a survey of each.
const MOST_RIVALS_SURVEYED: usize = 8;

/// Whether the medium is a flat image whose first sector states no layout.
pub fn lacks_bpb(medium: &Medium) -> bool {
    let Medium::Flat(bytes) = medium else { return false };
    bytes.get(..512).and_then(Layout::stated).is_none_or(|(layout, _)| !layout.is_fat())
}

pub fn probe(medium: &Medium, options: &Overrides<'_>) -> Result<Candidate, Refusal> {
    let source = Source::new(medium, options);
    let detection = Detection { source: &source, options };
    let (boot, is_boot_sound) = source.boot_sector();
    // A sector that fails its CRC may be wrong in any field, so it is believed only for a standard layout.
    let is_believable = |layout: &Layout| {
        is_boot_sound || layout.is_fat12() && standard::matching(layout, Machine::Pc).is_some()
    };
    let bpb = Layout::stated(&boot).map(|(layout, _)| layout).filter(is_believable);
    let given = options.layout::<FatFormatter>();
    let described = match given {
        Some(given) => Some((given.layout, Basis::Given(given.order))),
        None => bpb.filter(Layout::is_fat12).map(|layout| (layout, Basis::Bpb)),
    };
    if let Some(wider) =
        bpb.filter(|_| given.is_none()).and_then(|bpb| refusal::wider_fat(&source, &boot, &bpb))
    {
        return Err(Refusal { reason: "its FAT is a wider one".into(), resembles: Some(wider.into()) });
    }
    let refusal = || refusal::explain(medium, &boot, described.map(|(layout, _)| layout));

    let proposer = Proposer { source: &source, salvage: options.salvage };
    let obvious = match described {
        Some((layout, basis)) => proposer.obvious(layout, basis),
        None => proposer
            .standards()
            .into_iter()
            .find_map(|row| proposer.obvious(row.layout, Basis::Standard(row))),
    };
    if let Some(reading) = obvious {
        return detection.conclude(&Verdict { chosen: &reading, rivals: Vec::new() }).ok_or_else(refusal);
    }

    let late = boot.get(1..).and_then(Layout::from_bpb).filter(Layout::is_fat12);
    let described = described
        .or(late.map(|layout| (layout, Basis::LateBpb)))
        .or_else(|| Some((source.bpb_on_second_track()?, Basis::SwappedBpb)));
    let overridden = bpb.filter(|bpb| given.is_some() && bpb.is_fat12()).map(|bpb| (bpb, Basis::Bpb));
    let mut readings = proposer.all(&Vec::from_iter(described.into_iter().chain(overridden)));
    let first = readings.first().ok_or_else(refusal)?;
    let is_described = matches!(first.basis, Basis::Given(_) | Basis::Bpb);
    if given.is_some() && !matches!(first.basis, Basis::Given(_)) {
        return Err(refusal());
    }
    let is_order_given = matches!(first.basis, Basis::Given(Some(_)));
    let is_presumed =
        is_described && first.is_plain && (is_order_given || source.is_plainly_stored(&first.layout));
    let warning = match given {
        Some(_) => better_than_given(&source, &readings),
        None => misplaced_signatures(&source, &readings),
    };
    let mut candidate = choose(&mut readings, is_presumed)
        .and_then(|verdict| detection.conclude(&verdict))
        .ok_or_else(refusal)?;
    if candidate.certainty == Certainty::Stated {
        candidate.survey.findings.extend(warning);
    }
    Ok(candidate)
}

/// Names never overrule a BPB, but where they all fit another layout the user should hear of it.
fn misplaced_signatures(source: &Source<'_>, readings: &[Reading]) -> Option<Finding> {
    let signatures = |reading: &&Reading| reading.evidence.count(&SIGNATURE);
    let (described, best) = (readings.first()?, readings.iter().max_by_key(signatures)?);
    let is_unsupported = described.evidence.beyond(&best.evidence).structure < ENOUGH_ENDS;
    (is_unsupported
        && signatures(&best) >= clues::ENOUGH_MISNAMED.max(clues::MISNAMED_RATIO * signatures(&described)))
    .then(|| {
        let message = format!(
            "programs and archives start as they should only with {}; {}",
            choice(source, best),
            Remedy::ChooseLayout
        );
        Finding::new(Code::UnlikelyContents, message)
    })
}

/// A format that the user gives stands unless it is disproved, but one that does badly may be a slip.
fn better_than_given(source: &Source<'_>, readings: &[Reading]) -> Option<Finding> {
    let (given, others) = readings.split_first()?;
    let best = others.iter().filter(|rival| !rival.is_far_fetched).max_by_key(|rival| lead(rival, given))?;
    (lead(best, given) >= ENOUGH_TO_DOUBT && !clues::places_the_data(&given.evidence)).then(|| {
        let message = format!("the disk fits {} better than the format that was given", choice(source, best));
        Finding::new(Code::UnlikelyContents, message)
    })
}

fn choice(source: &Source<'_>, reading: &Reading) -> Choice {
    let is_evident = reading.is_plain && source.is_plainly_stored(&reading.layout);
    Choice {
        format: format::name_of(&reading.layout, reading.storage.order),
        geometry: (!is_evident).then_some(reading.storage.grid),
    }
}

struct Detection<'a> {
    source: &'a Source<'a>,
    options: &'a Overrides<'a>,
}

impl Detection<'_> {
    /// Surveys the chosen reading and gives it its certainty, unless it is no FAT12 volume after all.
    fn conclude(&self, Verdict { chosen, rivals }: &Verdict<'_>) -> Option<Candidate> {
        let mut candidate = self.survey(chosen);
        let is_described = matches!(chosen.basis, Basis::Given(_) | Basis::Bpb);
        let survey = &mut candidate.survey;
        if survey.explains_nothing() && !is_described && !self.options.salvage {
            return None;
        }
        if survey.entries.is_empty() && survey.complete && chosen.evidence.has(&FOLDER) {
            super::read::report_empty_root(candidate.placement.geometry, survey);
        }
        candidate.certainty = match chosen.basis {
            Basis::Given(_) => Certainty::Stated,
            Basis::Bpb if chosen.is_plain && self.source.agrees_in_size(&chosen.layout) => Certainty::Stated,
            _ => Certainty::Inferred,
        };
        self.apply_rivals(&mut candidate, chosen, rivals);
        let is_anchored = is_described && self.source.is_plainly_stored(&chosen.layout)
            || chosen.evidence.count(&FILE_END) >= ENOUGH_ENDS;
        let contradiction = || {
            if matches!(chosen.basis, Basis::Measured) && clues::many_files_are_filler(&candidate.survey) {
                return Some("many of its files hold only a formatter's filler");
            }
            clues::contradiction(&chosen.layout, candidate.sectors(self.source.medium), &candidate.survey)
        };
        if candidate.certainty == Certainty::Inferred
            && !is_anchored
            && let Some(why) = contradiction()
        {
            let message = format!(
                "the layout is in doubt: it is read as {}, but {why}; {}",
                candidate.choice,
                Remedy::ChooseLayout
            );
            let files = candidate.survey.files_with_contents().collect();
            candidate.doubt(Finding::new(Code::AmbiguousLayout, message), files, Candidate::LAYOUT_IN_DOUBT);
        }
        Some(candidate)
    }

    fn apply_rivals(&self, candidate: &mut Candidate, chosen: &Reading, rivals: &[&Reading]) {
        // Without a description there is no telling whether the right layout is among them at all.
        let is_adrift = match chosen.basis {
            Basis::Measured => true,
            Basis::Standard(_) => !clues::places_the_data(&chosen.evidence),
            _ => false,
        };
        let is_guess = chosen.is_far_fetched || !rivals.is_empty() && is_adrift;
        let disputed: Vec<usize> = if rivals.len() > MOST_RIVALS_SURVEYED || is_guess {
            candidate.survey.files_with_contents().collect()
        } else {
            rivals
                .iter()
                .flat_map(|rival| candidate.disputed(self.source.medium, &self.survey(rival)))
                .collect()
        };
        // On a disk that is all but empty, nothing tells layouts apart, and the expected one stands.
        let is_unopposed = (chosen.evidence.has(&STANDARD) || !matches!(chosen.basis, Basis::Measured))
            && !candidate.survey.has(Code::LostClusters)
            && rivals.iter().all(|rival| rival.evidence.beyond(&chosen.evidence).structure == 0);
        if (is_guess || !rivals.is_empty()) && !(disputed.is_empty() && is_unopposed) {
            let choices: Vec<Choice> = rivals.iter().map(|rival| choice(self.source, rival)).collect();
            candidate.doubt_layout(&choices, disputed);
        }
    }

    fn survey(&self, reading: &Reading) -> Candidate {
        let medium = self.source.medium;
        let sectors = Sectors { medium, placement: &reading.placement };
        let layout = Layout { has_decoy: xdf::has_decoy(&reading.layout, sectors), ..reading.layout };
        let machine = boot::machine(&sectors.get(0), &layout);
        let (codepage, why) = match self.options.codepage {
            Some(given) => (given, None),
            None => codepage::guess(machine, &layout, sectors, &layout.root().collect::<Vec<_>>()),
        };
        let driver =
            Arc::new(Fat12 { layout, machine, codepage, is_codepage_given: self.options.codepage.is_some() });
        let mut candidate =
            Candidate::new(medium, driver, (*reading.placement).clone(), choice(self.source, reading));
        candidate.evidence = reading.evidence.clone();
        candidate.reasons.push(match reading.basis {
            Basis::Given(_) => format!("the format that was given has {layout}"),
            Basis::Bpb => format!("the BPB says {layout}"),
            Basis::LateBpb => format!("the BPB, read one byte late, says {layout}"),
            Basis::SwappedBpb => format!("the BPB, which lies on the second track, says {layout}"),
            Basis::Standard(row) => {
                format!("the standard layout for {}, {}, has {layout}", row.machine.title(), row.title)
            }
            Basis::Measured => format!("as measured from the disk, it has {layout}"),
        });
        if let Some(grid) = candidate.choice.geometry {
            candidate
                .reasons
                .push(format!("it is stored in a {grid} grid, in {} order", reading.storage.order.name()));
        }
        candidate.reasons.extend(why);
        candidate
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_disk_with_a_bpb_is_probed_ahead_of_the_others() {
        let mut boot = vec![0; 512];
        assert!(lacks_bpb(&Medium::Flat(boot.clone().into())));
        standard::STANDARDS[0].layout.write_bpb(&mut boot);
        assert!(!lacks_bpb(&Medium::Flat(boot.into())));
    }
}
