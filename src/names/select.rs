//! Choosing entries by name or pattern.

use std::collections::HashSet;

use super::pattern::{Pattern, Reach};
use super::{Target, targets};
use crate::error::{Result, bail, error};
use crate::remedy::Remedy;
use crate::volume::Volume;

/// The targets that any of `patterns` matches, with all that matched folders hold. No patterns
/// mean everything, and a glob without a slash matches names at any depth.
pub fn select<'a>(targets: Vec<Target<'a>>, patterns: &[String]) -> Result<Vec<Target<'a>>> {
    if patterns.is_empty() { Ok(targets) } else { choose(targets, patterns, Reach::AnyDepth, true) }
}

/// `targets` without those that any of `patterns` matches, and without all that matched folders hold.
pub fn exclude<'a>(mut targets: Vec<Target<'a>>, patterns: &[String]) -> Vec<Target<'a>> {
    let patterns: Vec<Pattern> = patterns.iter().map(|given| Pattern::new(given, Reach::AnyDepth)).collect();
    let mut gone = HashSet::new();
    targets.retain(|Target { entry, path, .. }| {
        let is_excluded = path.rsplit_once('/').is_some_and(|(folder, _)| gone.contains(folder))
            || patterns
                .iter()
                .any(|pattern| !pattern.is_top() && (pattern.matches(entry.path()) || pattern.matches(path)));
        if is_excluded && entry.is_folder() {
            gone.insert(path.clone());
        }
        !is_excluded
    });
    targets
}

/// The live entries to change. As in a shell, a glob matches only at the depth that it spells out.
pub fn select_for_editing<'a>(
    volume: &'a Volume,
    patterns: &[String],
    with_contents: bool,
) -> Result<Vec<Target<'a>>> {
    choose(targets(volume.entries()), patterns, Reach::AsWritten, with_contents)
}

fn choose<'a>(
    targets: Vec<Target<'a>>,
    patterns: &[String],
    reach: Reach,
    with_contents: bool,
) -> Result<Vec<Target<'a>>> {
    let mut chosen = vec![false; targets.len()];
    for pattern in patterns {
        for index in matches(&targets, pattern, reach)? {
            chosen[index] = true;
        }
    }
    // A folder always comes ahead of what it holds.
    let mut folders = HashSet::new();
    for (target, chosen) in targets.iter().zip(&mut chosen).filter(|_| with_contents) {
        *chosen |= target.path.rsplit_once('/').is_some_and(|(folder, _)| folders.contains(folder));
        if *chosen && target.entry.is_folder() {
            folders.insert(target.path.as_str());
        }
    }
    Ok(targets.into_iter().zip(chosen).filter_map(|(target, chosen)| chosen.then_some(target)).collect())
}

/// The one file that `pattern` names.
pub fn select_one<'t, 'a>(targets: &'t [Target<'a>], pattern: &str) -> Result<&'t Target<'a>> {
    let found = matches(targets, pattern, Reach::AsWritten)
        .or_else(|_| matches(targets, pattern, Reach::AnyDepth))?;
    let found: Vec<_> = found.into_iter().map(|index| &targets[index]).collect();
    match found[..] {
        [target] if target.entry.is_folder() => bail!(Invalid, "{pattern}: is a folder"),
        [target] => Ok(target),
        _ => {
            let some: Vec<&str> = found.iter().take(4).map(|target| target.path.as_str()).collect();
            bail!(
                Invalid,
                "{pattern}: matches {} files; name one, such as {}",
                found.len(),
                some.join(" or ")
            )
        }
    }
}

/// An exact name wins, then a name in another letter case, and only then is it a glob.
fn matches(targets: &[Target<'_>], given: &str, reach: Reach) -> Result<Vec<usize>> {
    // A host path is unique, so in an edit it tells apart files that share a name.
    let is_exactly = |target: &Target<'_>| target.path == given;
    if reach == Reach::AsWritten
        && let Some(index) = targets.iter().position(is_exactly)
    {
        return Ok(vec![index]);
    }
    let select = |test: &dyn Fn(&str) -> bool| {
        let is_named = |target: &Target<'_>| test(target.entry.path()) || test(&target.path);
        let found: Vec<usize> = (0..targets.len()).filter(|&index| is_named(&targets[index])).collect();
        (!found.is_empty()).then_some(found)
    };
    let pattern = Pattern::new(given, reach);
    if pattern.is_top() && reach == Reach::AsWritten {
        bail!(Invalid, "'{given}' names no file");
    }
    let by_name = || select(&|path| path == given).or_else(|| select(&|path| pattern.is(path)));
    let found = by_name().filter(|_| !pattern.is_top()).or_else(|| select(&|path| pattern.matches(path)));
    found.ok_or_else(|| error!(NotFound, "{given}: no such file; {}", Remedy::ListFiles))
}
