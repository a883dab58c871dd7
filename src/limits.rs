//! The sizes past which flopkit refuses an input.

/// The largest sector image, in bytes after decompression.
pub const IMAGE_BYTES: u64 = 64 << 20;

/// The largest flux capture, in bytes after decompression.
pub const FLUX_BYTES: u64 = 1 << 30;

/// How deep folders may nest.
pub const FOLDER_DEPTH: usize = 64;

/// The longest path inside a volume, in bytes of UTF-8.
pub const PATH_BYTES: usize = 4096;

/// The most files and folders on one volume.
pub const ENTRIES: usize = 65_536;

/// The most records in one executable.
pub const PROGRAM_RECORDS: usize = 1 << 20;
