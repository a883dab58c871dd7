//! Taking files or a loader from another disk image.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flopkit::host::{self, ImportOptions};
use flopkit::{Codepage, CopyOptions, Editor, Filesystem, Format, Image, Volume, names};

use crate::source::{Overrides, Source, filesystem_parser};

const HEADING: &str = "Copying from another disk";

#[derive(clap::Args)]
pub struct FromDisk {
    /// Copy from this disk image. The files that follow are then names or globs on it [default: all]
    #[arg(long, value_name = "SOURCE", conflicts_with_all = ["random", "file_type"], help_heading = HEADING)]
    pub from: Option<PathBuf>,
    /// Take the source as this filesystem
    #[arg(long, value_name = "NAME", requires = "from", ignore_case = true, value_parser = filesystem_parser(), help_heading = HEADING)]
    from_fs: Option<Filesystem>,
    /// Take the source as this format
    #[arg(long, value_name = "NAME", requires = "from", value_parser = crate::advice::parse_format, help_heading = HEADING)]
    from_format: Option<Format>,
    /// The code page of the source
    #[arg(long, value_name = "NUMBER", requires = "from", help_heading = HEADING)]
    from_codepage: Option<Codepage>,
}

impl FromDisk {
    pub fn open(&self) -> Result<Option<Volume>> {
        let open = |path: &PathBuf| {
            let overrides = Overrides::of(self.from_fs, self.from_format.clone(), self.from_codepage);
            let source = Source { path: path.clone(), overrides };
            let volume = source.volume()?;
            source.warn_of_damage(&volume, &[]);
            Ok(volume)
        };
        self.from.as_ref().map(open).transpose()
    }
}

/// Copies what `patterns` match on `source`, as `options` would have host files stored.
pub fn copy(
    editor: &mut Editor,
    source: &Volume,
    patterns: &[PathBuf],
    options: ImportOptions,
) -> Result<()> {
    ensure!(
        !patterns.is_empty() || source.is_listing_complete(),
        "a directory of the source is damaged, so files may be missing; give '*' to copy those that it lists"
    );
    let patterns: Vec<String> = patterns.iter().map(|pattern| pattern.to_string_lossy().into()).collect();
    let targets = names::select(host::targets(source.entries()), &patterns).context("the source")?;
    let targets = names::exclude(targets, &options.exclude);
    let ImportOptions { folder, name, text, overwrite, date, .. } = options;
    let options = CopyOptions::default().with_folder(folder).with_name(name).with_text(text);
    let options = options.with_overwrite(overwrite).with_date(date);
    Ok(editor.copy(source, targets.iter().map(|target| target.entry), &options)?)
}

/// What `--boot` names.
pub enum Loader {
    Code(Vec<u8>),
    Disk(Box<Volume>),
}

impl Loader {
    pub fn read(path: &Path) -> Result<Self> {
        /// No loader is larger, so a larger file was meant as a disk.
        const LARGEST: u64 = 64 << 10;
        let is_large = path.is_dir() || path.metadata().is_ok_and(|file| file.len() > LARGEST);
        let image = Image::open(path);
        let is_packed =
            |image: &Image| image.container() != flopkit::Container::Raw || image.archive().is_some();
        let is_disk = is_large || image.as_ref().is_ok_and(is_packed);
        match image.and_then(|image| Volume::from_image(image, &Default::default())) {
            Ok(volume) if is_disk || !volume.entries().is_empty() => Ok(Self::Disk(volume.into())),
            Err(error) if is_disk => Err(error).with_context(|| path.display().to_string()),
            _ => Ok(Self::Code(host::read_bounded(path)?)),
        }
    }

    pub fn install(&self, editor: &mut Editor, overwrite: bool) -> flopkit::Result<()> {
        match self {
            Self::Code(code) => editor.install_loader(code, overwrite),
            Self::Disk(volume) => editor.copy_loader(volume, overwrite),
        }
    }
}
