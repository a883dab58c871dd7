//! Mending a copy of a volume.
//!
//! The filesystem first makes a consistent volume of the whole files alone, where they lie. All
//! else that holds data is then added back as ordinary files, by the editor that verifies edits.

use std::collections::{HashMap, HashSet};

use super::sectors::{Placement, Sectors, SectorsMut, is_blank};
use super::{
    Change, Code, Condition, Edited, Editor, Entry, FileOptions, Finding, Owner, Severity, Survey, Volume,
};
use crate::container::Image;
use crate::disk::{Medium, Slot};
use crate::error::{ErrorKind, Result, bail};

/// With more lost files than this, they get a folder where there are folders.
const MOST_AT_THE_TOP: usize = 8;
const BEYOND_REPAIR: &str = "this damage cannot be repaired";
const FOUND_FOLDER: &str = "FOUND.000";

/// What is to stay of a volume.
pub(super) struct Plan<'a> {
    pub original: Sectors<'a>,
    pub survey: &'a Survey,
    /// For each entry, the sectors on which it stays, or `None` if it is to go.
    pub chains: Vec<Option<&'a [usize]>>,
}

impl<'a> Plan<'a> {
    fn new(volume: &'a Volume) -> Self {
        let survey = &volume.survey;
        let restored: HashMap<usize, &Entry> =
            restorations(volume).filter(|(_, entry)| entry.condition == Condition::Whole).collect();
        let mut is_taken: Vec<bool> =
            survey.owners.iter().map(|owner| matches!(owner, Owner::System | Owner::Directory)).collect();
        let mut chains = vec![None; survey.entries.len()];
        // Files first: a folder whose chain has strayed into one is cut there.
        let (folders, files): (Vec<usize>, Vec<usize>) =
            (0..chains.len()).partition(|&index| survey.entries[index].is_folder);
        for index in files.into_iter().chain(folders) {
            let entry = restored.get(&index).copied().unwrap_or(&survey.entries[index]);
            let own = entry.chain.iter().take_while(|&&sector| is_taken.get(sector) == Some(&false)).count();
            let stays = if entry.is_folder {
                own > 0
            } else {
                own == entry.chain.len() && !entry.condition.is_damaged()
            };
            if stays {
                entry.chain[..own].iter().for_each(|&sector| is_taken[sector] = true);
                chains[index] = Some(&entry.chain[..own]);
            }
        }
        Self { original: volume.view(), survey, chains }
    }

    /// The entries that stay, with their sectors.
    pub fn kept(&self) -> impl Iterator<Item = (&'a Entry, &'a [usize])> {
        self.survey.entries.iter().zip(&self.chains).filter_map(|(entry, chain)| Some((entry, (*chain)?)))
    }

    /// The entries that are to go, with their positions.
    fn dropped(&self) -> impl Iterator<Item = (usize, &'a Entry)> {
        self.survey.entries.iter().enumerate().filter(|&(index, _)| self.chains[index].is_none())
    }

    /// For each sector, whether an entry that stays holds it.
    pub fn occupied(&self) -> Vec<bool> {
        let mut occupied = vec![false; self.original.count()];
        self.kept().flat_map(|(_, chain)| chain).for_each(|&sector| occupied[sector] = true);
        occupied
    }
}

fn restorations(volume: &Volume) -> impl Iterator<Item = (usize, &Entry)> {
    volume.salvaged().iter().filter_map(|entry| Some((entry.restores?, entry)))
}

impl Volume {
    /// A mended copy, which has no errors and can be edited.
    ///
    /// Whole files stay byte for byte. What can be read of a damaged file becomes `NAME.BAD`, and
    /// data that belongs to no file becomes `LOST1.CHK` and so on. Deleted files may be written over.
    pub fn repair(&self) -> Result<Edited> {
        let lacks_boot_sector = self.survey.has(Code::NoBpb) && is_blank(&self.view().get(0));
        if self.findings().iter().all(|finding| finding.severity() == Severity::Note) && !lacks_boot_sector {
            return Ok(Edited { volume: self.clone(), changes: Vec::new(), notes: Vec::new() });
        }
        let plan = Plan::new(self);
        let (mut image, placement) = self.readable_copy()?;
        let extras =
            self.driver.mend(&plan, &mut SectorsMut { medium: image.medium_mut(), placement: &placement })?;
        let mut options = self.options.clone();
        options.codepage = self.describe().codepage;
        if self.image.disk().is_some() {
            (options.geometry, options.side) = (None, None);
        }
        let consistent = Volume::from_image(image, &options).map_err(|error| error.about(BEYOND_REPAIR))?;
        if let Some(left) = consistent.findings().iter().find(|finding| finding.code.forbids_writing()) {
            bail!(Damaged, "{BEYOND_REPAIR}: {left}; `extract --salvage` saves the files");
        }
        let mut editor = consistent.edit()?;
        self.rename_duplicates(&mut editor)?;
        // Room may run out, so the soundest go first.
        self.add_back_whole(&plan, &mut editor)?;
        let mut lost = self.lost_files();
        let folder = make_found_folder(&mut editor, &lost);
        lost.sort_by_key(|entry| (entry.condition.is_damaged(), entry.condition != Condition::Whole));
        self.add_lost(&mut editor, folder, &lost)?;
        self.add_back_damaged(&plan, &mut editor)?;
        if self.image.disk().is_some() {
            editor.note("the copy holds this volume's sectors only, laid out anew".into());
        }
        let mut edited = editor.finish()?;
        self.check_repair(&edited.volume)?;

        let gone = self
            .findings()
            .iter()
            .filter(|finding| finding.severity() > Severity::Note && !edited.volume.survey.has(finding.code));
        // A file that had to go is told of by its removal.
        let removed: HashSet<&String> = edited
            .changes
            .iter()
            .filter(|change| change.action == "remove")
            .flat_map(|change| &change.path)
            .collect();
        let mend = |finding: &Finding| Change {
            action: "mend",
            path: finding.files.first().cloned(),
            detail: remedy(finding.code).into(),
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

    /// A flat image of the same logical sectors, in which every one can be read and written.
    fn readable_copy(&self) -> Result<(Image, Placement)> {
        let view = self.view();
        let Medium::Flat(bytes) = view.medium else {
            return Ok((
                Image::raw(view.gather(0..view.count())),
                Placement::linear(self.geometry(), view.count()),
            ));
        };
        let mut image =
            if self.image.check_editable().is_ok() { self.image.clone() } else { Image::raw(bytes.clone()) };
        let mut copy = SectorsMut { medium: image.medium_mut(), placement: &self.placement };
        for sector in (0..view.count())
            .filter(|&sector| self.placement.slots[sector] != Slot::Absent && !view.get(sector).is_sound())
        {
            copy.put(sector, &view.get(sector))?;
        }
        Ok((image, self.placement.clone()))
    }

    fn rename_duplicates(&self, editor: &mut Editor) -> Result<()> {
        let volume = editor.original().clone();
        let mut seen = HashSet::new();
        for entry in volume
            .entries()
            .iter()
            .filter(|entry| volume.survey.has(Code::DuplicateName) && !seen.insert(&entry.path))
        {
            let extension = entry.name.rsplit_once('.').map_or("", |(_, extension)| extension);
            let path = self.vacant_path(editor, folder_of(entry), &entry.name, extension);
            match editor.rename(entry, &path, false) {
                Err(error) if error.kind() == ErrorKind::Damaged => return Err(error),
                Err(error) => editor.note(format!("a name stays duplicated: {error}")),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    /// Adds, under their own names, the whole files that shared their sectors with another.
    fn add_back_whole(&self, plan: &Plan<'_>, editor: &mut Editor) -> Result<()> {
        for (_, entry) in
            plan.dropped().filter(|(_, entry)| !entry.is_folder && !entry.condition.is_damaged())
        {
            editor.add_file(&entry.path, &self.read_partial(entry), &options_of(entry))?;
            entry
                .attributes()
                .try_for_each(|attribute| editor.set_attribute(entry.path(), attribute, true))?;
        }
        Ok(())
    }

    fn add_back_damaged(&self, plan: &Plan<'_>, editor: &mut Editor) -> Result<()> {
        let restored: HashMap<usize, &Entry> = restorations(self).collect();
        for (index, entry) in plan.dropped().filter(|(_, entry)| entry.condition.is_damaged()) {
            editor.record(Change {
                action: "remove",
                path: Some(entry.path.clone()),
                detail: entry.problem().unwrap_or_default().into(),
            });
            let best = restored.get(&index).copied().unwrap_or(entry);
            if !best.chain.is_empty() && !entry.is_folder {
                let folder = Some(folder_of(entry))
                    .filter(|folder| editor.has_folders() && editor.is_folder(folder))
                    .unwrap_or_default();
                let path = self.vacant_path(editor, folder, &entry.name, "BAD");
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

    fn add_lost(&self, editor: &mut Editor, folder: &str, lost: &[&Entry]) -> Result<()> {
        for (entry, number) in lost.iter().zip(1..) {
            // Only a file with a directory record has a name of its own.
            let own_path = format!("{folder}/{}", entry.name);
            let keeps_name =
                entry.record != 0 && entry.condition == Condition::Whole && editor.is_vacant(&own_path);
            let stem =
                Some(format!("LOST{number}")).filter(|stem| stem.len() <= self.filesystem.module().stem_len);
            let stem = stem.unwrap_or_else(|| format!("L{number}"));
            let path = if keeps_name { own_path } else { self.vacant_path(editor, folder, &stem, "CHK") };
            self.add_if_room(editor, &path, entry)?;
        }
        Ok(())
    }

    fn add_if_room(&self, editor: &mut Editor, path: &str, entry: &Entry) -> Result<()> {
        match editor.add_file(path, &self.read_partial(entry), &options_of(entry)) {
            Err(error) if error.kind() == ErrorKind::Full => {
                editor.note(format!(
                    "there is no room in the copy for {}; `extract --salvage` saves it from the original",
                    entry.path
                ));
                Ok(())
            }
            result => result,
        }
    }

    /// A free path in `folder` that every filesystem can store, as close to `name` as that allows.
    fn vacant_path(&self, editor: &Editor, folder: &str, name: &str, extension: &str) -> String {
        let plain = |text: &str| {
            text.chars()
                .filter(char::is_ascii_alphanumeric)
                .skip_while(char::is_ascii_digit)
                .collect::<String>()
        };
        let stem =
            Some(plain(name.rsplit_once('.').map_or(name, |(stem, _)| stem))).filter(|stem| !stem.is_empty());
        let (stem, extension) = (stem.unwrap_or_else(|| "FILE".into()), plain(extension));
        let room = self.filesystem.module().stem_len;
        let candidate = |number: usize| {
            let tag = if number > 1 { format!("-{number}") } else { String::new() };
            let name = format!("{stem:.*}{tag}.{extension:.3}", room.saturating_sub(tag.len()).max(1));
            format!("{folder}/{}", name.trim_end_matches('.').to_ascii_uppercase())
        };
        (1..=crate::limits::ENTRIES).map(candidate).find(|path| editor.is_vacant(path)).unwrap_or_default()
    }

    /// Refuses a result that has an error left, or that has lost a whole file.
    fn check_repair(&self, mended: &Volume) -> Result<()> {
        if let Some(left) = mended.findings().iter().find(|finding| finding.severity() == Severity::Error) {
            bail!(Verification, "{BEYOND_REPAIR}: {left}; `extract --salvage` saves the files");
        }
        let by_place: HashMap<(&str, Option<&usize>), &Entry> =
            mended.files().map(|file| ((file.path(), file.chain.first()), file)).collect();
        for file in self.files().filter(|file| file.condition == Condition::Whole) {
            let contents = self.read_partial(file);
            let is_same = |other: &Entry| {
                other.size == file.size && mended.read(other).is_ok_and(|other| other == contents)
            };
            let stayed = by_place.get(&(file.path(), file.chain.first())).is_some_and(|other| is_same(other));
            if !stayed && !mended.files().any(is_same) {
                bail!(Verification, "a repair would cost {}; `extract --salvage` saves the files", file.path);
            }
        }
        Ok(())
    }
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
    entry.path[..entry.path.len() - entry.name.len()].trim_end_matches('/')
}

fn options_of(entry: &Entry) -> FileOptions {
    FileOptions { modified: entry.modified, random: entry.is_random(), overwrite: false }
}

/// What a repair has done about a finding that is gone.
fn remedy(code: Code) -> &'static str {
    match code {
        Code::ChainLoop | Code::BadLink => "relinked or ended the chain",
        Code::CrossLink => "gave each sector one owner",
        Code::WrongCount | Code::WrongEnd => "made the record and the chain agree",
        Code::BadDirectory | Code::HiddenEntry | Code::PastLimit => "put the directory in order",
        Code::BadSystemRecord => "rewrote the system record",
        Code::BadFreeChain | Code::WrongFreeCount => "rebuilt the free chain and its count",
        Code::BadBitmap => "rebuilt the bitmap",
        Code::LostClusters | Code::LostSectors => {
            "made files of the lost sectors that hold data, and freed the rest"
        }
        Code::BadBackLink | Code::WrongFileId => "rewrote the back links and file IDs",
        Code::StaleMap => "made the sector map and the random flag agree with the chain",
        Code::RecordNumbers => "renumbered the records",
        Code::FatCopiesDiffer => "made the copies of the FAT the same",
        Code::FalseBpb => "rewrote the BPB",
        Code::OrphanLongName => "deleted the pieces of long names with no file",
        Code::DuplicateName => "renamed the later entry",
        Code::ShortImage | Code::UnreadableSpare => "filled in the sectors that could not be read",
        _ => "left the damage out of the copy",
    }
}
