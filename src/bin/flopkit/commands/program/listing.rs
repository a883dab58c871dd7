//! What a program holds, for people and as JSON.

use std::ops::RangeInclusive;
use std::path::Path;

use flopkit::program::{Format, Module, Processor, Program, Record, RecordKind};
use serde::Serialize;

use crate::console::{BAD, CAUTION, FAINT, GOOD, counted, grouped, shown};
use crate::table::{Align, Cell, Table};

/// An address, as wide as all the others of this program.
pub fn address(program: &Program, address: u32) -> String {
    if program.highest_address() > u16::MAX.into() {
        format!("{address:08X}")
    } else {
        format!("{address:04X}")
    }
}

pub fn span(program: &Program, range: &RangeInclusive<u32>) -> String {
    format!("{}-{}", address(program, *range.start()), address(program, *range.end()))
}

fn length(range: &RangeInclusive<u32>) -> u64 {
    u64::from(range.end() - range.start()) + 1
}

/// "25 bytes in 1 segment, C100-C118".
pub fn contents(program: &Program) -> String {
    let Some(extent) = program.extent() else { return "no bytes".into() };
    let bytes: usize = program.segments().iter().map(|segment| segment.bytes().len()).sum();
    let segments = counted(program.segments().len(), "segment");
    format!("{} in {segments}, {}", counted(bytes, "byte"), span(program, &extent))
}

pub fn summary(program: &Program, written: &Path) -> String {
    let entry = program.entry().map(|entry| format!("entry point {}", address(program, entry)));
    format!(
        "Wrote {}: {}; {}\n",
        shown(written),
        contents(program),
        entry.as_deref().unwrap_or("no entry point")
    )
}

pub fn text(program: &Program) -> String {
    let contents = if program.modules().is_empty() { records(program) } else { modules(program) };
    let parts = [contents, memory(program), facts(program)].map(|table| table.to_string());
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

fn records(program: &Program) -> Table {
    let is_text = program.records().iter().any(|record| record.place.line.is_some());
    let mut table = Table::new(&[
        (if is_text { "Line" } else { "Offset" }, Align::Right),
        ("Type", Align::Left),
        ("Record", Align::Left),
        ("Address", Align::Left),
        ("Bytes", Align::Right),
        ("Checksum", Align::Left),
    ]);
    let code = |code: u8| {
        if program.format() == Format::SRecords { format!("S{code}") } else { format!("{code:02X}") }
    };
    for record in program.records() {
        let has_bytes = !matches!(
            record.kind,
            RecordKind::Entry | RecordKind::End | RecordKind::Base | RecordKind::Count
        );
        table.row([
            Cell::new(record.place.line.unwrap_or(record.place.offset)),
            Cell::optional(record.code.map(code)),
            Cell::new(record.kind.name()),
            Cell::optional(record.address.map(|start| address(program, start))),
            Cell::optional(has_bytes.then(|| grouped(record.data.len() as u64))),
            match record.checksum {
                Some(sum) if sum.is_good() => Cell::styled(format_args!("{:02X} good", sum.stored), GOOD),
                Some(sum) => {
                    Cell::styled(format_args!("{:02X} bad, not {:02X}", sum.stored, sum.computed), BAD)
                }
                None => Cell::new(""),
            },
        ]);
    }
    table
}

fn modules(program: &Program) -> Table {
    use Align::{Left, Right};
    let columns = [
        ("Offset", Left),
        ("Module", Left),
        ("Type", Left),
        ("Edition", Right),
        ("Bytes", Right),
        ("Entry", Left),
        ("CRC", Left),
    ];
    let mut table = Table::new(&columns);
    for module in program.modules() {
        table.row([
            Cell::new(address(program, module.offset as u32)),
            Cell::new(&module.name),
            Cell::new(module.type_name()),
            Cell::new(module.edition),
            Cell::new(grouped(module.size as u64)),
            Cell::optional(module.entry.map(|entry| format!("+{entry:04X}"))),
            match module.is_intact {
                Some(true) => Cell::styled("good", GOOD),
                Some(false) => Cell::styled("bad", BAD),
                None => Cell::styled("cut off", BAD),
            },
        ]);
    }
    table
}

fn memory(program: &Program) -> Table {
    let segments = program.segments().iter().map(|segment| (segment.range(), "segment", Default::default()));
    let gaps = program.gaps().map(|gap| (gap, "gap", FAINT));
    let overlaps = program.overlaps().iter().map(|overlap| (overlap.clone(), "overlap", CAUTION));
    let mut rows: Vec<_> = segments.chain(gaps).chain(overlaps).collect();
    rows.sort_by_key(|(range, ..)| *range.start());
    let mut table =
        Table::new(&[("Memory", Align::Left), ("Addresses", Align::Left), ("Bytes", Align::Right)]);
    for (range, what, style) in rows {
        table.row(
            [what.into(), span(program, &range), grouped(length(&range))]
                .map(|text| Cell::styled(text, style)),
        );
    }
    table
}

fn facts(program: &Program) -> Table {
    let mut table = Table::of_facts();
    table.fact("Format", program.format());
    table.fact("Loads", contents(program));
    let is_loaded = |entry: u32| program.segments().iter().any(|segment| segment.range().contains(&entry));
    table.fact(
        "Entry point",
        match program.entry() {
            Some(entry) if is_loaded(entry) => address(program, entry),
            Some(entry) => format!("{}, outside what it loads", address(program, entry)),
            None => "none".into(),
        },
    );
    let checksums = || program.records().iter().filter_map(|record| record.checksum);
    match (checksums().count(), checksums().filter(|checksum| !checksum.is_good()).count()) {
        _ if !program.modules().is_empty() => {}
        (0, _) => table.fact("Checksums", "none"),
        (all, bad) => table.fact("Checksums", format_args!("{} good, {bad} bad", all - bad)),
    }
    if let Some(extent) = program.extent() {
        advise(&mut table, program, &address(program, *extent.start()));
    }
    table
}

/// How to load the program into each disassembler.
fn advise(table: &mut Table, program: &Program, base: &str) {
    let either = |name: fn(Processor) -> &'static str| match program.processors() {
        [] => "as on its machine".into(),
        processors => {
            let names = processors.iter().copied().map(name).filter(|name| !name.is_empty());
            names.collect::<Vec<_>>().join(" or ")
        }
    };
    let ghidra = match (either(Processor::ghidra_language), program.segments().len()) {
        (language, _) if language.is_empty() => {
            format!("has no language for the {}", either(Processor::name))
        }
        (language, 1) => format!("--to bin as Raw Binary: language {language}, base address {base}"),
        (language, _) => format!("--to srec as Motorola Hex: language {language}"),
    };
    table.fact("Ghidra", ghidra);
    let processor = either(Processor::name);
    table
        .fact("IDA", format_args!("--to bin as Binary file: processor {processor}, loading offset 0x{base}"));
}

/// Built of plain structures, since a HEX file can have a million records.
#[derive(Serialize)]
pub struct ProgramJson<'a> {
    format: &'static str,
    entry: Option<u32>,
    base: Option<u32>,
    processors: Vec<serde_json::Value>,
    segments: Vec<RangeJson>,
    gaps: Vec<RangeJson>,
    overlaps: Vec<RangeJson>,
    records: Vec<RecordJson>,
    modules: Vec<serde_json::Value>,
    problems: Vec<ProblemJson<'a>>,
}

#[derive(Serialize)]
struct RangeJson {
    start: u32,
    last: u32,
    size: u64,
}

impl From<RangeInclusive<u32>> for RangeJson {
    fn from(range: RangeInclusive<u32>) -> Self {
        Self { start: *range.start(), last: *range.end(), size: length(&range) }
    }
}

#[derive(Serialize)]
struct RecordJson {
    offset: usize,
    line: Option<usize>,
    kind: &'static str,
    code: Option<u8>,
    address: Option<u32>,
    size: usize,
    checksum: Option<u8>,
    checksum_good: Option<bool>,
}

impl From<&Record> for RecordJson {
    fn from(record: &Record) -> Self {
        Self {
            offset: record.place.offset,
            line: record.place.line,
            kind: record.kind.name(),
            code: record.code,
            address: record.address,
            size: record.data.len(),
            checksum: record.checksum.map(|checksum| checksum.stored),
            checksum_good: record.checksum.map(|checksum| checksum.is_good()),
        }
    }
}

#[derive(Serialize)]
struct ProblemJson<'a> {
    offset: usize,
    line: Option<usize>,
    damage: bool,
    message: &'a str,
}

fn module_json(module: &Module) -> serde_json::Value {
    serde_json::json!({
        "offset": module.offset,
        "size": module.size,
        "name": module.name,
        "type": module.type_name(),
        "edition": module.edition,
        "entry": module.entry,
        "crc_good": module.is_intact,
    })
}

pub fn json(program: &Program) -> ProgramJson<'_> {
    let processor = |cpu: &Processor| {
        let ghidra = Some(cpu.ghidra_language()).filter(|language| !language.is_empty());
        serde_json::json!({ "name": cpu.name(), "ghidra": ghidra })
    };
    let problems = program.problems().iter().map(|problem| ProblemJson {
        offset: problem.place.offset,
        line: problem.place.line,
        damage: problem.is_damage,
        message: &problem.message,
    });
    ProgramJson {
        format: program.format().name(),
        entry: program.entry(),
        base: program.extent().map(|extent| *extent.start()),
        processors: program.processors().iter().map(processor).collect(),
        segments: program.segments().iter().map(|segment| segment.range().into()).collect(),
        gaps: program.gaps().map(Into::into).collect(),
        overlaps: program.overlaps().iter().cloned().map(Into::into).collect(),
        records: program.records().iter().map(Into::into).collect(),
        modules: program.modules().iter().map(module_json).collect(),
        problems: problems.collect(),
    }
}
