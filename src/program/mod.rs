//! Executables: what they load where, and the same in forms that other tools take.
//!
//! ```
//! use flopkit::program::{Format, Program};
//!
//! let volume = flopkit::Volume::open("samples/flex.dsk")?;
//! let program = Program::parse(&volume.read(volume.find("HELLO.CMD")?)?)?;
//! assert_eq!(program.format(), Format::Flex);
//! assert_eq!(program.entry(), Some(0xC100));
//! assert_eq!(program.segments()[0].range(), 0xC100..=0xC118);
//! assert!(program.to_s_records().ends_with("S903C1003B\n"));
//!
//! assert!(Program::parse(&volume.read(volume.find("POEM.TXT")?)?).is_err());
//! # Ok::<(), flopkit::Error>(())
//! ```

mod decb;
mod elf;
mod flex;
mod format;
mod hex_text;
mod intel_hex;
mod memory;
mod omf;
mod os9;
mod processor;
mod reading;
mod record;
mod s_records;

use std::ops::RangeInclusive;

pub use crate::fs::Module;
pub use format::Format;
pub use memory::Segment;
pub use processor::Processor;
pub use record::{Checksum, Place, Problem, Record, RecordKind};

use crate::error::{Result, bail};
use crate::limits;
use crate::remedy::Remedy;
use memory::Memory;
use reading::Reading;

/// A sparse image of up to 4 GiB of memory, with its entry point and the records that made it.
#[derive(Debug, Clone)]
pub struct Program {
    format: Format,
    records: Vec<Record>,
    problems: Vec<Problem>,
    modules: Vec<Module>,
    memory: Memory,
    entry: Option<u32>,
    processors: Vec<Processor>,
}

impl Program {
    /// Reads an executable, telling its format by content. Anything else is
    /// [`Unrecognized`](crate::ErrorKind::Unrecognized).
    ///
    /// Damage is no error: what can be read is kept, and [`problems`](Self::problems) tells of the rest.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.is_empty() {
            bail!(Unrecognized, "is empty");
        }
        for parser in format::PARSERS {
            if let Some(reading) = (parser.detect)(bytes)? {
                return Ok(Self::new(parser.format, reading));
            }
        }
        bail!(
            Unrecognized,
            "is not a Memorywriter executable, a FLEX or CoCo binary, an OS-9 module, Intel HEX or S-records"
        )
    }

    /// Reads a file as `format`, however little it looks like it. A flat file loads at 0.
    pub fn parse_as(bytes: &[u8], format: Format) -> Result<Self> {
        if format == Format::Com {
            const TRANSIENT_AREA: u32 = 0x100;
            let processors = processor::candidates(format, &[], &[]);
            return Ok(Self {
                format,
                entry: Some(TRANSIENT_AREA),
                processors,
                ..Self::from_flat(bytes, TRANSIENT_AREA)?
            });
        }
        let Some(parser) = format::PARSERS.iter().find(|parser| parser.format == format) else {
            return Self::from_flat(bytes, 0);
        };
        let reading = (parser.read)(bytes)?;
        if reading.records.iter().all(|record| record.kind == RecordKind::Skipped) {
            bail!(Unrecognized, "holds no {format} record");
        }
        Ok(Self::new(format, reading))
    }

    /// Takes bytes that load as they are, at `address`.
    pub fn from_flat(bytes: &[u8], address: u32) -> Result<Self> {
        if u64::from(address) + bytes.len() as u64 > memory::SPACE_32 {
            bail!(Invalid, "{} bytes loaded at {address:X} would run past FFFFFFFF", bytes.len());
        }
        let mut reading = Reading::default();
        reading.load(address.into(), bytes, 0..memory::SPACE_32);
        Ok(Self::new(Format::Flat, reading))
    }

    fn new(format: Format, reading: Reading) -> Self {
        let Reading { records, problems, loads, entry, modules } = reading;
        let memory = Memory::from_loads(&loads);
        let processors = processor::candidates(format, &memory.segments, &modules);
        Self { format, records, problems, modules, memory, entry, processors }
    }

    /// The format that it was read from.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The records of the file, in its order.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The OS-9 modules in the file.
    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    /// All that is wrong or unusual in the file.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Whether some of what it loads may be wrong or missing.
    pub fn is_damaged(&self) -> bool {
        self.problems.iter().any(|problem| problem.is_damage)
    }

    /// The runs of loaded bytes, by address. Where records overlap, the later has won.
    pub fn segments(&self) -> &[Segment] {
        &self.memory.segments
    }

    /// From the lowest to the highest loaded address; `None` if it loads nothing.
    pub fn extent(&self) -> Option<RangeInclusive<u32>> {
        Some(self.segments().first()?.address()..=self.segments().last()?.last())
    }

    /// The addresses between the segments.
    pub fn gaps(&self) -> impl Iterator<Item = RangeInclusive<u32>> {
        self.segments().windows(2).map(|pair| pair[0].last() + 1..=pair[1].address() - 1)
    }

    /// The addresses that more than one record loads.
    pub fn overlaps(&self) -> &[RangeInclusive<u32>] {
        &self.memory.overlaps
    }

    /// Where execution starts, if the file says.
    pub fn entry(&self) -> Option<u32> {
        self.entry
    }

    /// Sets or removes the entry point.
    pub fn set_entry(&mut self, entry: Option<u32>) {
        self.entry = entry;
    }

    /// The processors that it may be for, the likeliest first; none where nothing tells.
    pub fn processors(&self) -> &[Processor] {
        &self.processors
    }

    /// Settles the processor.
    pub fn set_processor(&mut self, processor: Processor) {
        self.processors = vec![processor];
    }

    /// Drops the memory outside `range`. The records and the entry point stay.
    pub fn crop(&mut self, range: RangeInclusive<u32>) {
        self.memory.crop(&range);
    }

    /// The whole [`extent`](Self::extent), with `fill` in the gaps, unless that is more than
    /// [`limits::IMAGE_BYTES`].
    pub fn to_flat(&self, fill: u8) -> Result<Vec<u8>> {
        let Some((first, last)) = self.extent().map(RangeInclusive::into_inner) else {
            return Ok(Vec::new());
        };
        if u64::from(last - first) >= limits::IMAGE_BYTES {
            bail!(
                Limit,
                "a flat image of {first:04X}-{last:04X} is larger than the limit of {} MiB; \
                 {}, and {}",
                limits::IMAGE_BYTES >> 20,
                Remedy::TakeRange,
                Remedy::LeaveOutGaps
            );
        }
        let mut flat = Vec::with_capacity((last - first) as usize + 1);
        for segment in self.segments() {
            flat.resize((segment.address() - first) as usize, fill);
            flat.extend_from_slice(segment.bytes());
        }
        Ok(flat)
    }

    /// As Intel HEX.
    pub fn to_intel_hex(&self) -> String {
        intel_hex::write(self)
    }

    /// As Motorola S-records, with the shortest addresses that hold it.
    pub fn to_s_records(&self) -> String {
        self.to_s_records_reaching(0)
    }

    /// As Motorola S-records whose addresses could hold `address` too: `u32::MAX` gives S3 records.
    pub fn to_s_records_reaching(&self, address: u32) -> String {
        s_records::write(self, address)
    }

    /// As a FLEX binary, if no address is above FFFF.
    pub fn to_flex(&self) -> Result<Vec<u8>> {
        flex::write(self)
    }

    /// As a machine-code file for the Color Computer's `LOADM`, if no address is above FFFF.
    pub fn to_decb(&self) -> Result<Vec<u8>> {
        decb::write(self)
    }

    fn check_fits_16_bits(&self, form: &str) -> Result<()> {
        let highest = self.highest_address();
        if u64::from(highest) >= memory::SPACE_16 {
            let way_out = if self.entry == Some(highest) { Remedy::SetEntry } else { Remedy::TakeRange };
            bail!(Invalid, "{form} cannot hold the address {highest:X}, which is above FFFF; {way_out}");
        }
        Ok(())
    }

    /// As a 32-bit ELF executable for the first of its [`processors`](Self::processors).
    pub fn to_elf(&self) -> Result<Vec<u8>> {
        elf::write(self)
    }

    /// The highest address that it loads or starts at.
    pub fn highest_address(&self) -> u32 {
        self.segments().last().map(Segment::last).max(self.entry).unwrap_or(0)
    }
}
