//! `flopkit man`

use std::path::PathBuf;

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;
use flopkit::host::{Folder, printable};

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
            let (page, mut text) = (Man::new(command.clone()), Vec::new());
            page.render(&mut text)?;
            pages.push((page.get_filename(), text));
        }
        let Some(output) = &self.output else {
            console::write_bytes(&pages[0].1)?;
            return Ok(Outcome::Whole);
        };
        let mut folder = Folder::create(output, self.force)?;
        pages.iter().try_for_each(|(name, _)| folder.check_vacant(name))?;
        pages.iter().try_for_each(|(name, text)| folder.write(name, text, None))?;
        console::print(&format!(
            "Wrote {} to {}\n",
            counted(pages.len(), "page"),
            printable(&output.to_string_lossy())
        ))?;
        Ok(Outcome::Whole)
    }
}
