//! Editing a FLEX volume byte for byte as FLEX does.

use std::collections::{BTreeSet, HashSet, VecDeque};

use super::chain::next_sector;
use super::layout::{
    self, BOOT_LINKS, BOOT_SECTORS, DATA, Dialect, Flex, FlexRecord, MAP_SECTORS, NEXT, RECORD_NUMBER,
    SYSTEM_RECORD, Span, record, system,
};
use super::read;
use crate::disk::Address;
use crate::driver::{
    Edit, Flag, Handle, Link, NewEntry, NewLoader, NewName, Sectors, SectorsMut, Survey, Writer, ascii_field,
    disk_full,
};
use crate::error::{Result, bail};
use crate::model::{Entry, Timestamp};

const DIALECT: Dialect = Dialect::Standard;
const SECTOR_SIZE: usize = DIALECT.sector_size() as usize;
const DATA_LEN: usize = DIALECT.data_len();

pub struct FlexWriter {
    free: VecDeque<usize>,
    directory: Vec<usize>,
    /// The deleted and unused records, by position in `directory` and offset in that sector.
    vacant: BTreeSet<(usize, usize)>,
    /// Subdirectories and all in them, which only their third-party tools may change.
    off_limits: HashSet<Handle>,
    /// Where the loader keeps its link, if that is known.
    boot_link: Option<usize>,
}

impl Edit for Flex {
    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(FlexWriter::new(sectors, survey)?))
    }

    fn record_of(&self, sectors: Sectors<'_>, _: &Survey, entry: &Entry) -> Option<Vec<u8>> {
        (Dialect::of(sectors) == DIALECT).then(|| sectors.bytes_at::<{ record::LEN }>(entry.record).into())
    }
}

impl FlexWriter {
    pub fn new(sectors: Sectors<'_>, survey: &Survey) -> Result<Self> {
        if Dialect::of(sectors) == Dialect::Mini {
            bail!(Unsupported, "flopkit reads MiniFLEX disks but does not edit them");
        }
        let nested = survey.entries.iter().filter(|entry| entry.is_folder || entry.parent.is_some());
        let mut writer = Self {
            free: survey.free_chain.iter().copied().collect(),
            directory: Vec::new(),
            vacant: BTreeSet::new(),
            off_limits: nested.map(|entry| entry.record).collect(),
            boot_link: read::boot_link(sectors, survey).map(|(offset, _)| offset),
        };
        survey.directory.iter().for_each(|&sector| writer.adopt_directory_sector(sectors, sector));
        Ok(writer)
    }

    fn adopt_directory_sector(&mut self, sectors: Sectors<'_>, sector: usize) {
        let block = sectors.get(sector);
        let vacant = DIALECT.records(&block).filter(|(_, record)| !record.is_live() && block.is_sound());
        self.vacant.extend(vacant.map(|(offset, _)| (self.directory.len(), offset)));
        self.directory.push(sector);
    }

    fn check_top_level(&self, handles: impl IntoIterator<Item = Handle>) -> Result<()> {
        if handles.into_iter().any(|handle| self.off_limits.contains(&handle)) {
            bail!(Unsupported, "flopkit reads FLEX subdirectories but does not edit them");
        }
        Ok(())
    }

    /// Takes one sector off the free chain for the directory.
    fn grow_directory(&mut self, sectors: &mut SectorsMut<'_>) -> Result<()> {
        let (Some(&last), Some(sector)) = (self.directory.last(), self.free.pop_front()) else {
            bail!(Full, "the directory is full, and there is no free sector to extend it");
        };
        put_sector(sectors, sector, None, 1, &[])?;
        set_link(sectors, last, Some(sector))?;
        self.adopt_directory_sector(sectors.view(), sector);
        Ok(())
    }

    fn store_free_list(&self, sectors: &mut SectorsMut<'_>) -> Result<()> {
        let link = |sector: Option<&usize>| Link::to_any(sectors.view(), sector);
        let span = Span {
            first: link(self.free.front()),
            last: link(self.free.back()),
            count: self.free.len() as u16,
        };
        sectors.update(SYSTEM_RECORD, |bytes| span.write(bytes, system::FREE_LIST))
    }
}

fn put_sector(
    sectors: &mut SectorsMut<'_>,
    sector: usize,
    next: Option<&usize>,
    number: usize,
    data: &[u8],
) -> Result<()> {
    let mut bytes = [0; SECTOR_SIZE];
    Link::to_any(sectors.view(), next).write(&mut bytes, NEXT);
    layout::set_word(&mut bytes, RECORD_NUMBER, number as u16);
    bytes[DATA..][..data.len()].copy_from_slice(data);
    sectors.put(sector, &bytes)
}

pub fn set_link(sectors: &mut SectorsMut<'_>, sector: usize, next: Option<usize>) -> Result<()> {
    let link = Link::to_any(sectors.view(), next.as_ref());
    sectors.update(sector, |bytes| link.write(bytes, NEXT))
}

/// The contents of the two map sectors of a random file whose data lies in `chain`.
pub fn map_contents(sectors: Sectors<'_>, chain: &[usize]) -> Result<Vec<u8>> {
    let mut map = layout::sector_map(sectors, chain);
    if map.len() > MAP_SECTORS * DATA_LEN {
        bail!(
            Full,
            "a random file lies in at most {} pieces, and the free space would cut this one into {}",
            MAP_SECTORS * DATA_LEN / 3,
            map.len() / 3
        );
    }
    map.resize(MAP_SECTORS * DATA_LEN, 0);
    Ok(map)
}

/// The name and extension fields for `name`.
fn name_fields(name: &str) -> Result<Vec<u8>> {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let is_legal = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_alphabetic())
            && part.chars().all(|character| character.is_ascii_alphanumeric() || "-_".contains(character))
    };
    if !is_legal(stem) || name.contains('.') && !is_legal(extension) {
        bail!(
            Invalid,
            "a FLEX name and extension each start with a letter, and hold only letters, digits, - and _"
        );
    }
    Ok([&ascii_field::<8>(stem, 0, "a FLEX name")?[..], &ascii_field::<3>(extension, 0, "a FLEX extension")?]
        .concat())
}

impl Writer for FlexWriter {
    fn stored_name(&self, name: &str) -> Result<String> {
        name_fields(name).map(|_| name.to_ascii_uppercase())
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle> {
        self.check_top_level(new.folder)?;
        let contents = new.contents.unwrap_or_default();
        let map_sectors = if new.random { MAP_SECTORS } else { 0 };
        // FLEX deletes a file with no sectors, so an empty one takes a sector of padding.
        let length = map_sectors + contents.len().div_ceil(DATA_LEN).max(new.record.is_none().into());
        let for_directory = usize::from(self.vacant.is_empty());
        if for_directory + length > self.free.len() {
            return Err(disk_full(for_directory + length, self.free.len(), "sector", DATA_LEN));
        }
        let chain: Vec<usize> = self.free.range(for_directory..for_directory + length).copied().collect();
        let map = if new.random { map_contents(sectors.view(), &chain[map_sectors..])? } else { Vec::new() };

        if for_directory > 0 {
            self.grow_directory(sectors)?;
        }
        self.free.drain(..length);
        let mut pieces = map.chunks(DATA_LEN).chain(contents.chunks(DATA_LEN));
        for (position, &sector) in chain.iter().enumerate() {
            let number = (position + 1).saturating_sub(map_sectors);
            put_sector(sectors, sector, chain.get(position + 1), number, pieces.next().unwrap_or_default())?;
        }
        self.store_free_list(sectors)?;

        let mut bytes = [0; record::LEN];
        if let Some(original) = new.record {
            bytes.copy_from_slice(original);
        } else {
            bytes[..record::EXTENSION.end].copy_from_slice(&name_fields(new.name)?);
            bytes[record::DATE].copy_from_slice(&layout::date_bytes(new.modified));
        }
        Span::of(sectors.view(), &chain).write(&mut bytes, record::SPAN);
        if new.random != FlexRecord(&bytes).is_random() {
            bytes[record::RANDOM] = if new.random { record::RANDOM_FLAG } else { 0 };
        }
        let Some((position, offset)) = self.vacant.pop_first() else { bail!(Full, "the directory is full") };
        let handle = self.directory[position] * SECTOR_SIZE + offset;
        sectors.patch(handle, &bytes).map(|()| handle)
    }

    /// Hangs the chain unchanged on the end of the free chain, which is why it can be undeleted.
    fn remove(&mut self, sectors: &mut SectorsMut<'_>, _: Option<Handle>, entry: Handle) -> Result<()> {
        self.check_top_level([entry])?;
        let view = sectors.view();
        let span = FlexRecord(&view.bytes_at::<{ record::LEN }>(entry)).span();
        let next = |&sector: &usize| next_sector(view, sector);
        let chain: Vec<usize> =
            std::iter::successors(span.first.resolve(view), next).take(span.count.into()).collect();
        if Span::of(view, &chain).count != span.count || view.unsound(&chain, usize::MAX).next().is_some() {
            bail!(Damaged, "some of its sectors cannot be read, so they cannot join the free chain");
        }
        if let Some((&tail, &head)) = self.free.back().zip(chain.first()) {
            set_link(sectors, tail, Some(head))?;
        }
        self.free.extend(chain);
        self.store_free_list(sectors)?;
        let position = self.directory.iter().position(|&sector| sector == entry / SECTOR_SIZE);
        self.vacant.extend(position.map(|position| (position, entry % SECTOR_SIZE)));
        sectors.patch(entry, &[record::DELETED])
    }

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle> {
        self.check_top_level(new.to.into_iter().chain([new.entry]))?;
        sectors.patch(new.entry, &name_fields(new.name)?).map(|()| new.entry)
    }

    fn set_attribute(&mut self, sectors: &mut SectorsMut<'_>, entry: Handle, flag: Flag) -> Result<u8> {
        self.check_top_level([entry])?;
        sectors.set_bit(entry + record::ATTRIBUTES, flag)
    }

    fn set_label(&mut self, sectors: &mut SectorsMut<'_>, label: &str, _: Option<Timestamp>) -> Result<()> {
        sectors.patch(
            SYSTEM_RECORD * SECTOR_SIZE + system::LABEL.start,
            &ascii_field::<11>(label, 0, "a FLEX label")?,
        )
    }

    fn install_loader(&mut self, sectors: &mut SectorsMut<'_>, new: NewLoader<'_>) -> Result<()> {
        let (loader, room) = (new.code, BOOT_SECTORS.len() * SECTOR_SIZE);
        if !(BOOT_LINKS[0] + 2..=room).contains(&loader.len()) {
            bail!(
                Invalid,
                "a FLEX loader is a flat binary of at most {room} bytes, and this has {}",
                loader.len()
            );
        }
        self.boot_link = link_offset(loader);
        BOOT_SECTORS.zip(loader.chunks(SECTOR_SIZE)).try_for_each(|(sector, code)| sectors.put(sector, code))
    }

    fn find_boot_link(&mut self, sectors: Sectors<'_>, system: Address) {
        let leads_there =
            |&offset: &usize| Link::read(&sectors.get(BOOT_SECTORS.start), offset) == system.into();
        self.boot_link = BOOT_LINKS.into_iter().find(leads_there).or(self.boot_link);
    }

    fn link_loader(&mut self, sectors: &mut SectorsMut<'_>, system: Option<Handle>) -> Result<()> {
        let start_of =
            |system: Handle| FlexRecord(&sectors.view().bytes_at::<{ record::LEN }>(system)).span().first;
        let start = system.map_or(Link::NONE, start_of);
        // Bytes that may be code are changed only if that is what makes the disk boot.
        let by_code = || link_offset(&sectors.view().get(BOOT_SECTORS.start));
        self.boot_link = self.boot_link.or_else(by_code).or(system.map(|_| BOOT_LINKS[0]));
        let Some(offset) = self.boot_link else { return Ok(()) };
        sectors.update(BOOT_SECTORS.start, |loader| start.write(loader, offset))
    }
}

/// Where the code of a loader shows it to keep its link. Some fetch that relative to themselves, and
/// TSC's branch over it, after at most one other instruction.
fn link_offset(loader: &[u8]) -> Option<usize> {
    const LDD: u8 = 0xEC;
    const NEAR_PC: u8 = 0x8C;
    const FAR_PC: u8 = 0x8D;
    const BRANCH: u8 = 0x20;
    let fetched = |(at, code): (usize, &[u8; 4])| match *code {
        [LDD, NEAR_PC, distance, _] => (at + 3).checked_add_signed(distance.cast_signed().into()),
        [LDD, FAR_PC, high, low] => (at + 4).checked_add_signed(i16::from_be_bytes([high, low]).into()),
        _ => None,
    };
    let skips_link = |at: usize| loader[at] == BRANCH && at + usize::from(loader[at + 1]) >= BOOT_LINKS[0];
    let mut fetched = loader.array_windows().enumerate().filter_map(fetched);
    fetched
        .find(|offset| BOOT_LINKS.contains(offset))
        .or([0, 2, 3].into_iter().any(skips_link).then_some(BOOT_LINKS[0]))
}
