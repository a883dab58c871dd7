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

// `walk` lists the host's files, and `find` looks into `zips` and has `identify` tell what is no image.
// `scan` opens the rest on every core, applies the `filter` and writes to the `mirror`.
mod filter;
mod find;
mod identify;
mod manifest;
mod mirror;
mod ordered;
mod place;
mod scan;
mod streams;
mod walk;
mod zips;

pub use filter::{Filter, Match};
pub use find::Hashes;
pub use manifest::{Manifest, Mirrored};
pub use mirror::Mirror;
pub use scan::{Examined, Scan, Selected};
pub use streams::sha256_of_streams;
