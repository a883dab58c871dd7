//! OS-9 RBF, on the 6809 and the 68000: a bitmap, and a descriptor sector that lists each file's runs.

mod detect;
mod driver;
mod explain;
mod format;
mod layout;
pub(crate) mod module;
mod placement;
mod read;
mod undelete;
mod vocabulary;
mod write;

use crate::driver::Profile;

pub(super) const PROFILE: Profile = Profile {
    attributes: vocabulary::ATTRIBUTES,
    system_files: &["OS9Boot"],
    years: Some(layout::YEARS),
    has_times: true,
    makes_folders: true,
    needs_boot_link: true,
    formats: format::standard,
    custom_format: format::custom,
    custom_examples: &["os9-80x2x36"],
    ..Profile::new("os9", "OS-9", detect::probe)
};
