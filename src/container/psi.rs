//! PSI, the sector image of the PCE emulators: chunks with a CRC each. One opens a sector, and those
//! that follow add to it.

use crc::{Algorithm, Crc, Table};

use super::capture::{Capture, Fault, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::{Cursor, be16, be32};
use crate::disk::{Encoding, Position, Sector, SectorId, Status};
use crate::error::error;

pub(super) const CODEC: Codec = Codec { name: "psi", detect, content: Content::Tracks(read), writer: None };

/// The header chunk, its length and version 0.
const MAGIC: &[u8] = b"PSI \0\0\0\x04\0\0";
/// Castagnoli's polynomial, with nothing reflected or inverted.
static CRC: Crc<u32, Table<16>> =
    Crc::<u32, Table<16>>::new(&Algorithm { poly: 0x1EDC_6F41, check: 0xC052_A8C8, ..crc::CRC_32_XFER });

/// The first byte of the header's default format.
const FM: u8 = 1;
const GCR: u8 = 3;

/// Flags of a sector.
const IS_ONE_BYTE: u8 = 0x01;
const BAD_DATA: u8 = 0x04;
/// Flags of its FM or MFM header.
const BAD_ID_CRC: u8 = 0x01;
const BAD_DATA_CRC: u8 = 0x02;
const DELETED: u8 = 0x04;
const NO_DATA_MARK: u8 = 0x08;

fn detect(head: &[u8], _length: u64) -> bool {
    head.starts_with(MAGIC)
}

/// A sector to which more chunks may yet belong.
struct Open {
    position: Position,
    encoding: Encoding,
    sector: Sector,
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let mut open = None;
    let outcome = read_chunks(Cursor::new(file, 0), &mut open, capture);
    if let Some(Open { position, encoding, mut sector }) = open {
        // What is lost may be the chunk that calls it bad.
        if outcome.is_err() {
            sector.status = sector.status.max(Status::BadCrc);
        }
        capture.add_sector_at(position, encoding, sector)?;
    }
    outcome
}

fn read_chunks(mut cursor: Cursor<'_>, open: &mut Option<Open>, capture: &mut Capture) -> Reading {
    let mut usual = Encoding::Mfm;
    loop {
        let start = cursor.offset;
        let length = be32(cursor.clone().take(8, "a chunk")?, 4);
        let chunk = cursor.take(length.saturating_add(8), "a chunk")?;
        let is_intact = CRC.checksum(chunk) == u32::from_be_bytes(cursor.array("a chunk")?);
        match (&chunk[..4], &chunk[8..], open.as_mut()) {
            // With the right length, the next chunk is still where it should be.
            (b"DATA", data, Some(Open { sector, .. })) if is_intact || data.len() == sector.id.size() => {
                sector.data = data.into();
                if !is_intact {
                    sector.status = sector.status.max(Status::BadCrc);
                    capture.add_fault(Fault::new(start, "the data of a sector fails its CRC"));
                }
            }
            _ if !is_intact => fault!(start, "a chunk fails its CRC"),
            (b"PSI ", [_, _, GCR, ..], _) => {
                return Err(error!(Unsupported, "this PSI file holds a GCR disk, as of a Macintosh").into());
            }
            (b"PSI ", [_, _, FM, ..], _) => usual = Encoding::Fm,
            (b"TEXT", text, _) => capture.set_comment(text),
            (b"SECT", &[0, cylinder, head @ (0 | 1), number, high, low, flags, fill, ..], _) => {
                let (position, size) = (Position { cylinder, head }, be16(&[high, low], 0));
                let status = if flags & BAD_DATA == 0 { Status::Good } else { Status::BadCrc };
                let data = vec![fill; if flags & IS_ONE_BYTE == 0 { 0 } else { size }];
                let sector = Sector::new(SectorId::at(position, number, size), status, data);
                if let Some(done) = open.replace(Open { position, encoding: usual, sector }) {
                    capture.add_sector_at(done.position, done.encoding, done.sector)?;
                }
            }
            (b"SECT", ..) => fault!(start, "a sector lies on no track of a floppy"),
            (kind @ (b"IBMF" | b"IBMM"), &[cylinder, head, number, size_code, flags, ..], Some(open)) => {
                open.encoding = if kind == b"IBMF" { Encoding::Fm } else { Encoding::Mfm };
                open.sector.id = SectorId { cylinder, head, number, size_code };
                open.sector.deleted_mark = flags & DELETED != 0;
                if flags & (BAD_ID_CRC | NO_DATA_MARK) != 0 {
                    open.sector.status = Status::Missing;
                } else if flags & BAD_DATA_CRC != 0 {
                    open.sector.status = Status::BadCrc;
                }
            }
            (b"WEAK", mask, Some(Open { sector, .. })) if mask.iter().any(|&bits| bits != 0) => {
                sector.status = sector.status.max(Status::BadCrc);
            }
            (b"END ", ..) => return Ok(()),
            _ => {}
        }
    }
}
