//! The flopkit command.

mod advice;
mod capture;
mod commands;
mod console;
mod converting;
mod copying;
mod editing;
mod hex;
mod json;
mod naming;
mod older;
mod scan;
mod source;
mod table;
mod wildcards;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use flopkit::Filesystem;

#[derive(Parser)]
#[command(
    version,
    about = about(),
    bin_name = "flopkit",
    after_help = "\
Example:
  flopkit extract games.dsk

Exit status: 0 done and whole; 1 done, but something asked for is damaged; 2 could not do it."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn about() -> String {
    let mut titles: Vec<&str> = Filesystem::ALL.iter().map(|filesystem| filesystem.full_title()).collect();
    let last = titles.pop().unwrap_or_default();
    format!("Get the files off vintage floppy images and build new ones: {} and {last}", titles.join(", "))
}

fn main() -> ExitCode {
    older::run_if_named().unwrap_or_else(|| console::conclude(parse().command.run()))
}

fn parse() -> Cli {
    let mut parser = Cli::command();
    // Only the command that is named gets set up. Without one, the help needs them all.
    if std::env::args_os().nth(1).is_none_or(|name| parser.find_subcommand(name).is_none()) {
        parser.build();
    }
    Cli::from_arg_matches(&parser.get_matches_mut()).unwrap_or_else(|error| error.exit())
}
