//! One module for each command.

use crate::console::Outcome;

/// Declares each command's variant and its dispatch, in the order of `--help`.
macro_rules! commands {
    ($($variant:ident $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        #[command(defer = true)]
        pub enum Command {
            $($variant($module::Args),)*
        }

        impl Command {
            pub fn run(self) -> anyhow::Result<Outcome> {
                // Inlining every command here would slow the start of each with the code and stack of the others.
                #[inline(never)]
                fn apart<T>(run: impl FnOnce() -> T) -> T {
                    run()
                }
                match self {
                    $(Self::$variant(args) => apart(|| args.run()),)*
                }
            }
        }
    };
}

mod add;
mod attr;
mod boot;
mod cat;
mod check;
mod completions;
mod convert;
mod create;
mod diff;
mod dump;
mod extract;
mod formats;
mod info;
mod label;
mod ls;
mod man;
mod map;
mod mkdir;
mod mv;
mod program;
mod report;
mod rm;
mod scan;

pub use extract::report_extracted;
pub use program::{parse_hex, warn_of_problems};

commands! {
    Info info,
    Ls ls,
    Cat cat,
    Extract extract,
    Formats formats,
    Create create,
    Add add,
    Rm rm,
    Mv mv,
    Mkdir mkdir,
    Attr attr,
    Label label,
    Boot boot,
    Program program,
    Convert convert,
    Check check,
    Diff diff,
    Map map,
    Dump dump,
    Scan scan,
    Report report,
    Completions completions,
    Man man,
}
