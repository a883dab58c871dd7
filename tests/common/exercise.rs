//! What must hold for any bytes at all. The fuzz targets use this too.

use std::collections::{HashMap, HashSet};

use flopkit::{Certainty, Condition, Container, Entry, FileOptions, Image, Options, Volume, host};

/// Opens whatever can be opened, remnants too.
pub fn open_any(image: Vec<u8>) -> Option<Volume> {
    let mut options = Options::default();
    options.salvage = true;
    Image::from_bytes(image).and_then(|image| Volume::from_image(image, &options)).ok()
}

/// Everything that a command would ask of a volume.
pub fn exercise(image: Vec<u8>) {
    let Some(volume) = open_any(image) else { return };
    volume.describe();
    for target in host::all_targets(&volume, true, true) {
        assert!(target.path.split('/').all(|name| host::safe_name(name) == name), "{}", target.path);
        let contents = volume.read_partial(target.entry);
        assert!(
            target.entry.is_folder()
                || target.entry.condition().is_damaged()
                || contents.len() as u64 == target.entry.size()
        );
        volume.decode_text(&contents[..contents.len().min(300)]);
    }
    volume.sectors().take(16).for_each(|sector| drop(volume.sector(sector.address).unwrap()));
    let _ = (edited(&volume), repaired(&volume), converted(&volume, Container::Imd));
}

/// What [`edited`] adds. FLEX needs no padding for it.
pub const NEW_FILE: (&str, &[u8]) = ("NEW.BIN", &[0x6E; 1260]);

/// The image after a file is added and one removed, if that is allowed. No other file may change.
pub fn edited(volume: &Volume) -> Option<Vec<u8>> {
    let mut editor = volume.edit().ok()?;
    assert_ne!(volume.certainty(), Certainty::Doubtful, "a doubtful volume can be edited");
    let mut expected = whole(volume);
    let is_added = editor.add_file(NEW_FILE.0, NEW_FILE.1, &FileOptions::default()).is_ok();
    if let Some(first) = volume.files().next().filter(|&first| editor.remove(first).is_ok()) {
        let removed = (first.path().into(), volume.read_partial(first));
        let has_twin = volume.files().skip(1).any(|file| is_whole(file) && pair(volume, file) == removed);
        expected.retain(|file| *file != removed || has_twin);
    }
    let result = editor.finish().ok()?;
    let image = result.volume.image().to_bytes().unwrap();
    // A note says so where the disk needs its format to be given from now on.
    let reopened = open_any(image.clone()).filter(|_| result.notes.is_empty()).unwrap_or(result.volume);
    let mut found = whole(&reopened);
    if is_added {
        let added = reopened.find(NEW_FILE.0).unwrap();
        assert!(reopened.read(added).unwrap().starts_with(NEW_FILE.1), "a new file is wrong");
        found.remove(&pair(&reopened, added));
    }
    assert!(found == expected, "an edit changed another file");
    Some(image)
}

/// The mended copy, if there can be one. It keeps every whole file, and makes no other whole.
pub fn repaired(volume: &Volume) -> Option<Vec<u8>> {
    let mended = volume.repair().ok()?.volume;
    assert_ne!(volume.certainty(), Certainty::Doubtful, "a doubtful volume was repaired");
    let (before, after) = (whole(volume), whole(&mended));
    let kept: HashSet<&Vec<u8>> = after.iter().map(|(_, contents)| contents).collect();
    assert!(before.iter().all(|(_, contents)| kept.contains(contents)), "a repair lost a file");

    let proven = volume.files().chain(volume.salvaged()).filter(|file| is_whole(file));
    let proven: HashSet<Vec<u8>> = proven.map(|file| volume.read_partial(file)).collect();
    for (path, contents) in after.iter().filter(|(path, _)| !is_set_aside(path)) {
        assert!(proven.contains(contents), "a repair made {path} whole");
    }
    assert_no_deleted_file_improves(volume, &mended);
    assert!(volume.loader().is_ok() || mended.loader().is_err() || volume.filesystem().name() == "fat12");
    match mended.image().to_bytes() {
        // A container that flopkit only reads must be converted first.
        Err(error) if error.kind() == flopkit::ErrorKind::Unsupported => None,
        bytes => Some(bytes.unwrap()),
    }
}

/// The disk in another container, unless that says that it loses something.
pub fn converted(volume: &Volume, container: Container) -> Option<Vec<u8>> {
    let conversion =
        flopkit::convert(std::slice::from_ref(volume.image()), container, &Default::default()).ok()?;
    let image = conversion.image.to_bytes().unwrap();
    let copy = open_any(image.clone()).filter(|_| conversion.losses.is_empty())?;
    let before: HashMap<String, Vec<u8>> = whole(volume).into_iter().collect();
    let is_unique = |path: &str| volume.files().filter(|file| file.path() == path).count() == 1;
    for (path, contents) in whole(&copy) {
        let is_changed = before.get(&path).is_some_and(|before| *before != contents);
        assert!(!is_changed || !is_unique(&path), "converting changed {path}");
    }
    Some(image)
}

/// Whether a repair gives this name to what it cannot vouch for.
pub fn is_set_aside(path: &str) -> bool {
    path.ends_with(".BAD") || path.ends_with(".CHK")
}

fn assert_no_deleted_file_improves(before: &Volume, after: &Volume) {
    let is_offered = |file: &&Entry| !file.is_folder() && !file.condition().is_damaged();
    let place = |file: &Entry| (file.path().to_owned(), file.start(), file.size());
    let offered: HashSet<_> = before.deleted().iter().filter(is_offered).map(place).collect();
    let known: HashSet<_> = before.deleted().iter().map(place).collect();
    for file in after.deleted().iter().filter(is_offered).map(place) {
        assert!(offered.contains(&file) || !known.contains(&file), "a repair made deleted {} good", file.0);
    }
}

fn is_whole(file: &Entry) -> bool {
    !file.is_folder() && file.condition() == Condition::Whole
}

fn pair(volume: &Volume, file: &Entry) -> (String, Vec<u8>) {
    (file.path().into(), volume.read_partial(file))
}

fn whole(volume: &Volume) -> HashSet<(String, Vec<u8>)> {
    volume.files().filter(|file| is_whole(file)).map(|file| pair(volume, file)).collect()
}
