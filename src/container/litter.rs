//! The files that desktops leave wherever they have been.

const NAMES: [&str; 9] = [
    ".DS_Store",
    ".localized",
    ".fseventsd",
    ".Spotlight-V100",
    ".TemporaryItems",
    "__MACOSX",
    "Thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
];

/// Whether a path with `/` between its parts is a file that desktops leave, such as `.DS_Store`,
/// or lies in such a folder.
pub fn is_litter(path: &str) -> bool {
    path.split('/')
        .any(|name| name.starts_with("._") || NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)))
}
