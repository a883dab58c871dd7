//! Random sequences of edits, checked against a plain map of what should be on the disk.

use flopkit::{ErrorKind, FileOptions, Filesystem, Volume};
use proptest::prelude::*;

use crate::common::disks::{blank, bytes_of, damage, open, whole_files};
use crate::common::{Tree, noise, seeded};

#[derive(Debug, Clone)]
enum Step {
    Add {
        name: usize,
        length: usize,
        random: bool,
    },
    /// Adds a file of all the room that there is, or of this many bytes more.
    Fill {
        name: usize,
        excess: usize,
    },
    Remove {
        file: usize,
    },
    Rename {
        file: usize,
        name: usize,
    },
}

fn steps() -> impl Strategy<Value = Vec<Vec<Step>>> {
    let length = prop_oneof![Just(0usize), 1..1100usize, 1..40_000usize];
    let step = prop_oneof![
        6 => (0..90usize, length, any::<bool>()).prop_map(|(name, length, random)| Step::Add { name, length, random }),
        1 => (0..90usize, 0..2usize).prop_map(|(name, excess)| Step::Fill { name, excess }),
        3 => any::<usize>().prop_map(|file| Step::Remove { file }),
        2 => (any::<usize>(), 0..90usize).prop_map(|(file, name)| Step::Rename { file, name }),
    ];
    // Most edits are one step, and some several, so that a writer's own state is tested too.
    prop::collection::vec(
        prop_oneof![3 => prop::collection::vec(step.clone(), 1), 1 => prop::collection::vec(step, 2..12)],
        30,
    )
}

fn path(filesystem: Filesystem, name: usize) -> String {
    match (filesystem, name % 3) {
        (Filesystem::Fat12, 0) => format!("SUB/A name of some length, number {name}.text"),
        (Filesystem::Fat12, 1) => format!("lower{name}.bin"),
        (Filesystem::Os9, 0) => format!("SUB/A_name_of_some_length.{name}"),
        _ => format!("F{name}.BIN"),
    }
}

/// Applies the steps to both, and returns the new image.
fn apply(volume: &Volume, steps: &[Step], model: &mut Tree) -> Vec<u8> {
    let (mut editor, filesystem) = (volume.edit().unwrap(), volume.filesystem());
    // What a file can cost beyond its contents, when its directory has to grow.
    let overhead = if filesystem == Filesystem::Os9 { 4096 } else { 1024 };
    for (position, step) in steps.iter().enumerate() {
        let existing = |file: usize| model.keys().nth(file % model.len().max(1)).cloned();
        let (name, length, random) = match *step {
            Step::Add { name, length, random } => (name, length, random && filesystem == Filesystem::Flex),
            Step::Fill { name, excess } => (name, volume.free_bytes() as usize + excess, false),
            Step::Remove { file } => {
                existing(file)
                    .inspect(|path| editor.remove(path.as_str()).unwrap())
                    .map(|path| model.remove(&path));
                continue;
            }
            Step::Rename { file, name } => {
                let (Some(from), to) = (existing(file), path(filesystem, name)) else { continue };
                match editor.rename(from.as_str(), &to, false).map_err(|error| error.kind()) {
                    Ok(()) => drop(model.remove(&from).map(|contents| model.insert(to, contents))),
                    Err(ErrorKind::Exists) => assert!(model.contains_key(&to)),
                    Err(kind) => assert_eq!(kind, ErrorKind::Full),
                }
                continue;
            }
        };
        let (path, mut contents, mut options) =
            (path(filesystem, name), noise(length as u64, length), FileOptions::default());
        options.random = random;
        match editor.add_file(&path, &contents, &options).map_err(|error| error.kind()) {
            Ok(()) => {
                assert!(position > 0 || length as u64 <= volume.free_bytes());
                if filesystem == Filesystem::Flex {
                    contents.resize(length.next_multiple_of(252).max(252), 0);
                }
                assert_eq!(model.insert(path, contents), None);
            }
            Err(ErrorKind::Exists) => assert!(model.contains_key(&path)),
            Err(ErrorKind::Full) => {
                assert!(position > 0 || length as u64 + overhead > volume.free_bytes(), "there was room")
            }
            Err(kind) => panic!("{kind:?}"),
        }
    }
    bytes_of(editor)
}

fn run(format: &str, edits: Vec<Vec<Step>>) {
    let mut editor = blank(format);
    if editor.has_folders() {
        editor.make_folder("SUB", None).unwrap();
    }
    let (mut volume, mut model) = (open(&bytes_of(editor)), Tree::new());
    for steps in edits {
        volume = open(&apply(&volume, &steps, &mut model));
        assert!(whole_files(&volume) == model, "after {steps:?}");
        assert_eq!((volume.files().count(), damage(&volume)), (model.len(), vec![]));
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn flex(edits in steps()) {
        run("flex-35x10", edits);
    }

    #[test]
    fn fat12(edits in steps(), format in prop_oneof![Just("fat12-160k"), Just("fat12-360k")]) {
        run(format, edits);
    }

    #[test]
    fn os9(edits in steps(), format in prop_oneof![Just("os9-35x1x18"), Just("os9-40x2x16,cluster=2,track0=10")]) {
        run(format, edits);
    }

    #[test]
    fn rsdos(edits in steps()) {
        run("rsdos-35", edits);
    }

    #[test]
    fn memorywriter(edits in steps()) {
        run("memorywriter", edits);
    }
}
