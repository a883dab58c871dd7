//! The gzip and zip files that images travel in. An IMZ is a zip.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read, Seek};

use flate2::bufread::GzDecoder;
use zip::ZipArchive;

use super::bounded::{Archive, GZIP_MAGIC, read_bounded};
use super::capture::{Capture, Fault};
use super::codec::HEAD_BYTES;
use super::foreign::starts_as_other;
use super::stream_set::{self, Member};
use super::zip_member;
use super::{Container, is_litter};
use crate::disk::Position;
use crate::error::{Error, Result, bail, error};

/// What comes out of an archive.
pub(super) enum Unpacked {
    /// A file, or as much of it as lies before a cut.
    File(Vec<u8>, Option<Fault>),
    Streams(Capture),
}

impl Archive {
    /// Unpacks the one image inside, or from a zip the one named `member`.
    pub fn unpack(self, file: &[u8], member: Option<&str>) -> Result<Unpacked> {
        match self {
            Self::Gzip => expand(GzipMembers(GzDecoder::new(file)), 0, file.len())
                .map(|(bytes, fault)| Unpacked::File(bytes, fault)),
            Self::Zip => match ZipArchive::new(Cursor::new(file)) {
                Ok(zip) if member.is_some() || zip_member::is_whole(&zip) => unzip(zip, member, file.len()),
                Ok(_) => unzip_cut(file),
                Err(_) if member.is_none() => unzip_cut(file),
                Err(cause) => Err(zip_member::unreadable_zip(cause)),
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
fn expand(packed: impl Read, expected: u64, file_len: usize) -> Result<(Vec<u8>, Option<Fault>)> {
    let mut bytes = Vec::new();
    match read_bounded(packed, expected, &mut bytes) {
        Ok(()) => Ok((bytes, None)),
        Err(error) if error.io_kind().is_none() => Err(error.about("once unpacked")),
        Err(cause) if cause.io_kind() == Some(io::ErrorKind::UnexpectedEof) => {
            let fault = Fault::new(file_len, "the file ends within the compressed data");
            if bytes.is_empty() {
                bail!(Damaged, "{fault}");
            }
            Ok((bytes, Some(fault)))
        }
        Err(cause) => bail!(
            Damaged,
            "the compressed data is corrupt at or before offset {:#x} of the image ({cause}), \
             so none of it can be trusted; look for another copy",
            bytes.len()
        ),
    }
}

/// Limits are checked against the length that a zip states, so no member may pass it.
fn expand_member(packed: impl Read, member: &Member, file_len: usize) -> Result<(Vec<u8>, Option<Fault>)> {
    // One byte more lets the reader reach the end, where it checks the CRC.
    let (bytes, fault) = expand(packed.take(member.length.saturating_add(1)), member.length, file_len)?;
    if bytes.len() as u64 > member.length {
        bail!(Damaged, "it unpacks to more than the {} bytes that the zip archive states", member.length);
    }
    Ok((bytes, fault))
}

fn unzip(mut zip: ZipArchive<Cursor<&[u8]>>, member: Option<&str>, file_len: usize) -> Result<Unpacked> {
    let name = member.map_or_else(|| only_image(&mut zip), |name| Ok(name.to_owned()))?;
    let load =
        |member: &Member| expand_member(zip_member::open(&mut zip.clone(), member.key)?, member, file_len);
    if let Some(set) = set_of(&name, members(&zip)) {
        return stream_set::read(&set, |member| Ok(load(member)?.0)).map(Unpacked::Streams);
    }
    let Some(member) = members(&zip).find(|member| member.name == name) else {
        bail!(NotFound, "the zip archive has no {name}");
    };
    let (bytes, fault) = load(&member).map_err(|error| error.about(&name))?;
    if fault.is_some() {
        return Err(ends_early(&name));
    }
    Ok(Unpacked::File(bytes, None))
}

/// Where nothing of a member is cut off, data that ends early is corrupt.
fn ends_early(name: &str) -> Error {
    error!(
        Damaged,
        "{name}: the compressed data is corrupt, so none of it can be trusted; look for another copy"
    )
}

/// The name of the one image in a zip, whatever notes and pictures lie beside it.
fn only_image(zip: &mut ZipArchive<impl Read + Seek>) -> Result<String> {
    if zip.has_duplicate_names() {
        bail!(Invalid, "the zip archive holds several files of one name; unpack the one you want");
    }
    let mut found = contents(zip);
    if found.len() > 1 {
        found.retain(|member| may_be_image(zip_member::open(zip, member.key).ok(), member));
    }
    only_one(&found).map(|member| member.name.clone())
}

fn only_one(found: &[Member]) -> Result<&Member> {
    const NAMES_SHOWN: usize = 3;
    let names: Vec<&str> = found.iter().take(NAMES_SHOWN).map(|member| &*member.name).collect();
    let more = if found.len() > NAMES_SHOWN { " ..." } else { "" };
    match found {
        [] => bail!(Unrecognized, "the zip archive holds no disk image"),
        [only] => Ok(only),
        _ => bail!(
            Invalid,
            "the zip archive holds {} possible images ({}{more}); unpack the one you want",
            found.len(),
            names.join(", ")
        ),
    }
}

fn may_be_image(packed: Option<impl Read>, member: &Member) -> bool {
    /// Less than any floppy holds.
    const SMALLEST_RAW_IMAGE: u64 = 8 << 10;
    let mut head = Vec::new();
    let read = packed.map(|packed| packed.take(HEAD_BYTES as u64).read_to_end(&mut head));
    !matches!(read, Some(Ok(_)))
        || Archive::detect(&head).is_some()
        || Container::detect(&head, member.length) != Container::Raw
        || member.length >= SMALLEST_RAW_IMAGE && !starts_as_other(&head)
}

fn unzip_cut(file: &[u8]) -> Result<Unpacked> {
    let fault = Fault::new(file.len(), "the zip archive ends without its directory");
    let locals = zip_member::from_the_front(file);
    let members: Vec<Member> = locals
        .iter()
        .zip(0..)
        .map(|(local, key)| Member { name: local.name.clone(), length: local.length, key })
        .collect();
    let load = |member: &Member| {
        let mut rest = file;
        let local = &locals[member.key];
        match expand_member(local.open(&mut rest)?, member, file.len())? {
            (_, Some(_)) if !local.is_cut => Err(ends_early(&member.name)),
            (bytes, _) => Ok(bytes),
        }
    };
    let mut found = by_name(&members);
    if found.len() > 1 {
        found.retain(|member| may_be_image(locals[member.key].open(&mut &*file).ok(), member));
    }
    if found.is_empty() {
        bail!(Damaged, "{fault}");
    }
    let only = only_one(&found).map_err(|error| error.about(&fault))?;
    if let Some(set) = set_of(&only.name, members.into_iter()) {
        let mut capture = stream_set::read(&set, load)?;
        capture.faults.insert(0, fault);
        return Ok(Unpacked::Streams(capture));
    }
    Ok(Unpacked::File(load(only)?, Some(fault)))
}

/// The set of streams that `name` belongs to, if it is named like one.
fn set_of(name: &str, members: impl Iterator<Item = Member>) -> Option<BTreeMap<Position, Member>> {
    let (prefix, _) = stream_set::parse_name(name)?;
    stream_set::sets(members).remove(&prefix.to_lowercase())
}

fn members(zip: &ZipArchive<impl Read + Seek>) -> impl Iterator<Item = Member> {
    (0..zip.len()).filter_map(|key| {
        let entry = zip.by_index_data(key).ok().filter(|entry| entry.is_file())?;
        let name = entry.name().ok()?.into_owned();
        (!is_litter(&name)).then(|| Member { name, length: entry.size(), key })
    })
}

/// The files in a zip, [by name](by_name).
pub(super) fn contents(zip: &ZipArchive<impl Read + Seek>) -> Vec<Member> {
    by_name(&members(zip).collect::<Vec<_>>())
}

/// Sorts the members by name. A set of streams is listed once, by its first.
fn by_name(members: &[Member]) -> Vec<Member> {
    let sets = stream_set::sets(members.iter().cloned());
    let firsts = sets.into_values().filter_map(|set| set.into_values().next());
    let files = members.iter().filter(|member| stream_set::parse_name(&member.name).is_none());
    let mut contents: Vec<Member> = firsts.chain(files.cloned()).collect();
    contents.sort_by(|one, other| one.name.cmp(&other.name));
    contents
}
