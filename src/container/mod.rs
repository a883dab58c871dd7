//! Image file formats. A container yields sectors and knows no filesystem.

mod archive;
mod bounded;
mod byte_track;
mod capture;
mod codec;
mod cursor;
mod foreign;
#[cfg(not(no_host))]
mod from_path;
mod image;
mod limit;
mod litter;
mod open;
pub mod probe;
mod stream_set;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod zip_member;

mod apridisk;
mod copyqm;
mod cpc;
mod d88;
mod dim;
mod dmk;
mod f86;
mod fdi;
mod flx;
mod hfe;
mod imd;
mod jvc;
mod kryoflux;
mod msa;
mod pcjs;
mod psi;
mod raw;
mod scp;
mod sdf;
mod stx;
mod td0;
mod vdk;

pub use capture::Fault;
pub(crate) use codec::Settings;
pub(crate) use foreign::resemblance;
pub use image::Image;
#[cfg(feature = "collection")]
pub(crate) use limit::Limit;
pub(crate) use litter::is_litter;
pub use table::Container;
