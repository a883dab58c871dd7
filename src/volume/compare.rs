//! Comparing two volumes: their files, what they say of themselves, and their sectors.

use std::collections::{HashMap, VecDeque};

use super::Volume;
use crate::disk::{Slot, Status};
use crate::driver::is_blank;
use crate::macros::named;
use crate::model::{Attribute, Description, Entry, Owner, SectorUse};
use crate::wording::counted;

/// All the ways in which two volumes differ. In each pair, the first volume comes first.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison<'a> {
    /// The files and folders that differ, in the order of the first volume and then of the second.
    pub files: Vec<FileDifference<'a>>,
    /// What differs outside the files.
    pub volume: Vec<Difference>,
    /// The sectors that differ, or that one of the volumes cannot read. Volumes of unlike geometry have none.
    pub sectors: Vec<SectorDifference>,
}

named! {
    /// What became of a file.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum FileChange {
        /// Only the second volume has it.
        Added = "added",
        /// Only the first volume has it.
        Removed = "removed",
        /// Its contents differ.
        Changed = "changed",
        /// The same contents are under another path.
        Renamed = "renamed",
        /// It is damaged on one of the volumes, so whether it differs is not known.
        Unknown = "unknown",
        /// Only its date, attributes or place differ.
        Details = "details",
    }
}

/// A file or folder that differs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FileDifference<'a> {
    /// What became of it.
    pub change: FileChange,
    /// Its entry on each volume.
    pub entries: [Option<&'a Entry>; 2],
    /// How it differs, in words.
    pub detail: String,
}

/// Something that two volumes say differently of themselves.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// A stable lower-case name, such as `label` or `loader`.
    pub subject: &'static str,
    /// How it differs, in words.
    pub detail: String,
}

/// A sector that differs, or may.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SectorDifference {
    /// Its owner and status on each volume.
    pub uses: [SectorUse; 2],
    /// How many of its bytes differ, unless one of the volumes cannot read it.
    pub byte_count: Option<usize>,
}

impl Comparison<'_> {
    /// Whether the volumes are known to be the same in every sector.
    pub fn is_same(&self) -> bool {
        self.files.is_empty() && self.volume.is_empty() && self.sectors.is_empty()
    }
}

impl Volume {
    /// Compares it with another volume, whatever their containers.
    ///
    /// ```
    /// let old = flopkit::Volume::open("samples/flex.dsk")?;
    /// let mut editor = old.edit()?;
    /// editor.rename("README.TXT", "ABOUT.TXT", false)?;
    /// let new = editor.finish()?.volume;
    /// assert_eq!(old.compare(&new).files[0].change, flopkit::FileChange::Renamed);
    /// # Ok::<(), flopkit::Error>(())
    /// ```
    pub fn compare<'a>(&'a self, other: &'a Self) -> Comparison<'a> {
        let pair = Pair([self, other]);
        let sectors = pair.sectors();
        Comparison { files: pair.files(), volume: pair.outside_files(&sectors), sectors }
    }
}

#[derive(Clone, Copy)]
struct Pair<'a>([&'a Volume; 2]);

/// "A, then B", if they differ.
fn contrast([first, second]: [Option<String>; 2]) -> Option<String> {
    let shown = |value: &Option<String>| value.clone().unwrap_or_else(|| "none".into());
    (first != second).then(|| format!("{}, then {}", shown(&first), shown(&second)))
}

impl<'a> Pair<'a> {
    fn has_one_geometry(self) -> bool {
        self.0[0].geometry() == self.0[1].geometry()
    }

    fn files(self) -> Vec<FileDifference<'a>> {
        let mut by_path = HashMap::<(&str, bool), VecDeque<&Entry>>::new();
        for entry in self.0[1].entries() {
            by_path.entry((entry.path(), entry.is_folder)).or_default().push_back(entry);
        }
        let namesake = |entry: &'a Entry| {
            (entry, by_path.get_mut(&(entry.path(), entry.is_folder)).and_then(VecDeque::pop_front))
        };
        let pairs: Vec<(&Entry, Option<&Entry>)> = self.0[0].entries().iter().map(namesake).collect();
        let mut added: Vec<&Entry> = by_path.into_values().flatten().collect();
        added.sort_by_key(|entry| entry.position.0);

        let contents =
            |volume: &Volume, entry: &Entry| volume.read(entry).ok().filter(|bytes| !bytes.is_empty());
        let mut by_contents = HashMap::<Vec<u8>, VecDeque<usize>>::new();
        for (index, entry) in added.iter().enumerate() {
            if let Some(contents) = contents(self.0[1], entry) {
                by_contents.entry(contents).or_default().push_back(index);
            }
        }
        let mut added: Vec<Option<&Entry>> = added.into_iter().map(Some).collect();
        let mut renamed =
            |old: &Entry| added[by_contents.get_mut(&contents(self.0[0], old)?)?.pop_front()?].take();
        let mut differences = Vec::new();
        for (old, new) in pairs {
            let entries = [Some(old), new.or_else(|| renamed(old))];
            let found = match (new, entries[1]) {
                (Some(new), _) => self.change([old, new]),
                (_, Some(new)) => Some((FileChange::Renamed, format!("to {}", new.path()))),
                _ => Some(self.lone(FileChange::Removed, old)),
            };
            differences.extend(found.map(|(change, detail)| FileDifference { change, entries, detail }));
        }
        differences.extend(added.into_iter().flatten().map(|new| {
            let (change, detail) = self.lone(FileChange::Added, new);
            FileDifference { change, entries: [None, Some(new)], detail }
        }));
        differences
    }

    /// An entry that only one volume lists. The other may have it too, behind a damaged directory.
    fn lone(self, change: FileChange, entry: &Entry) -> (FileChange, String) {
        let (lacking, which) =
            if change == FileChange::Added { (self.0[0], "first") } else { (self.0[1], "second") };
        match (lacking.is_listing_complete(), entry.is_folder) {
            (false, _) => {
                (FileChange::Unknown, format!("the {which} does not list it, but has a damaged directory"))
            }
            (_, true) => (change, "folder".into()),
            (_, false) => (change, counted(entry.size as usize, "byte")),
        }
    }

    fn change(self, entries: [&Entry; 2]) -> Option<(FileChange, String)> {
        let [old, new] = [0, 1].map(|side| self.0[side].read_partial(entries[side]));
        let damaged =
            entries.into_iter().zip(["first", "second"]).find(|(entry, _)| entry.condition.is_damaged());
        if let Some((entry, which)) = damaged {
            let is_read =
                |side: usize| self.0[side].view().unsound(&entries[side].chain, usize::MAX).next().is_none();
            let is_alike = entries[0].problem == entries[1].problem && old == new && is_read(0) && is_read(1);
            if !is_alike {
                return Some((
                    FileChange::Unknown,
                    format!("on the {which}, {}", entry.problem().unwrap_or_default()),
                ));
            }
        }
        if old != new && !entries[0].is_folder {
            let first = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
            let detail = match old.iter().zip(&new).filter(|(old, new)| old != new).count() {
                count if old.len() == new.len() => {
                    format!("in {} from offset {first:#x} on", counted(count, "byte"))
                }
                _ => format!("{} bytes, then {}; the same up to offset {first:#x}", old.len(), new.len()),
            };
            return Some((FileChange::Changed, detail));
        }
        let details = self.details(entries);
        (!details.is_empty()).then(|| (FileChange::Details, details.join("; ")))
    }

    fn details(self, entries: [&Entry; 2]) -> Vec<String> {
        let attributes = |entry: &Entry| {
            let names = entry.attributes().map(Attribute::name).chain(entry.is_random.then_some("random"));
            crate::wording::non_empty(names.collect::<Vec<_>>().join(" "))
        };
        let start =
            |entry: &Entry| entry.start.filter(|_| self.has_one_geometry()).map(|start| start.to_string());
        let mut details = vec![
            ("date", entries.map(|entry| entry.modified.map(|date| date.to_string()))),
            ("attributes", entries.map(attributes)),
            ("start", entries.map(start)),
        ];
        for fact in entries[0].facts.iter().filter(|fact| fact.column.is_some()) {
            details.push((fact.name, entries.map(|entry| entry.fact(fact.name).map(ToString::to_string))));
        }
        details
            .into_iter()
            .filter_map(|(what, values)| Some(format!("{what} {}", contrast(values)?)))
            .collect()
    }

    fn outside_files(self, sectors: &[SectorDifference]) -> Vec<Difference> {
        let descriptions = self.0.map(Volume::describe);
        let loaders = self.0.map(|volume| volume.loader().ok());
        let has_other_loader = loaders[0] != loaders[1] && loaders.iter().all(Option::is_some);
        let count = |is_counted: fn(&SectorDifference) -> bool, what: &str| {
            let count = sectors.iter().filter(|sector| is_counted(sector)).count();
            (count > 0).then(|| format!("{} {what}", counted(count, "sector")))
        };
        let stated = |subject, value: fn(&Volume, &Description) -> Option<String>| {
            (subject, contrast([0, 1].map(|side| value(self.0[side], &descriptions[side]))))
        };
        let subjects = [
            stated("filesystem", |volume, _| Some(volume.filesystem.to_string())),
            stated("geometry", |volume, _| Some(volume.geometry().to_string())),
            stated("label", |_, own| own.label.clone()),
            stated("serial", |_, own| own.serial.clone()),
            stated("created", |_, own| own.created.map(|date| date.to_string())),
            stated("boot", |_, own| Some(own.boot.to_string())),
            ("loader", has_other_loader.then(|| "its sectors differ".into())),
            stated("free", |volume, _| Some(counted(volume.free_bytes() as usize, "byte"))),
            ("unused", count(differs_unused, "with other contents")),
            ("sectors", count(|sector| sector.byte_count.is_some(), "different in all")),
            ("unreadable", count(|sector| sector.byte_count.is_none(), "that cannot be compared")),
        ];
        subjects
            .into_iter()
            .filter_map(|(subject, detail)| Some(Difference { subject, detail: detail? }))
            .collect()
    }

    fn sectors(self) -> Vec<SectorDifference> {
        let views = self.0.map(Volume::view);
        let count = if self.has_one_geometry() { views[0].count().max(views[1].count()) } else { 0 };
        let compare =
            |sector: usize| {
                let [old, new] = views.map(|view| view.get(sector));
                let owners =
                    self.0.map(|volume| volume.survey.owners.get(sector).copied().unwrap_or(Owner::Unused));
                let address = views[0].address(sector);
                let uses = [(owners[0], old.status), (owners[1], new.status)]
                    .map(|(owner, status)| SectorUse { address, owner, status });
                // Padding, and what a drive read beyond the volume, is in some images and not in others. It is blank.
                let is_absent = |side: usize| {
                    let slot = views[side].placement.slots.get(sector);
                    let (other, header) =
                        ([&new, &old][side], self.0[side].filesystem.profile().blank_header_len);
                    let is_spare = owners[side] == Owner::Unused && uses[side].status == Status::Missing
                        || owners[side] == Owner::Boot && slot == Some(&Slot::Absent);
                    is_spare && is_blank(&other[header..])
                };
                if old.is_sound() && new.is_sound() {
                    let bytes = old.iter().zip(new.iter()).filter(|(old, new)| old != new).count();
                    (bytes > 0).then_some(SectorDifference { uses, byte_count: Some(bytes) })
                } else {
                    (!is_absent(0) && !is_absent(1)).then_some(SectorDifference { uses, byte_count: None })
                }
            };
        (0..count).filter_map(compare).collect()
    }
}

fn differs_unused(sector: &SectorDifference) -> bool {
    let is_unused = |owner| matches!(owner, Owner::Free | Owner::Lost | Owner::Bad | Owner::Unused);
    sector.byte_count.is_some() && sector.uses.iter().all(|usage| is_unused(usage.owner))
}
