//! Decoding one FLEX sector for `dump`.

use super::chain;
use super::layout::{self, BOOT_LINKS, Dialect, NEXT, StoredDate, system};
use crate::driver::{Link, Sectors, Survey};
use crate::model::{Field, Owner};

pub fn fields(sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
    let (block, dialect) = (sectors.get(sector), Dialect::of(sectors));
    let next = Field::new("next", Link::read(&block, NEXT));
    match survey.owners[sector] {
        Owner::Boot if sector == 0 => vec![Field::new("system file", Link::read(&block, BOOT_LINKS[0]))],
        Owner::Boot => Vec::new(),
        Owner::System => system_record(dialect, &block),
        _ if survey.is_directory(sector) => {
            let used = dialect.records(&block).filter(|(_, record)| !record.is_unused());
            let records = used.map(|(_, record)| {
                let span = record.span();
                let value =
                    format!("{}, {} to {}, count {}", record.name(), span.first, span.last, span.count);
                Field::new(if record.is_deleted() { "deleted" } else { "entry" }, value)
            });
            [next].into_iter().chain(records).collect()
        }
        _ => vec![next, Field::new("record", chain::record_number(sectors, sector))],
    }
}

fn system_record(dialect: Dialect, block: &[u8]) -> Vec<Field> {
    let free = dialect.free_list(block);
    let mut fields = vec![
        Field::new("first free", free.first),
        Field::new("last free", free.last),
        Field::new("free count", free.count),
    ];
    if dialect == Dialect::Standard {
        fields.extend([
            Field::new("label", layout::padded_text(&block[system::LABEL])),
            Field::new("number", layout::word(block, system::NUMBER)),
            Field::new("last sector", Link::read(block, system::LAST_TRACK)),
        ]);
        fields.extend(StoredDate::read(&block[system::DATE]).date.map(|date| Field::new("created", date)));
    }
    fields
}
