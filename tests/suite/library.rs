//! What the library offers beyond the command.

use std::error::Error;
use std::io::{self, Read, Seek, SeekFrom};

use flopkit::{Entry, FactValue, Filesystem, Options, Volume};

use crate::common::disks::{SMALL_FORMATS, disk, files, open, poke};
use crate::common::sample;

#[test]
fn a_file_reads_and_seeks_as_its_bytes_do() {
    for format in SMALL_FORMATS {
        let volume = open(&disk(format, &files(&[1, 3, 7])));
        for entry in volume.files() {
            let (mut file, mut bytes) =
                (volume.open_file(entry).unwrap(), io::Cursor::new(volume.read(entry).unwrap()));
            for to in [
                SeekFrom::Start(0),
                SeekFrom::End(-1),
                SeekFrom::Current(-100),
                SeekFrom::End(9),
                SeekFrom::End(-99_999),
            ] {
                assert_eq!(file.seek(to).ok(), bytes.seek(to).ok(), "{format} {to:?}");
                let (mut ours, mut right) = (Vec::new(), Vec::new());
                file.read_to_end(&mut ours).unwrap();
                bytes.read_to_end(&mut right).unwrap();
                assert!(ours == right, "{format} {to:?}");
            }
        }
    }
}

#[test]
fn a_damaged_file_does_not_open() {
    let mut image = disk("flex-2x5", &files(&[3]));
    poke(&mut image, 6 * 256, &[9, 9]);
    let volume = open(&image);
    assert_eq!(volume.open_file(&volume.entries()[0]).unwrap_err().kind(), flopkit::ErrorKind::Damaged);
}

#[test]
fn children_reach_every_entry_once() {
    fn walk<'a>(volume: &'a Volume, folder: Option<&Entry>) -> Vec<&'a Entry> {
        volume.children(folder).flat_map(|entry| [vec![entry], walk(volume, Some(entry))].concat()).collect()
    }
    let volume = Volume::open(sample("fat12.img")).unwrap();
    assert_eq!(walk(&volume, None), Vec::from_iter(volume.entries()));
    let deleted = volume.deleted().iter().find(|entry| entry.is_folder());
    assert_eq!(Vec::from_iter(volume.children(deleted).map(Entry::name)), ["First draft.txt"]);
    let other = Volume::open(sample("fat12.img")).unwrap();
    assert_eq!(other.children(Some(volume.find("Documents").unwrap())).count(), 0);
}

#[test]
fn an_error_keeps_what_the_host_reported() {
    let error = Volume::open("no such image").unwrap_err();
    assert_eq!(error.io_kind(), Some(io::ErrorKind::NotFound));
    assert!(error.source().unwrap().is::<io::Error>());
}

#[test]
fn options_are_built_and_facts_are_named() {
    let options = Options::default().with_filesystem(Filesystem::Memorywriter).with_side(0);
    let image = flopkit::Image::open(sample("memorywriter.img")).unwrap();
    let volume = Volume::from_image(image, &options).unwrap();
    assert_eq!(volume.entries()[0].fact("file_id"), Some(&FactValue::Byte(2)));
}

#[test]
fn images_in_memory_are_told_from_streams_by_content_and_zips_keep_early_dates() {
    let mut editor = flopkit::Editor::create(&"flex-35x10".parse().unwrap(), &Default::default()).unwrap();
    let dated = flopkit::FileOptions::default().with_modified(flopkit::Timestamp::from_date(1978, 1, 1));
    editor.add_file("OLD.TXT", b"old", &dated).unwrap();
    let image = editor.finish().unwrap().volume.image().to_bytes().unwrap();
    let group = ["disk01.0.raw", "disk02.0.raw"].map(|name| (name.to_owned(), image.clone()));
    let found =
        Vec::from_iter(flopkit::collection::images_in(group.into()).map(|found| found.open().unwrap().0));
    assert_eq!(found.len(), 2);

    let volume = flopkit::Volume::from_image(found[1].clone(), &Default::default()).unwrap();
    let zip = flopkit::zipped(&volume, &flopkit::names::targets(volume.entries()), false).unwrap();
    let unix_field = [&b"UT\x05\x00\x01"[..], &252_504_000_i32.to_le_bytes()].concat();
    assert!(zip.windows(unix_field.len()).any(|field| field == unix_field));
}
