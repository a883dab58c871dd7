//! The image that a command works on, and the flags that override detection.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flopkit::disk::Geometry;
use flopkit::host::Target;
use flopkit::{Code, Codepage, Filesystem, Format, Image, Options, Severity, Volume};

use crate::console;

/// Stands for standard input or output in place of a path.
pub fn is_stdio(path: &Path) -> bool {
    path == Path::new("-")
}

#[derive(clap::Args, Clone, Default)]
pub struct Overrides {
    /// Take the disk as this filesystem
    #[arg(long = "fs", value_name = "NAME", ignore_case = true, value_parser = filesystem_parser(), help_heading = DETECTION)]
    filesystem: Option<Filesystem>,
    /// Take the disk as this format: one of `flopkit formats`, or as in fat12-720k,cluster=4,root=144
    #[arg(long, value_name = "NAME", help_heading = DETECTION)]
    format: Option<String>,
    /// Look for the format in this file of CP/M disk definitions, as cpmtools has them
    #[arg(long, value_name = "FILE", help_heading = DETECTION)]
    diskdefs: Option<PathBuf>,
    /// How the sectors are stored: 35x10 (tracks, sectors), 40x2x9 or 77x2x8x1024
    #[arg(long, value_name = "GRID", help_heading = DETECTION)]
    geometry: Option<Geometry>,
    /// Take this side alone as the volume
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1), help_heading = DETECTION)]
    side: Option<u8>,
    /// The code page of FAT12 short names and text, such as 437, 850, 866 or 932
    #[arg(long, value_name = "NUMBER", help_heading = DETECTION)]
    codepage: Option<Codepage>,
}

const DETECTION: &str = "Overriding detection";

pub fn filesystem_parser() -> impl TypedValueParser<Value = Filesystem> {
    PossibleValuesParser::new(Filesystem::ALL.iter().map(|filesystem| filesystem.name()))
        .try_map(|name| name.parse::<Filesystem>())
}

impl Overrides {
    pub fn of(filesystem: Option<Filesystem>, format: Option<Format>, codepage: Option<Codepage>) -> Self {
        Self { filesystem, format: format.map(|format| format.name().into()), codepage, ..Self::default() }
    }

    pub fn options(&self) -> Result<Options> {
        Ok(Options::default()
            .with_filesystem(self.filesystem)
            .with_format(crate::naming::format(self.format.as_deref(), self.diskdefs.as_deref())?)
            .with_geometry(self.geometry)
            .with_side(self.side)
            .with_codepage(self.codepage))
    }
}

#[derive(clap::Args)]
pub struct Source {
    /// The disk image, or - for standard input
    #[arg(value_name = "IMAGE")]
    pub path: PathBuf,
    #[command(flatten)]
    pub overrides: Overrides,
}

impl Source {
    /// With no overrides.
    pub fn new(path: PathBuf) -> Self {
        Self { path, overrides: Overrides::default() }
    }

    pub fn image(&self) -> Result<Image> {
        console::showing_tracks(|| match is_stdio(&self.path) {
            true => Image::from_reader(std::io::stdin().lock()).with_context(|| self.to_string()),
            false => Ok(Image::open(&self.path)?),
        })
    }

    pub fn volume(&self) -> Result<Volume> {
        self.volume_to_recover(false)
    }

    /// With `salvage`, a disk that has lost its system records opens too.
    pub fn volume_or_remnant(&self, salvage: bool) -> Result<Volume> {
        let options = self.overrides.options()?.with_salvage(salvage);
        let image = self.image()?;
        image.notes().iter().for_each(|note| self.note(note));
        Volume::from_image(image, &options).with_context(|| self.to_string())
    }

    /// The volume for a command on which the user may have asked to `salvage`.
    pub fn volume_to_recover(&self, salvage: bool) -> Result<Volume> {
        let volume = self.volume_or_remnant(salvage)?;
        for other in volume.findings().iter().filter(|finding| finding.code == Code::OtherFilesystem) {
            self.note(other);
        }
        if salvage && !volume.can_salvage() {
            let filesystem = volume.filesystem();
            self.note(format!("flopkit does not salvage {filesystem} disks, so --salvage adds nothing"));
        }
        Ok(volume)
    }

    pub fn note(&self, message: impl fmt::Display) {
        console::note(format_args!("{self}: {message}"));
    }

    pub fn warn(&self, message: impl fmt::Display) {
        console::warn(format_args!("{self}: {message}"));
    }

    pub fn warn_of_doubts(&self, volume: &Volume) {
        volume.doubts().for_each(|doubt| self.warn(doubt));
    }

    /// Warns of damage to the volume, leaving out that of `reported`, which get their own messages.
    pub fn warn_of_damage(&self, volume: &Volume, reported: &[Target<'_>]) {
        const MOST_SHOWN: usize = 5;
        let damaged =
            reported.iter().map(|target| target.entry).filter(|entry| entry.condition().is_damaged());
        let damaged: std::collections::HashSet<&str> = damaged.map(|entry| entry.path()).collect();
        let mut findings = volume.findings().iter().filter(|finding| {
            finding.severity() > Severity::Note
                && !finding.files.first().is_some_and(|file| damaged.contains(file.as_str()))
        });
        findings.by_ref().take(MOST_SHOWN).for_each(|finding| self.warn(finding));
        match findings.count() {
            0 => {}
            more => self.warn(format!("and {more} more, which `flopkit check` lists")),
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if is_stdio(&self.path) { f.write_str("standard input") } else { self.path.display().fmt(f) }
    }
}

/// What to take beyond the live files.
#[derive(clap::Args)]
pub struct Recovery {
    /// Add the deleted files, under _deleted/
    #[arg(long)]
    pub deleted: bool,
    /// Add what no directory reaches, under _salvaged/
    #[arg(long)]
    pub salvage: bool,
}

impl Recovery {
    pub fn targets<'a>(&self, volume: &'a Volume) -> Vec<Target<'a>> {
        flopkit::host::all_targets(volume, self.deleted, self.salvage)
    }
}

/// Refuses an output that is the input under any name, or one of its KryoFlux streams. Not even
/// `--force` may replace those.
pub fn ensure_distinct(input: &Path, output: &Path) -> Result<()> {
    if !output.is_file() {
        return Ok(());
    }
    let is_input = input.is_file() && same_file::is_same_file(input, output).unwrap_or(false);
    ensure!(!is_input, "{}: is the input itself; choose another place to write", output.display());

    let set = |path: &Path| flopkit::probe::stream_set(&path.canonicalize().ok()?);
    let is_stream = set(output).is_some_and(|own| {
        set(input).as_ref() == Some(&own) || own.parent() == input.canonicalize().ok().as_deref()
    });
    ensure!(!is_stream, "{}: is a stream of the input; choose another place to write", output.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_stream_of_the_input_may_be_the_output() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second, other] = ["a00.0.raw", "a01.1.raw", "b00.0.raw"].map(|name| {
            std::fs::write(folder.path().join(name), "").unwrap();
            folder.path().join(name)
        });
        assert!(ensure_distinct(&first, &second).is_err());
        assert!(ensure_distinct(folder.path(), &second).is_err());
        assert!(ensure_distinct(&first, &other).is_ok());
    }
}
