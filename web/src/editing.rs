//! Making and changing disks. Each request is one edit, which the library verifies.

use flopkit::{Certainty, CreateOptions, Edited, Editor, Entry, ErrorKind, FileOptions, Image};
use flopkit::{Timestamp, Volume, probe};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::advice::in_buttons;
use crate::images::Layout;
use crate::request::{Answer, Failure};
use crate::writing::notes_on;

/// An entry is named by its place in the volume's list, since two can have one path.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Edit {
    Add { folder: String, items: Vec<Item>, text: bool, overwrite: bool },
    MakeFolder { path: String },
    Rename { entry: usize, to: String, overwrite: bool },
    Remove { entry: usize },
    Attributes { entry: usize, set: Vec<String> },
    Label { label: String },
}

/// A file or folder to add. The files' contents come with the request, in the same order.
#[derive(Deserialize)]
pub struct Item {
    path: String,
    is_folder: bool,
    modified: String,
}

pub fn create(format: &str, label: String, now: Timestamp) -> Result<Answer, Failure> {
    let options = CreateOptions::default().with_label((!label.is_empty()).then_some(label)).with_date(now);
    let edited = Editor::create(&format.trim().parse()?, &options)?.finish()?;
    finished(edited, Layout::default(), Vec::new())
}

pub fn edit(
    volume: &Volume,
    layout: Layout,
    edit: Edit,
    files: &[Vec<u8>],
    now: Timestamp,
) -> Result<Answer, Failure> {
    let (mut editor, mut notes) = start(volume, &layout)?;
    let original = editor.original().clone();
    let entry = |index: usize| original.entries().get(index).ok_or("there is no such file");
    match edit {
        Edit::Add { folder, items, text, overwrite } => {
            notes.extend(add(&mut editor, &folder, &items, files, text, overwrite)?);
        }
        Edit::MakeFolder { path } => editor.make_folder(&path, Some(now))?,
        Edit::Rename { entry: index, to, overwrite } => editor.rename(entry(index)?, &to, overwrite)?,
        Edit::Remove { entry: index } => remove(&mut editor, &original, entry(index)?)?,
        Edit::Attributes { entry: index, set } => {
            for attribute in original.filesystem().attributes() {
                let is_wanted = set.iter().any(|name| name == attribute.name());
                if is_wanted != entry(index)?.attributes().any(|held| held == attribute) {
                    editor.set_attribute(entry(index)?, attribute, is_wanted)?;
                }
            }
        }
        Edit::Label { label } => editor.set_label(&label, Some(now))?,
    }
    finished(editor.finish()?, layout, notes)
}

/// The app never changes the user's file, so where a container cannot be edited it goes on with a copy.
fn start(volume: &Volume, layout: &Layout) -> Result<(Editor, Vec<String>), Failure> {
    match volume.edit() {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Protected) => {
            if let Some(fault) = volume.image().faults().first() {
                return Err(format!("the file is damaged ({fault}); save the image, and edit that")
                    .as_str()
                    .into());
            }
            let conversion = volume.convert(volume.image().editable_container())?;
            let copy = layout.open(conversion.image.clone())?;
            let listing = |volume: &Volume| {
                Vec::from_iter(volume.entries().iter().map(|entry| entry.path().to_owned()))
            };
            if listing(&copy) != listing(volume) {
                return Err(error.into());
            }
            let why = format!(
                "this image cannot be edited as it is, so the edit is in a copy of type {}",
                copy.image().container()
            );
            Ok((copy.edit()?, [vec![why], notes_on(&conversion)].concat()))
        }
        editor => Ok((editor?, Vec::new())),
    }
}

/// Gives notes on what was not added as it came.
fn add(
    editor: &mut Editor,
    folder: &str,
    items: &[Item],
    files: &[Vec<u8>],
    text: bool,
    overwrite: bool,
) -> Result<Vec<String>, Failure> {
    let (has_folders, mut notes) = (editor.has_folders(), Vec::new());
    let (mut intake, mut files) = (editor.intake(text), files.iter());
    for Item { path: source, is_folder, modified } in items {
        let contents = if *is_folder { None } else { Some(files.next().ok_or("a file has no contents")?) };
        let name = if has_folders { source } else { source.rsplit('/').next().unwrap_or(source) };
        let path = format!("{}/{name}", folder.trim_matches('/'));
        let (path, modified) = (path.trim_start_matches('/'), modified.parse().ok());
        match contents {
            _ if source.contains('/') && probe::is_litter(source) => {
                notes.push(format!("{source} is left out, as something that a desktop left in the folder"));
            }
            Some(contents) => {
                let options = FileOptions::default().with_modified(modified).with_overwrite(overwrite);
                intake.file(source, path, contents, &options)?;
            }
            None if has_folders => intake.folder(path, modified)?,
            None => notes
                .push(format!("this disk cannot have the folder {source}, so its files go in without it")),
        }
    }
    Ok(notes)
}

fn remove(editor: &mut Editor, volume: &Volume, entry: &Entry) -> flopkit::Result<()> {
    volume.children(Some(entry)).try_for_each(|child| remove(editor, volume, child))?;
    editor.remove(entry)
}

fn finished(edited: Edited, mut layout: Layout, notes: Vec<String>) -> Result<Answer, Failure> {
    let Edited { volume, .. } = &edited;
    let bytes = volume.image().to_bytes()?;
    // With few files left, a disk may no longer show the layout that the edit was verified in.
    let shows_it = |again: Volume| {
        again.certainty() != Certainty::Doubtful && again.format_name() == volume.format_name()
    };
    if !layout.open(Image::from_bytes(bytes.clone())?).is_ok_and(shows_it) {
        layout.format = volume.format_name().into();
    }
    let notes = notes.iter().chain(&edited.notes).map(|note| in_buttons(note));
    let value = json!({
        "extension": volume.image().container().extension(),
        "layout": layout,
        "paths": Value::from_iter(edited.changes.iter().filter_map(|change| change.path.as_deref())),
        "notes": Value::from_iter(notes),
    });
    Ok(Answer { value, bytes })
}
