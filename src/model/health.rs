//! One word for the state of an image.

use super::{Finding, Severity};
use crate::macros::named;

named! {
    /// The state of an image, ordered from best to worst.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    #[non_exhaustive]
    pub enum Health {
        /// It has no findings but notes.
        Healthy = "healthy",
        /// It has warnings, and no errors.
        Warnings = "warnings",
        /// It has errors.
        Damaged = "damaged",
        /// An image, but of no filesystem that flopkit knows.
        Unknown = "unknown",
        /// Not even its sectors can be had.
        Unreadable = "unreadable",
    }
}

impl Health {
    /// Every state.
    pub const ALL: &[Self] = &[Self::Healthy, Self::Warnings, Self::Damaged, Self::Unknown, Self::Unreadable];

    pub(crate) fn of(findings: &[Finding]) -> Self {
        match findings.iter().map(Finding::severity).max() {
            Some(Severity::Error) => Self::Damaged,
            Some(Severity::Warning) => Self::Warnings,
            _ => Self::Healthy,
        }
    }
}
