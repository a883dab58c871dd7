//! Telling a side from the other one read again, as a single-sided drive or a stuck side select gives it.

use std::collections::BTreeSet;

use super::{Disk, Position, Sector, Track};

/// What the data of a track says, where its IDs name the other side.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    /// It differs from the other side's.
    Own,
    /// It is the other side's.
    Repeated,
    /// It is unreadable, or only what a formatter fills both sides with.
    None,
}

impl Track {
    /// The side on which it belongs, on a disk with swapped sides. A loose wire may have held for some
    /// tracks, and then their IDs name the side that they were read from.
    pub(super) fn head_if_swapped(&self) -> u8 {
        let head = self.position.head;
        let rightly_named = self.sectors.iter().filter(|sector| sector.id.head == head).count();
        if 2 * rightly_named > self.sectors.len() { head } else { head ^ 1 }
    }
}

impl Disk {
    /// Empties the tracks of side `head` that are really the other side, and gives their cylinders.
    pub(crate) fn drop_wrong_side(&mut self, head: u8) -> BTreeSet<u8> {
        let cylinders = self.wrong_side(head);
        for track in &mut self.tracks {
            if track.position.head == head && cylinders.contains(&track.position.cylinder) {
                track.sectors.clear();
            }
        }
        cylinders
    }

    /// Whether most tracks on each side name the other, as when the wire that selects the side is inverted.
    /// A few systems record their disks that way, and then the IDs are the truth too.
    pub(crate) fn has_swapped_sides(&self) -> bool {
        [0, 1].into_iter().all(|head| {
            2 * self
                .side(head)
                .filter(|track| track.sectors.iter().all(|sector| sector.id.head == head ^ 1))
                .count()
                > self.side(head).count()
        })
    }

    /// Moves each track of a disk with [swapped sides](Self::has_swapped_sides) to the side that its IDs name.
    pub(crate) fn with_sides_as_named(mut self) -> Self {
        for track in &mut self.tracks {
            track.position.head = track.head_if_swapped();
        }
        Self::new(self.tracks)
    }

    /// Some systems write one head number on both sides, so the IDs alone do not settle it.
    fn wrong_side(&self, head: u8) -> BTreeSet<u8> {
        let other = head ^ 1;
        let label = |sector: &Sector| (sector.id.head, sector.id.number);
        let opposite =
            self.side(other).flat_map(|track| &track.sectors).filter(|sector| sector.id.head == other);
        let opposite: BTreeSet<(u8, u8)> = opposite.map(label).collect();
        // A side that carries on the numbers of the first, as on FLEX, cannot be mistaken for it.
        let suspects: Vec<(u8, Evidence)> = self
            .side(head)
            .filter(|track| track.sectors.iter().all(|sector| sector.id.head == other))
            .filter(|track| {
                let shared = track.sectors.iter().filter(|sector| opposite.contains(&label(sector))).count();
                2 * shared > track.sectors.len()
            })
            .map(|track| (track.position.cylinder, self.evidence(track)))
            .collect();

        let count = |wanted: Evidence| suspects.iter().filter(|suspect| suspect.1 == wanted).count();
        let rightly_named =
            self.side(head).filter(|track| track.sectors.iter().all(|sector| sector.id.head == head)).count();
        let is_side_in_doubt = count(Evidence::Repeated) + rightly_named > count(Evidence::Own);
        let is_wrong = |evidence: Evidence| match evidence {
            Evidence::Repeated => true,
            Evidence::None => is_side_in_doubt,
            Evidence::Own => rightly_named > suspects.len(),
        };
        suspects.iter().filter(|suspect| is_wrong(suspect.1)).map(|suspect| suspect.0).collect()
    }

    fn evidence(&self, track: &Track) -> Evidence {
        let opposite = self.at(Position { head: track.position.head ^ 1, ..track.position });
        let twin = |own: &Sector| {
            let mut sectors = opposite.iter().flat_map(|track| &track.sectors);
            sectors.find(|sector| sector.id == own.id && sector.status.is_sound())
        };
        let mut repeated = BTreeSet::new();
        for sector in track.sectors.iter().filter(|sector| sector.status.is_sound()) {
            match twin(sector) {
                Some(twin) if twin.data != sector.data => return Evidence::Own,
                Some(twin) => _ = repeated.insert(&twin.data),
                None => {}
            }
        }
        // Whatever its pattern, a formatter's fill is the same in every sector.
        if repeated.len() > 1 { Evidence::Repeated } else { Evidence::None }
    }
}
