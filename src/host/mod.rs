//! The host's side: dates, and reading and writing files without harm.

mod clock;
mod edit;
mod extract;
mod folder;
mod import;
mod save;
mod turn;

pub use edit::edit;
pub use import::{ImportOptions, import, read_bounded};

pub use crate::names::{DAMAGED_SUFFIX, Target, all_targets, printable, safe_name, targets};
pub use clock::Clock;
pub use extract::{ExtractOptions, extract};
pub use folder::Folder;
pub use save::save;
