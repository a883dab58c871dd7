//! `flextract IMAGE [LETTERS] [NAME OUT]`

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use clap::Parser;
use flopkit::host::{DAMAGED_SUFFIX, printable};
use flopkit::{Entry, ErrorKind, Filesystem, Image, Owner, Volume};

use super::{replace, track_and_sector};
use crate::console::{self, counted};
use crate::hex;
use crate::source::{Source, is_stdio};

/// List a FLEX disk, or extract one file from it
#[derive(Parser)]
#[command(
    name = "flextract",
    after_help = "Exit status: 0 done; 255 usage, or cannot open; 253 not FLEX, or no such name; 252 broken chain."
)]
struct Args {
    /// The disk image
    image: PathBuf,
    /// v verbose, l list, 1 names only, x extract, t as text, d dump the system record and directory
    #[arg(default_value = "vl", allow_hyphen_values = true)]
    letters: String,
    /// The file to extract
    name: Option<String>,
    /// Where to write it, or - for standard output
    out: Option<PathBuf>,
}

/// The value is the exit status.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    BrokenChain = 252,
    NotFound = 253,
    Unusable = 255,
}

struct Failure(Status, anyhow::Error);

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(cause: E) -> Self {
        Self(Status::Unusable, cause.into())
    }
}

pub fn run(args: &[OsString]) -> ExitCode {
    let status = match Args::try_parse_from(args) {
        Ok(args) => args.run().unwrap_or_else(|Failure(status, cause)| {
            console::error(console::explain(&cause));
            status
        }),
        Err(usage) if usage.print().is_ok() && !usage.use_stderr() => Status::Done,
        Err(_) => Status::Unusable,
    };
    ExitCode::from(status as u8)
}

impl Args {
    fn run(self) -> Result<Status, Failure> {
        let letters = self.letters.to_ascii_lowercase();
        if let Some(unknown) = letters.chars().find(|&letter| !"-vl1xtd".contains(letter)) {
            return Err(anyhow!("'{unknown}' is none of the letters v, l, 1, x, t and d").into());
        }
        let wanted = self.name.as_deref().zip(self.out.as_deref()).filter(|_| letters.contains(['x', 't']));
        if letters.contains('x') && wanted.is_none() {
            return Err(anyhow!("x needs the name of a file, and where to write it").into());
        }
        let volume = self.open()?;

        let mut text = String::new();
        if letters.contains('v') {
            let (size, grid) = (std::fs::metadata(&self.image)?.len(), volume.geometry());
            text += &format!(
                "Image size is {size} bytes - {} tracks, {} sectors/track\n",
                grid.cylinders, grid.sectors
            );
        }
        if letters.contains('d') {
            text += &dump(&volume)?;
        }
        let top = volume.entries().iter().filter(|entry| entry.parent().is_none());
        if letters.contains('l') {
            text +=
                &format!("\n{}\n{HEADING}\n{}\n", system_record(&volume), top.map(row).collect::<String>());
        } else if letters.contains('1') {
            text.extend(top.map(|entry| padded_name(entry) + "\n"));
        }
        console::print(&text)?;

        if let Some((name, out)) = wanted {
            return self.extract(&volume, name, out, letters.contains('t'));
        }
        Source::new(self.image).warn_of_damage(&volume, &[]);
        Ok(if volume.is_listing_complete() { Status::Done } else { Status::BrokenChain })
    }

    fn open(&self) -> Result<Volume, Failure> {
        let title = self.image.display();
        let image = Image::open(&self.image).map_err(|cause| {
            Failure(
                if cause.kind() == ErrorKind::Io { Status::Unusable } else { Status::NotFound },
                cause.into(),
            )
        })?;
        let volume = Volume::from_image(image, &Default::default())
            .with_context(|| title.to_string())
            .map_err(|cause| Failure(Status::NotFound, cause))?;
        match volume.filesystem() {
            Filesystem::Flex => Ok(volume),
            other => Err(Failure(
                Status::NotFound,
                anyhow!("{title}: is {other}, not FLEX; `flopkit ls` reads it"),
            )),
        }
    }

    fn extract(&self, volume: &Volume, name: &str, out: &Path, as_text: bool) -> Result<Status, Failure> {
        let subject = format!("{}: {name}", self.image.display());
        let found = volume.find(name).or_else(|_| volume.find(name.trim_end_matches('.')));
        let Some(entry) = found.ok().filter(|entry| !entry.is_folder()) else {
            return Err(Failure(Status::NotFound, anyhow!("{subject}: no such file")));
        };
        let stored = volume.read_partial(entry);
        let contents = if as_text { volume.decode_text(&stored) } else { stored };
        if !entry.condition().is_damaged() {
            replace(&self.image, out, &contents)?;
            return Ok(Status::Done);
        }
        let mut aside = out.as_os_str().to_owned();
        if !is_stdio(out) && !out.starts_with("/dev") {
            aside.push(DAMAGED_SUFFIX);
        }
        replace(&self.image, Path::new(&aside), &contents)?;
        let (problem, size) = (entry.problem().unwrap_or("damaged"), counted(contents.len(), "byte"));
        Err(Failure(
            Status::BrokenChain,
            anyhow!("{subject}: {problem}; {size} written to {}", aside.display()),
        ))
    }
}

const HEADING: &str = "NAME           START     END        SIZE    DATE       FLAG";

fn system_record(volume: &Volume) -> String {
    let record = volume.describe().system_record.unwrap_or_default();
    let label: String = record
        .label
        .iter()
        .filter(|byte| (b' '..=b'~').contains(byte))
        .map(|&byte| char::from(byte))
        .collect();
    let [first, last, end] = [record.first_free, record.last_free, record.last_sector]
        .map(track_and_sector)
        .map(|(track, sector)| format!("t{track} s{sector}"));
    let [month, day, year] = record.date;
    format!(
        "Volume label     {label}\n\
         Volume number    {:04X}\n\
         Free area        {first} - {last}\n\
         Free sectors     {}\n\
         End sector       {end}\n\
         Creation date    {year:02}-{month:02}-{day:02}\n",
        record.number, record.free_count
    )
}

fn padded_name(entry: &Entry) -> String {
    let extension = match entry.name() {
        _ if entry.is_folder() => ".DIR",
        name if name.contains('.') => "",
        _ => ".",
    };
    format!("{:12}", printable(entry.name()) + extension)
}

fn row(entry: &Entry) -> String {
    let [start, end] = [entry.start(), entry.end()]
        .map(track_and_sector)
        .map(|(track, sector)| format!("t{track:02} s{sector:02}"));
    let [month, day, year] = entry.stored_date().unwrap_or_default();
    let (name, count, flag) = (padded_name(entry), entry.sector_count(), entry.random_flag().unwrap_or(0));
    format!("{name}   {start} - {end}   {count:5}   {year:3}-{month:02}-{day:02}   {flag:02X}\n")
}

fn dump(volume: &Volume) -> Result<String> {
    let mut text = String::new();
    for sector in volume.sectors().filter(|sector| matches!(sector.owner, Owner::System | Owner::Directory)) {
        text += &format!(" -- Track {} Sector {} --\n", sector.address.cylinder, sector.address.sector);
        text += &hex::dump(&volume.sector(sector.address)?.data);
    }
    Ok(text)
}
