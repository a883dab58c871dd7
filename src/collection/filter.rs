//! Choosing files by name and by what they say.

use crate::model::Entry;
use crate::names::{Pattern, Reach};
use crate::text::folded;
use crate::volume::Volume;

/// How many characters of a matching line are shown on each side of the match.
const CONTEXT: usize = 60;

/// Which files a [`Scan`](super::Scan) takes. The default takes all.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    names: Vec<Pattern>,
    /// In lower case.
    text: Option<String>,
}

/// The first place where a file has the text.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Match {
    /// From 1; `None` in a file that is not text.
    pub line: Option<usize>,
    /// That line, or the part of it around the match.
    pub text: Option<String>,
}

impl Filter {
    /// Takes the files that have any of these names or globs, and hold this text, in any letter case.
    pub fn new(names: &[String], text: Option<&str>) -> Self {
        let names = names.iter().map(|name| Pattern::new(name, Reach::AnyDepth)).collect();
        Self { names, text: text.map(folded) }
    }

    /// Whether it leaves anything out.
    pub fn is_active(&self) -> bool {
        !self.names.is_empty() || self.text.is_some()
    }

    pub(super) fn reads_contents(&self) -> bool {
        self.text.is_some()
    }

    pub(super) fn accepts_name(&self, entry: &Entry) -> bool {
        let is_named = self.names.is_empty() || self.names.iter().any(|name| name.matches(entry.path()));
        !self.is_active() || !entry.is_folder() && is_named
    }

    /// Looks in the decoded text. A file that is not text is searched as stored too, since decoding
    /// can swallow the first letter of a string in a program.
    pub(super) fn search(&self, volume: &Volume, entry: &Entry, stored: &[u8]) -> Option<Match> {
        let wanted = self.text.as_deref()?;
        let decoded = volume.decode_text(stored);
        if !volume.is_text(entry, stored) {
            let holds = |bytes: &[u8]| folded(&String::from_utf8_lossy(bytes)).contains(wanted);
            return (holds(stored) || holds(&decoded)).then_some(Match { line: None, text: None });
        }
        let text = String::from_utf8_lossy(&decoded);
        let folded = folded(&text);
        let ahead = &folded[..folded.find(wanted)?];
        let index = ahead.matches('\n').count();
        let column = ahead.chars().rev().take_while(|&character| character != '\n').count();
        let shown = text.lines().nth(index).unwrap_or_default().chars().skip(column.saturating_sub(CONTEXT));
        let shown: String = shown.take(wanted.len() + 2 * CONTEXT).collect();
        Some(Match { line: Some(index + 1), text: Some(shown.trim().into()) })
    }
}
