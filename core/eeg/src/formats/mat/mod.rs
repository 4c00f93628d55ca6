//! MATLAB files, in which EEGLAB keeps its datasets and people keep bare matrices.

mod v5;
mod v73;

use std::borrow::Cow;

use super::numbers::{Kind, Numbers, element_count};
use super::{Context, eeglab, hdf5, matrix};
use crate::error::unreadable;
use crate::{Recording, Result};

const HEADER_BYTES: usize = 128;
/// Version 7.3 is an HDF5 file behind a header of this size.
const HDF5_OFFSET: usize = 512;
const RATE_NAMES: [&str; 7] =
    ["fs", "srate", "sfreq", "rate", "samplerate", "samplingrate", "samplingfrequency"];

/// A MATLAB value, of which only the parts that are asked for are read. A file is a struct of its variables.
pub(super) trait Value: Sized {
    fn field_names(&self) -> Result<Vec<String>>;
    /// The field's value in each element of a struct array; none if there is no such field.
    fn fields(&self, name: &str) -> Result<Vec<Self>>;
    /// `None` unless it holds characters or real numbers.
    fn array(&self) -> Result<Option<Array<'_>>>;

    fn field(&self, name: &str) -> Result<Option<Self>> {
        Ok(self.fields(name)?.into_iter().next())
    }

    fn number(&self) -> Result<Option<f64>> {
        let array = self.array()?.filter(|array| !array.is_text && array.values().len() == 1);
        Ok(array.map(|array| array.values().to_vec()[0]).filter(|value| value.is_finite()))
    }

    /// Characters as they are, a number written out, and anything else as nothing.
    fn text(&self) -> Result<String> {
        let Some(array) = self.array()?.filter(|array| array.is_text) else {
            return Ok(self.number()?.map(|value| value.to_string()).unwrap_or_default());
        };
        // Longer text is no name or event, and a compressed file could repeat it at no cost.
        let values = Numbers { bytes: &array.bytes[..array.bytes.len().min(2048)], ..array.values() };
        let text = if array.kind == Kind::U8 {
            crate::text::decode(values.bytes).0.into_owned()
        } else {
            String::from_utf16_lossy(&values.to_vec().iter().map(|&unit| unit as u16).collect::<Vec<_>>())
        };
        Ok(text.trim_matches([' ', '\0']).to_owned())
    }
}

pub(super) struct Array<'a> {
    /// The first varies fastest.
    pub dimensions: Vec<usize>,
    pub is_text: bool,
    bytes: Cow<'a, [u8]>,
    kind: Kind,
    big_endian: bool,
}

impl Array<'_> {
    pub fn values(&self) -> Numbers<'_> {
        Numbers { bytes: &self.bytes, kind: self.kind, big_endian: self.big_endian }
    }
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    let versions: [&[u8]; 4] = [b"\0\x01IM", b"\x01\0MI", b"\0\x02IM", b"\x02\0MI"];
    bytes.get(HEADER_BYTES - 4..HEADER_BYTES).is_some_and(|version| versions.contains(&version))
        && !bytes[..4].contains(&0)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Recording> {
    if bytes.get(HDF5_OFFSET..).is_some_and(|rest| rest.starts_with(hdf5::SIGNATURE)) {
        return hdf5::open(bytes, |file| recording(&v73::Node::root(file), context));
    }
    let file = v5::File::unpack(&bytes[HEADER_BYTES..], bytes[HEADER_BYTES - 2] == b'M')?;
    recording(&v5::Node::File(&file), context)
}

fn recording<V: Value>(file: &V, context: &Context) -> Result<Recording> {
    let is_eeglab = |value: &V| -> Result<bool> {
        let names = value.field_names()?;
        Ok(["data", "srate", "nbchan"].iter().all(|field| names.iter().any(|name| name == field)))
    };
    if is_eeglab(file)? {
        return eeglab::read(file, context);
    }
    let variables = members(file)?;
    for (_, value) in &variables {
        if is_eeglab(value)? {
            return eeglab::read(value, context);
        }
    }
    match &variables[..] {
        [(_, only)] if !only.field_names()?.is_empty() => bare_matrix(&members(only)?, context),
        _ => bare_matrix(&variables, context),
    }
}

fn members<V: Value>(parent: &V) -> Result<Vec<(String, V)>> {
    let names = parent.field_names()?;
    super::limits::check("variables", names.len() as u64, 1000)?;
    let mut members = Vec::new();
    for name in names {
        members.extend(parent.field(&name)?.map(|value| (name, value)));
    }
    Ok(members)
}

/// The largest array, at the rate that a variable such as `fs` gives.
fn bare_matrix<V: Value>(variables: &[(String, V)], context: &Context) -> Result<Recording> {
    let (mut sizes, mut rate_hz) = (Vec::new(), None);
    for (name, value) in variables {
        if RATE_NAMES.contains(&name.to_lowercase().replace('_', "").as_str()) {
            rate_hz = value.number()?.or(rate_hz);
        } else if let Some(array) = value.array()?.filter(|array| !array.is_text) {
            sizes.push((element_count(&array.dimensions), name, value));
        }
    }
    sizes.sort_by_key(|(size, ..)| std::cmp::Reverse(*size));
    let nothing = || unreadable!("it holds neither an EEGLAB dataset nor a matrix of numbers");
    let (size, name, value) = *sizes.first().ok_or_else(nothing)?;
    let rival = sizes.get(1).filter(|(other, ..)| *other > 1);
    if let Some((_, other, _)) = rival.filter(|(other, ..)| *other == size) {
        return Err(unreadable!("either of `{name}` and `{other}` could be the signal; save only one"));
    }
    let array = value.array()?.ok_or_else(nothing)?;
    let mut recording = matrix::read("mat", &array.dimensions, array.values(), rate_hz, context)?;
    recording.warnings.extend(rival.map(|_| format!("`{name}`, the largest array, is taken as the signal")));
    Ok(recording)
}
