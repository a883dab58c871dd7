//! Editing a volume in memory, in terms that every filesystem shares.

mod editor;
mod request;
mod tree;
mod verify;

pub use editor::Editor;
pub use request::{Change, Edited, FileOptions, Which};
