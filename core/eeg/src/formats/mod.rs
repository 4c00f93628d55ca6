//! File formats. A reader takes bytes, and recognises its format by their content.

mod brainvision;
mod context;
mod cursor;
mod delimited;
mod doubts;
mod edf;
mod eeglab;
mod fif;
mod finish;
mod gtec;
mod hdf5;
pub mod limits;
mod mat;
mod matrix;
mod npy;
mod numbers;
mod orient;
mod personal;
mod units;
mod xdf;
mod xml;

pub use context::Context;
pub use edf::write as write_edf;
pub use orient::orient;
pub use units::microvolts;

use crate::{Error, Recording, Result};

struct Format {
    recognises: fn(&[u8]) -> bool,
    read: fn(&[u8], &Context) -> Result<Recording>,
}

/// Those with a signature come first, and text, which has none, last.
const FORMATS: &[Format] = &[
    Format { recognises: xdf::recognises, read: xdf::read },
    Format { recognises: fif::recognises, read: fif::read },
    Format { recognises: npy::recognises, read: npy::read },
    Format { recognises: mat::recognises, read: mat::read },
    Format { recognises: gtec::recognises, read: gtec::read },
    Format { recognises: brainvision::recognises, read: brainvision::read },
    Format { recognises: edf::recognises, read: edf::read },
    Format { recognises: delimited::recognises, read: delimited::read },
];

/// Reads a file that stands alone. Text that identifies the patient or the recording is never kept.
pub fn read(bytes: &[u8]) -> Result<Recording> {
    read_in(bytes, &Context::default())
}

/// Reads a file together with its companions, and with what is known of it from elsewhere.
pub fn read_in(bytes: &[u8], context: &Context) -> Result<Recording> {
    if bytes.is_empty() {
        return Err(Error::EmptyFile);
    }
    let format = FORMATS.iter().find(|format| (format.recognises)(bytes)).ok_or(Error::UnknownFormat)?;
    finish::finish((format.read)(bytes, context)?)
}
