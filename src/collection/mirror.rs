//! The folder that a scan extracts to, in such a way that a run can be cut off anywhere.
//!
//! Files are written in a staging folder and then renamed, so what has its own name is complete.
//! What an earlier run left is not taken on trust either: it is compared with the image.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::manifest::{self, Manifest, Mirrored};
use super::place::{MANIFEST, STAGING};
use crate::container::is_litter;
use crate::digest;
use crate::error::{Error, Result, bail};
use crate::host::{self, ExtractOptions, Folder, Target};
use crate::remedy::Remedy;
use crate::volume::Volume;

const LOCK: &str = "lock";

/// A folder that gets the files of each image, in a folder named after it. A run can be cut off
/// anywhere, and the next finishes it.
#[derive(Debug)]
pub struct Mirror {
    root: PathBuf,
    pub(super) real_root: PathBuf,
    staging: PathBuf,
    options: ExtractOptions,
    /// Held so that a second run cannot clear the staging folder under this one.
    lock: File,
}

impl Mirror {
    /// Makes or reopens it for the `collection` at these paths, which must lie outside it.
    pub fn open(root: &Path, collection: &[PathBuf], options: ExtractOptions) -> Result<Self> {
        if let Ok(real) = root.canonicalize() {
            let is_inside = |path: &&PathBuf| path.canonicalize().is_ok_and(|path| path.starts_with(&real));
            if let Some(path) = collection.iter().find(is_inside) {
                bail!(
                    Invalid,
                    "{}: holds {}, which is to be scanned; extract to another folder",
                    root.display(),
                    path.display()
                );
            }
        }
        Folder::create(root, false)?.make_folder(STAGING)?;
        let staging = root.join(STAGING);
        let lock = claim(&staging).map_err(|error| error.about(root.display()))?;
        Ok(Self { real_root: root.canonicalize()?, root: root.into(), staging, options, lock })
    }

    /// Starts the list of its files.
    pub fn start_manifest(&self) -> Result<Manifest> {
        Manifest::start(self.staging.join(MANIFEST), self.root.join(MANIFEST), self.options.overwrite)
    }

    /// Makes the folder at `mirrored` hold `targets`. It must hold nothing that the image does not give.
    pub(super) fn extract(
        &self,
        volume: &Volume,
        targets: &[Target<'_>],
        mirrored: &str,
    ) -> Result<Mirrored> {
        let mut root = Folder::create(&self.root, false)?;
        let folder = root.locate(mirrored)?;
        let is_new = folder.symlink_metadata().is_err();
        let parent = |path: &str| path.rsplit_once('/').map(|(parent, _)| parent.to_owned());
        // This is also what refuses a link in the place of a folder.
        if let Some(needed) = if is_new { parent(mirrored) } else { Some(mirrored.into()) } {
            root.make_folder(&needed)?;
        }

        if !is_new {
            ensure_no_strangers(&folder, volume, targets)?;
        }

        let (mut sums, mut lacking) = (String::new(), Vec::new());
        for target in targets {
            let path = format!("{mirrored}/{}", target.path);
            let contents =
                (!target.entry.is_folder()).then(|| volume.export(target.entry, self.options.text));
            if let Some(contents) = &contents {
                sums += &manifest::line(&digest::of_bytes(contents), &path);
            }
            match contents {
                _ if is_new => {}
                None => root.make_folder(&path)?,
                Some(contents) => {
                    root.make_folder(&parent(&path).unwrap_or_default())?;
                    if !self.is_in_place(&root.locate(&path)?, &contents)? {
                        lacking.push(target.clone());
                    }
                }
            }
        }

        let was_done_before = !is_new && lacking.is_empty();
        if !was_done_before {
            let stage =
                tempfile::tempdir_in(&self.staging).map_err(|cause| Error::io(&self.staging, cause))?;
            let staged = stage.path().join("files");
            let written =
                host::extract(volume, if is_new { targets } else { &lacking }, &staged, &self.options)?;
            written.into_iter().try_for_each(|result| result.map(drop))?;
            if is_new {
                rename(&staged, &folder)?;
            }
            lacking
                .iter()
                .try_for_each(|target| rename(&staged.join(&target.path), &folder.join(&target.path)))?;
        }
        Ok(Mirrored { folder, sums, was_done_before })
    }

    /// Whether `path` has these contents already. Anything else there is an error, unless it may be overwritten.
    fn is_in_place(&self, path: &Path, contents: &[u8]) -> Result<bool> {
        let Ok(found) = path.symlink_metadata() else { return Ok(false) };
        let is_same = found.is_file()
            && found.len() == contents.len() as u64
            && fs::read(path).map_err(|cause| Error::io(path, cause))? == contents;
        if !is_same && !self.options.overwrite {
            bail!(
                Exists,
                "{}: already exists, and differs from the file in the image; {}",
                path.display(),
                Remedy::Overwrite
            );
        }
        Ok(is_same)
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // Whatever stays is cleared by the next run.
        let _ = fs::remove_dir_all(&self.staging);
        let _ = self.lock.unlock();
    }
}

/// Refuses a folder with files of another disk, or of another capture of this one, or of the user's.
fn ensure_no_strangers(folder: &Path, volume: &Volume, targets: &[Target<'_>]) -> Result<()> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![folder.to_owned()]);
    while let Some(next) = pending.pop() {
        for item in next.read_dir().map_err(|cause| Error::io(&next, cause))? {
            let item = item?;
            if item.file_type()?.is_dir() {
                pending.push(item.path());
            } else if !item.file_name().to_str().is_some_and(is_litter) {
                found.insert(item.path());
            }
        }
    }
    let mut account_for = |targets: &[Target<'_>]| {
        targets.iter().for_each(|target| _ = found.remove(&folder.join(&target.path)));
        found.first().cloned()
    };
    // An earlier run may have had other filters.
    match account_for(targets).and_then(|_| account_for(&host::all_targets(volume, true, true))) {
        Some(stranger) => {
            bail!(
                Exists,
                "{}: is not a file of this image; move it away, or extract to another folder",
                stranger.display()
            )
        }
        None => Ok(()),
    }
}

/// Locks the staging folder, and clears what an interrupted run left in it.
fn claim(staging: &Path) -> Result<File> {
    let path = staging.join(LOCK);
    let lock = File::create_new(&path).or_else(|_| File::open(&path))?;
    // Some network filesystems have no locks, which is no reason to refuse them.
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        bail!(Exists, "another scan is extracting to this folder; wait for it to end");
    }
    for item in staging.read_dir()? {
        let item = item?;
        if item.file_type()?.is_dir() {
            fs::remove_dir_all(item.path())?;
        } else if item.file_name() != LOCK {
            fs::remove_file(item.path())?;
        }
    }
    Ok(lock)
}

fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(|cause| Error::io(to, cause))
}
