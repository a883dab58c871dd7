//! Laying sectors out on a track, as a controller formats it.

use super::ibm::{self, ID_FIELD_LEN};
use crate::disk::{Encoding, Sector, SectorId, Status, Track};

const INDEX_MARK: u8 = 0xFC;
const MFM_INDEX_SYNC: u8 = 0xC2;

/// The clocks that are left out to make a byte stand apart from data.
const MFM_SYNC_CLOCK: u8 = 0x04;
const MFM_INDEX_SYNC_CLOCK: u8 = 0x08;
const FM_MARK_CLOCKS: u8 = 0x38;
const FM_INDEX_MARK_CLOCKS: u8 = 0x28;

/// The data rate and speed for which a disk is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Drive {
    /// The rate in MFM. FM carries half as much.
    kbit_rate: u16,
    pub rpm: u16,
}

impl Drive {
    /// From the smallest track to the largest.
    const ALL: [Self; 4] = [
        Self { kbit_rate: 250, rpm: 300 },
        Self { kbit_rate: 500, rpm: 360 },
        Self { kbit_rate: 500, rpm: 300 },
        Self { kbit_rate: 1000, rpm: 300 },
    ];

    /// The drive that `tracks` are made for, or failing that the fastest.
    ///
    /// Copy protection overfills a track or two. Those are made longer, because a higher rate would
    /// leave the whole disk unreadable to its machine.
    pub fn for_tracks(tracks: &[Track]) -> Self {
        const TRACKS_PER_OVERFULL: usize = 16;
        Self::slowest(tracks, tracks.len() / TRACKS_PER_OVERFULL).unwrap_or(Self::ALL[Self::ALL.len() - 1])
    }

    /// The slowest drive that reaches the rate of each of `tracks`, and has room for it.
    pub fn with_room_for(tracks: &[Track]) -> Option<Self> {
        Self::slowest(tracks, 0)
    }

    fn slowest(tracks: &[Track], most_overfull: usize) -> Option<Self> {
        let formatted = || tracks.iter().filter(|track| !track.sectors.is_empty());
        Self::ALL.into_iter().find(|drive| {
            formatted().all(|track| drive.is_fast_enough(track))
                && formatted().filter(|track| !drive.has_room(track)).count() <= most_overfull
        })
    }

    /// A double-density disk shows a fifth more in a drive that turns at 360 rpm.
    fn is_fast_enough(self, track: &Track) -> bool {
        u32::from(self.rate(track.encoding)) * 6 / 5 >= u32::from(track.kbit_rate)
    }

    /// What only just fits at 360 rpm was made for 300. There, some formats slow the motor a little.
    fn has_room(self, track: &Track) -> bool {
        let ([_, no_index, crowded], room) = (Gaps::all(track.encoding), self.track_len(track.encoding));
        match self.rpm {
            360 => no_index.least_len(track) <= room,
            _ => crowded.least_len(track) <= room * 103 / 100,
        }
    }

    /// The drive for the same disk that turns at `rpm`. A faster one needs a higher rate for the same bytes.
    pub fn turning_at(self, rpm: u16) -> Self {
        let kbit_rate = u32::from(self.kbit_rate) * u32::from(rpm.max(self.rpm)) / u32::from(self.rpm);
        Self { kbit_rate: kbit_rate as u16, rpm }
    }

    pub fn rate(self, encoding: Encoding) -> u16 {
        match encoding {
            Encoding::Fm => self.kbit_rate / 2,
            Encoding::Mfm => self.kbit_rate,
        }
    }

    /// The bytes in one revolution.
    pub fn track_len(self, encoding: Encoding) -> usize {
        usize::from(self.rate(encoding)) * 1000 / 8 * 60 / usize::from(self.rpm)
    }
}

/// The lengths, in bytes, of all that is not a field.
struct Gaps {
    /// Filler ahead of the index mark, if there is one.
    before_index: Option<usize>,
    before_first_id: usize,
    id_zeros: usize,
    after_id: usize,
    data_zeros: usize,
    /// The least and the most filler after a data field.
    after_data: (usize, usize),
}

impl Gaps {
    /// IBM's layout first, then tighter ones for formats that fill the track.
    fn all(encoding: Encoding) -> [Self; 3] {
        let ibm = || match encoding {
            Encoding::Fm => Self {
                before_index: Some(40),
                before_first_id: 26,
                id_zeros: 6,
                after_id: 11,
                data_zeros: 6,
                after_data: (10, 27),
            },
            Encoding::Mfm => Self {
                before_index: Some(80),
                before_first_id: 50,
                id_zeros: 12,
                after_id: 22,
                data_zeros: 12,
                after_data: (12, 84),
            },
        };
        let no_index = Self { before_index: None, before_first_id: 16, after_data: (8, 84), ..ibm() };
        let crowded =
            Self { before_index: None, before_first_id: 10, id_zeros: 3, after_data: (2, 84), ..ibm() };
        [ibm(), no_index, crowded]
    }

    fn least_len(&self, track: &Track) -> usize {
        let sync = if track.encoding == Encoding::Mfm { ibm::MFM_SYNC.len() } else { 0 };
        let index = self.before_index.map_or(0, |filler| filler + self.id_zeros + sync + 1);
        let framing =
            self.id_zeros + ID_FIELD_LEN + self.after_id + self.data_zeros + 2 * sync + self.after_data.0;
        let sectors = track.sectors.iter().map(|sector| framing + room_for_data(sector));
        index + self.before_first_id + sectors.sum::<usize>()
    }
}

/// The bytes of a whole track.
pub(crate) struct Recording {
    encoding: Encoding,
    pub bytes: Vec<u8>,
    /// For each byte, the clock bits to leave out.
    missing_clocks: Vec<u8>,
    /// Where the ID marks are.
    pub id_marks: Vec<usize>,
}

impl Recording {
    /// Formats one revolution, or more if the sectors need it.
    ///
    /// A bad sector gets a wrong CRC, and a missing one an ID with no data field.
    pub fn new(track: &Track, drive: Drive) -> Self {
        let encoding = track.encoding;
        let length = drive.track_len(encoding);
        let [ibm, no_index, crowded] = Gaps::all(encoding);
        let mut gaps =
            [ibm, no_index].into_iter().find(|gaps| gaps.least_len(track) <= length).unwrap_or(crowded);
        let mut spare = length.saturating_sub(gaps.least_len(track)) / (track.sectors.len() + 1);
        spare = spare.min(gaps.after_data.1 - gaps.after_data.0);
        gaps.after_data.0 += spare;

        let mut recording =
            Self { encoding, bytes: Vec::new(), missing_clocks: Vec::new(), id_marks: Vec::new() };
        if let Some(filler) = gaps.before_index {
            recording.fill(filler);
            recording.index_mark(gaps.id_zeros);
        }
        recording.fill(gaps.before_first_id);
        for sector in &track.sectors {
            recording.sector(sector, &gaps);
        }
        recording.fill(length.saturating_sub(recording.bytes.len()));
        recording
    }

    fn sector(&mut self, sector: &Sector, gaps: &Gaps) {
        let id = sector.id;
        let id_field = [id.cylinder, id.head, id.number, id.size_code];
        self.field(gaps.id_zeros, &ibm::field(self.encoding, ibm::ID_MARK, &id_field, true));
        self.id_marks.push(self.bytes.len() - ID_FIELD_LEN);
        self.fill(gaps.after_id);
        if sector.status == Status::Missing {
            self.fill(gaps.data_zeros + room_for_data(sector));
        } else {
            self.field(gaps.data_zeros, &data_field(self.encoding, sector));
        }
        self.fill(gaps.after_data.0);
    }

    fn index_mark(&mut self, zeros: usize) {
        self.repeat(0, 0, zeros);
        match self.encoding {
            Encoding::Fm => self.repeat(INDEX_MARK, FM_INDEX_MARK_CLOCKS, 1),
            Encoding::Mfm => {
                self.repeat(MFM_INDEX_SYNC, MFM_INDEX_SYNC_CLOCK, ibm::MFM_SYNC.len());
                self.repeat(INDEX_MARK, 0, 1);
            }
        }
    }

    fn field(&mut self, zeros: usize, field: &[u8]) {
        self.repeat(0, 0, zeros);
        match self.encoding {
            Encoding::Fm => self.repeat(field[0], FM_MARK_CLOCKS, 1),
            Encoding::Mfm => {
                self.repeat(ibm::MFM_SYNC[0], MFM_SYNC_CLOCK, ibm::MFM_SYNC.len());
                self.repeat(field[0], 0, 1);
            }
        }
        self.bytes.extend(&field[1..]);
        self.missing_clocks.resize(self.bytes.len(), 0);
    }

    /// Appends `count` bytes of gap.
    fn fill(&mut self, count: usize) {
        self.repeat(ibm::gap_byte(self.encoding), 0, count);
    }

    fn repeat(&mut self, byte: u8, missing_clocks: u8, count: usize) {
        self.bytes.resize(self.bytes.len() + count, byte);
        self.missing_clocks.resize(self.bytes.len(), missing_clocks);
    }

    /// The cells of each byte.
    pub fn byte_cells(&self) -> impl Iterator<Item = u16> {
        let befores = [0].into_iter().chain(self.bytes.iter().copied());
        befores.zip(&self.bytes).zip(&self.missing_clocks).map(|((before, &byte), &missing)| {
            ibm::interleave(ibm::clocks(self.encoding, before & 1 != 0, byte) & !missing, byte)
        })
    }

    #[cfg(test)]
    pub fn cells(&self) -> super::Cells {
        super::Cells::from_bytes(&self.byte_cells().flat_map(u16::to_be_bytes).collect::<Vec<_>>())
    }
}

/// An ID with no data and a size that no controller has is copy protection, and takes no room.
fn room_for_data(sector: &Sector) -> usize {
    let is_bare_id = sector.status == Status::Missing && sector.id.size_code > SectorId::LARGEST_SIZE_CODE;
    if is_bare_id { 0 } else { ibm::data_field_len(sector.id) }
}

/// The data field of `sector`, whose CRC holds only if the sector is sound.
fn data_field(encoding: Encoding, sector: &Sector) -> Vec<u8> {
    let mark =
        sector.early_mark.unwrap_or(if sector.deleted_mark { ibm::DELETED_MARK } else { ibm::DATA_MARK });
    let mut data = sector.data.clone();
    data.resize(sector.id.size(), 0);
    ibm::field(encoding, mark, &data, sector.status.is_sound() && sector.data.len() == data.len())
}
