//! New OS-9 disks, as its `format` command leaves them.

use super::layout::{self, Identification, SECTOR_SIZE, descriptor, id, record};
use super::placement::{Order, Tracks};
use super::vocabulary::FOR_A_FOLDER;
use crate::disk::{Bytes, Encoding, Medium};
use crate::driver::{Blueprint, CreateOptions, Flag, Formatter, SectorsMut, number, split_settings};
use crate::error::{Error, Result, bail};

/// The sectors that a directory starts with, its descriptor included.
pub const DIRECTORY_SECTORS: usize = 8;
const FILL: u8 = 0xE5;

pub fn standard() -> Vec<Blueprint> {
    let format = |(cylinders, heads): (usize, u8)| {
        let sides = if heads == 1 { "one side" } else { "two sides" };
        let formatter = Os9Formatter::new(cylinders, Tracks::regular(heads, 18));
        formatter
            .blueprint(&format!("os9-{cylinders}x{heads}x18"), &format!("Color Computer or Dragon, {sides}"))
    };
    [(35, 1), (40, 1), (40, 2), (80, 1), (80, 2)].map(format).into()
}

/// `os9-CYLINDERSxHEADSxSECTORS`, with any settings after it.
pub fn custom(name: &str) -> Option<Result<Blueprint>> {
    let (base, settings) = split_settings(name);
    let numbers: Vec<usize> =
        base.strip_prefix("os9-")?.split('x').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let build = || {
        let [cylinders @ 1..=0xFFFF, heads @ 1..=2, sectors @ 4..=255] = numbers[..] else {
            bail!(
                Invalid,
                "an OS-9 disk is cylinders, 1 or 2 sides, and 4 to 255 sectors, as in os9-80x2x18"
            );
        };
        let mut tracks = Tracks::regular(heads as u8, sectors as u8);
        let (mut cluster_sectors, mut total) = (1, None);
        for &(key, value) in &settings {
            match (key, value) {
                ("cluster", _) => cluster_sectors = number::<u8>(key, value)?.into(),
                ("total", _) => total = Some(number(key, value)?),
                ("track0", _) => tracks.first_cylinder[0] = number(key, value)?,
                ("track1", _) => tracks.first_cylinder[1] = number(key, value)?,
                ("skip", _) => tracks.skipped = number(key, value)?,
                ("order", _) => tracks.order = order_named(value)?,
                _ => bail!(
                    Invalid,
                    "'{key}' is not a setting; they are cluster, total, track0, track1, skip and order"
                ),
            }
        }
        if tracks.first_cylinder.iter().any(|length| !(1..=tracks.sectors).contains(length)) {
            bail!(Invalid, "a short track has from 1 sector up to as many as the others");
        } else if !usize::is_power_of_two(cluster_sectors) {
            bail!(Invalid, "cluster must be a power of two");
        }
        let whole = Os9Formatter::new(cylinders, tracks);
        let formatter =
            Os9Formatter { cluster_sectors, total: total.unwrap_or(whole.total).min(whole.total), ..whole };
        tracks.geometry(formatter.total).checked()?;
        Ok(formatter.blueprint(name, "custom size"))
    };
    Some(build().map_err(|error: Error| error.about(name)))
}

fn order_named(name: &str) -> Result<Order> {
    match Order::UNUSUAL.into_iter().find(|&(_, known)| known == name) {
        Some((order, _)) => Ok(order),
        None => {
            let names = Order::UNUSUAL.map(|(_, name)| name).join(", ");
            bail!(Invalid, "'{name}' is not an order; they are {names}")
        }
    }
}

/// The name that [`custom`] turns back into this layout.
pub fn name_of(tracks: Tracks, identification: Identification) -> String {
    let (cylinders, Tracks { heads, sectors, first_cylinder, skipped, .. }) =
        (tracks.cylinders(identification.total), tracks);
    let settings = [
        ("cluster", identification.cluster_sectors, 1),
        ("total", identification.total, Os9Formatter::new(cylinders, tracks).total),
        ("track0", first_cylinder[0].into(), sectors.into()),
        ("track1", first_cylinder[1].into(), sectors.into()),
        ("skip", skipped.into(), 0),
    ];
    let unusual = settings.iter().filter(|(_, value, usual)| value != usual);
    let settings: String = unusual.map(|(key, value, _)| format!(",{key}={value}")).collect();
    let order = Order::UNUSUAL.into_iter().find(|&(order, _)| order == tracks.order);
    let order = order.map(|(_, name)| format!(",order={name}")).unwrap_or_default();
    format!("os9-{cylinders}x{heads}x{sectors}{settings}{order}")
}

/// An empty volume on some tracks. A volume that is read has its own total and cluster size.
#[derive(Debug, Clone, Copy)]
pub struct Os9Formatter {
    pub tracks: Tracks,
    total: usize,
    cluster_sectors: usize,
}

impl Os9Formatter {
    fn new(cylinders: usize, tracks: Tracks) -> Self {
        let total = cylinders * usize::from(tracks.heads) * usize::from(tracks.sectors) - tracks.shortfall();
        Self { tracks, total, cluster_sectors: 1 }
    }

    fn blueprint(self, name: &str, description: &str) -> Blueprint {
        Blueprint::new(name, description, self.tracks.geometry(self.total), self)
    }

    fn identification_sector(
        &self,
        identification: &Identification,
        disk_id: u16,
        options: &CreateOptions,
    ) -> Vec<u8> {
        /// The type that the options give a drive of the Color Computer's kind.
        const COCO_DRIVE: u8 = 0x20;
        const EIGHTY_TRACKS: usize = 77;
        let (Tracks { heads, sectors, first_cylinder, .. }, cylinders) =
            (self.tracks, self.tracks.cylinders(self.total));
        let is_mfm = self.tracks.geometry(self.total).usual_encoding() == Encoding::Mfm;
        let flag = |is_set: bool, bit: u8| if is_set { bit } else { 0 };
        let density = flag(is_mfm, id::DOUBLE_DENSITY) | flag(cylinders >= EIGHTY_TRACKS, id::EIGHTY_TRACKS);
        let mut bytes = vec![0; SECTOR_SIZE];
        for (field, value) in [
            (id::TOTAL, self.total),
            (id::BITMAP_BYTES, identification.bitmap_bytes),
            (id::CLUSTER_SECTORS, self.cluster_sectors),
            (id::ROOT, identification.root),
            (id::DISK_ID, disk_id.into()),
            (id::TRACK_SECTORS_AGAIN, sectors.into()),
        ] {
            layout::set_number(&mut bytes[field], value);
        }
        bytes[id::TRACK_SECTORS] = sectors;
        bytes[id::ATTRIBUTES] = u8::MAX;
        bytes[id::FORMAT] = flag(heads == 2, id::TWO_SIDES) | density;
        layout::set_date(&mut bytes[id::CREATED], options.date);
        layout::set_name(&mut bytes[id::NAME], " ");
        let [high, low] = (cylinders as u16).to_be_bytes();
        // Class, drive, step rate, type, density, cylinders, sides, verify, sectors, on track 0, interleave, segment.
        let kind = flag(sectors == 18, COCO_DRIVE);
        let drive = [
            1,
            0,
            0,
            kind,
            density >> 1,
            high,
            low,
            heads,
            0,
            0,
            sectors,
            0,
            first_cylinder[0],
            3,
            DIRECTORY_SECTORS as u8,
        ];
        bytes[id::OPTIONS..][..drive.len()].copy_from_slice(&drive);
        bytes
    }
}

impl Formatter for Os9Formatter {
    fn format(&self, options: &mut CreateOptions, _: &mut Vec<String>) -> Result<Medium> {
        if self.tracks.order != Order::Plain {
            bail!(Unsupported, "new disks are stored in plain order; the order setting is for reading");
        }
        let Ok(disk_id) = u16::try_from(options.serial.unwrap_or(1)) else {
            bail!(Invalid, "an OS-9 disk number goes up to {}", u16::MAX);
        };
        let Self { total, cluster_sectors, .. } = *self;
        let mut identification = Identification {
            total,
            cluster_sectors,
            bitmap_bytes: (total / cluster_sectors).div_ceil(8),
            root: 0,
        };
        identification.root = identification.bitmap().end.next_multiple_of(cluster_sectors);
        let end = (identification.root + DIRECTORY_SECTORS).next_multiple_of(cluster_sectors);
        if end >= total {
            bail!(Invalid, "{total} sectors are too few for an OS-9 disk");
        }
        let mut image = Bytes::zeroed(total * SECTOR_SIZE);
        image[end * SECTOR_SIZE..].fill(FILL);
        let (mut medium, placement) = (Medium::Flat(image), self.tracks.place(total, None));
        let mut sectors = SectorsMut::new(&mut medium, &placement);
        sectors.put(0, &self.identification_sector(&identification, disk_id, options))?;
        let beyond =
            identification.cluster_count()..identification.bitmap().len() * layout::CLUSTERS_PER_MAP_SECTOR;
        for (offset, bit) in (0..end / cluster_sectors).chain(beyond).map(Identification::bit_of) {
            sectors.set_bit(offset, Flag { bit, on: true })?;
        }
        let root = identification.root;
        let mut own = new_descriptor(FOR_A_FOLDER, options.date);
        layout::set_number(&mut own[descriptor::SIZE], 2 * record::LEN);
        layout::set_segments(&mut own, std::slice::from_ref(&(root + 1..end)));
        sectors.put(root, &own)?;
        sectors.put(root + 1, &dots(root, root))?;
        Ok(medium)
    }
}

/// A descriptor with no size and no segments yet.
pub fn new_descriptor(attributes: u8, date: Option<crate::model::Timestamp>) -> [u8; SECTOR_SIZE] {
    let mut bytes = [0; SECTOR_SIZE];
    (bytes[descriptor::ATTRIBUTES], bytes[descriptor::LINKS]) = (attributes, 1);
    layout::set_date(&mut bytes[descriptor::MODIFIED], date);
    layout::set_date(&mut bytes[descriptor::CREATED], date);
    bytes
}

/// What a new directory holds.
pub fn dots(parent: usize, own: usize) -> Vec<u8> {
    [layout::directory_record("..", parent), layout::directory_record(".", own)].concat()
}
