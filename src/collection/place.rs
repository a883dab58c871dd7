//! Where something is in the collection, and where it goes in a mirror of it.

use std::collections::HashMap;

use crate::names::safe_name;

/// The mirror's own files.
#[cfg(not(no_host))]
pub const MANIFEST: &str = "SHA256SUMS";
#[cfg(not(no_host))]
pub const STAGING: &str = ".flopkit-partial";

#[derive(Clone)]
pub struct Location {
    /// The path for people to read. It goes on through a zip archive as through a folder.
    pub shown: String,
    /// Safe names joined with `/`; empty for the top of the mirror.
    pub mirrored: String,
}

/// Hands out mirror paths that are safe on every host and distinct in any letter case.
#[derive(Default)]
pub struct MirrorNames {
    /// Each path in lower case, with how often it was asked for.
    taken: HashMap<String, usize>,
}

impl MirrorNames {
    /// Names for the inside of the folder at `mirrored`. The top keeps some for the mirror's own files.
    #[cfg(not(no_host))]
    pub fn within(mirrored: &str) -> Self {
        let own = [MANIFEST, STAGING].into_iter().filter(|_| mirrored.is_empty());
        Self { taken: own.map(|name| (name.to_lowercase(), 1)).collect() }
    }

    /// A path for `name` in `folder`. Later askers for one name get `2~name`, `3~name` and so on.
    pub fn claim(&mut self, folder: &str, name: &str) -> String {
        let joined = |name: &str| match folder {
            "" => safe_name(name).into_owned(),
            _ => format!("{folder}/{}", safe_name(name)),
        };
        let path = joined(name);
        let asked = self.taken.entry(path.to_lowercase()).or_default();
        *asked += 1;
        match *asked {
            1 => path,
            number => self.claim(folder, &format!("{number}~{name}")),
        }
    }
}
