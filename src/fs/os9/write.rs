//! Editing an OS-9 volume.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::driver::Os9;
use super::format::{DIRECTORY_SECTORS, dots, new_descriptor};
use super::layout::{
    self, CLUSTERS_PER_MAP_SECTOR, Descriptor, Identification, SECTOR_SIZE, descriptor, id, record,
};
use super::{module, vocabulary};
use crate::driver::{
    Edit, Flag, Handle, NewEntry, NewLoader, NewName, Sectors, SectorsMut, Survey, Writer, ascii_field,
    disk_full,
};
use crate::error::{Result, bail};
use crate::model::{Entry, Owner, Timestamp};

pub struct Os9Writer {
    identification: Identification,
    /// The free clusters that can be written to.
    free: BTreeSet<usize>,
    /// The free records of the directories touched so far, by their descriptors, the first one last.
    vacant: HashMap<usize, Vec<Handle>>,
}

impl Edit for Os9 {
    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        let identification = self.identification;
        let is_free = |&cluster: &usize| {
            let is_free =
                |sector: usize| survey.owners.get(sector) == Some(&Owner::Free) && sectors.is_usable(sector);
            identification.sectors_of(cluster).all(is_free)
        };
        let free = (0..identification.cluster_count()).filter(is_free).collect();
        Ok(Box::new(Os9Writer { identification, free, vacant: HashMap::new() }))
    }

    /// Its directory record, and the head of its descriptor.
    fn record_of(&self, sectors: Sectors<'_>, _: &Survey, entry: &Entry) -> Option<Vec<u8>> {
        let head = &sectors.get(*entry.chain.first()?)[..descriptor::SEGMENTS];
        Some([&sectors.bytes_at::<{ record::LEN }>(entry.record)[..], head].concat())
    }
}

fn descriptor_of(sectors: Sectors<'_>, entry: Handle) -> usize {
    layout::number(&sectors.bytes_at::<{ record::LEN }>(entry)[record::DESCRIPTOR])
}

/// A descriptor and the sectors that it lists.
fn chain_of(sectors: Sectors<'_>, own: usize) -> Vec<usize> {
    std::iter::once(own)
        .chain(Descriptor(&sectors.get(own)).segments().flatten())
        .take(sectors.count())
        .collect()
}

impl Os9Writer {
    fn directory(&self, sectors: Sectors<'_>, folder: Option<Handle>) -> usize {
        folder.map_or(self.identification.root, |folder| descriptor_of(sectors, folder))
    }

    fn mark(&mut self, sectors: &mut SectorsMut<'_>, cluster: usize, is_used: bool) -> Result<()> {
        let (offset, bit) = Identification::bit_of(cluster);
        sectors.set_bit(offset, Flag { bit, on: is_used })?;
        if is_used {
            self.free.remove(&cluster);
        } else if self.identification.sectors_of(cluster).all(|sector| sectors.view().is_usable(sector)) {
            self.free.insert(cluster);
        }
        Ok(())
    }

    /// Takes at least `count` sectors, in one run if there is one, and otherwise in the longest runs.
    fn allocate(&mut self, sectors: &mut SectorsMut<'_>, count: usize) -> Result<Vec<usize>> {
        let needed = count.div_ceil(self.identification.cluster_sectors);
        if needed > self.free.len() {
            return Err(disk_full(
                needed,
                self.free.len(),
                "cluster",
                self.identification.cluster_sectors * SECTOR_SIZE,
            ));
        }
        let mut runs: Vec<Range<usize>> = Vec::new();
        for &cluster in &self.free {
            match runs.last_mut() {
                Some(run) if run.len() == needed => break,
                Some(run) if run.end == cluster => run.end += 1,
                _ => runs.push(cluster..cluster + 1),
            }
        }
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let clusters: Vec<usize> = runs.into_iter().flatten().take(needed).collect();
        clusters.iter().try_for_each(|&cluster| self.mark(sectors, cluster, true))?;
        Ok(clusters.into_iter().flat_map(|cluster| self.identification.sectors_of(cluster)).collect())
    }

    /// Writes a descriptor for `size` bytes in `data`. OS-9 frees a segment by one sector of the bitmap, so
    /// none may reach into the next.
    fn describe(&self, own: &mut [u8], size: usize, data: &[usize]) -> Result<()> {
        let per_map_sector = CLUSTERS_PER_MAP_SECTOR * self.identification.cluster_sectors;
        let runs = data.chunk_by(|&one, &next| one + 1 == next && next % per_map_sector != 0);
        let runs = runs.flat_map(|run| run.chunks(1 << 15));
        let segments: Vec<Range<usize>> = runs.map(|run| run[0]..run[0] + run.len()).collect();
        if segments.len() > descriptor::MOST_SEGMENTS {
            let (most, count) = (descriptor::MOST_SEGMENTS, segments.len());
            bail!(
                Full,
                "a file lies in at most {most} pieces, and the free space would cut this one into {count}"
            );
        }
        layout::set_number(&mut own[descriptor::SIZE], size);
        layout::set_segments(own, &segments);
        Ok(())
    }

    /// Puts a record in the first free place of a directory, or else at its end.
    fn enter(&mut self, sectors: &mut SectorsMut<'_>, directory: usize, bytes: &[u8]) -> Result<Handle> {
        let view = sectors.view();
        let mut chain = chain_of(view, directory);
        let vacant = self.vacant.entry(directory).or_insert_with(|| {
            let free = layout::records(view, &chain).filter(|(_, bytes)| bytes[0] == record::FREE);
            free.map(|(offset, _)| offset).collect::<Vec<_>>().into_iter().rev().collect()
        });
        if let Some(handle) = vacant.pop() {
            return sectors.patch(handle, bytes).map(|()| handle);
        }
        let mut own = view.get(directory).to_vec();
        let size = Descriptor(&own).size() / record::LEN * record::LEN;
        if 1 + size / SECTOR_SIZE >= chain.len() {
            let spare = self.free.len() * self.identification.cluster_sectors;
            let more = self.allocate(sectors, DIRECTORY_SECTORS.max(chain.len() / 4).min(spare).max(1))?;
            more.iter().try_for_each(|&sector| sectors.put(sector, &[]))?;
            chain.extend(more);
            self.describe(&mut own, size, &chain[1..])?;
        }
        layout::set_number(&mut own[descriptor::SIZE], size + record::LEN);
        sectors.put(directory, &own)?;
        let handle = chain[1 + size / SECTOR_SIZE] * SECTOR_SIZE + size % SECTOR_SIZE;
        sectors.patch(handle, bytes).map(|()| handle)
    }

    fn vacate(&mut self, sectors: &mut SectorsMut<'_>, folder: Option<Handle>, entry: Handle) -> Result<()> {
        self.vacant.remove(&self.directory(sectors.view(), folder));
        sectors.patch(entry, &[record::FREE])
    }
}

impl Writer for Os9Writer {
    fn stored_name(&self, name: &str) -> Result<String> {
        ascii_field::<{ record::NAME.end }>(name, 0, "an OS-9 name")?;
        let is_legal = |character: char| character.is_ascii_alphanumeric() || "._-$".contains(character);
        if !name.chars().all(is_legal) || name.chars().all(|character| character == '.') {
            bail!(Invalid, "an OS-9 name holds only letters, digits and . _ - $, and more than dots");
        }
        Ok(name.into())
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle> {
        let directory = self.directory(sectors.view(), new.folder);
        if let Some((_, fault)) = new.contents.and_then(|contents| module::first_fault(contents, false)) {
            bail!(Invalid, "{fault}, so OS-9 would not load it");
        }
        let attributes = match new.contents {
            None => vocabulary::FOR_A_FOLDER,
            Some(contents) if module::modules(contents).next().is_some() => vocabulary::FOR_A_MODULE,
            Some(_) => vocabulary::FOR_A_FILE,
        };
        let count =
            new.contents.map_or(DIRECTORY_SECTORS, |contents| 1 + contents.len().div_ceil(SECTOR_SIZE));
        let chain = self.allocate(sectors, count)?;
        let dots = dots(directory, chain[0]);
        let contents = new.contents.unwrap_or(&dots);
        let mut pieces = contents.chunks(SECTOR_SIZE);
        chain[1..].iter().try_for_each(|&sector| sectors.put(sector, pieces.next().unwrap_or_default()))?;

        let (mut own, mut listed) = (new_descriptor(attributes, new.modified), [0; record::LEN]);
        if let Some((original, head)) = new.record.and_then(|record| record.split_first_chunk()) {
            listed = *original;
            own[..head.len()].copy_from_slice(head);
            own[descriptor::LINKS] = 1;
        } else {
            layout::set_name(&mut listed[record::NAME], new.name);
        }
        self.describe(&mut own, contents.len(), &chain[1..])?;
        sectors.put(chain[0], &own)?;
        layout::set_number(&mut listed[record::DESCRIPTOR], chain[0]);
        self.enter(sectors, directory, &listed)
    }

    /// The descriptor stays as it is but for its count of links, which is why the file can be undeleted.
    fn remove(&mut self, sectors: &mut SectorsMut<'_>, folder: Option<Handle>, entry: Handle) -> Result<()> {
        let own = descriptor_of(sectors.view(), entry);
        sectors.patch(own * SECTOR_SIZE + descriptor::LINKS, &[0])?;
        for sector in chain_of(sectors.view(), own) {
            self.mark(sectors, sector / self.identification.cluster_sectors, false)?;
        }
        self.vacant.remove(&own);
        self.vacate(sectors, folder, entry)
    }

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle> {
        let NewName { entry, from, to, name } = new;
        let own = descriptor_of(sectors.view(), entry);
        let listed = layout::directory_record(name, own);
        if from == to {
            return sectors.patch(entry, &listed).map(|()| entry);
        }
        let directory = self.directory(sectors.view(), to);
        if Descriptor(&sectors.view().get(own)).is_folder() {
            let chain = chain_of(sectors.view(), own);
            let above = layout::records(sectors.view(), &chain)
                .find(|(_, bytes)| layout::name(&bytes[record::NAME]) == "..");
            if let Some((offset, _)) = above {
                sectors.patch(offset, &layout::directory_record("..", directory))?;
            }
        }
        // Nothing of the old record is left, or it would look like that of a deleted file.
        self.vacate(sectors, from, entry)?;
        sectors.patch(entry, &[0; record::LEN])?;
        self.enter(sectors, directory, &listed)
    }

    fn set_attribute(&mut self, sectors: &mut SectorsMut<'_>, entry: Handle, flag: Flag) -> Result<u8> {
        sectors.set_bit(descriptor_of(sectors.view(), entry) * SECTOR_SIZE + descriptor::ATTRIBUTES, flag)
    }

    fn set_label(&mut self, sectors: &mut SectorsMut<'_>, label: &str, _: Option<Timestamp>) -> Result<()> {
        ascii_field::<{ id::NAME.end - id::NAME.start }>(label, 0, "an OS-9 label")?;
        sectors.update(0, |bytes| {
            layout::set_name(&mut bytes[id::NAME], if label.is_empty() { " " } else { label })
        })
    }

    fn install_loader(&mut self, _: &mut SectorsMut<'_>, _: NewLoader<'_>) -> Result<()> {
        bail!(
            Unsupported,
            "flopkit does not install the kernel of OS-9; use os9gen or cobbler on OS-9 itself"
        )
    }

    /// Sector 0 says where the boot file starts and how long it is, so that must lie in one piece.
    fn link_loader(&mut self, sectors: &mut SectorsMut<'_>, system: Option<Handle>) -> Result<()> {
        let (mut start, mut size) = (0, 0);
        if let Some(system) = system {
            let own = descriptor_of(sectors.view(), system);
            size = Descriptor(&sectors.view().get(own)).size();
            let data: Vec<usize> =
                chain_of(sectors.view(), own).into_iter().skip(1).take(size.div_ceil(SECTOR_SIZE)).collect();
            if data.is_empty()
                || size > u16::MAX.into()
                || data.array_windows().any(|&[one, next]| one + 1 != next)
            {
                bail!(Invalid, "a boot file must lie in one piece, and have 1 to {} bytes", u16::MAX);
            }
            start = data[0];
        }
        sectors.update(0, |bytes| {
            layout::set_number(&mut bytes[id::BOOT_START], start);
            layout::set_number(&mut bytes[id::BOOT_SIZE], size);
        })
    }
}
