//! New FAT12 disks.

use std::sync::Arc;

use super::layout::{Layout, MOST_CLUSTERS};
use super::standard::{Machine, STANDARDS};
use super::{boot, loader, placement, record};
use crate::disk::{Bytes, Geometry, Medium};
use crate::error::{Result, bail};
use crate::fs::format::{CreateOptions, Format, Formatter};
use crate::fs::{Filesystem, Timestamp};

pub fn standard() -> Vec<Format> {
    let named = STANDARDS.iter().filter_map(|row| Some((row.name?, row)));
    named
        .map(|(name, row)| {
            format(name, format!("{}, {}", row.machine.title(), row.title), row.layout, row.machine)
        })
        .collect()
}

/// `fat12-` or `fat12-atari-`, and then a grid (`82x2x10`), kilobytes (`800k`) or sectors (`1601s`).
pub fn custom(name: &str) -> Option<Result<Format>> {
    let size = name.strip_prefix("fat12-")?;
    let (machine, size) =
        size.strip_prefix("atari-").map_or((Machine::Pc, size), |size| (Machine::Atari, size));
    let geometry = match (size.strip_suffix('k'), size.strip_suffix('s')) {
        (Some(kilobytes), _) => grid_for(kilobytes.parse::<u32>().ok()?.saturating_mul(2)),
        (_, Some(sectors)) => grid_for(sectors.parse().ok()?),
        _ if size.matches('x').count() >= 2 => size.parse(),
        _ => return None,
    };
    let layout =
        geometry.and_then(|geometry| layout_for(geometry, machine)).map_err(|error| error.about(name));
    Some(layout.map(|layout| format(name, format!("{}, custom size", machine.title()), layout, machine)))
}

pub fn from_boot_sector(sector: &[u8]) -> Option<Format> {
    let layout = Layout::from_bpb(sector).filter(Layout::is_fat12)?;
    let name = format!("fat12-{}k", layout.bytes() / 1024);
    Some(format(&name, "as the boot sector describes it".into(), layout, boot::machine(sector, &layout)))
}

fn format(name: &str, description: String, layout: Layout, machine: Machine) -> Format {
    let geometry = placement::own_geometry(&layout);
    Format {
        name: name.into(),
        description,
        filesystem: Filesystem::Fat12,
        geometry,
        formatter: Arc::new(Blank { layout, machine }),
    }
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
fn layout_for(geometry: Geometry, machine: Machine) -> Result<Layout> {
    if let Some(row) = STANDARDS.iter().find(|row| row.geometry == geometry && row.machine == machine) {
        return Ok(row.layout);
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
    };
    while layout.data_clusters() > MOST_CLUSTERS && layout.cluster_sectors < 128 {
        layout.cluster_sectors *= 2;
    }
    while layout.clusters().len() < layout.data_clusters().min(MOST_CLUSTERS) {
        layout.fat_sectors += 1;
    }
    if !layout.is_fat12() {
        bail!(
            Invalid,
            "FAT12 cannot be laid out on {} sectors of {} bytes",
            layout.total,
            layout.sector_size
        );
    }
    Ok(layout)
}

#[derive(Debug)]
struct Blank {
    layout: Layout,
    machine: Machine,
}

impl Formatter for Blank {
    fn format(&self, options: &mut CreateOptions, notes: &mut Vec<String>) -> Result<Medium> {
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
            image[layout.fat(copy).start * usize::from(layout.sector_size)..][..3].copy_from_slice(&[
                layout.media,
                0xFF,
                0xFF,
            ]);
        }
        Ok(Medium::Flat(image))
    }
}

/// As in DOS, the serial number comes from the moment of formatting.
fn serial_for(date: Option<Timestamp>) -> u32 {
    let record = record::Record::new(0, 0, 0, date);
    super::layout::long(&record.0, record::TIME)
}
