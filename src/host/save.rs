//! Saving a file all at once, so that a failure or a kill leaves the old one as it was.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::turn::{Turn, is_in_use, patiently};
use crate::error::{Error, Result, bail, error};
use crate::remedy::Remedy;

/// Writes a file whole, or not at all. It is on the disk when this returns.
///
/// An existing file is replaced only with `overwrite`. It keeps its permissions where the host
/// allows that, and a link is followed to the file that it names.
pub fn save(path: impl AsRef<Path>, contents: &[u8], overwrite: bool) -> Result<()> {
    let path = path.as_ref();
    if overwrite && patiently(|| fs::metadata(path)).is_ok() {
        return Locked::open(path)?.replace(contents);
    }
    let create = || {
        let mut new = beside(path)?;
        new.write_all(contents)?;
        sync(new.as_file())?;
        publish(new, path, overwrite)
    };
    match create() {
        Ok(()) => {
            sync_folder(path);
            Ok(())
        }
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Err(already_exists(path)),
        Err(cause) => Err(unsaved(path, contents, cause)),
    }
}

/// An existing file that no other flopkit replaces until this is dropped.
#[derive(Debug)]
pub(crate) struct Locked {
    /// As it was given, for messages.
    shown: PathBuf,
    /// With links resolved.
    path: PathBuf,
    file: File,
    turn: Turn,
    /// As it was when the turn began.
    before: fs::Metadata,
}

impl Locked {
    /// Waits for any other writer to finish.
    pub fn open(shown: &Path) -> Result<Self> {
        let failed = |cause: io::Error| Error::io(shown, cause);
        let path = patiently(|| fs::canonicalize(shown)).map_err(failed)?;
        let found = patiently(|| fs::metadata(&path)).map_err(failed)?;
        if !found.is_file() {
            bail!(Unsupported, "{}: is not a regular file, so it cannot be replaced safely", shown.display());
        }
        if found.permissions().readonly() {
            bail!(Protected, "{}: is read-only", shown.display());
        }
        let (file, turn) = Turn::wait(&path).map_err(failed)?;
        Ok(Self { shown: shown.into(), path, before: file.metadata().map_err(failed)?, file, turn })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn replace(self, contents: &[u8]) -> Result<()> {
        let failed = |cause: io::Error| unsaved(&self.shown, contents, cause);
        let new = self.successor(contents).map_err(failed)?;
        // Windows does not replace a file that is open.
        drop(self.file);
        publish(new, &self.path, true).map_err(failed)?;
        sync_folder(&self.path);
        Ok(())
    }

    /// A temporary file that is ready to take this one's place.
    fn successor(&self, contents: &[u8]) -> io::Result<NamedTempFile> {
        let old = &self.before;
        let mut new = beside(&self.path)?;
        new.write_all(contents)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root can give a file away, but anyone may keep a group that they are in.
            let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(new.as_file(), None, Some(old.gid())));
        }
        // A filesystem that keeps no permissions, such as FAT, refuses to set them.
        let _ = new.as_file().set_permissions(old.permissions());
        // The old file may be the only copy, so the new one must be on the disk before it goes.
        sync(new.as_file())?;
        // An emulator takes no turn, and writes into the file itself.
        let now = fs::metadata(&self.path)?;
        let was_written = (now.len(), now.modified().ok()) != (old.len(), old.modified().ok());
        if was_written || !self.turn.is_exclusive() && self.was_replaced()? {
            return Err(io::Error::other("another program has changed it meanwhile; try again"));
        }
        Ok(new)
    }

    /// Whether the name now holds other bytes than the file that was opened.
    fn was_replaced(&self) -> io::Result<bool> {
        let (mut opened, mut bytes) = (&self.file, Vec::new());
        opened.rewind()?;
        opened.read_to_end(&mut bytes)?;
        Ok(fs::read(&self.path)? != bytes)
    }
}

/// Gives a finished temporary file its name. A link in its place is never followed.
pub(super) fn publish(new: NamedTempFile, path: &Path, overwrite: bool) -> io::Result<()> {
    let mut new = new.into_temp_path();
    if !overwrite {
        match new.persist_noclobber(path) {
            Ok(()) => return Ok(()),
            // Some USB sticks and network shares can neither link nor rename without replacing, so look first.
            Err(refused) if path.symlink_metadata().is_err() => new = refused.path,
            Err(_) => return Err(io::ErrorKind::AlreadyExists.into()),
        }
    }
    patiently(|| fs::rename(&new, path))?;
    new.disable_cleanup(true);
    Ok(())
}

/// Puts a file on the disk, unless the host has no way to.
fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    file.sync_all()
        .or_else(|cause| if matches!(cause.kind(), InvalidInput | Unsupported) { Ok(()) } else { Err(cause) })
}

/// Puts the name of a file on the disk. The file is saved by now, so a refusal is no failure.
fn sync_folder(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn already_exists(path: &Path) -> Error {
    error!(Exists, "{}: already exists; {}", path.display(), Remedy::Overwrite)
}

fn unsaved(path: &Path, contents: &[u8], cause: io::Error) -> Error {
    let cause = match is_in_use(&cause) {
        true => io::Error::new(cause.kind(), format!("{cause}; close any program that has it open")),
        false => cause,
    };
    Error::from(cause).about(format!(
        "{}: cannot write {} bytes, so nothing was changed",
        path.display(),
        contents.len()
    ))
}

/// A temporary file in the folder of `path`, so that it can be renamed to that.
pub(super) fn beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".flopkit-").make_in(folder_of(path), |path| File::create_new(path))
}
