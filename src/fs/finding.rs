//! What can be wrong with a volume, as data.

use std::fmt;

use crate::disk::Address;

/// How much a [`Finding`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// A harmless habit of real disks.
    Note,
    /// Worth knowing, though no file is hurt and the volume is consistent.
    Warning,
    /// Data is hurt, or the volume contradicts itself.
    Error,
}

impl Severity {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

macro_rules! codes {
    ($($(#[$doc:meta])* $code:ident = $name:literal, $severity:ident, $advice:expr;)*) => {
        /// The kinds of [`Finding`].
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $code,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$code,)*];

            /// A stable lower-case name.
            pub fn name(self) -> &'static str {
                match self { $(Self::$code => $name,)* }
            }

            /// How much it matters.
            pub fn severity(self) -> Severity {
                match self { $(Self::$code => Severity::$severity,)* }
            }

            /// What to do about it.
            pub fn advice(self) -> &'static str {
                match self { $(Self::$code => $advice,)* }
            }
        }
    };
}

const RESCUE: &str = "`extract --salvage` saves what is left; `check --repair` then writes a mended copy";
const REPAIR: &str = "`check --repair` writes a mended copy";
const RECAPTURE: &str = "capture the disk again, and merge the captures with `convert`";
const NOTHING: &str = "nothing needs doing";

codes! {
    /// A chain comes back to a sector that it has already passed.
    ChainLoop = "chain-loop", Error, RESCUE;
    /// Two chains hold the same sector.
    CrossLink = "cross-link", Error, RESCUE;
    /// A link leads off the disk, or to a cluster that is free or bad.
    BadLink = "bad-link", Error, RESCUE;
    /// A chain is longer or shorter than its directory entry says.
    WrongCount = "wrong-count", Error, RESCUE;
    /// A chain does not end where its directory entry says.
    WrongEnd = "wrong-end", Error, RESCUE;
    /// A directory, or a record in it, is not what it should be.
    BadDirectory = "bad-directory", Error, RESCUE;
    /// The FLEX system record or Memorywriter header is gone or wrong.
    BadSystemRecord = "bad-system-record", Error, RESCUE;
    /// The FAT has clusters in use that belong to no file.
    LostClusters = "lost-clusters", Error, RESCUE;
    /// A file or directory lies on a sector that failed its CRC or is not in the image.
    UnreadableSector = "unreadable-sector", Error, RECAPTURE;
    /// The image file is cut or corrupt.
    BadContainer = "bad-container", Error, "look for another copy of the image; `convert` saves the sectors that are left";
    /// The FLEX free chain loops, leaves the disk, ends in the wrong place or runs into a file.
    BadFreeChain = "bad-free-chain", Error, REPAIR;
    /// The FLEX free count does not match the free chain.
    WrongFreeCount = "wrong-free-count", Error, REPAIR;
    /// The Memorywriter bitmap calls a sector free that is in use.
    BadBitmap = "bad-bitmap", Error, REPAIR;
    /// A Memorywriter sector does not link back to the one before it.
    BadBackLink = "bad-back-link", Error, REPAIR;
    /// A Memorywriter sector carries another ID than its file.
    WrongFileId = "wrong-file-id", Error, REPAIR;
    /// A sector's contents cannot be right: an impossible length, or wiped, or out of order.
    BadSector = "bad-sector", Error, RESCUE;
    /// The map of a FLEX random file does not match its chain.
    StaleMap = "stale-map", Error, REPAIR;
    /// The copies of the FAT disagree.
    FatCopiesDiffer = "fat-copies-differ", Error, REPAIR;
    /// The BPB describes another layout than the one in use.
    FalseBpb = "false-bpb", Error, REPAIR;
    /// The volume goes past a limit, and was not read beyond it.
    PastLimit = "past-limit", Error, RESCUE;
    /// Sectors are neither free nor part of a file. FLEX also leaves bad sectors that way.
    LostSectors = "lost-sectors", Warning, RESCUE;
    /// Pieces of a long name belong to no file.
    OrphanLongName = "orphan-long-name", Warning, REPAIR;
    /// The record numbers of a FLEX file do not count up.
    RecordNumbers = "record-numbers", Warning, "look at the file before relying on it; `check --repair` renumbers it";
    /// A FLEX file was opened and never closed, and has no sectors.
    UnclosedFile = "unclosed-file", Note, NOTHING;
    /// A FLEX entry lies behind a never-used one, where FLEX does not look.
    HiddenEntry = "hidden-entry", Warning, REPAIR;
    /// Two entries of a directory have the same name.
    DuplicateName = "duplicate-name", Warning, "`extract` numbers the later ones, and `mv` takes those names";
    /// Sectors that no file needs are unreadable.
    UnreadableSpare = "unreadable-spare", Warning, "no file is hurt; for a complete image, capture the disk again";
    /// The image ends before the volume does.
    ShortImage = "short-image", Warning, "files that reach past the end are reported by name";
    /// The evidence does not single out one layout.
    AmbiguousLayout = "ambiguous-layout", Error, "`info` lists the layouts; extract with each as --format, and look at the files before any edit";
    /// The files fit another layout better than the stated one.
    UnlikelyContents = "unlikely-contents", Warning, "extract the disk in both layouts with --format, and look at the files";
    /// The other side holds a volume of its own.
    OtherSide = "other-side", Warning, "open it with --side";
    /// The Memorywriter bitmap withholds sectors that hold no file's data.
    WithheldSectors = "withheld-sectors", Note, NOTHING;
    /// A date is not in the calendar, or has day and month swapped.
    OddDate = "odd-date", Note, NOTHING;
    /// Stray bytes follow the end of the label.
    LabelLeftovers = "label-leftovers", Note, NOTHING;
    /// The second FAT is out of date, as the X68000 leaves it.
    StaleFatCopy = "stale-fat-copy", Note, NOTHING;
    /// The boot sector has no BPB.
    NoBpb = "no-bpb", Note, NOTHING;
    /// The boot sector does not end in 55 AA.
    NoBootSignature = "no-boot-signature", Note, NOTHING;
    /// One side of a two-sided volume is absent or blank.
    LostSide = "lost-side", Error, "if the layout is right, capture the disk again in a drive whose two heads both work";
    /// A file is mostly the byte that formatters fill sectors with.
    FillerContents = "filler-contents", Warning, "look at the file; it may never have been written, or an earlier copy lost it";
}

impl Code {
    /// Whether a finding of this kind makes the volume [doubtful](super::Certainty::Doubtful).
    pub fn is_doubt(self) -> bool {
        matches!(self, Self::AmbiguousLayout | Self::LostSide)
    }

    /// Whether a volume with this finding must not be written to. That holds for every finding
    /// but those that are known to do an edit no harm.
    pub(super) fn forbids_writing(self) -> bool {
        use Code::*;
        let is_habit = self.severity() == Severity::Note;
        // An edit takes only sectors that are both free and readable, and changes no unreadable one.
        let is_out_of_reach = matches!(
            self,
            LostClusters | LostSectors | UnreadableSector | UnreadableSpare | ShortImage | OtherSide
        );
        let concerns_one_file = matches!(
            self,
            OrphanLongName
                | RecordNumbers
                | DuplicateName
                | HiddenEntry
                | FillerContents
                | StaleMap
                | BadBackLink
                | WrongFileId
        );
        // The free chain itself is sound, and an edit counts it anew.
        let is_rewritten = self == WrongFreeCount;
        // The FAT12 writer refuses it where the first FAT may be the wrong one.
        let depends = self == FatCopiesDiffer;
        !(is_habit || is_out_of_reach || concerns_one_file || is_rewritten || depends)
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
}

impl Finding {
    pub(super) fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, place: None, files: Vec::new(), message: message.into() }
    }

    pub(super) fn at(self, place: impl Into<Option<Address>>) -> Self {
        Self { place: place.into(), ..self }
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
