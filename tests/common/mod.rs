//! Running the command, for both sets of tests.

#![allow(dead_code, reason = "each set of tests uses its own part")]

pub mod cpm;
pub mod disks;
pub mod exercise;
pub mod promise;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

pub const FLOPKIT: &str = env!("CARGO_BIN_EXE_flopkit");

/// Files by their path below some folder.
pub type Tree = BTreeMap<String, Vec<u8>>;

/// The seeds of a long run: those that `FLOPKIT_SEEDS=5000..9000` gives, or else the usual ones.
pub fn seeds_or(usual: Range<u64>) -> Range<u64> {
    let Ok(given) = std::env::var("FLOPKIT_SEEDS") else { return usual };
    let (first, end) = given.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// A temporary folder to run commands in.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// Every file below `folder`.
    pub fn tree(&self, folder: &str) -> Tree {
        fn visit(folder: &Path, prefix: &str, tree: &mut Tree) {
            for item in fs::read_dir(folder).unwrap().map(Result::unwrap) {
                let name = format!("{prefix}{}", item.file_name().to_str().unwrap());
                if item.file_type().unwrap().is_dir() {
                    visit(&item.path(), &format!("{name}/"), tree);
                } else {
                    tree.insert(name, fs::read(item.path()).unwrap());
                }
            }
        }
        let mut tree = Tree::new();
        visit(&self.path(folder), "", &mut tree);
        tree
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("SOURCE_DATE_EPOCH").env_remove("CLICOLOR_FORCE");
        command
    }

    /// Runs any program. One that is not installed fails the test.
    pub fn run(&self, program: &str, args: &[&str]) -> Run {
        Run::of(self.command(program).args(args))
    }

    pub fn flopkit(&self, args: &[&str]) -> Run {
        self.run(FLOPKIT, args)
    }
}

/// A finished command.
pub struct Run {
    command: String,
    pub output: Output,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
        Self { command: format!("{command:?}"), output }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.output.status.code(),
            Some(status),
            "{}\n{}{}",
            self.command,
            self.stdout(),
            self.stderr()
        );
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Asserts that standard error holds `words`.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr().contains(words), "{}: no '{words}' in:\n{}", self.command, self.stderr());
        self
    }

    /// Asserts that standard output holds `words`.
    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(self.stdout().contains(words), "{}: no '{words}' in:\n{}", self.command, self.stdout());
        self
    }

    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&self.output.stdout).into()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.output.stdout)
            .unwrap_or_else(|cause| panic!("{}: {cause}", self.command))
    }
}

/// The path of a bundled sample.
pub fn sample(name: &str) -> String {
    format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Bytes that differ at every place and for every seed, so that a misplaced sector shows.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    let next = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    std::iter::repeat_with(next).take(length).collect()
}

/// Settings for a property test that runs the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(645);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
