//! The rules of docs/architecture.md, checked against the source.

use std::path::Path;

use flopkit::Filesystem;

/// Each may use only those ahead of it.
#[rustfmt::skip]
const LAYERS: [&str; 24] = [
    "macros", "cores", "limits", "remedy", "wording", "error", "digest", "disk", "flux", "container", "text", "model",
    "driver", "fs", "volume", "convert", "program", "names", "zipped", "json", "host", "collection", "page", "lib",
];

/// Each file of the library with its code, but for comments and tests.
fn library() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut files, mut pending) = (Vec::new(), vec![root.clone()]);
    while let Some(path) = pending.pop() {
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        if name == "bin" || name.contains("tests") {
            continue;
        } else if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|item| item.unwrap().path()));
        } else if let Some(name) = name.strip_suffix(".rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            files.push((name.into(), code.join("\n")));
        }
    }
    assert!(files.len() > 100);
    files
}

fn layer(path: &str) -> usize {
    let name = path.split(|character: char| !character.is_alphanumeric()).next().unwrap();
    LAYERS.iter().position(|layer| *layer == name).unwrap_or_else(|| panic!("{name} is in no layer"))
}

#[test]
fn a_layer_uses_only_those_ahead_of_it() {
    for (file, code) in library().into_iter().filter(|(file, _)| file != "error") {
        let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
            Some(group) => group.split(';').next().unwrap().split(", ").collect(),
            None => vec![rest],
        });
        for used in paths {
            assert!(layer(used) <= layer(&file), "{file} uses {}", LAYERS[layer(used)]);
        }
    }
}

#[test]
fn shared_code_names_no_filesystem() {
    // Programs have formats of the same names.
    for (file, code) in library().into_iter().filter(|(file, _)| !file.starts_with("program/")) {
        for filesystem in Filesystem::ALL {
            let is_own = file == "fs/mod" || file.starts_with(&format!("fs/{}/", filesystem.name()));
            assert!(
                is_own || !code.to_lowercase().replace("uniflex", "").contains(filesystem.name()),
                "{file} names {filesystem}"
            );
        }
    }
}

#[test]
fn the_core_uses_neither_files_nor_threads() {
    let may = ["host/", "collection/", "container/from_path", "cores"];
    for (file, code) in library().into_iter().filter(|(file, _)| !may.iter().any(|it| file.starts_with(it))) {
        for word in ["std::fs", "std::thread", "rayon", "tempfile", "same_file::", ".read_dir("] {
            assert!(!code.contains(word), "{file} uses {word}");
        }
    }
}

#[test]
fn no_message_of_the_library_names_a_flag() {
    for (file, code) in library() {
        let has_flag = code.split("--").skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
        assert!(!has_flag && !code.contains("`flopkit "), "{file}");
    }
}
