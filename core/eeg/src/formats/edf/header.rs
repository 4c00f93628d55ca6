//! The header: 256 bytes about the file, then 256 for each signal.

use std::ops::Range;

use chrono::{NaiveDate, NaiveDateTime};

use super::{number, text};
use crate::formats::personal;
use crate::{Error, Result};

const BLOCK: usize = 256;
const EDF_VERSION: &[u8] = b"0       ";
const BDF_VERSION: &[u8] = b"\xffBIOSEMI";

const PATIENT: Range<usize> = 8..88;
const RECORDING: Range<usize> = 88..168;
const DATE: Range<usize> = 168..176;
const TIME: Range<usize> = 176..184;
const HEADER_BYTES: Range<usize> = 184..192;
const RESERVED: Range<usize> = 192..236;
const RECORDS: Range<usize> = 236..244;
const RECORD_DURATION: Range<usize> = 244..252;
const SIGNALS: Range<usize> = 252..256;

pub(super) struct Header<'a> {
    /// `edf` or `bdf`, with `+c` or `+d` where the file says so.
    pub format: &'static str,
    pub sample_bytes: usize,
    pub start: Option<NaiveDateTime>,
    pub record_s: f64,
    pub signals: Vec<SignalHeader>,
    /// The whole data records: at least one.
    pub records: Vec<&'a [u8]>,
}

pub(super) struct SignalHeader {
    pub label: String,
    pub unit: String,
    pub physical: Option<(f64, f64)>,
    pub digital: Option<(f64, f64)>,
    /// Where it lies within a record.
    pub bytes: Range<usize>,
}

impl SignalHeader {
    pub fn holds_annotations(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"].iter().any(|label| self.label.eq_ignore_ascii_case(label))
    }
}

/// By the version field or, where that is odd, by a header size that fits the number of signals.
pub fn recognises(bytes: &[u8]) -> bool {
    let field = |range: Range<usize>| bytes.get(range).and_then(count);
    let sizes_fit = field(SIGNALS).zip(field(HEADER_BYTES)).is_some_and(|(n, size)| size == BLOCK * (n + 1));
    // A table of numbers can also begin with a padded zero, but then it soon breaks the line.
    let one_line = !bytes.iter().take(BLOCK).any(|&byte| byte == b'\n');
    sizes_fit || bytes.starts_with(BDF_VERSION) || (bytes.starts_with(EDF_VERSION) && one_line)
}

pub(super) fn parse<'a>(bytes: &'a [u8], warnings: &mut Vec<String>) -> Result<Header<'a>> {
    let cut = |needed| Error::CutHeader { found: bytes.len(), needed };
    let fixed = bytes.get(..BLOCK).ok_or(cut(BLOCK))?;
    let signal_count = count(&fixed[SIGNALS])
        .filter(|&signals| signals > 0)
        .ok_or_else(|| bad_field("number of signals", &fixed[SIGNALS], "a whole number above 0"))?;
    let size = BLOCK * (signal_count + 1);
    let (header, data) = bytes.split_at_checked(size).ok_or(cut(size))?;
    if count(&fixed[HEADER_BYTES]) != Some(size) {
        warnings
            .push(format!("the header misstates its own size; {size} bytes fit its {signal_count} signals"));
    }

    let reserved = text(&fixed[RESERVED]).to_ascii_uppercase();
    let is_bdf = fixed[0] == BDF_VERSION[0] || reserved.starts_with("24BIT");
    let [plain, continuous, interrupted] =
        if is_bdf { ["bdf", "bdf+c", "bdf+d"] } else { ["edf", "edf+c", "edf+d"] };
    let format = match reserved.get(..5) {
        Some("EDF+C" | "BDF+C") => continuous,
        Some("EDF+D" | "BDF+D") => interrupted,
        _ => plain,
    };
    if !fixed.starts_with(if is_bdf { BDF_VERSION } else { EDF_VERSION }) {
        warnings
            .push(format!("the version field is not standard; the file is read as {}", plain.to_uppercase()));
    }

    let sample_bytes = if is_bdf { 3 } else { 2 };
    let signals = signals(&header[BLOCK..], sample_bytes)?;
    let only_annotations = signals.iter().all(SignalHeader::holds_annotations);
    let record_s = number(&fixed[RECORD_DURATION])
        .filter(|seconds| (1e-7..1e8).contains(seconds) || (only_annotations && *seconds == 0.0))
        .ok_or_else(|| {
            bad_field("record duration", &fixed[RECORD_DURATION], "a number of seconds above 0")
        })?;
    let record_bytes = signals.last().map_or(0, |signal| signal.bytes.end);
    let records = records(data, record_bytes, &fixed[RECORDS], warnings)?;
    Ok(Header { format, sample_bytes, start: start(fixed, warnings), record_s, signals, records })
}

/// The table holds one field for all signals, then the next field.
fn signals(table: &[u8], sample_bytes: usize) -> Result<Vec<SignalHeader>> {
    let signals = table.len() / BLOCK;
    let mut end = 0_usize;
    let signal = |index: usize| {
        let field = |offset: usize, width: usize| &table[offset * signals + index * width..][..width];
        let label = text(field(0, 16));
        let samples = count(field(216, 8)).ok_or_else(|| {
            bad_field(&format!("samples per record of signal {}", index + 1), field(216, 8), "a whole number")
        })?;
        let start = end;
        end = end.saturating_add(samples * sample_bytes);
        Ok(SignalHeader {
            label,
            unit: text(field(96, 8)),
            physical: number(field(104, 8)).zip(number(field(112, 8))),
            digital: number(field(120, 8)).zip(number(field(128, 8))),
            bytes: start..end,
        })
    };
    (0..signals).map(signal).collect()
}

/// The file's length decides, because a recorder that stops abruptly never writes the count.
fn records<'a>(
    data: &'a [u8],
    size: usize,
    stated: &[u8],
    warnings: &mut Vec<String>,
) -> Result<Vec<&'a [u8]>> {
    if size == 0 {
        return Err(bad_field("samples per record of every signal", b"0", "above 0 for at least one"));
    }
    let (whole, spare) = (data.len() / size, data.len() % size);
    if whole == 0 {
        return Err(Error::NoWholeRecord { found: data.len(), needed: size });
    }
    if count(stated) != Some(whole) {
        let stated = text(stated);
        warnings.push(format!(
            "the header counts {stated:?} data records; the {whole} whole ones present are read"
        ));
    }
    if spare > 0 {
        warnings.push(format!("the last {spare} bytes are not a whole data record and are left out"));
    }
    Ok(data.chunks_exact(size).collect())
}

fn start(fixed: &[u8], warnings: &mut Vec<String>) -> Option<NaiveDateTime> {
    // EDF+ repeats the date with its century, or withholds it with an X.
    let recording = text(&fixed[RECORDING]);
    let long_date = recording.strip_prefix("Startdate ").and_then(|rest| rest.split(' ').next());
    if long_date == Some("X") {
        return None;
    }
    let triple = |field: &[u8]| -> Option<[u32; 3]> {
        let parts = field.split(|byte| !byte.is_ascii_digit()).filter(|part| !part.is_empty());
        parts.filter_map(count).map(|part| part as u32).collect::<Vec<_>>().try_into().ok()
    };
    let date = long_date.and_then(|date| NaiveDate::parse_from_str(date, "%d-%b-%Y").ok());
    let date = date.filter(|date| (1900..2200).contains(&chrono::Datelike::year(date))).or_else(|| {
        let [day, month, year] = triple(&fixed[DATE]).filter(|[.., year]| *year < 100)?;
        NaiveDate::from_ymd_opt(year as i32 + if year < 85 { 2000 } else { 1900 }, month, day)
    });
    let start = date.zip(triple(&fixed[TIME])).and_then(|(date, [h, m, s])| date.and_hms_opt(h, m, s));
    if start.is_none() {
        warnings.push("the start date or time is not a real one and is left out".into());
    }
    // The format's earliest day is what anonymisers write.
    start.filter(|start| Some(start.date()) != NaiveDate::from_ymd_opt(1985, 1, 1))
}

/// EDF+ divides the patient field into code, sex, birth date and name; in plain EDF it is free text.
pub(super) fn identifying(bytes: &[u8]) -> Vec<&'static str> {
    let patient = text(&bytes[PATIENT]);
    match patient.split_whitespace().collect::<Vec<_>>()[..] {
        [_, sex, born, name, ..] if sex.len() == 1 => {
            let born = born.contains(|digit| ('1'..='9').contains(&digit)).then_some(personal::BIRTH_DATE);
            personal::name(name).into_iter().chain(born).collect()
        }
        _ => personal::name(&patient).into_iter().collect(),
    }
}

fn count(bytes: &[u8]) -> Option<usize> {
    number(bytes)
        .filter(|value| (0.0..1e8).contains(value) && value.fract() == 0.0)
        .map(|value| value as usize)
}

fn bad_field(field: &str, found: &[u8], expected: &'static str) -> Error {
    Error::HeaderField { field: field.to_owned(), text: text(found), expected }
}
