//! Executables: the library, and `flopkit program`.

use std::collections::BTreeMap;

use flopkit::ErrorKind;
use flopkit::program::{Format, Processor, Program};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use crate::common::{FLOPKIT, Run, Scratch, noise, sample, seeded};

const HEX: &str = ":03010000010203F6\n:02011000AABB88\n:0400000500000100F6\n:00000001FF\n";
const S_RECORDS: &str = "S0030000FC\nS1060100010203F2\nS1050110AABB84\nS5030002FA\nS9030100FB\n";
/// What those two hold.
const FLEX: &[u8] = b"\x02\x01\x00\x03\x01\x02\x03\x02\x01\x10\x02\xAA\xBB\x16\x01\x00";

pub fn omf(code: u8, body: &[u8]) -> Vec<u8> {
    let mut record = [&[code][..], &(body.len() as u16 + 1).to_le_bytes(), body].concat();
    record.push(record.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
    record
}

/// Three records of 40 bytes, 47 apart in the file, and the end.
fn omf_program() -> Vec<u8> {
    let content = |page: u8| omf(6, &[&[0, 0, page], &noise(page.into(), 40)[..]].concat());
    [content(0x10), content(0x20), content(0x30), omf(4, &[0, 0, 0, 0x20])].concat()
}

fn parse(bytes: impl AsRef<[u8]>) -> Program {
    Program::parse(bytes.as_ref()).unwrap()
}

fn runs(program: &Program) -> Vec<(u32, &[u8])> {
    program.segments().iter().map(|segment| (segment.address(), segment.bytes())).collect()
}

fn memory(program: &Program) -> BTreeMap<u32, u8> {
    program.segments().iter().flat_map(|segment| segment.range().zip(segment.bytes().to_vec())).collect()
}

fn problems(program: &Program) -> Vec<String> {
    program.problems().iter().map(ToString::to_string).collect()
}

/// S3 records of `loads`, made without the library.
fn s3_records(loads: &[(u32, Vec<u8>)]) -> String {
    let line = |(address, data): &(u32, Vec<u8>)| {
        let mut bytes = [&[data.len() as u8 + 5], &address.to_be_bytes()[..], data].concat();
        bytes.push(!bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_add(byte)));
        bytes.iter().fold("S3".to_owned(), |line, byte| line + &format!("{byte:02X}")) + "\n"
    };
    loads.iter().map(line).collect::<String>() + "S9\n"
}

/// Loads that crowd around the edges of each address width.
fn loads(bases: &'static [u32]) -> impl Strategy<Value = Vec<(u32, Vec<u8>)>> {
    let address = (prop::sample::select(bases), 0..=0x300u32).prop_map(|(base, offset)| base + offset);
    let load = (address, vec(any::<u8>(), 1..250)).prop_map(move |(address, mut data)| {
        data.truncate((bases[bases.len() - 1] + 0x300 - address) as usize + 1);
        (address, data)
    });
    vec(load, 1..12)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn memory_comes_back_from_each_format(
        loads in prop_oneof![loads(&[0, 0xFCFF]), loads(&[0, 0xFE00, 0xFF_FE00, 0xFFFF_FCFF])],
        entry in prop::option::of(any::<prop::sample::Index>()),
    ) {
        let bytes = |(address, data): &(u32, Vec<u8>)| (*address..=u32::MAX).zip(data.clone());
        let mut expected = BTreeMap::new();
        expected.extend(loads.iter().flat_map(bytes));
        let mut program = parse(s3_records(&loads));
        program.set_entry(entry.map(|index| index.get(&loads).0));
        prop_assert_eq!(&memory(&program), &expected);

        let mut files = vec![program.to_intel_hex().into_bytes(), program.to_s_records().into_bytes()];
        if program.highest_address() <= 0xFFFF {
            files.push(program.to_flex().unwrap());
            let flat = Program::from_flat(&program.to_flat(0xE5).unwrap(), program.segments()[0].address());
            let filled = program.extent().unwrap().map(|at| (at, *expected.get(&at).unwrap_or(&0xE5)));
            prop_assert!(memory(&flat.unwrap()).into_iter().eq(filled));
        }
        for read in files.iter().map(parse) {
            prop_assert_eq!(runs(&read), runs(&program));
            prop_assert_eq!((read.entry(), read.problems()), (program.entry(), &[][..]));
        }
    }

    #[test]
    fn any_bytes_read_as_any_format_give_ordered_segments(
        file in vec(prop::sample::select(&b"\0\0\x01\x02\x04\x06\x0E\x16\x1A\xFF::SS\n\n000112459F"[..]), 0..200),
    ) {
        for format in [Format::Memorywriter, Format::Flex, Format::IntelHex, Format::SRecords] {
            for read in [Program::parse_as(&file, format), Program::parse(&file)].iter().flatten() {
                prop_assert!(read.gaps().all(|gap| !gap.is_empty()));
            }
        }
    }
}

#[test]
fn no_changed_byte_is_passed_off_as_right() {
    for file in [HEX.into(), omf_program()] {
        let whole = parse(&file);
        for (offset, byte) in (0..file.len()).flat_map(|offset| (0..=255).map(move |byte| (offset, byte))) {
            let mut changed = file.clone();
            changed[offset] = byte;
            if let Some(read) = Program::parse(&changed).ok().filter(|read| read.problems().is_empty()) {
                assert_eq!(
                    (runs(&read), read.entry()),
                    (runs(&whole), whole.entry()),
                    "{byte:02X} at {offset}"
                );
            }
        }
    }
}

#[test]
fn each_format_is_written_exactly() {
    for program in [parse(HEX), parse(S_RECORDS), parse(FLEX)] {
        assert_eq!(program.to_intel_hex(), HEX);
        assert_eq!(program.to_s_records(), S_RECORDS);
        assert_eq!(program.to_flex().unwrap(), FLEX);
    }
}

#[test]
fn flex_binaries_load_as_flex_loads_them() {
    let program = parse(
        b"\x02\x01\x00\x03abc\x16\x01\x00\0\0\0\x02\x01\x02\x02XY\x02\x50\x00\x00\x7F\x7E\x02\xFF\xFE\x04wrap\x16\x01\x02\0\0",
    );
    assert_eq!(runs(&program), [(0, &b"ap"[..]), (0x100, b"abXY"), (0xFFFE, b"wr")]);
    assert_eq!((program.entry(), program.overlaps()), (Some(0x102), &[0x102..=0x102][..]));
    assert_eq!(problems(&program), ["offset 23 (0x17): 2 bytes outside any record, which FLEX skips too"]);
    assert!(!program.is_damaged());

    assert_eq!(parse(b"\x16\xCD\x03\0\0").entry(), Some(0xCD03));
    assert_eq!(runs(&parse([b"\0\0", FLEX].concat())), runs(&parse(FLEX)));
    for seed in 0..50 {
        assert_eq!(parse([FLEX, &noise(seed, 236)].concat()).format(), Format::Flex);
    }
}

#[test]
fn calls_into_flex_tell_the_processor() {
    let calling = |page: u8| parse([0x02, 0x01, 0x00, 0x03, 0x7E, page, 0x03]).processors().to_vec();
    assert_eq!(calling(0xAD), [Processor::M6800]);
    assert_eq!(calling(0xCD), [Processor::M6809]);
    assert_eq!(calling(0x12), [Processor::M6809, Processor::M6800]);
}

#[test]
fn a_cut_file_keeps_what_is_there() {
    for (file, problem, kept) in [
        (&FLEX[..12], "offset 7 (0x7): the record is cut short after 5 of its 6 bytes", 4),
        (&FLEX[..15], "offset 13 (0xD): the record is cut short in its header", 5),
        (&omf_program()[..60], "offset 47 (0x2F): the record is cut short after 13 of its 47 bytes", 47),
        (&omf_program()[..20], "offset 0 (0x0): the record is cut short after 20 of its 47 bytes", 14),
        (
            &HEX.as_bytes()[..30],
            "line 2, offset 18 (0x12): the record is cut short after 5 of its 7 bytes",
            4,
        ),
        (
            &HEX.as_bytes()[..34],
            "line 2, offset 18 (0x12): no end record follows, so the file may be cut short",
            5,
        ),
        (
            &S_RECORDS.as_bytes()[..38],
            "line 3, offset 28 (0x1C): the record is cut short after 4 of its 6 bytes",
            4,
        ),
    ] {
        let program = parse(file);
        assert_eq!((problems(&program), memory(&program).len()), (vec![problem.into()], kept));
        assert!(program.is_damaged());
    }
}

#[test]
fn memorywriter_records_behind_damage_are_found_again() {
    let whole = parse(omf_program());
    for (offset, byte) in [(47, 0x77), (48, 0x10), (48, 0x50), (49, 0x70)] {
        let mut file = omf_program();
        file[offset] = byte;
        let program = parse(file);
        assert!(program.is_damaged() && program.problems()[0].place.offset == 47);
        assert_eq!(runs(&program).last(), runs(&whole).last());
        assert_eq!(program.entry(), Some(0x2000));
    }
}

#[test]
fn omf_may_have_a_header_padding_and_no_entry() {
    let file = [omf(2, b"\x01A\0\0"), omf(6, b"\0\0\x01hi"), omf(0x0E, b""), omf(4, &[0; 4]), vec![0x1A; 9]];
    let program = parse(file.concat());
    assert_eq!((program.format(), program.entry()), (Format::Memorywriter, None));
    assert_eq!((runs(&program), program.problems()), (vec![(0x100, &b"hi"[..])], &[][..]));
}

#[test]
fn text_is_read_however_it_was_saved() {
    for clean in [HEX, S_RECORDS] {
        let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        for saved in [
            format!("\u{FEFF}{}\x1A", clean.to_lowercase().replace('\n', "\r\n")).into_bytes(),
            format!("; made in Köln\n\n{}", clean.replace('\n', " \t\n\n  ")).into_bytes(),
            format!("\0\0\0{}\0\0\0", clean.replace('\n', "\r")).into_bytes(),
            format!("{clean}\x1A\x1A:01000000FF00\nS1040000FFFC\n").into_bytes(),
            clean.trim_end().into(),
            utf16(format!("\u{FEFF}{}", clean.replace('\n', "\r\n"))),
            utf16(clean.into()),
        ] {
            let program = parse(&saved);
            assert_eq!(program.to_flex().unwrap(), FLEX, "{saved:?}");
            assert!(!program.is_damaged(), "{saved:?}");
        }
        let utf32: Vec<u8> =
            format!("\u{FEFF}{clean}").chars().flat_map(|one| u32::from(one).to_le_bytes()).collect();
        assert!(Program::parse(&utf32).unwrap_err().to_string().contains("UTF-32"));
    }
}

#[test]
fn a_bad_line_costs_only_itself() {
    let mut file = HEX.replace('\n', "\r\n").into_bytes();
    file[5] = 0xF6;
    let program = parse(file);
    assert_eq!(
        problems(&program),
        ["line 1, offset 0 (0x0): not all of it is hexadecimal, so the line is left out"]
    );
    assert_eq!(runs(&program), [(0x110, &b"\xAA\xBB"[..])]);

    let lost = parse(S_RECORDS.replace("S1050110AABB84\n", ""));
    assert_eq!(problems(&lost), ["line 3, offset 28 (0x1C): 2 data records were written, and 1 read"]);
}

#[test]
fn older_ways_of_addressing_and_ending_are_understood() {
    let segmented = parse(":020000021000EC\n:02FFFF000102FD\n:0400000310000010D9\n:00000001FF\n");
    assert_eq!(runs(&segmented), [(0x1_0000, &[2][..]), (0x1_FFFF, &[1])]);
    for (file, entry) in [
        (":0101000076 88\n:00010001FE\n", Some(0x100)),
        (":010100007688\n:0000000000\n", None),
        ("S10401007684\nS9\n", None),
        ("S10401007684\nS9030000FC\n", None),
        ("S10400007685\nS9030000FC\n", Some(0)),
    ] {
        assert_eq!((parse(file).entry(), parse(file).problems()), (entry, &[][..]), "{file}");
    }
    assert_eq!((segmented.entry(), segmented.problems()), (Some(0x1_0010), &[][..]));
}

#[test]
fn other_files_are_refused() {
    let prose = format!("A HEX file\nlooks like\nthis:\n{}\nand so on.\n", &HEX[..17]);
    let noise_behind = |first: u8| (0..100).map(move |seed| [vec![first], noise(seed, 2000)].concat());
    let plain = [
        vec![],
        vec![0; 999],
        prose.into(),
        b"S1 is a name\n".into(),
        b":-)\n".into(),
        b"\x02\0\0\0\0\0".into(),
    ];
    for file in plain.into_iter().chain([0x02, 0x06, 0x16, b':'].into_iter().flat_map(noise_behind)) {
        assert_eq!(
            Program::parse(&file).err().map(|error| error.kind()),
            Some(ErrorKind::Unrecognized),
            "{file:02X?}"
        );
    }
}

#[test]
fn the_listing_shows_records_memory_and_what_to_choose() {
    let scratch = Scratch::new();
    let mut file =
        [omf(6, b"\0\0\x40abcd"), omf(6, b"\0\x02\x40X"), omf(6, b"\0\x10\x40Y"), omf(4, b"\0\0\0\x40")]
            .concat();
    file[18] = 0;
    scratch.write("app", file);
    let run = scratch.flopkit(&["program", "app"]).exits(1).says("app: offset 11 (0xB): bad checksum 00");
    assert_eq!(
        run.stdout(),
        "\
Offset  Type  Record  Address  Bytes  Checksum
     0  06    data    4000         4  28 good
    11  06    data    4002         1  00 bad, not 5B
    19  06    data    4010         1  4C good
    27  04    end     4000            B7 good

Memory   Addresses  Bytes
segment  4000-4003      4
overlap  4002-4002      1
gap      4004-400F     12
segment  4010-4010      1

Format       Memorywriter executable (OMF-80)
Loads        5 bytes in 2 segments, 4000-4010
Entry point  4000
Checksums    3 good, 1 bad
Ghidra       --to srec as Motorola Hex: language 8085:LE:16:default or z80:LE:16:default
IDA          --to bin as Binary file: processor 8085 or z80, loading offset 0x4000
"
    );
    let report = scratch.flopkit(&["program", "app", "--json"]).exits(1).json();
    assert_eq!((&report["entry"], &report["problems"][0]["offset"]), (&json!(0x4000), &json!(11)));
    assert_eq!(report["gaps"], json!([{ "start": 0x4004, "last": 0x400F, "size": 12 }]));

    scratch.flopkit(&["program", "app", "--to", "bin", "--range", "0-4003"]).exits(1);
    assert_eq!(scratch.read("app.bin.damaged"), b"abXd");
}

#[test]
fn output_is_filled_cut_and_split() {
    let scratch = Scratch::new();
    scratch.write("a.hex", HEX);
    let flat = |flags: &[&str]| {
        scratch
            .flopkit(&[&["program", "a.hex", "--to", "bin", "-o", "-"], flags].concat())
            .succeeds()
            .output
            .stdout
    };
    assert_eq!(flat(&[]), [&[1, 2, 3][..], &[0; 13], &[0xAA, 0xBB]].concat());
    assert_eq!(flat(&["--fill", "ff", "--range", "$102-0x110"]), [&[3][..], &[0xFF; 13], &[0xAA]].concat());
    scratch.flopkit(&["program", "a.hex", "--range", "200-300"]).exits(2).says("loads nothing in 0200-0300");

    scratch.flopkit(&["program", "a.hex", "--to", "segments"]).succeeds();
    let expected = [("0100.bin".into(), vec![1, 2, 3]), ("0110.bin".into(), vec![0xAA, 0xBB])];
    assert_eq!(scratch.tree("a.segments"), expected.into());
}

#[test]
fn nothing_is_replaced_unasked_and_the_input_never() {
    let scratch = Scratch::new();
    scratch.write("a.hex", HEX);
    scratch.write("a.bin", "mine");
    scratch.flopkit(&["program", "a.hex", "--to", "bin"]).exits(2).says("--force");
    assert_eq!(scratch.read("a.bin"), b"mine");
    scratch.flopkit(&["program", "a.hex", "--to", "bin", "--force"]).succeeds();
    scratch.flopkit(&["program", "a.hex", "--to", "ihex", "--force"]).exits(2).says("is the input itself");
}

#[test]
fn an_assemblers_output_goes_onto_a_disk_and_comes_back() {
    let scratch = Scratch::new();
    scratch.write("a.s19", S_RECORDS);
    scratch.flopkit(&["program", "a.s19", "-o", "A.CMD"]).succeeds();
    scratch.flopkit(&["create", "a.dsk", "--format", "flex-35x10", "A.CMD"]).succeeds();
    let back = scratch.flopkit(&["program", "a.dsk", "a.cmd", "--to", "srec", "-o", "-"]).succeeds();
    assert_eq!(back.stdout(), S_RECORDS);
}

#[test]
fn a_flat_file_takes_a_load_address_and_an_entry_point() {
    let scratch = Scratch::new();
    scratch.write("rom", b"\x7E\xE0\x00");
    scratch.flopkit(&["program", "rom"]).exits(2).says("--load");
    let args = ["program", "-", "--load", "E000", "--entry", "0E001h", "--to", "cmd", "-o", "-"];
    let run =
        Run::of(scratch.command(FLOPKIT).args(args).stdin(std::fs::File::open(scratch.path("rom")).unwrap()));
    assert_eq!(run.succeeds().output.stdout, b"\x02\xE0\x00\x03\x7E\xE0\x00\x16\xE0\x01");
    scratch.flopkit(&["program", "rom", "--load", "FFFFFFFE"]).exits(2).says("past FFFFFFFF");
    scratch.flopkit(&["program", &sample("flex.dsk")]).exits(2).says("is a disk image");
}

#[test]
fn a_sparse_file_is_refused_only_where_it_cannot_fit() {
    let scratch = Scratch::new();
    scratch.write("wide.s37", s3_records(&[(0, vec![1]), (u32::MAX, vec![2])]));
    scratch.flopkit(&["program", "wide.s37", "--to", "bin"]).exits(2).says("--to segments");
    scratch.flopkit(&["program", "wide.s37", "--to", "cmd"]).exits(2).says("above FFFF");
    scratch.flopkit(&["program", "wide.s37", "--to", "segments", "-o", "out"]).succeeds();
    assert_eq!(scratch.read("out/FFFFFFFF.bin"), [2]);
}

#[test]
fn the_extension_sets_the_width_of_s_records() {
    let scratch = Scratch::new();
    scratch.write("a.hex", HEX);
    for (name, data, end) in
        [("a.s19", "\nS106", "\nS9"), ("a.s28", "\nS207", "\nS8"), ("a.s37", "\nS308", "\nS7")]
    {
        scratch.flopkit(&["program", "a.hex", "-o", name]).succeeds();
        let text = String::from_utf8(scratch.read(name)).unwrap();
        assert!(text.contains(data) && text.contains(end), "{text}");
    }
    scratch
        .flopkit(&["program", "a.hex", "--load", "10000", "-o", "high.s19"])
        .succeeds()
        .says("wider records");
}

#[test]
fn older_segments_and_changed_names_are_mentioned() {
    let scratch = Scratch::new();
    scratch.write("a.hex", HEX);
    scratch.write("a.segments/C000.bin", "older");
    scratch
        .flopkit(&["program", "a.hex", "--to", "segments"])
        .succeeds()
        .says("1 older segment")
        .says("C000.bin");
    scratch.flopkit(&["create", "a.img", "--format", "flex-35x10"]).succeeds();
    scratch.flopkit(&["add", "a.img", "a.hex", "--as", "COM2.HEX", "--text"]).succeeds();
    scratch.flopkit(&["program", "a.img", "COM2.HEX", "--to", "bin"]).succeeds().says("becomes %43OM2");
}
