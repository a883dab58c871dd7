//! What the boot sector says: the machine, the serial number, and whether it boots.

use std::ops::Range;

use super::layout::{BpbForm, Layout, bpb, long, word};
use super::standard::{self, Machine};
use super::vocabulary::FALSE_BPB;
use super::volume::Fat12;
use super::{directory, name};
use crate::driver::{Sectors, Survey, is_blank};
use crate::model::{Boot, Code, Description, Finding, FindingKind};

pub const X86_SHORT_JUMP: u8 = 0xEB;
pub const X86_NEAR_JUMP: u8 = 0xE9;
pub const M68K_BRANCH: u8 = 0x60;
/// MSX boot sectors open with a jump to itself, for the benefit of PCs.
pub const MSX_JUMP: [u8; 2] = [X86_SHORT_JUMP, 0xFE];
pub const ATARI_SERIAL: Range<usize> = 0x08..0x0B;
/// TOS runs a boot sector whose words add up to this.
pub const ATARI_EXECUTABLE: u16 = 0x1234;
/// The files that loaders look for, in the order in which DOS needs them on a disk.
pub const SYSTEM_FILES: &[&str] =
    &["IO.SYS", "MSDOS.SYS", "IBMBIO.COM", "IBMDOS.COM", "KERNEL.SYS", "MSXDOS.SYS", "HUMAN.SYS"];

pub fn atari_checksum(boot: &[u8]) -> u16 {
    (0..boot.len().min(512))
        .step_by(2)
        .fold(0, |sum: u16, offset| sum.wrapping_add(word(boot, offset).swap_bytes()))
}

pub fn has_signature(boot: &[u8]) -> bool {
    boot.get(bpb::SIGNATURE) == Some(&bpb::BOOT_SIGNATURE)
}

/// The machine that a boot sector was written for, where it shows, or else that of the layout.
pub fn machine(boot: &[u8], layout: &Layout) -> Machine {
    let has_bpb = Layout::from_bpb(boot).is_some_and(|bpb| bpb.is_fat12());
    let by_layout = standard::matching(layout, Machine::Pc).map(|standard| standard.machine);
    let form = Layout::stated(boot).map(|(_, form)| form);
    // PC tools write the same jump on disks that do not boot, but no Z80 code behind it.
    let is_msx = boot.starts_with(&MSX_JUMP) && boot[bpb::BASIC_END] != 0 && !has_signature(boot);
    match (boot[0], layout.sector_size) {
        _ if boot[bpb::OEM].starts_with(b"X68") || form == Some(BpbForm::Hudson) => Machine::X68000,
        _ if form == Some(BpbForm::Apricot) => Machine::Apricot,
        (M68K_BRANCH, 1024) => Machine::X68000,
        (_, 1024) if by_layout != Some(Machine::EightInch) => Machine::Pc98,
        (_, 128) => Machine::EightInch,
        (M68K_BRANCH, _) if has_bpb => Machine::Atari,
        _ if is_msx => Machine::Msx,
        _ => by_layout.unwrap_or(Machine::Pc),
    }
}

/// What to call the machine. Several used the PC-98's format, so that name needs a sign of its own.
fn machine_title(machine: Machine, boot: &[u8]) -> &'static str {
    /// `INT 1Bh`, the PC-98's disk service.
    const DISK_CALL: &[u8] = &[0xCD, 0x1B];
    let has = |bytes: &[u8], mark: &[u8]| bytes.windows(mark.len()).any(|window| window == mark);
    let has_own_maker =
        [&b"NEC"[..], b"EPSON", b"98", b"FLOPKIT"].iter().any(|maker| has(&boot[bpb::OEM], maker));
    match machine {
        Machine::Pc98 if boot.starts_with(b"IPL4") => "FM Towns",
        Machine::Pc98 if !has_own_maker && !has(boot, DISK_CALL) => "1024-byte sectors",
        other => other.title(),
    }
}

/// Whether the boot sector has the serial number and label of DOS 4 and later.
pub fn has_extension(volume: &Fat12, boot: &[u8]) -> bool {
    volume.machine != Machine::Apricot && has_extended_fields(boot)
}

/// Reports a boot sector that is silent about the layout, or wrong.
pub fn check(volume: &Fat12, sectors: Sectors<'_>, survey: &mut Survey) {
    let (boot, layout) = (sectors.get(0), &volume.layout);
    if !boot.is_sound() {
        return;
    }
    let mut report = |kind: FindingKind, message: String| {
        survey.report(Finding::new(kind, message).at(sectors.address(0)))
    };
    match Layout::stated(&boot).map(|(stated, _)| stated) {
        Some(stated) if stated.is_fat12() && stated.is_same_volume(layout) => {}
        Some(stated) if resembles_bpb(&stated, layout) => {
            report(FALSE_BPB, format!("the BPB says {stated}, but it is read as {layout}"));
        }
        _ => report(Code::NoBpb.into(), "the boot sector has no BPB".into()),
    }
    if volume.machine == Machine::Pc && !has_signature(&boot) {
        report(Code::NoBootSignature.into(), "the boot sector does not end in 55 AA".into());
    }
}

/// Whether these bytes were meant as a BPB. Otherwise they are code, and must be left alone.
pub fn resembles_bpb(stated: &Layout, actual: &Layout) -> bool {
    /// Code can match a field or two by chance.
    const ENOUGH_FIELDS: usize = 3;
    let matches = [
        stated.sector_size == actual.sector_size,
        stated.fats == actual.fats,
        stated.root_records == actual.root_records,
        stated.total == actual.total,
        stated.fat_sectors == actual.fat_sectors,
    ];
    stated.is_fat12() || matches.iter().filter(|&&same| same).count() >= ENOUGH_FIELDS
}

pub fn describe(volume: &Fat12, sectors: Sectors<'_>, survey: &Survey) -> Description {
    let (boot, layout) = (sectors.get(0), &volume.layout);
    let mark =
        (!survey.has(Code::NoBpb) && volume.machine != Machine::Apricot).then(|| boot[bpb::EXTENSION_MARK]);
    let in_root = directory::list(layout, sectors, &survey.directory).label.map(|label| label.record.name());
    let field = &boot[bpb::LABEL];
    let in_boot = (mark == Some(bpb::HAS_SERIAL_AND_LABEL) && field != bpb::NO_LABEL).then_some(field);
    let serial = match (volume.machine, mark) {
        (Machine::Atari, _) => Some(format!("{:06X}", long(&boot, ATARI_SERIAL.start - 1) >> 8)),
        (_, Some(bpb::HAS_SERIAL | bpb::HAS_SERIAL_AND_LABEL)) => {
            Some(format!("{:04X}-{:04X}", word(&boot, bpb::SERIAL + 2), word(&boot, bpb::SERIAL)))
        }
        _ => None,
    };
    let size = match standard::matching(layout, volume.machine) {
        Some(standard) => standard.title.into(),
        None => format!("{}K", layout.bytes() / 1024),
    };
    let no_bpb = if survey.has(Code::NoBpb) { ", no BPB" } else { "" };
    Description {
        definition: None,
        variant: format!("{}, {size}{no_bpb}", machine_title(volume.machine, &boot)),
        label: in_root
            .as_ref()
            .map(|label| &label[..])
            .or(in_boot)
            .and_then(|label| name::label(volume, label)),
        serial,
        created: None,
        boot: status(volume, &boot, survey),
        codepage: Some(volume.codepage),
        allocation_unit: layout.cluster_bytes(),
        system_record: None,
    }
}

fn status(volume: &Fat12, boot: &[u8], survey: &Survey) -> Boot {
    let code = &boot[bpb::EXTENDED_END..boot.len().min(bpb::SIGNATURE.start)];
    let is_dormant = volume.machine == Machine::Atari && atari_checksum(boot) != ATARI_EXECUTABLE;
    let says = |words: &[u8]| code.windows(words.len()).any(|window| window.eq_ignore_ascii_case(words));
    if is_blank(code) || is_dormant || says(b"not bootable") || says(b"not a bootable") {
        return Boot::None;
    }
    let in_root = || survey.entries.iter().filter(|entry| entry.parent.is_none() && !entry.is_folder);
    let mentions = |name: &str| {
        let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
        says(format!("{stem:8}{extension:3}").as_bytes())
    };
    let well_known =
        || SYSTEM_FILES.iter().find_map(|name| in_root().find(|entry| entry.name.eq_ignore_ascii_case(name)));
    let system = in_root().find(|entry| mentions(&entry.name)).or_else(well_known);
    system.map_or(Boot::Code, |entry| Boot::System(entry.path().into()))
}

/// Whether the serial number and label fields exist, and are not code that happens to look so.
pub fn has_extended_fields(sector: &[u8]) -> bool {
    sector[bpb::EXTENSION_MARK] == bpb::HAS_SERIAL_AND_LABEL
        && code_start(sector).is_none_or(|start| start >= bpb::EXTENDED_END)
}

/// Where the opening jump leads.
pub fn code_start(sector: &[u8]) -> Option<usize> {
    match sector[..3] {
        _ if sector.starts_with(&MSX_JUMP) => Some(bpb::BASIC_END),
        [X86_SHORT_JUMP | M68K_BRANCH, forward @ ..0x80, _] => Some(2 + usize::from(forward)),
        [X86_NEAR_JUMP, ..] => Some(3 + usize::from(word(sector, 1))),
        _ => None,
    }
}
