//! The `.regp` library, embedded. Internal to regc: this crate offers no stable API.
#![forbid(unsafe_code)]

/// The name and text of each file: protocols first, then tasks.
pub const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

pub fn text(name: &str) -> Option<&'static str> {
    FILES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

/// The first line of a file's documentation.
pub fn summary(text: &str) -> &str {
    text.lines().next().and_then(|line| line.strip_prefix("///")).unwrap_or_default().trim()
}
