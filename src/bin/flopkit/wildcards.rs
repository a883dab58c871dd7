//! Wildcards in the paths of host files, which the shells of Windows leave to the program.
//!
//! They are expanded only where host files are meant. A pattern for the files on a disk stays as it is.

use std::path::{Component, Path, PathBuf};

use anyhow::{Result, ensure};
use glob::{MatchOptions, Pattern};

/// `paths` as a Unix shell would have passed them.
pub fn expanded(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut all = Vec::new();
    for path in paths {
        if cfg!(windows) && path.components().any(|part| pattern(part).is_some()) {
            let found = matches(path)?;
            ensure!(!found.is_empty(), "{}: no file matches", path.display());
            all.extend(found);
        } else {
            all.push(path.clone());
        }
    }
    Ok(all)
}

/// What `path` matches, in the order of their names.
fn matches(path: &Path) -> Result<Vec<PathBuf>> {
    let any_case = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    let mut found = vec![PathBuf::new()];
    for part in path.components() {
        let Some(pattern) = pattern(part) else {
            found.iter_mut().for_each(|path| path.push(part));
            continue;
        };
        for folder in std::mem::take(&mut found).into_iter().filter(|folder| folder.join(".").is_dir()) {
            for item in folder.join(".").read_dir()? {
                let name = item?.file_name();
                let shown = name.to_string_lossy().to_lowercase();
                if pattern.matches_with(&shown, any_case) && !flopkit::probe::is_litter(&shown) {
                    found.push(folder.join(name));
                }
            }
        }
    }
    found.retain(|path| path.exists());
    found.sort_by_cached_key(|path| path.to_string_lossy().to_lowercase());
    Ok(found)
}

/// The pattern of a name with `*` or `?`. As on DOS, brackets mean nothing, and `*.*` matches every name.
fn pattern(part: Component<'_>) -> Option<Pattern> {
    let Component::Normal(name) = part else { return None };
    let name = name.to_str().filter(|name| name.contains(['*', '?']))?.to_lowercase();
    let mut name = if name == "*.*" { "*".into() } else { name.replace('[', "[[]") };
    while name.contains("**") {
        name = name.replace("**", "*");
    }
    Pattern::new(&name).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_on_windows() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("disk [1]")).unwrap();
        for name in ["b.TXT", "A.txt", "Makefile", "Thumbs.db", "disk [1]/É.txt"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let names = |pattern: &str| {
            let found = matches(&folder.path().join(pattern)).unwrap();
            Vec::from_iter(found.iter().map(|path| path.file_name().unwrap().to_str().unwrap().to_owned()))
        };
        assert_eq!(names("*.txt"), ["A.txt", "b.TXT"]);
        assert_eq!(names("*.*"), ["A.txt", "b.TXT", "disk [1]", "Makefile"]);
        assert_eq!(names("* [1]/é*"), ["É.txt"]);
        assert_eq!(names("*/É.txt"), ["É.txt"]);
        assert!(names("?.bin").is_empty());
    }
}
