//! Going through a zip archive and the archives in it, within bounds.

use super::found::{Found, Storage, classified, past_limit};
use super::identify::{Likelihood, is_image_name};
use super::place::Location;
use super::zips::{Zip, ZipMember};
use crate::error::{Result, bail, error};
use crate::limits::{FLUX_BYTES, IMAGE_BYTES};

const DEEPEST_ZIP: usize = 4;
/// Deflate packs at most 1,032 to 1, so an archive gets past this only by nesting or overlapping.
const LARGEST_EXPANSION: u64 = 1100;
/// Each member is charged this many bytes, so that the number of empty ones is bounded too.
const MEMBER_COST: u64 = 16 << 10;

/// Yields what each member is.
#[derive(Default)]
pub struct ZipWalk {
    /// The archives that are being read, the outermost first.
    zips: Vec<Zip>,
    /// How many more bytes the outermost archive may unpack to.
    allowance: u64,
}

impl ZipWalk {
    /// Starts on an archive whose file has `length` bytes.
    pub fn new(zip: Zip, length: u64) -> Self {
        Self { zips: vec![zip], allowance: length.saturating_mul(LARGEST_EXPANSION).max(FLUX_BYTES) }
    }

    /// Gives nothing for an archive, whose members come next.
    fn member(&mut self, place: &Location, mut member: ZipMember) -> Result<Option<Found>> {
        self.spend(MEMBER_COST)?;
        let head = member.head()?;
        if head.is_zip() {
            if self.zips.len() >= DEEPEST_ZIP {
                bail!(Limit, "archives are nested more than {DEEPEST_ZIP} deep; unpack them first");
            }
            if !head.is_within_limit() {
                return Err(past_limit());
            }
            self.spend(head.length)?;
            if let Ok(zip) = member.open_zip(place.clone()) {
                self.zips.push(zip);
                return Ok(None);
            }
        }
        let likelihood =
            if member.is_stream_set() { Likelihood::Evident } else { head.likelihood(&member.name) };
        if likelihood != Likelihood::None && head.is_within_limit() {
            // A gzip file states no length, so it counts as the most that it could hold.
            let most = if head.is_archive() { head.length.saturating_mul(LARGEST_EXPANSION) } else { 0 };
            self.spend(member.length().max(most.min(IMAGE_BYTES)))?;
        }
        // Other commands take such an archive as the image, so it goes by the archive's name.
        let place = self.zips.last().filter(|_| member.is_alone).map_or(place, |zip| &zip.place);
        let likelihood = if is_image_name(&place.shown) { Likelihood::Evident } else { likelihood };
        Ok(Some(classified(place.clone(), &head, likelihood, Storage::Member(member))))
    }

    /// Gives up on the outermost archive once it has unpacked to more than it honestly could.
    fn spend(&mut self, bytes: u64) -> Result<()> {
        let Some(left) = self.allowance.checked_sub(bytes) else {
            self.zips.clear();
            bail!(
                Limit,
                "the archive unpacks to more than {LARGEST_EXPANSION} times its size, so it is not read \
                 from here on; unpack it first"
            );
        };
        self.allowance = left;
        Ok(())
    }
}

impl Iterator for ZipWalk {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        loop {
            let zip = self.zips.last_mut()?;
            if let Some(flaw) = zip.flaw.take() {
                return Some(Found::Refused(zip.place.clone(), error!(Damaged, "{flaw}")));
            }
            let Some((place, member)) = zip.next() else {
                self.zips.pop();
                continue;
            };
            match self.member(&place, member) {
                Ok(None) => {}
                Ok(found) => return found,
                Err(why) => return Some(Found::Refused(place, why)),
            }
        }
    }
}
