//! Boot sectors: our own, and fitting a BPB into somebody else's without touching its code.

use super::boot::{
    self, ATARI_EXECUTABLE, ATARI_SERIAL, M68K_BRANCH, MSX_JUMP, X86_SHORT_JUMP, code_start,
    has_extended_fields,
};
use super::layout::{self, Layout, bpb};
use super::standard::{self, Machine};
use crate::driver::is_blank;
use crate::error::{Result, bail};

const X86_NOP: u8 = 0x90;
const Z80_RETURN: u8 = 0xC9;
const MESSAGE: &[u8] = b"This disk is not bootable. Insert another and press a key.\r\n\0";

/// Loaded at 7C3E. It prints the message that follows it, waits for a key and boots again.
#[rustfmt::skip]
const PC_CODE: &[u8] = &[
    0x31, 0xC0,       //       xor  ax, ax
    0x8E, 0xD8,       //       mov  ds, ax
    0xFC,             //       cld
    0xBE, 0x5A, 0x7C, //       mov  si, message
    0xAC,             // next: lodsb
    0x84, 0xC0,       //       test al, al
    0x74, 0x09,       //       jz   done
    0xB4, 0x0E,       //       mov  ah, teletype
    0xBB, 0x07, 0x00, //       mov  bx, grey on page 0
    0xCD, 0x10,       //       int  video
    0xEB, 0xF2,       //       jmp  next
    0x30, 0xE4,       // done: xor  ah, ah
    0xCD, 0x16,       //       int  keyboard
    0xCD, 0x19,       //       int  bootstrap
];

/// The PC-98 has another BIOS, so there the code only halts.
const PC98_CODE: &[u8] = &[0xF4, X86_SHORT_JUMP, 0xFD];

/// A boot sector with a BPB, and code that does no more than decline to boot.
pub fn not_bootable(layout: &Layout, machine: Machine, serial: u32) -> Vec<u8> {
    let mut sector = vec![0; layout.sector_size.into()];
    sector[bpb::OEM].copy_from_slice(b"FLOPKIT ");
    layout.write_bpb(&mut sector);
    match machine {
        Machine::Atari => {
            sector[..2].copy_from_slice(&[M68K_BRANCH, bpb::BASIC_END as u8 - 2]);
            sector[2..ATARI_SERIAL.start].fill(b' ');
            sector[ATARI_SERIAL].copy_from_slice(&(serial ^ serial >> 24).to_le_bytes()[..3]);
            set_atari_executable(&mut sector, false);
        }
        Machine::Msx => {
            sector[..3].copy_from_slice(&[MSX_JUMP[0], MSX_JUMP[1], X86_NOP]);
            sector[bpb::BASIC_END] = Z80_RETURN;
        }
        _ => {
            sector[..3].copy_from_slice(&[X86_SHORT_JUMP, bpb::EXTENDED_END as u8 - 2, X86_NOP]);
            write_extension(&mut sector, serial);
            let code = [if machine == Machine::Pc98 { PC98_CODE } else { PC_CODE }, MESSAGE].concat();
            sector[bpb::EXTENDED_END..].iter_mut().zip(code).for_each(|(byte, code)| *byte = code);
            sign(&mut sector);
        }
    }
    sector
}

fn write_extension(sector: &mut [u8], serial: u32) {
    sector[bpb::DRIVE..bpb::EXTENSION_MARK].fill(0);
    sector[bpb::EXTENSION_MARK] = bpb::HAS_SERIAL_AND_LABEL;
    layout::set_long(sector, bpb::SERIAL, serial);
    sector[bpb::LABEL].copy_from_slice(bpb::NO_LABEL);
    sector[bpb::TYPE].copy_from_slice(b"FAT12   ");
}

fn sign(sector: &mut [u8]) {
    if let Some(signature) = sector.get_mut(bpb::SIGNATURE) {
        signature.copy_from_slice(&bpb::BOOT_SIGNATURE);
    }
}

/// The last word of an Atari boot sector is there to make the sum come out, or not.
fn set_atari_executable(sector: &mut [u8], is_executable: bool) {
    let shortfall = ATARI_EXECUTABLE.wrapping_sub(boot::atari_checksum(sector));
    if is_executable != (shortfall == 0)
        && let Some(last) = sector.get_mut(bpb::SIGNATURE)
    {
        let adjusted =
            u16::from_be_bytes([last[0], last[1]]).wrapping_add(if is_executable { shortfall } else { 1 });
        last.copy_from_slice(&adjusted.to_be_bytes());
    }
}

/// Changes a boot sector, but not whether an Atari would run it.
pub fn change(sector: &mut [u8], edit: impl FnOnce(&mut [u8])) {
    let was_executable = boot::atari_checksum(sector) == ATARI_EXECUTABLE;
    edit(sector);
    if sector[0] == M68K_BRANCH {
        set_atari_executable(sector, was_executable);
    }
}

pub fn set_label(sector: &mut [u8], label: &[u8; 11]) {
    change(sector, |sector| sector[bpb::LABEL].copy_from_slice(label));
}

/// Where the room for a BPB ends, if the code leaves any. What a jump passes over can be the
/// code's own data, so that counts only if it is blank, a BPB already, or of exactly a BPB's size.
fn room(sector: &[u8], layout: &Layout) -> Option<usize> {
    let start = code_start(sector);
    let has_bpb = Layout::from_bpb(sector).is_some_and(|stated| boot::resembles_bpb(&stated, layout));
    let is_spare = |field: &[u8]| is_blank(field) && (field[0] == 0 || start.is_some());
    let basic = &sector[bpb::SECTOR_SIZE..bpb::BASIC_END];
    let is_text = basic.iter().filter(|byte| byte.is_ascii_graphic()).count() > basic.len() / 2;
    if start == Some(bpb::EXTENDED_END) && (!is_text || is_blank(basic)) && !has_bpb {
        return Some(bpb::EXTENDED_END);
    }
    let enters_before = |end: usize| start.is_some_and(|start| (bpb::SECTOR_SIZE..end).contains(&start));
    if !has_bpb && (enters_before(bpb::BASIC_END) || !is_spare(basic)) {
        return None;
    }
    let is_extended = has_extended_fields(sector)
        || !enters_before(bpb::EXTENDED_END) && is_spare(&sector[bpb::BASIC_END..bpb::EXTENDED_END]);
    Some(if is_extended { bpb::EXTENDED_END } else { bpb::BASIC_END })
}

/// `code` as whole sectors, if the reserved area holds them.
fn padded(layout: &Layout, code: &[u8], notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let size = usize::from(layout.sector_size);
    let reserved = usize::from(layout.reserved) * size;
    if code.is_empty() || code.len() > reserved {
        bail!(Invalid, "the boot code has {} bytes, and the disk has room for 1 to {reserved}", code.len());
    }
    let mut sectors = code.to_vec();
    sectors.resize(code.len().next_multiple_of(size), 0);
    let is_for_pc = code[0] != M68K_BRANCH && size == 512;
    if is_for_pc && code.len() <= bpb::SIGNATURE.start {
        sign(&mut sectors);
    } else if is_for_pc && !boot::has_signature(&sectors) && !code.starts_with(&MSX_JUMP) {
        notes.push("the boot sector does not end in 55 AA, so some BIOSes will not run it".into());
    }
    Ok(sectors)
}

/// `code` with the BPB of the `current` boot sector, as far as it has room for one.
pub fn for_existing_disk(
    layout: &Layout,
    code: &[u8],
    current: &[u8],
    notes: &mut Vec<String>,
) -> Result<Vec<u8>> {
    let mut sectors = padded(layout, code, notes)?;
    let Some(end) = room(&sectors, layout) else {
        if standard::matching(layout, Machine::Pc).is_none() {
            bail!(
                Invalid,
                "the boot code leaves no room for a BPB, and only a disk of a standard size can be read without one"
            );
        }
        notes.push("the boot code leaves no room for a BPB, so only systems that go by the FAT's media byte can read the disk".into());
        return Ok(sectors);
    };
    if Layout::from_bpb(&sectors).is_some_and(|stated| stated.is_fat12() && stated != *layout) {
        notes.push("the BPB in the boot sector is for another layout; the disk keeps its own".into());
    }
    change(&mut sectors, |sector| {
        sector[bpb::SECTOR_SIZE..end].fill(0);
        layout.write_bpb(sector);
        if end == bpb::EXTENDED_END && has_extended_fields(current) {
            sector[bpb::DRIVE..end].copy_from_slice(&current[bpb::DRIVE..end]);
        } else if end == bpb::EXTENDED_END {
            write_extension(sector, 0);
        }
    });
    Ok(sectors)
}

/// `code` as it is if it has a BPB, or else with that of `ours`.
pub fn for_new_disk(
    layout: &Layout,
    code: &[u8],
    ours: &[u8],
    serial: Option<u32>,
    notes: &mut Vec<String>,
) -> Result<Vec<u8>> {
    if Layout::from_bpb(code) != Some(*layout) {
        return for_existing_disk(layout, code, ours, notes);
    }
    let mut sectors = padded(layout, code, notes)?;
    if has_extended_fields(&sectors) {
        change(&mut sectors, |sector| {
            if let Some(serial) = serial {
                layout::set_long(sector, bpb::SERIAL, serial);
            }
            if is_blank(&sector[bpb::LABEL]) {
                sector[bpb::LABEL].copy_from_slice(bpb::NO_LABEL);
            }
        });
    }
    Ok(sectors)
}
