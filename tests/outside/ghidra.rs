//! The advice for Ghidra, against Ghidra's own language definitions, which the Python package pypcode has.

use std::collections::BTreeMap;

use crate::common::Scratch;
use crate::corpus;

/// Follows the code from an entry point, and prints how many instructions it finds up to a jump or return.
const DISASSEMBLE: &str = "
import json, sys, pypcode
for language, name, base, entry in json.load(open('jobs.json')):
    context, code, count = pypcode.Context(language), open(name, 'rb').read(), 0
    while count < 8 and 0 <= entry - base < len(code):
        [instruction] = context.disassemble(code[entry - base:][:8].ljust(8), entry, max_instructions=1).instructions
        count += 1
        entry += instruction.length
        if instruction.mnem in ('BRA', 'LBRA', 'JMP', 'JP', 'RTS', 'RET'):
            break
    print(count)
";

#[test]
fn each_language_exists_and_decodes_the_start_of_real_programs() {
    let (scratch, mut jobs, mut named) = (Scratch::new(), Vec::new(), BTreeMap::<String, usize>::new());
    for (line, number) in std::fs::read_to_string(corpus("programs.jsonl")).unwrap().lines().zip(0..) {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        let (image, output) = (corpus(row["image"].as_str().unwrap()), format!("{number}.bin"));
        let report = scratch
            .flopkit(&["program", &image, row["path"].as_str().unwrap(), "-o", &output, "--json"])
            .json();
        let is_entered = |segment: &serde_json::Value| {
            (segment["start"].as_u64()..=segment["last"].as_u64()).contains(&report["entry"].as_u64())
        };
        // Where the calls do not tell which Motorola processor it is for, the advice names both.
        let processors = report["processors"].as_array().unwrap();
        let is_open = processors.len() > 1 && report["format"] == "cmd";
        for processor in processors
            .iter()
            .filter(|_| !is_open && report["segments"].as_array().unwrap().iter().any(is_entered))
        {
            *named.entry(processor["ghidra"].as_str().unwrap_or("none").into()).or_default() += 1;
            if !processor["ghidra"].is_null() {
                jobs.push(serde_json::json!([processor["ghidra"], output, report["base"], report["entry"]]));
            }
        }
    }
    scratch.write("jobs.json", serde_json::to_vec(&jobs).unwrap());
    let counts = scratch.run("python3", &["-c", DISASSEMBLE]).succeeds().stdout();
    assert_eq!(counts.lines().filter(|count| *count != "0").count(), jobs.len());
    let languages = ["6809:BE:16:default", "8085:LE:16:default", "none", "z80:LE:16:default"];
    assert_eq!(Vec::from_iter(named.keys()), languages, "{named:?}");
}

#[test]
fn ghidra_still_has_no_language_for_the_6800() {
    let list =
        "import pypcode; print(*(each.id for it in pypcode.Arch.enumerate() for each in it.languages))";
    let languages = Scratch::new().run("python3", &["-c", list]).succeeds().prints("6809:").stdout();
    assert!(!languages.split(' ').any(|id| id.starts_with("6800:")));
}
