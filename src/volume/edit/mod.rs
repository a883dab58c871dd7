//! Editing a volume in memory, in terms that every filesystem shares.

mod boot;
mod copy;
mod editor;
mod intake;
mod request;
mod tree;
mod verify;

pub use copy::CopyOptions;
pub use editor::Editor;
pub use intake::Intake;
pub use request::{Change, Edited, FileOptions, Which};
