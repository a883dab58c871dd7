//! How FLEX formats a floppy. The system record gives only the sectors per cylinder, so sides and
//! density follow from the usual formats.

use super::layout::NEXT;
use crate::disk::{Encoding, Medium, Position, Slot};
use crate::driver::{Link, Sectors, Survey, TrackPlan, interleaved};
use crate::model::Owner;

/// The sectors on one side in single density: 5.25-inch, then 8-inch.
const SINGLE_DENSITY: [u8; 2] = [10, 15];
/// The most sectors on one side in double density, short of high density.
const MOST_ON_ONE_SIDE: u8 = 26;

/// The orders found on 5.25-inch disks, which give a slow machine time between sectors.
const ORDER_OF_10: [u8; 10] = [1, 4, 7, 10, 3, 6, 9, 2, 5, 8];
const ORDER_OF_18: [u8; 18] = [1, 11, 4, 14, 7, 17, 10, 3, 13, 6, 16, 9, 2, 12, 5, 15, 8, 18];
const OTHER_INTERLEAVE: usize = 3;

/// A 6800 loader opens with these: LDS, and three bytes on, BRA.
const LOAD_STACK: u8 = 0x8E;
const BRANCH: u8 = 0x20;

/// The sectors of track 0 in single density, where the other tracks have `per_track` in double.
fn usual_track_zero(per_track: u8) -> Option<u8> {
    match per_track {
        16..=18 => Some(10),
        32..=36 => Some(20),
        26 => Some(15),
        52 => Some(30),
        _ => None,
    }
}

/// How many sectors track 0 really has. A raw image may pad it, and a capture may have lost some.
pub fn track_zero_len(sectors: Sectors<'_>, survey: &Survey) -> u8 {
    let per_track = sectors.placement.geometry.sectors;
    let reach =
        |wanted: &dyn Fn(usize) -> bool| (1..=per_track).rfind(|&number| wanted(usize::from(number) - 1));
    let stored = reach(&|sector| sectors.placement.slots[sector] != Slot::Absent).unwrap_or(0);
    let used = reach(&|sector| survey.owners[sector] != Owner::Unused).unwrap_or(0);
    let usual = usual_track_zero(per_track).filter(|_| sectors.size() == 256);
    let lacks_side = sectors.placement.slots.get(2 * usize::from(per_track) - 1) == Some(&Slot::Absent);
    match sectors.medium {
        Medium::Flat(_) if stored < per_track && sectors.size() == 256 && !lacks_side => stored,
        Medium::Flat(_) => usual.filter(|&usual| used <= usual).unwrap_or(per_track),
        Medium::Tracks(disk) => {
            let is_single = disk.tracks().first().is_some_and(|track| track.encoding == Encoding::Fm)
                && disk
                    .tracks()
                    .iter()
                    .any(|track| track.encoding == Encoding::Mfm && !track.sectors.is_empty());
            let others = SINGLE_DENSITY.into_iter().chain(SINGLE_DENSITY.map(|one_side| 2 * one_side));
            let mut lengths = usual.into_iter().chain(others.filter(|_| is_single));
            lengths.find(|length| (stored..per_track).contains(length)).unwrap_or(per_track)
        }
    }
}

pub fn tracks(sectors: Sectors<'_>, survey: &Survey) -> Vec<TrackPlan> {
    let geometry = sectors.placement.geometry;
    let (per_track, track_zero) = (geometry.sectors, track_zero_len(sectors, survey));
    let is_single = |count: u8| sectors.size() == 128 || SINGLE_DENSITY.contains(&count);
    let is_double_sided_single =
        track_zero == per_track && per_track % 2 == 0 && SINGLE_DENSITY.contains(&(per_track / 2));
    let heads = if per_track > MOST_ON_ONE_SIDE || is_double_sided_single { 2 } else { 1 };
    let cylinders = (sectors.count() / usize::from(per_track)).max(geometry.cylinders.into());
    let is_stored = |sector: usize| sector < geometry.sector_count() || sectors.get(sector).is_sound();
    // Sectors beyond the last track can be live, even if they make no whole track.
    let cylinders = cylinders + usize::from(is_stored(cylinders * usize::from(per_track)));

    let plan = |position: Position| {
        let count = if position.cylinder == 0 { track_zero } else { per_track };
        let is_short = count < per_track;
        let per_side =
            if is_short && SINGLE_DENSITY.contains(&count) { count } else { count.div_ceil(heads) };
        let encoding = if is_single(per_side) { Encoding::Fm } else { Encoding::Mfm };
        // Side 1 carries on the numbers of side 0.
        let numbers =
            order(per_side).into_iter().filter_map(|number| number.checked_add(position.head * per_side));
        let first = usize::from(position.cylinder) * usize::from(per_track);
        let placed =
            numbers.filter(|&number| number <= count).map(|number| (number, first + usize::from(number) - 1));
        let renumbered =
            placed.map(|(number, sector)| (boot_number(sectors, sector).unwrap_or(number), sector));
        TrackPlan {
            position,
            encoding,
            sectors: renumbered.filter(|&(_, sector)| is_stored(sector)).collect(),
        }
    };
    Position::grid(cylinders as u16, heads).map(plan).filter(|plan| !plan.sectors.is_empty()).collect()
}

fn order(count: u8) -> Vec<u8> {
    match count {
        10 => ORDER_OF_10.to_vec(),
        18 => ORDER_OF_18.to_vec(),
        _ => interleaved(count, OTHER_INTERLEAVE),
    }
}

/// A 6800 machine's ROM loads from sector 0 until a number is missing, so its disks start 0, 1, 3,
/// or 0, 2, 3 where the second sector is an ordinary linked one. A raw image does not record this.
fn boot_number(sectors: Sectors<'_>, sector: usize) -> Option<u8> {
    let is_mini = sectors.size() == 128;
    let is_6800 = || is_mini || matches!(sectors.get(0)[..], [LOAD_STACK, _, _, BRANCH, ..]);
    let is_loader = || is_mini || Link::read(&sectors.get(1), NEXT) != Link { track: 0, sector: 3 };
    match sector {
        0 if is_6800() => Some(0),
        1 if is_6800() && is_loader() => Some(1),
        _ => None,
    }
}
