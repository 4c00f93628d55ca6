use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Result;
use crate::error::require;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark; anything else is taken as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    decode(bytes).map(|(text, _)| text)
}

/// Also gives a warning if the encoding had to be guessed.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<String>)> {
    require!(!bytes.starts_with(b"PK\x03\x04"), "this is a workbook or an archive, not text; save it as CSV");
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let body = &bytes[mark..];
    let (text, warning) = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, None),
        None => (
            WINDOWS_1252.decode_without_bom_handling(body).0,
            Some(
                "the text is not UTF-8 and was read as Windows-1252; save it as UTF-8 if names look wrong"
                    .into(),
            ),
        ),
    };
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    require!(!text.contains('\0'), "this is not a text file");
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
}
