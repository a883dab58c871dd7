//! Tracks kept as a controller's "read track" gives them: gaps, marks and CRCs, but no clocks.

use crate::disk::{Encoding, Sector, Status};
use crate::flux::ibm::{self, ID_FIELD_LEN, MFM_SYNC};

/// Where a track's table says that an ID mark is.
#[derive(Clone, Copy)]
pub(super) struct IdMark {
    pub offset: usize,
    pub encoding: Encoding,
    /// How often each byte is stored: FM is often doubled, to take as long as it would in MFM.
    pub width: usize,
}

impl IdMark {
    /// `length` bytes from `offset` on. A field may run across the index.
    fn bytes(self, track: &[u8], offset: usize, length: usize) -> Vec<u8> {
        let stored = track[offset % track.len()..].iter().chain(track.iter().cycle());
        stored.step_by(self.width).take(length).copied().collect()
    }

    /// The sector and the offset of its data mark, unless the ID is not intact.
    pub fn read(self, track: &[u8]) -> Option<(Sector, Option<usize>)> {
        track.get(self.offset)?;
        let near = self.bytes(track, self.offset, ibm::data_mark_reach(self.encoding) + 1);
        let id = ibm::parse_id(self.encoding, &near[..ID_FIELD_LEN])?;
        let lead: &[u8] = if self.encoding == Encoding::Mfm { &MFM_SYNC[1..] } else { &[0] };
        let is_mark = |&at: &usize| {
            (ibm::is_data_mark(near[at]) || near[at] == ibm::ID_MARK)
                && near[ID_FIELD_LEN..at].ends_with(lead)
        };
        let Some(distance) = (ID_FIELD_LEN..near.len()).find(is_mark).filter(|&at| near[at] != ibm::ID_MARK)
        else {
            return Some((Sector::new(id, Status::Missing, Vec::new()), None));
        };
        let data_mark = self.offset + distance * self.width;
        let field = self.bytes(track, data_mark, ibm::data_field_len(id));
        let status = if ibm::crc_holds(self.encoding, &field) { Status::Good } else { Status::BadCrc };
        Some((ibm::sector(id, status, &field), Some(data_mark)))
    }

    /// Puts the data of `sector` and its CRC behind the mark at `data_mark`.
    pub fn overwrite(self, track: &mut [u8], data_mark: usize, sector: &Sector) {
        let mark = track[data_mark % track.len()];
        let field = ibm::field(self.encoding, mark, &sector.data, sector.status.is_sound());
        for offset in self.width..field.len() * self.width {
            track[(data_mark + offset) % track.len()] = field[offset / self.width];
        }
    }
}
