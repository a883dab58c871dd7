//! The X68000's DIM format: a header that flags the tracks present, then their sectors.

use super::capture::{Capture, Reading, fault};
use super::codec::{Codec, Content};
use super::cursor::Cursor;
use crate::disk::{Geometry, Status};

pub(super) const CODEC: Codec = Codec { name: "dim", detect, content: Content::Tracks(read), writer: None };

const MEDIA: usize = 0x00;
const TRACK_FLAGS: std::ops::Range<usize> = 0x01..SIGNATURE;
const SIGNATURE: usize = 0xAB;
const MAGIC: &[u8] = b"DIFC HEADER";
const COMMENT: std::ops::Range<usize> = 0xC2..0xFE;
const HEADER_LEN: usize = 256;

/// It numbers its sectors from 10, except that the first on the disk is 1.
const MEDIA_2HS: u8 = 1;
const FIRST_NUMBER_2HS: u8 = 10;
/// 2HD, 2HS, 2HC, 2HDE, 2HQ and N88-BASIC.
const MEDIA_TYPES: [(u8, Geometry); 6] = [
    (0, Geometry::new(77, 2, 8, 1024)),
    (MEDIA_2HS, Geometry::new(80, 2, 9, 1024)),
    (2, Geometry::new(80, 2, 15, 512)),
    (3, Geometry::new(80, 2, 9, 1024)),
    (9, Geometry::new(80, 2, 18, 512)),
    (0x11, Geometry::new(77, 2, 26, 256)),
];

fn detect(head: &[u8], _length: u64) -> bool {
    head.len() >= HEADER_LEN && head[SIGNATURE..].starts_with(MAGIC)
}

fn read(file: &[u8], capture: &mut Capture) -> Reading {
    let Some(&(_, geometry)) = MEDIA_TYPES.iter().find(|media| media.0 == file[MEDIA]) else {
        fault!(MEDIA, "the header has the unknown media type {}", file[MEDIA]);
    };
    capture.set_comment(encoding_rs::SHIFT_JIS.decode_without_bom_handling(&file[COMMENT]).0.as_bytes());
    let track_len = usize::from(geometry.sectors) * usize::from(geometry.sector_size);
    let mut cursor = Cursor::new(file, HEADER_LEN);
    let flagged: Vec<usize> = (0..TRACK_FLAGS.len()).filter(|&index| file[TRACK_FLAGS][index] != 0).collect();
    let usual = usize::from(geometry.cylinders) * usize::from(geometry.heads);
    let (stored, is_cut) = (cursor.rest().len() / track_len, !cursor.rest().len().is_multiple_of(track_len));
    // Some writers store every track, whatever the flags say, and some set flags beyond the last.
    // Only the length of the file tells them apart, and a cut changes that.
    let (tracks, is_order_known) = if stored > flagged.len() {
        ((0..stored.clamp(usual, TRACK_FLAGS.len())).collect(), stored >= usual)
    } else if stored >= usual && !is_cut {
        (flagged[..stored].to_vec(), stored == flagged.len())
    } else {
        (flagged.clone(), stored == flagged.len() && !is_cut)
    };
    let first_unflagged = (0..).zip(&flagged).take_while(|&(index, &track)| index == track).count();
    let reach = tracks.last().map_or(0, |last| last + 1).max(usual);
    let geometry = Geometry { cylinders: reach.div_ceil(2) as u16, ..geometry };
    for index in tracks {
        let first_number = if file[MEDIA] == MEDIA_2HS { FIRST_NUMBER_2HS } else { 1 };
        for mut track in geometry.tracks(index, first_number, cursor.take(track_len, "a track")?) {
            if index == 0 {
                track.sectors[0].id.number = 1;
            }
            if !is_order_known && index >= first_unflagged {
                track.sectors.iter_mut().for_each(|sector| sector.status = sector.status.max(Status::BadCrc));
            }
            capture.add_track(track)?;
        }
    }
    if !cursor.rest().is_empty() {
        fault!(cursor.offset, "the file ends within a track");
    }
    Ok(())
}
