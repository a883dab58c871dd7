//! Decoding one OS-9 sector for `dump`.

use super::layout::{self, Descriptor, Identification, SECTOR_SIZE, descriptor, id, record};
use crate::driver::{Sectors, Survey};
use crate::model::{Field, Owner};

pub fn fields(
    identification: &Identification,
    sectors: Sectors<'_>,
    survey: &Survey,
    sector: usize,
) -> Vec<Field> {
    let block = sectors.get(sector);
    let chain = match survey.owners[sector] {
        Owner::Directory => &survey.directory[..],
        Owner::Entry(index) => &survey.entries[index].chain,
        _ => &[],
    };
    let mut fields = vec![Field::new("logical sector", sector)];
    if sector == 0 {
        fields.extend([
            Field::new("name", layout::name(&block[id::NAME])),
            Field::new("sectors", identification.total),
            Field::new("sectors in a track", block[id::TRACK_SECTORS]),
            Field::new("sectors in a cluster", identification.cluster_sectors),
            Field::new("bytes in the bitmap", identification.bitmap_bytes),
            Field::new("root directory", identification.root),
            Field::new("boot file", layout::number(&block[id::BOOT_START])),
        ]);
    } else if identification.bitmap().contains(&sector) {
        fields.push(Field::new("clusters in use", block.iter().map(|byte| byte.count_ones()).sum::<u32>()));
    } else if chain.first() == Some(&sector) {
        fields.extend([
            Field::new("attributes", format_args!("{:02X}", block[descriptor::ATTRIBUTES])),
            Field::new("links", block[descriptor::LINKS]),
            Field::new("size", Descriptor(&block).size()),
        ]);
        let segments = Descriptor(&block).segments();
        fields
            .extend(segments.map(|run| Field::new("segment", format_args!("{}-{}", run.start, run.end - 1))));
    } else if survey.is_directory(sector) {
        let here = layout::records(sectors, chain)
            .filter(|(offset, bytes)| offset / SECTOR_SIZE == sector && bytes[0] != record::FREE);
        fields.extend(here.map(|(_, bytes)| {
            let (name, own) =
                (layout::name(&bytes[record::NAME]), layout::number(&bytes[record::DESCRIPTOR]));
            Field::new("entry", format_args!("{name}, with its descriptor in {own}"))
        }));
    }
    fields
}
