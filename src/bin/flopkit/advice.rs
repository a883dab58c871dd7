//! The library's remedies, in terms of commands and flags.

use std::borrow::Cow;
use std::sync::LazyLock;

use flopkit::{Choice, Container, Filesystem, Format, Remedy, Rewording};

const WORDING: &[(Remedy, &str)] = &[
    (Remedy::Overwrite, "--force replaces it"),
    (Remedy::EmptyFolder, "--recursive removes it with all that it holds"),
    (Remedy::MakeFolder, "`flopkit mkdir` makes one"),
    (Remedy::StoreAsIs, "add the file without --text"),
    (Remedy::InstallAnyway, "--force installs it all the same"),
    (Remedy::LinkLoader, "`boot --link` does that"),
    (Remedy::ListFormats, "`flopkit formats` lists them"),
    (Remedy::ListFiles, "`flopkit ls` lists them"),
    (Remedy::Salvage, "`extract --salvage` saves what is left"),
    (Remedy::Rescue, "`extract --salvage` saves what is left; `check --repair` then writes a mended copy"),
    (Remedy::Repair, "`check --repair` writes a mended copy"),
    (Remedy::Recapture, "capture the disk again, and merge the captures with `convert`"),
    (Remedy::ChooseLayout, "extract with each as --format, and look at the files; `info` lists them all"),
    (
        Remedy::NameMachine,
        "give --format with its machine, as `flopkit formats` lists them, or with its parameters",
    ),
    (Remedy::GiveFormat, "give that as --format"),
    (Remedy::GiveGeometry, "give --geometry"),
    (Remedy::GiveCodepage, "--codepage chooses another"),
    (Remedy::OpenOtherSide, "--side 1 opens the other side"),
    (Remedy::GoByTracks, "--physical goes by the tracks alone, with --geometry for a raw image"),
    (Remedy::SameDisk, "give --same-disk"),
    (Remedy::TakeRange, "--range takes a part"),
    (Remedy::LeaveOutGaps, "--to segments or elf leaves out the gaps"),
    (Remedy::LeaveOut, "--exclude leaves such files out"),
    (Remedy::SeeWhatWasTried, "`flopkit info` says what was tried"),
    (Remedy::SetEntry, "--entry sets another"),
];

static IN_FLAGS: LazyLock<Rewording> = LazyLock::new(|| {
    let mut all: Vec<(Remedy, String)> =
        WORDING.iter().map(|&(remedy, words)| (remedy, words.into())).collect();
    for extension in Container::writable().map(Container::extension) {
        let words = format!("run `flopkit convert IMAGE -o copy.{extension}` and edit the copy");
        all.push((Remedy::EditCopy(extension), words));
    }
    for name in
        Filesystem::ALL.iter().flat_map(|filesystem| filesystem.attributes()).map(|known| known.name())
    {
        all.push((Remedy::Attribute(name, false), format!("`flopkit attr --clear {name}` lifts it")));
        all.push((Remedy::Attribute(name, true), format!("`flopkit attr --set {name}` grants it")));
    }
    all.extend(
        Filesystem::ALL
            .iter()
            .map(|known| (Remedy::OpenAs(known.name()), format!("--fs {} opens that", known.name()))),
    );
    all.into_iter().collect()
});

pub fn has_remedy(text: &str) -> bool {
    IN_FLAGS.applies_to(text)
}

/// A message of the library, with the flags that carry out what it suggests.
pub fn in_flags(message: &str) -> Cow<'_, str> {
    IN_FLAGS.apply(message)
}

/// The flags that choose a layout.
pub fn flags_for(Choice { format, geometry, .. }: &Choice) -> String {
    format!("--format {format}{}", geometry.map(|grid| format!(" --geometry {grid}")).unwrap_or_default())
}

/// Parses the value of `--format`, whose error clap prints itself.
pub fn parse_format(name: &str) -> Result<Format, String> {
    name.parse().map_err(|error: flopkit::Error| in_flags(&error.to_string()).into())
}
