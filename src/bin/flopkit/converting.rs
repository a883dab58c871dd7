//! Carrying out `flopkit convert`, and saying how it went.

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flopkit::{Container, Conversion, ConvertOptions, Image, host};
use serde_json::{Value, json};

use crate::console::{self, Outcome, counted, grouped};
use crate::source::{Source, ensure_distinct, is_stdio};
use crate::{capture, json};

/// Making one image from one or more captures of a disk.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub inputs: &'a [PathBuf],
    pub output: &'a Path,
    pub container: Container,
    pub options: &'a ConvertOptions,
    pub force: bool,
    pub is_json: bool,
}

impl Job<'_> {
    pub fn run(self) -> Result<(Outcome, Value)> {
        self.check_places()?;
        let sources: Vec<Source> = self.inputs.iter().cloned().map(Source::new).collect();
        let images = sources.iter().map(open).collect::<Result<Vec<_>>>()?;
        let names = || sources.iter().map(Source::to_string).collect::<Vec<_>>().join(", ");
        let conversion = flopkit::convert(&images, self.container, self.options).with_context(names)?;
        let bytes = conversion.image.bytes()?;
        if is_stdio(self.output) {
            console::write_bytes(&bytes)?;
        } else {
            host::save(self.output, &bytes, self.force)?;
        }
        // Behind a fault there may have been tracks that nothing else tells of.
        let may_lack_tracks = images.iter().all(|image| !image.faults().is_empty());
        let outcome = Outcome::damaged_if(!conversion.bad.is_empty() || may_lack_tracks);
        Ok((outcome, self.report(&images, &conversion, bytes.len())?))
    }

    /// Takes each input as a disk of its own, and the output as a folder. A failure costs only its image.
    pub fn run_singly(self) -> Result<Outcome> {
        ensure!(
            !is_stdio(self.output) && !self.inputs.iter().any(|input| is_stdio(input)),
            "--each takes files and a folder, and not standard input or output"
        );
        if let [only] = self.inputs {
            let is_stream = |item: std::fs::DirEntry| flopkit::probe::stream_set(&item.path()).is_some();
            ensure!(
                !only.is_dir() || only.read_dir()?.flatten().any(is_stream),
                "{}: is a folder; name the images in it, as in {}",
                only.display(),
                only.join("*.imd").display()
            );
        }
        host::Folder::create(self.output, false)?;
        let progress = console::progress_bar(self.inputs.len(), "images");
        let originals: HashSet<PathBuf> =
            self.inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        let (mut worst, mut results, mut taken) = (Outcome::Whole, Vec::new(), HashSet::new());
        for input in self.inputs {
            let output = self.output.join(self.vacant_name(input, &mut taken));
            let convert = || {
                let is_original = output.canonicalize().is_ok_and(|real| originals.contains(&real));
                ensure!(!is_original, "{}: is one of the inputs; choose another folder", output.display());
                Job { inputs: std::slice::from_ref(input), output: &output, ..self }.run()
            };
            let (outcome, result) = progress.suspend(|| {
                convert().unwrap_or_else(|failure| {
                    let why = console::explain(&failure);
                    console::error(&why);
                    (Outcome::Failed, json!({ "inputs": [{ "image": input.to_string_lossy() }], "output": null, "error": why }))
                })
            });
            progress.inc(1);
            worst = worst.max(outcome);
            results.extend(self.is_json.then_some(result));
        }
        progress.finish_and_clear();
        if self.is_json {
            json::print(json!({ "conversions": results }))?;
        }
        Ok(worst)
    }

    /// The input's name with the new extension. Later images of one name get a number, in any letter case.
    fn vacant_name(&self, input: &Path, taken: &mut HashSet<String>) -> String {
        let unzipped = if input.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz")) {
            input.with_extension("")
        } else {
            input.into()
        };
        // What follows the dot of `Game v1.2` is no extension.
        let has_extension =
            unzipped.extension().is_some_and(|last| !last.as_encoded_bytes().iter().all(u8::is_ascii_digit));
        let stem = if has_extension { unzipped.file_stem() } else { unzipped.file_name() };
        let stem = stem.unwrap_or_default().to_string_lossy();
        let extension = self.container.extension();
        let name = |number: usize| match number {
            1 => host::safe_name(&format!("{stem}.{extension}")).into_owned(),
            _ => host::safe_name(&format!("{stem}~{number}.{extension}")).into_owned(),
        };
        (1..=self.inputs.len()).map(name).find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
    }

    /// Refuses what can be told before a long decoding.
    fn check_places(&self) -> Result<()> {
        ensure!(
            self.inputs.iter().filter(|path| is_stdio(path)).count() <= 1,
            "standard input can be read only once"
        );
        if is_stdio(self.output) {
            ensure!(!self.is_json, "the image and --json cannot both go to standard output");
            ensure!(
                !std::io::stdout().is_terminal(),
                "standard output is a terminal; redirect it, or name a file"
            );
            return Ok(());
        }
        self.inputs.iter().try_for_each(|image| ensure_distinct(image, self.output))?;
        ensure!(
            !self.output.is_dir(),
            "{}: is a folder; name a file, or give --each to convert each image into it",
            self.output.display()
        );
        crate::editing::ensure_vacant(self.output, self.force)
    }

    /// Says how it went, and gives the same as JSON.
    fn report(&self, images: &[Image], conversion: &Conversion, length: usize) -> Result<Value> {
        let output =
            if is_stdio(self.output) { "standard output".into() } else { self.output.to_string_lossy() };
        let container = conversion.image.container();
        conversion.notes.iter().for_each(|note| console::note(format_args!("{output}: {note}")));
        conversion
            .losses
            .iter()
            .for_each(|loss| console::note(format_args!("{output} does not hold {loss}")));
        capture::bad_sector_lines(&conversion.bad)
            .iter()
            .for_each(|line| console::warn(format_args!("{output}: {line}")));
        if !is_stdio(self.output) && !self.is_json {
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
        let input = |(path, image): (&PathBuf, &Image)| json!({ "image": path.to_string_lossy(), "container": image.container().name(), "faults": capture::faults_json(image) });
        Ok(json!({
            "inputs": self.inputs.iter().zip(images).map(input).collect::<Vec<_>>(),
            "output": output,
            "container": container.name(),
            "size": length,
            "sector_count": conversion.sectors,
            "reconstructed_count": conversion.reconstructed,
            "bad_sectors": capture::bad_sectors_json(&conversion.bad),
            "losses": conversion.losses,
            "notes": conversion.notes,
        }))
    }
}

fn open(source: &Source) -> Result<Image> {
    let image = source.image()?;
    image.faults().iter().for_each(|fault| source.warn(fault));
    image.notes().iter().for_each(|note| source.note(note));
    Ok(image)
}
