//! Writing a disk to another container, from one capture or from the best of several.

mod choose;
mod flatten;
mod lay_out;
mod merge;
mod record;
mod request;
mod same_disk;
#[cfg(test)]
mod tests;

pub use request::{Conversion, ConvertOptions, HeadByte};

use crate::container::{Container, Image};
use crate::disk::Status;
use crate::error::{Result, bail};
use crate::volume::Volume;
use crate::wording::counted;

/// Converts an image to `container`. Several images of one disk give the best copy of each sector.
///
/// A bad sector stays bad, except that a raw image cannot mark a failed CRC.
///
/// ```
/// use flopkit::{Container, ConvertOptions, Image, Volume};
///
/// let raw = Image::open("samples/flex.dsk")?;
/// let converted = flopkit::convert(&[raw], Container::Hfe, &ConvertOptions::default())?;
/// assert!(converted.bad.is_empty());
///
/// let hfe = converted.image.to_bytes()?;
/// assert!(Volume::from_bytes(hfe)?.find("README.TXT").is_ok());
/// # Ok::<(), flopkit::Error>(())
/// ```
pub fn convert(images: &[Image], container: Container, options: &ConvertOptions) -> Result<Conversion> {
    container.check_writable()?;
    options.check(container)?;
    let (image, mut notes) = match images {
        [] => bail!(Invalid, "there is no image to convert"),
        [only] => (only.clone(), Vec::new()),
        several => merge::merge(several, options)?,
    };
    let (image, found) = choose::subject(image, options)?;
    let volume = choose::unless_in_doubt(found.as_ref(), container, options, &mut notes)?;
    if let Some(geometry) = options.detection.geometry
        && container != Container::Raw
        && volume.is_none()
        && images.iter().all(|image| image.disk().is_some())
    {
        bail!(
            Invalid,
            "{container} output keeps the tracks as they were captured; only a raw image can be given the \
             geometry {geometry}"
        );
    }
    let mut conversion = convert_one(&image, volume, container, options)?;
    conversion.notes.splice(..0, notes);
    found.map_or(Ok(()), |volume| choose::check_doubt_survives(&volume, &conversion.image))?;
    Ok(conversion)
}

impl Volume {
    /// The volume, with any edits, as an image in `container`. [`convert`](Self::convert) also tells
    /// what that leaves out.
    pub fn to_image(&self, container: Container) -> Result<Image> {
        Ok(self.convert(container)?.image)
    }

    /// As [`to_image`](Self::to_image), with what the new container does not hold. An image that is
    /// in that container already stays as it is, and its sectors are not counted.
    pub fn convert(&self, container: Container) -> Result<Conversion> {
        let image = self.image();
        if image.container() == container && image.check_editable().is_ok() {
            return Ok(Conversion::new(image.clone(), []));
        }
        container.check_writable()?;
        let (options, mut notes) = (ConvertOptions::default(), Vec::new());
        let volume = choose::unless_in_doubt(Some(self), container, &options, &mut notes)?;
        let mut conversion = convert_one(image, volume, container, &options)?;
        conversion.notes.splice(..0, notes);
        choose::check_doubt_survives(self, &conversion.image).map(|()| conversion)
    }
}

fn convert_one(
    image: &Image,
    volume: Option<&Volume>,
    container: Container,
    options: &ConvertOptions,
) -> Result<Conversion> {
    if image.disk().is_some_and(|disk| disk.sectors().next().is_none()) {
        bail!(Unrecognized, "no sector was found: the disk is blank, or not recorded in IBM-style FM or MFM");
    }
    if let Some((disk, side)) = image.disk().zip(options.detection.side)
        && disk.side(side).next().is_none()
    {
        bail!(Invalid, "the capture has no sector on side {side}");
    }
    let formatted = volume.and_then(Volume::with_skipped_formatted);
    let (image, volume) =
        formatted.as_ref().map_or((image, volume), |(volume, _)| (volume.image(), Some(volume)));
    let mut conversion = match container {
        Container::Raw => flatten::flatten(image, volume, options)?,
        _ => record::record(image, volume, container, options)?,
    };
    if let Some((_, count)) = &formatted {
        conversion
            .notes
            .push(format!("{} that the capture skipped as unused are blank", counted(*count, "sector")));
    }
    if image.comment().is_some() && conversion.image.comment().is_none() {
        conversion.losses.push("the comment".into());
    }
    if container != Container::Raw && conversion.bad.iter().any(|sector| sector.1 == Status::Unverified) {
        conversion.losses.push("which sectors are unverified; they keep their bytes and count as bad".into());
    }
    if conversion.reconstructed > 0 {
        conversion
            .losses
            .push("which sectors were reconstructed; they pass their CRC and count as good".into());
    }
    Ok(conversion)
}
