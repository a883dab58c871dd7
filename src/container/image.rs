//! An image file, opened as far as its sectors, and written back.

use std::borrow::Cow;
use std::sync::Arc;

use super::bounded::Archive;
use super::capture::{Capture, Fault};
use super::codec::{Content, Settings};
use super::{Container, flx, vdk};
use crate::disk::{Bytes, Disk, Medium};
use crate::error::{Result, bail};
use crate::remedy::Remedy;

/// An image file, opened as far as its sectors. Clones share them.
#[derive(Debug, Clone)]
pub struct Image {
    container: Container,
    archive: Option<Archive>,
    /// What writing back needs: the header of a flat image, or all of a file with tracks.
    kept: Arc<Bytes>,
    comment: Option<String>,
    faults: Vec<Fault>,
    notes: Vec<String>,
    write_protected: bool,
    is_double_stepped: bool,
    medium: Arc<Medium>,
}

impl Image {
    /// Takes `bytes` as plain sectors, whatever they look like.
    pub(crate) fn raw(bytes: impl Into<Bytes>) -> Self {
        Self::flat(Container::Raw, Vec::new(), bytes.into())
    }

    fn flat(container: Container, header: Vec<u8>, sectors: Bytes) -> Self {
        Self {
            container,
            archive: None,
            comment: None,
            faults: Vec::new(),
            notes: Vec::new(),
            write_protected: match container {
                Container::Flx => flx::is_write_protected(&header),
                Container::Vdk => vdk::is_write_protected(&header),
                _ => false,
            },
            is_double_stepped: false,
            kept: Arc::new(header.into()),
            medium: Arc::new(Medium::Flat(sectors)),
        }
    }

    /// What a reader got from `file`, unless a fault left it with nothing.
    pub(super) fn captured(
        container: Container,
        mut capture: Capture,
        file: impl Into<Bytes>,
    ) -> Result<Self> {
        if let Some(fault) = capture.faults.first()
            && capture.tracks.iter().all(|track| track.sectors.is_empty())
        {
            bail!(Damaged, "no sector can be read from this {container} file: {fault}");
        }
        capture.infer_rates();
        let Capture { tracks, comment, faults, mut notes, write_protected, is_double_stepped, .. } = capture;
        let kept = Arc::new(if container.is_writable() { file.into() } else { Bytes::zeroed(0) });
        let mut disk = Disk::new(tracks);
        if disk.has_swapped_sides() {
            notes.push("the IDs on each side name the other, so the sides are taken as swapped".into());
        } else {
            notes.extend([1, 0].into_iter().filter_map(|head| drop_wrong_side(&mut disk, head)));
        }
        let medium = Arc::new(Medium::Tracks(disk));
        Ok(Self {
            container,
            archive: None,
            kept,
            comment,
            faults,
            notes,
            write_protected,
            is_double_stepped,
            medium,
        })
    }

    /// What was read from a set of KryoFlux streams.
    pub(super) fn of_stream_set(capture: Capture) -> Result<Self> {
        Self::captured(Container::KryoFlux, capture, Vec::new())
    }

    /// Tracks that come from no one file, and must be converted to be saved.
    pub(crate) fn unsaved(disk: Disk, comment: Option<&str>) -> Self {
        Self {
            medium: Arc::new(Medium::Tracks(disk)),
            comment: comment.map(String::from),
            ..Self::raw(Vec::new())
        }
    }

    pub(super) fn packed_in(mut self, archive: Archive, fault: Option<Fault>) -> Self {
        self.archive = Some(archive);
        self.faults.splice(..0, fault);
        self
    }

    /// Writes `disk` as a new file of a container with tracks, and opens that.
    pub(crate) fn record(disk: &Disk, container: Container, settings: &Settings<'_>) -> Result<Self> {
        let Some(writer) = &container.codec().writer else {
            bail!(Unsupported, "flopkit cannot write tracks to {container} files");
        };
        if disk.sectors().next().is_none() {
            bail!(Invalid, "there is no sector to write");
        }
        read_as(container, (writer.write)(disk, settings)?)
    }

    /// The file format.
    pub fn container(&self) -> Container {
        self.container
    }

    /// `"gzip"` or `"zip"`, if the image came out of one.
    pub fn archive(&self) -> Option<&'static str> {
        self.archive.map(Archive::name)
    }

    /// What the maker of the capture wrote about it.
    pub fn comment(&self) -> Option<&str> {
        self.comment.as_deref()
    }

    /// Where the file is cut or corrupt. The sectors ahead of a fault are still there.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// What else a user should know about the file, such as a part of it that is not read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether the file has a drive emulator take two steps to each cylinder, as HFE can.
    pub fn is_double_stepped(&self) -> bool {
        self.is_double_stepped
    }

    /// The tracks, for a container that records them.
    pub fn disk(&self) -> Option<&Disk> {
        match self.medium() {
            Medium::Tracks(disk) => Some(disk),
            Medium::Flat(_) => None,
        }
    }

    pub(crate) fn medium(&self) -> &Medium {
        &self.medium
    }

    pub(crate) fn medium_mut(&mut self) -> &mut Medium {
        Arc::make_mut(&mut self.medium)
    }

    /// The container for a copy to edit, where this image cannot be edited itself.
    pub fn editable_container(&self) -> Container {
        match self.disk() {
            None => Container::Raw,
            Some(_) if self.container.is_writable() => self.container,
            Some(_) => Container::Imd,
        }
    }

    /// Refuses an image that must not, or cannot, be written back after an edit.
    pub(crate) fn check_editable(&self) -> Result<()> {
        let way_out = Remedy::EditCopy(self.editable_container().extension());
        if let Some(archive) = self.archive() {
            bail!(Unsupported, "an image cannot be edited inside a {archive} file; {way_out}");
        }
        if self.disk().is_some() && !self.container.is_writable() {
            bail!(Unsupported, "{} files cannot be edited; {way_out}", self.container);
        }
        if let Some(fault) = self.faults.first() {
            bail!(Damaged, "the file is damaged ({fault}); {way_out}");
        }
        if self.write_protected {
            bail!(Protected, "the header of the image marks it write-protected; {way_out}");
        }
        Ok(())
    }

    /// The image as a file in its own container, with any edits, and outside any archive.
    ///
    /// Tracks that were not edited are exactly as they were.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.bytes().map(Cow::into_owned)
    }

    /// As [`to_bytes`](Self::to_bytes), but with no copy where none is needed.
    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        let edited = match self.medium() {
            Medium::Flat(bytes) if self.kept.is_empty() => return Ok(Cow::Borrowed(bytes)),
            Medium::Flat(bytes) => return Ok([&self.kept[..], bytes].concat().into()),
            Medium::Tracks(disk) => disk,
        };
        self.container.check_writable()?;
        let original = read_as(self.container, self.kept.to_vec())?;
        let (Some(writer), Some(original)) =
            (&self.container.codec().writer, original.disk().filter(|&disk| disk != edited))
        else {
            return Ok(Cow::Borrowed(&self.kept));
        };
        self.check_editable()?;
        let updated = read_as(self.container, (writer.update)(&self.kept, original, edited)?)?;
        if updated.disk() != Some(edited) {
            bail!(
                Verification,
                "the edit touches a sector that cannot be rewritten in this {} file; {}",
                self.container,
                Remedy::EditCopy("imd")
            );
        }
        Ok(Cow::Owned(Arc::unwrap_or_clone(updated.kept).into()))
    }
}

/// Takes out the tracks of side `head` that were read from the other, and words a note if there are any.
fn drop_wrong_side(disk: &mut Disk, head: u8) -> Option<String> {
    let cylinders = disk.drop_wrong_side(head);
    let place = match (cylinders.first()?, cylinders.last()?) {
        (first, last) if first == last => format!("cylinder {first}"),
        (first, last) => format!("{} cylinders from {first} to {last}", cylinders.len()),
    };
    Some(format!(
        "side {head} counts as missing on {place}, where the drive seems to have read side {} instead; \
         if the disk has two sides, capture it again in a double-sided drive",
        head ^ 1
    ))
}

/// Opens a file whose container is known.
pub(super) fn read_as(container: Container, file: impl Into<Bytes>) -> Result<Image> {
    let file = file.into();
    match container.codec().content {
        Content::Flat(header_len) => Ok(match header_len(&file, file.len() as u64) {
            0 => Image::flat(container, Vec::new(), file),
            header_len => {
                let mut sectors = Vec::from(file);
                let header = sectors.drain(..header_len).collect();
                Image::flat(container, header, sectors.into())
            }
        }),
        Content::Tracks(read) | Content::Flux(read) => {
            let mut capture = Capture::default();
            capture.attempt(|capture| read(&file, capture))?;
            Image::captured(container, capture, file)
        }
    }
}
