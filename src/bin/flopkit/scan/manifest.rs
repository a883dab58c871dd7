//! The list of extracted files, for `sha256sum -c`.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub const NAME: &str = "SHA256SUMS";

/// Safe names have no backslash or line end, so none needs the escapes of `sha256sum`.
pub fn line(sha256: &str, path: &str) -> String {
    format!("{sha256}  {path}\n")
}

/// A manifest that gets its name only when it is complete.
pub struct Manifest {
    draft: BufWriter<File>,
    draft_path: PathBuf,
    path: PathBuf,
    overwrite: bool,
}

impl Manifest {
    pub fn start(draft_path: PathBuf, path: PathBuf, overwrite: bool) -> Result<Self> {
        let draft = File::create_new(&draft_path).with_context(|| draft_path.display().to_string())?;
        Ok(Self { draft: BufWriter::new(draft), draft_path, path, overwrite })
    }

    pub fn add(&mut self, lines: &str) -> Result<()> {
        self.draft.write_all(lines.as_bytes()).with_context(|| self.path.display().to_string())
    }

    /// An earlier manifest gives way without `--force` only if none of its lines is lost.
    pub fn finish(self) -> Result<()> {
        let Self { draft, draft_path, path, overwrite } = self;
        let put_in_place = || {
            // `sha256sum -c` refuses an empty list, and it is no reason to lose an earlier one.
            if draft.into_inner()?.metadata()?.len() == 0 {
                return Ok(());
            }
            let may_replace = match path.symlink_metadata() {
                Ok(found) if !overwrite => found.is_file() && has_all_lines(&draft_path, &path)?,
                _ => true,
            };
            ensure!(
                may_replace,
                "already exists, and has lines that this run would drop; --force replaces it"
            );
            Ok(fs::rename(&draft_path, &path)?)
        };
        put_in_place().with_context(|| path.display().to_string())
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
