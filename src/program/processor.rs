//! Which processor a program is for.

use super::{Format, Module, Segment};
use crate::macros::named;

named! {
    /// A processor that ran one of the supported systems.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Processor {
        /// The Motorola 6800.
        M6800 = "6800",
        /// The Motorola 6809.
        M6809 = "6809",
        /// The Intel 8085, or the 8080 whose code it runs.
        I8085 = "8085",
        /// The Zilog Z80.
        Z80 = "z80",
        /// The Motorola 68000.
        M68000 = "68000",
    }
}

impl Processor {
    /// The ID of its language in Ghidra. It is empty for the 6800, for which Ghidra has none.
    pub fn ghidra_language(self) -> &'static str {
        match self {
            Self::M6800 => "",
            Self::M6809 => "6809:BE:16:default",
            Self::I8085 => "8085:LE:16:default",
            Self::Z80 => "z80:LE:16:default",
            Self::M68000 => "68000:BE:32:default",
        }
    }
}

pub(super) fn candidates(format: Format, segments: &[Segment], modules: &[Module]) -> Vec<Processor> {
    match format {
        Format::Os9 if modules.iter().any(|module| module.is_for_68000) => vec![Processor::M68000],
        Format::Os9 | Format::Decb => vec![Processor::M6809],
        Format::Com => vec![Processor::Z80, Processor::I8085],
        Format::Memorywriter => vec![Processor::I8085, Processor::Z80],
        Format::Flex => by_system_calls(segments),
        _ => Vec::new(),
    }
}

/// FLEX lies at another address on each processor, so the calls into it tell which.
fn by_system_calls(segments: &[Segment]) -> Vec<Processor> {
    /// `JMP` and `JSR` are the same on both.
    const JUMPS: [u8; 2] = [0x7E, 0xBD];
    /// The pages that hold the table of jumps to FLEX's routines.
    const MINIFLEX_PAGE: u8 = 0x71;
    const FLEX_6800_PAGE: u8 = 0xAD;
    const FLEX_6809_PAGE: u8 = 0xCD;
    const JUMP_LEN: u8 = 3;
    const LAST_ROUTINE: u8 = 0x4E;

    let calls = |pages: &[u8]| {
        let is_call = |code: &&[u8]| {
            JUMPS.contains(&code[0])
                && pages.contains(&code[1])
                && code[2] <= LAST_ROUTINE
                && code[2].is_multiple_of(JUMP_LEN)
        };
        segments.iter().flat_map(|segment| segment.bytes().windows(JUMP_LEN.into())).filter(is_call).count()
    };
    /// Data can look like a call to either FLEX, so one must have this many times the other's.
    const CLEAR_LEAD: usize = 2;
    match (calls(&[MINIFLEX_PAGE, FLEX_6800_PAGE]), calls(&[FLEX_6809_PAGE])) {
        (on_6800, on_6809) if on_6800 > CLEAR_LEAD * on_6809 => vec![Processor::M6800],
        (on_6800, on_6809) if on_6809 > CLEAR_LEAD * on_6800 => vec![Processor::M6809],
        _ => vec![Processor::M6809, Processor::M6800],
    }
}
