//! The kinds of harm, each with what of it no reader could detect.

use std::collections::HashSet;
use std::ops::Range;

use fastrand::Rng;
use flopkit::disk::{Address, Status};
use flopkit::{Container, Filesystem, Owner, Volume};

use super::Known;
use crate::common::disks::open;
use crate::common::noise;

/// What harm can change while the volume stays consistent.
#[derive(Clone, Copy)]
pub enum Undetectable {
    Nothing,
    /// The length of a file of this size, within one sector or cluster. Nothing else records it.
    Length(usize),
    /// Where a file ends. OS-9 gives a file more sectors than it needs, so they do not bear out its length.
    End,
    /// The harmed disk is a healthy one with other contents.
    Anything,
}

#[derive(Clone)]
pub struct Harmed {
    pub what: String,
    pub image: Vec<u8>,
    pub undetectable: Undetectable,
    /// Whether all that was harmed is the disk's description of itself.
    pub is_undescribed: bool,
    /// Whether it gave one file the name of another, so that either may end up with it.
    pub has_name_twice: bool,
}

impl Harmed {
    pub fn new(what: impl Into<String>, image: Vec<u8>) -> Self {
        Self {
            what: what.into(),
            image,
            undetectable: Undetectable::Nothing,
            is_undescribed: false,
            has_name_twice: false,
        }
    }
}

pub fn all(known: &Known, volume: &Volume, rng: &mut Rng, bytes: usize) -> Vec<Harmed> {
    let disk = Disk::new(known, volume);
    let mut metadata = disk.metadata();
    rng.shuffle(&mut metadata);
    let mut harmed = vec![disk.without_description(rng), disk.with_bad_crcs(rng)];
    harmed.extend(disk.without_side(rng));
    harmed.extend(disk.misimaged(rng));
    harmed
        .extend(metadata.into_iter().take(bytes).map(|(offset, excuse)| disk.with_byte(offset, excuse, rng)));
    harmed
}

/// Whether a healthy FAT12 disk is just what harm could have made of another: nothing but its BPB
/// shows where its data lies, a side is blank, or no file reaches far enough to show the order of the
/// sides or the size of a cluster.
pub fn looks_harmed(known: &Known) -> bool {
    let volume = open(&known.image);
    let disk = Disk::new(known, &volume);
    let mut side_1 = disk.sectors.iter().filter(|sector| sector.0.head == Some(1)).peekable();
    let is_on_first_track = |file: &flopkit::Entry| {
        let needed = file.size().div_ceil(volume.geometry().sector_size.into()) as usize;
        volume
            .sectors_of(file)
            .take(needed)
            .all(|sector| (sector.address.cylinder, sector.address.head) == (0, Some(0)))
    };
    let has_only_small_files = volume.files().all(is_on_first_track) || disk.hides_cluster_size();
    side_1.peek().is_some() && side_1.all(|sector| is_blank(&known.image[sector.2.clone()]))
        || [0, 1].into_iter().any(|head| disk.blank_last_cylinders(head) >= CYLINDERS_OF_A_DEAD_HEAD)
        || has_only_small_files && crate::common::disks::whole_files(&volume) == known.files
        || disk.hides_its_data()
}

/// Whether nothing but the BPB of a FAT12 disk shows where its data lies.
pub fn hides_its_data(known: &Known) -> bool {
    Disk::new(known, &open(&known.image)).hides_its_data()
}

/// So many files whose data gives way to padding show where the data lies.
const ENOUGH_ENDS: usize = 4;
const CYLINDERS_OF_A_DEAD_HEAD: usize = 3;

struct Disk<'a> {
    known: &'a Known,
    volume: &'a Volume,
    /// Each sector that the raw image stores: its address, its owner and its bytes there.
    sectors: Vec<(Address, Owner, Range<usize>)>,
}

impl<'a> Disk<'a> {
    fn new(known: &'a Known, volume: &'a Volume) -> Self {
        let size = usize::from(volume.geometry().sector_size);
        let stored = volume.sectors().filter(|sector| sector.status != Status::Missing).zip(0..);
        let sectors =
            stored.map(|(sector, index)| (sector.address, sector.owner, index * size..(index + 1) * size));
        Self { known, volume, sectors: sectors.collect() }
    }

    fn owned_by(&self, owner: Owner) -> impl Iterator<Item = Range<usize>> {
        self.sectors.iter().filter(move |sector| sector.1 == owner).map(|sector| sector.2.clone())
    }

    fn without_description(&self, rng: &mut Rng) -> Harmed {
        let is_fat = self.volume.filesystem() == Filesystem::Fat12;
        let sector = self.owned_by(if is_fat { Owner::Boot } else { Owner::System }).next().unwrap();
        let mut image = self.known.image.clone();
        let junk = if rng.bool() { noise(rng.u64(..), sector.len()) } else { vec![0; sector.len()] };
        image[sector].copy_from_slice(&junk);
        Harmed {
            is_undescribed: is_fat,
            undetectable: self.if_unanchored(true),
            ..Harmed::new("no description", image)
        }
    }

    /// A FAT12 volume reads just as well with its data moved by a sector or two, unless something
    /// shows where files end. Without a BPB, blank sectors at the start of the data then hide a move.
    fn if_unanchored(&self, needs_blank_start: bool) -> Undetectable {
        let size = usize::from(self.volume.geometry().sector_size);
        let data = self.owned_by(Owner::Directory).last().unwrap().end;
        let is_anchored = self.volume.filesystem() != Filesystem::Fat12
            || self.volume.entries().iter().any(|entry| entry.is_folder())
            || self.ends_shown() >= ENOUGH_ENDS
            || needs_blank_start && !is_blank(&self.known.image[data..data + size]);
        if is_anchored { Undetectable::Nothing } else { Undetectable::Anything }
    }

    fn hides_its_data(&self) -> bool {
        matches!(self.if_unanchored(true), Undetectable::Anything)
    }

    fn ends_shown(&self) -> usize {
        let size = usize::from(self.volume.geometry().sector_size);
        let shows_end = |file: &&flopkit::Entry| {
            let (used, last) =
                (file.size() as usize % size, self.volume.sectors_of(file).nth(file.size() as usize / size));
            let last = last.map(|last| self.volume.sector(last.address).unwrap().data);
            last.is_some_and(|last| {
                used > 0 && used + 8 <= size && is_blank(&last[used..]) && last[used - 1] != last[used]
            })
        };
        self.volume.files().filter(shows_end).count()
    }

    /// Over how many cylinders the blanks reach with which the files end under `head`.
    fn blank_last_cylinders(&self, head: u8) -> usize {
        let in_files = self.sectors.iter().filter(|(_, owner, _)| matches!(owner, Owner::Entry(_)));
        let on_side = in_files.filter(|(address, ..)| address.head == Some(head));
        let blanks = on_side.rev().take_while(|(.., bytes)| is_blank(&self.known.image[bytes.clone()]));
        blanks.map(|(address, ..)| address.cylinder).collect::<HashSet<_>>().len()
    }

    /// Larger clusters fit just as well if no chain has a second link, and no folder lies beyond the first.
    fn hides_cluster_size(&self) -> bool {
        let unit = self.volume.describe().allocation_unit as u64;
        let is_silent = |entry: &flopkit::Entry| {
            entry.size() <= unit && (!entry.is_folder() || entry.cluster() == Some(2))
        };
        self.volume.entries().iter().all(is_silent) && self.ends_shown() < ENOUGH_ENDS
    }

    /// The offset of every byte that says what or where something is.
    fn metadata(&self) -> Vec<(usize, Undetectable)> {
        let (image, filesystem) = (&self.known.image, self.volume.filesystem());
        let (mut bytes, mut is_first_boot) = (Vec::new(), true);
        for (address, owner, sector) in &self.sectors {
            let file =
                if let Owner::Entry(index) = owner { Some(&self.volume.entries()[*index]) } else { None };
            let is_directory = *owner == Owner::Directory || file.is_some_and(|file| file.is_folder());
            let is_first = file.is_some_and(|file| file.start() == Some(*address));
            // Unused records are all alike, so one of them stands for the rest.
            let used = image[sector.clone()].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 33);
            let offsets = match (filesystem, owner) {
                (Filesystem::Fat12, Owner::Boot) if std::mem::take(&mut is_first_boot) => 0x0B..0x1C,
                _ if is_directory || *owner == Owner::System => 0..used.min(sector.len()),
                (Filesystem::Os9, _) if is_first => 0..32,
                (Filesystem::Flex, Owner::Entry(_)) => 0..4,
                (Filesystem::Memorywriter, Owner::Entry(_)) => 0..6,
                _ => 0..0,
            };
            let excuse = |offset: usize| match (filesystem, file) {
                (Filesystem::Fat12, _)
                    if *owner == Owner::Boot && offset == 0x0D && self.hides_cluster_size() =>
                {
                    Undetectable::Anything
                }
                (Filesystem::Fat12, _) if *owner == Owner::Boot => self.if_unanchored(false),
                (Filesystem::Fat12, _) if is_directory && offset % 32 >= 28 => {
                    let size = &image[sector.start + offset / 32 * 32 + 28..][..4];
                    Undetectable::Length(u32::from_le_bytes(size.try_into().unwrap()) as usize)
                }
                (Filesystem::Memorywriter, Some(file)) if offset == 4 => {
                    Undetectable::Length(file.size() as usize)
                }
                (Filesystem::Os9, Some(_)) if is_first && (9..13).contains(&offset) => Undetectable::End,
                // A folder that is not marked as one is a file of its records.
                (Filesystem::Os9, Some(_)) if is_first && is_directory && offset == 0 => {
                    Undetectable::Anything
                }
                (Filesystem::RsDos, _) if is_directory && matches!(offset % 32, 14 | 15) => Undetectable::End,
                (Filesystem::RsDos, _)
                    if !is_directory && (0xC1..=0xC9).contains(&image[sector.start + offset]) =>
                {
                    Undetectable::End
                }
                _ => Undetectable::Nothing,
            };
            bytes.extend(offsets.map(|offset| (sector.start + offset, excuse(offset))));
        }
        bytes
    }

    fn with_byte(&self, offset: usize, undetectable: Undetectable, rng: &mut Rng) -> Harmed {
        let mut image = self.known.image.clone();
        let old = image[offset];
        let choices = [
            0,
            0xFF,
            old ^ 1 << rng.u8(..8),
            old.wrapping_add(1),
            old.wrapping_sub(1),
            rng.u8(..),
            rng.u8(..32),
        ];
        let new = choices[rng.usize(..choices.len())];
        image[offset] = if new == old { !old } else { new };
        Harmed {
            undetectable,
            ..Harmed::new(format!("byte {offset:#x} from {old:#x} to {:#x}", image[offset]), image)
        }
    }

    fn capture(&self) -> Capture {
        Capture::read(&self.volume.to_image(Container::Imd).unwrap().to_bytes().unwrap())
    }

    /// A few sectors fail their CRC and are wrong in a few bytes, most of them ones that hold something.
    fn with_bad_crcs(&self, rng: &mut Rng) -> Harmed {
        let mut capture = self.capture();
        let mut sectors: Vec<&mut (u8, Vec<u8>)> =
            capture.tracks.iter_mut().flat_map(|track| &mut track.1).collect();
        rng.shuffle(&mut sectors);
        let is_choosy = rng.u8(..4) > 0;
        for (kind, data) in
            sectors.into_iter().filter(|(_, data)| !is_choosy || !is_blank(&data[4..])).take(rng.usize(1..6))
        {
            *kind = Capture::BAD_CRC;
            for _ in 0..rng.u8(1..4) {
                let offset = rng.usize(..if rng.clone().bool() { 32 } else { data.len() });
                data[offset] ^= rng.u8(1..);
            }
        }
        Harmed::new("bad CRCs", capture.bytes())
    }

    /// What a drive or an imaging tool does wrong with a healthy disk.
    fn misimaged(&self, rng: &mut Rng) -> Option<Harmed> {
        let (image, geometry) = (&self.known.image, self.volume.geometry());
        let size = usize::from(geometry.sector_size);
        let track = usize::from(geometry.sectors) * size;
        let cylinders = image.chunks(usize::from(geometry.heads) * track);
        let (what, image) = match (self.volume.filesystem(), rng.u8(..3)) {
            (Filesystem::Fat12, 0) if geometry.cylinders == 40 => {
                ("each cylinder twice", cylinders.flat_map(|bytes| bytes.repeat(2)).collect())
            }
            (Filesystem::Fat12, 1) if geometry.cylinders == 40 => (
                "blank odd cylinders",
                cylinders.flat_map(|bytes| [bytes, &vec![0xF6; bytes.len()]].concat()).collect(),
            ),
            (Filesystem::Fat12, _) if geometry.heads == 2 && rng.bool() => (
                "sides swapped",
                cylinders.flat_map(|bytes| [&bytes[track..], &bytes[..track]].concat()).collect(),
            ),
            (Filesystem::Fat12, _) if geometry.heads == 2 => {
                ("side 0 twice", cylinders.flat_map(|bytes| bytes[..track].repeat(2)).collect())
            }
            (Filesystem::Os9, _) if geometry.heads == 2 => {
                let side = |head: usize| image.chunks(track).skip(head).step_by(2);
                ("side after side", side(0).chain(side(1)).flatten().copied().collect())
            }
            (Filesystem::Flex, kind) => {
                let in_files = self.sectors.iter().filter(|sector| matches!(sector.1, Owner::Entry(_)));
                let at = rng.choice(in_files.collect::<Vec<_>>())?.2.start;
                match kind {
                    0 => ("a sector lost", [&image[..at], &image[at + size..]].concat()),
                    1 => (
                        "a sector lost, and padding",
                        [&image[..at], &image[at + size..], &vec![0; size]].concat(),
                    ),
                    _ => ("a sector twice", [&image[..at + size], &image[at..]].concat()),
                }
            }
            _ => return None,
        };
        Some(Harmed::new(what, image))
    }

    /// Side 1 is left out of a capture or a raw image, or comes back as zeros.
    fn without_side(&self, rng: &mut Rng) -> Option<Harmed> {
        let mut capture = self.capture();
        let is_lost = |header: &[u8]| header[2] & 1 == 1;
        capture.tracks.iter().find(|track| is_lost(&track.0))?;
        let geometry = self.volume.geometry();
        let is_on_side_1 = |address: Address| match address.head {
            Some(head) => head == 1,
            None if address.cylinder == 0 => address.sector > 10,
            None => address.sector > geometry.sectors / 2,
        };
        let side = |head: bool| self.sectors.iter().filter(move |sector| is_on_side_1(sector.0) == head);
        let mut image = self.known.image.clone();
        // With a short track, the addresses of OS-9 do not say which side a sector is on.
        let shows_sides = self.volume.filesystem() != Filesystem::Os9 || geometry.heads == 2;
        let mut harmed = match if shows_sides { rng.u8(..3) } else { 0 } {
            0 => {
                capture.tracks.retain(|track| !is_lost(&track.0));
                return Some(Harmed::new("side 1 not captured", capture.bytes()));
            }
            1 => Harmed::new(
                "side 0 alone",
                side(false).flat_map(|sector| &image[sector.2.clone()]).copied().collect(),
            ),
            _ => {
                side(true).for_each(|sector| image[sector.2.clone()].fill(0));
                Harmed::new("side 1 blank", image)
            }
        };
        // Unless data runs up to the edge of the lost side, that is just what files of zeros would give.
        let is_cut_off = |file: &flopkit::Entry| {
            let count = (file.size() as usize).div_ceil(geometry.sector_size.into());
            let chain: Vec<Address> =
                self.volume.sectors_of(file).take(count).map(|sector| sector.address).collect();
            let is_left =
                |&at: &Address| !is_on_side_1(at) && !is_blank(&self.volume.sector(at).unwrap().data);
            chain.windows(2).any(|pair| pair.iter().copied().any(is_on_side_1) && pair.iter().any(is_left))
        };
        let is_blanked = harmed.image.len() == self.known.image.len();
        let has_links = matches!(self.volume.filesystem(), Filesystem::Flex | Filesystem::Memorywriter);
        if !has_links && is_blanked && !self.volume.files().any(is_cut_off) {
            harmed.undetectable = Undetectable::Anything;
        }
        Some(harmed)
    }
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == bytes[0])
}

/// An IMD file as flopkit writes it for a raw image, taken apart.
struct Capture {
    comment: Vec<u8>,
    tracks: Vec<Track>,
}

/// A track's header with its sector numbers, and each sector's type and data.
type Track = (Vec<u8>, Vec<(u8, Vec<u8>)>);

impl Capture {
    const GOOD: u8 = 1;
    const BAD_CRC: u8 = 5;

    fn read(mut file: &[u8]) -> Self {
        let comment =
            file.split_off(..=file.iter().position(|&byte| byte == 0x1A).unwrap()).unwrap().to_vec();
        let mut tracks = Vec::new();
        while let [_, _, _, count, size_code, ..] = *file {
            let header = file.split_off(..5 + usize::from(count)).unwrap().to_vec();
            let sector = |_| match *file.split_off_first().unwrap() {
                Self::GOOD => (Self::GOOD, file.split_off(..128 << size_code).unwrap().to_vec()),
                _ => (Self::GOOD, vec![*file.split_off_first().unwrap(); 128 << size_code]),
            };
            tracks.push((header, (0..count).map(sector).collect()));
        }
        Self { comment, tracks }
    }

    fn bytes(&self) -> Vec<u8> {
        let mut file = self.comment.clone();
        for (header, sectors) in &self.tracks {
            file.extend(header);
            for (kind, data) in sectors {
                file.push(*kind);
                file.extend(data);
            }
        }
        file
    }
}
