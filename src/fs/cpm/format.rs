//! The names of CP/M layouts, and new disks.

use super::layout::{Allocation, BLOCK_SIZES, FILL, Layout, Sides, Storage, Tracks, skew_table};
use super::machines;
use crate::disk::{Bytes, Geometry, Medium};
use crate::driver::{Blueprint, CreateOptions, Formatter, number, split_settings};
use crate::error::{Error, Result, bail, error};

/// What a user has spelled out of a layout. The rest follows from it.
#[derive(Default)]
pub struct Settings {
    pub reserved: Option<usize>,
    pub block_size: Option<usize>,
    pub entries: Option<usize>,
    /// A step, or a whole table.
    pub skew: Option<Vec<u8>>,
    pub sides: Option<Sides>,
    pub offset: Option<i32>,
    pub first_number: Option<u8>,
    pub blocks: Option<usize>,
    pub directory_blocks: Option<usize>,
    pub extent_mask: Option<usize>,
}

impl Settings {
    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let count = || number::<u16>(key, value).map(|count| Some(count.into()));
        match key {
            "boot" => self.reserved = count()?,
            "block" => self.block_size = count()?,
            "entries" => self.entries = count()?,
            "blocks" => self.blocks = count()?,
            "dirblocks" => self.directory_blocks = count()?,
            "exm" => self.extent_mask = count()?,
            "offset" => self.offset = Some(number(key, value)?),
            "first" => self.first_number = Some(number(key, value)?),
            "skew" => {
                self.skew = Some(value.split('/').map(|place| number(key, place)).collect::<Result<_>>()?)
            }
            "sides" => {
                let named = Sides::ALL.into_iter().find(|sides| sides.name() == value);
                self.sides =
                    Some(named.ok_or_else(|| error!(Invalid, "sides is alternate, out-out or out-back"))?);
            }
            _ => bail!(
                Invalid,
                "'{key}' is not a setting; they are boot, block, entries, skew, sides, blocks, dirblocks, exm, offset and first"
            ),
        }
        Ok(())
    }

    /// The layout on `geometry`, with what is not set taken from `model`.
    pub fn layout(self, geometry: Geometry, model: Option<&Layout>) -> Result<Layout> {
        let given = (
            self.reserved.or(model.map(|model| model.tracks.reserved)),
            self.block_size.or(model.map(|model| model.allocation.block_size)),
            self.entries.or(model.map(|model| model.allocation.entries)),
        );
        let (Some(reserved), Some(block_size), Some(entries)) = given else {
            bail!(
                Invalid,
                "a CP/M layout needs boot, block and entries, as in cpm-80x2x9x512,boot=2,block=2048,entries=128"
            );
        };
        if !BLOCK_SIZES.contains(&block_size) {
            bail!(Invalid, "a block has 1024, 2048, 4096, 8192 or 16384 bytes");
        }
        let mut tracks = model.map_or(Tracks::new(geometry.checked()?, reserved, 1), |model| Tracks {
            reserved,
            ..model.tracks.clone()
        });
        match self.skew.as_deref() {
            Some(&[step]) => tracks.skew = skew_table(geometry.sectors, step.into()),
            Some(table) => tracks.skew = table.into(),
            None => {}
        }
        tracks.sides = self.sides.unwrap_or(tracks.sides);
        tracks.storage = self.offset.map_or(tracks.storage, Storage::Plain);
        tracks.first_numbers = self.first_number.map_or(tracks.first_numbers, |first| [first; 2]);

        let is_alike = |model: &&Layout| {
            (model.tracks.reserved, model.allocation.block_size, model.allocation.entries)
                == (reserved, block_size, entries)
        };
        let usual = Allocation::usual(tracks.capacity(), block_size, entries);
        let usual = model.filter(is_alike).map_or(usual, |model| model.allocation);
        let sized = self.blocks.map_or(usual, |blocks| usual.with_blocks(blocks));
        let allocation = Allocation {
            directory_blocks: self.directory_blocks.unwrap_or(sized.directory_blocks),
            extent_mask: self.extent_mask.unwrap_or(sized.extent_mask),
            ..sized
        };
        Layout { tracks, allocation }.checked()
    }
}

/// A machine's name, with or without `cpm-`, or `cpm-` and a grid. Settings may follow either.
pub fn custom(name: &str) -> Option<Result<Blueprint>> {
    let (base, given) = split_settings(name);
    let machine = machines::all().find(|machine| machine.name == base || machine.format_name() == base);
    let geometry = match machine {
        Some(machine) if given.is_empty() => return Some(Ok(machine.blueprint())),
        Some(ref machine) => Ok(machine.layout.tracks.geometry),
        None => base
            .strip_prefix("cpm-")
            .filter(|grid| grid.starts_with(|first: char| first.is_ascii_digit()))?
            .parse(),
    };
    let build = || {
        let (mut settings, geometry) = (Settings::default(), geometry?);
        given.iter().try_for_each(|(key, value)| settings.set(key, value))?;
        let layout = settings.layout(geometry, machine.as_ref().map(|machine| &machine.layout))?;
        Ok(Blueprint::new(name, "custom layout", geometry, layout))
    };
    Some(build().map_err(|error: Error| error.about(name)))
}

/// The name that [`custom`] turns back into this layout.
pub fn name_of(layout: &Layout) -> String {
    match machines::all().find(|machine| machine.layout == *layout) {
        Some(machine) => machine.format_name(),
        None => spelled_out(layout),
    }
}

pub fn spelled_out(Layout { tracks, allocation }: &Layout) -> String {
    let Geometry { cylinders, heads, sectors, sector_size } = tracks.geometry;
    let Allocation { block_size, entries, blocks, directory_blocks, extent_mask } = *allocation;
    let usual = Allocation::usual(tracks.capacity(), block_size, entries);
    let skew = tracks.step().map_or_else(|| joined(&tracks.skew, "/"), |step| step.to_string());
    let offset = if let Storage::Plain(offset) = tracks.storage { offset } else { 0 };
    let settings = [
        (skew != "1").then(|| format!(",skew={skew}")),
        (tracks.sides != Sides::Alternate).then(|| format!(",sides={}", tracks.sides.name())),
        (blocks != usual.blocks).then(|| format!(",blocks={blocks}")),
        (directory_blocks != usual.directory_blocks).then(|| format!(",dirblocks={directory_blocks}")),
        (extent_mask != allocation.widest_mask()).then(|| format!(",exm={extent_mask}")),
        (offset != 0).then(|| format!(",offset={offset}")),
        (tracks.first_numbers[0] != 1).then(|| format!(",first={}", tracks.first_numbers[0])),
    ];
    let (reserved, settings) = (tracks.reserved, String::from_iter(settings.into_iter().flatten()));
    format!(
        "cpm-{cylinders}x{heads}x{sectors}x{sector_size},boot={reserved},block={block_size},entries={entries}{settings}"
    )
}

pub fn joined(table: &[u8], separator: &str) -> String {
    Vec::from_iter(table.iter().map(u8::to_string)).join(separator)
}

impl Formatter for Layout {
    fn format(&self, options: &mut CreateOptions, _: &mut Vec<String>) -> Result<Medium> {
        let Storage::Plain(offset) = self.tracks.storage else {
            bail!(Unsupported, "flopkit reads the Altair's disks but does not make them");
        };
        if options.serial.is_some() {
            bail!(Unsupported, "a CP/M disk has no serial number");
        }
        let length = self.tracks.geometry.bytes().saturating_add_signed(offset.into());
        if length > crate::limits::IMAGE_BYTES {
            bail!(Limit, "the image would be past the limit of {} MiB", crate::limits::IMAGE_BYTES >> 20);
        }
        let mut image = Bytes::zeroed(length as usize);
        image.fill(FILL);
        Ok(Medium::Flat(image))
    }
}
