//! The attributes and findings that CP/M has of its own.

use super::record::{Extent, FLAG, NAME, STEM_LEN};
use crate::model::{Attribute, AttributeRule, Code, FindingKind};
use crate::remedy::Remedy;

/// Each is the top bit of one letter of the extension, in this order.
pub const ATTRIBUTES: &[AttributeRule] = &[
    AttributeRule {
        guards_removal: true,
        guards_renaming: true,
        ..AttributeRule::new(Attribute::ReadOnly, 1)
    },
    AttributeRule::new(Attribute::System, 2),
    AttributeRule::new(Attribute::Archive, 4),
];

/// The offset in an entry of the letter that has the attribute `bit`.
pub fn letter_of(bit: u8) -> usize {
    NAME.start + STEM_LEN + bit.trailing_zeros() as usize
}

pub fn attribute_bits(extent: &Extent) -> u8 {
    ATTRIBUTES.iter().map(|rule| rule.bit).filter(|&bit| extent.0[letter_of(bit)] & FLAG != 0).sum()
}

pub const BROKEN_EXTENT: FindingKind =
    FindingKind { name: "broken-extent", ..FindingKind::of(Code::WrongCount) };
pub const SPARSE_FILE: FindingKind = FindingKind {
    name: "sparse-file",
    remedy: Remedy::Other("nothing, if it is a file of records that was written out of order"),
    ..FindingKind::of(Code::UnclosedFile)
};
pub const SPARE_BLOCKS: FindingKind = FindingKind {
    name: "spare-blocks",
    remedy: Remedy::Other("look at the end of the file before relying on it"),
    ..FindingKind::of(Code::FillerContents)
};
