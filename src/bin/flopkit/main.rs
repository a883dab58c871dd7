//! The flopkit command.

mod capture;
mod commands;
mod console;
mod digest;
mod editing;
mod hex;
mod json;
mod older;
mod report;
mod scan;
mod select;
mod source;
mod table;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Get the files off vintage floppy images and build new ones: FAT12, TSC FLEX and Xerox
/// Memorywriter 645S
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Example:
  flopkit extract games.dsk

Exit status: 0 done and whole; 1 done, but something asked for is damaged; 2 could not do it."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    older::run_if_named().unwrap_or_else(|| console::conclude(Cli::parse().command.run()))
}

/// The command line without its hidden commands, for completions and manual pages.
fn advertised_command() -> clap::Command {
    let full = Cli::command();
    let bare = clap::Command::new("flopkit").version(env!("CARGO_PKG_VERSION"));
    let texts = |text: Option<&clap::builder::StyledStr>| text.cloned().unwrap_or_default();
    bare.about(texts(full.get_about()))
        .after_help(texts(full.get_after_help()))
        .subcommand_required(true)
        .subcommands(full.get_subcommands().filter(|command| !command.is_hide_set()).cloned())
}
