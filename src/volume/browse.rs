//! Going through a volume as through the host's files: folder by folder, and with `Read` and `Seek`.

use std::io::{self, Read, Seek, SeekFrom};

use super::Volume;
use crate::error::Result;
use crate::model::{Entry, Origin};

impl Volume {
    /// What a folder holds, or with `None`, the top folder. An entry of another volume holds nothing.
    pub fn children<'a>(&'a self, folder: Option<&Entry>) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let (entries, by_parent) = match folder.map_or(Origin::Live, Entry::origin) {
            Origin::Live => (self.entries(), &self.by_parent[0]),
            Origin::Deleted => (self.deleted(), &self.by_parent[1]),
            Origin::Salvaged => (self.salvaged(), &self.by_parent[2]),
        };
        let by_parent = by_parent.get_or_init(|| {
            let mut positions: Vec<usize> = (0..entries.len()).collect();
            positions.sort_by_key(|&position| entries[position].parent);
            positions
        });
        let is_own = folder.is_none_or(|folder| self.check_own(folder).is_ok());
        let parent = folder.map(|folder| folder.position.0);
        let first = by_parent.partition_point(|&position| entries[position].parent < parent);
        let onward = by_parent[first..].iter().map(move |&position| &entries[position]);
        onward.take_while(move |entry| is_own && entry.parent == parent)
    }

    /// As [`read`](Self::read), but with no copy of the whole file.
    ///
    /// ```
    /// use std::io::{Read, Seek, SeekFrom};
    ///
    /// let volume = flopkit::Volume::open("samples/fat12.img")?;
    /// let mut file = volume.open_file(volume.find("README.TXT")?)?;
    /// let mut end = String::new();
    /// file.seek(SeekFrom::End(-2))?;
    /// file.read_to_string(&mut end)?;
    /// assert_eq!(end, "\r\n");
    /// # Ok::<(), flopkit::Error>(())
    /// ```
    pub fn open_file<'a>(&'a self, entry: &'a Entry) -> Result<FileReader<'a>> {
        self.check_whole(entry)?;
        let sectors = entry.chain.get(entry.map_sectors..).unwrap_or_default();
        let ends = sectors.iter().scan(0, |end, &sector| {
            *end = entry.size.min(*end + self.driver.payload(&self.view().get(sector)).len() as u64);
            Some(*end)
        });
        Ok(FileReader { volume: self, sectors, ends: ends.collect(), position: 0 })
    }
}

/// A whole file on a [`Volume`], open for reading.
#[derive(Debug, Clone)]
pub struct FileReader<'a> {
    volume: &'a Volume,
    sectors: &'a [usize],
    /// Where in the file each of `sectors` ends. They need not hold equal amounts.
    ends: Vec<u64>,
    position: u64,
}

impl Read for FileReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let index = self.ends.partition_point(|&end| end <= self.position);
        let Some(&end) = self.ends.get(index) else { return Ok(0) };
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let block = self.volume.view().get(self.sectors[index]);
        let within = (self.position - start) as usize..(end - start) as usize;
        let count = (&self.volume.driver.payload(&block)[within]).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.ends.last().unwrap_or(&0).checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
