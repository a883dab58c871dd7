//! One small disk for each filesystem, with a deleted file on each so that there is one to recover.

use flopkit::{Attribute, CreateOptions, Editor, FileOptions, Result, Volume};

const POEM: &str = "\
Forty tracks of rust and patience,
    spinning five times every second,
kept the letters no one answered
    longer than their writer reckoned.
";

/// The name of each sample, and its volume.
pub fn all() -> Result<[(&'static str, Volume); 6]> {
    Ok([
        ("flex.dsk", flex()?),
        ("fat12.img", fat12()?),
        ("memorywriter.img", memorywriter()?),
        ("os9.dsk", os9()?),
        ("rsdos.dsk", rsdos()?),
        ("cpm.img", cpm()?),
    ])
}

fn start(format: &str, date: &str) -> Result<(Editor, FileOptions)> {
    let mut disk = CreateOptions::default();
    disk.label = Some("SAMPLE".into());
    disk.date = Some(date.parse()?);
    let mut file = FileOptions::default();
    file.modified = disk.date;
    Ok((Editor::create(&format.parse()?, &disk)?, file))
}

fn add_text(editor: &mut Editor, path: &str, text: &str, options: &FileOptions) -> Result<()> {
    editor.add_file(path, &editor.encode_text(text)?, options)
}

/// Some filler that takes room on the disk and can be checked by eye.
fn table(title: &str, rows: u64, value: fn(u64) -> u64) -> String {
    (1..=rows).fold(format!("{title}\n\n"), |text, row| text + &format!("{row:6}{:16}\n", value(row)))
}

fn flex() -> Result<Volume> {
    let (mut editor, plain) = start("flex-35x10", "1981-03-14")?;
    let readme = "A FLEX disk, made by flopkit.\n\n    Runs of spaces like these are stored compressed.\n";
    add_text(&mut editor, "README.TXT", readme, &plain)?;
    add_text(&mut editor, "POEM.TXT", POEM, &plain)?;
    // 6809 at C100: LDX #message; JSR PSTRNG; JMP WARMS.
    let code = [b"\x8E\xC1\x09\xBD\xCD\x1E\x7E\xCD\x03".as_slice(), b"HELLO FROM FLEX\x04"].concat();
    editor.add_file(
        "HELLO.CMD",
        &[&[0x02, 0xC1, 0x00, code.len() as u8], &code[..], &[0x16, 0xC1, 0x00]].concat(),
        &plain,
    )?;
    editor.set_attribute("HELLO.CMD", Attribute::DeleteProtect, true)?;
    add_text(&mut editor, "SQUARES.TXT", &table("Squares", 900, |row| row * row), &plain)?;
    add_text(&mut editor, "CUBES.TXT", &table("Cubes", 1200, |row| row * row * row), &plain)?;
    let mut random = plain.clone();
    random.random = true;
    let records: Vec<u8> =
        (1..=120).flat_map(|number| format!("{:63}", format!("RECORD {number}")).into_bytes()).collect();
    editor.add_file("RECORDS.DAT", &records, &random)?;
    add_text(
        &mut editor,
        "DRAFT.TXT",
        &format!("This draft was deleted, and is still here.\n\n{}", POEM.repeat(12)),
        &plain,
    )?;
    editor.remove("DRAFT.TXT")?;
    Ok(editor.finish()?.volume)
}

fn fat12() -> Result<Volume> {
    let (mut editor, plain) = start("fat12-160k", "1995-08-24T09:30:00")?;
    add_text(&mut editor, "README.TXT", "A FAT12 disk, made by flopkit.\n", &plain)?;
    // 8086 at 0100: MOV DX, message; MOV AH, 9; INT 21; RET.
    editor.add_file("HELLO.COM", b"\xBA\x08\x01\xB4\x09\xCD\x21\xC3Hello from DOS\r\n$", &plain)?;
    editor.set_attribute("HELLO.COM", Attribute::ReadOnly, true)?;
    editor.make_folder("Documents", plain.modified)?;
    add_text(&mut editor, "Documents/A poem about disks.txt", POEM, &plain)?;
    add_text(&mut editor, "Documents/Café.txt", "Crème brûlée, in code page 437.\n", &plain)?;
    add_text(&mut editor, "Documents/squares.txt", &table("Squares", 900, |row| row * row), &plain)?;
    add_text(
        &mut editor,
        "Documents/First draft.txt",
        "This draft was deleted, and is still here.\n",
        &plain,
    )?;
    editor.remove("Documents/First draft.txt")?;
    Ok(editor.finish()?.volume)
}

fn memorywriter() -> Result<Volume> {
    let (mut editor, plain) = start("memorywriter", "1985-01-01")?;
    editor.add_file("readme", b"A Memorywriter disk, made by flopkit.\n", &plain)?;
    editor.add_file("poem", POEM.as_bytes(), &plain)?;
    // 8080 at 4000: MVI A, 2A; HLT. Then the end of the module, which names the entry point.
    let program = [omf_record(0x06, b"\x00\x00\x40\x3E\x2A\x76"), omf_record(0x04, b"\x00\x00\x00\x40")];
    editor.add_file("answer", &program.concat(), &plain)?;
    editor.add_file("squares", table("Squares", 900, |row| row * row).as_bytes(), &plain)?;
    editor.add_file("draft", b"This draft was deleted, and is still here.\n", &plain)?;
    editor.remove("draft")?;
    Ok(editor.finish()?.volume)
}

fn os9() -> Result<Volume> {
    let (mut editor, plain) = start("os9-35x1x18", "1984-06-01T10:15:00")?;
    add_text(&mut editor, "ReadMe", "An OS-9 disk, made by flopkit.\n", &plain)?;
    editor.make_folder("CMDS", plain.modified)?;
    // A 6809 program of edition 1, called Done: CLRB; OS9 F$Exit.
    let mut module =
        b"\x87\xCD\x00\x19\x00\x0D\x11\x81\x00\x00\x12\x01\x00Don\xE5\x01\x5F\x10\x3F\x06".to_vec();
    module[8] = module[..8].iter().fold(0xFF, |parity, byte| parity ^ byte);
    module.extend(&crc::Crc::<u32>::new(&crc::CRC_24_OS_9).checksum(&module).to_be_bytes()[1..]);
    editor.add_file("CMDS/done", &module, &plain)?;
    editor.make_folder("DOCS", plain.modified)?;
    add_text(&mut editor, "DOCS/a_poem_about_disks", POEM, &plain)?;
    add_text(&mut editor, "DOCS/squares", &table("Squares", 900, |row| row * row), &plain)?;
    add_text(&mut editor, "DOCS/draft", "This draft was deleted, and is still here.\n", &plain)?;
    editor.remove("DOCS/draft")?;
    Ok(editor.finish()?.volume)
}

fn rsdos() -> Result<Volume> {
    let (mut editor, plain) =
        (Editor::create(&"rsdos-35".parse()?, &CreateOptions::default())?, FileOptions::default());
    add_text(&mut editor, "README.TXT", "An RS-DOS disk, made by flopkit.\n", &plain)?;
    add_text(&mut editor, "HELLO.BAS", "10 PRINT \"HELLO FROM THE COCO\"\n20 GOTO 10\n", &plain)?;
    // 6809 at 0E00: LDA #'A; STA 0400; RTS.
    editor.add_file(
        "LETTER.BIN",
        b"\x00\x00\x06\x0E\x00\x86\x41\xB7\x04\x00\x39\xFF\x00\x00\x0E\x00",
        &plain,
    )?;
    add_text(&mut editor, "SQUARES.TXT", &table("Squares", 900, |row| row * row), &plain)?;
    add_text(&mut editor, "DRAFT.TXT", "This draft was deleted, and is still here.\n", &plain)?;
    editor.remove("DRAFT.TXT")?;
    Ok(editor.finish()?.volume)
}

fn cpm() -> Result<Volume> {
    let (mut editor, plain) =
        (Editor::create(&"cpm-ibm-3740".parse()?, &CreateOptions::default())?, FileOptions::default());
    add_text(&mut editor, "README.TXT", "A CP/M disk, made by flopkit.\n", &plain)?;
    // 8080 at 0100: LXI D, message; MVI C, 9; JMP BDOS.
    editor.add_file("HELLO.COM", b"\x11\x08\x01\x0E\x09\xC3\x05\x00Hello from CP/M\r\n$", &plain)?;
    editor.set_attribute("HELLO.COM", Attribute::ReadOnly, true)?;
    add_text(&mut editor, "DRAFT.TXT", "This draft was deleted, and is still here.\n", &plain)?;
    add_text(&mut editor, "SQUARES.TXT", &table("Squares", 900, |row| row * row), &plain)?;
    add_text(&mut editor, "1/POEM.TXT", &POEM.repeat(20), &plain)?;
    editor.remove("DRAFT.TXT")?;
    Ok(editor.finish()?.volume)
}

fn omf_record(kind: u8, body: &[u8]) -> Vec<u8> {
    let mut record = [&[kind, body.len() as u8 + 1, 0], body].concat();
    record.push(record.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
    record
}
