//! Image file formats. A container yields sectors and knows no filesystem.

mod flx;
mod foreign;
mod image;

pub(crate) use foreign::resemblance;
pub use image::{Container, Fault, Image};
