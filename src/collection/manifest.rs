//! The list of extracted files, for `sha256sum -c`.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, bail};
use crate::remedy::Remedy;

/// Safe names have no backslash or line end, so none needs the escapes of `sha256sum`.
pub fn line(sha256: &str, path: &str) -> String {
    format!("{sha256}  {path}\n")
}

/// One image's folder, once it is complete.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mirrored {
    /// Where it is.
    pub folder: PathBuf,
    /// Its lines of the manifest.
    pub(super) sums: String,
    /// Whether an earlier run had written all of it.
    pub was_done_before: bool,
}

/// The list of a mirror's files, for `sha256sum -c`. It gets its name only when it is complete.
#[derive(Debug)]
pub struct Manifest {
    draft: BufWriter<File>,
    draft_path: PathBuf,
    path: PathBuf,
    overwrite: bool,
}

impl Manifest {
    pub(super) fn start(draft_path: PathBuf, path: PathBuf, overwrite: bool) -> Result<Self> {
        let draft = File::create_new(&draft_path).map_err(|cause| Error::io(&draft_path, cause))?;
        Ok(Self { draft: BufWriter::new(draft), draft_path, path, overwrite })
    }

    /// Adds the files of one image. Call it in the order of the scan.
    pub fn add(&mut self, mirrored: &Mirrored) -> Result<()> {
        self.draft.write_all(mirrored.sums.as_bytes()).map_err(|cause| Error::io(&self.path, cause))
    }

    /// An earlier manifest gives way unasked only if none of its lines is lost.
    pub fn finish(self) -> Result<()> {
        let Self { draft, draft_path, path, overwrite } = self;
        let put_in_place = || {
            // `sha256sum -c` refuses an empty list, and it is no reason to lose an earlier one.
            if draft.into_inner().map_err(io::Error::from)?.metadata()?.len() == 0 {
                return Ok(());
            }
            let may_replace = match path.symlink_metadata() {
                Ok(found) if !overwrite => found.is_file() && has_all_lines(&draft_path, &path)?,
                _ => true,
            };
            if !may_replace {
                bail!(
                    Exists,
                    "already exists, and has lines that this run would drop; {}",
                    Remedy::Overwrite
                );
            }
            Ok(fs::rename(&draft_path, &path)?)
        };
        put_in_place().map_err(|error: Error| error.about(path.display()))
    }
}

/// Whether `new` has every line of `old`. Both are in the order of the scan.
fn has_all_lines(new: &Path, old: &Path) -> io::Result<bool> {
    let lines = |path| File::open(path).map(|file| BufReader::new(file).split(b'\n'));
    let mut new = lines(new)?;
    for line in lines(old)? {
        let line = line?;
        if !new.any(|candidate| candidate.is_ok_and(|candidate| candidate == line)) {
            return Ok(false);
        }
    }
    Ok(true)
}
