//! Gets the files off vintage floppy images and builds new ones.

mod container;
pub mod disk;
mod error;
pub mod limits;

pub use container::{Container, Fault, Image};
pub use error::{Error, ErrorKind, Result};
