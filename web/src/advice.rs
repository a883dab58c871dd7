//! The library's remedies, in terms of the app's buttons.

use std::borrow::Cow;
use std::sync::LazyLock;

use flopkit::{Container, Filesystem, Remedy, Rewording};

const WORDING: &[(Remedy, &str)] = &[
    (Remedy::Overwrite, "tick “Replace” to put the new one in its place"),
    (Remedy::MakeFolder, "“New folder” makes one"),
    (Remedy::StoreAsIs, "clear “Convert text” to add it as it is"),
    (Remedy::ListFormats, "the list in the Format field has them"),
    (Remedy::Salvage, "“Download files” with the salvaged ones saves what is left"),
    (
        Remedy::Rescue,
        "“Download files” with the salvaged ones saves what is left; “Repair” then gives a mended copy",
    ),
    (Remedy::Repair, "“Repair” gives a mended copy"),
    (Remedy::Recapture, "capture the disk again, open both captures, and merge them in the list of disks"),
    (Remedy::ChooseLayout, "try each under “Layout”, and look at the files"),
    (Remedy::NameMachine, "choose the format of its machine under “Layout”"),
    (Remedy::GiveFormat, "give that as the format under “Layout”"),
    (Remedy::GiveGeometry, "give the geometry under “Layout”"),
    (Remedy::GiveCodepage, "choose another code page under “Layout”"),
    (Remedy::OpenOtherSide, "choose side 1 under “Layout” to open the other side"),
    (Remedy::GoByTracks, "tick “Go by the tracks alone” to save it all the same"),
    (Remedy::SameDisk, "tick “They are the same disk”"),
    (Remedy::SeeWhatWasTried, "it is none of those that flopkit knows"),
];

static IN_BUTTONS: LazyLock<Rewording> = LazyLock::new(|| {
    let mut all = Vec::from_iter(WORDING.iter().map(|&(remedy, words)| (remedy, words.to_owned())));
    for filesystem in Filesystem::ALL {
        all.push((
            Remedy::OpenAs(filesystem.name()),
            format!("choose {filesystem} under “Layout” to open that"),
        ));
        for name in filesystem.attributes().map(|attribute| attribute.name()) {
            all.push((Remedy::Attribute(name, false), "clear it under “Attributes” first".into()));
            all.push((Remedy::Attribute(name, true), "set it under “Attributes” first".into()));
        }
    }
    for extension in Container::writable().map(Container::extension) {
        all.push((Remedy::EditCopy(extension), format!("save the image as .{extension}, and edit that")));
    }
    all.into_iter().collect()
});

pub fn in_buttons(message: &str) -> Cow<'_, str> {
    IN_BUTTONS.apply(message)
}
