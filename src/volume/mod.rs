//! Detection, and what is done to any volume: read, inspect, edit, recover and repair.

mod appearance;
mod browse;
mod compare;
mod detect;
mod edit;
mod format;
mod inspect;
mod lay_out;
mod lost_side;
mod open;
mod options;
mod read;
mod recover;
mod repair;

pub use browse::FileReader;
pub use compare::{Comparison, Difference, FileChange, FileDifference, SectorDifference};
pub use edit::{Change, CopyOptions, Edited, Editor, FileOptions, Intake, Which};
pub use format::Format;
pub(crate) use lay_out::Logical;
pub use open::Volume;
pub use options::Options;
