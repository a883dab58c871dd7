//! Names and globs as users type them: in any letter case, and with either slash.

use glob::MatchOptions;

use crate::text::folded;

/// Where a glob without a slash looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    AnyDepth,
    /// In the top folder only, as in a shell.
    AsWritten,
}

#[derive(Debug, Clone)]
pub struct Pattern {
    /// In lower case, with forward slashes and none at either end.
    plain: String,
    /// `None` where it is no valid glob, and so can only be a name.
    glob: Option<glob::Pattern>,
    /// Whether it is matched against names alone, and not whole paths.
    is_for_names: bool,
}

impl Pattern {
    pub fn new(given: &str, reach: Reach) -> Self {
        let typed = folded(&given.replace('\\', "/"));
        let is_for_names = reach == Reach::AnyDepth && !typed.trim_end_matches('/').contains('/');
        let plain = typed.trim_start_matches("./").trim_matches('/').to_owned();
        // As in DOS, `*.*` needs no dot.
        let glob = glob::Pattern::new(if plain == "*.*" { "*" } else { &plain }).ok();
        Self { plain, glob, is_for_names }
    }

    /// Whether it is empty, and so stands for the top folder.
    pub fn is_top(&self) -> bool {
        self.plain.is_empty()
    }

    /// Whether it spells out exactly this path.
    pub fn is(&self, path: &str) -> bool {
        folded(path) == self.plain
    }

    /// A name may have brackets of its own, so it also matches as it is written.
    pub fn matches(&self, path: &str) -> bool {
        let subject = if self.is_for_names { path.rsplit('/').next().unwrap_or(path) } else { path };
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        self.is_top()
            || self.is(subject)
            || self.glob.as_ref().is_some_and(|glob| glob.matches_with(&folded(subject), options))
    }
}
