//! What must hold for any bytes at all. The fuzz targets use this too.

use flopkit::{Entry, FileOptions, Image, Options, Volume, host};

/// Everything that a command would ask of a volume.
pub fn exercise(image: Vec<u8>) {
    let mut options = Options::default();
    options.salvage = true;
    let Ok(volume) = Image::from_bytes(image).and_then(|image| Volume::from_image(image, &options)) else {
        return;
    };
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
    if let Ok(mut editor) = volume.edit() {
        let _ = editor.add_file("NEW.BIN", &[1; 600], &FileOptions::default());
        volume.files().take(1).for_each(|file: &Entry| drop(editor.remove(file)));
        let _ = editor.finish();
    }
    let _ = volume.repair();
}
