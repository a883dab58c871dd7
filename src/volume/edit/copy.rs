//! Copying files from one volume to another, with all that both can keep.

use std::collections::BTreeSet;

use super::editor::{Editor, Original};
use super::request::FileOptions;
use crate::error::{Result, bail};
use crate::macros::builder;
use crate::model::{Attribute, AttributeRule, Condition, Entry, Origin, Timestamp};
use crate::remedy::Remedy;
use crate::volume::Volume;

/// How [`Editor::copy`] writes. By default it copies exact bytes to the top folder, and replaces nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CopyOptions {
    /// The folder to copy into.
    pub folder: String,
    /// The name for the one file, in place of its own.
    pub name: Option<String>,
    /// Convert the files that are text, from one system's form to the other's.
    pub text: bool,
    /// Replace files of the same name.
    pub overwrite: bool,
    /// The date for everything, in place of its own.
    pub date: Option<Timestamp>,
}

builder!(CopyOptions {
    with_folder: folder = String,
    with_name: name = Option<String>,
    with_text: text = bool,
    with_overwrite: overwrite = bool,
    with_date: date = Option<Timestamp>,
});

impl Editor {
    /// Copies `entries` of `source` in their order, with their dates, attributes and random-access maps.
    /// What this filesystem cannot keep is told in the notes. A damaged file is an error.
    ///
    /// An entry goes into the copy of its folder if that is among `entries`, and otherwise to the top.
    /// Unlike other calls, one that fails keeps the files that it had copied.
    ///
    /// ```
    /// use flopkit::{Editor, Volume};
    ///
    /// let old = Volume::open("samples/flex.dsk")?;
    /// let mut editor = Editor::create(&"flex-80x36".parse()?, &Default::default())?;
    /// editor.copy(&old, old.entries(), &Default::default())?;
    /// assert_eq!(editor.finish()?.volume.files().count(), old.files().count());
    /// # Ok::<(), flopkit::Error>(())
    /// ```
    pub fn copy<'a>(
        &mut self,
        source: &Volume,
        entries: impl IntoIterator<Item = &'a Entry>,
        options: &CopyOptions,
    ) -> Result<()> {
        let entries: Vec<&Entry> = entries.into_iter().collect();
        check(source, &entries, options)?;
        if !self.is_folder(&options.folder) {
            bail!(NotFound, "there is no folder {} on the disk; {}", options.folder, Remedy::MakeFolder);
        }
        let mut copied = std::collections::HashMap::<(Origin, usize), String>::new();
        let mut added = BTreeSet::new();
        for &entry in &entries {
            let parent = entry.parent.and_then(|parent| copied.get(&(entry.origin, parent)));
            let folder = parent.map_or(options.folder.trim_matches('/'), String::as_str).to_owned();
            let name = options.name.as_ref().unwrap_or(&entry.name);
            let mut path = if folder.is_empty() { name.clone() } else { format!("{folder}/{name}") };
            if entry.is_folder && (name.contains('/') || ["", "."].contains(&name.as_str())) {
                bail!(
                    Invalid,
                    "{}: no folder can be made with this name; {}",
                    entry.path(),
                    Remedy::LeaveOut
                );
            } else if entry.is_folder && !self.has_folders() && !self.is_folder(&path) {
                self.note(format!(
                    "{} has no folders, so all files are side by side",
                    self.original.filesystem
                ));
                path = folder;
            } else if !entry.is_folder && !added.insert(crate::text::folded(&path)) {
                bail!(
                    Exists,
                    "{}: another of the files to copy would also be named {path}; {}",
                    entry.path(),
                    Remedy::LeaveOut
                );
            } else if !(entry.is_folder && self.is_folder(&path)) {
                self.copy_entry(source, entry, &path, options).map_err(|error| error.about(entry.path()))?;
            }
            if entry.is_folder {
                copied.insert((entry.origin, entry.position.0), path);
            }
        }
        if let Some(caveat) = source.filesystem.profile().caveat_on_copies
            && source.filesystem == self.original.filesystem
        {
            self.note(caveat.into());
        }
        Ok(())
    }

    /// Gives a new disk the label of `source`, unless it was given one, or says why it cannot have it.
    pub fn copy_label(&mut self, source: &Volume) {
        let (description, own) = (source.describe(), self.original.describe());
        if let Some(label) = description.label.filter(|_| self.pending_label.is_none())
            && let Err(error) = self.set_label(&label, description.created.or(own.created))
        {
            self.note(format!("the label is not kept: {error}"));
        }
    }

    fn copy_entry(
        &mut self,
        source: &Volume,
        entry: &Entry,
        path: &str,
        options: &CopyOptions,
    ) -> Result<()> {
        let stored = if entry.is_folder { None } else { Some(source.read(entry)?) };
        let converted = match &stored {
            Some(stored) if options.text => self.converted(source, entry, stored)?,
            _ => None,
        };
        if let Some(problem) = entry.problem().filter(|_| entry.condition == Condition::Likely) {
            self.note(format!(
                "{} is likely right, but not proven, and its copy will not show that: {problem}",
                entry.path()
            ));
        }
        let is_unchanged = source.filesystem == self.original.filesystem
            && entry.origin == Origin::Live
            && converted.is_none()
            && options.name.is_none()
            && options.date.is_none();
        let driver = source.driver.abilities().edit.filter(|_| is_unchanged);
        let record = driver.and_then(|driver| driver.record_of(source.view(), &source.survey, entry));
        if record.is_none() && entry.name.contains('/') && options.name.is_none() {
            bail!(Invalid, "its name has a slash, so copy it alone under another");
        }
        let contents = converted.as_deref().or(stored.as_deref());
        let file_type = entry.fact("type").map(ToString::to_string);
        let file_type =
            file_type.filter(|name| self.original.filesystem.file_types().contains(&name.as_str()));
        let random = entry.is_random && self.original.filesystem.profile().has_random_files;
        let file = FileOptions {
            modified: options.date.or(entry.modified),
            random,
            overwrite: options.overwrite,
            file_type,
        };
        self.add(path, contents, &file, record.as_deref().map(|record| Original { entry, record }))?;
        if record.is_none() {
            self.copy_attributes(source, entry, path)?;
            self.note_losses(entry, &file, contents.filter(|_| converted.is_none()));
        }
        Ok(())
    }

    /// The file as this system's text, if it is text and that differs.
    fn converted(&self, source: &Volume, entry: &Entry, stored: &[u8]) -> Result<Option<Vec<u8>>> {
        let form = |volume: &Volume| (volume.filesystem, volume.describe().codepage);
        if !source.is_text(entry, stored) || form(source) == form(&self.original) {
            return Ok(None);
        }
        match String::from_utf8(source.decode_text(stored)) {
            Ok(text) => self.encode_text(&text).map(Some),
            Err(_) => {
                bail!(Invalid, "has bytes above 127, whose meaning is not known; {}", Remedy::StoreAsIs)
            }
        }
    }

    fn copy_attributes(&mut self, source: &Volume, entry: &Entry, path: &str) -> Result<()> {
        let filesystem = self.original.filesystem;
        for &AttributeRule { attribute, grants, .. } in source.filesystem.profile().attributes {
            let is_set = entry.attributes().any(|own| own == attribute);
            if filesystem.attributes().any(|own| own == attribute) {
                self.set_attribute(path, attribute, is_set)?;
            } else if grants {
                self.note(format!("{filesystem} cannot keep permissions"));
            } else if is_set && attribute != Attribute::Archive {
                self.note(format!("{filesystem} cannot keep the {} attribute", attribute.name()));
            }
        }
        Ok(())
    }

    /// `exact` is the contents, unless they were converted and so have no exact length to lose.
    fn note_losses(&mut self, entry: &Entry, file: &FileOptions, exact: Option<&[u8]>) {
        let filesystem = self.original.filesystem;
        let (profile, unit) = (filesystem.profile(), filesystem.profile().size_unit);
        let has_time =
            file.modified == entry.modified && entry.modified.is_some_and(|stamp| stamp.time().is_some());
        let is_padded = exact.is_some_and(|exact| exact.len() % unit != 0);
        let losses = [
            (entry.is_random && !file.random, "random-access maps".into()),
            (file.modified.is_some() && profile.years.is_none(), "dates".into()),
            (has_time && profile.years.is_some() && !profile.has_times, "times of day".into()),
            (is_padded, format!("exact sizes, so files are padded to a multiple of {unit} bytes")),
        ];
        for (_, what) in losses.into_iter().filter(|(is_lost, _)| *is_lost) {
            self.note(format!("{filesystem} cannot keep {what}"));
        }
        for title in entry.facts.iter().filter(|_| file.file_type.is_none()).filter_map(|fact| fact.column) {
            self.note(format!("the copies do not keep what the listing has as {title}"));
        }
    }
}

/// Refuses at once what would fail part way, and names the damaged files.
fn check(source: &Volume, entries: &[&Entry], options: &CopyOptions) -> Result<()> {
    const MOST_NAMED: usize = 10;
    entries.iter().try_for_each(|entry| source.check_own(entry))?;
    if options.name.is_some() && entries.len() != 1 {
        bail!(Invalid, "a new name can be given to one file only");
    }
    let mut damaged = entries.iter().filter(|entry| entry.condition.is_damaged());
    let Some(first) = damaged.next() else { return Ok(()) };
    let named: Vec<&str> = damaged.by_ref().take(MOST_NAMED).map(|entry| entry.path()).collect();
    let others = match (named.join(", "), damaged.count()) {
        (named, _) if named.is_empty() => named,
        (named, 0) => format!("; also damaged: {named}"),
        (named, more) => format!("; also damaged: {named} and {more} more"),
    };
    let problem = first.problem().unwrap_or_default();
    bail!(
        Damaged,
        "{} is damaged ({problem}), and a copy would look whole{others}; {}",
        first.path(),
        Remedy::LeaveOut
    )
}
