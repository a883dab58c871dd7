//! The attributes, facts and findings that FLEX has of its own.

use crate::model::{Attribute, AttributeRule, Code, Entry, Fact, FactValue, FindingKind};

pub const ATTRIBUTES: &[AttributeRule] = &[
    protection(Attribute::WriteProtect, 0x80),
    protection(Attribute::DeleteProtect, 0x40),
    protection(Attribute::ReadProtect, 0x20),
    AttributeRule::new(Attribute::CatalogProtect, 0x10),
];

const fn protection(attribute: Attribute, bit: u8) -> AttributeRule {
    AttributeRule { guards_removal: true, guards_renaming: true, ..AttributeRule::new(attribute, bit) }
}

pub const BAD_FREE_CHAIN: FindingKind =
    FindingKind::of(Code::BadFreeChain).mended("rebuilt the free chain and its count");
/// The free chain itself is sound, and an edit counts it anew.
pub const WRONG_FREE_COUNT: FindingKind =
    FindingKind::of(Code::WrongFreeCount).harmless().mended(BAD_FREE_CHAIN.mended);
pub const HIDDEN_ENTRY: FindingKind =
    FindingKind::of(Code::HiddenEntry).harmless().mended("put the directory in order");
pub const RECORD_NUMBERS: FindingKind =
    FindingKind::of(Code::RecordNumbers).harmless().mended("renumbered the records");
pub const STALE_MAP: FindingKind = FindingKind::of(Code::StaleMap)
    .harmless()
    .mended("made the sector map and the random flag agree with the chain");

pub fn facts(date: &[u8], random_flag: u8) -> Vec<Fact> {
    vec![
        Fact::new("stored_date", FactValue::Bytes(date.into())),
        Fact::new("random_flag", FactValue::Byte(random_flag)),
    ]
}

impl Entry {
    /// The byte by which a FLEX record says that its file is [random](Self::is_random).
    pub fn random_flag(&self) -> Option<u8> {
        if let FactValue::Byte(flag) = *self.fact("random_flag")? { Some(flag) } else { None }
    }

    /// The month, day and year bytes of a FLEX record, valid or not.
    pub fn stored_date(&self) -> Option<[u8; 3]> {
        if let FactValue::Bytes(date) = self.fact("stored_date")? { date[..].try_into().ok() } else { None }
    }
}
