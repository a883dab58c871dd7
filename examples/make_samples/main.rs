//! Writes the disks in `samples/` anew.
//!
//!     cargo run --example make_samples

mod disks;

fn main() -> flopkit::Result<()> {
    for (name, volume) in disks::all()? {
        flopkit::host::save(
            format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR")),
            &volume.image().to_bytes()?,
            true,
        )?;
    }
    Ok(())
}
