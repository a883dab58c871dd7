//! Disks for the tests of every layer, and the tests of finding sectors on them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(645), failure_persistence: None, ..Config::default() }
}

/// A track of good sectors from 1 up, whose data differ for every seed and place.
pub fn track(seed: u64, position: Position, encoding: Encoding, count: u8, size: usize) -> Track {
    let sector = |number: u8| {
        let place = u32::from_be_bytes([0, position.cylinder, position.head, number]);
        let mut data = vec![0; size];
        fastrand::Rng::with_seed(seed << 32 | u64::from(place)).fill(&mut data);
        Sector::new(SectorId::at(position, number, size), Status::Good, data)
    };
    let kbit_rate = if encoding == Encoding::Fm { 125 } else { 250 };
    Track::new(position, encoding, kbit_rate, (1..=count).map(sector).collect())
}

/// Two sides with nine sectors of 512 bytes.
pub fn disk(seed: u64, cylinders: u16) -> Disk {
    Disk::new(
        Position::grid(cylinders, 2).map(|position| track(seed, position, Encoding::Mfm, 9, 512)).collect(),
    )
}

pub fn raw(disk: &Disk) -> Vec<u8> {
    disk.sectors().flat_map(|sector| sector.data.clone()).collect()
}

pub fn damage_sector(sector: &mut Sector, status: Status) {
    sector.status = status;
    match status {
        Status::Missing => (sector.data, sector.deleted_mark) = (Vec::new(), false),
        _ => sector.data[7] ^= 0x10,
    }
}

/// A track of either density with any IDs, order, sizes, marks and damage.
pub fn any_track(position: Position) -> impl Strategy<Value = Track> {
    let status = prop_oneof![6 => Just(Status::Good), 1 => Just(Status::BadCrc), 1 => Just(Status::Missing)];
    // Fills that look like marks, gaps and sync bytes.
    let fill =
        proptest::option::weighted(0.3, proptest::sample::select(&[0x00, 0xFF, 0x4E, 0xA1, 0xFE, 0xFB][..]));
    let sector = (any::<[u8; 2]>(), 0..3_u8, status, any::<bool>(), fill);
    let numbers = proptest::sample::subsequence((0..=u8::MAX).collect::<Vec<_>>(), 5).prop_shuffle();
    (any::<u64>(), any::<bool>(), numbers, proptest::collection::vec(sector, 1..=5)).prop_map(
        move |(seed, is_fm, numbers, sectors)| {
            let encoding = if is_fm { Encoding::Fm } else { Encoding::Mfm };
            let mut track = track(seed >> 32, position, encoding, sectors.len() as u8, 512);
            for (index, ([cylinder, head], size_code, status, deleted_mark, fill)) in
                sectors.into_iter().enumerate()
            {
                let sector = &mut track.sectors[index];
                sector.id = SectorId { cylinder, head, number: numbers[index], size_code };
                sector.data.truncate(sector.id.size());
                sector.deleted_mark = deleted_mark;
                if let Some(fill) = fill {
                    sector.data.fill(fill);
                }
                damage_sector(sector, status);
            }
            track
        },
    )
}

/// As a drive with twice the tracks finds it, with `between` giving each odd track from the even one.
pub fn double_stepped(disk: &Disk, between: impl Fn(&Track) -> Option<Track>) -> Disk {
    let pair = |track: &Track| {
        let at = |step: u8| Position { cylinder: 2 * track.position.cylinder + step, ..track.position };
        let odd = between(track).map(|odd| Track { position: at(1), ..odd });
        [Track { position: at(0), ..track.clone() }].into_iter().chain(odd)
    };
    Disk::new(disk.tracks.iter().flat_map(pair).collect())
}

fn look_up(disk: &Disk, cylinder: u8, number: u8) -> (Vec<u8>, Status) {
    let slot = Index::new(disk, 512, None).find(Position { cylinder, head: 0 }, number).unwrap();
    let medium = Medium::Tracks(disk.clone());
    let (data, status) = medium.read(slot, 512);
    (data.to_vec(), status)
}

#[test]
fn good_copies_that_differ_are_bad() {
    let mut disk = disk(1, 2);
    let twin = disk.tracks[2].sectors[3].clone();
    disk.tracks[2].sectors.push(twin.clone());
    assert_eq!(look_up(&disk, 1, 4), (twin.data.clone(), Status::Good));

    disk.tracks[2].sectors[9].data[0] ^= 1;
    disk.tracks[2].sectors.push(twin);
    assert_eq!(look_up(&disk, 1, 4).1, Status::BadCrc);
    assert_eq!(disk.bad_sectors(), [("1/0/4".parse().unwrap(), Status::BadCrc)]);
}

#[test]
fn a_track_between_double_steps_mends_its_neighbour() {
    let original = disk(1, 4);
    let mut captured = double_stepped(&original, |track| Some(track.clone()));
    damage_sector(&mut captured.tracks[4].sectors[0], Status::BadCrc);
    assert_eq!(look_up(&captured, 1, 1), (original.tracks[2].sectors[0].data.clone(), Status::Good));
    assert_eq!(captured.settled(), original);
}

#[test]
fn older_contents_between_double_steps_are_not_believed() {
    let original = disk(1, 4);
    // Left by the same format, and by one with twice the tracks.
    for older_cylinder in [|cylinder| cylinder, |cylinder| 2 * cylinder + 1] {
        let mut captured = double_stepped(&original, |own| {
            let position = Position { cylinder: older_cylinder(own.position.cylinder), ..own.position };
            Some(track(2, position, Encoding::Mfm, 9, 512))
        });
        damage_sector(&mut captured.tracks[4].sectors[0], Status::BadCrc);
        assert_eq!(look_up(&captured, 1, 1).1, Status::BadCrc);
        assert_eq!(look_up(&captured, 1, 2), (original.tracks[2].sectors[1].data.clone(), Status::Good));
        assert_eq!(captured.bad_sectors(), [("1/0/1".parse().unwrap(), Status::BadCrc)]);
    }
}

#[test]
fn a_slipped_seek_is_put_right() {
    let original = disk(1, 6);
    let mut captured = original.clone();
    captured.tracks[10..].iter_mut().for_each(|track| track.position.cylinder += 1);
    assert_eq!(captured.settled(), original);
}

#[test]
fn sectors_and_tracks_that_left_no_trace_keep_their_place() {
    let mut disk = disk(1, 4);
    disk.tracks[0].sectors.remove(0);
    disk.tracks[7].sectors.pop();
    disk.tracks.remove(3);
    let missing: Vec<String> = disk.bad_sectors().iter().map(|(place, _)| place.to_string()).collect();
    assert_eq!((missing.len(), &*missing[0], &*missing[1], &*missing[10]), (11, "0/0/1", "1/1/1", "3/1/9"));
    assert_eq!(disk.in_raw_order(None, None).len(), 72);
}

#[test]
fn the_filler_marks_a_spread_sector_as_missing_too() {
    let mut medium = Medium::Flat(vec![0; 512].into());
    assert!(medium.write(Slot::Spread(0), &MISSING_FILLER.repeat(16)));
    assert_eq!(medium.read(Slot::Spread(0), 256).1, Status::Missing);
}
