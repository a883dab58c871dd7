//! Editing an image file in place.

use std::path::Path;

use super::save::Locked;
use crate::container::Image;
use crate::error::Error;
use crate::volume::{Edited, Editor, Options, Volume};

/// Opens an image file, lets `change` edit it in memory, verifies the result, and only then
/// replaces the file, all at once.
///
/// Other flopkit writers wait their turn, so none loses another's change. If anything fails, the
/// file is as it was.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let image = folder.path().join("work.dsk");
/// # std::fs::write(&image, std::fs::read("samples/flex.dsk")?)?;
/// flopkit::host::edit(&image, &Default::default(), |editor| editor.rename("README.TXT", "ABOUT.TXT", false))?;
/// assert!(flopkit::Volume::open(&image)?.find("ABOUT.TXT").is_ok());
/// # Ok::<(), flopkit::Error>(())
/// ```
pub fn edit<E: From<Error>>(
    path: impl AsRef<Path>,
    options: &Options,
    change: impl FnOnce(&mut Editor) -> Result<(), E>,
) -> Result<Edited, E> {
    let locked = Locked::open(path.as_ref())?;
    let mut editor = Volume::from_image(Image::from_reader(locked.file())?, options)?.edit()?;
    change(&mut editor)?;
    let edited = editor.finish()?;
    if !edited.changes.is_empty() {
        locked.replace(&edited.volume.image().bytes()?)?;
    }
    Ok(edited)
}
