//! What must hold of every recording that a reader returns. The fuzz targets use this file too.

use bytes::Bytes;
use cogload_eeg::formats::{self, Context};
use cogload_eeg::{Recording, Result};

/// Reads `bytes` as the file `name`, beside the named `companions`, and checks what comes of it.
pub fn read_checked(name: &str, bytes: &[u8], companions: &[(&str, &[u8])]) -> Result<Recording> {
    let neighbours: Vec<&str> = companions.iter().map(|(name, _)| *name).collect();
    let fetch = |index: usize| Some(Bytes::copy_from_slice(companions[index].1));
    let context =
        Context { name, neighbours: &neighbours, fetch: &fetch, rate_hz: Some(128.0), outline: false };
    let recording = formats::read_in(bytes, &context)?;
    let duration_s: f64 = recording.segments.iter().map(|segment| segment.duration_s).sum();
    for channel in &recording.channels {
        assert!(!channel.samples.is_empty() && channel.samples.iter().all(|sample| sample.is_finite()));
        assert!(
            (duration_s * channel.rate_hz - channel.samples.len() as f64).abs() < 0.5,
            "the segments miss samples"
        );
        assert!(channel.position.iter().flatten().all(|axis| axis.is_finite()));
    }
    assert!(recording.segments.iter().all(|segment| segment.duration_s > 0.0 && segment.onset_s.is_finite()));
    assert!(
        recording.segments.is_sorted_by(|a, b| a.onset_s + a.duration_s <= b.onset_s * (1.0 + 1e-9) + 1e-9)
    );
    assert!(recording.events.iter().all(|event| event.onset_s.is_finite() && event.duration_s >= 0.0));
    assert!(recording.events.is_sorted_by(|a, b| a.onset_s <= b.onset_s));
    Ok(recording)
}
