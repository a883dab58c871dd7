//! `mkfat12 [-b BOOT] [-o OUT] [-s SECTORS] [-h] FILE...`

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use flopkit::host::{self, ImportOptions};
use flopkit::{CreateOptions, Editor, Format};

use super::{file_name, replace};
use crate::console::{self, Outcome};
use crate::editing::Dating;
use crate::source::ensure_distinct;
use crate::wildcards;

const DEFAULT_BOOT: &str = "mbr.raw";
const DEFAULT_SECTORS: u32 = 2880;
const SECTOR_LEN: usize = 512;

/// Build a FAT12 image with the files in its root
#[derive(clap::Parser)]
#[command(name = "mkfat12", arg_required_else_help = true, args_override_self = true)]
pub struct Args {
    /// The boot sector, of 512 bytes [default: mbr.raw, if there is one]
    #[arg(short)]
    boot: Option<PathBuf>,
    /// The image to write
    #[arg(short, default_value = "a.raw")]
    out: PathBuf,
    /// Its size in sectors [default: what the boot sector's BPB says, else 2880]
    #[arg(short)]
    sectors: Option<u32>,
    #[command(flatten)]
    dating: Dating,
    /// What to put on it, in this order, with names in upper case and cut to 8.3
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Args {
    pub fn run(mut self) -> Result<Outcome> {
        self.files = wildcards::expanded(&self.files)?;
        let boot =
            self.boot.as_deref().or(Path::new(DEFAULT_BOOT).exists().then_some(Path::new(DEFAULT_BOOT)));
        for input in self.files.iter().map(PathBuf::as_path).chain(boot) {
            ensure_distinct(input, &self.out)?;
        }
        let build = || -> Result<_> {
            let mut editor = self.blank(boot)?;
            self.add_files(&mut editor)?;
            Ok(editor.finish()?)
        };
        let edited = build().with_context(|| self.out.display().to_string())?;
        edited.notes.iter().for_each(console::note);
        replace(boot.unwrap_or(Path::new(DEFAULT_BOOT)), &self.out, &edited.volume.image().to_bytes()?)?;
        Ok(Outcome::Whole)
    }

    fn blank(&self, boot: Option<&Path>) -> Result<Editor> {
        let loader = boot.map(host::read_bounded).transpose()?;
        if let Some((path, length)) = boot.zip(loader.as_ref().map(Vec::len)) {
            ensure!(
                length == SECTOR_LEN,
                "{}: has {length} bytes, not a sector's {SECTOR_LEN}",
                path.display()
            );
        }
        let mut options = CreateOptions::default().with_date(self.dating.fixed_or_now()?);
        let has_right_size = |format: &Format| {
            self.sectors
                .is_none_or(|sectors| format.geometry().bytes() == u64::from(sectors) * SECTOR_LEN as u64)
        };
        if let Some(stated) = loader.as_deref().and_then(Format::from_boot_sector).filter(has_right_size) {
            options.loader = loader;
            return Ok(Editor::create(&stated, &options)?);
        }
        // The loader's BPB, if any, is for another size, so it gets that of the new disk.
        let format = format!("fat12-{}s", self.sectors.unwrap_or(DEFAULT_SECTORS)).parse()?;
        let mut editor = Editor::create(&format, &options)?;
        loader.map(|loader| editor.install_loader(&loader, true)).transpose()?;
        Ok(editor)
    }

    fn add_files(&self, editor: &mut Editor) -> Result<()> {
        let mut options = ImportOptions::default().with_date(self.dating.fixed()?);
        let mut holders = HashMap::new();
        for file in &self.files {
            ensure!(!file.is_dir(), "{}: is a folder; `flopkit create` copies those", file.display());
            let name = short_name(&file_name(file));
            if let Some(first) = holders.insert(name.clone(), file) {
                bail!("{} and {} would both be named {name}; rename one", first.display(), file.display());
            }
            options.name = Some(name);
            host::import(editor, &[file], &options)?;
        }
        Ok(())
    }
}

/// In upper case and cut to 8.3, with `_` for what such a name cannot hold.
fn short_name(name: &str) -> String {
    let is_legal =
        |character: char| character.is_ascii_alphanumeric() || "!#$%&'()-@^_`{}~".contains(character);
    let cut = |part: &str, length: usize| -> String {
        let legal = |character: char| if is_legal(character) { character.to_ascii_uppercase() } else { '_' };
        part.chars().take(length).map(legal).collect()
    };
    match name.rsplit_once('.').filter(|(stem, extension)| !stem.is_empty() && !extension.is_empty()) {
        Some((stem, extension)) => format!("{}.{}", cut(stem, 8), cut(extension, 3)),
        None => cut(name, 8),
    }
}
