use cogload_eeg::text;

use crate::Result;
use crate::error::require;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark; anything else is taken as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    decode(bytes).map(|(text, _)| text)
}

/// Also gives a warning if the encoding had to be guessed.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<String>)> {
    require!(!bytes.starts_with(b"PK\x03\x04"), "this is a workbook or an archive, not text; save it as CSV");
    require!(!bytes.starts_with(b"\xd0\xcf\x11\xe0"), "this is a workbook, not text; save it as CSV");
    let (text, guessed) = text::decode(bytes);
    let guess = "the text is not UTF-8 and was read as Windows-1252; save it as UTF-8 if names look wrong";
    let (text, warning) = (text::trim_marks(&text), guessed.then(|| guess.to_owned()));
    // Fixed-width exports pad a few cells with zero bytes.
    require!(text.matches('\0').count() * 20 <= text.len(), "this is not a text file");
    Ok((text.replace('\0', "").replace("\r\n", "\n").replace('\r', "\n"), warning))
}
