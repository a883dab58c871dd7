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
//!
//! | To | Start at |
//! |---|---|
//! | Copy files to and from the host, safely | [`host`] |
//! | Make or change a disk | [`Editor`], or [`host::edit`] for a file in place |
//! | Check, recover or repair | [`Volume::findings`], [`Volume::deleted`], [`Volume::salvaged`], [`Volume::repair`] |
//! | Look at tracks, or change the container | [`Image`], [`disk`], [`convert()`] |
//! | Load or convert an executable | [`program`] |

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
    Attribute, Boot, Certainty, Change, Choice, Code, Condition, CreateOptions, Description, Edited, Editor,
    Entry, Field, FileOptions, Filesystem, Finding, Format, Options, Origin, Owner, SectorContents,
    SectorUse, Severity, SystemRecord, Timestamp, Volume, Which,
};
pub use text::Codepage;
