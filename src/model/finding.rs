//! What is wrong with a volume, as data.

use std::fmt;

use super::{Code, Severity};
use crate::disk::Address;
use crate::remedy::Remedy;

/// A kind of finding, with what editing and repair make of it.
///
/// A filesystem defines its own by starting from the nearest [`Code`], and may give it another name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct FindingKind {
    pub code: Code,
    pub name: &'static str,
    pub remedy: Remedy,
    /// Whether it is known to do an edit no harm. Any other finding forbids writing.
    pub is_harmless: bool,
    /// What a repair has done once the finding is gone.
    pub mended: &'static str,
}

impl FindingKind {
    pub const fn of(code: Code) -> Self {
        use Code::*;
        // An edit takes only sectors that are both free and readable, and changes no unreadable one.
        let is_out_of_reach =
            matches!(code, LostSectors | UnreadableSector | UnreadableSpare | ShortImage | OtherSide);
        let concerns_one_file = matches!(code, DuplicateName | FillerContents);
        let is_harmless = matches!(code.severity(), Severity::Note) || is_out_of_reach || concerns_one_file;
        let mended = match code {
            ChainLoop | BadLink => "relinked or ended the chain",
            CrossLink => "gave each sector one owner",
            WrongCount | WrongEnd => "made the record and the chain agree",
            BadDirectory | PastLimit => "put the directory in order",
            BadSystemRecord => "rewrote the system record",
            LostSectors => "made files of the lost sectors that hold data, and freed the rest",
            DuplicateName => "renamed the later entry",
            ShortImage | UnreadableSpare => "filled in the sectors that could not be read",
            _ => "left the damage out of the copy",
        };
        Self { code, name: code.name(), remedy: code.remedy(), is_harmless, mended }
    }

    pub const fn harmless(self) -> Self {
        Self { is_harmless: true, ..self }
    }

    pub const fn mended(self, mended: &'static str) -> Self {
        Self { mended, ..self }
    }
}

impl From<Code> for FindingKind {
    fn from(code: Code) -> Self {
        Self::of(code)
    }
}

/// One thing that is wrong with a volume, or unusual about it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind, which also gives its severity and advice.
    pub code: Code,
    /// The sector where it shows.
    pub place: Option<Address>,
    /// The paths of the files that it concerns.
    pub files: Vec<String>,
    /// What was found.
    pub message: String,
    pub(crate) kind: FindingKind,
}

impl Finding {
    pub(crate) fn new(kind: impl Into<FindingKind>, message: impl Into<String>) -> Self {
        let kind = kind.into();
        Self { code: kind.code, place: None, files: Vec::new(), message: message.into(), kind }
    }

    pub(crate) fn at(self, place: impl Into<Option<Address>>) -> Self {
        Self { place: place.into(), ..self }
    }

    /// A stable lower-case name: that of its code, or a more exact one that its filesystem has.
    pub fn name(&self) -> &'static str {
        self.kind.name
    }

    /// What to do about it.
    pub fn remedy(&self) -> Remedy {
        self.kind.remedy
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.code.severity()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.files.first() {
            Some(file) => write!(f, "{file}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}
