//! Filesystem inputs are changes to a sample disk. Mutating the 90 KB or more of a whole image would
//! spend nearly all the time on file contents, which no parser reads.

#[path = "../../tests/common/exercise.rs"]
mod exercise;

/// Applies `input` to `sample` and exercises the result. `areas` are where its structures start.
///
/// The input is a run of patches: an area, an offset (2 bytes), a length, and that many bytes. An
/// area beyond the list aims at the front of any sector, and 255 cuts the image instead.
pub fn run(sample: &[u8], areas: &[usize], mut input: &[u8]) {
    let mut image = sample.to_vec();
    while let [area, low, high, length, rest @ ..] = input {
        let (bytes, rest) = rest.split_at(usize::from(*length % 64).min(rest.len()));
        let number = usize::from(u16::from_le_bytes([*low, *high]));
        let offset = match areas.get(usize::from(*area % 16)) {
            Some(start) => start + number % 1024,
            None => number * 256 % sample.len() + usize::from(*area / 16),
        };
        match *area {
            255 => image.truncate(number * 4),
            254 => image.iter_mut().skip(offset / 256 * 256).take(256 * bytes.len()).for_each(|byte| *byte = 0),
            _ => image.iter_mut().skip(offset).zip(bytes).for_each(|(byte, new)| *byte = *new),
        }
        input = rest;
    }
    exercise::exercise(image);
}
