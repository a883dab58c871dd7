//! New FAT12 disks.

use super::layout::{Layout, MOST_CLUSTERS};
use super::placement::Order;
use super::standard::{Machine, STANDARDS, Standard};
use super::{boot, loader, placement, record};
use crate::disk::{Bytes, Geometry, Medium};
use crate::driver::{Blueprint, CreateOptions, Formatter, number, split_settings};
use crate::error::{Result, bail};
use crate::model::Timestamp;

pub fn standard() -> Vec<Blueprint> {
    let named = STANDARDS.iter().filter_map(|row| Some((row.name?, row)));
    let blueprint = |(name, row): (&str, &Standard)| {
        let blank = FatFormatter { layout: row.layout, machine: row.machine, order: None };
        format(name, format!("{}, {}", row.machine.title(), row.title), blank)
    };
    named.map(blueprint).collect()
}

/// The name of a standard format or of a size, with any settings after it.
pub fn custom(name: &str) -> Option<Result<Blueprint>> {
    let (base, settings) = split_settings(name);
    let build = |(mut layout, machine): (Layout, Machine)| {
        let order = apply(&mut layout, &settings)?;
        Ok(format(name, format!("{}, custom size", machine.title()), FatFormatter { layout, machine, order }))
    };
    Some(base_layout(base)?.and_then(build).map_err(|error| error.about(base)))
}

/// A size is `fat12-` or `fat12-atari-`, and then a grid (`82x2x10`), kilobytes (`800k`) or sectors (`1601s`).
fn base_layout(name: &str) -> Option<Result<(Layout, Machine)>> {
    if let Some(row) = STANDARDS.iter().find(|row| row.name == Some(name)) {
        return Some(Ok((row.layout, row.machine)));
    }
    let size = name.strip_prefix("fat12-")?;
    let (machine, size) =
        size.strip_prefix("atari-").map_or((Machine::Pc, size), |size| (Machine::Atari, size));
    let geometry = match (size.strip_suffix('k'), size.strip_suffix('s')) {
        (Some(kilobytes), _) => grid_for(kilobytes.parse::<u32>().ok()?.saturating_mul(2)),
        (_, Some(sectors)) => grid_for(sectors.parse().ok()?),
        _ if size.matches('x').count() >= 2 => size.parse(),
        _ => return None,
    };
    Some(geometry.map(|geometry| (layout_for(geometry, machine), machine)))
}

/// Changes `layout` as the settings say, and gives the order of the sectors if they name one.
fn apply(layout: &mut Layout, settings: &[(&str, &str)]) -> Result<Option<Order>> {
    let mut order = None;
    for &(key, value) in settings {
        match key {
            "cluster" => layout.cluster_sectors = number(key, value)?,
            "root" => layout.root_records = number(key, value)?,
            "reserved" => layout.reserved = number(key, value)?,
            "fats" => layout.fats = number(key, value)?,
            "fat" => layout.fat_sectors = number(key, value)?,
            "total" => layout.total = number(key, value)?,
            "entry" => layout.record_len = number(key, value)?,
            "media" => match u8::from_str_radix(value.trim_start_matches("0x"), 16) {
                Ok(media) => layout.media = media,
                Err(_) => bail!(Invalid, "media is a byte in hex, such as f9"),
            },
            "order" => match Order::ALL.into_iter().find(|order| order.name() == value) {
                Some(named) => order = Some(named),
                None => bail!(Invalid, "order is one of {}", Order::ALL.map(Order::name).join(", ")),
            },
            _ => bail!(
                Invalid,
                "'{key}' is not a setting; they are cluster, root, reserved, fats, fat, media, total, entry, order and, last, blank=data"
            ),
        }
    }
    let is_possible = layout.is_fat() && [record::LEN, record::early::LEN].contains(&layout.record_len);
    let has = |wanted: &str| settings.iter().any(|&(key, _)| key == wanted);
    if is_possible && !has("fat") && (has("cluster") || layout.clusters().len() < layout.data_clusters()) {
        layout.fit_fat();
    }
    if !layout.cluster_sectors.is_power_of_two() {
        bail!(Invalid, "cluster must be a power of two");
    } else if !is_possible || !layout.is_fat12() {
        bail!(Invalid, "FAT12 cannot be laid out as {layout}");
    }
    Ok(order)
}

/// The name that [`custom`] turns back into this layout.
pub fn name_of(layout: &Layout, order: Order) -> String {
    let geometry = placement::own_geometry(layout);
    let named = STANDARDS
        .iter()
        .filter(|row| row.geometry == geometry)
        .filter_map(|row| Some((row.name?, row.layout)));
    let (mut name, base) = match named.min_by_key(|(_, base)| !base.reads_like(layout)) {
        Some((name, base)) => (name.to_owned(), base),
        None => {
            let Geometry { cylinders, heads, sectors, sector_size, .. } = geometry;
            let size = if sector_size == 512 { String::new() } else { format!("x{sector_size}") };
            (format!("fat12-{cylinders}x{heads}x{sectors}{size}"), layout_for(geometry, Machine::Pc))
        }
    };
    let values = |layout: &Layout| {
        [
            ("cluster", layout.cluster_sectors.into()),
            ("root", layout.root_records.into()),
            ("reserved", layout.reserved.into()),
            ("fats", layout.fats.into()),
            ("total", layout.total),
            ("entry", layout.record_len as u32),
        ]
    };
    for ((key, value), _) in
        values(layout).into_iter().zip(values(&base)).filter(|(ours, usual)| ours != usual)
    {
        name += &format!(",{key}={value}");
    }
    if name.contains(',') || layout.fat_sectors != base.fat_sectors {
        name += &format!(",fat={}", layout.fat_sectors);
    }
    if order != Order::Plain {
        name += &format!(",order={}", order.name());
    }
    name
}

pub fn from_boot_sector(sector: &[u8]) -> Option<Blueprint> {
    let layout = Layout::from_bpb(sector).filter(Layout::is_fat12)?;
    let name = format!("fat12-{}k", layout.bytes() / 1024);
    let blank = FatFormatter { layout, machine: boot::machine(sector, &layout), order: None };
    Some(format(&name, "as the boot sector describes it".into(), blank))
}

fn format(name: &str, description: String, blank: FatFormatter) -> Blueprint {
    Blueprint::new(name, &description, placement::own_geometry(&blank.layout), blank)
}

/// A grid of exactly `total` sectors, as like a floppy's as that allows.
fn grid_for(total: u32) -> Result<Geometry> {
    let floppy = [80, 40, 82, 81, 83, 84]
        .map(|cylinders| (2, total / (2 * cylinders)))
        .into_iter()
        .filter(|(_, sectors)| (8..=48).contains(sectors));
    let any = [2, 1].into_iter().flat_map(|heads| (1..=63).rev().map(move |sectors| (heads, sectors)));
    let mut shapes = floppy.chain(any).filter(|(heads, sectors)| total.is_multiple_of(heads * sectors));
    let grid = shapes.find_map(|(heads, sectors)| {
        Some(Geometry::new((total / (heads * sectors)).try_into().ok()?, heads as u8, sectors as u8, 512))
    });
    match grid {
        Some(grid) => grid.checked(),
        None => {
            bail!(Limit, "no grid of at most {} MiB has {total} sectors", crate::limits::IMAGE_BYTES >> 20)
        }
    }
}

/// The standard layout for a grid, or else the one with the smallest clusters that is still FAT12.
fn layout_for(geometry: Geometry, machine: Machine) -> Layout {
    if let Some(row) = STANDARDS.iter().find(|row| row.geometry == geometry && row.machine == machine) {
        return row.layout;
    }
    let (root_records, media) = match geometry.bytes() / 1024 {
        ..64 => (16, 0xF8),
        64..=1000 => (112, 0xF9),
        1001..=2880 => (224, 0xF0),
        _ => (512, 0xF8),
    };
    let mut layout = Layout {
        sector_size: geometry.sector_size,
        // TOS knows no other cluster size on a floppy.
        cluster_sectors: if machine == Machine::Atari { 2 } else { 1 },
        reserved: 1,
        fats: 2,
        fat_sectors: 1,
        root_records: u16::max(root_records, geometry.sector_size / record::LEN as u16),
        record_len: record::LEN,
        total: geometry.sector_count() as u32,
        media,
        track_sectors: geometry.sectors.into(),
        heads: geometry.heads.into(),
        has_decoy: false,
    };
    while layout.data_clusters() > MOST_CLUSTERS && layout.cluster_sectors < 128 {
        layout.cluster_sectors *= 2;
    }
    layout.fit_fat();
    layout
}

/// An empty volume of some layout.
#[derive(Debug)]
pub struct FatFormatter {
    pub layout: Layout,
    machine: Machine,
    /// How the sectors of an existing image are stored, if the format says.
    pub order: Option<Order>,
}

impl Formatter for FatFormatter {
    fn format(&self, options: &mut CreateOptions, notes: &mut Vec<String>) -> Result<Medium> {
        if self.order.is_some_and(|order| order != Order::Plain) {
            bail!(Unsupported, "new disks are stored in plain order; the order setting is for reading");
        }
        if self.layout.record_len != record::LEN {
            bail!(Unsupported, "flopkit reads disks with 16-byte directory entries but does not make them");
        }
        let mut layout = self.layout;
        let serial = options.serial.unwrap_or_else(|| serial_for(options.date));
        let mut boot = loader::not_bootable(&layout, self.machine, serial);
        if let Some(code) = options.loader.take() {
            let stated = Layout::from_bpb(&code).filter(Layout::is_fat12);
            if let Some(stated) = stated.filter(|stated| stated.bytes() != layout.bytes()) {
                bail!(
                    Invalid,
                    "the BPB in the boot sector describes {stated}, which contradicts the format: {layout}"
                );
            }
            layout = stated.unwrap_or(layout);
            boot = loader::for_new_disk(&layout, &code, &boot, options.serial, notes)?;
        }
        let mut image = Bytes::zeroed(layout.bytes() as usize);
        image[..boot.len()].copy_from_slice(&boot);
        for copy in 0..layout.fats {
            image[layout.fat_offset(copy)..][..3].copy_from_slice(&[layout.media, 0xFF, 0xFF]);
        }
        Ok(Medium::Flat(image))
    }
}

/// As in DOS, the serial number comes from the moment of formatting.
fn serial_for(date: Option<Timestamp>) -> u32 {
    let record = record::FatRecord::new(0, 0, 0, date);
    super::layout::long(&record.0, record::TIME)
}
