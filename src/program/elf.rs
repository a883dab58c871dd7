//! ELF executables, with a loadable segment and a section for each run.

use object::write::elf::{FileHeader, ProgramHeader, SectionHeader, Writer};
use object::{Endianness, elf};

use super::{Format, Processor, Program};
use crate::error::{Result, bail, error};
use crate::remedy::Remedy;

/// Beyond about this many, ELF needs extended numbering, which few loaders know.
const MOST_SEGMENTS: usize = 65_000;

fn machine(program: &Program) -> (elf::Machine, Endianness) {
    match program.processors().first() {
        // ELF has no number for the 8085 or the 6800, but has for successors that run their code.
        Some(Processor::I8085 | Processor::Z80) => (elf::EM_Z80, Endianness::Little),
        Some(Processor::M6800) => (elf::EM_68HC11, Endianness::Big),
        Some(Processor::M68000) => (elf::EM_68K, Endianness::Big),
        Some(Processor::M6809) => (elf::EM_NONE, Endianness::Big),
        None if program.format() == Format::SRecords => (elf::EM_NONE, Endianness::Big),
        None => (elf::EM_NONE, Endianness::Little),
    }
}

pub fn write(program: &Program) -> Result<Vec<u8>> {
    let count = program.segments().len();
    if count > MOST_SEGMENTS {
        bail!(Limit, "{count} segments are more than ELF's limit of {MOST_SEGMENTS}; {}", Remedy::TakeRange);
    }
    lay_out(program).map_err(|cause| error!(Invalid, "cannot be written as ELF: {cause}"))
}

fn lay_out(program: &Program) -> object::write::Result<Vec<u8>> {
    let segments = program.segments();
    let names: Vec<String> =
        segments.iter().map(|segment| format!(".text.{:04X}", segment.address())).collect();
    let (e_machine, endianness) = machine(program);
    let mut file = Vec::new();
    let mut writer = Writer::new(endianness, false, &mut file);

    writer.reserve_file_header();
    writer.reserve_program_headers(segments.len() as u32);
    writer.reserve_null_section_index();
    let mut sections = Vec::new();
    for (segment, name) in segments.iter().zip(&names) {
        writer.reserve_section_index();
        let size = segment.bytes().len() as u64;
        let (name, offset) = (writer.add_section_name(name.as_bytes()), writer.reserve(size, 1));
        sections.push((name, offset, u64::from(segment.address()), size));
    }
    writer.reserve_shstrtab_section_index();
    writer.reserve_shstrtab()?;
    writer.reserve_section_headers();

    let e_entry = program.entry().unwrap_or(0).into();
    writer.write_file_header(&FileHeader {
        e_type: elf::ET_EXEC,
        e_machine,
        e_entry,
        ..Default::default()
    })?;
    writer.write_align_program_headers();
    for &(_, offset, address, size) in &sections {
        // These machines protect no memory, and their programs mix code with variables.
        writer.write_program_header(&ProgramHeader {
            p_type: elf::PT_LOAD,
            p_flags: elf::PF_R | elf::PF_W | elf::PF_X,
            p_offset: offset,
            p_vaddr: address,
            p_paddr: address,
            p_filesz: size,
            p_memsz: size,
            p_align: 1,
        });
    }
    segments.iter().for_each(|segment| writer.write(segment.bytes()));
    writer.write_shstrtab();
    writer.write_null_section_header();
    for &(name, offset, address, size) in &sections {
        writer.write_section_header(&SectionHeader {
            sh_name: writer.section_name_offset(Some(name)),
            sh_type: elf::SHT_PROGBITS,
            sh_flags: elf::SHF_ALLOC | elf::SHF_WRITE | elf::SHF_EXECINSTR,
            sh_addr: address,
            sh_offset: offset,
            sh_size: size,
            sh_addralign: 1,
            ..Default::default()
        });
    }
    writer.write_shstrtab_section_header();
    Ok(file)
}
