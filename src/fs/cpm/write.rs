//! Editing a CP/M volume.

use std::collections::BTreeSet;

use super::driver::{Cpm, Known};
use super::layout::{ENTRY_LEN, EXTENT_LEN, FILL, Storage};
use super::read::{self, ENTRIES_PER_STAMPS, FIRST_USER_HANDLE, STAMPS_LEN};
use super::record::{Extent, FLAG, FileKey, LABEL, NAME, STAMPS, STEM_LEN, USER, USERS};
use super::vocabulary::{attribute_bits, letter_of};
use crate::driver::{
    Edit, Flag, Handle, NewEntry, NewLoader, NewName, Sectors, SectorsMut, Survey, Writer, ascii_field,
    disk_full,
};
use crate::error::{Error, Result, bail, error};
use crate::model::{Entry, Timestamp};
use crate::remedy::Remedy;

/// CP/M 2.2 can count no further.
const LONGEST_FILE: usize = 8 << 20;

impl Edit for Cpm {
    fn writer(&self, _: Sectors<'_>, _: &Survey) -> Result<Box<dyn Writer>> {
        if !matches!(self.layout.tracks.storage, Storage::Plain(_)) {
            bail!(Unsupported, "flopkit reads the Altair's disks but does not edit them");
        }
        Ok(Box::new(self.clone()))
    }

    /// Its first entry, and the stamps of that if there are any.
    fn record_of(&self, sectors: Sectors<'_>, _: &Survey, entry: &Entry) -> Option<Vec<u8>> {
        let extent =
            self.extent(sectors, (entry.record < self.layout.allocation.entries).then_some(entry.record)?);
        let stamps =
            self.stamps_offset(sectors, entry.record).map(|offset| sectors.bytes_at::<STAMPS_LEN>(offset));
        Some([&extent.0[..], &stamps.unwrap_or_default()].concat())
    }
}

fn user_of(folder: Option<Handle>) -> u8 {
    folder.map_or(0, |handle| (handle - FIRST_USER_HANDLE) as u8)
}

fn name_field(name: &str) -> Result<[u8; NAME.end - NAME.start]> {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let is_reserved = |character: char| " <>.,;:=?*[]|/".contains(character);
    if stem.is_empty() || name.ends_with('.') || stem.contains(is_reserved) || extension.contains(is_reserved)
    {
        bail!(
            Invalid,
            "a CP/M name cannot be blank, and holds no space and none of < > . , ; : = ? * [ ] | / but for the dot before its extension"
        );
    }
    let stem = ascii_field::<STEM_LEN>(stem, b' ', "a CP/M name")?;
    let extension = ascii_field::<3>(extension, b' ', "a CP/M extension")?;
    Ok(std::array::from_fn(|index| *stem.get(index).unwrap_or_else(|| &extension[index - STEM_LEN])))
}

fn not_certain(what: &str) -> Error {
    error!(
        Damaged,
        "the disk does not show {what}, and a write needs the whole layout; {}",
        Remedy::NameMachine
    )
}

impl Cpm {
    fn extent(&self, sectors: Sectors<'_>, slot: usize) -> Extent {
        Extent(sectors.bytes_at(self.layout.offset_of(slot)))
    }

    /// The slots of all extents of the file that has one in `slot`.
    fn slots_of(&self, sectors: Sectors<'_>, slot: usize) -> Vec<usize> {
        self.slots_with(sectors, self.extent(sectors, slot).key())
    }

    fn slots_with(&self, sectors: Sectors<'_>, key: FileKey) -> Vec<usize> {
        (0..self.layout.allocation.entries).filter(|&slot| self.extent(sectors, slot).key() == key).collect()
    }

    /// The slots of a file and of its password. A password that is left behind would pass for a file.
    fn slots_and_password(&self, sectors: Sectors<'_>, slot: usize) -> Vec<usize> {
        let (user, name) = self.extent(sectors, slot).key();
        let password = (user < USERS).then(|| self.slots_with(sectors, (user + USERS, name)));
        [self.slots_of(sectors, slot), password.unwrap_or_default()].concat()
    }

    fn stamps_offset(&self, sectors: Sectors<'_>, slot: usize) -> Option<usize> {
        let last = slot | (ENTRIES_PER_STAMPS - 1);
        let has_stamps = slot < last
            && last < self.layout.allocation.entries
            && self.extent(sectors, last).user() == STAMPS;
        has_stamps.then(|| self.layout.offset_of(last) + 1 + slot % ENTRIES_PER_STAMPS * STAMPS_LEN)
    }

    /// The first `count` unused slots.
    fn free_slots(&self, sectors: Sectors<'_>, count: usize) -> Result<Vec<usize>> {
        let all = self.layout.allocation.entries;
        let certain = match &self.known {
            Known::All => all,
            Known::Within { entries, .. } => *entries,
            Known::FilesOnly => return Err(not_certain("where its free space lies")),
        };
        let free: Vec<usize> =
            (0..certain).filter(|&slot| self.extent(sectors, slot).user() == FILL).take(count).collect();
        match free.len() == count {
            true => Ok(free),
            false if self.known == Known::All => bail!(Full, "the directory is full: it holds {all} entries"),
            false => Err(not_certain("where its directory ends")),
        }
    }

    fn free_blocks(&self, sectors: Sectors<'_>, count: usize) -> Result<Vec<usize>> {
        let allocation = self.layout.allocation;
        let extents = read::directory(&self.layout, sectors);
        let files = extents.iter().filter(|extent| extent.kind().is_any_file());
        let used: BTreeSet<usize> = files.flat_map(|extent| extent.blocks(allocation)).collect();
        let certain = if let Known::Within { blocks, .. } = &self.known {
            blocks.clone()
        } else {
            allocation.data_blocks()
        };
        let is_free = |block: &usize| {
            !used.contains(block) && self.layout.sectors_of(*block).all(|sector| sectors.is_usable(sector))
        };
        let free: Vec<usize> = certain.filter(is_free).take(count).collect();
        match free.len() == count {
            true => Ok(free),
            false if self.known == Known::All => {
                Err(disk_full(count, free.len(), "block", allocation.block_size))
            }
            false => Err(not_certain("where its last block is")),
        }
    }
}

impl Writer for Cpm {
    fn stored_name(&self, name: &str) -> Result<String> {
        name_field(name).map(|_| name.to_ascii_uppercase())
    }

    fn standing_folders(&self) -> Vec<(String, Handle)> {
        (1..USERS).map(|user| (user.to_string(), FIRST_USER_HANDLE + usize::from(user))).collect()
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle> {
        let (contents, allocation) = (new.contents.unwrap_or_default(), self.layout.allocation);
        if contents.len() > LONGEST_FILE {
            bail!(Full, "a CP/M file holds at most {} MiB", LONGEST_FILE >> 20);
        } else if contents.len() > EXTENT_LEN && !self.knows_mask {
            return Err(not_certain("how it lists a file of more than 16K"));
        }
        let (name, stamps) = match new.record {
            Some(record) => (std::array::from_fn(|index| record[NAME.start + index]), &record[ENTRY_LEN..]),
            None => (name_field(new.name)?, &[0; STAMPS_LEN][..]),
        };
        let slots = self.free_slots(sectors.view(), contents.len().div_ceil(allocation.covered()).max(1))?;
        let blocks = self.free_blocks(sectors.view(), contents.len().div_ceil(allocation.block_size))?;
        let pieces = contents.chunks(sectors.view().size());
        for (sector, piece) in blocks.iter().flat_map(|&block| self.layout.sectors_of(block)).zip(pieces) {
            sectors.put(sector, piece)?;
        }
        let mut lists = blocks.chunks(allocation.covered() / allocation.block_size);
        for (&slot, start) in slots.iter().zip((0..).step_by(allocation.covered())) {
            let span = start..contents.len().min(start + allocation.covered());
            let extent =
                Extent::new((user_of(new.folder), name), span, lists.next().unwrap_or_default(), allocation);
            sectors.patch(self.layout.offset_of(slot), &extent.0)?;
            if let Some(offset) = self.stamps_offset(sectors.view(), slot) {
                sectors.patch(offset, stamps)?;
            }
        }
        Ok(slots[0])
    }

    fn remove(&mut self, sectors: &mut SectorsMut<'_>, _: Option<Handle>, entry: Handle) -> Result<()> {
        // A user area is gone once it is empty.
        let slots = if entry < FIRST_USER_HANDLE {
            self.slots_and_password(sectors.view(), entry)
        } else {
            Vec::new()
        };
        slots.into_iter().try_for_each(|slot| sectors.patch(self.layout.offset_of(slot) + USER, &[FILL]))
    }

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle> {
        let NewName { entry, to, name, .. } = new;
        if entry >= FIRST_USER_HANDLE {
            bail!(Unsupported, "a user area cannot be renamed; move the files in it");
        }
        let (name, from) = (name_field(name)?, self.extent(sectors.view(), entry).user());
        for slot in self.slots_and_password(sectors.view(), entry) {
            let mut extent = self.extent(sectors.view(), slot);
            extent.0[USER] = extent.user() - from + user_of(to);
            extent.0[NAME]
                .iter_mut()
                .zip(name)
                .for_each(|(stored, letter)| *stored = *stored & FLAG | letter);
            sectors.patch(self.layout.offset_of(slot), &extent.0)?;
        }
        Ok(entry)
    }

    fn set_attribute(&mut self, sectors: &mut SectorsMut<'_>, entry: Handle, flag: Flag) -> Result<u8> {
        if entry >= FIRST_USER_HANDLE {
            bail!(Unsupported, "a user area has no attributes");
        }
        for slot in self.slots_of(sectors.view(), entry) {
            sectors.set_bit(self.layout.offset_of(slot) + letter_of(flag.bit), Flag { bit: FLAG, ..flag })?;
        }
        Ok(attribute_bits(&self.extent(sectors.view(), entry)))
    }

    /// CP/M 2.2 would take a new label for a file, so only one that is there is changed.
    fn set_label(&mut self, sectors: &mut SectorsMut<'_>, label: &str, _: Option<Timestamp>) -> Result<()> {
        let Some(slot) =
            read::directory(&self.layout, sectors.view()).iter().position(|extent| extent.user() == LABEL)
        else {
            bail!(Unsupported, "only CP/M 3 has labels, and flopkit changes one only where the disk has it");
        };
        let name = if label.is_empty() {
            [b' '; NAME.end - NAME.start]
        } else {
            name_field(&label.to_ascii_uppercase())?
        };
        sectors.patch(self.layout.offset_of(slot) + NAME.start, &name)
    }

    fn install_loader(&mut self, _: &mut SectorsMut<'_>, _: NewLoader<'_>) -> Result<()> {
        bail!(Unsupported, "each CP/M machine boots in its own way; use its SYSGEN")
    }
}
