//! Whole collections: finding the images below some folders, searching them, and mirroring their files.
//!
//! ```
//! use flopkit::collection::Scan;
//!
//! let mut healthy = 0;
//! Scan::new(&["samples".into()]).run(
//!     |examined| examined.health == flopkit::Health::Healthy,
//!     |is_healthy, _files_passed| {
//!         healthy += usize::from(is_healthy == Some(true));
//!         Ok::<_, flopkit::Error>(true)
//!     },
//! )?;
//! assert!(healthy >= 3);
//! # Ok::<(), flopkit::Error>(())
//! ```

// `walk` lists the host's files, and `find` classifies them with `identify` and `zip_walk`. `scan` opens
// the images on every core, applies the `filter` and writes to the `mirror`. `in_memory` finds images
// where there is no host.
mod found;
mod identify;
mod in_memory;
mod place;
mod zip_walk;
mod zips;

pub use found::Hashes;
pub use in_memory::{Unopened, groups, images_in};

#[cfg(not(no_host))]
mod filter;
#[cfg(not(no_host))]
mod find;
#[cfg(not(no_host))]
mod manifest;
#[cfg(not(no_host))]
mod mirror;
#[cfg(not(no_host))]
mod ordered;
#[cfg(not(no_host))]
mod scan;
#[cfg(not(no_host))]
mod streams;
#[cfg(not(no_host))]
mod walk;

#[cfg(not(no_host))]
pub use {
    filter::{Filter, Match},
    manifest::{Manifest, Mirrored},
    mirror::Mirror,
    scan::{Examined, Scan, Selected},
    streams::sha256_of_streams,
};
