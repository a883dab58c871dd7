//! DMK: tracks of equal length, each a table of its ID marks and then all its bytes.

use super::byte_track::IdMark;
use super::capture::{Capture, Reading};
use super::codec::{Codec, Content, Encoder, Settings};
use super::cursor::{Cursor, le16};
use crate::disk::{Disk, Encoding, Position};
use crate::error::{Result, bail};
use crate::flux::record::{Drive, Recording};

pub(super) const CODEC: Codec =
    Codec { name: "dmk", detect, content: Content::Tracks(read), writer: Some(Encoder { write, update }) };

const WRITE_PROTECT: usize = 0;
const CYLINDERS: usize = 1;
const TRACK_LEN: usize = 2;
const FLAGS: usize = 4;
const HEADER_LEN: usize = 16;

const PROTECTED: u8 = 0xFF;
const ONE_SIDE: u8 = 0x10;
/// With either of these, FM bytes are not doubled.
const FM_ONLY: u8 = 0x40;
const IGNORE_DENSITY: u8 = 0x80;

const POINTERS: usize = 64;
const TABLE_LEN: usize = 2 * POINTERS;
const POINTS_TO_MFM: usize = 0x8000;
/// A pointer has 14 bits of offset.
const MAX_TRACK_LEN: usize = 0x4000;

struct Header {
    cylinders: u8,
    heads: u8,
    track_len: usize,
    fm_width: usize,
}

impl Header {
    fn parse(header: &[u8]) -> Self {
        Self {
            cylinders: header[CYLINDERS],
            heads: if header[FLAGS] & ONE_SIDE == 0 { 2 } else { 1 },
            track_len: le16(header, TRACK_LEN),
            fm_width: if header[FLAGS] & (FM_ONLY | IGNORE_DENSITY) == 0 { 2 } else { 1 },
        }
    }

    fn file_len(&self) -> usize {
        HEADER_LEN + usize::from(self.cylinders) * usize::from(self.heads) * self.track_len
    }

    /// Each track and its offset.
    fn tracks(&self) -> impl Iterator<Item = (Position, usize)> + use<> {
        Position::grid(self.cylinders.into(), self.heads).zip((HEADER_LEN..).step_by(self.track_len))
    }

    /// The entries of a track's table, as offsets into the bytes that follow it.
    fn id_marks(&self, table: &[u8]) -> Vec<IdMark> {
        let pointers = (0..POINTERS).map(|index| le16(table, 2 * index)).take_while(|&pointer| pointer != 0);
        let marks = pointers.filter_map(|pointer| {
            let offset = (pointer % MAX_TRACK_LEN).checked_sub(TABLE_LEN)?;
            Some(match pointer & POINTS_TO_MFM {
                0 => IdMark { offset, encoding: Encoding::Fm, width: self.fm_width },
                _ => IdMark { offset, encoding: Encoding::Mfm, width: 1 },
            })
        });
        marks.collect()
    }
}

/// There is no magic. The header must be sane, and borne out by an intact ID or by the exact length.
fn detect(head: &[u8], length: u64) -> bool {
    let Some((header, track)) = head.split_at_checked(HEADER_LEN) else { return false };
    let sane = matches!(header[WRITE_PROTECT], 0 | PROTECTED)
        && header[CYLINDERS] > 0
        && header[FLAGS] & !(ONE_SIDE | FM_ONLY | IGNORE_DENSITY) == 0
        && (TABLE_LEN + 1..=MAX_TRACK_LEN).contains(&le16(header, TRACK_LEN));
    let (true, Some((table, bytes))) = (sane, track.split_at_checked(TABLE_LEN)) else { return false };
    let parsed = Header::parse(header);
    let is_exact = parsed.file_len() as u64 == length && header[FLAGS + 1..].iter().all(|&byte| byte == 0);
    is_exact || parsed.id_marks(table).iter().any(|mark| mark.read(bytes).is_some())
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let header = Header::parse(file);
    capture.write_protected = file[WRITE_PROTECT] == PROTECTED;
    for (position, offset) in header.tracks() {
        let track = Cursor::new(file, offset).take(header.track_len, &format!("track {position}"))?;
        let (table, bytes) = track.split_at(TABLE_LEN);
        for mark in header.id_marks(table) {
            if let Some((sector, _)) = mark.read(bytes) {
                capture.add_sector_at(position, mark.encoding, sector)?;
            }
        }
    }
    Ok(())
}

fn write(disk: &Disk, _: &Settings<'_>) -> Result<Vec<u8>> {
    let drive = Drive::for_tracks(disk.tracks());
    let (cylinders, heads) = disk.extent();
    let Ok(cylinders) = u8::try_from(cylinders) else {
        bail!(Unsupported, "DMK holds at most 255 cylinders")
    };
    let mut tracks = Vec::new();
    for position in Position::grid(cylinders.into(), heads) {
        let track = disk.fullest_at(position);
        let recording = Recording::new(&track, drive);
        let (width, flag) = if track.encoding == Encoding::Fm { (2, 0) } else { (1, POINTS_TO_MFM) };
        if recording.id_marks.len() > POINTERS || TABLE_LEN + recording.bytes.len() * width > MAX_TRACK_LEN {
            bail!(
                Unsupported,
                "track {position} is more than a DMK track holds; IMD and raw images have room"
            );
        }
        let pointers = recording.id_marks.iter().map(|mark| ((TABLE_LEN + mark * width) | flag) as u16);
        let mut bytes: Vec<u8> = pointers.flat_map(u16::to_le_bytes).collect();
        bytes.resize(TABLE_LEN, 0);
        bytes.extend(recording.bytes.iter().flat_map(|&byte| std::iter::repeat_n(byte, width)));
        tracks.push(bytes);
    }
    let track_len = tracks.iter().map(Vec::len).max().unwrap_or(0);
    let mut file = vec![0; HEADER_LEN];
    file[CYLINDERS] = cylinders;
    file[TRACK_LEN..FLAGS].copy_from_slice(&(track_len as u16).to_le_bytes());
    file[FLAGS] = if heads == 1 { ONE_SIDE } else { 0 };
    for track in tracks {
        let gap = track.last().copied().unwrap_or(0);
        file.extend(track.into_iter().chain(std::iter::repeat(gap)).take(track_len));
    }
    Ok(file)
}

fn update(file: &[u8], original: &Disk, edited: &Disk) -> Result<Vec<u8>> {
    let header = Header::parse(file);
    let mut file = file.to_vec();
    for (track, sector) in edited.changes_from(original) {
        for (_, offset) in header.tracks().filter(|&(position, _)| position == track.position) {
            let (table, bytes) = file[offset..offset + header.track_len].split_at_mut(TABLE_LEN);
            for mark in header.id_marks(table).into_iter().filter(|mark| mark.encoding == track.encoding) {
                if let Some((old, Some(data_mark))) = mark.read(bytes)
                    && old.id == sector.id
                {
                    mark.overwrite(bytes, data_mark, sector);
                }
            }
        }
    }
    Ok(file)
}
