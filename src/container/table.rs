//! The list of containers, and what follows from their codecs for all of them.

use std::{path::Path, str::FromStr};

use super::codec::{Codec, Content, HEAD_BYTES};
use crate::error::{Error, Result, bail, error};

/// Lists the containers in the order of detection. Each module has a `CODEC`.
macro_rules! containers {
    ($($(#[$doc:meta])* $variant:ident => $module:ident,)+) => {
        /// The file formats in which disks are kept.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, derive_more::Display)]
        #[non_exhaustive]
        #[display("{}", self.name())]
        pub enum Container {
            $($(#[$doc])* $variant,)+
        }

        impl Container {
            const ALL: &[Self] = &[$(Self::$variant,)+];

            pub(super) fn codec(self) -> &'static Codec {
                match self {
                    $(Self::$variant => &super::$module::CODEC,)+
                }
            }
        }
    };
}

containers! {
    /// flexemu's `.flx`.
    Flx => flx,
    /// ImageDisk.
    Imd => imd,
    /// Teledisk, plain or compressed.
    Td0 => td0,
    /// HxC's bitstream, version 1 or 3.
    Hfe => hfe,
    /// SuperCard Pro flux.
    Scp => scp,
    /// A set of KryoFlux streams.
    KryoFlux => kryoflux,
    /// Amstrad CPC DSK, standard or extended.
    Edsk => cpc,
    /// Sydex CopyQM.
    CopyQm => copyqm,
    /// The CoCo SDC's format.
    Sdf => sdf,
    /// The X68000's DIFC format.
    Dim => dim,
    /// David Keil's TRS-80 format.
    Dmk => dmk,
    /// The format of PC-88, PC-98 and X68000 emulators.
    D88 => d88,
    /// Anex86's PC-98 format.
    Fdi => fdi,
    /// The Atari ST's Magic Shadow Archiver.
    Msa => msa,
    /// Sectors end to end.
    Raw => raw,
    /// Pasti, of the Atari ST.
    Stx => stx,
    /// The PCE emulators' sector image.
    Psi => psi,
    /// 86Box's surface image.
    F86 => f86,
    /// ApriDisk, of the ACT Apricot.
    ApriDisk => apridisk,
    /// The JSON of pcjs.org.
    Pcjs => pcjs,
    /// The header of the Dragon emulators, then raw sectors.
    Vdk => vdk,
    /// The header of the Color Computer emulators, then raw sectors.
    Jvc => jvc,
}

/// What people call raw images.
const RAW_EXTENSIONS: &[&str] = &["img", "ima", "dsk", "raw", "bin", "st", "vfd", "flp", "xdf", "hdm"];

impl Container {
    /// A stable lower-case name.
    pub fn name(self) -> &'static str {
        self.codec().name
    }

    /// What the name of a new file ends in: its [name](Self::name), or `img` for a raw image.
    pub fn extension(self) -> &'static str {
        if self == Self::Raw { "img" } else { self.name() }
    }

    /// The container that the extension of `path` stands for, if any. `.dsk` stands for raw.
    ///
    /// This is for naming files to write: a file to read is told by its content.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Self> {
        // A JVC file needs no header, and is then a raw image.
        path.as_ref()
            .extension()?
            .to_str()?
            .parse()
            .ok()
            .map(|named| if named == Self::Jvc { Self::Raw } else { named })
    }

    /// Whether flopkit can make a new file of this kind.
    pub fn is_writable(self) -> bool {
        self == Self::Raw || self.codec().writer.is_some()
    }

    /// Every container of which flopkit can make a new file.
    pub fn writable() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|container| container.is_writable())
    }

    pub(crate) fn check_writable(self) -> Result<()> {
        if !self.is_writable() {
            bail!(
                Unsupported,
                "flopkit reads {self} files but does not write them; choose {}",
                writable_names()
            );
        }
        Ok(())
    }

    pub(super) fn detect(bytes: &[u8], length: u64) -> Self {
        let head = &bytes[..bytes.len().min(HEAD_BYTES)];
        Self::ALL
            .iter()
            .copied()
            .find(|container| (container.codec().detect)(head, length))
            .unwrap_or(Self::Raw)
    }

    pub(super) fn holds_flux(self) -> bool {
        matches!(self.codec().content, Content::Flux(_))
    }
}

fn writable_names() -> String {
    format!("one of {}", Container::writable().map(Container::name).collect::<Vec<_>>().join(", "))
}

impl FromStr for Container {
    type Err = Error;

    /// Takes a [name](Self::name), or the extension of a raw image, in any letter case.
    fn from_str(text: &str) -> Result<Self> {
        let is_named = |name: &str| name.eq_ignore_ascii_case(text);
        let named = Self::ALL.iter().copied().find(|container| is_named(container.name()));
        named
            .or_else(|| RAW_EXTENSIONS.iter().copied().any(is_named).then_some(Self::Raw))
            .ok_or_else(|| error!(Invalid, "'{text}' is not a container; choose {}", writable_names()))
    }
}
