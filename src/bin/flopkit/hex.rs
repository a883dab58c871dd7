//! Bytes in hex, sixteen to a line, with their ASCII beside them.

pub fn dump(bytes: &[u8]) -> String {
    let line = |(row, chunk): (usize, &[u8])| {
        let halves: Vec<String> = chunk.chunks(8).map(|half| spaced(half, " ")).collect();
        let text: String =
            chunk.iter().map(|&byte| if (b' '..=b'~').contains(&byte) { byte.into() } else { '.' }).collect();
        format!("{:04X}  {:48}  {text}\n", 16 * row, halves.join("  "))
    };
    bytes.chunks(16).enumerate().map(line).collect()
}

/// Two digits for each byte, with `separator` between bytes.
pub fn spaced(bytes: &[u8], separator: &str) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(separator)
}
