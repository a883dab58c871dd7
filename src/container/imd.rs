//! ImageDisk: a comment, then one record for each track.

use super::capture::{Capture, Reading, Stop, fault};
use super::codec::{Codec, Content, Encoder, Settings};
use super::cursor::{Cursor, le16};
use crate::disk::{Disk, Encoding, Position, Sector, SectorId, Status, Track};
use crate::error::{Result, bail, error};

pub(super) const CODEC: Codec =
    Codec { name: "imd", detect, content: Content::Tracks(read), writer: Some(Encoder { write, update }) };

const MAGIC: &[u8] = b"IMD";
/// Readers expect a version and a date. A fixed one keeps the output reproducible.
const FIRST_LINE: &str = "IMD 1.18: 01/01/1980 00:00:00\r\n";
const END_OF_COMMENT: u8 = 0x1A;

/// Each mode's encoding and data rate. The last is LibDsk's addition for 2.88M disks.
const MODES: [(u8, Encoding, u16); 7] = [
    (0, Encoding::Fm, 250),
    (1, Encoding::Fm, 150),
    (2, Encoding::Fm, 125),
    (3, Encoding::Mfm, 500),
    (4, Encoding::Mfm, 300),
    (5, Encoding::Mfm, 250),
    (9, Encoding::Mfm, 1000),
];

const HAS_CYLINDER_MAP: u8 = 0x80;
const HAS_HEAD_MAP: u8 = 0x40;
const LARGEST_SIZE_CODE: u8 = 6;
/// In place of a size code: each sector has its own size.
const HAS_SIZE_TABLE: u8 = 0xFF;

/// A sector's type is 0, or 1 plus these flags.
const UNREADABLE: u8 = 0;
const ONE_BYTE_REPEATED: u8 = 1;
const DELETED: u8 = 2;
const READ_ERROR: u8 = 4;

fn detect(head: &[u8], _length: u64) -> bool {
    // A raw image that opens with these letters goes on with code, not with a line of text.
    let first_line = head.iter().take_while(|&&byte| !matches!(byte, b'\r' | b'\n' | END_OF_COMMENT));
    head.starts_with(MAGIC) && first_line.take(24).all(|byte| (b' '..=b'~').contains(byte))
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut cursor = read_comment(file, capture)?;
    while !is_padding(cursor.rest()) {
        read_track(&mut cursor, capture)?;
    }
    Ok(())
}

/// XMODEM and CP/M round a file up with end-of-file marks.
fn is_padding(rest: &[u8]) -> bool {
    rest.iter().all(|&byte| byte == END_OF_COMMENT) || rest.iter().all(|&byte| byte == 0)
}

fn read_comment<'a>(file: &'a [u8], capture: &mut Capture) -> Reading<Cursor<'a>> {
    let Some(end) = file.iter().position(|&byte| byte == END_OF_COMMENT) else {
        fault!(file.len(), "the file ends within the comment");
    };
    let first_line = file[..end].iter().take_while(|&&byte| !matches!(byte, b'\r' | b'\n')).count();
    capture.set_comment(&file[first_line..end]);
    Ok(Cursor::new(file, end + 1))
}

fn read_track(cursor: &mut Cursor<'_>, capture: &mut Capture) -> Reading {
    let start = cursor.offset;
    let [mode, cylinder, flags, count, size_code] = cursor.array("a track header")?;
    let Some(&(_, encoding, kbit_rate)) = MODES.iter().find(|known| known.0 == mode) else {
        fault!(start, "a track has the unknown mode {mode}");
    };
    let position = Position { cylinder, head: flags & !(HAS_CYLINDER_MAP | HAS_HEAD_MAP) };
    let count = usize::from(count);
    if position.head > 1 || (count > 0 && size_code > LARGEST_SIZE_CODE && size_code != HAS_SIZE_TABLE) {
        fault!(start, "a track header has an impossible side or sector size");
    }
    let numbers = cursor.take(count, "a sector map")?;
    let mut map =
        |present: bool, width| present.then(|| cursor.take(count * width, "a sector map")).transpose();
    let cylinders = map(flags & HAS_CYLINDER_MAP != 0, 1)?;
    let heads = map(flags & HAS_HEAD_MAP != 0, 1)?;
    let sizes = map(size_code == HAS_SIZE_TABLE, 2)?;

    capture.start_track(position, encoding, kbit_rate)?;
    for (index, &number) in numbers.iter().enumerate() {
        let size = sizes.map_or_else(|| 128 << size_code, |sizes| le16(sizes, 2 * index));
        let id = SectorId {
            cylinder: cylinders.map_or(cylinder, |map| map[index]),
            head: heads.map_or(position.head, |map| map[index]),
            ..SectorId::at(position, number, size)
        };
        if id.size() != size {
            fault!(start, "a track has a sector of {size} bytes");
        }
        capture.add_sector(read_sector(cursor, id)?)?;
    }
    Ok(())
}

fn read_sector(cursor: &mut Cursor<'_>, id: SectorId) -> Reading<Sector> {
    let flags = match cursor.byte("a sector")? {
        UNREADABLE => return Ok(Sector::new(id, Status::Missing, Vec::new())),
        kind if kind - 1 <= ONE_BYTE_REPEATED | DELETED | READ_ERROR => kind - 1,
        kind => fault!(cursor.offset - 1, "a sector has the unknown type {kind}"),
    };
    let data = match flags & ONE_BYTE_REPEATED {
        0 => cursor.take(id.size(), "a sector")?.to_vec(),
        _ => vec![cursor.byte("a sector")?; id.size()],
    };
    let status = if flags & READ_ERROR == 0 { Status::Good } else { Status::BadCrc };
    Ok(Sector { deleted_mark: flags & DELETED != 0, ..Sector::new(id, status, data) })
}

fn write(disk: &Disk, settings: &Settings<'_>) -> Result<Vec<u8>> {
    let mut file = FIRST_LINE.as_bytes().to_vec();
    for line in settings.comment.unwrap_or_default().lines() {
        file.extend(line.bytes().filter(|&byte| byte != END_OF_COMMENT).chain(*b"\r\n"));
    }
    file.push(END_OF_COMMENT);
    disk.tracks().iter().try_for_each(|track| write_track(&mut file, track))?;
    Ok(file)
}

fn write_track(file: &mut Vec<u8>, track: &Track) -> Result<()> {
    let Track { position, sectors, .. } = track;
    let Ok(count) = u8::try_from(sectors.len()) else {
        bail!(Unsupported, "track {position} has {} sectors, and IMD holds 255", sectors.len());
    };
    let modes = MODES.iter().filter(|mode| mode.1 == track.encoding);
    let mode = modes.min_by_key(|mode| mode.2.abs_diff(track.kbit_rate)).map_or(0, |mode| mode.0);
    let ids = || sectors.iter().map(|sector| sector.id);
    let flag = |flag: u8, set: bool| if set { flag } else { 0 };
    let cylinder_map = flag(HAS_CYLINDER_MAP, ids().any(|id| id.cylinder != position.cylinder));
    let head_map = flag(HAS_HEAD_MAP, ids().any(|id| id.head != position.head));
    let first_size = ids().next().map_or(0, |id| id.size_code);
    let one_size = first_size <= LARGEST_SIZE_CODE && ids().all(|id| id.size_code == first_size);

    let size_code = if one_size { first_size } else { HAS_SIZE_TABLE };
    file.extend([mode, position.cylinder, position.head | cylinder_map | head_map, count, size_code]);
    file.extend(ids().map(|id| id.number));
    file.extend(ids().filter(|_| cylinder_map != 0).map(|id| id.cylinder));
    file.extend(ids().filter(|_| head_map != 0).map(|id| id.head));
    file.extend(ids().filter(|_| !one_size).flat_map(|id| (id.size() as u16).to_le_bytes()));
    for sector in sectors {
        if sector.status == Status::Missing {
            file.push(UNREADABLE);
            continue;
        }
        let mut data = sector.data.clone();
        data.resize(sector.id.size(), 0);
        let repeated = data.iter().all(|&byte| byte == data[0]);
        let flags = flag(ONE_BYTE_REPEATED, repeated)
            | flag(DELETED, sector.deleted_mark)
            | flag(READ_ERROR, !sector.status.is_sound() || data.len() != sector.data.len());
        file.push(1 + flags);
        file.extend(if repeated { &data[..1] } else { &data });
    }
    Ok(())
}

fn update(file: &[u8], original: &Disk, edited: &Disk) -> Result<Vec<u8>> {
    let unreadable = |_: Stop| error!(Damaged, "the file no longer reads as it did");
    let mut capture = Capture::default();
    let mut cursor = read_comment(file, &mut capture).map_err(unreadable)?;
    let mut updated = file[..cursor.offset].to_vec();
    while !is_padding(cursor.rest()) {
        let start = cursor.offset;
        read_track(&mut cursor, &mut capture).map_err(unreadable)?;
        let mut tracks = original.tracks().iter().zip(edited.tracks());
        match tracks.find(|&(old, new)| Some(old) == capture.tracks.last() && old != new) {
            Some((_, new)) => write_track(&mut updated, new)?,
            None => updated.extend(&file[start..cursor.offset]),
        }
    }
    updated.extend(cursor.rest());
    Ok(updated)
}
