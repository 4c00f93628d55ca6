//! Relative powers and coherences, from Welch segments of 1 s under Hamming's window.

use std::ops::Range;

use multiversion::multiversion;

use super::pairs;
use crate::describe::{mean, ratio};
use crate::features::fourier::{Fourier, raised_cosine};
use crate::features::welch::bins;
use crate::{Error, Result};

/// A band ends at Nyquist if that comes first.
pub const BANDS: [(&str, [f64; 2]); 5] = [
    ("delta", [0.5, 4.0]),
    ("theta", [4.0, 8.0]),
    ("alpha", [8.0, 12.0]),
    ("beta", [12.0, 30.0]),
    ("gamma", [30.0, 80.0]),
];

pub struct Spectra {
    fourier: Fourier,
    hamming: Vec<f64>,
    bands: Vec<Range<usize>>,
}

/// One channel's segments x bins, scaled so that each bin's power sums to 1 over the segments.
#[derive(Default)]
struct Segments {
    re: Vec<f64>,
    im: Vec<f64>,
}

impl Spectra {
    pub fn new(frame_length: usize, rate_hz: f64) -> Result<Spectra> {
        // The coherence of a single segment is 1 whatever the signal, so a frame holds at least three.
        let length = (rate_hz.round() as usize).min(frame_length / 2);
        let band = |&(_, [low_hz, high_hz]): &(&str, [f64; 2])| {
            if low_hz >= rate_hz / 2.0 {
                return Err(Error::AboveNyquist { edge_hz: low_hz, rate_hz });
            }
            bins([low_hz, high_hz.min(rate_hz / 2.0)], rate_hz, length)
        };
        let bands = BANDS.iter().map(band).collect::<Result<_>>()?;
        Ok(Spectra { fourier: Fourier::new(length), hamming: raised_cosine(length, 0.54), bands })
    }

    fn step(&self) -> usize {
        self.hamming.len().div_ceil(2)
    }

    /// Each band's share of the five, then the ten ratios of a lower band to a higher one.
    pub fn relative_powers(&mut self, samples: &[f64]) -> Vec<f64> {
        let density = self.fourier.density(samples, &self.hamming, self.step(), 1.0);
        let powers: Vec<f64> = self.bands.iter().map(|bins| density[bins.clone()].iter().sum()).collect();
        let total = powers.iter().sum();
        let ratios = pairs(powers.len()).map(|(a, b)| ratio(powers[a], powers[b]));
        powers.iter().map(|&power| ratio(power, total)).chain(ratios).collect()
    }

    /// For each pair of channels, the mean magnitude-squared coherence over all bins and in each band.
    pub fn coherences(&mut self, frame: &[Vec<f64>]) -> Vec<f64> {
        let channels: Vec<Segments> = frame.iter().map(|samples| self.segments(samples)).collect();
        let mut values = Vec::new();
        for (a, b) in pairs(channels.len()) {
            let coherence = coherence(&channels[a], &channels[b], self.hamming.len() / 2 + 1);
            values.push(mean(&coherence));
            values.extend(self.bands.iter().map(|bins| mean(&coherence[bins.clone()])));
        }
        values
    }

    fn segments(&mut self, samples: &[f64]) -> Segments {
        let (mut segments, mut powers) = (Segments::default(), vec![0.0; self.hamming.len() / 2 + 1]);
        for segment in samples.windows(self.hamming.len()).step_by(self.step()) {
            let spectrum = self.fourier.tapered(segment, &self.hamming);
            segments.re.extend(spectrum.iter().map(|bin| bin.re));
            segments.im.extend(spectrum.iter().map(|bin| bin.im));
            powers.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        let scales: Vec<f64> = powers.iter().map(|power| ratio(1.0, power.sqrt())).collect();
        for segment in segments.re.chunks_mut(scales.len()).chain(segments.im.chunks_mut(scales.len())) {
            segment.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale);
        }
        segments
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn coherence(a: &Segments, b: &Segments, bins: usize) -> Vec<f64> {
    let (mut re, mut im) = (vec![0.0; bins], vec![0.0; bins]);
    for start in (0..a.re.len()).step_by(bins) {
        let (a_re, a_im) = (&a.re[start..][..bins], &a.im[start..][..bins]);
        let (b_re, b_im) = (&b.re[start..][..bins], &b.im[start..][..bins]);
        for bin in 0..bins {
            re[bin] += a_re[bin] * b_re[bin] + a_im[bin] * b_im[bin];
            im[bin] += a_re[bin] * b_im[bin] - a_im[bin] * b_re[bin];
        }
    }
    re.iter().zip(im).map(|(re, im)| re * re + im * im).collect()
}
