//! CP/M: a directory of extents, on a disk that says nothing of its own layout.

mod detect;
mod diskdefs;
mod driver;
mod format;
mod layout;
mod machines;
mod placement;
mod read;
mod record;
mod search;
mod undelete;
mod vocabulary;
mod write;

use crate::driver::{Profile, Standing};

pub(super) const PROFILE: Profile = Profile {
    standing: Standing::LastResort,
    attributes: vocabulary::ATTRIBUTES,
    size_unit: layout::RECORD_LEN,
    formats: machines::blueprints,
    custom_format: format::custom,
    custom_examples: &["cpm-80x2x9x512,boot=2,block=2048,entries=128"],
    defined_format: Some(diskdefs::blueprint),
    ..Profile::new("cpm", "CP/M", detect::probe)
};
