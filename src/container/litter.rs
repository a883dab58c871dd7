//! The files that desktops leave wherever they have been.

/// Whether a path with `/` between its parts is such a file, or lies in one.
pub fn is_litter(path: &str) -> bool {
    path.split('/')
        .any(|name| name.starts_with("._") || [".DS_Store", "Thumbs.db", "desktop.ini"].contains(&name))
}
