//! From flux reversals to cells to sectors and back, for IBM-style FM and MFM tracks.
//!
//! Nothing here knows a file format. `docs/flux.md` explains the method.

pub(crate) mod bitstream;
mod cells;
mod clock;
mod combine;
mod decode;
pub(crate) mod ibm;
pub(crate) mod record;
mod scan;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod vote;

pub(crate) use cells::Cells;
pub(crate) use decode::Flux;
