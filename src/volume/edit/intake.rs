//! Adding a user's files one after another, wherever they come from.

use std::collections::HashSet;
use std::fmt::Display;

use super::editor::Editor;
use super::request::FileOptions;
use crate::error::{Result, bail};
use crate::model::{Entry, Timestamp};
use crate::remedy::Remedy;
use crate::text::folded;

/// One batch of files on its way onto a volume. None of them can replace another of the batch.
#[derive(Debug)]
pub struct Intake<'a> {
    editor: &'a mut Editor,
    converts_text: bool,
    added: HashSet<String>,
}

impl Editor {
    /// Starts a batch. With `converts_text`, those of its files that are text are stored as the system's text.
    pub fn intake(&mut self, converts_text: bool) -> Intake<'_> {
        Intake { editor: self, converts_text, added: HashSet::new() }
    }
}

impl Intake<'_> {
    /// Makes a folder, unless it is there already.
    pub fn folder(&mut self, path: &str, modified: Option<Timestamp>) -> Result<()> {
        if self.editor.is_folder(path) { Ok(()) } else { self.editor.make_folder(path, modified) }
    }

    /// Adds a file at `path`. Messages call it by its `source`.
    pub fn file(
        &mut self,
        source: impl Display,
        path: &str,
        contents: &[u8],
        options: &FileOptions,
    ) -> Result<()> {
        let editor = &mut *self.editor;
        if !self.added.insert(folded(path)) {
            bail!(Exists, "{source}: another of the files to add would also be named {path}");
        }
        if !self.converts_text {
            return editor.add_file(path, contents, options);
        }
        let Some(text) = editor.encode_host_text(contents).map_err(|error| error.about(&source))? else {
            editor.note(format!("{source} is not text, so it is stored as it is"));
            return editor.add_file(path, contents, options);
        };
        if !options.random && editor.original().find(path).is_ok_and(Entry::is_random) {
            bail!(
                Invalid,
                "{path}: is a random file, whose records text would not keep in place; {}",
                Remedy::StoreAsIs
            );
        }
        editor.add_file(path, &text, options)
    }
}
