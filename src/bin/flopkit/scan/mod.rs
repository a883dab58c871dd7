//! The parts of `flopkit scan`, in the order in which a file passes through them.
//!
//! [`walk`] lists the host's files. [`find`] looks into [`zips`] and [`sift`]s out what is no image.
//! On every core, [`examine`] opens the rest, applies the [`filter`] and writes to the [`mirror`].
//! [`ordered`] hands the results back in turn, to be [`render`]ed and checked for [`duplicates`].

pub mod duplicates;
pub mod examine;
pub mod filter;
pub mod find;
pub mod manifest;
pub mod mirror;
pub mod ordered;
pub mod output;
mod place;
pub mod render;
mod sift;
pub mod tally;
pub mod walk;
mod zips;
