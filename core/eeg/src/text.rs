//! Text in the encodings that editors, spreadsheets and recorders save.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Anything else is taken as Windows-1252, and the
/// flag then says that this was a guess.
pub fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    let (encoding, body) = split_mark(bytes);
    match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, false),
        None if is_mostly_utf8(body) => {
            let pieces = body.utf8_chunks().flat_map(|piece| [piece.valid().into(), legacy(piece.invalid())]);
            (Cow::Owned(pieces.collect()), true)
        }
        None => (legacy(body), true),
    }
}

fn legacy(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// As when a line was added to a UTF-8 file in another editor.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let valid = bytes.utf8_chunks().flat_map(|piece| piece.valid().chars()).filter(|c| !c.is_ascii()).count();
    valid >= bytes.utf8_chunks().map(|piece| piece.invalid().len()).sum()
}

/// Without the marks that programs leave around text, such as the Ctrl-Z of DOS.
pub fn trim_marks(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0'])
}

/// The start of a file, which may be cut inside a character.
pub(crate) fn opening(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, body) = split_mark(&bytes[..bytes.len().min(1024)]);
    encoding.decode_without_bom_handling(body).0
}

fn split_mark(bytes: &[u8]) -> (&'static Encoding, &[u8]) {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    (encoding, &bytes[mark..])
}

/// The lines that hold something, each with its number from 1, whichever of LF, CRLF and CR ends them.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let text = trim_marks(text);
    let lines = text.split(if text.contains('\n') { '\n' } else { '\r' });
    (1..).zip(lines.map(|line| line.trim_matches('\r'))).filter(|(_, line)| !line.trim().is_empty())
}

/// A finite number, with a decimal point or a decimal comma.
pub(crate) fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let respelled = || text.replace(',', ".").replace('\u{2212}', "-").parse().ok();
    text.parse().ok().or_else(respelled).filter(|value: &f64| value.is_finite())
}

/// A date and time such as `2024-01-31T09:30:00.25` or `2024/1/31 9:30:0`. A time zone is left unread.
pub fn clock_time(text: &str) -> Option<chrono::NaiveDateTime> {
    let text = text.trim().replacen(' ', "T", 1).replace('/', "-").replace(',', ".");
    let parse = |format| chrono::NaiveDateTime::parse_and_remainder(&text, format).ok();
    let (time, _) = parse("%Y-%m-%dT%H:%M:%S%.f")?;
    // 01/02/03 has no year that can be trusted.
    (text.find('-') == Some(4)).then_some(time)
}
