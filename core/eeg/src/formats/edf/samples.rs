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

    #[inline(always)]
    fn apply(self, integer: i32) -> f32 {
        (f64::from(integer) * self.gain + self.offset) as f32
    }
}

pub(super) fn decode(header: &Header, signal: &SignalHeader, scale: Scale) -> Vec<f32> {
    let per_record = signal.bytes.len() / header.sample_bytes;
    let mut samples = Vec::with_capacity(per_record * header.records.len());
    let decode = if header.sample_bytes == 2 { decode_16 } else { decode_24 };
    for record in &header.records {
        decode(&record[signal.bytes.clone()], scale, &mut samples);
    }
    samples
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn decode_16(bytes: &[u8], scale: Scale, samples: &mut Vec<f32>) {
    samples.extend(bytes.as_chunks().0.iter().map(|&bytes| scale.apply(i16::from_le_bytes(bytes).into())));
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn decode_24(bytes: &[u8], scale: Scale, samples: &mut Vec<f32>) {
    let integer = |&[low, middle, high]: &[u8; 3]| {
        i32::from(high as i8) << 16 | i32::from(middle) << 8 | i32::from(low)
    };
    samples.extend(bytes.as_chunks().0.iter().map(|bytes| scale.apply(integer(bytes))));
}
