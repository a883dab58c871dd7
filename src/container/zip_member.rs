//! Opening one member of a zip archive: by its directory, or from the front if that is lost.

use std::io::{Read, Seek};

use zip::read::{ZipFile, read_zipfile_from_stream_with_options};
use zip::{ZipArchive, ZipReadOptions};

use super::bounded::{ZIP_MAGIC, zip_start};
use super::cursor::{le16, le32};
use super::is_litter;
use super::limit::Limit;
use crate::error::{Error, Result, bail, error};

const STORED: u16 = 0;
const SHRINK: u16 = 1;
const IMPLODE: u16 = 6;
const DEFLATE: u16 = 8;
const DEFLATE64: u16 = 9;
const BZIP2: u16 = 12;
const LZMA: u16 = 14;

/// Offsets in the header that stands ahead of each member.
const FLAGS: usize = 6;
const METHOD: usize = 8;
/// The CRC and both lengths. A descriptor behind the data has them in the same order.
const SUMMARY: usize = 14;
const NAME_LEN: usize = 26;
const EXTRA_LEN: usize = 28;
const HEADER_LEN: usize = 30;
const IS_ENCRYPTED: usize = 0x01;
const HAS_DESCRIPTOR: usize = 0x08;
const DESCRIPTOR_MAGIC: &[u8] = b"PK\x07\x08";
const DESCRIPTOR_LEN: usize = 16;
const DIRECTORY_MAGIC: &[u8] = b"PK\x01\x02";

pub(super) fn unreadable_zip(cause: zip::result::ZipError) -> Error {
    error!(Damaged, "the zip archive cannot be read ({cause}); try unpacking it with another tool")
}

/// Whether a directory is for the whole file, and not that of a zip stored in a cut one.
pub fn is_whole<R: Read + Seek>(zip: &ZipArchive<R>) -> bool {
    zip.offset() <= DESCRIPTOR_MAGIC.len() as u64
}

pub fn open<R: Read + Seek>(zip: &mut ZipArchive<R>, index: usize) -> Result<ZipFile<'_, R>> {
    let entry = zip.by_index_data(index).map_err(unreadable_zip)?;
    #[expect(deprecated, reason = "the crate names only the methods that it is built with")]
    let method = entry.compression().to_u16();
    check(method, entry.encrypted(), entry.size())?;
    zip.by_index(index).map_err(unreadable_zip)
}

/// Refuses what cannot be unpacked, by name.
fn check(method: u16, is_encrypted: bool, length: u64) -> Result<()> {
    let name = match method {
        _ if is_encrypted => bail!(Unsupported, "is encrypted; unpack it with its password first"),
        STORED | DEFLATE | DEFLATE64 | BZIP2 | LZMA => return Limit::FLUX.check(length),
        // Shrink, Reduce and Implode are unpacked all at once, and are older than flux captures.
        SHRINK..=IMPLODE => return Limit::IMAGE.check(length),
        93 => "Zstandard".into(),
        95 => "xz".into(),
        98 => "PPMd".into(),
        other => format!("method {other}"),
    };
    bail!(Unsupported, "is packed with {name}, which flopkit does not read; unpack it with 7-Zip first")
}

/// A member as its own header describes it.
pub struct Local {
    pub name: String,
    /// Unpacked. If the archive is cut before it says, this is the most that an image can have.
    pub length: u64,
    offset: usize,
    packed_len: usize,
    crc: u32,
    method: u16,
    is_encrypted: bool,
    pub is_cut: bool,
}

/// The files of an archive whose directory, which is at its end, is lost.
pub fn from_the_front(file: &[u8]) -> Vec<Local> {
    let (mut members, mut offset) = (Vec::new(), zip_start(file));
    while let Some((member, next)) = Local::read(file, offset) {
        offset = next;
        if !member.name.ends_with('/') && !is_litter(&member.name) {
            members.push(member);
        }
    }
    members
}

impl Local {
    /// The member at `offset`, and where the next one is.
    fn read(file: &[u8], offset: usize) -> Option<(Self, usize)> {
        let header = file.get(offset..)?.get(..HEADER_LEN).filter(|header| header.starts_with(ZIP_MAGIC))?;
        let (name, rest) = file[offset + HEADER_LEN..].split_at_checked(le16(header, NAME_LEN))?;
        let data = rest.get(le16(header, EXTRA_LEN)..)?;
        let has_descriptor = le16(header, FLAGS) & HAS_DESCRIPTOR != 0;
        let (summary, trailer_len) = match has_descriptor {
            true => find_descriptor(data).map_or((None, 0), |(summary, length)| (Some(summary), length)),
            false => (Some(&header[SUMMARY..]), 0),
        };
        let [crc, packed_len, length] = match summary {
            Some(summary) => [0, 4, 8].map(|field| le32(summary, field)),
            None => [0, data.len() + 1, Limit::IMAGE.bytes as usize],
        };
        let member = Self {
            name: str::from_utf8(name)
                .map_or_else(|_| yore::code_pages::CP437.decode(name).into(), String::from),
            length: length as u64,
            offset,
            packed_len,
            crc: crc as u32,
            method: le16(header, METHOD) as u16,
            is_encrypted: le16(header, FLAGS) & IS_ENCRYPTED != 0,
            is_cut: packed_len > data.len(),
        };
        let end = (file.len() - data.len()).saturating_add(packed_len);
        Some((member, end.saturating_add(trailer_len)))
    }

    /// `file` starts out as the whole archive.
    pub fn open<'a, 'f>(&self, file: &'a mut &'f [u8]) -> Result<Box<dyn Read + 'a>>
    where
        'f: 'a,
    {
        check(self.method, self.is_encrypted, self.length)?;
        let header = &file[self.offset..];
        let data = &header[HEADER_LEN + le16(header, NAME_LEN) + le16(header, EXTRA_LEN)..];
        match self.method {
            _ if !self.is_cut => Ok(Box::new(self.entry(file)?)),
            STORED => Ok(Box::new(data)),
            DEFLATE => Ok(Box::new(flate2::bufread::DeflateDecoder::new(data))),
            // The other methods may make up bytes where their input ends.
            _ => bail!(Damaged, "the zip archive is cut within {}", self.name),
        }
    }

    fn entry<'a, 'f>(&self, file: &'a mut &'f [u8]) -> Result<ZipFile<'a, &'f [u8]>> {
        *file = &file[self.offset..];
        let options = ZipReadOptions::new()
            .override_compressed_size(self.packed_len as u64)
            .override_uncompressed_size(self.length)
            .override_crc(self.crc);
        let entry = read_zipfile_from_stream_with_options(file, options).map_err(unreadable_zip)?;
        entry.ok_or_else(|| error!(Damaged, "{} has no header", self.name))
    }
}

/// The CRC and lengths that follow `data`, and the room that they take.
///
/// Packed data can hold the magic by chance, but hardly with its own offset. A descriptor may lack the
/// magic, and is then known by the header that follows it.
fn find_descriptor(data: &[u8]) -> Option<(&[u8], usize)> {
    data.windows(DESCRIPTOR_LEN).enumerate().find_map(|(offset, bytes)| {
        let (summary, length) = match bytes.strip_prefix(DESCRIPTOR_MAGIC) {
            Some(summary) => (summary, DESCRIPTOR_LEN),
            None if bytes.ends_with(ZIP_MAGIC) || bytes.ends_with(DIRECTORY_MAGIC) => {
                (bytes, DESCRIPTOR_LEN - DESCRIPTOR_MAGIC.len())
            }
            None => return None,
        };
        (le32(summary, 4) == offset).then_some((summary, length))
    })
}

/// Copies the members of a cut zip into a sound one, and counts them.
#[cfg(feature = "collection")]
pub fn copy_cut_zip(file: &[u8], copy: &mut zip::ZipWriter<impl std::io::Write + Seek>) -> usize {
    let is_copied = |member: &Local| {
        check(member.method, member.is_encrypted, member.length).is_ok()
            && member.entry(&mut &*file).is_ok_and(|entry| copy.raw_copy_file(entry).is_ok())
    };
    from_the_front(file).into_iter().filter(is_copied).count()
}
