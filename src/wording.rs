//! Small helpers for messages and labels.

/// "1 file", "2 files".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn non_empty(text: String) -> Option<String> {
    (!text.is_empty()).then_some(text)
}
