//! Naming files that flopkit does not open, so that a refusal can say what it was given.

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
    (0, b"CAPS", "an IPF capture"),
    (0, b"WOZ", "an Apple II WOZ capture"),
    (0, b"A2R", "an Applesauce capture"),
    (0, b"RSY\0", "an Atari ST Pasti capture"),
    (0, b"86BF", "an 86Box capture"),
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
