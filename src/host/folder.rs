//! Writing files below one host folder, and nowhere else.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::save;
use crate::error::{Error, Result, bail};
use crate::names::safe_name;
use crate::remedy::Remedy;

/// A host folder to extract into. Nothing is written outside it or through a link in it.
#[derive(Debug)]
pub struct Folder {
    root: PathBuf,
    overwrite: bool,
    /// Whether it had to be made, so that nothing can be in the way.
    is_new: bool,
    made: HashSet<String>,
}

impl Folder {
    /// Makes the folder if need be. Files already in it are replaced only with `overwrite`.
    pub fn create(root: impl Into<PathBuf>, overwrite: bool) -> Result<Self> {
        let root = root.into();
        let is_new = !root.is_dir();
        if is_new {
            if root.exists() {
                bail!(Exists, "{}: is a file, not a folder", root.display());
            }
            fs::create_dir_all(&root).map_err(|cause| Error::io(&root, cause))?;
        }
        Ok(Self { root, overwrite, is_new, made: HashSet::new() })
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
            bail!(Exists, "{}: already exists; {}", target.display(), Remedy::Overwrite);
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
        // It gets its name last, so that a run that is killed leaves no part of a file under it.
        let write = || {
            let mut new = save::beside(&target)?;
            new.write_all(contents)?;
            // Some host filesystems refuse old dates, which is no reason to lose the file.
            let _ = modified.map(|modified| new.as_file().set_modified(modified));
            save::publish(new, &target, self.overwrite)
        };
        match write() {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists && !self.overwrite => {
                bail!(Exists, "{}: already exists; {}", target.display(), Remedy::Overwrite)
            }
            written => written.map_err(|cause| Error::io(&target, cause)),
        }
    }

    /// Dates a folder, where the host allows it. Do this last: writing into it dates it anew.
    pub(super) fn date_folder(&self, path: &str, modified: SystemTime) {
        if self.made.contains(path)
            && let Some(target) = self.locate(path).ok()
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
