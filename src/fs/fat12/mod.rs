//! FAT12: a table of cluster links, kept twice, and directories of fixed records.

mod alias;
mod boot;
mod choose;
mod clues;
mod codepage;
mod detect;
mod directory;
mod driver;
mod explain;
mod format;
mod layout;
mod loader;
mod measure;
mod name;
mod outline;
mod placement;
mod propose;
mod read;
mod record;
mod refusal;
mod repair;
mod salvage;
mod slots;
mod standard;
mod table;
mod text;
mod undelete;
mod vocabulary;
mod volume;
mod write;
mod xdf;

use crate::driver::Profile;

pub(super) const PROFILE: Profile = Profile {
    must_search: detect::lacks_bpb,
    attributes: vocabulary::ATTRIBUTES,
    system_files: boot::SYSTEM_FILES,
    years: Some(record::FIRST_YEAR..=2107),
    has_times: true,
    makes_folders: true,
    formats: format::standard,
    custom_format: format::custom,
    custom_examples: &["fat12-800k", "fat12-82x2x10", "fat12-atari-80x2x10"],
    boot_sector_format: format::from_boot_sector,
    ..Profile::new("fat12", "FAT12", detect::probe)
};
