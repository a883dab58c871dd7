//! The attributes, facts and findings that RS-DOS has of its own.

use super::layout::record;
use crate::model::{Attribute, AttributeRule, Code, Fact, FactValue, FindingKind};

pub const ATTRIBUTES: &[AttributeRule] = &[AttributeRule::new(Attribute::Ascii, record::IS_ASCII)];

/// In the order of their numbers.
pub const FILE_TYPES: [&str; 4] = ["basic", "data", "machine-code", "source"];
pub const BASIC: u8 = 0;
pub const DATA: u8 = 1;
pub const MACHINE_CODE: u8 = 2;
pub const SOURCE: u8 = 3;

pub const DECORATION: FindingKind = FindingKind { name: "decoration", ..FindingKind::of(Code::UnclosedFile) };

pub fn facts(type_code: u8) -> Vec<Fact> {
    let value = FILE_TYPES
        .get(usize::from(type_code))
        .map_or(FactValue::Byte(type_code), |&name| FactValue::Text(name.into()));
    vec![Fact { column: Some("Type"), ..Fact::new("type", value) }]
}
