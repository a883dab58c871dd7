//! The Xerox Memorywriter 645S: doubly linked sectors, a bitmap, and a directory that is a file.

mod chain;
mod detect;
mod driver;
mod explain;
mod format;
mod layout;
mod read;
mod repair;
mod salvage;
mod undelete;
mod vocabulary;
mod write;

use crate::driver::Profile;

pub(super) const PROFILE: Profile = Profile {
    full_title: "Xerox Memorywriter 645S",
    caveat_on_copies: Some(
        "some Memorywriter files hold the addresses of others, and the copies lie at new ones",
    ),
    formats: format::standard,
    ..Profile::new(format::NAME, "Memorywriter", detect::probe)
};
