//! What a container holds, in the two forms that a filesystem can be laid over.

use std::borrow::Cow;

use super::{Bytes, Disk, Status};

/// What fills a missing sector in a raw image, so that it is not taken for data. Greaseweazle
/// writes the same.
pub(crate) const MISSING_FILLER: &[u8; 16] = b"-=[BAD SECTOR]=-";

/// All that a sector of a raw image can tell of how it was read.
pub(crate) fn raw_status(data: &[u8]) -> Status {
    let is_filler = data.len() >= 128 && data.as_chunks().0.iter().all(|chunk| chunk == MISSING_FILLER);
    if is_filler { Status::Missing } else { Status::Good }
}

/// The contents of an image.
#[derive(Debug, Clone)]
pub(crate) enum Medium {
    /// Sectors end to end, with no geometry until a filesystem proposes one.
    Flat(Bytes),
    /// Sectors with their IDs.
    Tracks(Disk),
}

/// Where in a [`Medium`] one sector is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    /// Nowhere.
    Absent,
    /// At this offset of a flat image, which may end before it.
    Offset(u32),
    /// In every second byte from this offset, as an 8-bit machine leaves it on a 16-bit card.
    Spread(u32),
    /// On a track, by position in [`Disk::tracks`] and in that track's sectors.
    Captured { track: u16, sector: u16 },
    /// The same, but another sound copy differs, so it reads as bad and cannot be written.
    Disputed { track: u16, sector: u16 },
    /// In a larger sector on a track, from this offset on.
    Part { track: u16, sector: u16, offset: u16 },
    /// Nowhere, by design: the format counts a sector that it does not record. It reads as zeros.
    Padding,
}

impl Slot {
    pub fn at(offset: usize) -> Self {
        u32::try_from(offset).map_or(Self::Absent, Self::Offset)
    }

    /// The slot of what lies from `offset` on in a captured sector. A disputed one has no parts.
    pub fn part(self, offset: u16) -> Self {
        if let Self::Captured { track, sector } = self {
            Self::Part { track, sector, offset }
        } else {
            Self::Absent
        }
    }

    /// The slot of the whole sector that this one lies in.
    pub fn whole(self) -> Self {
        if let Self::Part { track, sector, .. } = self { Self::Captured { track, sector } } else { self }
    }
}

impl Medium {
    /// The quick case of [`read`](Self::read): a whole, good sector of a flat image. Nearly all are such.
    #[inline]
    pub fn plain(&self, slot: Slot, size: usize) -> Option<&[u8]> {
        let (Self::Flat(bytes), Slot::Offset(offset)) = (self, slot) else { return None };
        let data = bytes.get(offset as usize..)?.get(..size)?;
        (data.first_chunk()? != MISSING_FILLER).then_some(data)
    }

    /// Up to `size` bytes of a sector. Fewer come back only where the medium has no more.
    pub fn read(&self, slot: Slot, size: usize) -> (Cow<'_, [u8]>, Status) {
        let (data, status): (Cow<'_, [u8]>, Status) = match (self, slot) {
            (Self::Flat(bytes), Slot::Offset(offset)) => {
                let rest = bytes.get(offset as usize..).unwrap_or_default();
                let data = &rest[..size.min(rest.len())];
                (data.into(), raw_status(data))
            }
            (Self::Flat(bytes), Slot::Spread(offset)) => {
                let rest = bytes.get(offset as usize..).unwrap_or_default();
                let data: Vec<u8> = rest.iter().copied().step_by(2).take(size).collect();
                let status = raw_status(&data);
                (data.into(), status)
            }
            (Self::Tracks(disk), Slot::Captured { track, sector }) => {
                let sector = disk.sector(track, sector);
                (sector.data[..size.min(sector.data.len())].into(), sector.status)
            }
            (_, Slot::Disputed { track, sector }) => {
                (self.read(Slot::Captured { track, sector }, size).0, Status::BadCrc)
            }
            (Self::Tracks(disk), Slot::Part { track, sector, offset }) => {
                let sector = disk.sector(track, sector);
                let rest = sector.data.get(offset.into()..).unwrap_or_default();
                (rest[..size.min(rest.len())].into(), sector.status)
            }
            (_, Slot::Padding) => (vec![0; size].into(), Status::Good),
            _ => (Cow::default(), Status::Missing),
        };
        if data.is_empty() { (data, Status::Missing) } else { (data, status) }
    }

    /// Whether the imaging tool left a sector out because it took it for unused.
    pub fn is_skipped(&self, slot: Slot) -> bool {
        let (Self::Tracks(disk), Slot::Captured { track, sector }) = (self, slot) else { return false };
        disk.sector(track, sector).is_skipped
    }

    /// Replaces a sector, growing a short flat image to hold it. False if there is no such slot.
    #[must_use]
    pub fn write(&mut self, slot: Slot, data: &[u8]) -> bool {
        fn reach(bytes: &mut Bytes, offset: u32, length: usize) -> &mut [u8] {
            let (old_end, end) = (bytes.len(), offset as usize + length);
            bytes.grow_to(end);
            // The sectors in between are still not there, and zeros would say that they are.
            for at in old_end..offset as usize {
                bytes[at] = MISSING_FILLER[at % MISSING_FILLER.len()];
            }
            &mut bytes[offset as usize..end]
        }
        match (self, slot) {
            (Self::Flat(bytes), Slot::Offset(offset)) => {
                reach(bytes, offset, data.len()).copy_from_slice(data)
            }
            (Self::Flat(bytes), Slot::Spread(offset)) => {
                let stored = reach(bytes, offset, 2 * data.len()).iter_mut().step_by(2);
                stored.zip(data).for_each(|(stored, &byte)| *stored = byte);
            }
            (Self::Tracks(disk), Slot::Captured { track, sector }) => {
                let sector = disk.sector_mut(track, sector);
                sector.data.splice(..data.len().min(sector.data.len()), data.iter().copied());
                (sector.status, sector.is_skipped) = (Status::Good, false);
            }
            (Self::Tracks(disk), Slot::Part { track, sector, offset }) => {
                let sector = disk.sector_mut(track, sector);
                match sector.data.get_mut(offset.into()..usize::from(offset) + data.len()) {
                    Some(part) if sector.status.is_sound() => part.copy_from_slice(data),
                    _ => return false,
                }
            }
            _ => return false,
        }
        true
    }
}
