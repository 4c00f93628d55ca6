//! The data file: binary or text, sample by sample (multiplexed) or channel by channel (vectorized).

use super::COMMON;
use super::settings::Settings;
use crate::error::unreadable;
use crate::formats::limits;
use crate::formats::numbers::{Kind, Numbers};
use crate::{Error, Result, text};

/// The number of samples, and those of each channel.
pub(super) fn read(
    header: &Settings,
    content: &[u8],
    gains: &[f64],
    outline: bool,
    warnings: &mut Vec<String>,
) -> Result<(usize, Vec<Vec<f32>>)> {
    let says =
        |key, word: &str| header.get(COMMON, key).is_some_and(|value| value.eq_ignore_ascii_case(word));
    let multiplexed = !says("DataOrientation", "VECTORIZED");
    let stated = header.positive(COMMON, "DataPoints").ok().map(|points| points as usize);
    let (length, rows) = if says("DataFormat", "ASCII") {
        let rows = ascii(header, content, gains, multiplexed)?;
        (rows[0].len(), rows)
    } else {
        let values = binary(header, content)?;
        limits::check_size(gains.len(), values.len())?;
        let length = values.len() / gains.len();
        let spare = values.bytes.len() - length * gains.len() * values.kind.width();
        if !multiplexed && (spare > 0 || stated.is_some_and(|stated| stated != length)) {
            return Err(unreadable!(
                "the data file's size does not fit the header, so where each channel starts is unknown; copy it again"
            ));
        }
        if spare > 0 {
            warnings.push(format!("the last {spare} bytes are not a whole sample and are left out"));
        }
        let values = if outline { Numbers { bytes: &[], ..values } } else { values };
        (length, values.channels(gains, multiplexed))
    };
    if length == 0 {
        return Err(unreadable!("its data file is empty"));
    }
    if let Some(stated) = stated.filter(|&stated| stated != length) {
        warnings
            .push(format!("the header counts {stated} samples; the {length} whole ones present are read"));
    }
    Ok((length, rows))
}

fn binary<'a>(header: &Settings, content: &'a [u8]) -> Result<Numbers<'a>> {
    let setting = |key| header.get("binary infos", key);
    let kind = match setting("BinaryFormat").unwrap_or("INT_16").to_ascii_uppercase().as_str() {
        "INT_16" => Kind::I16,
        "UINT_16" => Kind::U16,
        "INT_32" => Kind::I32,
        "IEEE_FLOAT_32" => Kind::F32,
        "IEEE_FLOAT_64" => Kind::F64,
        other => {
            let expected = "INT_16, UINT_16, INT_32, IEEE_FLOAT_32 or IEEE_FLOAT_64";
            return Err(Error::HeaderField { field: "BinaryFormat".into(), text: other.into(), expected });
        }
    };
    let size = |key| setting(key).and_then(text::number).unwrap_or(0.0) as usize;
    let bytes = content.get(size("DataOffset")..content.len().saturating_sub(size("TrailerSize")));
    let big_endian = setting("UseBigEndianOrder").is_some_and(|answer| answer.eq_ignore_ascii_case("YES"));
    Ok(Numbers { bytes: bytes.unwrap_or_default(), kind, big_endian })
}

fn ascii(header: &Settings, content: &[u8], gains: &[f64], multiplexed: bool) -> Result<Vec<Vec<f32>>> {
    let skipped = |key| header.get("ascii infos", key).and_then(text::number).unwrap_or(0.0) as usize;
    let (skipped_lines, skipped_columns) = (skipped("SkipLines"), skipped("SkipColumns"));
    let has_decimal_commas = header.get("ascii infos", "DecimalSymbol") == Some(",");
    let (content, _) = text::decode(content);
    let mut rows = vec![Vec::new(); gains.len()];
    for (index, (number, line)) in text::lines(&content).filter(|line| line.0 > skipped_lines).enumerate() {
        // Commas set values apart only where nothing else does.
        let commas_divide =
            !has_decimal_commas && (line.contains('.') || !line.trim().contains([' ', '\t', ';']));
        let cells = line.split(|c: char| c.is_whitespace() || c == ';' || (c == ',' && commas_divide));
        for (column, cell) in cells.filter(|cell| !cell.is_empty()).skip(skipped_columns).enumerate() {
            let channel = if multiplexed { column } else { index };
            let value = text::number(cell).or_else(|| cell.parse().ok());
            let fault = |cause| unreadable!("line {number} of the data file has {cause}");
            let value = value.ok_or_else(|| fault(format!("`{cell}`, which is not a number")))?;
            let row = rows.get_mut(channel).ok_or_else(|| fault("more channels than the header".into()))?;
            row.push((value * gains[channel]) as f32);
        }
    }
    if rows.iter().any(|row| row.len() != rows[0].len()) {
        return Err(unreadable!("the channels in the data file differ in length; copy it again"));
    }
    Ok(rows)
}
