//! Deleted RS-DOS files. `KILL` clears the first letter of the name and frees the whole chain, so all that is
//! left is the first granule, and how full the last sector was.

use super::layout::{
    self, FIRST_INNER_GRANULE, FREE, GRANULE_SECTORS, RsDos, RsDosRecord, SECTOR_SIZE, record,
};
use super::read::{self, own_length};
use super::vocabulary::MACHINE_CODE;
use crate::driver::{Recovered, Sectors, Undelete};
use crate::model::{Condition, Entry};

impl Undelete for RsDos {
    fn undelete(&self, sectors: Sectors<'_>, found: &mut Recovered<'_>) {
        let is_file = |record: &RsDosRecord| {
            record.is_deleted()
                && record.bytes[1] != 0
                && record.is_plausible()
                && record.first_granule() < self.granules
        };
        let records: Vec<RsDosRecord> = RsDosRecord::listed(sectors).filter(is_file).collect();
        for mut record in records.iter().copied() {
            record.bytes[0] = b'_';
            let is_open = |&granule: &u8| {
                let starts_another = granule != record.first_granule()
                    && records.iter().any(|other| other.first_granule() == granule);
                granule < self.granules
                    && found.is_unclaimed(layout::sectors_of(granule).start)
                    && !starts_another
            };
            let granules: Vec<u8> = (record.first_granule()..).take_while(is_open).collect();
            let entry = recover(sectors, &record, &granules);
            found.add_listed(None, entry, record.offset);
        }
        found.doubt_overlaps();
    }
}

/// `granules` are the free ones in a row from its first.
fn recover(sectors: Sectors<'_>, record: &RsDosRecord, granules: &[u8]) -> Entry {
    let mut entry = read::entry(record);
    entry.chain = granules.iter().flat_map(|&granule| layout::sectors_of(granule)).collect();
    let Some(&first) = granules.first() else {
        entry.downgrade(Condition::Overwritten, "its first granule belongs to another file now");
        return entry;
    };
    let bytes = sectors.gather(entry.chain.iter().copied());
    let by_fill = || {
        let unwritten =
            bytes.chunks(SECTOR_SIZE).position(|sector| sector.iter().all(|&byte| byte == FREE))?;
        let rest = &bytes[unwritten * SECTOR_SIZE..unwritten.next_multiple_of(GRANULE_SECTORS) * SECTOR_SIZE];
        Some(unwritten.checked_sub(1)? * SECTOR_SIZE + record.last_sector_bytes())
            .filter(|_| !rest.is_empty() && rest.iter().all(|&byte| byte == FREE))
    };
    let agrees =
        |&size: &usize| size <= bytes.len() && size % SECTOR_SIZE == record.last_sector_bytes() % SECTOR_SIZE;
    // Ahead of the system track, Disk BASIC goes on to the track before, and not to the one behind.
    let in_order = if first < FIRST_INNER_GRANULE { usize::from(2 - first % 2) } else { granules.len() };
    let stated = own_length(record, &bytes);
    match stated.filter(agrees).or_else(by_fill) {
        Some(size)
            if size <= in_order * layout::GRANULE_BYTES
                || stated == Some(size) && record.bytes[record::TYPE] == MACHINE_CODE =>
        {
            entry.size = size as u64;
            entry.downgrade(Condition::Likely, "its granules are taken to lie in a row");
        }
        _ => {
            entry.size = bytes.len().min(in_order * layout::GRANULE_BYTES) as u64;
            entry.downgrade(Condition::Damaged, "nothing shows where it ends, or where it goes on");
        }
    }
    entry.chain.truncate((entry.size as usize).div_ceil(SECTOR_SIZE).max(1));
    entry
}
