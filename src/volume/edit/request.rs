//! What callers hand to an [`Editor`](super::Editor), and what they get back.

use crate::macros::builder;
use crate::model::{Entry, Timestamp};
use crate::volume::Volume;

/// A file or folder: its path in any letter case, or an entry of the volume being edited.
#[derive(Debug, Clone, Copy, derive_more::From)]
#[non_exhaustive]
pub enum Which<'a> {
    /// By path.
    Path(&'a str),
    /// By entry, which tells apart files that share a name.
    Entry(&'a Entry),
}

/// How [`Editor::add_file`](super::Editor::add_file) writes. The default is a plain file with no date, replacing nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// Its date. One outside the filesystem's range becomes the nearest inside it.
    pub modified: Option<Timestamp>,
    /// Make it a FLEX random-access file.
    pub random: bool,
    /// Replace a file of the same name.
    pub overwrite: bool,
    /// One of the filesystem's [types of file](crate::Filesystem::file_types). The default goes by its name and contents.
    pub file_type: Option<String>,
}

builder!(FileOptions {
    with_modified: modified = Option<Timestamp>,
    with_random: random = bool,
    with_overwrite: overwrite = bool,
    with_file_type: file_type = Option<String>,
});

/// One thing that an edit or a repair did.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Change {
    /// A stable lower-case verb: `add`, `mkdir`, `remove`, `rename`, `attr`, `label`, `boot`, `link` or `mend`.
    pub action: &'static str,
    /// The file or folder, if it concerns one.
    pub path: Option<String>,
    /// The rest, in words.
    pub detail: String,
}

/// A finished edit, read back and verified. Nothing has been saved yet.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Edited {
    /// The new volume.
    pub volume: Volume,
    /// What was done, in order.
    pub changes: Vec<Change>,
    /// What the user should know about it.
    pub notes: Vec<String>,
}
