//! The gzip and zip files that images travel in. An IMZ is a zip.

use std::io::{self, Cursor, Read, Seek};

use flate2::bufread::GzDecoder;
use zip::ZipArchive;

use super::capture::{Capture, Fault};
use super::format::HEAD_BYTES;
use super::open::{Unread, read_bounded};
use super::stream_set::{self, Member};
use super::{Container, resemblance};
use crate::error::{Error, Result, bail, error};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Archive {
    Gzip,
    Zip,
}

/// What comes out of an archive.
pub(super) enum Unpacked {
    /// A file, or as much of it as lies before a cut.
    File(Vec<u8>, Option<Fault>),
    Streams(Capture),
}

const GZIP_MAGIC: &[u8] = b"\x1F\x8B\x08";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

impl Archive {
    pub fn detect(head: &[u8]) -> Option<Self> {
        let magics = [(GZIP_MAGIC, Self::Gzip), (ZIP_MAGIC, Self::Zip)];
        magics.into_iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, archive)| archive)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zip => "zip",
        }
    }

    /// Unpacks the one image inside, or from a zip the one named `member`.
    pub fn unpack(self, file: &[u8], member: Option<&str>) -> Result<Unpacked> {
        match self {
            Self::Gzip => expand(GzipMembers(GzDecoder::new(file)), 0, file.len()),
            Self::Zip => match ZipArchive::new(Cursor::new(file)) {
                Ok(zip) => unzip(zip, member, file.len()),
                Err(_) if member.is_none() => unzip_first(file),
                Err(cause) => Err(unreadable_zip(cause)),
            },
        }
    }
}

/// Reads gzip members end to end and, as `gzip` does, ignores any padding after them.
struct GzipMembers<'a>(GzDecoder<&'a [u8]>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            let rest = *self.0.get_ref();
            if count > 0 || buffer.is_empty() || !rest.starts_with(GZIP_MAGIC) {
                return Ok(count);
            }
            self.0 = GzDecoder::new(rest);
        }
    }
}

/// What precedes a cut is right. After any other failure there is no telling which bytes are wrong.
fn expand(packed: impl Read, expected: u64, file_len: usize) -> Result<Unpacked> {
    let mut bytes = Vec::new();
    match read_bounded(packed, expected, &mut bytes) {
        Ok(()) => Ok(Unpacked::File(bytes, None)),
        Err(Unread::Refused(error)) => Err(error.about("once unpacked")),
        Err(Unread::Failed(cause)) if cause.kind() == io::ErrorKind::UnexpectedEof => {
            let fault = Fault::new(file_len, "the file ends within the compressed data");
            if bytes.is_empty() {
                bail!(Damaged, "{fault}");
            }
            Ok(Unpacked::File(bytes, Some(fault)))
        }
        Err(Unread::Failed(cause)) => bail!(
            Damaged,
            "the compressed data is corrupt at or before offset {:#x} of the image ({cause}), \
             so none of it can be trusted; look for another copy",
            bytes.len()
        ),
    }
}

fn unreadable_zip(cause: zip::result::ZipError) -> Error {
    error!(Damaged, "the zip archive cannot be read ({cause}); try unpacking it with another tool")
}

fn unzip(mut zip: ZipArchive<Cursor<&[u8]>>, member: Option<&str>, file_len: usize) -> Result<Unpacked> {
    const NAMES_SHOWN: usize = 3;
    let name = match member {
        Some(name) => name.to_owned(),
        None => match &images(&mut zip, Sifting::Strict)[..] {
            [] => bail!(Unrecognized, "the zip archive holds no disk image"),
            [only] => only.clone(),
            several => bail!(
                Invalid,
                "the zip archive holds {} possible images ({}{}); unpack the one you want",
                several.len(),
                several[..several.len().min(NAMES_SHOWN)].join(", "),
                if several.len() > NAMES_SHOWN { " ..." } else { "" }
            ),
        },
    };
    let mut sets = stream_set::sets(members(&zip).map(|(_, member)| member));
    let set = stream_set::parse_name(&name).and_then(|(prefix, _)| sets.remove(&prefix.to_lowercase()));
    let indexes: std::collections::HashMap<_, _> =
        members(&zip).map(|(index, member)| (member.name, index)).collect();
    if let Some(set) = set {
        let load = |member: &Member| {
            let mut stream = Vec::new();
            let mut zip = zip.clone();
            let packed = zip.by_index(indexes[&member.name]).map_err(unreadable_zip)?;
            // One byte more, so that the reader reaches the end and checks the CRC.
            packed.take(member.length.saturating_add(1)).read_to_end(&mut stream)?;
            Ok(stream)
        };
        return stream_set::read(&set, load).map(Unpacked::Streams);
    }
    let Some(&index) = indexes.get(&name) else { bail!(NotFound, "the zip archive has no {name}") };
    let packed = zip.by_index(index).map_err(unreadable_zip)?;
    let length = packed.size();
    expand(packed, length, file_len).map_err(|error| error.about(name))
}

/// The directory of a zip is at its end, so a cut one can only be read from the front.
fn unzip_first(file: &[u8]) -> Result<Unpacked> {
    let mut rest = file;
    let fault = Fault::new(file.len(), "the zip archive ends without its directory");
    let Ok(Some(first)) = zip::read::read_zipfile_from_stream(&mut rest) else { bail!(Damaged, "{fault}") };
    match expand(first, 0, file.len())? {
        Unpacked::File(bytes, _) if !bytes.is_empty() => Ok(Unpacked::File(bytes, Some(fault))),
        _ => bail!(Damaged, "{fault}"),
    }
}

/// The files in a zip and their indexes, without the litter that macOS adds.
fn members<R: Read + Seek>(zip: &ZipArchive<R>) -> impl Iterator<Item = (usize, Member)> {
    (0..zip.len()).filter_map(|index| {
        let entry = zip.by_index_data(index).ok().filter(|entry| entry.is_file())?;
        let name = entry.name().ok()?.into_owned();
        let is_litter = name.split('/').any(|part| part.starts_with("._") || part == ".DS_Store");
        (!is_litter).then(|| (index, Member { name, length: entry.size() }))
    })
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sifting {
    /// Keep every file, and do not unpack any.
    None,
    /// Where there are several, drop those that are plainly something else.
    Strict,
}

/// One name for each possible image in a zip. The first stream of a set stands for all of it.
pub(super) fn images<R: Read + Seek>(zip: &mut ZipArchive<R>, sifting: Sifting) -> Vec<String> {
    /// Less than any floppy holds.
    const SMALLEST_RAW_IMAGE: u64 = 8 << 10;
    let (streams, mut files): (Vec<_>, Vec<_>) =
        members(zip).partition(|(_, member)| stream_set::parse_name(&member.name).is_some());
    let sets = stream_set::sets(streams.into_iter().map(|(_, member)| member));
    if sifting == Sifting::Strict && files.len() + sets.len() > 1 {
        files.retain(|(index, member)| {
            let mut head = Vec::new();
            let packed =
                zip.by_index(*index).map(|packed| packed.take(HEAD_BYTES as u64).read_to_end(&mut head));
            // A disk may well start with blank sectors.
            let is_blank = head.iter().all(|&byte| byte == head[0]);
            !matches!(packed, Ok(Ok(_)))
                || Archive::detect(&head).is_some()
                || Container::detect(&head, member.length) != Container::Raw
                || member.length >= SMALLEST_RAW_IMAGE && (is_blank || resemblance(&head).is_none())
        });
    }
    let firsts = sets.into_values().filter_map(|set| set.into_values().next());
    let mut names: Vec<String> =
        firsts.chain(files.into_iter().map(|(_, member)| member)).map(|member| member.name).collect();
    names.sort();
    names
}
