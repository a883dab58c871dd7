//! The command lines of the tools that flopkit replaces, kept for the scripts that call them.

mod cmd2bin;
mod flextract;
mod memorywriter_dump;
mod memorywriter_loader;
mod mkfat12;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;
use flopkit::program::{Format, Program};
use flopkit::{ErrorKind, host};

use crate::commands::warn_of_problems;
use crate::console::conclude;
use crate::editing::write_derived;

/// Runs the older tool that the program is named after, or that its first argument names.
pub fn run_if_named() -> Option<ExitCode> {
    let args: Vec<OsString> = std::env::args_os().collect();
    let called = Path::new(args.first()?).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    run(called.strip_suffix(".exe").unwrap_or(&called), &args)
        .or_else(|| run(args.get(1)?.to_str()?, &args[1..]))
}

fn run(tool: &str, args: &[OsString]) -> Option<ExitCode> {
    Some(match tool {
        "flextract" => flextract::run(args),
        "cmd2bin" => conclude(cmd2bin::Args::parse_from(args).run()),
        "memorywriter_dump" => conclude(memorywriter_dump::Args::parse_from(args).run()),
        "memorywriter_loader" => conclude(memorywriter_loader::Args::parse_from(args).run()),
        "mkfat12" => conclude(mkfat12::Args::parse_from(args).run()),
        _ => return None,
    })
}

/// Reads an executable that must be in `format`, and warns of its problems.
fn read_program(path: &Path, format: Format) -> Result<Program> {
    let title = path.display().to_string();
    let program = match Program::parse(&host::read_bounded(path)?) {
        Err(error) if error.kind() == ErrorKind::Unrecognized => bail!("{title}: is not a {format}"),
        parsed => parsed.with_context(|| title.clone())?,
    };
    let found = program.format();
    ensure!(found == format, "{title}: is not a {format}; `flopkit program` reads it as {found}");
    warn_of_problems(&title, &program);
    Ok(program)
}

/// These tools have no `--force`, and scripts count on them to replace the output that they name.
fn replace(input: &Path, output: &Path, bytes: &[u8]) -> Result<()> {
    // A script that wants only the listing writes to /dev/null, which cannot be replaced.
    if output == Path::new("/dev/null") {
        return Ok(());
    }
    let output = if output == Path::new("/dev/stdout") { Path::new("-") } else { output };
    write_derived(input, output, bytes, true)
}

/// `STEM.EXTENSION` in the current folder, or else `STEM-0.EXTENSION` and so on: the first name
/// that is free with each of `suffixes` behind it.
fn vacant_name(stem: &str, extension: &str, suffixes: &[&str]) -> String {
    let is_taken = |name: &str| {
        suffixes.iter().any(|suffix| PathBuf::from(format!("{name}{suffix}")).symlink_metadata().is_ok())
    };
    let (mut name, mut number) = (format!("{stem}.{extension}"), 0);
    while is_taken(&name) {
        name = format!("{stem}-{number}.{extension}");
        number += 1;
    }
    name
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// The track and sector of an address, with 0/0 for none as on the disk.
fn track_and_sector(address: Option<flopkit::disk::Address>) -> (u16, u8) {
    address.map_or((0, 0), |address| (address.cylinder, address.sector))
}
