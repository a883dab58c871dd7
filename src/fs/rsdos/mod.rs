//! RS-DOS, the Disk BASIC of the Tandy Color Computer: a table of granules and a directory, both on track 17.

mod detect;
mod driver;
mod format;
mod layout;
mod read;
mod undelete;
mod vocabulary;
mod write;

use crate::driver::{Profile, Standing};

pub(super) const PROFILE: Profile = Profile {
    full_title: "CoCo RS-DOS",
    // FLEX and OS-9 disks carry a small directory of this kind, by which BASIC starts them.
    standing: Standing::Guest,
    attributes: vocabulary::ATTRIBUTES,
    file_types: &vocabulary::FILE_TYPES,
    formats: format::standard,
    custom_format: format::custom,
    ..Profile::new("rsdos", "RS-DOS", detect::probe)
};
