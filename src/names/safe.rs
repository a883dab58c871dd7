//! Turning names from a disk into names that are safe on every host.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::model::Entry;
use crate::text::{folded, is_device};
use crate::volume::Volume;

/// Ends the name of a file that could not be read whole.
pub const DAMAGED_SUFFIX: &str = ".damaged";
const BLANK_NAME: &str = "_unnamed";
/// The longest name, in bytes, that common host filesystems hold.
const LONGEST_NAME: usize = 255;

/// An entry, and where it goes on the host.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Target<'a> {
    /// The file or folder.
    pub entry: &'a Entry,
    /// A relative path with `/` between its parts, none of which can lead out of a folder.
    pub path: String,
    /// Whether its own name had to be escaped, cut or numbered.
    pub renamed: bool,
}

/// A path for each of `entries`: the same on every host, and distinct in any letter case.
///
/// A damaged file gets [`DAMAGED_SUFFIX`]. Where names collide, later ones are numbered `NAME~2.EXT`.
pub fn targets(entries: &[Entry]) -> Vec<Target<'_>> {
    let suffix = |entry: &Entry| {
        if entry.condition().is_damaged() && !entry.is_folder() { DAMAGED_SUFFIX } else { "" }
    };
    let mut taken = HashSet::<(Option<usize>, String)>::new();
    let mut last_number = HashMap::<(Option<usize>, String), usize>::new();

    // Names that need no change are handed out first, so that none is lost to a changed one.
    let mut names: Vec<Option<String>> = Vec::with_capacity(entries.len());
    for entry in entries {
        let is_plain = suffix(entry).is_empty() && safe_name(entry.name()) == entry.name();
        names.push(
            (is_plain && taken.insert((entry.parent(), folded(entry.name())))).then(|| entry.name().into()),
        );
    }
    let mut targets: Vec<Target<'_>> = Vec::with_capacity(entries.len());
    for (entry, name) in entries.iter().zip(names) {
        let name = name.unwrap_or_else(|| {
            let safe = safe_name(entry.name());
            let number = last_number.entry((entry.parent(), folded(&safe) + suffix(entry))).or_default();
            loop {
                *number += 1;
                let name = numbered(&safe, *number, suffix(entry));
                if taken.insert((entry.parent(), folded(&name))) {
                    break name;
                }
            }
        });
        let renamed = name.strip_suffix(suffix(entry)) != Some(entry.name());
        let path = match entry.parent().and_then(|parent| targets.get(parent)) {
            Some(folder) => format!("{}/{name}", folder.path),
            None => name,
        };
        targets.push(Target { entry, path, renamed });
    }
    targets
}

/// The [`targets`] of a volume's live entries, then if asked of its deleted ones under `_deleted/`
/// and its salvaged ones under `_salvaged/`.
pub fn all_targets(volume: &Volume, deleted: bool, salvaged: bool) -> Vec<Target<'_>> {
    let mut all = targets(volume.entries());
    let recovered =
        [("_deleted", deleted.then(|| volume.deleted())), ("_salvaged", salvaged.then(|| volume.salvaged()))];
    for (name, entries) in recovered {
        let Some(entries) = entries else { continue };
        let taken: HashSet<String> = all.iter().map(|target| target.path.to_lowercase()).collect();
        let folder = (1..)
            .map(|number| numbered(name, number, ""))
            .find(|folder| !taken.contains(folder))
            .unwrap_or_default();
        all.extend(
            targets(entries)
                .into_iter()
                .map(|target| Target { path: format!("{folder}/{}", target.path), ..target }),
        );
    }
    all
}

/// `name` with its number ahead of the extension, cut so that the whole fits a host.
fn numbered(name: &str, number: usize, suffix: &str) -> String {
    let dot = name.rfind('.').filter(|&dot| dot > 0 && name.len() - dot <= 16);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let tag = if number > 1 { format!("~{number}") } else { String::new() };
    let room = LONGEST_NAME - tag.len() - extension.len() - suffix.len();
    let stem = if stem.len() > room {
        stem[..stem.floor_char_boundary(room - 1)].to_owned() + "~"
    } else {
        stem.into()
    };
    format!("{stem}{tag}{extension}{suffix}")
}

/// One name as every host can hold it, with `%XX` for each byte that some host cannot.
pub fn safe_name(name: &str) -> Cow<'_, str> {
    if name.trim_matches(' ').is_empty() {
        return BLANK_NAME.into();
    }
    let is_forbidden = |offset: usize, character: char| {
        // Windows drops a final dot or space, and `.` and `..` end in one too.
        let is_dropped = offset + 1 == name.len() && matches!(character, '.' | ' ');
        is_dropped
            || is_unprintable(character)
            || r#"/\:*?"<>|"#.contains(character)
            || offset == 0 && is_device(name)
    };
    if name.len() <= LONGEST_NAME
        && !name.char_indices().any(|(offset, character)| is_forbidden(offset, character))
    {
        return name.into();
    }
    let mut safe = String::new();
    for (offset, character) in name.char_indices() {
        if is_forbidden(offset, character) {
            safe.extend(character.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        } else {
            safe.push(character);
        }
    }
    numbered(&safe, 1, "").into()
}

/// Controls, and the marks that reorder or break the text around them.
fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{061C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Text from a disk made safe for a terminal: anything that could drive it is spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let spell = |character: char| match u32::from(character) {
        _ if !is_unprintable(character) => character.to_string(),
        code @ ..0x100 => format!("\\x{code:02X}"),
        _ => character.escape_unicode().to_string(),
    };
    text.chars().map(spell).collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unsafe_names_are_escaped() {
        for (name, safe) in [
            ("README.TXT", "README.TXT"),
            ("100%.TXT", "100%.TXT"),
            ("..", ".%2E"),
            ("../x", "..%2Fx"),
            ("C:\\A*", "C%3A%5CA%2A"),
            ("\x1B[2J", "%1B[2J"),
            ("a\u{202E}b", "a%E2%80%AEb"),
            ("con.txt", "%63on.txt"),
            ("LPT1", "%4CPT1"),
            ("COMMAND.COM", "COMMAND.COM"),
            ("  ", "_unnamed"),
        ] {
            assert_eq!(safe_name(name), safe);
        }
    }

    #[test]
    fn long_names_are_cut_but_keep_their_extension() {
        let safe = safe_name(&format!("{}.txt", "語".repeat(200))).into_owned();
        assert!(safe.len() <= LONGEST_NAME && safe.ends_with("語~.txt"));
    }

    #[test]
    fn terminal_controls_are_spelled_out() {
        assert_eq!(printable("a\x1B[31m\u{9B}\u{202E}é"), "a\\x1B[31m\\x9B\\u{202e}é");
    }
}
