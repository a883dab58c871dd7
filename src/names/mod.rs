//! Names: making those of a disk safe for a host, and choosing entries by those that a user types.

mod pattern;
mod safe;
mod select;

#[cfg(not(no_host))]
pub(crate) use pattern::{Pattern, Reach};
pub use safe::{DAMAGED_SUFFIX, Target, all_targets, printable, safe_name, targets};
pub use select::{exclude, select, select_for_editing, select_one};
