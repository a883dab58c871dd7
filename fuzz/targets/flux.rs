//! Any file at all, seeded with SCP, KryoFlux and HFE captures.

#![no_main]

use flopkit::Image;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(image) = Image::from_bytes(input.to_vec()) else { return };
    for sector in image.disk().into_iter().flat_map(|disk| disk.sectors()) {
        assert!(!sector.status.is_sound() || !sector.data.is_empty());
    }
});
