//! Decoding one Memorywriter sector for `dump`.

use super::chain;
use super::layout::{self, header};
use crate::driver::{Link, Sectors, Survey};
use crate::model::{Field, Owner};

pub fn fields(sectors: Sectors<'_>, survey: &Survey, sector: usize) -> Vec<Field> {
    let block = sectors.get(sector);
    match survey.owners[sector] {
        Owner::Boot => Vec::new(),
        Owner::System => vec![
            Field::new("label", layout::padded_text(&block[header::LABEL])),
            Field::new("directory start", Link::read(&block, header::DIRECTORY_FIRST)),
            Field::new("directory end", Link::read(&block, header::DIRECTORY_LAST)),
            Field::new(
                "sectors in use",
                block[header::BITMAP].iter().map(|byte| byte.count_ones()).sum::<u32>(),
            ),
        ],
        _ => {
            let prefix = chain::prefix(sectors, sector);
            vec![
                Field::new("previous", prefix.previous),
                Field::new("next", prefix.next),
                Field::new("length", prefix.length),
                Field::new("file ID", format_args!("{:02X}", prefix.file_id)),
            ]
        }
    }
}
