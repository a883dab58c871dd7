//! `flopkit create`

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use flopkit::{Codepage, CreateOptions, Edited, Editor, Format, Volume, host};

use crate::console::Outcome;
use crate::copying::{self, FromDisk, Loader};
use crate::editing::{Commit, Storing};
use crate::source::ensure_distinct;
use crate::wildcards;

/// Make a new disk, empty or from files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flopkit create work.img --format fat12-1440k my-folder
  flopkit create os.img --boot boot.bin KERNEL.SYS COMMAND.COM --date 2024-01-01
  flopkit create big.dsk --format flex-80x36 --from old.dsk --boot old.dsk")]
pub struct Args {
    /// The image to make, or - for standard output
    image: PathBuf,
    /// What to put on it, in this order. One folder alone stands for its contents
    #[arg(value_name = "FILE|DIR")]
    files: Vec<PathBuf>,
    /// One of `flopkit formats` [default: that of --from or --boot]
    #[arg(long, value_name = "NAME", required_unless_present_any = ["boot", "from", "diskdefs"])]
    format: Option<String>,
    /// Look for the format in this file of CP/M disk definitions, as cpmtools has them
    #[arg(long, value_name = "FILE")]
    diskdefs: Option<PathBuf>,
    /// The volume label
    #[arg(long)]
    label: Option<String>,
    /// The volume number, or a FAT12 serial such as 1234-ABCD
    #[arg(long, value_name = "NUMBER", value_parser = parse_serial)]
    serial: Option<u32>,
    /// Install this boot sector or FLEX loader, or the loader of this disk image
    #[arg(long, value_name = "FILE")]
    boot: Option<PathBuf>,
    /// Link the FLEX loader to this file on the disk [default: FLEX.SYS]
    #[arg(long, value_name = "PATH", requires = "boot")]
    link: Option<String>,
    /// Store a single-density FLEX track 0 without padding it to the length of the others
    #[arg(long)]
    unpadded: bool,
    /// The code page of FAT12 short names and text, such as 437, 850, 866 or 932
    #[arg(long, value_name = "NUMBER")]
    codepage: Option<Codepage>,
    #[command(flatten)]
    storing: Storing,
    /// Replace an image that is already there
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    commit: Commit,
    #[command(flatten)]
    disk: FromDisk,
}

fn parse_serial(text: &str) -> Result<u32, std::num::ParseIntError> {
    if text.contains('-') { u32::from_str_radix(&text.replace('-', ""), 16) } else { text.parse() }
}

impl Args {
    pub fn run(mut self) -> Result<Outcome> {
        if self.disk.from.is_none() {
            self.files = wildcards::expanded(&self.files)?;
        }
        self.files
            .iter()
            .chain(&self.boot)
            .chain(&self.disk.from)
            .try_for_each(|input| ensure_distinct(input, &self.image))?;
        let edited = self.build().with_context(|| self.image.display().to_string())?;
        self.commit.save(&edited.volume, &self.image, self.force)?;
        self.commit.report(&self.image, &edited, self.commit.dry_run)
    }

    fn build(&self) -> Result<Edited> {
        let (source, loader) = (self.disk.open()?, self.boot.as_deref().map(Loader::read).transpose()?);
        let (code, boot_disk) = match loader {
            Some(Loader::Code(code)) => (Some(code), None),
            Some(Loader::Disk(volume)) => (None, Some(*volume)),
            None => (None, None),
        };
        let named = crate::naming::format(self.format.as_deref(), self.diskdefs.as_deref())?;
        let format = match (named, source.as_ref().or(boot_disk.as_ref())) {
            (Some(format), _) => format,
            (None, Some(model)) => format_like(model)?,
            (None, None) => code.as_deref().and_then(Format::from_boot_sector).ok_or_else(|| {
                anyhow!("the boot sector has no valid BPB, so --format must give the layout")
            })?,
        };
        let options = CreateOptions::default()
            .with_label(self.label.clone())
            .with_date(self.storing.dating.fixed_or_now()?)
            .with_serial(self.serial)
            .with_loader(code)
            .with_unpadded(self.unpadded)
            .with_codepage(self.codepage.or_else(|| source.as_ref()?.describe().codepage));

        let mut editor = Editor::create(&format, &options)?;
        if let Some(disk) = &boot_disk {
            editor.copy_loader(disk, true)?;
        }
        let storing = self.storing.options(&self.image)?;
        match (&source, &self.files[..]) {
            (Some(source), patterns) => {
                copying::copy(&mut editor, source, patterns, storing)?;
                editor.copy_label(source);
            }
            (None, [folder]) if folder.is_dir() => host::import(&mut editor, &[folder.join(".")], &storing)?,
            (None, files) => host::import(&mut editor, files, &storing)?,
        }
        if let Some(system) = &self.link {
            editor.link_loader(system.as_str())?;
        }
        Ok(editor.finish()?)
    }
}

/// The format of `model`, without the settings that only say how its image is stored.
fn format_like(model: &Volume) -> flopkit::Result<Format> {
    let parts = model.format_name().split(',').filter(|part| !part.starts_with("order="));
    parts.collect::<Vec<_>>().join(",").parse()
}
