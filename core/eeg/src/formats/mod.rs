//! File formats. A reader takes bytes, and recognises its format by their content.

mod edf;

pub use edf::write as write_edf;

use crate::{Error, Recording, Result};

struct Format {
    recognises: fn(&[u8]) -> bool,
    read: fn(&[u8]) -> Result<Recording>,
}

const FORMATS: &[Format] = &[Format { recognises: edf::recognises, read: edf::read }];

/// Reads EDF, EDF+, BDF or BDF+. Text that identifies the patient or the recording is never kept.
pub fn read(bytes: &[u8]) -> Result<Recording> {
    if bytes.is_empty() {
        return Err(Error::EmptyFile);
    }
    let format = FORMATS.iter().find(|format| (format.recognises)(bytes)).ok_or(Error::UnknownFormat)?;
    (format.read)(bytes)
}
