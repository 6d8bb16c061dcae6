//! Turns the bytes of a file into text, whichever editor saved it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The size of the largest source file.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

/// Reads UTF-8, UTF-16 or Windows-1252 as text with LF line endings and no byte order mark.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(too_large());
    }
    match transcode(bytes) {
        Some(text) if !is_binary(&text) => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        _ => Err("the file holds binary data, not text".to_owned()),
    }
}

pub(crate) fn too_large() -> String {
    format!("the file is larger than {} MiB, the most that a source file may be", MAX_SOURCE_BYTES >> 20)
}

fn transcode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let bytes = &bytes[mark..];
    encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
        .or_else(|| (encoding == UTF_8).then(|| WINDOWS_1252.decode_without_bom_handling(bytes).0))
}

/// Programs are largely ASCII, so UTF-16 shows as zeros on one side of many pairs of bytes.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let zeros = |side: usize| bytes.chunks_exact(2).filter(|pair| pair[side] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    if first.max(second) * 8 <= bytes.len() {
        UTF_8
    } else if first > second {
        UTF_16BE
    } else {
        UTF_16LE
    }
}

/// Text has no NUL, and few other control characters.
fn is_binary(text: &str) -> bool {
    let controls = text.chars().filter(|c| c.is_control() && !c.is_whitespace()).count();
    text.contains('\0') || controls > 2 + text.len() / 20
}
