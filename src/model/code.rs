//! The kinds of thing that can be wrong with a volume.

use crate::macros::named;
use crate::remedy::Remedy::{self, ChooseLayout, OpenOtherSide, Other, Recapture, Repair, Rescue};

named! {
    /// How much a [`Finding`](super::Finding) matters.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum Severity {
        /// A harmless habit of real disks.
        Note = "note",
        /// Worth knowing, though no file is hurt and the volume is consistent.
        Warning = "warning",
        /// Data is hurt, or the volume contradicts itself.
        Error = "error",
    }
}

macro_rules! codes {
    ($($(#[$doc:meta])* $code:ident = $name:literal, $severity:ident, $remedy:expr;)*) => {
        /// The kinds of [`Finding`](super::Finding).
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $code,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$code,)*];

            /// A stable lower-case name.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$code => $name,)* }
            }

            /// How much it matters.
            pub const fn severity(self) -> Severity {
                match self { $(Self::$code => Severity::$severity,)* }
            }

            pub(super) const fn remedy(self) -> Remedy {
                match self { $(Self::$code => $remedy,)* }
            }
        }
    };
}

const NOTHING: Remedy = Other("nothing needs doing");

codes! {
    /// A chain comes back to a sector that it has already passed.
    ChainLoop = "chain-loop", Error, Rescue;
    /// Two chains hold the same sector.
    CrossLink = "cross-link", Error, Rescue;
    /// A link leads off the disk, or to a cluster that is free or bad.
    BadLink = "bad-link", Error, Rescue;
    /// A chain is longer or shorter than its directory entry says.
    WrongCount = "wrong-count", Error, Rescue;
    /// A chain does not end where its directory entry says.
    WrongEnd = "wrong-end", Error, Rescue;
    /// A directory, or a record in it, is not what it should be.
    BadDirectory = "bad-directory", Error, Rescue;
    /// The FLEX system record or Memorywriter header is gone or wrong.
    BadSystemRecord = "bad-system-record", Error, Rescue;
    /// The FAT has clusters in use that belong to no file.
    LostClusters = "lost-clusters", Error, Rescue;
    /// A file or directory lies on a sector that failed its CRC or is not in the image.
    UnreadableSector = "unreadable-sector", Error, Recapture;
    /// The image file is cut or corrupt.
    BadContainer = "bad-container", Error, Other("look for another copy of the image; converting it saves the sectors that are left");
    /// The FLEX free chain loops, leaves the disk, ends in the wrong place or runs into a file.
    BadFreeChain = "bad-free-chain", Error, Repair;
    /// The FLEX free count does not match the free chain.
    WrongFreeCount = "wrong-free-count", Error, Repair;
    /// The bitmap calls a sector free that is in use.
    BadBitmap = "bad-bitmap", Error, Repair;
    /// A Memorywriter sector does not link back to the one before it.
    BadBackLink = "bad-back-link", Error, Repair;
    /// A Memorywriter sector carries another ID than its file.
    WrongFileId = "wrong-file-id", Error, Repair;
    /// A sector's contents cannot be right: an impossible length, or wiped, or out of order.
    BadSector = "bad-sector", Error, Rescue;
    /// The map of a FLEX random file does not match its chain.
    StaleMap = "stale-map", Error, Repair;
    /// The copies of the FAT disagree.
    FatCopiesDiffer = "fat-copies-differ", Error, Repair;
    /// The BPB describes another layout than the one in use.
    FalseBpb = "false-bpb", Error, Repair;
    /// The volume goes past a limit, and was not read beyond it.
    PastLimit = "past-limit", Error, Rescue;
    /// Sectors are neither free nor part of a file. FLEX also leaves bad sectors that way.
    LostSectors = "lost-sectors", Warning, Rescue;
    /// Pieces of a long name belong to no file.
    OrphanLongName = "orphan-long-name", Warning, Repair;
    /// The record numbers of a FLEX file do not count up.
    RecordNumbers = "record-numbers", Warning, Other("look at the file before relying on it; a repair writes a mended copy");
    /// A FLEX file was opened and never closed, and has no sectors.
    UnclosedFile = "unclosed-file", Note, NOTHING;
    /// A FLEX entry lies behind a never-used one, where FLEX does not look.
    HiddenEntry = "hidden-entry", Warning, Repair;
    /// Two entries of a directory have the same name.
    DuplicateName = "duplicate-name", Warning, Other("extracting numbers the later ones, and renaming takes those names");
    /// Sectors that no file needs are unreadable.
    UnreadableSpare = "unreadable-spare", Warning, Other("no file is hurt; for a complete image, capture the disk again");
    /// The image ends before the volume does.
    ShortImage = "short-image", Warning, Other("files that reach past the end are reported by name");
    /// The evidence does not single out one layout.
    AmbiguousLayout = "ambiguous-layout", Error, ChooseLayout;
    /// The files fit another layout better than the stated one.
    UnlikelyContents = "unlikely-contents", Warning, ChooseLayout;
    /// The other side holds a volume of its own.
    OtherSide = "other-side", Warning, OpenOtherSide;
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
    LostSide = "lost-side", Error, Other("if the layout is right, capture the disk again in a drive whose two heads both work");
    /// A file is mostly the byte that formatters fill sectors with.
    FillerContents = "filler-contents", Warning, Other("look at the file; it may never have been written, or an earlier copy lost it");
    /// The disk holds a second filesystem as well.
    OtherFilesystem = "other-filesystem", Note, NOTHING;
}

impl Code {
    /// Whether a finding of this kind makes the volume [doubtful](super::Certainty::Doubtful).
    pub fn is_doubt(self) -> bool {
        matches!(self, Self::AmbiguousLayout | Self::LostSide)
    }

    /// What to do about it, in words.
    pub fn advice(self) -> &'static str {
        self.remedy().words()
    }
}
