//! Decoding one FAT12 sector for `dump`.

use super::layout::{Layout, bpb};
use super::record::Role;
use super::table::{FatEntry, Table};
use super::volume::Fat12;
use super::{directory, name};
use crate::driver::{Sectors, Survey};
use crate::model::{Code, Field, Owner};

pub fn fields(volume: &Fat12, sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
    let layout = &volume.layout;
    let mut fields = vec![Field::new("logical sector", sector)];
    if let Some(cluster) = layout.cluster_of(sector) {
        let next = match Table::read_one(layout, sectors, cluster) {
            FatEntry::Next(next) => next.to_string(),
            FatEntry::End => "end".into(),
            FatEntry::Free => "free".into(),
            FatEntry::Bad => "bad".into(),
            FatEntry::Unknown => "unreadable".into(),
        };
        fields.extend([Field::new("cluster", cluster), Field::new("next", next)]);
    }
    match survey.owners[sector] {
        Owner::Boot if sector == 0 && !survey.has(Code::NoBpb) => {
            fields.extend(parameters(volume, &sectors.get(0)))
        }
        Owner::System => {
            let within = sector - layout.fat(0).start;
            let (copy, part) =
                (within / usize::from(layout.fat_sectors), within % usize::from(layout.fat_sectors));
            let cluster_at = |part: usize| part * sectors.size() * 2 / 3;
            fields.push(Field::new("FAT", copy + 1));
            fields.push(Field::new(
                "clusters",
                format_args!("{} to {}", cluster_at(part), cluster_at(part + 1)),
            ));
        }
        _ if survey.is_directory(sector) => fields.extend(records(volume, sectors, sector)),
        _ => {}
    }
    fields
}

fn parameters(volume: &Fat12, boot: &[u8]) -> Vec<Field> {
    let Some((stated, _)) = Layout::stated(boot) else { return Vec::new() };
    vec![
        Field::new("OEM", name::label(volume, &boot[bpb::OEM]).unwrap_or_default()),
        Field::new("BPB", stated),
        Field::new("media", format_args!("{:02X}", stated.media)),
        Field::new("sectors per track", stated.track_sectors),
        Field::new("heads", stated.heads),
    ]
}

fn records(volume: &Fat12, sectors: Sectors<'_>, sector: usize) -> Vec<Field> {
    let chain = [sector];
    let records = directory::records(&volume.layout, sectors, &chain).map(|placed| placed.record);
    let fields = records.take_while(|record| record.role() != Role::End).filter_map(|mut record| {
        let kind = if record.is_deleted() { "deleted" } else { "entry" };
        if record.is_deleted() && record.role() != Role::Filler {
            record.0[0] = b'_';
        }
        Some(match record.role() {
            Role::End | Role::Filler => return None,
            Role::LongName => Field::new("long name", name::long_name(&[record]).unwrap_or_default()),
            Role::Label => Field::new("label", name::label(volume, &record.name()).unwrap_or_default()),
            Role::Dot | Role::Item => Field::new(
                kind,
                format_args!(
                    "{}, cluster {}, size {}",
                    name::short_name(volume, &record),
                    record.cluster(),
                    record.size()
                ),
            ),
        })
    });
    fields.collect()
}
