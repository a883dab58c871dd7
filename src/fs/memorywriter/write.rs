//! Editing a Memorywriter volume. No file ever moves, because some hold the addresses of others,
//! and bytes of unknown meaning are kept.

use super::layout::{
    self, DATA, DATA_LEN, DIRECTORY_ID, GEOMETRY, HEADER, Memorywriter, Prefix, header, record,
};
use super::{chain, read};
use crate::driver::{
    Edit, Handle, Link, NewEntry, NewName, Sectors, SectorsMut, Survey, Writer, ascii_field, disk_full,
};
use crate::error::{Result, bail};
use crate::model::{Entry, Owner, Timestamp};

const PER_TRACK: usize = GEOMETRY.sectors as usize;
const HEADER_TRACK: usize = HEADER / PER_TRACK;
const FIRST_FILE_ID: u8 = 2;

/// A record of the directory and the sectors of its file.
pub struct Listed {
    pub record: Vec<u8>,
    pub chain: Vec<usize>,
}

pub struct MemorywriterWriter {
    /// Indexed by handle, so a removed file leaves `None`.
    pub listed: Vec<Option<Listed>>,
    /// What follows the last whole record.
    pub tail: Vec<u8>,
    pub directory: Vec<usize>,
    directory_id: u8,
    pub is_free: Vec<bool>,
}

impl Edit for Memorywriter {
    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(MemorywriterWriter::new(sectors, survey)))
    }

    fn record_of(&self, sectors: Sectors<'_>, survey: &Survey, entry: &Entry) -> Option<Vec<u8>> {
        let (records, _) = read::directory_bytes(sectors, &survey.directory);
        records.chunks_exact(record::LEN).nth(entry.record).map(Vec::from)
    }
}

impl MemorywriterWriter {
    pub fn new(sectors: Sectors<'_>, survey: &Survey) -> Self {
        let (bytes, _) = read::directory_bytes(sectors, &survey.directory);
        let records = bytes.chunks_exact(record::LEN);
        let tail = records.remainder().to_vec();
        let mut listed: Vec<_> =
            records.map(|record| Some(Listed { record: record.to_vec(), chain: Vec::new() })).collect();
        for entry in &survey.entries {
            listed[entry.record].iter_mut().for_each(|listed| listed.chain.clone_from(&entry.chain));
        }
        Self {
            listed,
            tail,
            directory: survey.directory.clone(),
            directory_id: survey
                .directory
                .first()
                .map_or(DIRECTORY_ID, |&first| chain::prefix(sectors, first).file_id),
            is_free: (0..sectors.count())
                .map(|sector| survey.owners[sector] == Owner::Free && sectors.is_usable(sector))
                .collect(),
        }
    }

    /// The free sectors in the order of use. The machine works outward from the header's track,
    /// toward the rim first; the header's own track is for the directory.
    fn free_sectors(&self, for_directory: bool) -> impl Iterator<Item = usize> {
        let tracks = (1..HEADER_TRACK).rev().chain(HEADER_TRACK + 1..GEOMETRY.cylinders.into());
        let (before, after) =
            if for_directory { (Some(HEADER_TRACK), None) } else { (None, Some(HEADER_TRACK)) };
        let tracks = before.into_iter().chain(tracks).chain(after);
        tracks
            .flat_map(|track| track * PER_TRACK..(track + 1) * PER_TRACK)
            .filter(|&sector| self.is_free[sector])
    }

    fn allocate(
        &mut self,
        sectors: &mut SectorsMut<'_>,
        count: usize,
        for_directory: bool,
    ) -> Result<Vec<usize>> {
        let chain: Vec<usize> = self.free_sectors(for_directory).take(count).collect();
        if chain.len() < count {
            return Err(disk_full(count, chain.len(), "sector", DATA_LEN));
        }
        self.mark(sectors, &chain, true)?;
        chain.iter().try_for_each(|&sector| sectors.put(sector, &[]))?;
        Ok(chain)
    }

    fn mark(&mut self, sectors: &mut SectorsMut<'_>, chain: &[usize], is_used: bool) -> Result<()> {
        sectors
            .update(HEADER, |bytes| chain.iter().for_each(|&sector| layout::mark(bytes, sector, is_used)))?;
        chain.iter().for_each(|&sector| self.is_free[sector] = !is_used && sectors.view().is_usable(sector));
        Ok(())
    }

    fn directory_bytes(&self) -> Vec<u8> {
        self.listed.iter().flatten().flat_map(|listed| &listed.record).chain(&self.tail).copied().collect()
    }

    /// Writes the directory out, growing or shrinking its chain to fit.
    pub fn store_directory(&mut self, sectors: &mut SectorsMut<'_>) -> Result<()> {
        let bytes = self.directory_bytes();
        let length = sectors_for(bytes.len());
        let spare = self.directory.split_off(length.min(self.directory.len()));
        self.mark(sectors, &spare, false)?;
        spare.iter().try_for_each(|&sector| sectors.put(sector, &[]))?;
        let more = self.allocate(sectors, length - self.directory.len(), true)?;
        self.directory.extend(more);
        store_chain(sectors, &self.directory, self.directory_id, &bytes)?;
        let [first, last] =
            [self.directory.first(), self.directory.last()].map(|end| Link::to_any(sectors.view(), end));
        sectors.update(HEADER, |bytes| {
            first.write(bytes, header::DIRECTORY_FIRST);
            last.write(bytes, header::DIRECTORY_LAST);
        })
    }

    /// The `wanted` ID, or one past the highest if possible, so that the remains of a removed file stay distinct.
    fn new_id(&self, wanted: Option<u8>) -> Result<u8> {
        let used: Vec<u8> = self
            .listed
            .iter()
            .flatten()
            .map(|listed| listed.record[record::FILE_ID])
            .chain([self.directory_id])
            .collect();
        let next =
            used.iter().max().and_then(|highest| highest.checked_add(1)).map(|id| id.max(FIRST_FILE_ID));
        match wanted
            .filter(|id| !used.contains(id))
            .or(next)
            .or_else(|| (FIRST_FILE_ID..=u8::MAX).find(|id| !used.contains(id)))
        {
            Some(id) => Ok(id),
            None => bail!(
                Full,
                "the directory is full: this needs 1 file ID, and all {} are taken",
                u8::MAX - FIRST_FILE_ID + 1
            ),
        }
    }
}

fn sectors_for(bytes: usize) -> usize {
    bytes.div_ceil(DATA_LEN).max(1)
}

fn store_chain(sectors: &mut SectorsMut<'_>, chain: &[usize], file_id: u8, contents: &[u8]) -> Result<()> {
    let mut pieces = contents.chunks(DATA_LEN);
    for (position, &sector) in chain.iter().enumerate() {
        let piece = pieces.next().unwrap_or_default();
        let prefix = Prefix::within(sectors.view(), chain, position, piece.len(), file_id);
        sectors.update(sector, |bytes| {
            prefix.write(bytes);
            bytes[DATA..][..piece.len()].copy_from_slice(piece);
        })?;
    }
    Ok(())
}

fn name_field(name: &str) -> Result<[u8; 10]> {
    if name.is_empty() || name.trim() != name {
        bail!(Invalid, "a Memorywriter name cannot be blank, or start or end with a space");
    }
    ascii_field(name, b' ', "a Memorywriter name")
}

impl Writer for MemorywriterWriter {
    fn stored_name(&self, name: &str) -> Result<String> {
        name_field(name).map(|_| name.into())
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle> {
        let contents = new.contents.unwrap_or_default();
        let file_id = self.new_id(new.record.map(|original| original[record::FILE_ID]))?;
        let for_directory =
            sectors_for(self.directory_bytes().len() + record::LEN).saturating_sub(self.directory.len());
        let (needed, free) = (sectors_for(contents.len()) + for_directory, self.free_sectors(false).count());
        if needed > free {
            return Err(disk_full(needed, free, "sector", DATA_LEN));
        }
        let chain = self.allocate(sectors, sectors_for(contents.len()), false)?;
        store_chain(sectors, &chain, file_id, contents)?;

        let mut bytes = new.record.map_or(vec![0; record::LEN], Vec::from);
        bytes[record::FILE_ID] = file_id;
        if new.record.is_none() {
            bytes[record::NAME].copy_from_slice(&name_field(new.name)?);
        }
        layout::set_span(&mut bytes, sectors.view(), &chain);
        self.listed.push(Some(Listed { record: bytes, chain }));
        self.store_directory(sectors).map(|()| self.listed.len() - 1)
    }

    fn remove(&mut self, sectors: &mut SectorsMut<'_>, _: Option<Handle>, entry: Handle) -> Result<()> {
        let mut chain = self.listed[entry].take().map(|listed| listed.chain).unwrap_or_default();
        chain.retain(|&sector| sector < GEOMETRY.sector_count());
        self.mark(sectors, &chain, false)?;
        self.store_directory(sectors)
    }

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle> {
        let field = name_field(new.name)?;
        if let Some(listed) = &mut self.listed[new.entry] {
            listed.record[record::NAME].copy_from_slice(&field);
        }
        self.store_directory(sectors).map(|()| new.entry)
    }

    fn set_label(&mut self, sectors: &mut SectorsMut<'_>, label: &str, _: Option<Timestamp>) -> Result<()> {
        let field = ascii_field::<11>(label, b' ', "a Memorywriter label")?;
        sectors.update(HEADER, |bytes| bytes[header::LABEL].copy_from_slice(&field))
    }
}
