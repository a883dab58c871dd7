//! Image file formats. A container yields sectors and knows no filesystem.

mod archive;
mod byte_track;
mod capture;
mod cursor;
mod foreign;
mod format;
mod image;
mod open;
pub mod probe;
mod stream_set;
#[cfg(test)]
mod tests;

mod copyqm;
mod cpc;
mod d88;
mod dim;
mod dmk;
mod fdi;
mod flx;
mod hfe;
mod imd;
mod kryoflux;
mod msa;
mod raw;
mod scp;
mod sdf;
mod td0;

pub use capture::Fault;
pub(crate) use foreign::resemblance;
pub use image::Image;

format::containers! {
    /// flexemu's `.flx`.
    Flx => flx,
    /// ImageDisk.
    Imd => imd,
    /// Teledisk, plain or compressed.
    Td0 => td0,
    /// HxC's bitstream, version 1 or 3.
    Hfe => hfe,
    /// SuperCard Pro flux.
    Scp => scp,
    /// A set of KryoFlux streams.
    KryoFlux => kryoflux,
    /// Amstrad CPC DSK, standard or extended.
    Edsk => cpc,
    /// Sydex CopyQM.
    CopyQm => copyqm,
    /// The CoCo SDC's format.
    Sdf => sdf,
    /// The X68000's DIFC format.
    Dim => dim,
    /// David Keil's TRS-80 format.
    Dmk => dmk,
    /// The format of PC-88, PC-98 and X68000 emulators.
    D88 => d88,
    /// Anex86's PC-98 format.
    Fdi => fdi,
    /// The Atari ST's Magic Shadow Archiver.
    Msa => msa,
    /// Sectors end to end.
    Raw => raw,
}
