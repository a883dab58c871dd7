//! A volume's view of a medium: logical sectors, counted from 0.

use std::borrow::Cow;

use crate::disk::{Address, Geometry, Journal, Medium, Slot, Status};
use crate::error::{Result, bail};

/// Stands in a chain for a sector whose place in the file is known, but not its place on the disk.
pub const UNKNOWN_SECTOR: usize = usize::MAX;
/// Stands in a chain for a sector of a sparse file that was never written, and reads as zeros.
pub const HOLE: usize = usize::MAX - 1;

static ZEROS: [u8; 8192] = [0; 8192];

/// Where each logical sector is kept.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Placement {
    pub geometry: Geometry,
    /// Usually one for each sector of `geometry`, but an image can hold more than its volume claims.
    pub slots: Vec<Slot>,
}

impl Placement {
    /// `count` sectors end to end from the start of a flat image.
    pub fn linear(geometry: Geometry, count: usize) -> Self {
        let size = usize::from(geometry.sector_size);
        Self { geometry, slots: (0..count).map(|sector| Slot::at(sector * size)).collect() }
    }

    /// `count` sectors, each wherever `locate` says.
    pub fn by_address(geometry: Geometry, count: usize, locate: impl Fn(Address) -> Option<Slot>) -> Self {
        let slots = (0..count).map(|sector| locate(geometry.address(sector)).unwrap_or(Slot::Absent));
        Self { geometry, slots: slots.collect() }
    }
}

/// One sector, always of full length: what could not be read is zeros.
#[derive(derive_more::Deref)]
pub struct Block<'a> {
    #[deref(forward)]
    data: Cow<'a, [u8]>,
    pub status: Status,
    /// How many leading bytes can be trusted. An image may end in the middle of a sector.
    sound_bytes: usize,
}

impl Block<'_> {
    pub fn is_sound(&self) -> bool {
        self.status.is_sound()
    }
}

/// Read access to the logical sectors.
#[derive(Clone, Copy)]
pub struct Sectors<'a> {
    pub medium: &'a Medium,
    pub placement: &'a Placement,
}

impl<'a> Sectors<'a> {
    pub fn count(self) -> usize {
        self.placement.slots.len()
    }

    pub fn size(self) -> usize {
        self.placement.geometry.sector_size.into()
    }

    pub fn address(self, sector: usize) -> Address {
        self.placement.geometry.address(sector)
    }

    /// Any sector at all: one that the medium lacks comes back as [`Status::Missing`].
    #[inline]
    pub fn get(self, sector: usize) -> Block<'a> {
        let slot = self.placement.slots.get(sector).copied().unwrap_or(Slot::Absent);
        match self.medium.plain(slot, self.size()) {
            Some(data) => Block { data: data.into(), status: Status::Good, sound_bytes: data.len() },
            None => self.get_any(sector, slot),
        }
    }

    #[inline(never)]
    fn get_any(self, sector: usize, slot: Slot) -> Block<'a> {
        let size = self.size();
        let (mut data, status) = self.medium.read(slot, size);
        let sound_bytes = if status.is_sound() { data.len() } else { 0 };
        if data.len() == size && status != Status::Missing {
            return Block { data, status, sound_bytes };
        }
        if sector == HOLE {
            return Block { data: ZEROS[..size].into(), status: Status::Good, sound_bytes: size };
        } else if status == Status::Missing {
            data = ZEROS[..size].into();
        } else {
            data.to_mut().resize(size, 0);
        }
        Block { data, status: Status::Missing, sound_bytes }
    }

    /// The `N` bytes at an offset in the volume, which must lie in one sector.
    pub fn bytes_at<const N: usize>(self, offset: usize) -> [u8; N] {
        let block = self.get(offset / self.size());
        std::array::from_fn(|index| block[offset % self.size() + index])
    }

    /// Whether new data may go there. A flat image grows as needed, but a bad sector stays bad.
    pub fn is_usable(self, sector: usize) -> bool {
        matches!(self.placement.slots.get(sector), Some(Slot::Offset(_))) || self.get(sector).is_sound()
    }

    /// Whether any sector on one side of a two-sided grid is more than blank.
    pub fn has_data_on_side(self, head: u8) -> bool {
        (0..self.count())
            .any(|sector| self.address(sector).head == Some(head) && !is_blank(&self.get(sector)))
    }

    /// Whether side 1 of a two-sided grid is side 0 again, as a drive with a stuck head select reads it.
    pub fn repeats_side_0(self) -> bool {
        let per_track = usize::from(self.placement.geometry.sectors);
        let mut side_1 = (0..self.count()).filter(|&sector| self.address(sector).head == Some(1));
        side_1.all(|sector| *self.get(sector) == *self.get(sector - per_track)) && self.has_data_on_side(1)
    }

    /// The whole of these sectors, end to end.
    pub fn gather(self, chain: impl IntoIterator<Item = usize>) -> Vec<u8> {
        let mut bytes = Vec::new();
        for sector in chain {
            bytes.extend_from_slice(&self.get(sector));
        }
        bytes
    }

    /// The sectors that are unreadable among the first `bytes` bytes of `chain`.
    pub fn unsound(self, chain: &[usize], bytes: usize) -> impl Iterator<Item = usize> {
        let size = self.size();
        let needed = (0..bytes).step_by(size).map(move |done| size.min(bytes - done));
        let is_unreadable = move |&(sector, needed): &(usize, usize)| self.get(sector).sound_bytes < needed;
        chain.iter().copied().zip(needed).filter(is_unreadable).map(|(sector, _)| sector)
    }
}

/// One bit of a byte, and whether it is to be set.
#[derive(Clone, Copy)]
pub struct Flag {
    pub bit: u8,
    pub on: bool,
}

/// Write access to the logical sectors.
pub struct SectorsMut<'a> {
    pub medium: &'a mut Medium,
    pub placement: &'a Placement,
    /// Where to keep what the writes replace, if they may have to be taken back.
    pub journal: Option<&'a mut Journal>,
}

impl<'a> SectorsMut<'a> {
    pub fn new(medium: &'a mut Medium, placement: &'a Placement) -> Self {
        Self { medium, placement, journal: None }
    }

    pub fn view(&self) -> Sectors<'_> {
        Sectors { medium: self.medium, placement: self.placement }
    }

    /// Replaces a whole sector with `data`, padded with zeros.
    pub fn put(&mut self, sector: usize, data: &[u8]) -> Result<()> {
        let mut padded = Cow::from(data);
        if data.len() != self.view().size() {
            padded.to_mut().resize(self.view().size(), 0);
        }
        let slot = self.placement.slots.get(sector).copied().unwrap_or(Slot::Absent);
        if let Some(journal) = &mut self.journal {
            journal.save(self.medium, slot, padded.len());
        }
        if !self.medium.write(slot, &padded) {
            bail!(
                Damaged,
                "sector {} is not in the image, so it cannot be written",
                self.view().address(sector)
            );
        }
        Ok(())
    }

    /// Changes some bytes of a sector and keeps the rest.
    pub fn update(&mut self, sector: usize, change: impl FnOnce(&mut [u8])) -> Result<()> {
        let block = self.view().get(sector);
        // Writing gives a sector a good CRC, which would vouch for the bytes that were misread.
        if !block.is_sound() {
            bail!(Damaged, "sector {} cannot be read, so it cannot be changed", self.view().address(sector));
        }
        let mut data = block.to_vec();
        change(&mut data);
        self.put(sector, &data)
    }

    /// Sets or clears a bit of the byte at an offset in the volume, and returns that byte.
    pub fn set_bit(&mut self, offset: usize, Flag { bit, on }: Flag) -> Result<u8> {
        let [old] = self.view().bytes_at(offset);
        let new = if on { old | bit } else { old & !bit };
        self.patch(offset, &[new]).map(|()| new)
    }

    /// Writes `bytes` at an offset in the volume.
    pub fn patch(&mut self, mut offset: usize, mut bytes: &[u8]) -> Result<()> {
        let size = self.view().size();
        while !bytes.is_empty() {
            let (part, rest) = bytes.split_at(bytes.len().min(size - offset % size));
            self.update(offset / size, |data| data[offset % size..][..part.len()].copy_from_slice(part))?;
            (offset, bytes) = (offset + part.len(), rest);
        }
        Ok(())
    }
}

/// Whether every byte is the same, as a formatter leaves them.
pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.get(1..).is_none_or(|rest| rest == &bytes[..rest.len()])
}

/// Whether it is all one of the bytes that formatters fill with. Zeros are too common in data to count.
pub fn is_formatter_fill(bytes: &[u8]) -> bool {
    const DOS_FILL: u8 = 0xF6;
    const IBM_FILL: u8 = 0xE5;
    matches!(bytes.first(), Some(&(DOS_FILL | IBM_FILL))) && is_blank(bytes)
}
