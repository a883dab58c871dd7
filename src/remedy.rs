//! The ways out that messages suggest.

use std::fmt;

/// Something that a user can do about an error, a note or a finding.
///
/// Messages end with these words, which name no command or button. A front end can replace them
/// with its own, as the flopkit command does with its flags.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Allow a file to be replaced.
    Overwrite,
    /// Remove what a folder holds.
    EmptyFolder,
    /// Make a folder.
    MakeFolder,
    /// Set the attribute of this name, or clear it.
    Attribute(&'static str, bool),
    /// Convert the image to the container with this extension, and edit that.
    EditCopy(&'static str),
    /// Add a file as it is, and not as text.
    StoreAsIs,
    /// Install a loader at the cost of the disk's description.
    InstallAnyway,
    /// Link the loader to a system file.
    LinkLoader,
    /// Look at the names of the formats.
    ListFormats,
    /// Look at the names of the files.
    ListFiles,
    /// Read the [salvaged](crate::Volume::salvaged) files.
    Salvage,
    /// Salvage, and then repair.
    Rescue,
    /// Write a [repaired](crate::Volume::repair) copy.
    Repair,
    /// Merge several captures.
    Recapture,
    /// Give one of the [rival](crate::Volume::rivals) layouts as the format.
    ChooseLayout,
    /// Give the format.
    GiveFormat,
    /// Find out which machine wrote the disk, and give its format.
    NameMachine,
    /// Give the geometry.
    GiveGeometry,
    /// Give the code page.
    GiveCodepage,
    /// Open side 1.
    OpenOtherSide,
    /// Convert the physical tracks.
    GoByTracks,
    /// Say that several images are of the same disk.
    SameDisk,
    /// Take a part of a program.
    TakeRange,
    /// Write a program in a form that has no filler between its segments.
    LeaveOutGaps,
    /// Set the entry point of a program.
    SetEntry,
    /// Leave some files out of a copy.
    LeaveOut,
    /// Open the disk as the filesystem of this name.
    OpenAs(&'static str),
    /// Look at what each filesystem [found wanting](crate::Error::tried).
    SeeWhatWasTried,
    /// Something that needs no feature of flopkit, in words.
    Other(&'static str),
}

impl Remedy {
    pub(crate) const fn words(self) -> &'static str {
        match self {
            Self::Overwrite => "allowing it to be overwritten replaces it",
            Self::EmptyFolder => "remove what it holds first",
            Self::MakeFolder => "make that folder first",
            Self::Attribute(_, true) => "first set the attribute",
            Self::Attribute(_, false) => "first clear the attribute",
            Self::EditCopy(_) => "edit a copy that is converted to",
            Self::StoreAsIs => "add the file without converting it",
            Self::InstallAnyway => "allowing that to be overwritten installs it all the same",
            Self::LinkLoader => "link it to one",
            Self::ListFormats => "look at the list of formats",
            Self::ListFiles => "look at the list of files",
            Self::Salvage => "salvaging saves what is left",
            Self::Rescue => "salvage what is left, and then have a mended copy written",
            Self::Repair => "a repair writes a mended copy",
            Self::Recapture => "capture the disk again, and merge the captures into one",
            Self::ChooseLayout => "read the files in each layout, and give the right one as the format",
            Self::NameMachine => "give the format of the machine that it is for",
            Self::GiveFormat => "give that as the format",
            Self::GiveGeometry => "give the geometry",
            Self::GiveCodepage => "another code page can be given",
            Self::OpenOtherSide => "side 1 can be opened alone",
            Self::GoByTracks => "a physical conversion goes by the tracks alone",
            Self::SameDisk => "have them taken as the same disk",
            Self::TakeRange => "take a part of the program",
            Self::LeaveOutGaps => "segments or ELF leave out the gaps",
            Self::SetEntry => "set another entry point",
            Self::LeaveOut => "leave such files out",
            Self::OpenAs(_) => "to open that, choose the filesystem",
            Self::SeeWhatWasTried => "each filesystem has a reason of its own",
            Self::Other(words) => words,
        }
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Attribute(name, _) | Self::EditCopy(name) | Self::OpenAs(name) => {
                write!(f, "{} {name}", self.words())
            }
            _ => f.write_str(self.words()),
        }
    }
}
