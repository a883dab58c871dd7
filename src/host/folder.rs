//! Writing files below one host folder, and nowhere else.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::TempDir;

use super::save;
use crate::error::{Error, Result, bail};
use crate::names::safe_name;

/// A host folder to extract into. Nothing is written outside it or through a link in it.
#[derive(Debug)]
pub struct Folder {
    root: PathBuf,
    overwrite: bool,
    /// Whether it had to be made, so that nothing can be in the way.
    is_new: bool,
    made: HashSet<String>,
    /// For a [stage](Self::stage), which is removed again unless it takes its place.
    temporary: Option<TempDir>,
}

impl Folder {
    /// Makes the folder if need be. Files already in it are replaced only with `overwrite`.
    pub fn create(root: impl Into<PathBuf>, overwrite: bool) -> Result<Self> {
        let root = root.into();
        // Until the folders above are there, a path through `..` hides what it leads to.
        if !root.is_dir() {
            let _ = root.parent().map(fs::create_dir_all);
        }
        let is_new = !root.is_dir();
        if is_new {
            if root.exists() {
                bail!(Exists, "{}: is a file, not a folder", root.display());
            }
            fs::create_dir_all(&root).map_err(|cause| Error::io(&root, cause))?;
        }
        Ok(Self { root, overwrite, is_new, made: HashSet::new(), temporary: None })
    }

    /// If this folder is new, one beside it in which files can be written under their own names.
    pub(super) fn stage(&self) -> Option<Self> {
        let above = self.root.parent().filter(|_| self.is_new && self.root.file_name().is_some())?;
        let temporary = tempfile::Builder::new().prefix(".flopkit-").tempdir_in(above.join(".")).ok()?;
        let root = temporary.path().into();
        Some(Self { root, overwrite: false, is_new: true, made: HashSet::new(), temporary: Some(temporary) })
    }

    /// Puts a stage in the place of the empty `folder`, and tells whether that worked.
    pub(super) fn replace(mut self, folder: &Self) -> bool {
        if fs::remove_dir(&folder.root).is_err() {
            return false;
        }
        if fs::rename(&self.root, &folder.root).is_err() {
            // If this fails too, writing each file will report why.
            let _ = fs::create_dir(&folder.root);
            return false;
        }
        self.temporary.take().map(TempDir::keep).is_some()
    }

    /// The host path of `path`, which must be made of [safe names](super::safe_name) and `/`.
    pub fn locate(&self, path: &str) -> Result<PathBuf> {
        if path.split('/').any(|name| safe_name(name) != name) {
            bail!(Invalid, "{path}: is not a safe path");
        }
        Ok(path.split('/').fold(self.root.clone(), |folder, name| folder.join(name)))
    }

    /// Fails if something is in the way of a file at `path`. Checking every path first keeps a
    /// clash from leaving half a job.
    pub fn check_vacant(&self, path: &str) -> Result<()> {
        let target = self.locate(path)?;
        if !self.is_new && !self.overwrite && target.symlink_metadata().is_ok() {
            return Err(save::already_exists(&target));
        }
        Ok(())
    }

    /// Makes a folder, and those above it.
    pub fn make_folder(&mut self, path: &str) -> Result<()> {
        if self.made.contains(path) {
            return Ok(());
        }
        let target = self.prepare(path)?;
        match fs::create_dir(&target) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {
                return Err(Error::io(&target, cause));
            }
            Err(_) if !target.symlink_metadata().is_ok_and(|found| found.is_dir()) => {
                bail!(Exists, "{}: is a file or a link, where a folder is needed", target.display());
            }
            _ => self.made.insert(path.into()),
        };
        Ok(())
    }

    /// Writes a file whole, or not at all.
    pub fn write(&mut self, path: &str, contents: &[u8], modified: Option<SystemTime>) -> Result<()> {
        let target = self.prepare(path)?;
        self.write_at(target, contents, modified)
    }

    /// Writes to a place that [`prepare`](Self::prepare) gave, on any thread.
    pub(super) fn write_at(
        &self,
        target: PathBuf,
        contents: &[u8],
        modified: Option<SystemTime>,
    ) -> Result<()> {
        let fill = |mut file: &File| {
            file.write_all(contents)?;
            // Some host filesystems refuse old dates, which is no reason to lose the file.
            let _ = modified.map(|modified| file.set_modified(modified));
            io::Result::Ok(())
        };
        let write = || {
            if self.temporary.is_some() {
                return fill(&File::create_new(&target)?);
            }
            // It gets its name last, so that a run that is killed leaves no part of a file under it.
            let new = save::beside(&target)?;
            fill(new.as_file())?;
            save::publish(new, &target, self.overwrite)
        };
        match write() {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists && !self.overwrite => {
                Err(save::already_exists(&target))
            }
            written => written.map_err(|cause| Error::io(&target, cause)),
        }
    }

    /// Dates a folder, where the host allows it. Do this last: writing into it dates it anew.
    pub(super) fn date_folder(&self, path: &str, modified: SystemTime) {
        if self.made.contains(path)
            && let Ok(target) = self.locate(path)
        {
            let _ = open_folder(&target).and_then(|folder| folder.set_modified(modified));
        }
    }

    /// Makes the folders above `path`, and gives its host path.
    pub(super) fn prepare(&mut self, path: &str) -> Result<PathBuf> {
        let target = self.locate(path)?;
        if let Some((folder, _)) = path.rsplit_once('/') {
            self.make_folder(folder)?;
        }
        Ok(target)
    }
}

#[cfg(not(windows))]
fn open_folder(path: &Path) -> io::Result<File> {
    File::open(path)
}

#[cfg(windows)]
fn open_folder(path: &Path) -> io::Result<File> {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
    File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}
