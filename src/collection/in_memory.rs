//! The images among files that are in memory already, as they are in a browser.

use std::collections::HashMap;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use super::found::{Found, Hashes, Storage, candidate};
use super::identify::{Head, Likelihood};
use super::place::Location;
use super::zip_walk::ZipWalk;
use super::zips::Zip;
use crate::container::{Image, is_litter, probe};
use crate::error::{Result, error};

/// Which of the files with these paths must be read together: the streams of a KryoFlux set, and
/// any other file by itself. What desktops leave in folders is in no group.
pub fn groups(paths: &[impl AsRef<str>]) -> Vec<Vec<usize>> {
    let (mut groups, mut by_set) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (index, path) in paths.iter().map(AsRef::as_ref).enumerate().filter(|(_, path)| !is_litter(path)) {
        let own = groups.len();
        match probe::stream_set(Path::new(path)).map_or(own, |set| *by_set.entry(set).or_insert(own)) {
            group if group == own => groups.push(vec![index]),
            group => groups[group].push(index),
        }
    }
    groups
}

/// What may be images in one of the [`groups`], given as paths and bytes: the file or the set of
/// streams itself, or the members of a zip archive, however they are nested. None is opened yet.
///
/// ```
/// let file = ("flex.dsk".to_string(), std::fs::read("samples/flex.dsk")?);
/// for found in flopkit::collection::images_in(vec![file]) {
///     let (image, _hashes) = found.open()?;
///     assert_eq!(image.container(), flopkit::Container::Raw);
/// }
/// # Ok::<(), flopkit::Error>(())
/// ```
pub fn images_in(mut group: Vec<(String, Vec<u8>)>) -> impl Iterator<Item = Unopened> {
    group.sort_by(|one, other| one.0.cmp(&other.0));
    // Sector images can be named like streams.
    let is_stream = |(path, bytes): &(String, Vec<u8>)| {
        probe::stream_set(Path::new(path)).is_some() && Head::of(bytes).is_stream()
    };
    let set = group.iter().any(is_stream).then(|| {
        let place = Location { shown: group[0].0.clone(), mirrored: String::new() };
        candidate(place, Likelihood::Evident, Storage::StreamBytes(std::mem::take(&mut group)))
    });
    let others =
        group.into_iter().map(look_at).flat_map(|(itself, members)| itself.into_iter().chain(members));
    set.into_iter().chain(others).filter(|found| !matches!(found, Found::NoImage)).map(Unopened)
}

fn look_at((shown, bytes): (String, Vec<u8>)) -> (Option<Found>, ZipWalk) {
    let (place, head) = (Location { shown, mirrored: String::new() }, Head::of(&bytes));
    let bytes = Shared(Arc::new(bytes));
    if head.is_zip()
        && let Ok(zip) = Zip::open(Cursor::new(bytes.clone()), place.clone())
    {
        return (None, ZipWalk::new(zip, head.length));
    }
    let likelihood = head.likelihood(&place.shown);
    (Some(candidate(place, likelihood, Storage::Bytes(Arc::unwrap_or_clone(bytes.0)))), ZipWalk::default())
}

/// Bytes that are still there if they turn out to be no whole archive.
#[derive(Clone)]
struct Shared(Arc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// A file that [`images_in`] found.
#[derive(derive_more::Debug)]
#[debug("Unopened({:?})", self.path())]
pub struct Unopened(Found);

impl Unopened {
    /// Its path, which goes on through a zip archive as through a folder.
    pub fn path(&self) -> &str {
        match &self.0 {
            Found::PossibleImage(file) => &file.place.shown,
            Found::Refused(place, _) => &place.shown,
            _ => "",
        }
    }

    /// Whether its name, size or header make it an image even if it does not open.
    pub fn is_evident(&self) -> bool {
        if let Found::PossibleImage(file) = &self.0 { file.is_evident } else { true }
    }

    /// Unpacks and opens it.
    pub fn open(self) -> Result<(Image, Hashes)> {
        let mut hashes = Hashes::default();
        match self.0 {
            Found::PossibleImage(mut file) => Ok((file.open(Some(&mut hashes))??, hashes)),
            Found::Refused(_, why) => Err(why),
            _ => Err(error!(Unrecognized, "this is no disk image")),
        }
    }
}
