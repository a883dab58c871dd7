//! Saving a file all at once, so that a failure or a kill leaves the old one as it was.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result, bail};

/// Writes a file whole, or not at all.
///
/// An existing file is replaced only with `overwrite`. It keeps its permissions, and a link is
/// followed to the file that it names.
pub fn save(path: impl AsRef<Path>, contents: &[u8], overwrite: bool) -> Result<()> {
    let path = path.as_ref();
    match fs::metadata(path) {
        Ok(_) if overwrite => Locked::open(path)?.replace(contents),
        _ => {
            let create = || {
                let mut new = beside(path)?;
                new.write_all(contents)?;
                if overwrite { new.persist(path) } else { new.persist_noclobber(path) }
                    .map(drop)
                    .map_err(Into::into)
            };
            create().or_else(|cause: io::Error| match cause.kind() {
                io::ErrorKind::AlreadyExists => {
                    bail!(Exists, "{}: already exists; --force replaces it", path.display())
                }
                _ => Err(unsaved(path, contents, cause)),
            })
        }
    }
}

/// An existing file that no other flopkit replaces until this is dropped.
#[derive(Debug)]
pub(crate) struct Locked {
    /// With links resolved.
    path: PathBuf,
    file: File,
}

impl Locked {
    /// Waits for any other writer to finish.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause: io::Error| Error::io(path, cause);
        let resolved = fs::canonicalize(path).map_err(failed)?;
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
            file.lock().map_err(failed)?;
            // The writer that we waited for has put a new file under the name: lock that one instead.
            let locked = same_file::Handle::from_file(file.try_clone().map_err(failed)?).map_err(failed)?;
            if locked == same_file::Handle::from_path(&resolved).map_err(failed)? {
                return Ok(Self { path: resolved, file });
            }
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
            new.as_file().set_permissions(old.permissions())?;
            // The old file may be the only copy, so the new one must be on the disk before it goes.
            new.as_file().sync_all()?;
            fs::rename(new.path(), &self.path)?;
            new.disable_cleanup(true);
            Ok(())
        };
        replace().map_err(|cause| unsaved(&self.path, contents, cause))
    }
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
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    tempfile::Builder::new().prefix(".flopkit-").make_in(folder, |path| File::create_new(path))
}
