//! Re-referencing.

use crate::Signal;

/// Subtracts the mean of all channels from each.
pub fn reference_average(signal: &mut Signal) {
    let all: Vec<usize> = (0..signal.data.nrows()).collect();
    reference_to(signal, &all);
}

/// Subtracts the mean of the given channels from every channel. With none given, nothing changes.
///
/// # Panics
/// If an index is not one of the signal's channels.
pub fn reference_to(signal: &mut Signal, channels: &[usize]) {
    let mut reference = vec![0.0; signal.samples()];
    let rows: Vec<&[f32]> = signal.rows().collect();
    for &channel in channels {
        reference.iter_mut().zip(rows[channel]).for_each(|(sum, &sample)| *sum += f64::from(sample));
    }
    reference.iter_mut().for_each(|sum| *sum /= channels.len().max(1) as f64);
    for row in signal.rows_mut() {
        row.iter_mut()
            .zip(&reference)
            .for_each(|(sample, mean)| *sample = (f64::from(*sample) - mean) as f32);
    }
}
