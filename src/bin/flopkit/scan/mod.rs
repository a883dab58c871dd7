//! The output of `flopkit scan`.

pub mod duplicates;
pub mod output;
pub mod render;
pub mod summary;
pub mod tally;
