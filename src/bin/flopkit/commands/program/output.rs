//! Writing a program in another form.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use flopkit::host::{self, DAMAGED_SUFFIX, Folder};
use flopkit::limits;
use flopkit::program::Program;

use super::{Input, listing, parse_hex};
use crate::console::{self, counted};
use crate::editing::write_derived;
use crate::source::{ensure_distinct, is_stdio};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    /// Flat, from the lowest to the highest address
    Bin,
    /// A folder with one file for each run, named by its address
    Segments,
    /// Intel HEX
    Ihex,
    /// Motorola S-records
    Srec,
    /// An ELF executable
    Elf,
    /// A FLEX binary
    Cmd,
    /// A Color Computer binary, for LOADM
    Decb,
}

impl Form {
    /// The usual one comes first.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Bin => &["bin", "rom"],
            Self::Segments => &["segments"],
            Self::Ihex => &["hex", "ihex", "ihx"],
            Self::Srec => &["srec", "s19", "s28", "s37", "mot"],
            Self::Elf => &["elf"],
            Self::Cmd => &["cmd"],
            Self::Decb => &["decb"],
        }
    }
}

#[derive(clap::Args)]
pub struct Output {
    /// Convert it [default: what the extension of --output says]
    #[arg(long, value_name = "FORM", ignore_case = true)]
    to: Option<Form>,
    /// Where to write, or - for standard output [default: named after the executable]
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    destination: Option<PathBuf>,
    /// The byte for the gaps in a flat image
    #[arg(long, value_name = "XX", default_value = "00", value_parser = parse_hex::<u8>)]
    fill: u8,
    /// Replace files that are already there
    #[arg(short, long)]
    force: bool,
}

impl Output {
    /// What to write, if anything.
    pub fn form(&self, prints_json: bool) -> Result<Option<Form>> {
        let Some(path) = &self.destination else { return Ok(self.to) };
        if is_stdio(path) {
            ensure!(!prints_json, "--json and the output cannot both go to standard output");
            ensure!(self.to != Some(Form::Segments), "segments go into a folder, not to standard output");
        }
        let extension = extension_of(path);
        let implied = Form::value_variants().iter().find(|form| form.extensions().contains(&&*extension));
        let form = self.to.or(implied.copied());
        form.map(Some).with_context(|| format!("{}: --to must say what to write there", path.display()))
    }

    /// Writes the program, and says where. `source` is the host file that it came from.
    pub(super) fn write(
        &self,
        form: Form,
        program: &Program,
        source: &Path,
        input: &Input,
        is_damaged: bool,
    ) -> Result<PathBuf> {
        let needs_bytes = matches!(form, Form::Bin | Form::Segments) || program.entry().is_none();
        ensure!(!needs_bytes || program.extent().is_some(), "{}: loads nothing to write", input.title);
        let path = self.destination.clone().unwrap_or_else(|| default_name(&input.name, form, is_damaged));
        let bytes = match form {
            Form::Segments => return self.write_segments(program, source, &path).map(|()| path),
            Form::Bin => program.to_flat(self.fill),
            Form::Ihex => Ok(program.to_intel_hex().into()),
            Form::Srec => Ok(s_records(program, &path).into()),
            Form::Elf => program.to_elf(),
            Form::Cmd => program.to_flex(),
            Form::Decb => program.to_decb(),
        };
        write_derived(source, &path, &bytes.with_context(|| input.title.clone())?, self.force)?;
        Ok(path)
    }

    fn write_segments(&self, program: &Program, source: &Path, path: &Path) -> Result<()> {
        let segments = program.segments();
        ensure!(
            segments.len() <= limits::ENTRIES,
            "{} segments are more files than the limit of {}; --range takes a part",
            segments.len(),
            limits::ENTRIES
        );
        let names: Vec<String> =
            segments.iter().map(|segment| listing::address(program, segment.address()) + ".bin").collect();
        let mut folder = Folder::create(path, self.force)?;
        for name in &names {
            ensure_distinct(source, &path.join(name))?;
            folder.check_vacant(name)?;
        }
        for (name, segment) in names.iter().zip(segments) {
            folder.write(name, segment.bytes(), None)?;
        }
        warn_of_stale_segments(path, &names)
    }
}

/// Files from another program would load as if they were part of this one.
fn warn_of_stale_segments(folder: &Path, written: &[String]) -> Result<()> {
    let listing = folder.read_dir().with_context(|| folder.display().to_string())?;
    let mut stale: BTreeSet<String> =
        listing.flatten().filter_map(|item| item.file_name().into_string().ok()).collect();
    stale.retain(|name| name.strip_suffix(".bin").is_some_and(|stem| u32::from_str_radix(stem, 16).is_ok()));
    written.iter().for_each(|name| _ = stale.remove(name));
    if let Some(first) = stale.first() {
        console::warn(format_args!(
            "{}: also holds {} that this program does not load, starting with {first}",
            folder.display(),
            counted(stale.len(), "older segment")
        ));
    }
    Ok(())
}

fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// With the width of address that the extension of `path` stands for, if the program fits that.
fn s_records(program: &Program, path: &Path) -> String {
    let reach = match &*extension_of(path) {
        "s19" => 0xFFFF,
        "s28" => 0xFF_FFFF,
        "s37" => u32::MAX,
        _ => return program.to_s_records(),
    };
    if program.highest_address() > reach {
        console::note(format_args!(
            "{}: has wider records than its name says, since the addresses go past {reach:X}",
            path.display()
        ));
    }
    program.to_s_records_reaching(reach)
}

/// The executable's name with the form's extension, in the current folder.
fn default_name(name: &Path, form: Form, is_damaged: bool) -> PathBuf {
    // The dots in a Memorywriter name such as `B.T.-V6.0` start no extension.
    let extension = name.extension().unwrap_or_default().to_string_lossy();
    let has_extension = extension.starts_with(char::is_alphabetic);
    let stem = if has_extension { name.file_stem() } else { name.file_name() };
    let stem = stem.unwrap_or_default().to_string_lossy();
    let suffix = if is_damaged { DAMAGED_SUFFIX } else { "" };
    let safe = host::safe_name(&stem);
    if safe != stem {
        console::note(format_args!(
            "some hosts cannot hold the name {stem}, so it becomes {safe}; -o gives another"
        ));
    }
    format!("{safe}.{}{suffix}", form.extensions()[0]).into()
}
