//! `flopkit man`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use flopkit::host::Folder;

use crate::console::{self, Outcome, counted};

/// Write the manual pages
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flopkit man -o ~/.local/share/man/man1")]
pub struct Args {
    /// Write a page for every command into this folder [default: print the main page]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Replace pages that are already there
    #[arg(short, long, requires = "output")]
    force: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut main = crate::Cli::command().disable_help_subcommand(true);
        main.build();
        let mut pages = Vec::new();
        for command in [&main].into_iter().chain(main.get_subcommands()) {
            pages.push(page(command.clone())?);
        }
        let Some(output) = &self.output else {
            console::write_bytes(&pages[0].1)?;
            return Ok(Outcome::Whole);
        };
        let mut folder = Folder::create(output, self.force)?;
        pages.iter().try_for_each(|(name, _)| folder.check_vacant(name))?;
        pages.iter().try_for_each(|(name, text)| folder.write(name, text, None))?;
        console::print(&format!("Wrote {} to {}\n", counted(pages.len(), "page"), console::shown(output)))?;
        Ok(Outcome::Whole)
    }
}

/// The file name and text of a command's page.
fn page(mut command: Command) -> Result<(String, Vec<u8>)> {
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut text)?;
    man.render_name_section(&mut text)?;
    let usage = command.render_usage().to_string();
    verbatim("SYNOPSIS", usage.trim_start_matches("Usage:").lines()).to_writer(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    if command.has_subcommands() {
        man.render_subcommands_section(&mut text)?;
    }
    let after_help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    for paragraph in after_help.split_terminator("\n\n") {
        if paragraph.starts_with("Example") {
            verbatim("EXAMPLES", paragraph.lines().skip(1)).to_writer(&mut text)?;
        } else {
            verbatim("NOTES", paragraph.lines()).to_writer(&mut text)?;
        }
    }
    if command.get_version().is_some() {
        man.render_version_section(&mut text)?;
    }
    Ok((man.get_filename(), text))
}

/// A section whose lines are not filled.
fn verbatim<'a>(heading: &str, lines: impl Iterator<Item = &'a str>) -> Roff {
    let mut section = Roff::new();
    section.control("SH", [heading]).control("nf", []);
    for line in lines {
        section.text([roman(line.trim())]);
    }
    section.control("fi", []);
    section
}
