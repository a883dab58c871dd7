//! Copying a volume's files to the host.

use std::collections::VecDeque;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::{Clock, Folder};
use crate::error::Result;
use crate::macros::builder;
use crate::names::Target;
use crate::volume::Volume;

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

builder!(ExtractOptions { with_text: text = bool, with_overwrite: overwrite = bool });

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
    targets.iter().try_for_each(|target| volume.check_own(target.entry))?;
    let mut folder = Folder::create(folder.as_ref(), options.overwrite)?;
    targets
        .iter()
        .filter(|target| !target.entry.is_folder())
        .try_for_each(|target| folder.check_vacant(&target.path))?;

    // A new folder is filled under a temporary name, which spares each file a rename. If any of that
    // fails, the files are written again in place, where one failure does not affect the others.
    if let Some(mut stage) = folder.stage() {
        let results = write_all(volume, targets, &mut stage, options);
        if results.iter().all(Result::is_ok) && stage.replace(&folder) {
            return Ok(results);
        }
    }
    Ok(write_all(volume, targets, &mut folder, options))
}

fn write_all(
    volume: &Volume,
    targets: &[Target<'_>],
    folder: &mut Folder,
    options: &ExtractOptions,
) -> Vec<Result<usize>> {
    let clock = Clock::local();
    let modified = |target: &Target<'_>| target.entry.modified().and_then(|stamp| clock.instant(stamp));
    let mut prepare = |target: &Target<'_>| match target.entry.is_folder() {
        true => folder.make_folder(&target.path).map(|()| None),
        false => folder.prepare(&target.path).map(Some),
    };
    let jobs: VecDeque<_> = targets.iter().map(|target| (target, prepare(target))).collect();
    let write = |(target, place): (&Target<'_>, Result<Option<PathBuf>>)| {
        let Some(place) = place? else { return Ok(0) };
        let contents = volume.export(target.entry, options.text);
        folder.write_at(place, &contents, modified(target)).map(|()| contents.len())
    };
    // Nearly all the time goes to the host making files, which it can do two at a time. Starting
    // from both ends keeps the two in different folders.
    let is_worth_a_thread = jobs.len() >= WORTH_A_THREAD;
    let jobs = Mutex::new(jobs);
    let work = |take: fn(&mut VecDeque<_>) -> Option<_>| {
        let next = || take(&mut jobs.lock().unwrap_or_else(PoisonError::into_inner));
        std::iter::from_fn(next).map(write).collect::<Vec<_>>()
    };
    let results = thread::scope(|scope| {
        let helper = is_worth_a_thread
            .then(|| thread::Builder::new().spawn_scoped(scope, || work(VecDeque::pop_back)).ok());
        let mut results = work(VecDeque::pop_front);
        let rest = helper.flatten().map(|helper| helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        results.extend(rest.into_iter().flatten().rev());
        results
    });
    for target in targets.iter().filter(|target| target.entry.is_folder()) {
        if let Some(modified) = modified(target) {
            folder.date_folder(&target.path, modified);
        }
    }
    results
}
