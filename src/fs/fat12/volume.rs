//! All that is settled about a volume before it is read.

use super::layout::Layout;
use super::standard::Machine;
use crate::text::Codepage;

#[derive(Debug, Clone, Copy)]
pub struct Fat12 {
    pub layout: Layout,
    pub machine: Machine,
    pub codepage: Codepage,
    /// Whether the user named it, and it is no guess.
    pub is_codepage_given: bool,
}

impl Fat12 {
    /// How many copies of the FAT its system keeps up to date.
    pub fn kept_fats(&self) -> usize {
        if self.machine == Machine::X68000 { 1 } else { self.layout.copies().into() }
    }
}
