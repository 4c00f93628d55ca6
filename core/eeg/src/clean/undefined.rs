//! Samples that are not numbers. One of them would spread through every filter.

use multiversion::multiversion;

use crate::Signal;

/// What is left of a signal without its NaN and infinite samples.
pub struct Defined {
    pub stretches: Vec<Signal>,
    /// The channels that were mostly undefined, and are now flat.
    pub silenced: Vec<String>,
    /// How much was cut out because another channel was undefined there.
    pub cut_s: f64,
}

pub fn cut_undefined(mut signal: Signal) -> Defined {
    let (samples, counts) = (signal.samples(), Vec::from_iter(signal.rows().map(count_undefined)));
    if counts.iter().all(|&count| count == 0) {
        return Defined { stretches: vec![signal], silenced: Vec::new(), cut_s: 0.0 };
    }
    let is_lost = |channel: &usize| counts[*channel] > samples / 2;
    let mut lost: Vec<usize> = (0..counts.len()).filter(is_lost).collect();
    // Where most channels are undefined, the fault lies with the time and not with the electrodes.
    if 2 * lost.len() > counts.len() {
        lost.retain(|&channel| counts[channel] == samples);
    }
    if lost.len() == counts.len() {
        lost.clear();
    }
    lost.iter().for_each(|&channel| signal.data.row_mut(channel).fill(0.0));
    let mut defined = vec![true; samples];
    for row in signal.rows() {
        defined.iter_mut().zip(row).for_each(|(defined, sample)| *defined &= sample.is_finite());
    }
    let (mut stretches, mut start) = (Vec::new(), 0);
    for run in defined.chunk_by(|a, b| a == b) {
        stretches.extend(run[0].then(|| signal.part(start, start + run.len())));
        start += run.len();
    }
    Defined {
        stretches,
        silenced: lost.iter().map(|&channel| signal.channels[channel].clone()).collect(),
        cut_s: defined.iter().filter(|&&defined| !defined).count() as f64 / signal.rate_hz,
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn count_undefined(row: &[f32]) -> usize {
    // Every recording passes through here, and this test vectorises where counting does not.
    if row.iter().fold(true, |all, sample| all & sample.is_finite()) {
        return 0;
    }
    row.iter().filter(|sample| !sample.is_finite()).count()
}
