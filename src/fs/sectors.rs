//! A volume's view of a medium: logical sectors, counted from 0.

use std::{borrow::Cow, ops::Deref};

use crate::disk::{Address, Geometry, Medium, Slot, Status};

/// Stands in a chain for a sector whose place in the file is known, but not its place on the disk.
pub(super) const UNKNOWN_SECTOR: usize = usize::MAX;

static ZEROS: [u8; 8192] = [0; 8192];

/// Where each logical sector is kept.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Placement {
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
pub(super) struct Block<'a> {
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

impl Deref for Block<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.data
    }
}

/// Read access to the logical sectors.
#[derive(Clone, Copy)]
pub(super) struct Sectors<'a> {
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
    pub fn get(self, sector: usize) -> Block<'a> {
        let size = self.size();
        let slot = self.placement.slots.get(sector).copied().unwrap_or(Slot::Absent);
        let (mut data, status) = self.medium.read(slot, size);
        let sound_bytes = if status.is_sound() { data.len() } else { 0 };
        if data.len() == size {
            return Block { data, status, sound_bytes };
        }
        if data.is_empty() {
            data = ZEROS[..size].into();
        } else {
            data.to_mut().resize(size, 0);
        }
        Block { data, status: Status::Missing, sound_bytes }
    }

    /// The whole of these sectors, end to end.
    pub fn gather(self, chain: impl IntoIterator<Item = usize>) -> Vec<u8> {
        let mut bytes = Vec::new();
        chain.into_iter().for_each(|sector| bytes.extend_from_slice(&self.get(sector)));
        bytes
    }

    /// The sectors that spoil the first `bytes` bytes of `chain`.
    pub fn unsound(self, chain: &[usize], bytes: usize) -> impl Iterator<Item = usize> {
        let size = self.size();
        let needed = (0..bytes).step_by(size).map(move |done| size.min(bytes - done));
        let spoiled = move |&(sector, needed): &(usize, usize)| self.get(sector).sound_bytes < needed;
        chain.iter().copied().zip(needed).filter(spoiled).map(|(sector, _)| sector)
    }
}

/// Whether every byte is the same, as a formatter leaves them.
pub(crate) fn is_blank(bytes: &[u8]) -> bool {
    bytes.get(1..).is_none_or(|rest| rest == &bytes[..rest.len()])
}
