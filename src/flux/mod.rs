//! From flux reversals to cells to sectors and back, for IBM-style FM and MFM tracks.
//!
//! Nothing here knows a file format. `docs/flux.md` explains the method.

pub(crate) mod bitstream;
mod calibrate;
mod cells;
mod clock;
mod combine;
mod decode;
pub(crate) mod ibm;
mod pulses;
pub(crate) mod record;
mod scan;
mod shift;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod trellis;
mod verdict;

pub(crate) use cells::Cells;
pub(crate) use decode::Flux;
