//! The codec against known values and itself, and the decoder against simulated wear.

pub mod wear;
mod worn;

use proptest::prelude::*;

use super::record::{Drive, Recording};
use super::*;
use crate::disk::tests::{any_track, seeded, track};
use crate::disk::{Encoding, Position, Status, Track};
pub use wear::Wear;

const ORIGIN: Position = Position { cylinder: 0, head: 0 };

fn recording(track: &Track) -> Recording {
    Recording::new(track, Drive::for_tracks(std::slice::from_ref(track)))
}

#[test]
fn marks_and_crcs_are_the_standard_ones() {
    assert_eq!(ibm::field(Encoding::Mfm, ibm::ID_MARK, &[0, 0, 1, 2], true)[5..], [0xCA, 0x6F]);
    assert_eq!(ibm::field(Encoding::Fm, ibm::ID_MARK, &[0, 0, 1, 0], true)[5..], [0xD2, 0xC3]);
    for (encoding, expected) in [(Encoding::Mfm, [0x4489, 0x5554]), (Encoding::Fm, [0xAAAA, 0xF57E])] {
        let recording = recording(&track(0, ORIGIN, encoding, 1, 256));
        let (cells, mark) = (recording.cells(), recording.id_marks[0]);
        assert_eq!([mark - 1, mark].map(|byte| cells.byte_cells(16 * byte)), expected);
    }
}

#[test]
fn standard_formats_get_their_own_drive() {
    use Encoding::{Fm, Mfm};
    for (encoding, count, size, kbit_rate, rpm) in [
        (Fm, 10, 256, 125, 300),
        (Fm, 26, 128, 250, 360),
        (Mfm, 11, 512, 250, 300),
        (Mfm, 18, 256, 250, 300),
        (Mfm, 15, 512, 500, 360),
        (Mfm, 8, 1024, 500, 360),
        (Mfm, 18, 512, 500, 300),
        (Mfm, 21, 512, 500, 300),
        (Mfm, 36, 512, 1000, 300),
    ] {
        let tracks = [track(0, ORIGIN, encoding, count, size)];
        let drive = Drive::for_tracks(&tracks);
        assert_eq!((drive.rate(encoding), drive.rpm), (kbit_rate, rpm), "{count} of {size}");
        assert_eq!(
            Recording::new(&tracks[0], drive).bytes.len(),
            drive.track_len(encoding),
            "{count} of {size}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_track_comes_back_from_its_cells(original in any_track(ORIGIN)) {
        let decoded = bitstream::decode(&recording(&original).cells(), ORIGIN, original.kbit_rate);
        prop_assert_eq!(decoded, [original]);
    }

    #[test]
    fn any_track_comes_back_from_its_flux(original in any_track(ORIGIN)) {
        prop_assert_eq!(Wear::NONE.flux(&original, 0).decode(ORIGIN), [original]);
    }

    #[test]
    fn noise_gives_no_sector(seed: u64, longest in 1..70_000_u32, tick_ns in 0.0..500_f32) {
        let mut random = fastrand::Rng::with_seed(seed);
        let intervals = std::iter::repeat_with(|| random.u32(0..=longest % 400) + longest * u32::from(random.u8(..) == 0));
        let flux = Flux { intervals: intervals.take(3000).collect(), indexes: vec![0, 1500, 1500, 9999], tick_ns };
        prop_assert_eq!(flux.decode(ORIGIN), []);
    }
}

#[test]
fn rate_and_density_are_found() {
    use Encoding::{Fm, Mfm};
    for (encoding, count, recorded, stretch, seen) in [
        (Mfm, 9, 250, 1.08, 250),
        (Mfm, 9, 250, 300.0 / 360.0, 300),
        (Mfm, 15, 500, 1.2, 500),
        (Mfm, 18, 500, 0.95, 500),
        (Mfm, 36, 1000, 1.0, 1000),
        (Fm, 5, 125, 300.0 / 360.0, 150),
        (Fm, 8, 250, 1.0, 250),
    ] {
        let original = Track { kbit_rate: recorded, ..track(3, ORIGIN, encoding, count, 512) };
        let wear = Wear { stretch, jitter_ns: 20_000.0 / f64::from(recorded), wobble: 0.02, ..Wear::NONE };
        assert_eq!(wear.flux(&original, 1).decode(ORIGIN), [Track { kbit_rate: seen, ..original }]);
    }
}

#[test]
fn a_bitstream_at_another_rate_is_taken_as_flux() {
    let original = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    let cells = recording(&original).cells();
    let places = (0..cells.len()).filter(|&at| cells.get(at)).map(|at| at * 18 / 5);
    let bits = Cells::with_reversals(cells.len() * 18 / 5, places);
    assert_eq!(bitstream::decode(&bits, ORIGIN, 900), []);
    assert_eq!(bitstream::decode_at_any_rate(&bits, ORIGIN, 900), [original]);
}

#[test]
fn a_sector_across_the_index_is_read_from_one_revolution() {
    assert_eq!(Wear { revolutions: 1, index: 0.37, ..Wear::NONE }.sound_sectors(1), 9);
}

#[test]
fn revolutions_together_read_what_none_does_alone() {
    let wear = Wear { jitter_ns: 300.0, wobble: 0.03, ..Wear::NONE };
    assert!(wear.sound_sectors(4) >= 35);
    let decoded = wear.flux(&track(0, ORIGIN, Encoding::Mfm, 9, 512), 0).decode(ORIGIN).remove(0);
    assert!(decoded.sectors.iter().filter(|sector| sector.status == Status::Reconstructed).count() > 5);
    assert_eq!(Wear { revolutions: 5, jitter_ns: 400.0, ..wear }.sound_sectors(1), 9);
}

#[test]
fn worn_single_density_is_reconstructed_too() {
    let original = track(1, ORIGIN, Encoding::Fm, 10, 256);
    let wear = Wear { revolutions: 3, jitter_ns: 620.0, wobble: 0.03, ..Wear::NONE };
    let decoded = wear.flux(&original, 1).decode(ORIGIN).remove(0);
    assert!(decoded.sectors.iter().any(|sector| sector.status == Status::Reconstructed));
    for (sector, own) in decoded.sectors.iter().zip(&original.sectors) {
        assert!(sector.status.is_sound() && sector.data == own.data, "{:?}", sector.id);
    }
}

#[test]
fn revolutions_fill_each_others_dropouts() {
    for noisy in [false, true] {
        let wear = Wear { revolutions: 3, jitter_ns: 150.0, wobble: 0.05, dropouts: 20, noisy, ..Wear::NONE };
        let sound = wear.sound_sectors(3);
        assert!(sound >= 25, "{sound} of 27 with noise {noisy}");
    }
}

#[test]
fn hopeless_wear_gives_no_wrong_sector() {
    for jitter_ns in [420.0, 520.0] {
        assert!(
            Wear { jitter_ns, wobble: 0.08, dropouts: 5, noisy: true, ..Wear::NONE }.sound_sectors(2) < 18
        );
    }
}

/// `cells` without the reversals in `lost`.
fn without(cells: &Cells, lost: impl Fn(usize) -> bool) -> Cells {
    let mut kept = Cells::default();
    (0..cells.len()).for_each(|at| kept.push((cells.get(at) && !lost(at)).into(), 1));
    kept
}

#[test]
fn data_is_never_paired_with_another_sectors_id() {
    let original = track(1, ORIGIN, Encoding::Mfm, 3, 128);
    let recording = recording(&original);
    // From the data mark of the first sector to the ID of the second, so that what is left reads ID 1, data 2.
    let lost = 16 * (recording.id_marks[0] + 20)..16 * (recording.id_marks[1] + 10);
    let cells = without(&recording.cells(), |at| lost.contains(&at));
    for decoded in
        [bitstream::decode(&cells, ORIGIN, 250), Wear::NONE.flux_of_cells(&cells, 250, 0).decode(ORIGIN)]
    {
        let found: Vec<_> =
            decoded[0].sectors.iter().map(|sector| (sector.id.number, sector.status)).collect();
        assert_eq!(found, [(1, Status::Missing), (3, Status::Good)]);
    }
}

#[test]
fn a_right_crc_is_not_enough_for_bits_that_were_never_read() {
    let mut original = track(1, ORIGIN, Encoding::Mfm, 1, 512);
    original.sectors[0].data.fill(0);
    let recording = recording(&original);
    // Silence reads as zeros, which is what was there.
    let lost = 16 * (recording.id_marks[0] + 200)..16 * (recording.id_marks[0] + 204);
    let cells = without(&recording.cells(), |at| lost.contains(&at));
    for decoded in
        [bitstream::decode(&cells, ORIGIN, 250), Wear::NONE.flux_of_cells(&cells, 250, 0).decode(ORIGIN)]
    {
        assert!(decoded[0].sectors[0].status.is_bad());
    }
}

#[test]
fn a_track_image_stored_in_a_sector_is_only_data() {
    let inner = recording(&track(2, Position { cylinder: 9, head: 0 }, Encoding::Mfm, 2, 128));
    let mut original = track(1, ORIGIN, Encoding::Mfm, 2, 1024);
    original.sectors[0].data = inner.bytes[..1024].to_vec();
    let decoded = Wear { jitter_ns: 300.0, ..Wear::NONE }.flux(&original, 0).decode(ORIGIN).remove(0);
    assert_eq!(decoded.sectors.len(), 2);
}

#[test]
fn revolutions_that_are_both_good_and_differ_are_bad() {
    let mut first = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    // With one sector bad, the second revolution is read too.
    first.sectors[8].status = Status::BadCrc;
    let mut second = first.clone();
    second.sectors[2].data[0] ^= 1;
    let once = Wear { revolutions: 1, ..Wear::NONE };
    let mut flux = once.flux(&first, 0);
    flux.intervals.extend(once.flux(&second, 0).intervals);
    let statuses: Vec<_> = flux.decode(ORIGIN).remove(0).sectors.iter().map(|sector| sector.status).collect();
    assert_eq!(statuses[1..4], [Status::Good, Status::BadCrc, Status::Good]);
}

/// The cells of `track` in the places of FM cells at `width` bits each, up to the end of its last sector.
fn front_of(track: &Track, width: usize) -> Vec<bool> {
    let recording = recording(track);
    let (cells, end) =
        (recording.cells(), recording.id_marks.last().unwrap() + track.sectors[0].data.len() + 70);
    (0..16 * end * width).map(|at| at % width == 0 && cells.get(at / width)).collect()
}

fn cells_of(bits: &[bool]) -> Cells {
    Cells::with_reversals(bits.len(), (0..bits.len()).filter(|&at| bits[at]))
}

#[test]
fn both_densities_of_a_mixed_track_are_read() {
    for (fm_count, mfm_count) in [(1, 8), (8, 1)] {
        let (fm, mfm) =
            (track(1, ORIGIN, Encoding::Fm, fm_count, 128), track(2, ORIGIN, Encoding::Mfm, mfm_count, 512));
        let cells = cells_of(&[front_of(&fm, 2), front_of(&mfm, 1)].concat());
        for mut decoded in
            [bitstream::decode(&cells, ORIGIN, 250), Wear::NONE.flux_of_cells(&cells, 250, 0).decode(ORIGIN)]
        {
            decoded.sort_by_key(|track| track.encoding);
            assert!(decoded == [fm.clone(), mfm.clone()]);
        }
    }
}

#[test]
fn a_mark_needs_only_two_syncs_and_its_crc_may_cover_two_or_three() {
    let original = track(1, ORIGIN, Encoding::Mfm, 3, 512);
    for is_crc_of_two in [false, true] {
        let mut recording = recording(&original);
        let marks: Vec<(usize, usize)> =
            recording.id_marks.iter().flat_map(|&id| [(id, 5), (id + 44, 513)]).collect();
        for &(mark, length) in marks.iter().filter(|_| is_crc_of_two) {
            let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740)
                .checksum(&recording.bytes[mark - 2..mark + length]);
            recording.bytes[mark + length..][..2].copy_from_slice(&crc.to_be_bytes());
        }
        let mut cells: Vec<u16> = recording.byte_cells().collect();
        marks.iter().for_each(|(mark, _)| cells[mark - 3] = 0xAAAA);
        let cells = Cells::from_bytes(&cells.into_iter().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        assert_eq!(bitstream::decode(&cells, ORIGIN, 250)[0], original);
        let worn = Wear { jitter_ns: 280.0, ..Wear::NONE }.flux_of_cells(&cells, 250, 0).decode(ORIGIN);
        assert_eq!(wear::count_sound(&worn, &original), 3);
    }
}

#[test]
fn a_syndrome_is_what_flipped_bits_do_to_the_crc() {
    let mut field = ibm::field(Encoding::Fm, ibm::DATA_MARK, &[7; 8192], true);
    let flips = [9, 4000, 60_001];
    flips.iter().for_each(|bit| field[bit / 8] ^= 0x80 >> (bit % 8));
    let framing = ibm::Framing::at(&Cells::default(), Encoding::Fm, 0);
    assert_eq!(framing.remainders(&field), [ibm::syndrome(&flips, field.len())]);
}

#[test]
fn data_is_not_taken_from_behind_the_next_id() {
    let original = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    let recording = recording(&original);
    let (mut cells, ids): (Vec<u16>, _) = (recording.byte_cells().collect(), &recording.id_marks);
    // The last two IDs come close together, and the index between them and the last data.
    cells.drain(ids[7] + 9..ids[8] - 15);
    cells.rotate_left(ids[7] + 40);
    let cells = Cells::from_bytes(&cells.into_iter().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    assert_eq!(wear::count_sound(&Wear::NONE.flux_of_cells(&cells, 250, 0).decode(ORIGIN), &original), 8);
}

#[test]
fn a_long_silence_does_not_put_one_sector_in_the_place_of_another() {
    let mut original = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    original.sectors[7].status = Status::BadCrc;
    let mut recording = recording(&original);
    let (pitch, last_id) = (recording.id_marks[1] - recording.id_marks[0], recording.id_marks[8]);
    recording.bytes[last_id + 6] ^= 0xFF;
    let (cells, once) = (recording.cells(), Wear { revolutions: 1, ..Wear::NONE });
    // Cut short, the silence would bring the last sector to where the one before it belongs.
    let silence = 16 * (last_id - 20 - pitch) - 1500..16 * (last_id - 20);
    let mut flux = Wear::NONE.flux_of_cells(&cells, 250, 0);
    flux.intervals.extend(once.flux_of_cells(&without(&cells, |at| silence.contains(&at)), 250, 0).intervals);
    assert_eq!(wear::count_sound(&flux.decode(ORIGIN), &original), 7);
}

#[test]
fn the_bytes_of_an_mfm_sector_give_no_fm_sector() {
    let mut original = track(1, ORIGIN, Encoding::Mfm, 4, 1024);
    // An FM cell is as long as an MFM bit.
    let inner = front_of(&track(2, ORIGIN, Encoding::Fm, 1, 128), 1);
    let bytes = inner.chunks(8).map(|bits| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit)));
    original.sectors[0].data.iter_mut().zip(bytes).for_each(|(byte, cells)| *byte = cells);
    original.sectors[3].status = Status::BadCrc;
    let decoded = Wear::NONE.flux(&original, 0).decode(ORIGIN);
    assert_eq!(Vec::from_iter(decoded.iter().map(|track| track.encoding)), [Encoding::Mfm]);
}

#[test]
fn marks_with_no_preamble_are_read_under_jitter() {
    let original = track(1, ORIGIN, Encoding::Mfm, 9, 512);
    let mut recording = recording(&original);
    for mark in recording.id_marks.clone().into_iter().flat_map(|id| [id, id + 44]) {
        recording.bytes[mark - 15..mark - 3].fill(ibm::gap_byte(Encoding::Mfm));
    }
    let flux = Wear { jitter_ns: 160.0, ..Wear::NONE }.flux_of_cells(&recording.cells(), 250, 0);
    assert_eq!(wear::count_sound(&flux.decode(ORIGIN), &original), 9);
}

#[test]
fn a_clean_track_shows_no_peak_shift_at_either_kind_of_mark() {
    for encoding in [Encoding::Fm, Encoding::Mfm] {
        let flux = Wear::NONE.flux(&track(1, ORIGIN, encoding, 9, 256), 0);
        let measured = calibrate::Calibration::measure(&flux.intervals).remove(0);
        assert!(measured.shift.is_slight() && measured.syncs.len() == 36, "{encoding:?}");
    }
}

#[test]
fn runs_and_patterns_are_placed_and_found_as_cell_by_cell() {
    let mut rng = fastrand::Rng::with_seed(1);
    for longest in [1, 4, 5, 70] {
        let runs = Vec::from_iter((0..500).map(|_| rng.u32(1..=longest)));
        let ends = runs.iter().scan(0, |end, &run| Some(std::mem::replace(end, *end + run) + run - 1));
        let ends = Vec::from_iter(ends.map(|end| end as usize));
        let mut cells = Cells::default();
        runs.chunks(37).for_each(|part| cells.push_runs(part));
        assert_eq!(Vec::from_iter((0..cells.len()).filter(|&at| cells.get(at))), ends);
        for _ in 0..100 {
            let [from, at] = [(); 2].map(|()| rng.usize(..cells.len()));
            let (pattern, mask) = (cells.window(at), rng.u64(..) & rng.u64(..));
            let by_windows = cells.find(from, |window| (window ^ pattern) & mask == 0);
            assert_eq!(cells.find_pattern(from, pattern, mask), by_windows);
            assert_eq!(cells.bytes_cells(at, 7)[6], cells.byte_cells(at + 6 * 16));
        }
    }
}
