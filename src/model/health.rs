//! One word for the state of an image.

use super::{Finding, Severity};

/// The state of an image, ordered from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Health {
    /// It has no findings but notes.
    Healthy,
    /// It has warnings, and no errors.
    Warnings,
    /// It has errors.
    Damaged,
    /// An image, but of no filesystem that flopkit knows.
    Unknown,
    /// Not even its sectors can be had.
    Unreadable,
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

    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Healthy => "healthy",
            Self::Warnings => "warnings",
            Self::Damaged => "damaged",
            Self::Unknown => "unknown",
            Self::Unreadable => "unreadable",
        }
    }
}
