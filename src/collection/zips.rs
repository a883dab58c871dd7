//! Reading the members of a zip archive from several threads, without holding all of it.

use std::collections::HashMap;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::identify::Head;
use super::place::{Location, MirrorNames};
use crate::container::{Image, Limit, probe, zip_member};
use crate::digest::{self, Hasher};
use crate::error::{Error, Result, bail, error};
use crate::limits::FOLDER_DEPTH;
use zip::read::ZipFile;
use zip::{ZipArchive, ZipWriter};

const CUT: &str = "the zip archive ends without its directory, so only the files before the cut are read";
const NAMESAKES: &str =
    "the zip archive holds several files of one name, and only the last is read; unpack it to get the others";

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

/// One open file, in which each clone keeps a position of its own.
#[derive(Clone)]
struct SharedFile {
    file: Arc<Mutex<dyn Seekable>>,
    position: u64,
}

impl SharedFile {
    fn new(file: impl Seekable + 'static) -> Self {
        Self { file: Arc::new(Mutex::new(file)), position: 0 }
    }

    fn with<T>(&mut self, action: impl FnOnce(&mut dyn Seekable) -> io::Result<T>) -> io::Result<T> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let result = action(&mut *file)?;
        self.position = file.stream_position()?;
        Ok(result)
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.with(|file| file.read(buffer))
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.with(|file| file.seek(to))
    }
}

/// An archive that yields its members in the order of their names.
pub struct Zip {
    archive: ZipArchive<SharedFile>,
    pub place: Location,
    /// Why some of its members are out of reach, until that has been told.
    pub flaw: Option<&'static str>,
    pending: std::vec::IntoIter<String>,
    is_single: bool,
    stream_sets: HashMap<PathBuf, Vec<String>>,
    names: MirrorNames,
    /// The mirror path of each folder in the archive, by that of its parent and its name.
    folders: HashMap<(String, String), String>,
}

impl Zip {
    /// Fails for an archive that is cut, but still opens as one image.
    pub fn open(file: impl Read + Seek + Send + 'static, place: Location) -> Result<Self> {
        let mut file = SharedFile::new(file);
        let (archive, flaw) = match ZipArchive::new(file.clone()).ok().filter(zip_member::is_whole) {
            Some(archive) => {
                let flaw = archive.has_duplicate_names().then_some(NAMESAKES);
                (archive, flaw)
            }
            None => {
                file = with_new_directory(file)?;
                (ZipArchive::new(file.clone()).map_err(unpackable)?, Some(CUT))
            }
        };
        let members = probe::zip_members(file)?;
        let mut stream_sets = HashMap::<_, Vec<String>>::new();
        for name in archive.file_names().flatten() {
            if let Some(set) = probe::stream_set(Path::new(&*name)) {
                stream_sets.entry(set).or_default().push(name.into_owned());
            }
        }
        Ok(Self {
            archive,
            place,
            flaw,
            is_single: members.len() == 1 && flaw.is_none(),
            pending: members.into_iter(),
            stream_sets,
            names: MirrorNames::default(),
            folders: HashMap::new(),
        })
    }

    fn place_of(&mut self, member: &str) -> Location {
        let mut parts: Vec<&str> = member.splitn(FOLDER_DEPTH, '/').collect();
        let name = parts.pop().unwrap_or_default();
        let folder = parts.into_iter().fold(self.place.mirrored.clone(), |parent, part| {
            let known = self.folders.entry((parent, part.into()));
            known.or_insert_with_key(|(parent, part)| self.names.claim(parent, part)).clone()
        });
        Location {
            shown: format!("{}/{member}", self.place.shown),
            mirrored: self.names.claim(&folder, name),
        }
    }
}

/// A copy of a cut archive, with the members that can be found from the front.
fn with_new_directory(file: SharedFile) -> Result<SharedFile> {
    let mut bytes = Vec::new();
    file.take(Limit::FLUX.bytes + 1).read_to_end(&mut bytes)?;
    Limit::FLUX.check(bytes.len() as u64)?;
    let mut copy = ZipWriter::new(scratch_file());
    // As one image, even the member that the cut runs through is read as far as it goes.
    if zip_member::copy_cut_zip(&bytes, &mut copy) == 0 || Image::from_bytes(bytes).is_ok() {
        bail!(Invalid, "holds one image at most");
    }
    Ok(SharedFile::new(copy.finish().map_err(unpackable)?))
}

/// Where a zip inside a zip is unpacked. A large one goes to a temporary file, where the host has those.
fn scratch_file() -> impl Seekable + Write + 'static {
    #[cfg(not(no_host))]
    return tempfile::spooled_tempfile(4 << 20);
    #[cfg(no_host)]
    Cursor::new(Vec::new())
}

fn open<'a>(archive: &'a mut ZipArchive<SharedFile>, name: &str) -> Result<ZipFile<'a, SharedFile>> {
    let index = archive.index_for_name(name).ok_or_else(|| unpackable("it is not in the archive"))?;
    zip_member::open(archive, index)
}

fn unpackable(cause: impl std::fmt::Display) -> Error {
    error!(Damaged, "cannot be unpacked: {cause}")
}

impl Iterator for Zip {
    type Item = (Location, ZipMember);

    fn next(&mut self) -> Option<Self::Item> {
        let name = self.pending.next()?;
        let set = probe::stream_set(Path::new(&name)).and_then(|set| self.stream_sets.remove(&set));
        let mut streams = set.unwrap_or_default();
        streams.sort();
        Some((
            self.place_of(&name),
            ZipMember { archive: self.archive.clone(), name, streams, is_alone: self.is_single },
        ))
    }
}

/// A file in an archive, or a KryoFlux set under the name of its first stream.
pub struct ZipMember {
    archive: ZipArchive<SharedFile>,
    pub name: String,
    streams: Vec<String>,
    /// Whether the archive holds nothing else, as an IMZ does.
    pub is_alone: bool,
}

impl ZipMember {
    pub fn is_stream_set(&self) -> bool {
        !self.streams.is_empty()
    }

    /// The length that the archive states for it, unpacked. No more than that is ever read.
    pub fn length(&self) -> u64 {
        let names = if self.is_stream_set() { &self.streams[..] } else { std::slice::from_ref(&self.name) };
        let length =
            |name: &String| Some(self.archive.by_index_data(self.archive.index_for_name(name)?).ok()?.size());
        names.iter().filter_map(length).fold(0, u64::saturating_add)
    }

    pub fn head(&mut self) -> Result<Head> {
        let packed = open(&mut self.archive, &self.name)?;
        let length = packed.size();
        Head::read(packed, length).map_err(unpackable)
    }

    pub fn read(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(self.length() as usize).map_err(io::Error::from)?;
        self.unpack(&mut bytes)?;
        Ok(bytes)
    }

    /// Opens a member that is itself an archive.
    pub fn open_zip(&mut self, place: Location) -> Result<Zip> {
        let mut unpacked = scratch_file();
        self.unpack(&mut unpacked)?;
        Zip::open(unpacked, place)
    }

    fn unpack(&mut self, into: &mut impl Write) -> Result<()> {
        let length = self.length();
        // One byte more, so that the reader reaches the end and checks the CRC.
        let mut packed = open(&mut self.archive, &self.name)?.take(length.saturating_add(1));
        let copied = io::copy(&mut packed, into).map_err(unpackable)?;
        if copied != length {
            bail!(Damaged, "is not as long as its archive says; look for another copy");
        }
        Ok(())
    }

    /// Opens a KryoFlux set, by way of an archive in memory that holds only its streams.
    pub fn open_streams(&mut self) -> Result<Image> {
        let mut own = ZipWriter::new(Cursor::new(Vec::new()));
        let mut packed_bytes = 0u64;
        for name in &self.streams {
            let stream = open(&mut self.archive, name)?;
            packed_bytes = packed_bytes.saturating_add(stream.compressed_size());
            Limit::FLUX.check(packed_bytes)?;
            own.raw_copy_file(stream).map_err(unpackable)?;
        }
        Image::from_zip(&own.finish().map_err(unpackable)?.into_inner(), &self.name)
    }

    /// The hash of a KryoFlux set, as `sha256_of_streams` takes it.
    pub fn streams_sha256(&mut self) -> Result<String> {
        let mut hasher = Hasher::default();
        for name in &self.streams {
            let stream = open(&mut self.archive, name)?;
            let length = stream.size();
            hasher.add(stream.take(length))?;
        }
        Ok(hasher.finish())
    }

    pub fn archive_sha256(&self) -> io::Result<String> {
        digest::of_reader(SharedFile { position: 0, ..self.archive.clone().into_inner() })
    }
}
