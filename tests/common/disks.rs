//! Making disks to test on, and reaching into their bytes.

use flopkit::{Code, Condition, CreateOptions, Editor, FileOptions, Severity, Volume};

use super::{Tree, noise};

/// One small format of each filesystem.
pub const SMALL_FORMATS: [&str; 3] = ["flex-35x10", "fat12-160k", "memorywriter"];

pub fn blank(format: &str) -> Editor {
    Editor::create(&format.parse().unwrap(), &CreateOptions::default()).unwrap()
}

pub fn bytes_of(editor: Editor) -> Vec<u8> {
    editor.finish().unwrap().volume.image().to_bytes().unwrap()
}

/// A disk of these files, in folders as their paths need.
pub fn disk(format: &str, files: &Tree) -> Vec<u8> {
    let mut editor = blank(format);
    for (path, contents) in files {
        for (end, _) in path.match_indices('/') {
            if !editor.is_folder(&path[..end]) {
                editor.make_folder(&path[..end], None).unwrap();
            }
        }
        editor.add_file(path, contents, &FileOptions::default()).unwrap();
    }
    bytes_of(editor)
}

/// `F0.BIN` and so on, each of that many times 252 bytes, so that FLEX needs no padding.
pub fn files(lengths: &[usize]) -> Tree {
    lengths
        .iter()
        .zip(0..)
        .map(|(length, seed)| (format!("F{seed}.BIN"), noise(seed, 252 * length)))
        .collect()
}

pub fn open(image: &[u8]) -> Volume {
    Volume::from_bytes(image.to_vec()).unwrap()
}

/// The files that the volume vouches for.
pub fn whole_files(volume: &Volume) -> Tree {
    let whole = volume.files().filter(|file| file.condition() == Condition::Whole);
    whole.map(|file| (file.path().into(), volume.read(file).unwrap())).collect()
}

/// The codes of all that is worse than a note.
pub fn damage(volume: &Volume) -> Vec<Code> {
    volume
        .findings()
        .iter()
        .filter(|finding| finding.severity() > Severity::Note)
        .map(|finding| finding.code)
        .collect()
}

/// Where each sector of a file starts in a plain raw image.
pub fn offsets(volume: &Volume, path: &str) -> Vec<usize> {
    let geometry = volume.geometry();
    let sectors = volume.sectors_of(volume.find(path).unwrap());
    sectors
        .map(|sector| geometry.index(sector.address).unwrap() * usize::from(geometry.sector_size))
        .collect()
}

/// Where `needle` first occurs.
pub fn find(image: &[u8], needle: &[u8]) -> usize {
    image.windows(needle.len()).position(|window| window == needle).expect("the bytes are in the image")
}

pub fn poke(image: &mut [u8], offset: usize, bytes: &[u8]) {
    image[offset..offset + bytes.len()].copy_from_slice(bytes);
}

/// Sets a cluster's value in the FAT that starts at `table`.
pub fn set_fat(image: &mut [u8], table: usize, cluster: u16, value: u16) {
    let (offset, shift) = (table + usize::from(cluster) * 3 / 2, cluster % 2 * 4);
    let old = u16::from_le_bytes([image[offset], image[offset + 1]]);
    poke(image, offset, &(old & !(0xFFF << shift) | value << shift).to_le_bytes());
}
