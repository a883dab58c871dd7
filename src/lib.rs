//! Gets the files off vintage floppy images and builds new ones: FAT12, TSC FLEX, the Xerox
//! Memorywriter 645S, CP/M, OS-9 and RS-DOS.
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
//! | Put the files into a zip archive | [`zipped`] |
//! | Make or change a disk | [`Editor`], or [`host::edit`] for a file in place |
//! | Copy between disks, or compare two | [`Editor::copy`], [`Volume::compare`] |
//! | Check, recover or repair | [`Volume::findings`], [`Volume::deleted`], [`Volume::salvaged`], [`Volume::repair`] |
//! | Look at tracks, or change the container | [`Image`], [`disk`], [`convert()`] |
//! | Load or convert an executable | [`program`] |
//! | Scan many images, or write a web page about one | `collection` and `page`, behind features of those names |
//!
//! The `serde` feature serializes volumes, entries and findings as the command's JSON does.

#[cfg(feature = "collection")]
pub mod collection;
mod container;
mod convert;
mod cores;
#[cfg(any(feature = "collection", feature = "page"))]
pub mod digest;
pub mod disk;
mod driver;
mod error;
mod flux;
mod fs;
#[cfg(not(no_host))]
pub mod host;
#[cfg(feature = "serde")]
mod json;
pub mod limits;
mod macros;
mod model;
pub mod names;
#[cfg(feature = "page")]
pub mod page;
pub mod program;
mod remedy;
mod text;
mod volume;
mod wording;
mod zipped;

pub use container::{Container, Fault, Image, probe};
pub use convert::{Conversion, ConvertOptions, HeadByte, convert};
pub use cores::with_progress;
pub use driver::CreateOptions;
pub use error::{Error, ErrorKind, Result};
pub use fs::Filesystem;
pub use model::{
    Attribute, Boot, Certainty, Choice, Code, Condition, Description, Entry, Fact, FactValue, Field, Finding,
    Health, Origin, Owner, SectorContents, SectorUse, Severity, SystemRecord, Timestamp,
};
pub use remedy::{Remedy, Rewording};
pub use text::Codepage;
pub use volume::{
    Change, Comparison, CopyOptions, Difference, Edited, Editor, FileChange, FileDifference, FileOptions,
    FileReader, Format, Intake, Options, SectorDifference, Volume, Which,
};
pub use zipped::zipped;
