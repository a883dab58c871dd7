//! Gets the files off vintage floppy images and builds new ones: FAT12, TSC FLEX and the Xerox
//! Memorywriter 645S.
//!
//! [`Volume::open`] tells the container, the filesystem and its layout by content. A file comes
//! back exactly, or as an error that says what is wrong with it:
//!
//! ```
//! let volume = flopkit::Volume::open("samples/flex.dsk")?;
//! for file in volume.files() {
//!     println!("{}: {} bytes", file.path(), volume.read(file)?.len());
//! }
//!
//! let stored = volume.read(volume.find("readme.txt")?)?;
//! assert!(volume.decode_text(&stored).starts_with(b"A FLEX disk"));
//! # Ok::<(), flopkit::Error>(())
//! ```

mod container;
mod convert;
pub mod disk;
mod error;
mod flux;
mod fs;
pub mod host;
pub mod limits;
pub mod program;
mod text;

pub use container::{Container, Fault, Image, probe};
pub use convert::{Conversion, ConvertOptions, convert};
pub use error::{Error, ErrorKind, Result};
pub use fs::{
    Attribute, Boot, Code, Condition, Description, Entry, Filesystem, Finding, Options, Owner, Severity,
    SystemRecord, Timestamp, Volume,
};
pub use fs::{Change, CreateOptions, Edited, Editor, FileOptions, Format, Origin, Which};
pub use fs::{Field, SectorContents, SectorUse};
pub use text::Codepage;
