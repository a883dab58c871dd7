//! Copying a volume's files to the host.

use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::thread;

use super::{Clock, Folder, Target};
use crate::error::Result;
use crate::fs::Volume;

/// With fewer entries, starting a thread takes longer than it saves.
const WORTH_A_THREAD: usize = 32;

/// How [`extract`] writes. By default it writes exact bytes and replaces nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// Convert the files that are text.
    pub text: bool,
    /// Replace files that are already there.
    pub overwrite: bool,
}

/// Writes `targets` into `folder` with their dates, damaged files as far as they can be read.
///
/// If a file is in the way, nothing is written. Otherwise a failure costs only its own file:
/// there is one result for each target, with the number of bytes written.
///
/// ```
/// use flopkit::{Volume, host};
///
/// # let folder = tempfile::tempdir()?;
/// let volume = Volume::open("samples/fat12.img")?;
/// for written in host::extract(&volume, &host::targets(volume.entries()), &folder, &Default::default())? {
///     written?;
/// }
/// assert!(folder.path().join("README.TXT").is_file());
/// # Ok::<(), flopkit::Error>(())
/// ```
pub fn extract(
    volume: &Volume,
    targets: &[Target<'_>],
    folder: impl AsRef<Path>,
    options: &ExtractOptions,
) -> Result<Vec<Result<usize>>> {
    let mut folder = Folder::create(folder.as_ref(), options.overwrite)?;
    targets
        .iter()
        .filter(|target| !target.entry.is_folder())
        .try_for_each(|target| folder.check_vacant(&target.path))?;

    let clock = Clock::local();
    let modified = |target: &Target<'_>| target.entry.modified().and_then(|stamp| clock.instant(stamp));
    let mut prepare = |target: &Target<'_>| match target.entry.is_folder() {
        true => folder.make_folder(&target.path).map(|()| None),
        false => folder.prepare(&target.path).map(Some),
    };
    let mut jobs: Vec<_> = targets.iter().map(|target| (target, prepare(target))).collect();
    let write = |(target, place): (&Target<'_>, Result<Option<PathBuf>>)| {
        let Some(place) = place? else { return Ok(0) };
        let mut contents = volume.read_partial(target.entry);
        if options.text && volume.is_text(target.entry, &contents) {
            contents = volume.decode_text(&contents);
        }
        folder.write_at(place, &contents, modified(target)).map(|()| contents.len())
    };
    // Nearly all the time goes to the host making files, which it can do two at a time.
    let later = jobs.split_off(if jobs.len() >= WORTH_A_THREAD { jobs.len() / 2 } else { jobs.len() });
    let write_all = |jobs: Vec<_>| jobs.into_iter().map(write).collect::<Vec<_>>();
    let results = thread::scope(|scope| {
        let helper = (!later.is_empty()).then(|| scope.spawn(|| write_all(later)));
        let mut results = write_all(jobs);
        results.extend(
            helper.into_iter().flat_map(|helper| helper.join().unwrap_or_else(|panic| resume_unwind(panic))),
        );
        results
    });
    for target in targets.iter().filter(|target| target.entry.is_folder()) {
        if let Some(modified) = modified(target) {
            folder.date_folder(&target.path, modified);
        }
    }
    Ok(results)
}
