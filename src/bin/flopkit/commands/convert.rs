//! `flopkit convert`

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use flopkit::{Container, Conversion, ConvertOptions, Image, host};
use serde_json::json;

use crate::capture;
use crate::console::{self, Outcome, counted, grouped};
use crate::json;
use crate::source::{Overrides, Source, ensure_distinct, is_stdio};

/// Write a disk as raw, IMD, HFE or DMK, merging several captures of it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  flopkit convert games.dsk -o games.hfe
  flopkit convert first-try.scp second-try.imd -o rescued.imd")]
pub struct Args {
    /// The image, or several of one disk; - for standard input
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,
    /// The file to write, whose extension chooses the container; - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The container, whatever the extension: raw, imd, hfe or dmk
    #[arg(long, value_name = "CONTAINER")]
    to: Option<Container>,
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

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let container = self.container()?;
        self.check_places()?;
        let sources: Vec<Source> = self
            .images
            .iter()
            .map(|path| Source { path: path.clone(), overrides: Overrides::default() })
            .collect();
        let images = sources.iter().map(open).collect::<Result<Vec<_>>>()?;

        let options = ConvertOptions::default()
            .with_detection(self.overrides.options())
            .with_unpadded(self.unpadded)
            .with_physical(self.physical)
            .with_same_disk(self.same_disk);
        let names = || sources.iter().map(Source::to_string).collect::<Vec<_>>().join(", ");
        let conversion = flopkit::convert(&images, container, &options).with_context(names)?;
        let bytes = conversion.image.bytes()?;
        if is_stdio(&self.output) {
            console::write_bytes(&bytes)?;
        } else {
            host::save(&self.output, &bytes, self.force)?;
        }
        self.report(&images, &conversion, bytes.len())?;
        // Behind a fault there may have been tracks that nothing else tells of.
        let may_lack_tracks = images.iter().all(|image| !image.faults().is_empty());
        Ok(Outcome::damaged_if(!conversion.bad.is_empty() || may_lack_tracks))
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

    /// Refuses what can be told before a long decoding.
    fn check_places(&self) -> Result<()> {
        ensure!(
            self.images.iter().filter(|path| is_stdio(path)).count() <= 1,
            "standard input can be read only once"
        );
        if is_stdio(&self.output) {
            ensure!(!self.json, "the image and --json cannot both go to standard output");
            ensure!(
                !std::io::stdout().is_terminal(),
                "standard output is a terminal; redirect it, or name a file"
            );
            return Ok(());
        }
        self.images.iter().try_for_each(|image| ensure_distinct(image, &self.output))?;
        ensure!(
            self.force || !self.output.exists(),
            "{}: already exists; --force replaces it",
            self.output.display()
        );
        Ok(())
    }

    fn report(&self, images: &[Image], conversion: &Conversion, length: usize) -> Result<()> {
        let output =
            if is_stdio(&self.output) { "standard output".into() } else { self.output.to_string_lossy() };
        let container = conversion.image.container();
        conversion.notes.iter().for_each(console::note);
        conversion
            .losses
            .iter()
            .for_each(|loss| console::note(format_args!("{output} does not hold {loss}")));
        capture::bad_sector_lines(&conversion.bad)
            .iter()
            .for_each(|line| console::warn(format_args!("{output}: {line}")));
        if self.json {
            let input = |(path, image): (&PathBuf, &Image)| json!({ "image": path.to_string_lossy(), "container": image.container().name(), "faults": capture::faults_json(image) });
            return json::print(json!({
                "inputs": self.images.iter().zip(images).map(input).collect::<Vec<_>>(),
                "output": output,
                "container": container.name(),
                "size": length,
                "sector_count": conversion.sectors,
                "reconstructed_count": conversion.reconstructed,
                "bad_sectors": capture::bad_sectors_json(&conversion.bad),
                "losses": conversion.losses,
                "notes": conversion.notes,
            }));
        }
        if !is_stdio(&self.output) {
            let mut summary =
                format!("{}: {container}, {}", host::printable(&output), counted(length, "byte"));
            if conversion.sectors > 0 {
                let good = grouped((conversion.sectors - conversion.bad.len()) as u64);
                summary += &format!(", {good} of {} good", counted(conversion.sectors, "sector"));
            }
            if conversion.reconstructed > 0 {
                summary += &format!(" ({} reconstructed)", grouped(conversion.reconstructed as u64));
            }
            console::print(&(summary + "\n"))?;
        }
        Ok(())
    }
}

fn open(source: &Source) -> Result<Image> {
    let image = source.image()?;
    image.faults().iter().for_each(|fault| console::warn(format_args!("{source}: {fault}")));
    image.notes().iter().for_each(|note| console::note(format_args!("{source}: {note}")));
    Ok(image)
}
