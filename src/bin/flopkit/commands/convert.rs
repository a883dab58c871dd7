//! `flopkit convert`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use flopkit::{Container, ConvertOptions};

use crate::console::Outcome;
use crate::converting::Job;
use crate::json;
use crate::source::Overrides;
use crate::wildcards;

/// Write a disk as raw, IMD, HFE or DMK, merging several captures of it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  flopkit convert games.dsk -o games.hfe
  flopkit convert first-try.scp second-try.imd -o rescued.imd
  flopkit convert --each disks/*.imd --to hfe -o gotek")]
pub struct Args {
    /// The image, or several of one disk; - for standard input
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,
    /// The file to write, whose extension chooses the container; - for standard output; a folder with --each
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The container, whatever the extension: raw, imd, hfe or dmk
    #[arg(long, value_name = "CONTAINER")]
    to: Option<Container>,
    /// Convert each image by itself, into the folder that --output names
    #[arg(long, requires = "to", conflicts_with = "same_disk")]
    each: bool,
    /// In an HFE file, have the emulator take two steps to each cylinder
    #[arg(long)]
    double_step: bool,
    /// The speed for which an HFE file is made [default: that of the disk]
    #[arg(long, value_name = "300|360")]
    rpm: Option<u16>,
    /// What the head byte of each sector ID says [default: as captured, or else the side]
    #[arg(long, value_name = "WHAT")]
    head_byte: Option<HeadByte>,
    /// In a raw FLEX image, store a short track 0 without padding
    #[arg(long)]
    unpadded: bool,
    /// Go by the tracks alone, whatever filesystem is on them
    #[arg(long, conflicts_with_all = ["unpadded", "filesystem", "format"])]
    physical: bool,
    /// Merge images that have no data in common, such as two halves of a disk
    #[arg(long)]
    same_disk: bool,
    /// Replace the output if it exists
    #[arg(short, long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum HeadByte {
    /// The side that the sector is on
    Side,
    /// 0 in FM and 1 in MFM, on both sides, as FlashFloppy and Greaseweazle define double-density FLEX
    Density,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let container = self.container()?;
        let options = ConvertOptions::default()
            .with_detection(self.overrides.options()?)
            .with_unpadded(self.unpadded)
            .with_physical(self.physical)
            .with_same_disk(self.same_disk)
            .with_double_step(self.double_step)
            .with_rpm(self.rpm)
            .with_head_byte(self.head_byte.map(|meaning| match meaning {
                HeadByte::Side => flopkit::HeadByte::Side,
                HeadByte::Density => flopkit::HeadByte::Density,
            }));
        options.check(container)?;
        let job = Job {
            inputs: &wildcards::expanded(&self.images)?,
            output: &self.output,
            container,
            options: &options,
            force: self.force,
            is_json: self.json,
        };
        if self.each {
            return job.run_singly();
        }
        let (outcome, result) = job.run()?;
        if self.json {
            json::print(result)?;
        }
        Ok(outcome)
    }

    fn container(&self) -> Result<Container> {
        let container = self.to.or_else(|| Container::for_path(&self.output)).with_context(|| {
            format!("{}: end the name in .img, .dsk, .imd, .hfe or .dmk, or give --to", self.output.display())
        })?;
        ensure!(
            container.is_writable(),
            "{}: flopkit reads {container} files but does not write them; choose raw, imd, hfe or dmk",
            self.output.display()
        );
        ensure!(container == Container::Raw || !self.unpadded, "--unpadded is for raw images only");
        Ok(container)
    }
}
