//! Files of OS-9 modules. Their code runs at any address, so each loads at its offset in the file.

use super::memory::SPACE_32;
use super::reading::Reading;
use super::{Record, RecordKind};
use crate::error::Result;
use crate::fs::{first_fault, modules};
use crate::wording::counted;

pub fn detect(bytes: &[u8]) -> Result<Option<Reading>> {
    modules(bytes).next().map(|_| read(bytes)).transpose()
}

pub fn read(bytes: &[u8]) -> Result<Reading> {
    let (mut reading, mut end) = (Reading::default(), 0);
    for module in modules(bytes) {
        let offset = module.offset;
        end = bytes.len().min(offset.saturating_add(module.size));
        let body = &bytes[offset..end];
        match module.is_intact {
            Some(true) => {}
            Some(false) => reading.damage(offset, format!("the module {} fails its CRC", module.name)),
            None => reading.cut(offset, body.len(), Some(module.size)),
        }
        reading.load(offset as u64, body, 0..SPACE_32);
        reading.entry = reading.entry.or(module.entry.map(|entry| entry.saturating_add(offset as u32)));
        reading.push(Record {
            address: Some(offset as u32),
            ..Record::new(offset, RecordKind::Data, module.type_code, body)
        })?;
        reading.modules.push(module);
    }
    if end < bytes.len() {
        match first_fault(&bytes[end..], true) {
            Some(_) => reading.damage(end, "the header of a module fails its check"),
            None => reading.note(end, format!("{} outside any module", counted(bytes.len() - end, "byte"))),
        }
        reading.skip(end, &bytes[end..])?;
    }
    Ok(reading)
}
