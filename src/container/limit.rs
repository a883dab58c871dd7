//! The limits on the size of a file.

use crate::error::{Result, bail};
use crate::limits;

/// One of the two limits on the size of a file.
#[derive(Clone, Copy)]
pub struct Limit {
    pub bytes: u64,
    subject: &'static str,
}

impl Limit {
    pub const IMAGE: Self = Self { bytes: limits::IMAGE_BYTES, subject: "a sector image" };
    pub const FLUX: Self = Self { bytes: limits::FLUX_BYTES, subject: "a flux capture or an archive" };

    pub fn check(self, length: u64) -> Result<()> {
        if length > self.bytes {
            bail!(Limit, "larger than the limit of {} MiB for {}", self.bytes >> 20, self.subject);
        }
        Ok(())
    }
}
