//! One module for each command.

mod cat;
mod convert;
mod extract;
mod info;
mod ls;

use crate::console::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    Info(info::Args),
    Ls(ls::Args),
    Cat(cat::Args),
    Extract(extract::Args),
    Convert(convert::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Info(args) => args.run(),
            Self::Ls(args) => args.run(),
            Self::Cat(args) => args.run(),
            Self::Extract(args) => args.run(),
            Self::Convert(args) => args.run(),
        }
    }
}
