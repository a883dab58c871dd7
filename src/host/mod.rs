//! The host's side: safe names, dates, and writing files without harm.

mod clock;
mod edit;
mod extract;
mod folder;
mod import;
mod names;
mod save;

pub use edit::edit;
pub use import::{ImportOptions, import, read_bounded};

pub use clock::Clock;
pub use extract::{ExtractOptions, extract};
pub use folder::Folder;
pub use names::{DAMAGED_SUFFIX, Target, all_targets, printable, safe_name, targets};
pub use save::save;
