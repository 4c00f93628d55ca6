//! The mains frequency that a BIDS tree states. Few recipes need it, so it is read on demand.

use serde_json::Value;

use super::{Entry, bids};
use crate::text::decode_text;
use crate::{Result, Source, host};

/// `PowerLineFrequency` from the nearest `eeg.json` that has it; `None` if that is `n/a` or there is none.
pub fn line_frequency_hz(source: &dyn Source, entry: &Entry) -> Result<Option<f64>> {
    for file in bids::sidecars(source, &entry.file.path, "eeg.json") {
        let text = decode_text(&host::read(source, file)?).unwrap_or_default();
        if let Some(stated) =
            serde_json::from_str::<Value>(&text).unwrap_or_default().get("PowerLineFrequency")
        {
            let hz = stated.as_f64().or_else(|| stated.as_str()?.trim().parse().ok());
            return Ok(hz.filter(|hz| (5.0..=1000.0).contains(hz)));
        }
    }
    Ok(None)
}
