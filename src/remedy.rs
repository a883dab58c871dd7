//! The ways out that messages suggest.

use std::borrow::Cow;
use std::fmt;

macro_rules! remedies {
    ($($(#[$doc:meta])* $variant:ident $(($($field:ident: $type:ty),+))? = $words:expr,)+) => {
        /// Something that a user can do about an error, a note or a finding.
        ///
        /// Messages end with these words, which name no command or button. A front end can replace them
        /// with its own by a [`Rewording`], as the flopkit command does with its flags.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Remedy {
            $($(#[$doc])* $variant $(($($type),+))?,)+
        }

        impl Remedy {
            pub(crate) const fn words(self) -> &'static str {
                match self { $(Self::$variant $(($($field),+))? => $words,)+ }
            }
        }
    };
}

remedies! {
    /// Allow a file to be replaced.
    Overwrite = "allowing it to be overwritten replaces it",
    /// Remove what a folder holds.
    EmptyFolder = "remove what it holds first",
    /// Make a folder.
    MakeFolder = "make that folder first",
    /// Set the attribute of this name, or clear it.
    Attribute(_name: &'static str, set: bool) =
        if set { "first set the attribute" } else { "first clear the attribute" },
    /// Convert the image to the container with this extension, and edit that.
    EditCopy(_extension: &'static str) = "edit a copy that is converted to",
    /// Add a file as it is, and not as text.
    StoreAsIs = "add the file without converting it",
    /// Install a loader at the cost of the disk's description.
    InstallAnyway = "allowing that to be overwritten installs it all the same",
    /// Link the loader to a system file.
    LinkLoader = "link it to one",
    /// Look at the names of the formats.
    ListFormats = "look at the list of formats",
    /// Look at the names of the files.
    ListFiles = "look at the list of files",
    /// Read the [salvaged](crate::Volume::salvaged) files.
    Salvage = "salvaging saves what is left",
    /// Salvage, and then repair.
    Rescue = "salvage what is left, and then have a mended copy written",
    /// Write a [repaired](crate::Volume::repair) copy.
    Repair = "a repair writes a mended copy",
    /// Merge several captures.
    Recapture = "capture the disk again, and merge the captures into one",
    /// Give one of the [rival](crate::Volume::rivals) layouts as the format.
    ChooseLayout = "read the files in each layout, and give the right one as the format",
    /// Give the format.
    GiveFormat = "give that as the format",
    /// Find out which machine wrote the disk, and give its format.
    NameMachine = "give the format of the machine that it is for",
    /// Give the geometry.
    GiveGeometry = "give the geometry",
    /// Give the code page.
    GiveCodepage = "another code page can be given",
    /// Open side 1.
    OpenOtherSide = "side 1 can be opened alone",
    /// Convert the physical tracks.
    GoByTracks = "a physical conversion goes by the tracks alone",
    /// Say that several images are of the same disk.
    SameDisk = "have them taken as the same disk",
    /// Take a part of a program.
    TakeRange = "take a part of the program",
    /// Write a program in a form that has no filler between its segments.
    LeaveOutGaps = "segments or ELF leave out the gaps",
    /// Set the entry point of a program.
    SetEntry = "set another entry point",
    /// Leave some files out of a copy.
    LeaveOut = "leave such files out",
    /// Open the disk as the filesystem of this name.
    OpenAs(_name: &'static str) = "to open that, choose the filesystem",
    /// Look at what each filesystem [found wanting](crate::Error::tried).
    SeeWhatWasTried = "each filesystem has a reason of its own",
    /// Something that needs no feature of flopkit, in words.
    Other(words: &'static str) = words,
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

/// A front end's own words for remedies, collected from pairs of a remedy and those words.
#[derive(Debug, Clone, Default)]
pub struct Rewording(Vec<(String, String)>);

impl<Words: Into<String>> FromIterator<(Remedy, Words)> for Rewording {
    fn from_iter<I: IntoIterator<Item = (Remedy, Words)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(remedy, words)| (remedy.to_string(), words.into())).collect())
    }
}

impl Rewording {
    /// Whether `text` holds the library's words for any of these remedies.
    pub fn applies_to(&self, text: &str) -> bool {
        self.0.iter().any(|(plain, _)| text.contains(plain))
    }

    /// A message of the library, with its remedies in the front end's words.
    pub fn apply<'a>(&self, message: &'a str) -> Cow<'a, str> {
        // A remedy ends a clause, where the same words in a file's name go on.
        let ends_clause = |rest: &str| {
            rest.is_empty() || [";", ",", ". ", " (", " or "].iter().any(|end| rest.starts_with(end))
        };
        let mut message = Cow::from(message);
        for (plain, own) in &self.0 {
            let found: Vec<usize> = message.rmatch_indices(plain).map(|(start, _)| start).collect();
            for start in found {
                if ends_clause(&message[start + plain.len()..]) {
                    message.to_mut().replace_range(start..start + plain.len(), own);
                }
            }
        }
        message
    }
}
