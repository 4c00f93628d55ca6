//! From stored integers to microvolts.

use multiversion::multiversion;

use super::header::{Header, SignalHeader};
use crate::formats::limits::MAX_MAGNITUDE;

/// value = integer * gain + offset.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    gain: f64,
    offset: f64,
}

impl Scale {
    pub const RAW: Scale = Scale { gain: 1.0, offset: 0.0 };

    /// The line through the signal's limits, times `unit`; `None` if they define none. A physical minimum
    /// above the maximum is the format's way to state a negative gain.
    pub fn new(signal: &SignalHeader, unit: f64, sample_bytes: usize) -> Option<Scale> {
        let ((physical_min, physical_max), (digital_min, digital_max)) =
            signal.physical.zip(signal.digital)?;
        let gain = (physical_max - physical_min) / (digital_max - digital_min) * unit;
        let offset = physical_min * unit - digital_min * gain;
        let reach = gain.abs() * f64::from(1 << (8 * sample_bytes - 1)) + offset.abs();
        (gain != 0.0 && reach < MAX_MAGNITUDE).then_some(Scale { gain, offset })
    }
}

pub(super) fn decode(header: &Header, signal: &SignalHeader, scale: Scale) -> Vec<f32> {
    let per_record = signal.bytes.len() / header.sample_bytes;
    let mut samples = vec![0.0; per_record * header.records.len()];
    let decode = if header.sample_bytes == 2 { decode_16 } else { decode_24 };
    for (record, samples) in header.records.iter().zip(samples.chunks_exact_mut(per_record)) {
        decode(&record[signal.bytes.clone()], scale, samples);
    }
    samples
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn decode_16(bytes: &[u8], scale: Scale, samples: &mut [f32]) {
    for (sample, &bytes) in samples.iter_mut().zip(bytes.as_chunks().0) {
        *sample = (f64::from(i16::from_le_bytes(bytes)) * scale.gain + scale.offset) as f32;
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn decode_24(bytes: &[u8], scale: Scale, samples: &mut [f32]) {
    for (sample, &[low, middle, high]) in samples.iter_mut().zip(bytes.as_chunks().0) {
        let integer = i32::from(high as i8) << 16 | i32::from(middle) << 8 | i32::from(low);
        *sample = (f64::from(integer) * scale.gain + scale.offset) as f32;
    }
}
