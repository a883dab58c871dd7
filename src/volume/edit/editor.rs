//! The calls that change a volume.

use super::boot::Relink;
use super::request::{Change, Edited, FileOptions, Which};
use super::tree::{Contents, Node, NodeId, Tree};
use super::verify;
use crate::container::Image;
use crate::disk::Journal;
use crate::driver::{CreateOptions, Flag, NewEntry, NewName, Sectors, SectorsMut, Standing, Survey, Writer};
use crate::error::{ErrorKind, Result, bail, error};
use crate::fs::Filesystem;
use crate::model::{Attribute, AttributeRule, Boot, Entry, Timestamp};
use crate::remedy::Remedy;
use crate::text::composed;
use crate::volume::{Format, Options, Volume};
use crate::wording::counted;

/// Changes to a volume, made in memory. [`finish`](Self::finish) proves them right. A call that
/// fails changes nothing.
///
/// ```
/// use flopkit::{Editor, FileOptions};
///
/// let mut editor = Editor::create(&"fat12-360k".parse()?, &Default::default())?;
/// editor.make_folder("docs", None)?;
/// editor.add_file("docs/Read me.txt", b"Hello", &FileOptions::default())?;
/// let volume = editor.finish()?.volume;
///
/// assert_eq!(volume.read(volume.find("docs/read me.txt")?)?, b"Hello");
/// assert_eq!(volume.image().to_bytes()?.len(), 368_640);
/// # Ok::<(), flopkit::Error>(())
/// ```
pub struct Editor {
    pub(super) original: Volume,
    pub(super) image: Image,
    pub(super) writer: Box<dyn Writer>,
    pub(super) tree: Tree,
    journal: Journal,
    /// DOS needs its system files first in the directory, so a new disk gets its label last.
    pub(super) pending_label: Option<(String, Option<Timestamp>)>,
    /// The file that the loader should load.
    pub(super) system_file: Option<String>,
    pub(super) relink: Relink,
    changes: Vec<Change>,
    pub(super) notes: Vec<String>,
}

impl std::fmt::Debug for Editor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Editor")
            .field("original", &self.original)
            .field("changes", &self.changes)
            .finish_non_exhaustive()
    }
}

/// An entry of another volume of the same filesystem, with its own record.
#[derive(Clone, Copy)]
pub(super) struct Original<'a> {
    pub entry: &'a Entry,
    pub record: &'a [u8],
}

impl Volume {
    /// Starts an edit. It is refused if the layout is in doubt, or if there is any finding that is
    /// not known to be harmless.
    pub fn edit(&self) -> Result<Editor> {
        self.image.check_editable()?;
        let hazard = self.findings().iter().find(|finding| !finding.kind.is_harmless);
        let hiding = if self.is_listing_complete() { None } else { self.findings().first() };
        if let Some(finding) = hazard.or(hiding) {
            bail!(Damaged, "not safe to write to: {finding} ({}); {}", finding.name(), finding.remedy());
        }
        let (writer, mut tree) = (self.writer(self.view(), &self.survey)?, Tree::of(self.entries()));
        tree.add_standing(writer.standing_folders());
        Ok(Editor {
            writer,
            image: self.image.clone(),
            tree,
            journal: Journal::default(),
            pending_label: None,
            system_file: if let Boot::System(path) = self.describe().boot { Some(path) } else { None },
            relink: Relink::No,
            changes: Vec::new(),
            notes: Vec::new(),
            original: self.clone(),
        })
    }

    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        match self.driver.abilities().edit {
            Some(driver) => driver.writer(sectors, survey),
            None => bail!(Unsupported, "flopkit reads {} disks but does not edit them", self.filesystem),
        }
    }
}

impl Editor {
    /// Starts a new, empty disk.
    pub fn create(format: &Format, options: &CreateOptions) -> Result<Self> {
        let (mut options, mut notes) = (options.clone(), Vec::new());
        options.date = within_range(format.filesystem, options.date, &mut notes);
        let mut image = Image::raw(Vec::new());
        *image.medium_mut() = format.blueprint.formatter.format(&mut options, &mut notes)?;
        let shows_no_layout = format.filesystem.profile().standing == Standing::LastResort;
        let reading = Options {
            filesystem: Some(format.filesystem),
            format: shows_no_layout.then(|| format.clone()),
            codepage: options.codepage,
            ..Options::default()
        };
        let blank = Volume::from_image(image, &reading)
            .ok()
            .filter(|blank| blank.geometry().bytes() == format.geometry().bytes());
        let mut blank = blank.ok_or_else(|| {
            error!(Invalid, "no system would know a {} disk with this boot sector", format.name())
        })?;
        blank.options.filesystem = None;

        let mut editor = Self { notes, ..blank.edit()? };
        editor.pending_label = options.label.or(blank.describe().label).map(|label| (label, options.date));
        if let Some(loader) = &options.loader {
            editor.install_loader(loader, true)?;
        }
        Ok(editor)
    }

    /// The volume as it was when the edit began.
    pub fn original(&self) -> &Volume {
        &self.original
    }

    /// Whether this volume can have folders made on it.
    pub fn has_folders(&self) -> bool {
        self.original.filesystem.profile().makes_folders
    }

    /// Whether `path` names a folder. The empty path and `/` name the top.
    pub fn is_folder(&self, path: &str) -> bool {
        self.tree.folder(path).is_ok()
    }

    /// Turns text with `\n` line ends into the system's. A character that it lacks is an error.
    pub fn encode_text(&self, text: &str) -> Result<Vec<u8>> {
        let Volume { driver, filesystem, .. } = &self.original;
        match driver.abilities().text {
            Some(driver) => driver.encode(&composed(text)),
            None => {
                bail!(Unsupported, "how the {filesystem} encodes text is not known; {}", Remedy::StoreAsIs)
            }
        }
    }

    /// As [`encode_text`](Self::encode_text), for a host file in UTF-8 or UTF-16 with any line ends.
    /// It gives `None` for one that is not text.
    pub fn encode_host_text(&self, file: &[u8]) -> Result<Option<Vec<u8>>> {
        crate::text::decode_host(file)?.map(|text| self.encode_text(&text)).transpose()
    }

    /// Adds a file to an existing folder. FLEX pads it with zeros to a whole sector, and a file that
    /// replaces a random one is random too.
    pub fn add_file(&mut self, path: &str, contents: &[u8], options: &FileOptions) -> Result<()> {
        self.add(path, Some(contents), options, None).map_err(|error| error.about(path))
    }

    /// Makes a folder in an existing folder.
    pub fn make_folder(&mut self, path: &str, modified: Option<Timestamp>) -> Result<()> {
        self.add(path, None, &FileOptions { modified, ..FileOptions::default() }, None)
            .map_err(|error| error.about(path))
    }

    /// With an `original`, `path` must end in its name.
    pub(super) fn add(
        &mut self,
        path: &str,
        contents: Option<&[u8]>,
        options: &FileOptions,
        original: Option<Original<'_>>,
    ) -> Result<()> {
        let filesystem = self.original.filesystem;
        if contents.is_none() && !self.has_folders() {
            match &self.writer.standing_folders()[..] {
                [(first, _), .., (last, _)] => bail!(
                    Unsupported,
                    "{filesystem} has only the folders {first} to {last}, which need not be made"
                ),
                _ => bail!(Unsupported, "flopkit cannot make folders on {filesystem} disks"),
            }
        }
        if options.random && !filesystem.profile().has_random_files {
            bail!(Unsupported, "{filesystem} has no random-access files");
        }
        let file_type = options.file_type.as_deref().map(|name| type_number(filesystem, name)).transpose()?;
        let (folder, name) = match original {
            Some(Original { entry, .. }) => {
                (self.tree.folder(&path[..path.len() - entry.name.len()])?, entry.name.clone())
            }
            None => self.destination(path)?,
        };
        self.tree.check_room(folder, &name, contents.is_none())?;
        let replaced = self.in_the_way(folder, &name, options.overwrite && contents.is_some(), None)?;
        let is_random =
            options.random || original.is_none() && replaced.is_some_and(|old| self.tree[old].is_random);
        if !is_random && replaced.is_some_and(|old| self.tree[old].is_random) {
            self.note(format!("{path} was a random file, and the copy that replaces it is not"));
        }
        let modified = within_range(filesystem, options.modified, &mut self.notes);
        let record = original.map(|original| original.record);
        let (parent, random) = (self.tree.handle(folder), is_random);
        let new = NewEntry { folder: parent, name: &name, modified, contents, random, file_type, record };
        let handle = self.replacing(replaced, |writer, sectors| writer.add(sectors, &new))?;

        let expected = contents.map_or(Contents::Folder, |contents| Contents::Written {
            length: contents.len(),
            crc: crc32fast::hash(contents),
        });
        let attribute_bits = original.map(|original| original.entry.attribute_bits);
        let node = self.tree.insert(Node {
            name,
            parent: folder,
            handle,
            attribute_bits,
            is_random,
            contents: expected,
        });
        match contents {
            Some(contents) => self.log("add", Some(node), counted(contents.len(), "byte")),
            None => self.log("mkdir", Some(node), ""),
        }
        Ok(())
    }

    /// Removes a file or an empty folder, unless its attributes protect it.
    pub fn remove<'a>(&mut self, which: impl Into<Which<'a>>) -> Result<()> {
        let node = self.resolve(which.into())?;
        self.remove_node(node).map_err(|error| error.about(self.tree.path(node)))
    }

    fn remove_node(&mut self, node: NodeId) -> Result<()> {
        self.check_unprotected(node, |rule| rule.guards_removal)?;
        if self.tree.has_children(node) {
            bail!(Exists, "the folder is not empty; {}", Remedy::EmptyFolder);
        }
        self.replacing(Some(node), |_, _| Ok(()))
    }

    /// Renames or moves a file or folder. A file at `to` is replaced only with `overwrite`.
    pub fn rename<'a>(&mut self, which: impl Into<Which<'a>>, to: &str, overwrite: bool) -> Result<()> {
        let node = self.resolve(which.into())?;
        let from = self.tree.path(node);
        self.check_unprotected(node, |rule| rule.guards_renaming).map_err(|error| error.about(&from))?;
        let (folder, name) = self.destination(to).map_err(|error| error.about(to))?;
        if self.tree.lineage(folder).any(|above| above == node) {
            bail!(Invalid, "{from}: cannot be moved into itself");
        }
        let replaced =
            self.in_the_way(folder, &name, overwrite, Some(node)).map_err(|error| error.about(to))?;
        let Node { parent, handle, .. } = self.tree[node];
        let [old, new] = [parent, folder].map(|folder| self.tree.handle(folder));
        let new = NewName { entry: handle, from: old, to: new, name: &name };
        let renamed = self.replacing(replaced, |writer, sectors| writer.rename(sectors, new));
        let handle = renamed.map_err(|error| error.about(to))?;
        self.tree.relocate(node, folder, name, handle);
        if self.system_file.as_ref() == Some(&from) {
            self.system_file = Some(self.tree.path(node));
        }
        self.changes.push(Change {
            action: "rename",
            path: Some(from),
            detail: format!("to {}", self.tree.path(node)),
        });
        Ok(())
    }

    /// Sets or clears one attribute, and keeps all other bits.
    pub fn set_attribute<'a>(
        &mut self,
        which: impl Into<Which<'a>>,
        attribute: Attribute,
        on: bool,
    ) -> Result<()> {
        let node = self.resolve(which.into())?;
        let filesystem = self.original.filesystem;
        let Some(rule) = filesystem.profile().attributes.iter().find(|rule| rule.attribute == attribute)
        else {
            bail!(Unsupported, "{filesystem} has no {} attribute", attribute.name());
        };
        let (handle, flag) = (self.tree[node].handle, Flag { bit: rule.bit, on });
        let bits = self.write(|writer, sectors| writer.set_attribute(sectors, handle, flag))?;
        self.tree[node].attribute_bits = Some(bits);
        self.log("attr", Some(node), format!("{} {}", if on { "set" } else { "clear" }, attribute.name()));
        Ok(())
    }

    /// Changes whichever attributes keep a file from being removed or replaced.
    pub fn unprotect<'a>(&mut self, which: impl Into<Which<'a>>) -> Result<()> {
        let which = which.into();
        let bits = self.tree[self.resolve(which)?].attribute_bits;
        let is_guarding =
            |rule: &&AttributeRule| rule.guards_removal && bits.is_some_and(|bits| rule.is_in_force(bits));
        let mut guards = self.original.filesystem.profile().attributes.iter().filter(is_guarding);
        guards.try_for_each(|rule| self.set_attribute(which, rule.attribute, rule.grants))
    }

    /// Sets the label, or clears it if `label` is empty.
    pub fn set_label(&mut self, label: &str, date: Option<Timestamp>) -> Result<()> {
        let date = within_range(self.original.filesystem, date, &mut Vec::new());
        self.write(|writer, sectors| writer.set_label(sectors, label, date))?;
        self.pending_label = None;
        self.log("label", None, label);
        Ok(())
    }

    /// Reads the image back from its bytes, and checks every file on it, old and new.
    pub fn finish(mut self) -> Result<Edited> {
        if let Some((label, date)) = self.pending_label.take() {
            self.set_label(&label, date)?;
        }
        self.settle_link()?;
        self.tree.remove_empty(&self.writer.standing_folders());
        let volume = verify::read_back(&self.original, &self.image, &self.tree, &mut self.notes)?;
        if let Some(system) = self.system_file.filter(|_| !matches!(volume.describe().boot, Boot::System(_)))
        {
            self.notes.push(match self.relink {
                Relink::NewLoader => format!("the loader needs {system}, which is not on the disk"),
                _ => format!("the disk booted {system}, and no longer does"),
            });
        }
        Ok(Edited { volume, changes: self.changes, notes: self.notes })
    }

    /// Whether a new entry could have this path.
    pub(crate) fn is_vacant(&self, path: &str) -> bool {
        self.destination(path).is_ok_and(|(folder, name)| self.tree.child(folder, &name).is_none())
    }

    pub(crate) fn record(&mut self, change: Change) {
        self.changes.push(change);
    }

    /// Tells the user something, once.
    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(super) fn resolve(&self, which: Which<'_>) -> Result<NodeId> {
        self.tree.resolve(which, self.original.entries())
    }

    /// Carries out `edit`, or if it fails, takes back what it had done.
    pub(super) fn write<T>(
        &mut self,
        edit: impl FnOnce(&mut dyn Writer, &mut SectorsMut<'_>) -> Result<T>,
    ) -> Result<T> {
        self.journal.clear();
        let mut sectors = SectorsMut::new(self.image.medium_mut(), &self.original.placement);
        sectors.journal = Some(&mut self.journal);
        let result = edit(&mut *self.writer, &mut sectors);
        if result.as_ref().is_err_and(|error| !self.journal.is_empty() || error.kind() == ErrorKind::Damaged)
        {
            self.roll_back()?;
        }
        result
    }

    /// Restores the sectors, and starts a new writer on them, since the old one has moved on.
    fn roll_back(&mut self) -> Result<()> {
        self.journal.undo(self.image.medium_mut());
        let sectors = Sectors { medium: self.image.medium(), placement: &self.original.placement };
        let survey = self.original.driver.survey(sectors);
        self.writer = self.original.writer(sectors, &survey)?;
        for (node, entry) in self.tree.pair_with(&survey.entries).into_iter().flatten().zip(&survey.entries) {
            self.tree[node].handle = entry.record;
        }
        Ok(())
    }

    /// Removes `old` and carries out `edit`: both, or neither.
    fn replacing<T>(
        &mut self,
        old: Option<NodeId>,
        edit: impl FnOnce(&mut dyn Writer, &mut SectorsMut<'_>) -> Result<T>,
    ) -> Result<T> {
        let place = old.map(|old| (self.tree.handle(self.tree[old].parent), self.tree[old].handle));
        let result = self.write(|writer, sectors| {
            if let Some((folder, handle)) = place {
                writer.remove(sectors, folder, handle)?;
            }
            edit(writer, sectors)
        })?;
        if let Some(old) = old {
            if self.system_file == Some(self.tree.path(old)) {
                self.relink = self.relink.max(Relink::SameName);
            }
            self.log("remove", Some(old), "");
            self.tree.remove(old);
        }
        Ok(result)
    }

    pub(super) fn log(&mut self, action: &'static str, node: Option<NodeId>, detail: impl Into<String>) {
        self.changes.push(Change {
            action,
            path: node.map(|node| self.tree.path(node)),
            detail: detail.into(),
        });
    }

    /// The folder and the stored name that a new path stands for.
    fn destination(&self, path: &str) -> Result<(Option<NodeId>, String)> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        Ok((self.tree.folder(folder)?, self.writer.stored_name(&composed(name))?))
    }

    /// The file that must go so that `newcomer` can have a name, if it may.
    fn in_the_way(
        &self,
        folder: Option<NodeId>,
        name: &str,
        overwrite: bool,
        newcomer: Option<NodeId>,
    ) -> Result<Option<NodeId>> {
        let Some(holder) = self.tree.child(folder, name).filter(|&holder| Some(holder) != newcomer) else {
            return Ok(None);
        };
        match self.tree[holder].contents {
            Contents::Folder => bail!(Exists, "a folder of that name exists"),
            _ if overwrite => {
                self.check_unprotected(holder, |rule| rule.guards_removal).map(|()| Some(holder))
            }
            _ => bail!(Exists, "a file named {} exists; {}", self.tree[holder].name, Remedy::Overwrite),
        }
    }

    fn check_unprotected(&self, node: NodeId, guards: fn(&AttributeRule) -> bool) -> Result<()> {
        let Some(bits) = self.tree[node].attribute_bits else { return Ok(()) };
        let mut rules = self.original.filesystem.profile().attributes.iter();
        let Some(rule) = rules.find(|rule| guards(rule) && rule.is_in_force(bits)) else { return Ok(()) };
        let (state, name) = (if rule.grants { "lacks" } else { "has" }, rule.attribute.name());
        bail!(Protected, "{state} the {name} attribute; {}", Remedy::Attribute(name, rule.grants))
    }
}

fn type_number(filesystem: Filesystem, name: &str) -> Result<u8> {
    let types = filesystem.file_types();
    match types.iter().position(|known| known.eq_ignore_ascii_case(name)) {
        Some(number) => Ok(number as u8),
        None if types.is_empty() => bail!(Unsupported, "{filesystem} has no types of file"),
        None => bail!(Invalid, "'{name}' is not one of the types {}", types.join(", ")),
    }
}

/// The nearest date that the filesystem can record.
fn within_range(
    filesystem: Filesystem,
    date: Option<Timestamp>,
    notes: &mut Vec<String>,
) -> Option<Timestamp> {
    let (years, (year, _, _)) = (filesystem.profile().years.as_ref()?, date?.date());
    if years.contains(&year) {
        return date;
    }
    let note = format!(
        "{filesystem} dates run from {} to {}; the nearest is used for those outside",
        years.start(),
        years.end()
    );
    if !notes.contains(&note) {
        notes.push(note);
    }
    if year < *years.start() {
        Timestamp::from_date(*years.start(), 1, 1)
    } else {
        Timestamp::from_date(*years.end(), 12, 31)
    }
}
