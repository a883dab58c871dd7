//! Every public item of the first release, commit c8b4df7, with its types. This only has to compile,
//! and must never be changed to make it do so.

#![allow(clippy::let_unit_value, clippy::type_complexity)]

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::SystemTime;

use flopkit::*;

trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

fn any<T>() -> T {
    unreachable!()
}

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

macro_rules! variants {
    ($type:ty: $($variant:ident $(($value:expr))?),+) => {{
        $(let _ = <$type>::$variant $(($value))?;)+
    }};
}

/// An enum that programs may match without a wildcard.
macro_rules! closed {
    ($type:ty: $($variant:ident),+) => {
        match any::<$type>() { $(<$type>::$variant)|+ => {} }
    };
}

#[rustfmt::skip]
pub fn every_item() {
    implements!(Attribute: Clone + Copy + Debug + Eq + Hash + PartialEq + Plain);
    variants!(Attribute: ReadOnly, Hidden, System, Archive, WriteProtect, DeleteProtect, ReadProtect,
        CatalogProtect);
    let _: &'static str = Attribute::name(any::<Attribute>());
    let _: bool = Attribute::protects(any::<Attribute>());
    let _: char = Attribute::letter(any::<Attribute>());

    implements!(Boot: Clone + Debug + Default + Display + Eq + PartialEq + Plain);
    variants!(Boot: Unknown, None, Code, System(any::<String>()));
    let _: &'static str = Boot::name(any::<&Boot>());

    implements!(Change: Clone + Debug + Eq + PartialEq + Plain);
    let _: &'static str = any::<Change>().action;
    let _: Option<String> = any::<Change>().path;
    let _: String = any::<Change>().detail;

    implements!(Code: Clone + Copy + Debug + Eq + Hash + PartialEq + Plain);
    variants!(Code: ChainLoop, CrossLink, BadLink, WrongCount, WrongEnd, BadDirectory, BadSystemRecord,
        LostClusters, UnreadableSector, BadContainer, BadFreeChain, WrongFreeCount, BadBitmap, BadBackLink,
        WrongFileId, BadSector, StaleMap, FatCopiesDiffer, FalseBpb, PastLimit, LostSectors, OrphanLongName,
        RecordNumbers, UnclosedFile, HiddenEntry, DuplicateName, UnreadableSpare, ShortImage,
        AmbiguousLayout, UnlikelyContents, OtherSide, WithheldSectors, OddDate, LabelLeftovers,
        StaleFatCopy, NoBpb, NoBootSignature);
    let _: &[Code] = Code::ALL;
    let _: &'static str = Code::name(any::<Code>());
    let _: Severity = Code::severity(any::<Code>());
    let _: &'static str = Code::advice(any::<Code>());

    implements!(Codepage: Clone + Copy + Debug + Default + Display + Eq + FromStr + Hash + PartialEq + Plain);
    let _: Codepage = Codepage::IBM_PC;
    let _: Codepage = Codepage::SHIFT_JIS;
    let _: Option<Codepage> = Codepage::new(any::<u16>());
    let _: u16 = Codepage::number(any::<Codepage>());

    implements!(Condition: Clone + Copy + Debug + Default + Eq + Hash + PartialEq + Plain);
    variants!(Condition: Whole, Likely, Overwritten, Damaged);
    let _: &'static str = Condition::name(any::<Condition>());
    let _: bool = Condition::is_damaged(any::<Condition>());

    implements!(Container: Clone + Copy + Debug + Display + Eq + FromStr + Hash + PartialEq + Plain);
    variants!(Container: Flx, Imd, Td0, Hfe, Scp, KryoFlux, Edsk, CopyQm, Sdf, Dim, Dmk, D88, Fdi, Msa,
        Raw);
    let _: &'static str = Container::name(any::<Container>());
    let _: Option<Container> = Container::for_path(any::<&Path>());
    let _: bool = Container::is_writable(any::<Container>());

    implements!(Conversion: Clone + Debug + Plain);
    let _: Image = any::<Conversion>().image;
    let _: usize = any::<Conversion>().sectors;
    let _: usize = any::<Conversion>().reconstructed;
    let _: Vec<(disk::Address, disk::Status)> = any::<Conversion>().bad;
    let _: Vec<String> = any::<Conversion>().losses;
    let _: Vec<String> = any::<Conversion>().notes;

    let _: Result<Conversion> = convert(any::<&[Image]>(), any::<Container>(), any::<&ConvertOptions>());

    implements!(ConvertOptions: Clone + Debug + Default + Eq + PartialEq + Plain);
    let _: Options = any::<ConvertOptions>().detection;
    let _: bool = any::<ConvertOptions>().unpadded;
    let _: bool = any::<ConvertOptions>().physical;
    let _: bool = any::<ConvertOptions>().same_disk;

    implements!(CreateOptions: Clone + Debug + Default + Plain);
    let _: Option<String> = any::<CreateOptions>().label;
    let _: Option<Timestamp> = any::<CreateOptions>().date;
    let _: Option<u32> = any::<CreateOptions>().serial;
    let _: Option<Vec<u8>> = any::<CreateOptions>().loader;
    let _: bool = any::<CreateOptions>().unpadded;
    let _: Option<Codepage> = any::<CreateOptions>().codepage;

    implements!(Description: Clone + Debug + Default + Eq + PartialEq + Plain);
    let _: String = any::<Description>().variant;
    let _: Option<String> = any::<Description>().label;
    let _: Option<String> = any::<Description>().serial;
    let _: Option<Timestamp> = any::<Description>().created;
    let _: Boot = any::<Description>().boot;
    let _: Option<Codepage> = any::<Description>().codepage;
    let _: usize = any::<Description>().allocation_unit;
    let _: Option<SystemRecord> = any::<Description>().system_record;

    implements!(disk::Address: Clone + Copy + Debug + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialOrd + Plain);
    let _: u16 = any::<disk::Address>().cylinder;
    let _: Option<u8> = any::<disk::Address>().head;
    let _: u8 = any::<disk::Address>().sector;
    let _ = disk::Address { cylinder: any(), head: any(), sector: any() };

    implements!(disk::Disk: Clone + Debug + Default + Eq + PartialEq + Plain);
    let _: Vec<(disk::Address, disk::Status)> = disk::Disk::bad_sectors(any::<&disk::Disk>());
    let _: &[disk::Track] = disk::Disk::tracks(any::<&disk::Disk>());
    let _: Option<&disk::Sector> = disk::Disk::sectors(any::<&disk::Disk>()).next();
    let _: u8 = disk::Disk::step(any::<&disk::Disk>());

    implements!(disk::Encoding: Clone + Copy + Debug + Display + Eq + Hash + Ord + PartialEq + PartialOrd + Plain);
    variants!(disk::Encoding: Fm, Mfm);

    implements!(disk::Geometry: Clone + Copy + Debug + Display + Eq + FromStr + Hash + PartialEq + Plain);
    let _: u16 = any::<disk::Geometry>().cylinders;
    let _: u8 = any::<disk::Geometry>().heads;
    let _: u8 = any::<disk::Geometry>().sectors;
    let _: u16 = any::<disk::Geometry>().sector_size;
    let _: disk::Geometry = disk::Geometry::new(any::<u16>(), any::<u8>(), any::<u8>(), any::<u16>());
    let _: usize = disk::Geometry::sector_count(any::<disk::Geometry>());
    let _: u64 = disk::Geometry::bytes(any::<disk::Geometry>());
    let _: Option<usize> = disk::Geometry::index(any::<disk::Geometry>(), any::<disk::Address>());
    let _: disk::Address = disk::Geometry::address(any::<disk::Geometry>(), any::<usize>());

    implements!(disk::Position: Clone + Copy + Debug + Display + Eq + Hash + Ord + PartialEq + PartialOrd + Plain);
    let _: u8 = any::<disk::Position>().cylinder;
    let _: u8 = any::<disk::Position>().head;
    let _ = disk::Position { cylinder: any(), head: any() };

    implements!(disk::Sector: Clone + Debug + Eq + PartialEq + Plain);
    let _: disk::SectorId = any::<disk::Sector>().id;
    let _: disk::Status = any::<disk::Sector>().status;
    let _: bool = any::<disk::Sector>().deleted_mark;
    let _: Vec<u8> = any::<disk::Sector>().data;

    implements!(disk::SectorId: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + PartialOrd + Plain);
    let _: u8 = any::<disk::SectorId>().cylinder;
    let _: u8 = any::<disk::SectorId>().head;
    let _: u8 = any::<disk::SectorId>().number;
    let _: u8 = any::<disk::SectorId>().size_code;
    let _ = disk::SectorId { cylinder: any(), head: any(), number: any(), size_code: any() };
    let _: usize = disk::SectorId::size(any::<disk::SectorId>());

    implements!(disk::Status: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + PartialOrd + Plain);
    variants!(disk::Status: Good, Reconstructed, BadCrc, Missing);
    let _: bool = disk::Status::is_sound(any::<disk::Status>());
    let _: &'static str = disk::Status::name(any::<disk::Status>());

    implements!(disk::Track: Clone + Debug + Eq + PartialEq + Plain);
    let _: disk::Position = any::<disk::Track>().position;
    let _: disk::Encoding = any::<disk::Track>().encoding;
    let _: u16 = any::<disk::Track>().kbit_rate;
    let _: Vec<disk::Sector> = any::<disk::Track>().sectors;

    implements!(Edited: Clone + Debug + Send + Sync + Unpin);
    let _: Volume = any::<Edited>().volume;
    let _: Vec<Change> = any::<Edited>().changes;
    let _: Vec<String> = any::<Edited>().notes;

    implements!(Editor: Debug + Unpin);
    let _: Result<Editor> = Editor::create(any::<&Format>(), any::<&CreateOptions>());
    let _: &Volume = Editor::original(any::<&Editor>());
    let _: bool = Editor::has_folders(any::<&Editor>());
    let _: bool = Editor::is_folder(any::<&Editor>(), any::<&str>());
    let _: Result<Vec<u8>> = Editor::encode_text(any::<&Editor>(), any::<&str>());
    let _: Result<()> = Editor::add_file(any::<&mut Editor>(), any::<&str>(), any::<&[u8]>(), any::<&FileOptions>());
    let _: Result<()> = Editor::make_folder(any::<&mut Editor>(), any::<&str>(), any::<Option<Timestamp>>());
    let _: Result<()> = Editor::remove(any::<&mut Editor>(), any::<&str>());
    let _: Result<()> = Editor::rename(any::<&mut Editor>(), any::<&str>(), any::<&str>(), any::<bool>());
    let _: Result<()> = Editor::set_attribute(any::<&mut Editor>(), any::<&str>(), any::<Attribute>(), any::<bool>());
    let _: Result<()> = Editor::set_label(any::<&mut Editor>(), any::<&str>(), any::<Option<Timestamp>>());
    let _: Result<()> = Editor::install_loader(any::<&mut Editor>(), any::<&[u8]>(), any::<bool>());
    let _: Result<()> = Editor::link_loader(any::<&mut Editor>(), any::<&str>());
    let _: Result<Edited> = Editor::finish(any::<Editor>());

    implements!(Entry: Clone + Debug + Default + Eq + PartialEq + Plain);
    let _: &str = Entry::name(any::<&Entry>());
    let _: &str = Entry::path(any::<&Entry>());
    let _: Option<usize> = Entry::parent(any::<&Entry>());
    let _: Origin = Entry::origin(any::<&Entry>());
    let _: bool = Entry::is_folder(any::<&Entry>());
    let _: u64 = Entry::size(any::<&Entry>());
    let _: Option<Timestamp> = Entry::modified(any::<&Entry>());
    let _: Option<Attribute> = Entry::attributes(any::<&Entry>()).next();
    let _: Condition = Entry::condition(any::<&Entry>());
    let _: Option<&str> = Entry::problem(any::<&Entry>());
    let _: Option<disk::Address> = Entry::start(any::<&Entry>());
    let _: Option<disk::Address> = Entry::end(any::<&Entry>());
    let _: usize = Entry::sector_count(any::<&Entry>());
    let _: bool = Entry::is_random(any::<&Entry>());
    let _: Option<u8> = Entry::random_flag(any::<&Entry>());
    let _: Option<[u8; 3]> = Entry::stored_date(any::<&Entry>());
    let _: Option<[u8; 2]> = Entry::unknown_bytes(any::<&Entry>());
    let _: Option<u8> = Entry::file_id(any::<&Entry>());
    let _: Option<u16> = Entry::cluster(any::<&Entry>());
    let _: Option<&str> = Entry::short_name(any::<&Entry>());

    implements!(Error: Debug + Display + From<std::io::Error> + Plain + std::error::Error);
    let _: ErrorKind = Error::kind(any::<&Error>());

    implements!(ErrorKind: Clone + Copy + Debug + Eq + Hash + PartialEq + Plain);
    variants!(ErrorKind: Io, Unrecognized, Limit, Damaged, NotFound, Exists, Invalid, Full, Protected,
        Unsupported, Verification);

    implements!(Fault: Clone + Debug + Display + Eq + PartialEq + Plain);
    let _: u64 = any::<Fault>().offset;
    let _: String = any::<Fault>().message;

    implements!(Field: Clone + Debug + Eq + PartialEq + Plain);
    let _: &'static str = any::<Field>().name;
    let _: String = any::<Field>().value;

    implements!(FileOptions: Clone + Debug + Default + Plain);
    let _: Option<Timestamp> = any::<FileOptions>().modified;
    let _: bool = any::<FileOptions>().random;
    let _: bool = any::<FileOptions>().overwrite;

    implements!(Filesystem: Clone + Copy + Debug + Display + Eq + FromStr + Hash + PartialEq + Plain);
    variants!(Filesystem: Fat12, Flex, Memorywriter);
    let _: &[Filesystem] = Filesystem::ALL;
    let _: &'static str = Filesystem::name(any::<Filesystem>());
    let _: Option<Attribute> = Filesystem::attributes(any::<Filesystem>()).next();

    implements!(Finding: Clone + Debug + Display + Eq + PartialEq + Plain);
    let _: Code = any::<Finding>().code;
    let _: Option<disk::Address> = any::<Finding>().place;
    let _: Vec<String> = any::<Finding>().files;
    let _: String = any::<Finding>().message;
    let _: Severity = Finding::severity(any::<&Finding>());

    implements!(Format: Clone + Debug + FromStr + Send + Sync + Unpin);
    let _: Vec<Format> = Format::all();
    let _: Option<Format> = Format::from_boot_sector(any::<&[u8]>());
    let _: &str = Format::name(any::<&Format>());
    let _: &str = Format::description(any::<&Format>());
    let _: Filesystem = Format::filesystem(any::<&Format>());
    let _: disk::Geometry = Format::geometry(any::<&Format>());

    let _: Vec<host::Target> = host::all_targets(any::<&Volume>(), any::<bool>(), any::<bool>());

    implements!(host::Clock: Clone + Debug + Plain);
    let _: host::Clock = host::Clock::local();
    let _: host::Clock = host::Clock::utc();
    let _: Option<Timestamp> = host::Clock::timestamp(any::<&host::Clock>(), any::<SystemTime>());

    let _: &str = host::DAMAGED_SUFFIX;

    let _: Result<Edited, Error> = host::edit(any::<&Path>(), any::<&Options>(), any::<fn(&mut Editor) -> Result<()>>());

    let _: Result<Vec<Result<usize>>> = host::extract(any::<&Volume>(), any::<&[host::Target]>(), any::<&Path>(), any::<&host::ExtractOptions>());

    implements!(host::ExtractOptions: Clone + Debug + Default + Plain);
    let _: bool = any::<host::ExtractOptions>().text;
    let _: bool = any::<host::ExtractOptions>().overwrite;

    implements!(host::Folder: Debug + Plain);
    let _: Result<host::Folder> = host::Folder::create(any::<PathBuf>(), any::<bool>());
    let _: Result<PathBuf> = host::Folder::locate(any::<&host::Folder>(), any::<&str>());
    let _: Result<()> = host::Folder::check_vacant(any::<&host::Folder>(), any::<&str>());
    let _: Result<()> = host::Folder::make_folder(any::<&mut host::Folder>(), any::<&str>());
    let _: Result<()> = host::Folder::write(any::<&mut host::Folder>(), any::<&str>(), any::<&[u8]>(), any::<Option<SystemTime>>());

    let _: Result<()> = host::import(any::<&mut Editor>(), any::<&[&Path]>(), any::<&host::ImportOptions>());

    implements!(host::ImportOptions: Clone + Debug + Default + Plain);
    let _: String = any::<host::ImportOptions>().folder;
    let _: Option<String> = any::<host::ImportOptions>().name;
    let _: bool = any::<host::ImportOptions>().text;
    let _: bool = any::<host::ImportOptions>().random;
    let _: bool = any::<host::ImportOptions>().overwrite;
    let _: Option<Timestamp> = any::<host::ImportOptions>().date;
    let _: Option<PathBuf> = any::<host::ImportOptions>().except;

    let _: Cow<str> = host::printable(any::<&str>());

    let _: Result<Vec<u8>> = host::read_bounded(any::<&Path>());

    let _: Cow<str> = host::safe_name(any::<&str>());

    let _: Result<()> = host::save(any::<&Path>(), any::<&[u8]>(), any::<bool>());

    implements!(host::Target: Clone + Debug + Plain);
    let _: &Entry = any::<host::Target>().entry;
    let _: String = any::<host::Target>().path;
    let _: bool = any::<host::Target>().renamed;

    let _: Vec<host::Target> = host::targets(any::<&[Entry]>());

    implements!(Image: Clone + Debug + Plain);
    let _: Container = Image::container(any::<&Image>());
    let _: Option<&'static str> = Image::archive(any::<&Image>());
    let _: Option<&str> = Image::comment(any::<&Image>());
    let _: &[Fault] = Image::faults(any::<&Image>());
    let _: &[String] = Image::notes(any::<&Image>());
    let _: Option<&disk::Disk> = Image::disk(any::<&Image>());
    let _: Result<Vec<u8>> = Image::to_bytes(any::<&Image>());
    let _: Result<Cow<[u8]>> = Image::bytes(any::<&Image>());
    let _: Result<Image> = Image::open(any::<&Path>());
    let _: Result<Image> = Image::from_reader(any::<std::fs::File>());
    let _: Result<Image> = Image::from_bytes(any::<Vec<u8>>());
    let _: Result<Image> = Image::from_zip(any::<&[u8]>(), any::<&str>());

    let _: usize = limits::ENTRIES;

    let _: u64 = limits::FLUX_BYTES;

    let _: usize = limits::FOLDER_DEPTH;

    let _: u64 = limits::IMAGE_BYTES;

    let _: usize = limits::PATH_BYTES;

    let _: usize = limits::PROGRAM_RECORDS;

    implements!(Options: Clone + Debug + Default + Eq + PartialEq + Plain);
    let _: Option<Filesystem> = any::<Options>().filesystem;
    let _: Option<disk::Geometry> = any::<Options>().geometry;
    let _: Option<u8> = any::<Options>().side;
    let _: Option<Codepage> = any::<Options>().codepage;
    let _: bool = any::<Options>().salvage;

    implements!(Origin: Clone + Copy + Debug + Default + Eq + Hash + PartialEq + Plain);
    variants!(Origin: Live, Deleted, Salvaged);
    let _: &'static str = Origin::name(any::<Origin>());

    implements!(Owner: Clone + Copy + Debug + Eq + Hash + PartialEq + Plain);
    variants!(Owner: Boot, System, Directory, Entry(any::<usize>()), Free, Lost, Bad, Unused);
    let _: &'static str = Owner::name(any::<Owner>());

    implements!(probe::Appearance: Clone + Copy + Debug + Eq + PartialEq + Plain);
    variants!(probe::Appearance: Container(any::<Container>()), Archive, Other, Unknown);

    let _: probe::Appearance = probe::appearance(any::<&[u8]>(), any::<u64>());

    let _: bool = probe::could_be_image(any::<&[u8]>(), any::<u64>());

    let _: usize = probe::HEAD_BYTES;

    let _: bool = probe::is_zip(any::<&[u8]>());

    let _: Option<PathBuf> = probe::stream_set(any::<&Path>());

    let _: Result<Vec<String>> = probe::zip_members(any::<std::fs::File>());

    implements!(program::Checksum: Clone + Copy + Debug + Eq + PartialEq + Plain);
    let _: u8 = any::<program::Checksum>().stored;
    let _: u8 = any::<program::Checksum>().computed;
    let _: bool = program::Checksum::is_good(any::<program::Checksum>());

    implements!(program::Format: Clone + Copy + Debug + Display + Eq + Hash + PartialEq + Plain);
    variants!(program::Format: Memorywriter, Flex, IntelHex, SRecords, Flat);
    let _: &'static str = program::Format::name(any::<program::Format>());

    implements!(program::Place: Clone + Copy + Debug + Display + Eq + From<usize> + PartialEq + Plain);
    let _: usize = any::<program::Place>().offset;
    let _: Option<usize> = any::<program::Place>().line;

    implements!(program::Problem: Clone + Debug + Display + Eq + PartialEq + Plain);
    let _: program::Place = any::<program::Problem>().place;
    let _: bool = any::<program::Problem>().is_damage;
    let _: String = any::<program::Problem>().message;

    implements!(program::Processor: Clone + Copy + Debug + Eq + Hash + PartialEq + Plain);
    variants!(program::Processor: M6800, M6809, I8085, Z80);
    let _: &'static str = program::Processor::name(any::<program::Processor>());
    let _: &'static str = program::Processor::ghidra_language(any::<program::Processor>());

    implements!(program::Program: Clone + Debug + Plain);
    let _: Result<program::Program> = program::Program::parse(any::<&[u8]>());
    let _: Result<program::Program> = program::Program::parse_as(any::<&[u8]>(), any::<program::Format>());
    let _: Result<program::Program> = program::Program::from_flat(any::<&[u8]>(), any::<u32>());
    let _: program::Format = program::Program::format(any::<&program::Program>());
    let _: &[program::Record] = program::Program::records(any::<&program::Program>());
    let _: &[program::Problem] = program::Program::problems(any::<&program::Program>());
    let _: bool = program::Program::is_damaged(any::<&program::Program>());
    let _: &[program::Segment] = program::Program::segments(any::<&program::Program>());
    let _: Option<RangeInclusive<u32>> = program::Program::extent(any::<&program::Program>());
    let _: Option<RangeInclusive<u32>> = program::Program::gaps(any::<&program::Program>()).next();
    let _: &[RangeInclusive<u32>] = program::Program::overlaps(any::<&program::Program>());
    let _: Option<u32> = program::Program::entry(any::<&program::Program>());
    let _: () = program::Program::set_entry(any::<&mut program::Program>(), any::<Option<u32>>());
    let _: &[program::Processor] = program::Program::processors(any::<&program::Program>());
    let _: () = program::Program::set_processor(any::<&mut program::Program>(), any::<program::Processor>());
    let _: () = program::Program::crop(any::<&mut program::Program>(), any::<RangeInclusive<u32>>());
    let _: Result<Vec<u8>> = program::Program::to_flat(any::<&program::Program>(), any::<u8>());
    let _: String = program::Program::to_intel_hex(any::<&program::Program>());
    let _: String = program::Program::to_s_records(any::<&program::Program>());
    let _: String = program::Program::to_s_records_reaching(any::<&program::Program>(), any::<u32>());
    let _: Result<Vec<u8>> = program::Program::to_flex(any::<&program::Program>());
    let _: Result<Vec<u8>> = program::Program::to_elf(any::<&program::Program>());
    let _: u32 = program::Program::highest_address(any::<&program::Program>());

    implements!(program::Record: Clone + Debug + Eq + PartialEq + Plain);
    let _: program::Place = any::<program::Record>().place;
    let _: program::RecordKind = any::<program::Record>().kind;
    let _: Option<u8> = any::<program::Record>().code;
    let _: Option<u32> = any::<program::Record>().address;
    let _: Vec<u8> = any::<program::Record>().data;
    let _: Option<program::Checksum> = any::<program::Record>().checksum;

    implements!(program::RecordKind: Clone + Copy + Debug + Eq + Hash + PartialEq + Plain);
    variants!(program::RecordKind: Data, Entry, End, Base, Header, Count, Other, Skipped);
    let _: &'static str = program::RecordKind::name(any::<program::RecordKind>());

    implements!(program::Segment: Clone + Debug + Eq + PartialEq + Plain);
    let _: u32 = program::Segment::address(any::<&program::Segment>());
    let _: RangeInclusive<u32> = program::Segment::range(any::<&program::Segment>());
    let _: &[u8] = program::Segment::bytes(any::<&program::Segment>());

    let _: Result<()> = Ok::<(), Error>(());

    implements!(SectorContents: Clone + Debug + Eq + PartialEq + Plain);
    let _: SectorUse = any::<SectorContents>().usage;
    let _: Vec<u8> = any::<SectorContents>().data;
    let _: Vec<Field> = any::<SectorContents>().fields;

    implements!(SectorUse: Clone + Copy + Debug + Eq + PartialEq + Plain);
    let _: disk::Address = any::<SectorUse>().address;
    let _: Owner = any::<SectorUse>().owner;
    let _: disk::Status = any::<SectorUse>().status;

    implements!(Severity: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + PartialOrd + Plain);
    closed!(Severity: Note, Warning, Error);
    let _: &'static str = Severity::name(any::<Severity>());

    implements!(SystemRecord: Clone + Debug + Default + Eq + PartialEq + Plain);
    let _: Vec<u8> = any::<SystemRecord>().label;
    let _: u16 = any::<SystemRecord>().number;
    let _: Option<disk::Address> = any::<SystemRecord>().first_free;
    let _: Option<disk::Address> = any::<SystemRecord>().last_free;
    let _: u16 = any::<SystemRecord>().free_count;
    let _: Option<disk::Address> = any::<SystemRecord>().last_sector;
    let _: [u8; 3] = any::<SystemRecord>().date;

    implements!(Timestamp: Clone + Copy + Debug + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialOrd + Plain);
    let _: Option<Timestamp> = Timestamp::from_date(any::<u16>(), any::<u8>(), any::<u8>());
    let _: Option<Timestamp> = Timestamp::at(any::<Timestamp>(), any::<u8>(), any::<u8>(), any::<u8>());
    let _: (u16, u8, u8) = Timestamp::date(any::<Timestamp>());
    let _: Option<(u8, u8, u8)> = Timestamp::time(any::<Timestamp>());

    implements!(Volume: Clone + Debug + Send + Sync + Unpin);
    let _: Result<Image> = Volume::to_image(any::<&Volume>(), any::<Container>());
    let _: Result<Editor> = Volume::edit(any::<&Volume>());
    let _: Option<SectorUse> = Volume::sectors(any::<&Volume>()).next();
    let _: Option<SectorUse> = Volume::sectors_of(any::<&Volume>(), any::<&Entry>()).next();
    let _: Result<SectorContents> = Volume::sector(any::<&Volume>(), any::<disk::Address>());
    let _: &[Entry] = Volume::deleted(any::<&Volume>());
    let _: &[Entry] = Volume::salvaged(any::<&Volume>());
    let _: Result<Edited> = Volume::repair(any::<&Volume>());
    let _: Result<Volume> = Volume::open(any::<&Path>());
    let _: Result<Volume> = Volume::from_bytes(any::<Vec<u8>>());
    let _: Result<Volume> = Volume::from_image(any::<Image>(), any::<&Options>());
    let _: &Image = Volume::image(any::<&Volume>());
    let _: Filesystem = Volume::filesystem(any::<&Volume>());
    let _: disk::Geometry = Volume::geometry(any::<&Volume>());
    let _: Description = Volume::describe(any::<&Volume>());
    let _: &[String] = Volume::reasons(any::<&Volume>());
    let _: u64 = Volume::free_bytes(any::<&Volume>());
    let _: &[Entry] = Volume::entries(any::<&Volume>());
    let _: Option<&Entry> = Volume::files(any::<&Volume>()).next();
    let _: bool = Volume::is_listing_complete(any::<&Volume>());
    let _: &[Finding] = Volume::findings(any::<&Volume>());
    let _: Result<&Entry> = Volume::find(any::<&Volume>(), any::<&str>());
    let _: Result<Vec<u8>> = Volume::read(any::<&Volume>(), any::<&Entry>());
    let _: Vec<u8> = Volume::read_partial(any::<&Volume>(), any::<&Entry>());
    let _: Result<Vec<u8>> = Volume::loader(any::<&Volume>());
    let _: bool = Volume::is_text(any::<&Volume>(), any::<&Entry>(), any::<&[u8]>());
    let _: Vec<u8> = Volume::decode_text(any::<&Volume>(), any::<&[u8]>());

    implements!(Which: Clone + Copy + Debug + From<&'static Entry> + From<&'static str> + Plain);
    variants!(Which: Path(any::<&str>()), Entry(any::<&Entry>()));
}
