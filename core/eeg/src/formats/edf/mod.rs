//! The European Data Format and its relatives: EDF, EDF+ and the 24-bit BDF and BDF+.
//!
//! A file is a text header followed by data records of one duration. Each record holds a run of integers for
//! every signal in turn. In the "+" formats some signals hold annotations instead.

mod annotations;
mod header;
mod layout;
mod read;
mod samples;
mod timeline;
mod write;

pub(super) use header::recognises;
pub(super) use read::read;
pub use write::write;

/// The format allows only ASCII in its header and UTF-8 in annotations, but Latin-1 is common in both.
fn text(bytes: &[u8]) -> String {
    let text =
        str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&b| char::from(b)).collect(), str::to_owned);
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0').to_owned()
}

/// A finite number, with a decimal point or a decimal comma.
fn number(bytes: &[u8]) -> Option<f64> {
    text(bytes).replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}
