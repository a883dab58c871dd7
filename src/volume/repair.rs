//! Mending a copy of a volume.
//!
//! The filesystem first makes a consistent volume of the whole files alone, where they lie. All
//! else that holds data is then added back as ordinary files, by the editor that verifies edits.

use std::collections::{HashMap, HashSet};

use super::{Change, Edited, Editor, FileOptions, Options, Volume};
use crate::container::Image;
use crate::disk::{MISSING_FILLER, Medium, Slot};
use crate::driver::{Placement, Plan, Repair, SectorsMut, is_blank};
use crate::error::{ErrorKind, Result, bail};
use crate::model::{Code, Condition, Entry, Finding, Health, Owner, Severity};
use crate::remedy::Remedy;
use crate::wording::counted;

/// With more lost files than this, they get a folder where there are folders.
const MOST_AT_THE_TOP: usize = 8;
/// Each name is numbered by itself up to this. Higher numbers come from one shared count, to keep the search short.
const FEW_NAMESAKES: usize = 9;
const BEYOND_REPAIR: &str = "this damage cannot be repaired";
const FOUND_FOLDER: &str = "FOUND.000";

impl Volume {
    /// A mended copy, which has no errors and can be edited.
    ///
    /// Whole files stay byte for byte. What can be read of a damaged file becomes `NAME.BAD`, and
    /// data that belongs to no file becomes `LOST1.CHK` and so on. Deleted files may be written over.
    /// A [doubtful](crate::Certainty::Doubtful) volume is refused.
    pub fn repair(&self) -> Result<Edited> {
        let questions_layout =
            |finding: &&Finding| finding.code.is_doubt() || finding.code == Code::UnlikelyContents;
        if let Some(doubt) = self.findings().iter().find(questions_layout) {
            bail!(Damaged, "not safe to repair: {doubt} ({})", doubt.name());
        }
        let driver = self.driver.abilities().repair;
        let can_improve = driver.is_some_and(|driver| driver.can_improve(self.view(), &self.survey));
        if self.health() == Health::Healthy && !can_improve {
            return Ok(Edited { volume: self.clone(), changes: Vec::new(), notes: Vec::new() });
        }
        let Some(driver) = driver else {
            bail!(
                Unsupported,
                "flopkit does not repair {} disks; copy the whole files to a new one",
                self.filesystem
            );
        };
        let plan = Plan {
            foreign: self.foreign_sectors(),
            ..Plan::new(self.view(), &self.survey, self.deleted(), self.salvaged())
        };
        let (mut image, placement) = self.readable_copy(&plan)?;
        let extras = driver.mend(&plan, &mut SectorsMut::new(image.medium_mut(), &placement))?;
        let mut consistent = self.same_layout(image, placement);
        if self.image.disk().is_some() {
            consistent.options = Options { codepage: self.options.codepage, ..Options::default() };
        }
        if let Some(left) = consistent.findings().iter().find(|finding| !finding.kind.is_harmless) {
            bail!(Damaged, "{BEYOND_REPAIR}: {left}; {}", Remedy::Salvage);
        }
        let mut editor = consistent.edit()?;
        let names = &mut Names { driver, last_number: FEW_NAMESAKES };
        rename_duplicates(&mut editor, names)?;
        // Room may run out, so the soundest go first.
        self.add_back_whole(&plan, &mut editor)?;
        let mut lost = self.lost_files();
        let folder = make_found_folder(&mut editor, &lost);
        lost.sort_by_key(|entry| (entry.condition.is_damaged(), entry.condition != Condition::Whole));
        self.add_lost(&mut editor, names, folder, &lost)?;
        self.add_back_damaged(&plan, &mut editor, names)?;
        if let Some(note) = self.left_behind() {
            editor.note(note);
        }
        let mut edited = editor.finish()?;
        self.check_repair(&edited.volume)?;

        let left: HashSet<Code> = edited.volume.findings().iter().map(|finding| finding.code).collect();
        let gone = self
            .findings()
            .iter()
            .filter(|finding| finding.severity() > Severity::Note && !left.contains(&finding.code));
        // A removed file is already reported as removed, so it gets no "mend".
        let removed: HashSet<&String> = edited
            .changes
            .iter()
            .filter(|change| change.action == "remove")
            .flat_map(|change| &change.path)
            .collect();
        let mend = |finding: &Finding| Change {
            action: "mend",
            path: finding.files.first().cloned(),
            detail: finding.kind.mended.into(),
        };
        let mends: Vec<Change> = gone
            .filter(|finding| !finding.files.first().is_some_and(|file| removed.contains(file)))
            .map(mend)
            .collect();
        let extras = extras.into_iter().map(|detail| Change { action: "mend", path: None, detail });
        edited.changes.splice(..0, mends.into_iter().chain(extras));
        edited.changes.dedup();
        Ok(edited)
    }

    /// The sectors that another filesystem on the disk uses.
    fn foreign_sectors(&self) -> Vec<usize> {
        let companions = super::detect::companions(self.image.medium(), self.filesystem, &self.options);
        let used: HashSet<_> = companions.iter().flat_map(|(_, other)| other.slots_in_use()).collect();
        (0..self.view().count()).filter(|&sector| used.contains(&self.placement.slots[sector])).collect()
    }

    /// A flat image of the same logical sectors, for the filesystem to mend.
    ///
    /// A flat image cannot mark a failed CRC, so misread bytes stay only where the repair works
    /// through them. Where something could still be read from such a sector, it is marked missing.
    fn readable_copy(&self, plan: &Plan<'_>) -> Result<(Image, Placement)> {
        let view = self.view();
        let (mut image, placement) = match view.medium {
            Medium::Flat(_) if self.image.check_editable().is_ok() => {
                (self.image.clone(), self.placement.clone())
            }
            Medium::Flat(bytes) => (Image::raw(bytes.clone()), self.placement.clone()),
            Medium::Tracks(_) => {
                (Image::raw(view.gather(0..view.count())), Placement::linear(self.geometry(), view.count()))
            }
        };
        let is_kept = plan.occupied();
        let in_free_space = |&sector: &usize| self.survey.owners.get(sector) == Some(&Owner::Free);
        let salvageable: HashSet<usize> = self
            .salvaged()
            .iter()
            .flat_map(|entry| entry.chain.iter().copied().filter(in_free_space))
            .collect();
        let filler = MISSING_FILLER.repeat(view.size() / MISSING_FILLER.len());
        let mut copy = SectorsMut::new(image.medium_mut(), &placement);
        let is_unsound =
            |&sector: &usize| placement.slots[sector] != Slot::Absent && !view.get(sector).is_sound();
        for sector in (0..view.count()).filter(is_unsound) {
            match self.survey.owners[sector] {
                Owner::System | Owner::Directory => copy.put(sector, &view.get(sector))?,
                _ if is_kept[sector] => copy.put(sector, &view.get(sector))?,
                owner if owner == Owner::Boot || salvageable.contains(&sector) => {
                    copy.put(sector, &filler)?
                }
                _ => copy.put(sector, &[])?,
            }
        }
        Ok((image, placement))
    }

    /// What a capture holds that the copy does not.
    fn left_behind(&self) -> Option<String> {
        let used: HashSet<Slot> = self.placement.slots.iter().map(|slot| slot.whole()).collect();
        let outside = self.image.disk()?.slots().filter(|(slot, _)| !used.contains(slot));
        let note = "the copy holds this volume's sectors only, laid out anew";
        Some(
            match outside.filter(|(_, sector)| sector.status.is_sound() && !is_blank(&sector.data)).count() {
                0 => note.into(),
                count => format!(
                    "{note}; keep the capture for its {} with data outside them",
                    counted(count, "sector")
                ),
            },
        )
    }

    /// Adds, under their own names, the whole files that shared their sectors with another.
    fn add_back_whole(&self, plan: &Plan<'_>, editor: &mut Editor) -> Result<()> {
        for (_, entry) in
            plan.dropped().filter(|(_, entry)| !entry.is_folder && entry.condition == Condition::Whole)
        {
            editor.add_file(entry.path(), &self.read_partial(entry), &options_of(entry))?;
            entry
                .attributes()
                .try_for_each(|attribute| editor.set_attribute(entry.path(), attribute, true))?;
        }
        Ok(())
    }

    fn add_back_damaged(&self, plan: &Plan<'_>, editor: &mut Editor, names: &mut Names<'_>) -> Result<()> {
        let restored: HashMap<usize, &Entry> =
            self.salvaged().iter().filter_map(|entry| Some((entry.restores?, entry))).collect();
        for (index, entry) in plan.dropped().filter(|(_, entry)| entry.condition != Condition::Whole) {
            editor.record(Change {
                action: "remove",
                path: Some(entry.path().into()),
                detail: entry.problem().unwrap_or_default().into(),
            });
            let best = restored.get(&index).copied().unwrap_or(entry);
            if !best.chain.is_empty() && !entry.is_folder {
                let has_folder = editor.has_folders() && editor.is_folder(folder_of(entry));
                let folder = if has_folder { folder_of(entry) } else { "" };
                let path = names.vacant_path(editor, folder, &entry.name, "BAD");
                self.add_if_room(editor, &path, best)?;
            }
        }
        Ok(())
    }

    fn lost_files(&self) -> Vec<&Entry> {
        // What lies in free space was deleted, and stays so.
        let is_lost = |entry: &&Entry| {
            entry.restores.is_none()
                && !entry.is_folder
                && self.sectors_of(entry).all(|sector| sector.owner != Owner::Free)
        };
        self.salvaged().iter().filter(is_lost).collect()
    }

    fn add_lost(
        &self,
        editor: &mut Editor,
        names: &mut Names<'_>,
        folder: &str,
        lost: &[&Entry],
    ) -> Result<()> {
        for (entry, number) in lost.iter().zip(1..) {
            // Only a file with a directory record has a name of its own.
            let own_path = format!("{folder}/{}", entry.name);
            let keeps_name =
                entry.record != 0 && entry.condition == Condition::Whole && editor.is_vacant(&own_path);
            let mut stem = format!("LOST{number}");
            if names.driver.plain_name(&stem, "", "") != stem {
                stem = format!("L{number}");
            }
            let extension = if entry.condition.is_damaged() { "BAD" } else { "CHK" };
            let path =
                if keeps_name { own_path } else { names.vacant_path(editor, folder, &stem, extension) };
            self.add_if_room(editor, &path, entry)?;
        }
        Ok(())
    }

    fn add_if_room(&self, editor: &mut Editor, path: &str, entry: &Entry) -> Result<()> {
        match editor.add_file(path, &self.read_partial(entry), &options_of(entry)) {
            Err(error) if error.kind() == ErrorKind::Full => {
                editor.note(format!(
                    "there is no room in the copy for {}; {}",
                    entry.path(),
                    Remedy::Salvage
                ));
                Ok(())
            }
            result => result,
        }
    }

    /// Refuses a result that has an error left, or that has lost a whole file.
    fn check_repair(&self, mended: &Volume) -> Result<()> {
        if let Some(left) = mended.findings().iter().find(|finding| finding.severity() == Severity::Error) {
            bail!(Verification, "{BEYOND_REPAIR}: {left}; {}", Remedy::Salvage);
        }
        // A file may have been renamed or moved, so it is looked for by its contents.
        let fingerprint =
            |volume: &Volume, file: &Entry| (file.size, crc32fast::hash(&volume.read_partial(file)));
        let is_whole = |file: &&Entry| file.condition == Condition::Whole;
        let kept: HashSet<_> =
            mended.files().filter(is_whole).map(|file| fingerprint(mended, file)).collect();
        match self.files().filter(is_whole).find(|file| !kept.contains(&fingerprint(self, file))) {
            Some(file) => bail!(Verification, "a repair would cost {}; {}", file.path(), Remedy::Salvage),
            None => Ok(()),
        }
    }
}

/// Hands out the names of the files that a repair renames or adds.
struct Names<'a> {
    driver: &'a dyn Repair,
    last_number: usize,
}

impl Names<'_> {
    /// A free path in `folder` that the filesystem can store, as close to `name` as that allows.
    fn vacant_path(&mut self, editor: &Editor, folder: &str, name: &str, extension: &str) -> String {
        let plain = |text: &str| {
            text.chars()
                .filter(char::is_ascii_alphanumeric)
                .skip_while(char::is_ascii_digit)
                .collect::<String>()
        };
        let stem = plain(name.rsplit_once('.').map_or(name, |(stem, _)| stem));
        let (stem, extension) = (if stem.is_empty() { "FILE" } else { &stem }, plain(extension));
        let candidate = |number: usize| {
            let tag = if number > 1 { format!("-{number}") } else { String::new() };
            format!("{folder}/{}", self.driver.plain_name(stem, &tag, &extension))
        };
        let mut numbers = (1..=FEW_NAMESAKES).chain(self.last_number + 1..=2 * crate::limits::ENTRIES);
        let number = numbers.find(|&number| editor.is_vacant(&candidate(number))).unwrap_or(usize::MAX - 1);
        let path = candidate(number);
        self.last_number = self.last_number.max(number);
        path
    }
}

fn rename_duplicates(editor: &mut Editor, names: &mut Names<'_>) -> Result<()> {
    let volume = editor.original().clone();
    if !volume.survey.has(Code::DuplicateName) {
        return Ok(());
    }
    let mut seen = HashSet::new();
    for entry in volume.entries().iter().filter(|entry| !seen.insert((entry.parent, &entry.name))) {
        let extension = entry.name.rsplit_once('.').map_or("", |(_, extension)| extension);
        let path = names.vacant_path(editor, folder_of(entry), &entry.name, extension);
        match editor.rename(entry, &path, false) {
            Err(error) if error.kind() == ErrorKind::Damaged => return Err(error),
            Err(error) => editor.note(format!("a name stays duplicated: {error}")),
            Ok(()) => {}
        }
    }
    Ok(())
}

/// The folder for the lost files: the top, unless they are many or come from folders.
fn make_found_folder(editor: &mut Editor, lost: &[&Entry]) -> &'static str {
    let wants_folder = lost.len() > MOST_AT_THE_TOP || lost.iter().any(|entry| entry.parent.is_some());
    let has_folder = wants_folder
        && editor.has_folders()
        && (editor.is_folder(FOUND_FOLDER) || editor.make_folder(FOUND_FOLDER, None).is_ok());
    if has_folder { FOUND_FOLDER } else { "" }
}

fn folder_of(entry: &Entry) -> &str {
    entry.folder_path.as_deref().unwrap_or_default()
}

fn options_of(entry: &Entry) -> FileOptions {
    FileOptions { modified: entry.modified, random: entry.is_random(), ..FileOptions::default() }
}
