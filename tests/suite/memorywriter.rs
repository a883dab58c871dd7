//! Memorywriter disks laid out byte by byte here, and the bytes that edits must leave alone.

use flopkit::{Code, ErrorKind, FileOptions, Filesystem, Image, Options, Volume};

use crate::common::disks::{blank, bytes_of, damage, disk, files, offsets, open, poke};
use crate::common::{Scratch, Tree, noise};

const HEADER: usize = 17 * 16 * 256;
/// Stands in every byte whose meaning is not known.
const UNKNOWN: u8 = 0x5A;

fn link(sector: Option<&usize>) -> [u8; 2] {
    sector.map_or([0, 0], |sector| [(sector / 16) as u8, (sector % 16 + 1) as u8])
}

fn write_chain(image: &mut [u8], id: u8, chain: &[usize], pieces: &[&[u8]]) {
    for (position, (&sector, piece)) in chain.iter().zip(pieces).enumerate() {
        let links = [link(chain[..position].last()), link(chain.get(position + 1))].concat();
        poke(image, sector * 256, &[&links[..], &[piece.len() as u8, id, UNKNOWN, UNKNOWN], piece].concat());
        image[HEADER + 29 + sector / 8] |= 0x80 >> (sector % 8);
    }
}

/// Each file has a short sector between two others, and the records straddle the directory's sectors.
fn image_of(names: &[&str]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let mut image = vec![0xE5; 163_840];
    poke(
        &mut image,
        HEADER,
        &[&b"HANDMADE   \x11\x02\x11\x09"[..], &[UNKNOWN; 14], &[0; 80], &[UNKNOWN; 147]].concat(),
    );
    let (mut directory, mut contents) = (Vec::new(), Vec::new());
    for (index, name) in names.iter().enumerate() {
        let (data, chain) = (noise(index as u64, 400), [100 + index, 600 - index, 40 + index]);
        write_chain(&mut image, index as u8 + 2, &chain, &[&data[..248], &data[248..258], &data[258..]]);
        directory.extend(
            [
                &[index as u8 + 2],
                format!("{name:10}").as_bytes(),
                &[3, 0],
                &link(chain.first()),
                &link(chain.last()),
                &[UNKNOWN; 2],
            ]
            .concat(),
        );
        contents.push(data);
    }
    write_chain(&mut image, 1, &[273, 280], &[&directory[..25], &directory[25..]]);
    (image, contents)
}

#[test]
fn blank_and_duplicate_names_each_keep_their_file() {
    let (image, contents) = image_of(&["same", "", "same", " lead", "two words", "", "SAME"]);
    let scratch = Scratch::new();
    scratch.write("disk.img", image);
    scratch.flopkit(&["extract", "disk.img"]).succeeds().says("'same' is saved as same~2");
    let names = ["same", "_unnamed", "same~2", " lead", "two words", "_unnamed~2", "SAME~3"];
    assert_eq!(
        scratch.tree("disk"),
        names.map(String::from).into_iter().zip(contents.clone()).collect::<Tree>()
    );
    assert_eq!(scratch.flopkit(&["cat", "disk.img", "same~2"]).succeeds().output.stdout, contents[2]);
    scratch.flopkit(&["ls", "disk.img"]).succeeds().prints("two words  06");
    scratch.flopkit(&["rm", "disk.img", "same"]).succeeds().prints("6 files");
}

#[test]
fn it_is_told_from_fat12_of_the_same_size_even_as_a_file_on_one() {
    let (image, _) = image_of(&["one", "two"]);
    assert_eq!(open(&image).filesystem(), Filesystem::Memorywriter);
    let mut carrier = disk("fat12-160k", &Tree::from([("DUMP.BIN".into(), image[7 * 512..].to_vec())]));
    assert_eq!((carrier.len(), open(&carrier).filesystem()), (image.len(), Filesystem::Fat12));
    carrier[..7 * 512].fill(0);
    assert_eq!(open(&carrier).filesystem(), Filesystem::Memorywriter);
}

#[test]
fn each_side_is_a_volume_of_its_own() {
    let sides = [image_of(&["front", "x"]).0, image_of(&["back", "x"]).0];
    let alternating: Vec<u8> = sides[0]
        .chunks(4096)
        .zip(sides[1].chunks(4096))
        .flat_map(|(front, back)| [front, back].concat())
        .collect();
    for image in [alternating, sides.concat()] {
        assert_eq!(
            (open(&image).entries()[0].name(), damage(&open(&image))),
            ("front", vec![Code::OtherSide])
        );
        let mut options = Options::default();
        options.side = Some(1);
        assert_eq!(
            Volume::from_image(Image::from_bytes(image).unwrap(), &options).unwrap().entries()[0].name(),
            "back"
        );
    }
}

#[test]
fn edits_move_no_file_and_keep_unknown_bytes() {
    let (before, _) = image_of(&["first", "second", "third"]);
    let mut editor = open(&before).edit().unwrap();
    editor.remove("first").unwrap();
    editor.rename("third", "B.T.-V6.0", false).unwrap();
    editor.add_file("new", &noise(9, 500), &FileOptions::default()).unwrap();
    editor.set_label("CHANGED", None).unwrap();
    let after = bytes_of(editor);

    let written = [offsets(&open(&after), "new"), vec![HEADER, 273 * 256, 280 * 256]].concat();
    assert!(
        (0..before.len())
            .all(|offset| before[offset] == after[offset] || written.contains(&(offset / 256 * 256)))
    );
    assert_eq!(
        (&after[HEADER + 15..][..14], &after[HEADER + 109..][..147]),
        (&[UNKNOWN; 14][..], &[UNKNOWN; 147][..])
    );
    assert!(
        after[273 * 256..]
            .starts_with(b"\0\0\0\0\x39\x01\x5A\x5A\x03second    \x03\0\x06\x06\x02\x0A\x5A\x5A")
    );
    assert!(after[256 * 256 + 256..].starts_with(&[16, 1, 16, 3, 248, 5]));
    assert_eq!((after[HEADER + 29 + 32], after[HEADER + 29 + 12]), (0xE0, 0x06));
}

#[test]
fn the_directory_is_full_when_the_ids_run_out() {
    let mut editor = blank("memorywriter");
    (0..254).for_each(|number| editor.add_file(&format!("f{number}"), b"", &FileOptions::default()).unwrap());
    assert_eq!(editor.add_file("more", b"", &FileOptions::default()).unwrap_err().kind(), ErrorKind::Full);
    assert_eq!(editor.finish().unwrap().volume.files().count(), 254);
}

#[test]
fn a_lost_header_leaves_the_names_in_the_directory() {
    let mut image = disk("memorywriter", &files(&[3, 1, 5]));
    image[HEADER..][..256].fill(0);
    let scratch = Scratch::new();
    scratch.write("disk.img", image);
    scratch.flopkit(&["extract", "disk.img"]).exits(2).says("--salvage");
    scratch.flopkit(&["extract", "disk.img", "--salvage"]).exits(1);
    assert_eq!(scratch.tree("disk/_salvaged"), files(&[3, 1, 5]));
}

#[test]
fn salvage_does_not_vouch_for_a_sector_of_another_file() {
    let (mut image, _) = image_of(&["one", "two"]);
    poke(&mut image, 600 * 256, &[9, 9]);
    poke(&mut image, 600 * 256 + 5, &[77]);
    let volume = open(&image);
    assert!(volume.find("one").unwrap().condition().is_damaged());
    assert!(volume.salvaged().iter().all(|file| file.name() != "one" || file.condition().is_damaged()));
}
