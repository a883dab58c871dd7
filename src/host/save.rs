//! Saving a file all at once, so that a failure or a kill leaves the old one as it was.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result, bail};
use crate::remedy::Remedy;

/// How often a writer may find that another has replaced the file that it waited for. Some shares
/// give a file a new identity at every look, and must not keep it waiting for ever.
const MOST_WAITS: usize = 10_000;

/// Writes a file whole, or not at all. It is on the disk when this returns.
///
/// An existing file is replaced only with `overwrite`. It keeps its permissions where the host
/// allows that, and a link is followed to the file that it names.
pub fn save(path: impl AsRef<Path>, contents: &[u8], overwrite: bool) -> Result<()> {
    let path = path.as_ref();
    if overwrite && fs::metadata(path).is_ok() {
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
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
            bail!(Exists, "{}: already exists; {}", path.display(), Remedy::Overwrite)
        }
        Err(cause) => Err(unsaved(path, contents, cause)),
    }
}

/// An existing file that no other flopkit replaces until this is dropped.
#[derive(Debug)]
pub(crate) struct Locked {
    /// With links resolved.
    path: PathBuf,
    file: File,
    /// False where the host has no locks, as on some shares.
    has_lock: bool,
}

impl Locked {
    /// Waits for any other writer to finish.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause: io::Error| Error::io(path, cause);
        let resolved = fs::canonicalize(path).map_err(failed)?;
        let mut waits = 0;
        loop {
            let found = fs::metadata(&resolved).map_err(failed)?;
            if !found.is_file() {
                bail!(
                    Unsupported,
                    "{}: is not a regular file, so it cannot be replaced safely",
                    path.display()
                );
            }
            if found.permissions().readonly() {
                bail!(Protected, "{}: is read-only", path.display());
            }
            let file = File::options().read(true).write(true).open(&resolved).map_err(failed)?;
            if waits == MOST_WAITS || file.lock().is_err() {
                return Ok(Self { path: resolved, file, has_lock: false });
            }
            // The writer that we waited for has put a new file under the name: lock that one instead.
            let locked = same_file::Handle::from_file(file.try_clone().map_err(failed)?).map_err(failed)?;
            if locked == same_file::Handle::from_path(&resolved).map_err(failed)? {
                return Ok(Self { path: resolved, file, has_lock: true });
            }
            waits += 1;
        }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn replace(self, contents: &[u8]) -> Result<()> {
        let replace = || {
            let old = self.file.metadata()?;
            let mut new = beside(&self.path)?;
            new.write_all(contents)?;
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root can give a file away, but anyone may keep a group that they are in.
                let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()))
                    .or_else(|_| fchown(new.as_file(), None, Some(old.gid())));
            }
            // A stick that keeps no permissions refuses to set them.
            let _ = new.as_file().set_permissions(old.permissions());
            // The old file may be the only copy, so the new one must be on the disk before it goes.
            sync(new.as_file())?;
            if !self.has_lock && self.was_replaced()? {
                return Err(io::Error::other("another program has changed it meanwhile; try again"));
            }
            publish(new, &self.path, true)
        };
        replace().map_err(|cause| unsaved(&self.path, contents, cause))?;
        sync_folder(&self.path);
        Ok(())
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
            // Some sticks and shares can neither link nor rename without replacing, so look first.
            Err(refused) if path.symlink_metadata().is_err() => new = refused.path,
            Err(_) => return Err(io::ErrorKind::AlreadyExists.into()),
        }
    }
    fs::rename(&new, path)?;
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

fn unsaved(path: &Path, contents: &[u8], cause: io::Error) -> Error {
    Error::from(cause).about(format!(
        "{}: cannot write {} bytes, so nothing was changed",
        path.display(),
        contents.len()
    ))
}

/// A temporary file from which `path` is only a rename away.
pub(super) fn beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".flopkit-").make_in(folder_of(path), |path| File::create_new(path))
}
