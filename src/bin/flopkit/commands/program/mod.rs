//! `flopkit program`

mod listing;
mod output;

use std::io::Read;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flopkit::program::{Format, Processor, Program};
use flopkit::{ErrorKind, Volume, host, limits, names};

use crate::console::{self, Outcome};
use crate::json;
use crate::source::{Overrides, Source, is_stdio};
use output::Output;

const FORMATS: &[Format] = &[
    Format::Memorywriter,
    Format::Flex,
    Format::IntelHex,
    Format::SRecords,
    Format::Decb,
    Format::Os9,
    Format::Com,
];
const PROCESSORS: &[Processor] =
    &[Processor::M6800, Processor::M6809, Processor::I8085, Processor::Z80, Processor::M68000];

/// Show what an executable loads, or convert it for a disassembler
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  flopkit program games.dsk life.cmd
  flopkit program games.dsk life.cmd --to elf
  flopkit program hello.s19 --to cmd -o HELLO.CMD
  flopkit program rom.bin --load E000 --entry E000 --to ihex

Addresses are hexadecimal.")]
pub struct Args {
    /// An executable, or a disk image that holds one; - for standard input
    #[arg(value_name = "FILE|IMAGE")]
    input: PathBuf,
    /// The executable inside the image, in any letter case
    #[arg(value_name = "PATH")]
    file: Option<String>,
    #[command(flatten)]
    output: Output,
    /// Keep only these addresses, both ends included
    #[arg(long, value_name = "LO-HI", value_parser = parse_range)]
    range: Option<RangeInclusive<u32>>,
    /// Take the file as flat bytes that load at this address
    #[arg(long, value_name = "ADDRESS", value_parser = parse_hex::<u32>, conflicts_with = "from")]
    load: Option<u32>,
    /// Set the entry point
    #[arg(long, value_name = "ADDRESS", value_parser = parse_hex::<u32>)]
    entry: Option<u32>,
    /// Take the file as this format, whatever it looks like
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = one_of(FORMATS, Format::name))]
    from: Option<Format>,
    /// The processor to name in the ELF and in the advice
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(PROCESSORS, Processor::name))]
    cpu: Option<Processor>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
}

/// The bytes of the executable, and where they came from.
struct Input {
    bytes: Vec<u8>,
    /// How messages refer to it.
    title: String,
    /// Its own name, for naming the output.
    name: PathBuf,
    /// What is wrong with it on its disk.
    damage: Option<String>,
    /// The format that its place on a disk shows it to have.
    format: Option<Format>,
}

impl Args {
    pub fn run(mut self) -> Result<Outcome> {
        let form = self.output.form(self.json)?;
        let source = Source { path: self.input.clone(), overrides: std::mem::take(&mut self.overrides) };
        let input = match &self.file {
            Some(file) => from_image(&source, file)?,
            None => from_host(&source)?,
        };
        self.from = self.from.or(input.format);
        if let Some(damage) = &input.damage {
            console::warn(format_args!("{}: {damage}", input.title));
        }
        let program = self.program(&input.bytes).with_context(|| input.title.clone())?;
        warn_of_problems(&input.title, &program);
        let is_damaged = input.damage.is_some() || program.is_damaged();

        let write = |form| self.output.write(form, &program, &self.input, &input, is_damaged);
        let written = form.map(write).transpose()?;
        if self.json {
            let about = serde_json::json!({
                "input": self.input.to_string_lossy(),
                "path": self.file.as_ref().map(|_| input.name.to_string_lossy()),
                "damaged": is_damaged,
                "disk_problem": input.damage,
                "output": written.as_ref().map(|path| path.to_string_lossy()),
            });
            json::print(json::both(about, listing::json(&program)))?;
        } else {
            match written {
                None => console::print(&listing::text(&program))?,
                Some(path) if is_stdio(&path) => {}
                Some(path) => console::print(&listing::summary(&program, &path))?,
            }
        }
        Ok(Outcome::damaged_if(is_damaged))
    }

    fn program(&self, bytes: &[u8]) -> Result<Program> {
        let mut program = match (self.load, self.from) {
            (Some(address), _) => Program::from_flat(bytes, address)?,
            (_, Some(format)) => Program::parse_as(bytes, format)?,
            _ => Program::parse(bytes).map_err(|error| self.with_way_out(error, bytes))?,
        };
        if let Some(range) = &self.range {
            let before = listing::contents(&program);
            program.crop(range.clone());
            ensure!(
                program.extent().is_some(),
                "loads nothing in {}; it has {before}",
                listing::span(&program, range)
            );
        }
        program.set_entry(self.entry.or(program.entry()));
        if let Some(processor) = self.cpu {
            program.set_processor(processor);
        }
        Ok(program)
    }

    fn with_way_out(&self, error: flopkit::Error, bytes: &[u8]) -> anyhow::Error {
        if error.kind() != ErrorKind::Unrecognized || bytes.is_empty() {
            error.into()
        } else if self.file.is_none() && Volume::from_bytes(bytes.into()).is_ok() {
            anyhow!("is a disk image; add the name of a file on it, which `flopkit ls` lists")
        } else {
            anyhow!("{error}; --load ADDRESS takes it as flat bytes, and --from names a format")
        }
    }
}

fn from_image(source: &Source, file: &str) -> Result<Input> {
    let volume = source.volume()?;
    let targets = host::targets(volume.entries());
    let entry = names::select_one(&targets, file).with_context(|| source.to_string())?.entry;
    let is_com = volume.filesystem() == flopkit::Filesystem::Cpm
        && entry.name().to_ascii_uppercase().ends_with(".COM");
    Ok(Input {
        bytes: volume.read_partial(entry),
        title: format!("{source}: {}", entry.path()),
        name: entry.path().into(),
        format: is_com.then_some(Format::Com),
        damage: entry.condition().is_damaged().then(|| entry.problem().unwrap_or("damaged").into()),
    })
}

fn from_host(source: &Source) -> Result<Input> {
    let title = source.to_string();
    if !is_stdio(&source.path) {
        let (bytes, name) = (host::read_bounded(&source.path)?, source.path.clone());
        return Ok(Input { bytes, title, name, damage: None, format: None });
    }
    let mut bytes = Vec::new();
    std::io::stdin().lock().take(limits::IMAGE_BYTES + 1).read_to_end(&mut bytes).context(title.clone())?;
    if bytes.len() as u64 > limits::IMAGE_BYTES {
        bail!("{title}: is larger than the limit of {} MiB", limits::IMAGE_BYTES >> 20);
    }
    Ok(Input { bytes, title, name: "program".into(), damage: None, format: None })
}

/// Warns of the first few problems, damage ahead of the rest.
pub fn warn_of_problems(title: &str, program: &Program) {
    const MOST_SHOWN: usize = 20;
    let mut problems: Vec<_> = program.problems().iter().collect();
    problems.sort_by_key(|problem| !problem.is_damage);
    problems.iter().take(MOST_SHOWN).for_each(|problem| console::warn(format_args!("{title}: {problem}")));
    if let more @ 1.. = problems.len().saturating_sub(MOST_SHOWN) {
        console::warn(format_args!("{title}: and {more} more, which `flopkit program --json` lists"));
    }
}

/// A hexadecimal number as any assembler writes it: `C100`, `$C100`, `0xC100` or `0C100H`.
pub fn parse_hex<T: TryFrom<u32>>(text: &str) -> Result<T, String> {
    let lower = text.trim().to_ascii_lowercase();
    let digits = lower.strip_prefix("0x").or(lower.strip_prefix('$')).or(lower.strip_suffix('h'));
    let number =
        u32::from_str_radix(digits.unwrap_or(&lower), 16).ok().and_then(|number| number.try_into().ok());
    number
        .ok_or_else(|| format!("'{text}' is not a hexadecimal number up to {}", "FF".repeat(size_of::<T>())))
}

fn parse_range(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (low, high) = text.split_once('-').ok_or("a range is two addresses, such as C100-C6FF")?;
    let range = parse_hex(low)?..=if high.is_empty() { u32::MAX } else { parse_hex(high)? };
    if range.is_empty() { Err("the lower address comes first".into()) } else { Ok(range) }
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&choice| name(choice))).try_map(move |given| {
        choices
            .iter()
            .copied()
            .find(|&choice| name(choice).eq_ignore_ascii_case(&given))
            .ok_or("unknown name")
    })
}
