//! A volume's files as a zip archive.

use std::io::{self, Cursor, Write};

use zip::write::FullFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use crate::error::Result;
use crate::model::Timestamp;
use crate::names::Target;
use crate::volume::Volume;

/// A zip archive with the names, bytes and dates that extracting `targets` would give. With `text`,
/// the files that are text are converted.
///
/// ```
/// let volume = flopkit::Volume::open("samples/fat12.img")?;
/// let zip = flopkit::zipped(&volume, &flopkit::names::targets(volume.entries()), false)?;
/// assert!(zip.starts_with(b"PK"));
/// # Ok::<(), flopkit::Error>(())
/// ```
pub fn zipped(volume: &Volume, targets: &[Target<'_>], text: bool) -> Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for Target { entry, path, .. } in targets {
        volume.check_own(entry)?;
        let options = dated(entry.modified())?;
        if entry.is_folder() {
            zip.add_directory(path, options).map_err(io::Error::from)?;
        } else {
            zip.start_file(path, options).map_err(io::Error::from)?;
            zip.write_all(&volume.export(entry, text))?;
        }
    }
    Ok(zip.finish().map_err(io::Error::from)?.into_inner())
}

/// A zip's own dates have no time zone, like a disk's, but they start in 1980. Earlier ones go into
/// the Unix field, which most unpackers prefer. That needs a zone, and gets UTC.
fn dated(modified: Option<Timestamp>) -> io::Result<FullFileOptions<'static, 'static>> {
    const UNIX_TIMES: u16 = 0x5455;
    const HAS_MODIFIED: u8 = 1;
    let mut options = FullFileOptions::default().compression_method(CompressionMethod::Deflated);
    let Some(stamp) = modified else { return Ok(options) };
    let (year, month, day) = stamp.date();
    let civil = stamp.or_noon();
    let [hour, minute, second] = [civil.hour(), civil.minute(), civil.second()].map(i8::unsigned_abs);
    if let Ok(date) = DateTime::from_date_and_time(year, month, day, hour, minute, second) {
        return Ok(options.last_modified_time(date));
    }
    let instant = jiff::tz::Offset::UTC.to_timestamp(civil).ok();
    if let Some(seconds) = instant.and_then(|instant| i32::try_from(instant.as_second()).ok()) {
        options.add_extra_field(UNIX_TIMES, [&[HAS_MODIFIED][..], &seconds.to_le_bytes()].concat(), false)?;
    }
    Ok(options)
}
