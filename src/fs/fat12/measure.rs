//! Measuring a layout from the disk itself: where the FAT starts, and where the root directory does.

use super::layout::Layout;
use super::placement::Source;
use super::record::{self, FatRecord};
use super::table::fat_id;
use crate::disk::{Geometry, Medium};
use crate::driver::{Sectors, is_blank};

/// Every area starts at a multiple of the smallest sector.
const STEP: usize = 128;
/// The first FAT starts within this many bytes. Some machines reserve two tracks ahead of it.
const LATEST_FAT: usize = 16 << 10;
/// The root directory starts within this many bytes.
const LATEST_ROOT: usize = 40 << 10;
/// Boot code can look like the start of a FAT, so a few places are tried.
const MOST_STARTS: usize = 4;
/// In bytes. 6K has room for every cluster that FAT12 can have.
const LONGEST_FAT: usize = 8 << 10;
const MOST_FATS: usize = 4;

/// Where the FATs lie, in bytes.
#[derive(Clone, Copy)]
struct Tables {
    start: usize,
    length: usize,
    count: usize,
}

/// The layouts that the FATs and root directory suggest. The sizes of the root and of a cluster are
/// placeholders, since they take other evidence.
///
/// Each comes with whether it fills the image. The others are for a volume with more or fewer sides
/// or cylinders than its image.
pub fn layouts(source: &Source<'_>) -> Vec<(Layout, bool)> {
    let mut layouts = Vec::new();
    if let Medium::Flat(bytes) = source.medium {
        for tables in find_tables(&bytes[..bytes.len().min(LATEST_ROOT)]) {
            for size in sector_sizes(tables) {
                let grids = floppy_grids(bytes.len(), size);
                let unknown = Geometry::new(0, 0, 0, size);
                let whole = layout(tables, grids.first().copied().unwrap_or(unknown), bytes);
                layouts.push((Layout { total: (bytes.len() / usize::from(size)) as u32, ..whole }, true));
                layouts.extend(
                    grids.into_iter().flat_map(other_shapes).map(|grid| (layout(tables, grid, bytes), false)),
                );
            }
        }
    }
    for shape in source.shapes() {
        let size = usize::from(shape.sector_size);
        let whole = layout(Tables { start: size, length: size, count: 1 }, shape, &[]);
        let Some(&storage) = source.storages(&whole, None).first() else { continue };
        let placement = source.place(&whole, storage);
        let bytes = Sectors { medium: source.medium, placement: &placement }.gather(0..LATEST_ROOT / size);
        for tables in
            find_tables(&bytes).into_iter().filter(|tables| (tables.start | tables.length) % size == 0)
        {
            layouts.push((layout(tables, shape, &bytes), true));
            layouts.extend(other_shapes(shape).map(|grid| (layout(tables, grid, &bytes), false)));
        }
    }
    layouts
}

fn layout(tables: Tables, grid: Geometry, bytes: &[u8]) -> Layout {
    let size = usize::from(grid.sector_size);
    Layout {
        sector_size: grid.sector_size,
        cluster_sectors: 1,
        reserved: (tables.start / size) as u16,
        fats: tables.count as u8,
        fat_sectors: (tables.length / size) as u16,
        root_records: (size / record::LEN) as u16,
        record_len: record::LEN,
        total: grid.sector_count() as u32,
        media: bytes.get(tables.start..).and_then(fat_id).unwrap_or(0xF9),
        track_sectors: grid.sectors.into(),
        heads: grid.heads.into(),
        has_decoy: false,
    }
}

fn find_tables(bytes: &[u8]) -> Vec<Tables> {
    let places = || (STEP..LATEST_FAT.min(bytes.len())).step_by(STEP);
    let marked = places().filter(|&start| fat_id(&bytes[start..]).is_some()).take(MOST_STARTS);
    let mut found: Vec<Tables> = Vec::new();
    for start in marked {
        found.extend(tables_from(bytes, start));
        // What lies behind FATs that agree is the volume's own, even if it looks like another.
        if found.last().is_some_and(|tables| tables.count > 1) {
            break;
        }
    }
    // Atari formatters often leave the mark out. Then only a copy shows that sector 1 is a FAT.
    if found.is_empty() {
        found.extend(tables_from(bytes, 512).filter(|tables| tables.count > 1));
    }
    found
}

/// The FATs fill the space from `start` to the root directory, in as many equal parts as are alike.
fn tables_from(bytes: &[u8], start: usize) -> Option<Tables> {
    let first = bytes.get(start..start + STEP).filter(|first| !is_blank(first))?;
    let root = (start + STEP..bytes.len()).step_by(STEP).find(|&offset| opens_root(&bytes[offset..]))?;
    /// A copy may be out of date, so this much of its start is enough.
    const ALIKE_PERCENT: usize = 75;
    let is_copy = |offset: usize| {
        let same = bytes[offset..].iter().zip(first).filter(|(ours, theirs)| ours == theirs).count();
        bytes[offset] == first[0]
            && 100 * same >= ALIKE_PERCENT * STEP
            && !is_blank(&bytes[offset..offset + STEP])
    };
    let has_copies = |&count: &usize| {
        (root - start).is_multiple_of(count * STEP)
            && (1..count).all(|copy| is_copy(start + copy * (root - start) / count))
    };
    let count = (2..=MOST_FATS).find(has_copies).unwrap_or(1);
    // With a copy elsewhere, this is no lone FAT, and the records are not those of the root.
    if count == 1 && (STEP..root).step_by(STEP).any(|offset| offset != start && is_copy(offset)) {
        return None;
    }
    let length = (root - start) / count;
    (length <= LONGEST_FAT).then_some(Tables { start, length, count })
}

/// Whether these bytes open with records, allowing for one that is damaged, and soon list something
/// that has a cluster.
fn opens_root(bytes: &[u8]) -> bool {
    /// A label and the longest name can come first.
    const SOON: usize = 24;
    let records = || bytes.chunks_exact(record::LEN).map(FatRecord::read);
    let opening = || records().take(STEP / record::LEN);
    let has_cluster = |record: FatRecord| record.is_plausible() && record.cluster() != 0;
    bytes.len() >= STEP
        && !bytes.starts_with(record::DOT)
        && opening().next().is_some_and(|first| !first.is_unused())
        && opening().any(|record| record.is_plausible())
        && opening().filter(|record| !record.is_plausible() && !record.is_unused()).count() <= 1
        && records().take(SOON).any(has_cluster)
}

/// A flat image does not show its sector size, but every area is a multiple of it.
fn sector_sizes(tables: Tables) -> Vec<u16> {
    match (tables.start | tables.length).trailing_zeros() {
        ..=7 => vec![128],
        8 => vec![256, 128],
        9 => vec![512],
        _ => vec![1024, 512],
    }
}

/// The grids of real floppies that make an image of `length` bytes, the likeliest first.
fn floppy_grids(length: usize, sector_size: u16) -> Vec<Geometry> {
    const CYLINDERS: [u16; 12] = [80, 40, 77, 35, 70, 81, 82, 83, 84, 41, 42, 79];
    /// The bytes on a track in double density. Only drives with 77 cylinders or more go higher.
    const DOUBLE_DENSITY: std::ops::RangeInclusive<usize> = 2048..=5632;
    const MOST_ON_A_TRACK: usize = 18_432;
    let shapes = [2, 1].into_iter().flat_map(|heads| CYLINDERS.map(|cylinders| (cylinders, heads)));
    let grid = |(cylinders, heads): (u16, u8)| {
        let track = length / (usize::from(cylinders) * usize::from(heads));
        let grid =
            Geometry::new(cylinders, heads, (track / usize::from(sector_size)).try_into().ok()?, sector_size);
        let is_high_density = cylinders >= 77 && (*DOUBLE_DENSITY.end()..=MOST_ON_A_TRACK).contains(&track);
        (grid.bytes() == length as u64 && (DOUBLE_DENSITY.contains(&track) || is_high_density))
            .then_some(grid)
    };
    let mut grids: Vec<Geometry> = shapes.filter_map(grid).collect();
    // In each density, 5.25-inch and 3.5-inch disks have at least 4K on a track.
    grids.sort_by_key(|grid| {
        usize::from(grid.sectors) * usize::from(sector_size) < 4096 && grid.cylinders != 77
    });
    grids
}

/// The volumes that would leave such an image if it was made with the wrong sides or steps.
fn other_shapes(image: Geometry) -> impl Iterator<Item = Geometry> {
    let other_sides = Geometry { heads: if image.heads == 1 { 2 } else { 1 }, ..image };
    let double_stepped = (image.cylinders >= 79).then_some(Geometry { cylinders: 40, ..image });
    std::iter::once(other_sides).chain(double_stepped)
}
