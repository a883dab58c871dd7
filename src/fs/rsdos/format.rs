//! New RS-DOS disks, as `DSKINI` leaves them.

use super::layout::{FREE, GRANULE_COUNTS, RsDos, SECTOR_SIZE, TABLE};
use crate::disk::{Bytes, Medium};
use crate::driver::{Blueprint, CreateOptions, Formatter};
use crate::error::{Result, bail};

const WITH_LAST_TRACK: &str = ",granules=158";

pub fn standard() -> Vec<Blueprint> {
    GRANULE_COUNTS[..3].iter().map(|&granules| blueprint(RsDos { granules })).collect()
}

pub fn custom(name: &str) -> Option<Result<Blueprint>> {
    let largest = RsDos { granules: GRANULE_COUNTS[3] };
    (name == name_of(largest)).then(|| Ok(blueprint(largest)))
}

pub fn name_of(volume: RsDos) -> String {
    let setting = if volume.granules == GRANULE_COUNTS[3] { WITH_LAST_TRACK } else { "" };
    format!("rsdos-{}{setting}", volume.geometry().cylinders)
}

fn blueprint(volume: RsDos) -> Blueprint {
    Blueprint::new(&name_of(volume), &volume.title(), volume.geometry(), RsDosFormatter(volume))
}

#[derive(Debug)]
pub struct RsDosFormatter(pub RsDos);

impl Formatter for RsDosFormatter {
    fn format(&self, options: &mut CreateOptions, _: &mut Vec<String>) -> Result<Medium> {
        if options.serial.is_some() {
            bail!(Unsupported, "an RS-DOS disk has no serial number");
        }
        let mut image = Bytes::zeroed(self.0.geometry().bytes() as usize);
        image.fill(FREE);
        // As Disk BASIC leaves the table once it has written to it.
        image[TABLE * SECTOR_SIZE..][self.0.granules.into()..SECTOR_SIZE].fill(0);
        Ok(Medium::Flat(image))
    }
}
