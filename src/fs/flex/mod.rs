//! TSC FLEX: singly linked sectors, a directory that is such a chain, and a chain of free sectors.

mod chain;
mod clues;
mod detect;
mod directory;
mod driver;
mod explain;
mod format;
mod layout;
mod placement;
mod read;
mod recording;
mod repair;
mod salvage;
mod shifted;
mod text;
mod undelete;
mod vocabulary;
mod write;

use crate::driver::Profile;

pub(super) const PROFILE: Profile = Profile {
    full_title: "TSC FLEX",
    attributes: vocabulary::ATTRIBUTES,
    system_files: &["FLEX.SYS", "FLEX2.SYS", "FLEX9.SYS", "FLEX09.SYS"],
    years: Some(1975..=2074),
    size_unit: layout::Dialect::Standard.data_len(),
    blank_header_len: layout::DATA,
    has_random_files: true,
    needs_boot_link: true,
    formats: format::standard,
    custom_format: format::custom,
    custom_examples: &["flex-80x72"],
    ..Profile::new("flex", "FLEX", detect::probe)
};
