//! Lists a disk and shows the first line of each text file on it.
//!
//!     cargo run --example list -- samples/flex.dsk

use flopkit::Volume;
use flopkit::host::printable;

fn main() -> flopkit::Result<()> {
    let path = std::env::args_os().nth(1).unwrap_or_else(|| "samples/flex.dsk".into());
    let volume = Volume::open(path)?;
    println!("{} {}, {} bytes free", volume.filesystem(), volume.geometry(), volume.free_bytes());
    for file in volume.files() {
        let remark = match volume.read(file) {
            Ok(stored) if volume.is_text(file, &stored) => {
                String::from_utf8_lossy(&volume.decode_text(&stored))
                    .lines()
                    .next()
                    .unwrap_or_default()
                    .to_owned()
            }
            Ok(_) => String::new(),
            Err(damage) => damage.to_string(),
        };
        println!("{:32} {:>8}  {}", printable(file.path()), file.size(), printable(&remark));
    }
    Ok(())
}
