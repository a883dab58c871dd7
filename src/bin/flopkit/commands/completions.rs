//! `flopkit completions`

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::console::{self, Outcome};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  flopkit completions bash > ~/.local/share/bash-completion/completions/flopkit"
)]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "flopkit", &mut script);
        console::write_bytes(&script)?;
        Ok(Outcome::Whole)
    }
}
