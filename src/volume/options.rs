//! Overriding detection.

use super::Format;
use crate::disk::Geometry;
use crate::driver::Overrides;
use crate::error::{Result, bail};
use crate::fs::Filesystem;
use crate::macros::builder;
use crate::text::Codepage;

/// Overrides for what detection would decide. The default overrides nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Try only this filesystem, and accept what is left of it as [`salvage`](Self::salvage) does.
    pub filesystem: Option<Filesystem>,
    /// The filesystem and its layout, which settles a [doubtful](crate::Certainty::Doubtful) one.
    pub format: Option<Format>,
    /// The grid in which the sectors are stored.
    pub geometry: Option<Geometry>,
    /// Take this side alone as the volume.
    pub side: Option<u8>,
    /// The code page of FAT12 short names and text.
    pub codepage: Option<Codepage>,
    /// Accept a volume that has lost its system record or directory.
    pub salvage: bool,
}

builder!(Options {
    with_filesystem: filesystem = Option<Filesystem>,
    with_format: format = Option<Format>,
    with_geometry: geometry = Option<Geometry>,
    with_side: side = Option<u8>,
    with_codepage: codepage = Option<Codepage>,
    with_salvage: salvage = bool,
});

impl Options {
    /// The one filesystem that they allow, if they name any.
    pub(crate) fn only_filesystem(&self) -> Option<Filesystem> {
        self.filesystem.or(self.format.as_ref().map(Format::filesystem))
    }

    pub(super) fn overrides(&self, salvage: bool) -> Overrides<'_> {
        let format = self.format.as_ref().map(|format| &format.blueprint);
        Overrides { format, geometry: self.geometry, side: self.side, codepage: self.codepage, salvage }
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.side.is_some_and(|side| side > 1) {
            bail!(Invalid, "a disk has sides 0 and 1 only");
        }
        if let Some((filesystem, format)) = self.filesystem.zip(self.format.as_ref())
            && filesystem != format.filesystem()
        {
            bail!(Invalid, "{} is not a format of {filesystem}", format.name());
        }
        self.geometry.map_or(Ok(()), |geometry| geometry.checked().map(drop))
    }
}
