//! The attributes, facts and findings that OS-9 has of its own.

use super::layout::{self, descriptor};
use crate::model::{Attribute, AttributeRule, Code, Fact, FactValue, FindingKind};
use crate::remedy::Remedy;

pub const ATTRIBUTES: &[AttributeRule] = &[
    permission(Attribute::Read, 0x01),
    AttributeRule { guards_removal: true, guards_renaming: true, ..permission(Attribute::Write, 0x02) },
    permission(Attribute::Execute, EXECUTE),
    permission(Attribute::PublicRead, 0x08),
    permission(Attribute::PublicWrite, 0x10),
    permission(Attribute::PublicExecute, 0x20),
    AttributeRule::new(Attribute::SingleUser, 0x40),
];

pub const EXECUTE: u8 = 0x04;

const fn permission(attribute: Attribute, bit: u8) -> AttributeRule {
    AttributeRule { grants: true, ..AttributeRule::new(attribute, bit) }
}

/// What a new file may have done to it: anyone reads it, and its owner writes it.
pub const FOR_A_FILE: u8 = 0x0B;
pub const FOR_A_MODULE: u8 = 0x2F;
pub const FOR_A_FOLDER: u8 = 0xBF;

pub const BAD_MODULE: FindingKind = FindingKind {
    name: "bad-module",
    remedy: Remedy::Other("OS-9 will not load it; look for another copy, unless it was patched on purpose"),
    ..FindingKind::of(Code::BadSector).harmless()
};
pub const NO_DESCRIPTOR: FindingKind =
    FindingKind { name: "bad-descriptor", ..FindingKind::of(Code::BadDirectory) };

pub fn facts(sector: usize, bytes: &[u8]) -> Vec<Fact> {
    let owner = FactValue::Number(layout::number(&bytes[descriptor::OWNER]) as u32);
    let created = layout::date(&bytes[descriptor::CREATED]).map(|date| FactValue::Text(date.to_string()));
    let mut facts = vec![Fact { column: Some("Owner"), ..Fact::new("owner", owner) }];
    facts.extend(created.map(|date| Fact { column: Some("Created"), ..Fact::new("created", date) }));
    facts.push(Fact::new("descriptor", FactValue::Number(sector as u32)));
    facts
}
