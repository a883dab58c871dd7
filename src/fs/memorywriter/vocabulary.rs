//! The facts and findings that the Memorywriter has of its own.

use crate::model::{Code, Entry, Fact, FactValue, FindingKind};

pub const BAD_BITMAP: FindingKind = FindingKind::of(Code::BadBitmap).mended("rebuilt the bitmap");
pub const BAD_BACK_LINK: FindingKind =
    FindingKind::of(Code::BadBackLink).harmless().mended("rewrote the back links and file IDs");
pub const WRONG_FILE_ID: FindingKind =
    FindingKind::of(Code::WrongFileId).harmless().mended(BAD_BACK_LINK.mended);

/// Only a directory record has the `unknown` bytes.
pub fn facts(file_id: u8, unknown: Option<&[u8]>) -> Vec<Fact> {
    let id = Fact { column: Some("ID"), ..Fact::new("file_id", FactValue::Byte(file_id)) };
    [id].into_iter()
        .chain(unknown.map(|bytes| Fact::new("unknown_bytes", FactValue::Bytes(bytes.into()))))
        .collect()
}

impl Entry {
    /// The Memorywriter file ID.
    pub fn file_id(&self) -> Option<u8> {
        if let FactValue::Byte(id) = *self.fact("file_id")? { Some(id) } else { None }
    }

    /// The two bytes of a Memorywriter record whose meaning is not known.
    pub fn unknown_bytes(&self) -> Option<[u8; 2]> {
        if let FactValue::Bytes(bytes) = self.fact("unknown_bytes")? {
            bytes[..].try_into().ok()
        } else {
            None
        }
    }
}
