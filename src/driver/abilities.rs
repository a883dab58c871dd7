//! Reading, which every filesystem can do, and the abilities that it may add to that.

use std::fmt;

use super::{Block, Plan, Recovered, Sectors, SectorsMut, Survey, TrackPlan, Writer, in_order, regular};
use crate::error::Result;
use crate::model::{Description, Entry, Field};

/// A filesystem in one layout. It holds no data: every call is handed the sectors.
pub trait Driver: fmt::Debug + Send + Sync {
    /// Walks every directory and chain.
    fn survey(&self, sectors: Sectors<'_>) -> Survey;

    /// What the volume says of itself.
    fn describe(&self, sectors: Sectors<'_>, survey: &Survey) -> Description;

    fn abilities(&self) -> Abilities<'_> {
        Abilities::default()
    }

    /// The part of a sector that is file contents.
    fn payload<'a>(&self, block: &'a Block<'_>) -> &'a [u8] {
        block
    }

    /// The headers and records in a sector, decoded.
    fn explain(&self, _sectors: Sectors<'_>, _survey: &Survey, _sector: usize) -> Vec<Field> {
        Vec::new()
    }

    /// How the system records the volume on a floppy.
    fn tracks(&self, sectors: Sectors<'_>, _survey: &Survey) -> Vec<TrackPlan> {
        let geometry = sectors.placement.geometry;
        regular(geometry, |_| in_order(geometry.sectors, 1))
    }

    /// Whether a conversion may go by [`tracks`](Self::tracks) and the volume's grid, and not by the image alone.
    fn knows_tracks(&self, _sectors: Sectors<'_>) -> bool {
        true
    }

    /// Where other tools expect a sector in a raw image, if not in logical order.
    fn raw_index(&self, _sectors: Sectors<'_>, sector: usize) -> usize {
        sector
    }

    /// How many sectors the first track really has. The rest of it is padding.
    fn first_track_len(&self, sectors: Sectors<'_>, _survey: &Survey) -> u8 {
        sectors.placement.geometry.sectors
    }
}

/// What a driver can do beyond reading.
#[derive(Default)]
pub struct Abilities<'a> {
    pub text: Option<&'a dyn Text>,
    pub undelete: Option<&'a dyn Undelete>,
    pub salvage: Option<&'a dyn Salvage>,
    pub edit: Option<&'a dyn Edit>,
    /// A driver that repairs must have `edit` too.
    pub repair: Option<&'a dyn Repair>,
}

impl<'a> Abilities<'a> {
    pub fn all_but_text(driver: &'a (impl Undelete + Salvage + Edit + Repair)) -> Self {
        Self {
            text: None,
            undelete: Some(driver),
            salvage: Some(driver),
            edit: Some(driver),
            repair: Some(driver),
        }
    }
}

pub trait Text {
    /// Whether a file is text that [`decode`](Self::decode) can convert without harm.
    fn is_text(&self, entry: &Entry, stored: &[u8]) -> bool;

    /// Turns the system's text into the host's.
    fn decode(&self, stored: &[u8]) -> Vec<u8>;

    /// Turns text with `\n` line ends into the system's.
    fn encode(&self, text: &str) -> Result<Vec<u8>>;
}

pub trait Undelete {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>);
}

pub trait Salvage {
    /// Finds what no directory reaches, and what can be made good of damaged files.
    fn salvage(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>);
}

pub trait Edit {
    /// Prepares to edit the volume that `survey` describes.
    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>>;

    /// What the directory keeps of an entry, for a copy on another volume to start [from](super::NewEntry::record).
    fn record_of(&self, _sectors: Sectors<'_>, _survey: &Survey, _entry: &Entry) -> Option<Vec<u8>> {
        None
    }
}

pub trait Repair {
    /// Makes `mended`, a copy of the sectors, a consistent volume of just the entries that `plan`
    /// keeps. Returns what it changed beyond the findings.
    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>>;

    /// A name that the filesystem can store, made of letters and digits. Only `stem` may be cut.
    fn plain_name(&self, stem: &str, tag: &str, extension: &str) -> String;

    /// Whether there is something to mend that is no more than a note.
    fn can_improve(&self, _sectors: Sectors<'_>, _survey: &Survey) -> bool {
        false
    }
}

/// A [plain name](Repair::plain_name) in capitals, with three letters after the dot.
pub fn dotted_name(stem_len: usize, stem: &str, tag: &str, extension: &str) -> String {
    let name = format!("{stem:.*}{tag}.{extension:.3}", stem_len.saturating_sub(tag.len()).max(1));
    name.trim_end_matches('.').to_ascii_uppercase()
}

/// The bytes of a file, as far as they can be had.
pub fn contents(driver: &dyn Driver, sectors: Sectors<'_>, entry: &Entry) -> Vec<u8> {
    let size = usize::try_from(entry.size).unwrap_or(usize::MAX);
    let mut bytes = Vec::with_capacity(size.min(entry.chain.len() * sectors.size()));
    for &sector in entry.chain.iter().skip(entry.map_sectors) {
        let block = sectors.get(sector);
        let payload = driver.payload(&block);
        bytes.extend_from_slice(&payload[..payload.len().min(size - bytes.len())]);
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::{Geometry, Medium};
    use crate::driver::{HOLE, Placement};

    /// All that a filesystem needs in order to be read: a descriptor, a sector, a hole, and half a sector.
    #[derive(Debug)]
    struct Sparse;

    impl Driver for Sparse {
        fn survey(&self, sectors: Sectors<'_>) -> Survey {
            let entry = Entry { chain: vec![0, 2, HOLE, 1], map_sectors: 1, size: 320, ..Entry::default() };
            let (mut survey, mut walked) = (Survey::new(sectors.count()), crate::driver::Walked::new(entry));
            walked.require_readable(sectors, None, 320);
            survey.add(None, walked);
            survey.settle_claims(sectors);
            survey
        }

        fn describe(&self, _: Sectors<'_>, _: &Survey) -> Description {
            Description::default()
        }
    }

    #[test]
    fn a_file_may_have_a_descriptor_and_holes() {
        let medium = Medium::Flat([[1; 128], [2; 128], [3; 128]].concat().into());
        let sectors =
            Sectors { medium: &medium, placement: &Placement::linear(Geometry::new(1, 1, 3, 128), 3) };
        let survey = Sparse.survey(sectors);
        assert_eq!(survey.findings, []);
        let mut lacking = sectors.placement.clone();
        lacking.slots[1] = crate::disk::Slot::Absent;
        assert!(Sparse.survey(Sectors { placement: &lacking, ..sectors }).entries[0].condition.is_damaged());
        assert_eq!(
            contents(&Sparse, sectors, &survey.entries[0]),
            [&[3; 128][..], &[0; 128], &[2; 64]].concat()
        );
    }
}
