//! Recognising CP/M: in the layout that the user gave, or in the one that a search singles out.

use std::sync::Arc;

use super::driver::{Cpm, Known};
use super::format::name_of;
use super::layout::{FILL, Layout};
use super::placement::{self, Capture};
use super::search::{self, Verdict};
use super::{machines, read};
use crate::disk::Medium;
use crate::driver::{Candidate, Clue, Overrides, Refusal, Sectors, is_blank};
use crate::model::{Certainty, Choice, Code, Finding};
use crate::remedy::Remedy;
use crate::wording::counted;

static DIRECTORY: Clue = Clue::structure(4, "a directory whose record counts agree with its blocks");

pub fn probe(medium: &Medium, options: &Overrides<'_>) -> Result<Candidate, Refusal> {
    let given = options.layout::<Layout>();
    let capture = match medium {
        Medium::Flat(_) => None,
        Medium::Tracks(disk) => {
            let size = given.map(|layout| layout.tracks.geometry.sector_size);
            Some(Capture::new(disk, size, options.side).ok_or("no sectors of the right size")?)
        }
    };
    let read_as = |layout: Layout, known: Known, knows_mask: bool| {
        let placement = match &capture {
            Some(capture) => capture.place(layout.tracks.geometry),
            None => placement::in_raw_image(&layout.tracks),
        };
        let choice = choice_of(&layout);
        Candidate::new(medium, Arc::new(Cpm { layout, known, knows_mask }), placement, choice)
    };
    if let Some(given) = given.cloned() {
        let layout = match &capture {
            Some(capture) => capture.adapt(given).ok_or("its tracks have another number of sectors")?,
            None => given,
        };
        let mut candidate = read_as(layout, Known::All, true);
        candidate.certainty = Certainty::Stated;
        candidate.reasons.push("the layout was given".into());
        let is_sure = |verdict: &Verdict| verdict.rivals.is_empty() && verdict.objection.is_none();
        if let Some(verdict) = search::search(medium, capture.as_ref(), None).filter(is_sure) {
            let found = read_as(verdict.layout, verdict.known, verdict.knows_mask);
            if !found.disputed(medium, &candidate).is_empty() {
                let message =
                    format!("the files fit {} far better than the layout that was given", found.choice);
                candidate.survey.report(Finding::new(Code::UnlikelyContents, message));
            }
        }
        return Ok(candidate);
    }
    let verdict =
        search::search(medium, capture.as_ref(), options.geometry).ok_or_else(|| refusal(medium))?;
    let mut candidate = read_as(verdict.layout.clone(), verdict.known.clone(), verdict.knows_mask);
    candidate.evidence.note(&DIRECTORY, true);
    candidate.reasons = reasons(&verdict);
    apply_doubts(medium, &verdict, &mut candidate);
    Ok(candidate)
}

fn refusal(medium: &Medium) -> Refusal {
    let is_unused = |bytes: &[u8]| bytes.first() == Some(&FILL) && is_blank(bytes);
    let is_empty = match medium {
        Medium::Flat(bytes) => is_unused(bytes),
        Medium::Tracks(disk) => disk.sectors().all(|sector| is_unused(&sector.data)),
    };
    let resembles =
        format!("a blank disk, which does not show its layout if it is for CP/M; {}", Remedy::NameMachine);
    Refusal { reason: "no directory in any layout".into(), resembles: is_empty.then_some(resembles) }
}

fn choice_of(layout: &Layout) -> Choice {
    Choice { format: name_of(layout), geometry: None }
}

fn reasons(verdict: &Verdict) -> Vec<String> {
    let Layout { tracks, allocation } = &verdict.layout;
    let skew = tracks.step().map_or("an irregular skew".into(), |step| format!("a skew of {step}"));
    let sides =
        if tracks.geometry.heads == 2 { format!(", sides {}", tracks.sides.name()) } else { String::new() };
    let mut reasons = vec![
        format!(
            "{}, {skew}{sides}, {} blocks of {} bytes, {} entries, extent mask {}",
            counted(tracks.reserved, "reserved track"),
            allocation.blocks,
            allocation.block_size,
            allocation.entries,
            allocation.extent_mask
        ),
        match verdict.margin {
            Some(margin) => format!(
                "it leads the nearest layout that gives other bytes by a margin of {margin:.1}, where 1 is enough"
            ),
            None => "no layout that gives other bytes comes near it".into(),
        },
    ];
    let machine = machines::all().find(|machine| machine.layout == verdict.layout);
    reasons.extend(machine.map(|machine| format!("that is the format of: {}", machine.title)));
    reasons.extend(
        (verdict.known != Known::All)
            .then(|| "the size of the directory and the free space are estimates".into()),
    );
    reasons
}

fn apply_doubts(medium: &Medium, verdict: &Verdict, candidate: &mut Candidate) {
    let extents = read::directory(&verdict.layout, Sectors { medium, placement: &candidate.placement });
    // An empty file may be no more than some data that passes for an entry.
    let entries = &candidate.survey.entries;
    let all: Vec<usize> = (0..entries.len()).filter(|&index| !entries[index].is_folder).collect();
    if !verdict.rivals.is_empty() {
        let is_disputed = |&index: &usize| verdict.disputed.contains(&extents[entries[index].record].key());
        let disputed = all.iter().copied().filter(is_disputed).collect();
        candidate.doubt_layout(&Vec::from_iter(verdict.rivals.iter().map(choice_of)), disputed);
    }
    if let Some(objection) = verdict.objection {
        let message = format!(
            "the layout is in doubt: it is read as {}, but {objection}; look at its files, and if they are wrong, {}",
            candidate.choice,
            Remedy::NameMachine
        );
        candidate.doubt(Finding::new(Code::AmbiguousLayout, message), all, Candidate::LAYOUT_IN_DOUBT);
    }
}
