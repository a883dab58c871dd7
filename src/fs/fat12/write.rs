//! Editing a FAT12 volume.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::layout::{Layout, bpb, set_word};
use super::record::{self, FatRecord};
use super::slots::Slots;
use super::standard::Machine;
use super::table::{FREE, FatEntry, Table};
use super::volume::Fat12;
use super::{alias, boot, directory, loader};
use crate::disk::{MISSING_FILLER, Status, raw_status};
use crate::driver::{
    Edit, Flag, Handle, NewEntry, NewLoader, NewName, Sectors, SectorsMut, Survey, Writer, disk_full,
};
use crate::error::{Result, bail};
use crate::model::{Code, Entry, Timestamp};
use crate::remedy::Remedy;
use crate::wording::counted;

/// The cluster number that stands for the root, as in a `..` record.
const ROOT: u16 = 0;

pub struct FatWriter {
    volume: Fat12,
    layout: Layout,
    table: Table,
    /// The free clusters that can be written to.
    free: BTreeSet<u16>,
    /// The directories touched so far, by first cluster.
    folders: HashMap<u16, Slots>,
    label: Option<Handle>,
    has_bpb: bool,
}

impl Edit for Fat12 {
    fn writer(&self, sectors: Sectors<'_>, survey: &Survey) -> Result<Box<dyn Writer>> {
        Ok(Box::new(FatWriter::new(*self, sectors, survey)?))
    }

    fn record_of(&self, sectors: Sectors<'_>, _: &Survey, entry: &Entry) -> Option<Vec<u8>> {
        let is_ordinary = self.layout.record_len == record::LEN && self.machine != Machine::X68000;
        is_ordinary.then(|| record_at(sectors, entry.record).0.into())
    }
}

impl FatWriter {
    pub fn new(volume: Fat12, sectors: Sectors<'_>, survey: &Survey) -> Result<Self> {
        let layout = volume.layout;
        if layout.record_len != record::LEN {
            bail!(Unsupported, "flopkit reads disks with 16-byte directory entries but does not edit them");
        }
        let table = Table::read_all(&volume, sectors).swap_remove(0);
        if survey.has(Code::FatCopiesDiffer) {
            let by_first = |cluster: u16| layout.sectors_of_chain(&table.chain(cluster));
            let is_in_doubt = |entry: &&Entry| {
                entry.condition.is_damaged()
                    || entry.cluster().is_some_and(|cluster| by_first(cluster) != entry.chain)
            };
            if let Some(entry) = survey.entries.iter().find(is_in_doubt) {
                let code = Code::FatCopiesDiffer;
                bail!(
                    Damaged,
                    "not safe to write to: the first FAT may be wrong about {} ({}); {}",
                    entry.path(),
                    code.name(),
                    Remedy::Repair
                );
            }
        }
        let is_free = |&cluster: &u16| {
            table.entry_for(cluster) == FatEntry::Free && is_usable(&layout, sectors, cluster)
        };
        Ok(Self {
            volume,
            layout,
            free: layout.clusters().filter(is_free).collect(),
            table,
            folders: HashMap::new(),
            label: directory::list(&layout, sectors, &survey.directory).label.map(|label| label.offset),
            has_bpb: !survey.has(Code::NoBpb),
        })
    }

    fn slots(&mut self, sectors: Sectors<'_>, folder: u16) -> &mut Slots {
        let layout = &self.layout;
        self.folders.entry(folder).or_insert_with(|| match folder {
            ROOT => Slots::read(layout, sectors, &Vec::from_iter(layout.root()), layout.root_records.into()),
            _ => {
                Slots::read(layout, sectors, &layout.sectors_of_chain(&self.table.chain(folder)), usize::MAX)
            }
        })
    }

    /// Finds `count` slots in a row, and `clusters` free clusters, growing the folder if need be.
    /// Nothing changes unless there is room for both.
    fn make_room(
        &mut self,
        sectors: &mut SectorsMut<'_>,
        folder: u16,
        count: usize,
        clusters: usize,
    ) -> Result<(Range<usize>, Vec<u16>)> {
        let layout = self.layout;
        let slots = self.slots(sectors.view(), folder);
        let run = slots.find(count);
        let growth = (run.end.saturating_sub(slots.len()) * record::LEN).div_ceil(layout.cluster_bytes());
        if growth > 0 && folder == ROOT {
            let (needed, free) = (counted(count, "slot"), slots.free_count());
            bail!(
                Full,
                "the root directory is full: this needs {needed} in a row, and {free} of its {} are free; a folder holds more",
                slots.len()
            );
        }
        if growth + clusters > self.free.len() {
            return Err(disk_full(growth + clusters, self.free.len(), "cluster", layout.cluster_bytes()));
        }
        if growth > 0 {
            let added = self.choose(growth);
            self.store(sectors, &added, &[])?;
            let last = self.table.chain(folder).last().copied().unwrap_or(folder);
            self.table.set(sectors, last, &added[..1])?;
            let size = usize::from(layout.sector_size);
            for Range { start, end } in added.iter().map(|&cluster| layout.sectors_of(cluster)) {
                self.slots(sectors.view(), folder).extend(start * size..end * size);
            }
        }
        Ok((run, self.choose(clusters)))
    }

    /// In one piece if possible: loaders need that, and it is what lets a file be undeleted.
    fn choose(&self, count: usize) -> Vec<u16> {
        let mut stretch: Vec<u16> = Vec::new();
        for &cluster in &self.free {
            if stretch.len() == count {
                break;
            }
            if stretch.last().is_some_and(|&last| last + 1 != cluster) {
                stretch.clear();
            }
            stretch.push(cluster);
        }
        if stretch.len() == count { stretch } else { self.free.iter().copied().take(count).collect() }
    }

    /// Links `clusters` and fills them with `contents`, and then with zeros.
    fn store(&mut self, sectors: &mut SectorsMut<'_>, clusters: &[u16], contents: &[u8]) -> Result<()> {
        let mut pieces = contents.chunks(self.layout.sector_size.into());
        for sector in self.layout.sectors_of_chain(clusters) {
            sectors.put(sector, pieces.next().unwrap_or_default())?;
        }
        for cluster in clusters {
            self.free.remove(cluster);
        }
        self.table.link(sectors, clusters)
    }

    fn name_records(
        &mut self,
        sectors: Sectors<'_>,
        folder: u16,
        name: &str,
        main: FatRecord,
    ) -> Result<Vec<FatRecord>> {
        let volume = self.volume;
        let Slots { short_names, alias_numbers, .. } = self.slots(sectors, folder);
        alias::records(&volume, name, main, |short| short_names.contains(short), alias_numbers)
    }
}

fn is_usable(layout: &Layout, sectors: Sectors<'_>, cluster: u16) -> bool {
    layout.sectors_of(cluster).all(|sector| sectors.is_usable(sector))
}

fn record_at(sectors: Sectors<'_>, handle: Handle) -> FatRecord {
    FatRecord(sectors.bytes_at(handle))
}

fn cluster_of(sectors: Sectors<'_>, folder: Option<Handle>) -> u16 {
    folder.map_or(ROOT, |handle| record_at(sectors, handle).cluster())
}

impl Writer for FatWriter {
    fn stored_name(&self, name: &str) -> Result<String> {
        alias::check(name).map(|()| name.into())
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle> {
        let folder = cluster_of(sectors.view(), new.folder);
        let (attributes, size, needed) = match new.contents {
            Some(contents) => {
                (record::ARCHIVE, contents.len(), contents.len().div_ceil(self.layout.cluster_bytes()))
            }
            None => (record::FOLDER, 0, 1),
        };
        let mut pieces = new.contents.unwrap_or_default().chunks_exact(self.layout.sector_size.into());
        if pieces.any(|piece| raw_status(piece) == Status::Missing) {
            bail!(
                Invalid,
                "has a whole sector of `{}`, the filler that marks a missing sector in an image, so it would not \
                 read back; put it in an archive, and add that",
                MISSING_FILLER.escape_ascii()
            );
        }
        let mut main = FatRecord::new(attributes, 0, size as u32, new.modified);
        let mut kept = None;
        if let Some(original) = new.record.map(FatRecord::read) {
            main.0[record::ATTRIBUTES] = original.0[record::ATTRIBUTES];
            let is_free = !self.slots(sectors.view(), folder).short_names.contains(&original.name());
            kept = alias::keeping(&self.volume, new.name, original).filter(|_| is_free);
        }
        let mut records =
            kept.map_or_else(|| self.name_records(sectors.view(), folder, new.name, main), Ok)?;
        let (run, clusters) = self.make_room(sectors, folder, records.len(), needed)?;
        let first = clusters.first().copied().unwrap_or(0);
        let dot = |name: &[u8; 11], cluster: u16| {
            FatRecord::new(record::FOLDER, cluster, 0, new.modified).named(name).0
        };
        let dots = [dot(record::DOT, first), dot(record::DOT_DOT, folder)].concat();
        self.store(sectors, &clusters, new.contents.unwrap_or(&dots))?;
        if let Some(main) = records.last_mut() {
            set_word(&mut main.0, record::CLUSTER, first);
        }
        self.slots(sectors.view(), folder).fill(sectors, run, &records)
    }

    fn remove(&mut self, sectors: &mut SectorsMut<'_>, folder: Option<Handle>, entry: Handle) -> Result<()> {
        let (folder, main) = (cluster_of(sectors.view(), folder), record_at(sectors.view(), entry));
        let slots = self.slots(sectors.view(), folder);
        slots.vacate(sectors, entry)?;
        slots.forget(&main.name());
        if main.is_folder() {
            self.folders.remove(&main.cluster());
        }
        for cluster in self.table.chain(main.cluster()) {
            self.table.set(sectors, cluster, &[FREE])?;
            self.free.extend(is_usable(&self.layout, sectors.view(), cluster).then_some(cluster));
        }
        Ok(())
    }

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle> {
        let NewName { entry, from, to, name } = new;
        let [from, to] = [from, to].map(|folder| cluster_of(sectors.view(), folder));
        let main = record_at(sectors.view(), entry);
        let old_slots = self.slots(sectors.view(), from);
        let old_run = old_slots.run(entry);
        old_slots.forget(&main.name());

        let placed = self.name_records(sectors.view(), to, name, main).and_then(|records| {
            // It keeps its place where it can, since DOS boots from the first two.
            let fits_in_place = from == to && records.len() <= old_run.len();
            let run = if fits_in_place {
                old_run.end - records.len()..old_run.end
            } else {
                self.make_room(sectors, to, records.len(), 0)?.0
            };
            Ok((run, records))
        });
        let old_slots = self.slots(sectors.view(), from);
        if placed.is_err() {
            old_slots.short_names.insert(main.name());
        }
        let (run, records) = placed?;
        old_slots.vacate(sectors, entry)?;
        if main.is_folder() && from != to {
            let dots = directory::list_clusters(&self.layout, sectors.view(), &[main.cluster()]).dots;
            for dot in dots.iter().filter(|dot| dot.record.name() == *record::DOT_DOT) {
                sectors.patch(dot.offset + record::CLUSTER, &to.to_le_bytes())?;
            }
        }
        self.slots(sectors.view(), to).fill(sectors, run, &records)
    }

    fn set_attribute(&mut self, sectors: &mut SectorsMut<'_>, entry: Handle, flag: Flag) -> Result<u8> {
        sectors.set_bit(entry + record::ATTRIBUTES, flag)
    }

    fn set_label(
        &mut self,
        sectors: &mut SectorsMut<'_>,
        label: &str,
        date: Option<Timestamp>,
    ) -> Result<()> {
        let name = if label.is_empty() { *bpb::NO_LABEL } else { alias::label(&self.volume, label)? };
        let record = FatRecord::new(record::LABEL, 0, 0, date).named(&name);
        match (self.label, label.is_empty()) {
            (Some(handle), true) => {
                self.slots(sectors.view(), ROOT).vacate(sectors, handle)?;
                self.label = None;
            }
            (Some(handle), false) => sectors.patch(handle, &record.0[record::NAME])?,
            (None, true) => {}
            (None, false) => {
                let (run, _) =
                    self.make_room(sectors, ROOT, 1, 0).map_err(|error| error.about("the label"))?;
                self.label = Some(self.slots(sectors.view(), ROOT).fill(sectors, run, &[record])?);
            }
        }
        if self.has_bpb && boot::has_extension(&self.volume, &sectors.view().get(0)) {
            sectors.update(0, |boot| loader::set_label(boot, &name))?;
        }
        Ok(())
    }

    fn install_loader(&mut self, sectors: &mut SectorsMut<'_>, new: NewLoader<'_>) -> Result<()> {
        let mut boot = loader::for_existing_disk(&self.layout, new.code, &sectors.view().get(0), new.notes)?;
        let keeps_bpb = Layout::from_bpb(&boot).is_some_and(|stated| stated.is_fat12());
        if self.has_bpb && !keeps_bpb && !new.overwrite {
            bail!(
                Exists,
                "the boot code leaves no room for the disk's BPB, which most systems need; {}",
                Remedy::InstallAnyway
            );
        }
        self.has_bpb = keeps_bpb;
        if self.has_bpb
            && boot::has_extended_fields(&boot)
            && let Some(label) = self.label
        {
            loader::set_label(&mut boot, &record_at(sectors.view(), label).name());
        }
        boot.chunks(self.layout.sector_size.into())
            .enumerate()
            .try_for_each(|(sector, bytes)| sectors.put(sector, bytes))
    }
}
