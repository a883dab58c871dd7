//! Text from disks and from the host, and the names, dates and geometries that users type.

#![no_main]

use std::sync::LazyLock;

use flopkit::disk::{Address, Geometry};
use flopkit::host::{self, ImportOptions};
use flopkit::{Codepage, CreateOptions, Editor, ErrorKind, Format, Timestamp, Volume};

static VOLUMES: LazyLock<[Volume; 3]> = LazyLock::new(|| {
    [("flex-8x10", 437), ("fat12-32k", 437), ("fat12-32k", 932)].map(|(format, page)| {
        let mut options = CreateOptions::default();
        options.codepage = Codepage::new(page);
        Editor::create(&format.parse().unwrap(), &options).and_then(Editor::finish).unwrap().volume
    })
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    let _ = (text.parse::<Geometry>(), text.parse::<Address>(), text.parse::<Timestamp>(), text.parse::<Format>());
    let safe = host::safe_name(&text);
    assert_eq!(host::safe_name(&safe), safe);

    let volume = &VOLUMES[input.len() % 3];
    volume.decode_text(input);
    let file = std::env::temp_dir().join(format!("flopkit-fuzz-{}", std::process::id()));
    std::fs::write(&file, input).unwrap();
    let (mut editor, mut options) = (volume.edit().unwrap(), ImportOptions::default());
    options.text = true;
    options.name = Some("HOST.TXT".into());
    let _ = host::import(&mut editor, &[&file], &options);
    std::fs::remove_file(file).unwrap();
    for name in text.lines().take(3) {
        let _ = editor.add_file(name, b"x", &Default::default());
        let _ = editor.set_label(name, None);
    }
    if let Err(error) = editor.finish() {
        assert_ne!(error.kind(), ErrorKind::Verification, "{error}");
    }
});
