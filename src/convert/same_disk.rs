//! Refusing to merge captures of different disks.

use std::collections::BTreeSet;

use super::flatten::holds_data;
use crate::disk::{Disk, Sector};
use crate::error::{Result, bail};
use crate::remedy::Remedy;
use crate::volume::Volume;
use crate::wording::counted;

/// A misread sector passes its CRC once in 65,536 times. Saving one file changes more than this many.
const MOST_DISAGREEMENTS: usize = 2;
/// How many sectors must agree for each that does not.
const AGREEMENTS_PER_DISAGREEMENT: usize = 20;

/// One of the images to merge.
pub(super) struct Input {
    /// Its [settled](Disk::settled) tracks.
    pub disk: Disk,
    pub volume: Option<Volume>,
    pub is_raw: bool,
}

/// Refuses inputs that are not shown to be one disk, and notes any doubt that is left.
///
/// `is_vouched` excuses only a lack of data in common.
pub(super) fn check(inputs: &[Input], is_vouched: bool) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    // Images that share data, even by way of a third, get the same number.
    let mut groups: Vec<usize> = (0..inputs.len()).collect();
    for (later, input) in inputs.iter().enumerate() {
        for (earlier, other) in inputs[..later].iter().enumerate() {
            let pair = format!("images {} and {}", earlier + 1, later + 1);
            let Likeness { agreeing, differing, shares_format } = Likeness::of(&other.disk, &input.disk);
            let sectors = counted(differing, "sector");
            if !shares_format {
                bail!(Invalid, "{pair} are of different disks: their tracks are formatted differently");
            }
            // Where no good copies differ, it is damage that makes the volumes seem to.
            if differing > 0
                && let Some(difference) = other_identity(other, input)
            {
                bail!(Invalid, "{pair} are of different disks: {difference}");
            } else if differing > MOST_DISAGREEMENTS || differing * AGREEMENTS_PER_DISAGREEMENT > agreeing {
                bail!(Invalid, "{pair} are of different disks: their good copies of {sectors} differ");
            } else if differing > 0 {
                notes.push(format!("{pair} have differing good copies of {sectors}, now marked bad"));
            }
            if agreeing > 0 {
                let (from, to) = (groups[later], groups[earlier]);
                groups.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
            }
        }
    }

    // An image with no good sector cannot put a wrong one in.
    let mut sources = (0..inputs.len())
        .filter(|&index| inputs[index].disk.sectors().any(|sector| sector.status.is_sound()));
    let Some(first) = sources.next() else { return Ok(notes) };
    let mut seen = BTreeSet::from([groups[first]]);
    for stranger in sources.filter(|&index| seen.insert(groups[index])) {
        let doubt = format!(
            "images {} and {} have no good data in common, so they may be of different disks",
            first + 1,
            stranger + 1
        );
        if !is_vouched {
            bail!(Invalid, "{doubt}; if they are parts of one, {}", Remedy::SameDisk);
        }
        notes.push(doubt);
    }
    Ok(notes)
}

/// The first thing that two volumes say differently of themselves.
fn other_identity(one: &Input, other: &Input) -> Option<String> {
    let identity = |volume: &Volume| {
        let description = volume.describe();
        let or_none = |text: Option<String>| text.unwrap_or_else(|| "none".into());
        [
            ("filesystems", volume.filesystem().to_string()),
            ("serial numbers", or_none(description.serial)),
            ("labels", or_none(description.label)),
            ("dates of formatting", or_none(description.created.map(|date| date.to_string()))),
            ("geometries", volume.geometry().to_string()),
        ]
    };
    let mut facts = identity(one.volume.as_ref()?).into_iter().zip(identity(other.volume.as_ref()?));
    let ((what, ours), (_, theirs)) = facts.find(|(ours, theirs)| ours != theirs)?;
    Some(format!("their {what} are {ours} and {theirs}"))
}

/// How two disks compare where both could be read.
struct Likeness {
    /// Sectors that are sound and the same in both, not counting blank ones, which prove nothing.
    agreeing: usize,
    differing: usize,
    /// False if, where both have tracks, most have no sector number and size in common.
    shares_format: bool,
}

impl Likeness {
    fn of(one: &Disk, other: &Disk) -> Self {
        let (mut agreeing, mut differing, mut alike, mut unlike) = (0, 0, 0, 0);
        for track in one.tracks().iter().filter(|track| !other.at(track.position).is_empty()) {
            let pair = |sector: &Sector| {
                let best = |disk: &Disk| disk.best(track.position, sector.id.number, sector.id.size());
                best(one).zip(best(other))
            };
            let pairs: Vec<(Sector, Sector)> = track.sectors.iter().filter_map(pair).collect();
            *(if pairs.is_empty() { &mut unlike } else { &mut alike }) += 1;
            for (ours, theirs) in
                pairs.iter().filter(|(ours, theirs)| ours.status.max(theirs.status).is_sound())
            {
                differing += usize::from(ours.data != theirs.data);
                agreeing += usize::from(ours.data == theirs.data && holds_data(&ours.data));
            }
        }
        Self { agreeing, differing, shares_format: alike >= unlike }
    }
}
