//! Naming files that flopkit does not open, so that a refusal can say what it was given.

use super::cursor::{be32, le16};
use crate::disk::MISSING_FILLER;

/// Offset, magic bytes, and what they mean.
const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (0, b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive; unpack it first"),
    (0, b"Rar!\x1A\x07", "a RAR archive; unpack it first"),
    (0, b"\xFD7zXZ\0", "an xz file; unpack it first"),
    (0, b"\x28\xB5\x2F\xFD", "a Zstandard file; unpack it first"),
    (0, b"BZh", "a bzip2 file; unpack it first"),
    (2, b"-lh", "an LHA archive; unpack it first"),
    (257, b"ustar", "a tar archive; unpack it first"),
    (0, b"DOS\0", "an Amiga disk"),
    (0, b"DOS\x01", "an Amiga disk"),
    (0, b"QFI\xFB", "a QEMU qcow image"),
    (3, b"NTFS    ", "an NTFS volume"),
    (3, b"EXFAT   ", "an exFAT volume"),
    (0x8001, b"CD001", "an ISO 9660 CD image"),
    (0, b"\x7FELF", "an ELF executable"),
    (0, b"MZ", "a DOS or Windows executable"),
    (0, b"%PDF", "a PDF document"),
    (0, b"\x89PNG", "a PNG picture"),
    (0, b"\xFF\xD8\xFF", "a JPEG picture"),
    (0, b"version https://git-lfs", "a Git LFS pointer; fetch the real file with `git lfs pull`"),
];

/// The kind of image that this is, and what converts it, if flopkit knows it but does not read it.
///
/// Several have plain sectors behind a header, and could be misread as raw images. A short magic
/// needs more fields to agree, since a boot sector can start with anything.
pub(super) fn unread_container(head: &[u8], length: u64) -> Option<(&'static str, &'static str)> {
    const FLOPTOOL: &str = "MAME's floptool converts it";
    const PCE: &str = "the pri tool of the PCE emulators converts it to PSI";
    let is_sector_size =
        |offset: usize| head.len() > offset + 1 && [128, 256, 512, 1024].contains(&le16(head, offset));
    // The name, the lengths of data and tags, and a fixed word end a header of 84 bytes.
    let is_disk_copy = head.get(0x52..0x54) == Some(&[1, 0])
        && head[0] < 64
        && be32(head, 0x40) as u64 + be32(head, 0x44) as u64 + 84 == length;
    Some(match head {
        [b'C', b'A', b'P', b'S', 0, 0, 0, 12, ..] => {
            ("an IPF capture", "Greaseweazle's gw converts it, with the CAPS library")
        }
        [b'W', b'O', b'Z', _, 0xFF, ..] => ("an Apple II WOZ capture", FLOPTOOL),
        [b'A', b'2', b'R', _, 0xFF, ..] => ("an Applesauce A2R capture", "Greaseweazle's gw converts it"),
        _ if head.starts_with(b"MAMEFLOPPYIMAGE") || head.starts_with(b"MESSFLOPPYIMAGE") => {
            ("a MAME MFI image", FLOPTOOL)
        }
        _ if head.starts_with(b"HXCMFM\0") => ("an HxC MFM image", FLOPTOOL),
        _ if head.starts_with(b"T98FDDIMAGE.R") => ("a T98-Next NFD image", FLOPTOOL),
        _ if head.starts_with(b"PRI \0\0\0") => ("a PCE PRI image", PCE),
        [0x5A, 0xA5, ..] if head.get(0x103).is_some_and(|sides| (1..=2).contains(sides)) => {
            ("a TransCopy image", PCE)
        }
        [0xAA, 0x58..=0x5A, ..] if is_sector_size(4) => {
            ("an IBM SaveDskF image", "Deark or IBM's LOADDSKF unpacks it")
        }
        _ if head.starts_with(b"IM\0\0\0\0\0\0\0\0") => ("a DiskDupe DDI image", "Aaru converts it"),
        _ if is_disk_copy => ("an Apple DiskCopy 4.2 image", FLOPTOOL),
        _ => return None,
    })
}

/// Whether the start of a file shows it to be no disk. A disk may well start with blank sectors.
pub(super) fn starts_as_other(head: &[u8]) -> bool {
    head.iter().any(|&byte| byte != head[0]) && resemblance(head).is_some()
}

/// What a file plainly is, where its first bytes tell.
pub(crate) fn resemblance(bytes: &[u8]) -> Option<&'static str> {
    let signed = SIGNATURES
        .iter()
        .find(|(offset, magic, _)| bytes.get(*offset..).is_some_and(|rest| rest.starts_with(magic)));
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    match signed {
        Some((_, _, meaning)) => Some(meaning),
        None if bytes.is_empty() || bytes.starts_with(MISSING_FILLER) => None,
        None if bytes.iter().all(|&byte| byte == bytes[0]) => Some("a blank disk: every byte is the same"),
        None if bytes.iter().take(4096).all(is_text) => Some("a text file"),
        None => None,
    }
}
