//! The flags that name a format.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use flopkit::{Format, host};

/// The format that `--format` names: among flopkit's own, or in the file that `--diskdefs` gives.
pub fn format(name: Option<&str>, diskdefs: Option<&Path>) -> Result<Option<Format>> {
    match diskdefs {
        Some(path) => Format::from_diskdefs(&host::read_bounded(path)?, name)
            .map(Some)
            .with_context(|| path.display().to_string()),
        None => name
            .map(|name| name.parse().map_err(|error| anyhow!("invalid value for --format: {error}")))
            .transpose(),
    }
}
