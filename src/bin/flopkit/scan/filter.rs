//! Choosing files by name and by what they say.

use anyhow::{Result, ensure};
use flopkit::{Entry, Volume};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Serialize;

/// How many characters of a matching line are shown on each side of the match.
const CONTEXT: usize = 60;

pub struct Filter {
    names: Option<GlobSet>,
    /// In lower case.
    text: Option<String>,
}

/// The first place where a file has the text.
#[derive(Serialize)]
pub struct Match {
    /// From 1; `None` in a file that is not text.
    pub line: Option<usize>,
    pub text: Option<String>,
}

impl Filter {
    pub fn new(names: &[String], text: Option<&str>) -> Result<Self> {
        ensure!(text != Some(""), "--grep needs some text to look for");
        let mut globs = GlobSetBuilder::new();
        for name in names {
            let pattern = name.replace('\\', "/").to_lowercase();
            let pattern = match pattern.trim_start_matches("./") {
                // As in DOS, this needs no dot.
                "*.*" => "*",
                pattern => pattern,
            };
            let depth = if pattern.contains('/') { "" } else { "**/" };
            let pattern = pattern.trim_matches('/');
            let glob = |pattern: &str| {
                GlobBuilder::new(&format!("{depth}{pattern}")).literal_separator(true).build()
            };
            // A name may have brackets of its own, so it also matches as it is written.
            globs.add(glob(&globset::escape(pattern))?);
            if let Ok(glob) = glob(pattern) {
                globs.add(glob);
            }
        }
        let names = (!names.is_empty()).then(|| globs.build()).transpose()?;
        Ok(Self { names, text: text.map(str::to_lowercase) })
    }

    pub fn is_active(&self) -> bool {
        self.names.is_some() || self.text.is_some()
    }

    pub fn reads_contents(&self) -> bool {
        self.text.is_some()
    }

    pub fn accepts_name(&self, entry: &Entry) -> bool {
        let accepts = |names: &GlobSet| names.is_match(entry.path().to_lowercase());
        !self.is_active() || !entry.is_folder() && self.names.as_ref().is_none_or(accepts)
    }

    /// Looks in the decoded text. A file that is not text is searched as stored too, since decoding
    /// can swallow the first letter of a string in a program.
    pub fn search(&self, volume: &Volume, entry: &Entry, stored: &[u8]) -> Option<Match> {
        let wanted = self.text.as_deref()?;
        let decoded = volume.decode_text(stored);
        if !volume.is_text(entry, stored) {
            let holds = |bytes: &[u8]| String::from_utf8_lossy(bytes).to_lowercase().contains(wanted);
            return (holds(stored) || holds(&decoded)).then_some(Match { line: None, text: None });
        }
        let text = String::from_utf8_lossy(&decoded);
        let folded = text.to_lowercase();
        let ahead = &folded[..folded.find(wanted)?];
        let index = ahead.matches('\n').count();
        let column = ahead.chars().rev().take_while(|&character| character != '\n').count();
        let shown = text.lines().nth(index).unwrap_or_default().chars().skip(column.saturating_sub(CONTEXT));
        let shown: String = shown.take(wanted.len() + 2 * CONTEXT).collect();
        Some(Match { line: Some(index + 1), text: Some(shown.trim().into()) })
    }
}
