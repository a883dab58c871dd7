//! Choosing entries by name or pattern.

use anyhow::{Result, bail};
use flopkit::host::Target;
use globset::GlobBuilder;

/// The targets that any of `patterns` matches, with all that matched folders hold. No patterns
/// mean everything, and one that matches nothing is an error.
pub fn with_contents<'a>(targets: Vec<Target<'a>>, patterns: &[String]) -> Result<Vec<Target<'a>>> {
    if patterns.is_empty() {
        return Ok(targets);
    }
    let mut chosen = matching(&targets, patterns)?;
    // A folder always comes ahead of what it holds.
    let mut folders = std::collections::HashSet::new();
    for (target, chosen) in targets.iter().zip(&mut chosen) {
        *chosen |= target.path.rsplit_once('/').is_some_and(|(folder, _)| folders.contains(folder));
        if *chosen && target.entry.is_folder() {
            folders.insert(target.path.as_str());
        }
    }
    Ok(targets.into_iter().zip(chosen).filter_map(|(target, chosen)| chosen.then_some(target)).collect())
}

/// For each target, whether one of `patterns` names it.
pub fn matching(targets: &[Target<'_>], patterns: &[String]) -> Result<Vec<bool>> {
    let mut chosen = vec![false; targets.len()];
    for pattern in patterns {
        matches(targets, pattern)?.into_iter().for_each(|index| chosen[index] = true);
    }
    Ok(chosen)
}

/// The one file that `pattern` names.
pub fn one_file<'t, 'a>(targets: &'t [Target<'a>], pattern: &str) -> Result<&'t Target<'a>> {
    // A host path is unique, so it tells apart files that share a name.
    let found = match targets.iter().find(|target| target.path == pattern) {
        Some(target) => vec![target],
        None => matches(targets, pattern)?.into_iter().map(|index| &targets[index]).collect(),
    };
    match found[..] {
        [target] if target.entry.is_folder() => bail!("{pattern}: is a folder"),
        [target] => Ok(target),
        _ => {
            let some: Vec<&str> = found.iter().take(4).map(|target| target.path.as_str()).collect();
            bail!("{pattern}: matches {} files; name one, such as {}", found.len(), some.join(" or "))
        }
    }
}

/// An exact name wins, then a name in another letter case, and only then is it a glob.
fn matches(targets: &[Target<'_>], given: &str) -> Result<Vec<usize>> {
    let select = |test: &dyn Fn(&str) -> bool| {
        let is_named = |target: &Target<'_>| test(target.entry.path()) || test(&target.path);
        Some((0..targets.len()).filter(|&index| is_named(&targets[index])).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    let pattern = given.replace('\\', "/").to_lowercase();
    let pattern = pattern.trim_start_matches("./").trim_matches('/');
    if let Some(found) =
        select(&|path| path == given).or_else(|| select(&|path| path.to_lowercase() == pattern))
    {
        return Ok(found);
    }
    // Without a slash it matches names at any depth. As in DOS, `*.*` needs no dot.
    let glob = match pattern {
        "*.*" | "" => "*".into(),
        _ if pattern.contains('/') => pattern.into(),
        _ => format!("**/{pattern}"),
    };
    let glob = GlobBuilder::new(&glob).literal_separator(true).build()?.compile_matcher();
    match select(&|path| glob.is_match(path.to_lowercase())) {
        Some(found) => Ok(found),
        None => bail!("{given}: no such file; `flopkit ls` lists them"),
    }
}
