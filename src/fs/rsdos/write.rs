//! Editing an RS-DOS volume.

use super::driver::TEXT;
use super::layout::{
    self, FIRST_INNER_GRANULE, FREE, GRANULE_BYTES, LAST, RsDos, RsDosRecord, SECTOR_SIZE, TABLE, record,
};
use super::vocabulary::{BASIC, DATA, MACHINE_CODE, SOURCE};
use crate::driver::{
    Edit, Flag, Handle, NewEntry, NewLoader, NewName, Sectors, SectorsMut, Survey, Writer, ascii_field,
    disk_full,
};
use crate::error::{Result, bail};
use crate::model::{Entry, Timestamp};

impl Edit for RsDos {
    fn writer(&self, _: Sectors<'_>, _: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(*self))
    }

    fn record_of(&self, sectors: Sectors<'_>, _: &Survey, entry: &Entry) -> Option<Vec<u8>> {
        Some(RsDosRecord::at(sectors, entry.record).bytes.into())
    }
}

impl RsDos {
    /// The granules that can be written to, in the order of use: as in Disk BASIC, those near the directory first.
    fn free_granules(self, sectors: Sectors<'_>) -> Vec<u8> {
        let table = sectors.get(TABLE);
        // A decoration would turn into a second name for a file that started where it points.
        let named: Vec<u8> = RsDosRecord::live(sectors).map(|record| record.first_granule()).collect();
        let is_free = |&granule: &u8| {
            table[usize::from(granule)] == FREE
                && !named.contains(&granule)
                && layout::sectors_of(granule).all(|sector| sectors.is_usable(sector))
        };
        let outer = (0..FIRST_INNER_GRANULE).rev().map(|granule| granule ^ 1);
        (FIRST_INNER_GRANULE..self.granules).chain(outer).filter(is_free).collect()
    }
}

fn name_fields(name: &str) -> Result<Vec<u8>> {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    if stem.trim().is_empty()
        || stem.ends_with(' ')
        || extension.ends_with(' ')
        || name.ends_with('.')
        || [stem, extension].iter().any(|part| part.contains(['.', '/', ':', '"']))
    {
        bail!(
            Invalid,
            "an RS-DOS name cannot be blank or end in a space, and holds none of . / : \" but for the dot before its extension"
        );
    }
    Ok([
        &ascii_field::<8>(stem, b' ', "an RS-DOS name")?[..],
        &ascii_field::<3>(extension, b' ', "an RS-DOS extension")?,
    ]
    .concat())
}

/// The type that Disk BASIC would give such a file.
fn usual_type(name: &str, contents: &[u8]) -> u8 {
    let is_program =
        contents.first() == Some(&0) && matches!(contents.last_chunk(), Some([0xFF, 0, 0, _, _]));
    match name.rsplit_once('.').unwrap_or_default().1 {
        "BAS" => BASIC,
        "ASM" => SOURCE,
        "BIN" => MACHINE_CODE,
        _ if is_program => MACHINE_CODE,
        _ => DATA,
    }
}

fn set_link(sectors: &mut SectorsMut<'_>, granule: u8, value: u8) -> Result<()> {
    sectors.patch(TABLE * SECTOR_SIZE + usize::from(granule), &[value])
}

impl Writer for RsDos {
    fn stored_name(&self, name: &str) -> Result<String> {
        name_fields(name).map(|_| name.to_ascii_uppercase())
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle> {
        let (contents, free) = (new.contents.unwrap_or_default(), self.free_granules(sectors.view()));
        let needed = contents.len().div_ceil(GRANULE_BYTES).max(1);
        let Some(granules) = free.get(..needed) else {
            return Err(disk_full(needed, free.len(), "granule", GRANULE_BYTES));
        };
        let places: Vec<RsDosRecord> = RsDosRecord::all(sectors.view()).collect();
        let Some(slot) =
            places.iter().position(|place| matches!(place.bytes[0], record::DELETED | record::END))
        else {
            bail!(Full, "the directory is full: it holds {} records", places.len());
        };
        let used = granules.iter().flat_map(|&granule| layout::sectors_of(granule));
        used.zip(contents.chunks(SECTOR_SIZE)).try_for_each(|(sector, piece)| sectors.put(sector, piece))?;
        let in_last = contents.len() - (needed - 1) * GRANULE_BYTES;
        let last_sectors = in_last.div_ceil(SECTOR_SIZE).max(1);
        let values = granules[1..].iter().copied().chain([LAST + last_sectors as u8]);
        granules.iter().zip(values).try_for_each(|(&granule, value)| set_link(sectors, granule, value))?;

        let mut bytes = [0; record::LEN];
        if let Some(original) = new.record {
            bytes.copy_from_slice(original);
        } else {
            bytes[..record::EXTENSION.end].copy_from_slice(&name_fields(new.name)?);
            bytes[record::TYPE] = new.file_type.unwrap_or_else(|| usual_type(new.name, contents));
            let is_ascii = bytes[record::TYPE] != MACHINE_CODE && TEXT.holds(contents);
            bytes[record::ASCII] = if is_ascii { record::IS_ASCII } else { 0 };
        }
        bytes[record::FIRST_GRANULE] = granules[0];
        let last_bytes = (in_last - (last_sectors - 1) * SECTOR_SIZE) as u16;
        bytes[record::LAST_SECTOR_BYTES].copy_from_slice(&last_bytes.to_be_bytes());
        // Whatever lies behind the end mark must stay behind it.
        if places[slot].bytes[0] == record::END
            && let Some(next) = places.get(slot + 1).filter(|next| next.bytes[0] != record::END)
        {
            sectors.patch(next.offset, &[record::END])?;
        }
        sectors.patch(places[slot].offset, &bytes).map(|()| places[slot].offset)
    }

    fn remove(&mut self, sectors: &mut SectorsMut<'_>, _: Option<Handle>, entry: Handle) -> Result<()> {
        let (table, first) =
            (sectors.view().get(TABLE).to_vec(), RsDosRecord::at(sectors.view(), entry).first_granule());
        let chain = std::iter::successors(Some(first), |&granule| Some(table[usize::from(granule)]));
        let mut chain = chain.take_while(|&granule| granule < self.granules).take(self.granules.into());
        chain.try_for_each(|granule| set_link(sectors, granule, FREE))?;
        sectors.patch(entry, &[record::DELETED])
    }

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle> {
        sectors.patch(new.entry, &name_fields(new.name)?).map(|()| new.entry)
    }

    fn set_attribute(&mut self, sectors: &mut SectorsMut<'_>, entry: Handle, flag: Flag) -> Result<u8> {
        sectors.set_bit(entry + record::ASCII, flag)
    }

    fn set_label(&mut self, _: &mut SectorsMut<'_>, _: &str, _: Option<Timestamp>) -> Result<()> {
        bail!(Unsupported, "an RS-DOS disk has no label")
    }

    fn install_loader(&mut self, _: &mut SectorsMut<'_>, _: NewLoader<'_>) -> Result<()> {
        bail!(Unsupported, "Disk BASIC is in ROM, so an RS-DOS disk needs no loader")
    }
}
