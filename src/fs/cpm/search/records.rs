//! An image as a row of 128-byte records, in the order in which a raw image would store them.

use std::borrow::Cow;
use std::cell::OnceCell;

use crate::disk::{Medium, Slot, raw_status};
use crate::driver::{Placement, is_blank};
use crate::fs::cpm::layout::{ENTRY_LEN, FILL, RECORD_LEN, Storage, Tracks};
use crate::fs::cpm::machines;
use crate::fs::cpm::placement::{ALTAIR_FRAME_LEN, Capture, in_raw_image};
use crate::fs::cpm::record::{Extent, Kind};

pub type Record = [u8; RECORD_LEN];

pub const ENTRIES_PER_RECORD: usize = RECORD_LEN / ENTRY_LEN;

/// No larger image is searched.
const MOST_BYTES: usize = 16 << 20;
/// The directory starts within so many records.
const MOST_RESERVED: usize = 1024;
const MOST_STARTS: usize = 24;
/// Emulators and modem transfers add up to so many bytes to an image.
pub const LONGEST_TRAILER: usize = 1024;

pub struct Records<'a> {
    /// `None` for one that cannot be read.
    pub all: Vec<Option<&'a Record>>,
    /// The sides of a capture, or `None` for a raw image.
    pub heads: Option<u8>,
    pub storage: Storage,
    /// Kept once worked out, since every proposal asks about much the same records.
    kinds: Vec<OnceCell<[Kind; ENTRIES_PER_RECORD]>>,
}

impl<'a> Records<'a> {
    pub fn new(medium: &'a Medium, capture: Option<&Capture>) -> Option<Self> {
        let Medium::Flat(bytes) = medium else {
            let capture = capture.filter(|capture| capture.shape.bytes() <= MOST_BYTES as u64)?;
            let all = in_slots(medium, &capture.place(capture.shape));
            return Some(Self::of(all, Some(capture.shape.heads), Storage::REGULAR));
        };
        let is_framed = |tracks: &Tracks| {
            let length = tracks.geometry.sector_count() * ALTAIR_FRAME_LEN;
            tracks.storage != Storage::REGULAR && (length..length + RECORD_LEN).contains(&bytes.len())
        };
        if let Some(tracks) = machines::all().map(|machine| machine.layout.tracks).find(is_framed) {
            return Some(Self::of(in_slots(medium, &in_raw_image(&tracks)), None, tracks.storage));
        }
        let records =
            bytes.as_chunks().0.iter().map(|record: &Record| raw_status(record).is_sound().then_some(record));
        (bytes.len() <= MOST_BYTES).then(|| Self::of(records.collect(), None, Storage::REGULAR))
    }

    fn of(all: Vec<Option<&'a Record>>, heads: Option<u8>, storage: Storage) -> Self {
        Self { kinds: vec![OnceCell::new(); all.len()], all, heads, storage }
    }

    pub fn get(&self, index: usize) -> Option<&'a Record> {
        *self.all.get(index)?
    }

    pub fn is_filler(&self, index: usize) -> bool {
        self.get(index).is_some_and(|record| record[0] == FILL && is_blank(record))
    }

    pub fn extents(&self, index: usize) -> impl Iterator<Item = Extent> + use<'a> {
        self.get(index)
            .into_iter()
            .flat_map(|record| record.as_chunks::<ENTRY_LEN>().0)
            .map(|bytes| Extent(*bytes))
    }

    /// The kind of each of its [`extents`](Self::extents).
    pub fn kinds(&self, index: usize) -> &[Kind] {
        let Some(record) = self.get(index) else { return &[] };
        self.kinds[index]
            .get_or_init(|| std::array::from_fn(|slot| Extent(record.as_chunks().0[slot]).kind()))
    }

    /// Where each logical record from `first` on lies, if the tracks are like this.
    pub fn locate(&self, tracks: &Tracks, first: usize) -> impl Iterator<Item = usize> {
        let (per_sector, per_track) = (tracks.sector_size() / RECORD_LEN, tracks.skew.len());
        let shift = if let Storage::Plain(offset) = tracks.storage {
            offset as isize / RECORD_LEN as isize
        } else {
            0
        };
        let is_one_of_two = self.heads == Some(2) && tracks.geometry.heads == 1;
        let start = move |logical: usize| {
            let sector = tracks.sector(logical);
            let sector = if is_one_of_two { sector + sector / per_track * per_track } else { sector };
            (sector * per_sector).saturating_add_signed(shift)
        };
        (first / per_sector..)
            .map(start)
            .flat_map(move |start| start..start + per_sector)
            .skip(first % per_sector)
    }

    /// The records that look like a part of a directory, where the one before does not.
    pub fn directory_starts(&self) -> Vec<usize> {
        let is_listing = |index: usize| {
            let count =
                |wanted: fn(Kind) -> bool| self.kinds(index).iter().filter(|&&kind| wanted(kind)).count();
            let named = count(|kind| matches!(kind, Kind::File | Kind::Deleted));
            named > count(|kind| kind == Kind::Invalid)
        };
        let is_start = |&index: &usize| is_listing(index) && (index == 0 || !is_listing(index - 1));
        (0..self.all.len().min(MOST_RESERVED)).filter(is_start).take(MOST_STARTS).collect()
    }
}

fn in_slots<'a>(medium: &'a Medium, placement: &Placement) -> Vec<Option<&'a Record>> {
    let size = usize::from(placement.geometry.sector_size);
    let of_sector = |&slot: &Slot| {
        let records = match medium.read(slot, size) {
            (Cow::Borrowed(data), status) if status.is_sound() => data.as_chunks().0,
            _ => &[],
        };
        (0..size / RECORD_LEN).map(move |index| records.get(index))
    };
    placement.slots.iter().flat_map(of_sector).collect()
}
