//! HFE, the format of HxC and Gotek drive emulators: the cells of each track, low bit first.

use super::capture::{Capture, Fault, Reading, fault};
use super::codec::{Codec, Content, Encoder, Settings};
use super::cursor::{Cursor, le16};
use crate::cores::on_all_cores;
use crate::disk::{Disk, Encoding, Position, Sector, Track};
use crate::error::{Result, bail, error};
use crate::flux::record::{Drive, Recording};
use crate::flux::{Cells, bitstream, ibm};

pub(super) const CODEC: Codec =
    Codec { name: "hfe", detect, content: Content::Tracks(read), writer: Some(Encoder { write, update }) };

const VERSION_1: &[u8] = b"HXCPICFE";
const VERSION_3: &[u8] = b"HXCHFEV3";
const REVISION: usize = 0x08;
const CYLINDERS: usize = 0x09;
const HEADS: usize = 0x0A;
const ENCODING: usize = 0x0B;
const RATE: usize = 0x0C;
const RPM: usize = 0x0E;
const INTERFACE: usize = 0x10;
const TABLE_BLOCK: usize = 0x12;
const WRITE_ALLOWED: usize = 0x14;
/// With a 0 here, the emulator takes two steps to each cylinder.
const SINGLE_STEP: usize = 0x15;
/// For each side, a 0 and then the encoding of track 0, where that differs.
const TRACK_0_ENCODINGS: usize = 0x16;

const GENERIC_SHUGART_INTERFACE: u8 = 7;
const PC_HIGH_DENSITY_INTERFACE: u8 = 1;
/// What unused bytes hold, and a flag that is "yes" or "as usual".
const UNSET: u8 = 0xFF;

const BLOCK: usize = 512;
/// Each block holds this much of side 0, then as much of side 1.
const HALF_BLOCK: usize = BLOCK / 2;
const ENTRY_LEN: usize = 4;

/// The opcodes of version 3, with the first cell in the highest bit.
const NO_OPERATION: u8 = 0xF0;
const INDEX: u8 = 0xF1;
const SET_RATE: u8 = 0xF2;
const SKIP_CELLS: u8 = 0xF3;
const WEAK_CELLS: u8 = 0xF4;
/// Divided by the operand of [`SET_RATE`], this gives kbit/s.
const RATE_DIVIDEND: u16 = 18_000;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(VERSION_1) || head.starts_with(VERSION_3)
}

/// Where one side of one cylinder is in the file.
struct Side {
    position: Position,
    start: usize,
    length: usize,
}

impl Side {
    /// Where byte `index` of this side is.
    fn offset(&self, index: usize) -> usize {
        self.start
            + index / HALF_BLOCK * BLOCK
            + usize::from(self.position.head) * HALF_BLOCK
            + index % HALF_BLOCK
    }

    /// Calls `visit` with the offset of each byte of cells and how many of its first cells to skip.
    /// Returns the data rate.
    fn walk(&self, file: &[u8], mut visit: impl FnMut(usize, usize)) -> u16 {
        let has_opcodes = file.starts_with(VERSION_3);
        let mut kbit_rate = le16(file, RATE) as u16;
        let mut offsets =
            (0..self.length).map(|index| self.offset(index)).take_while(|&offset| offset < file.len());
        while let Some(offset) = offsets.next() {
            let mut operand = || offsets.next().map(|offset| file[offset].reverse_bits());
            match file[offset].reverse_bits() {
                NO_OPERATION | INDEX if has_opcodes => {}
                SET_RATE if has_opcodes => {
                    let rate = operand().and_then(|ticks| RATE_DIVIDEND.checked_div(ticks.into()));
                    kbit_rate = rate.unwrap_or(kbit_rate);
                }
                SKIP_CELLS if has_opcodes => {
                    if let (Some(skipped), Some(offset)) = (operand(), offsets.next()) {
                        visit(offset, usize::from(skipped % 8));
                    }
                }
                _ => visit(offset, 0),
            }
        }
        kbit_rate
    }

    fn bits(&self, file: &[u8]) -> (Cells, u16) {
        if !file.starts_with(VERSION_3) {
            let halves = (0..self.length).step_by(HALF_BLOCK).map(|index| {
                let rest = Cursor::new(file, self.offset(index)).rest();
                &rest[..rest.len().min(HALF_BLOCK).min(self.length - index)]
            });
            let mut bytes = halves.collect::<Vec<_>>().concat();
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
            return (Cells::from_bytes(&bytes), le16(file, RATE) as u16);
        }
        let mut bits = Cells::default();
        let kbit_rate = self.walk(file, |offset, skipped| {
            let byte = file[offset].reverse_bits();
            let is_weak = byte == WEAK_CELLS;
            if is_weak {
                bits.doubts.extend(bits.len()..bits.len() + 8 - skipped);
            }
            bits.push(if is_weak { 0 } else { byte.into() }, 8 - skipped);
        });
        (bits, kbit_rate)
    }
}

fn sides(file: &[u8]) -> Result<Vec<Side>, Fault> {
    let header = Cursor::new(file, 0).take(BLOCK, "the header")?;
    let (cylinders, heads) = (header[CYLINDERS], header[HEADS]);
    if !(1..=2).contains(&heads) {
        fault!(HEADS, "the header gives the disk {heads} sides");
    }
    let mut table = Cursor::new(file, le16(header, TABLE_BLOCK) * BLOCK);
    let table = table.take(usize::from(cylinders) * ENTRY_LEN, "the track table")?;
    let side = |position: Position| {
        let entry = &table[usize::from(position.cylinder) * ENTRY_LEN..];
        Side { position, start: le16(entry, 0) * BLOCK, length: le16(entry, 2) / 2 }
    };
    Ok(Position::grid(cylinders.into(), heads).map(side).collect())
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut sides = sides(file)?;
    let mut claimed = 0;
    let overdraws = |side: &Side| {
        claimed += side.length.min(file.len().saturating_sub(side.start) / 2);
        claimed > file.len()
    };
    if let Some(index) = sides.iter().position(overdraws) {
        let Side { position, start, .. } = sides[index];
        capture.add_fault(Fault::new(start, format!("track {position} shares its cells with other tracks")));
        sides.truncate(index);
    }
    capture.write_protected = file[WRITE_ALLOWED] == 0;
    capture.is_double_stepped = file[SINGLE_STEP] == 0;
    let decode_all = |decode: fn(&Cells, Position, u16) -> Vec<Track>| -> Vec<Track> {
        let tracks = on_all_cores(&sides, |side| {
            let (bits, kbit_rate) = side.bits(file);
            decode(&bits, side.position, kbit_rate)
        });
        tracks.into_iter().flatten().collect()
    };
    let mut tracks = decode_all(bitstream::decode);
    /// Even a one-sided disk shows more, unless the file's bits are not its cells.
    const ONE_TRACK_IN: usize = 4;
    if ONE_TRACK_IN * tracks.len() < sides.len() {
        tracks = decode_all(bitstream::decode_at_any_rate);
    }
    tracks.into_iter().try_for_each(|track| capture.add_track(track))?;
    let is_cut = |side: &&Side| side.length > 0 && side.offset(side.length - 1) >= file.len();
    if let Some(side) = sides.iter().find(is_cut) {
        fault!(file.len(), "the file ends before track {} does", side.position);
    }
    Ok(())
}

fn write(disk: &Disk, settings: &Settings<'_>) -> Result<Vec<u8>> {
    let usual = Drive::for_tracks(disk.tracks());
    let drive = usual.turning_at(settings.rpm.unwrap_or(usual.rpm));
    let (cylinders, heads) = disk.extent();
    let Ok(cylinders) = u8::try_from(cylinders) else {
        bail!(Unsupported, "HFE holds at most 255 cylinders")
    };
    let mut file = header(disk, drive, cylinders, heads);
    if settings.double_step {
        file[SINGLE_STEP] = 0;
    }
    let table = file.len();
    file.resize(table + (usize::from(cylinders) * ENTRY_LEN).next_multiple_of(BLOCK), UNSET);

    for cylinder in 0..cylinders {
        let sides = [0, 1].map(|head| side_bytes(&disk.fullest_at(Position { cylinder, head }), drive));
        let length = sides[0].len().max(sides[1].len());
        let Ok(both_sides) = u16::try_from(2 * length) else {
            bail!(Unsupported, "cylinder {cylinder} is more than an HFE track holds; IMD has room");
        };
        let entry = [((file.len() / BLOCK) as u16).to_le_bytes(), both_sides.to_le_bytes()];
        file[table + usize::from(cylinder) * ENTRY_LEN..][..ENTRY_LEN].copy_from_slice(entry.as_flattened());
        for start in (0..length).step_by(HALF_BLOCK) {
            for side in &sides {
                // The shorter side is made up with more of its gap, whose cells repeat every two bytes.
                let byte = |index: usize| *side.get(index).unwrap_or(&side[side.len() - 2 + index % 2]);
                file.extend((start..start + HALF_BLOCK).map(byte));
            }
        }
    }
    Ok(file)
}

fn header(disk: &Disk, drive: Drive, cylinders: u8, heads: u8) -> Vec<u8> {
    let code = |encoding| if encoding == Encoding::Fm { 2 } else { 0 };
    let is_mfm = |track: &Track| track.encoding == Encoding::Mfm && !track.sectors.is_empty();
    let encoding = if disk.tracks().iter().any(is_mfm) { Encoding::Mfm } else { Encoding::Fm };
    let kbit_rate = drive.rate(Encoding::Mfm);
    let is_pc = kbit_rate > 300 && disk.sectors().all(|sector| sector.id.size() == 512);

    let mut header = vec![UNSET; BLOCK];
    header[..REVISION].copy_from_slice(VERSION_1);
    header[REVISION] = 0;
    header[CYLINDERS] = cylinders;
    header[HEADS] = heads;
    header[ENCODING] = code(encoding);
    header[RATE..RPM].copy_from_slice(&kbit_rate.to_le_bytes());
    header[RPM..INTERFACE].copy_from_slice(&drive.rpm.to_le_bytes());
    header[INTERFACE] = if is_pc { PC_HIGH_DENSITY_INTERFACE } else { GENERIC_SHUGART_INTERFACE };
    header[TABLE_BLOCK..WRITE_ALLOWED].copy_from_slice(&1_u16.to_le_bytes());
    for track in
        disk.tracks().iter().filter(|track| track.position.cylinder == 0 && track.encoding != encoding)
    {
        let field = TRACK_0_ENCODINGS + 2 * usize::from(track.position.head);
        header[field..field + 2].copy_from_slice(&[0, code(track.encoding)]);
    }
    header
}

/// The file has one rate, so an FM cell takes two bits.
fn side_bytes(track: &Track, drive: Drive) -> Vec<u8> {
    let recording = Recording::new(track, drive);
    let bytes = recording.byte_cells().flat_map(u16::to_be_bytes);
    match track.encoding {
        Encoding::Mfm => bytes.map(u8::reverse_bits).collect(),
        Encoding::Fm => {
            bytes.flat_map(|byte| ibm::interleave(0, byte).reverse_bits().to_le_bytes()).collect()
        }
    }
}

fn update(file: &[u8], original: &Disk, edited: &Disk) -> Result<Vec<u8>> {
    let sides = sides(file).map_err(|fault| error!(Damaged, "{fault}"))?;
    let mut updated = file.to_vec();
    for (side, encoding) in sides.iter().flat_map(|side| [(side, Encoding::Mfm), (side, Encoding::Fm)]) {
        let is_here = |track: &Track| (track.position, track.encoding) == (side.position, encoding);
        let changes = edited.changes_from(original).filter(|(track, _)| is_here(track));
        let sectors: Vec<&Sector> = changes.map(|(_, sector)| sector).collect();
        if sectors.is_empty() {
            continue;
        }
        let mut places = Vec::new();
        side.walk(file, |offset, skipped| places.extend((skipped..8).map(|bit| (offset, 1_u8 << bit))));
        for (at, reversal) in bitstream::overwrite(&side.bits(file).0, encoding, &sectors) {
            let (offset, bit) = places[at];
            updated[offset] = if reversal { updated[offset] | bit } else { updated[offset] & !bit };
        }
    }
    Ok(updated)
}
