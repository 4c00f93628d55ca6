//! Temporal, complexity, spectral and coherence measures, and their aggregates over frames (Palushi 2025).

mod complexity;
mod spectra;

use std::collections::BTreeMap;

use multiversion::multiversion;
use ndarray::Array2;

use crate::describe::{kurtosis, mean, skewness, sum_of, variance};
use crate::{Error, Result, Signal, windows::Grid};
use complexity::Complexity;
use spectra::{BANDS, Spectra};

/// Higuchi's dimension and Hurst's exponent need a few scales.
const LEAST_SAMPLES: usize = 32;

type Aggregate = (&'static str, fn(&[f64]) -> f64);
const AGGREGATES: [Aggregate; 4] =
    [("mean", mean), ("variance", variance), ("skewness", skewness), ("kurtosis", kurtosis)];

/// Gives the values of one frame, which is channels x samples.
type Meter = Box<dyn FnMut(&[Vec<f64>]) -> Vec<f64>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measures {
    Temporal,
    Complexity,
    Spectral,
    Coherence,
}

impl Measures {
    /// `Fp1.rms`, or with frames `Fp1.rms.mean`: the columns of [`Measures::measure`].
    pub fn names(self, channels: &[String], framed: bool) -> Vec<String> {
        let measures: Vec<String> = match self {
            Self::Temporal => ["mean", "variance", "rms", "mean_absolute"].map(String::from).into(),
            Self::Complexity => complexity::NAMES.map(String::from).into(),
            Self::Spectral => (BANDS.iter().map(|(band, _)| format!("relative_{band}")))
                .chain(pairs(BANDS.len()).map(|(a, b)| format!("{}_over_{}", BANDS[a].0, BANDS[b].0)))
                .collect(),
            Self::Coherence => {
                let bands = ["broadband"].into_iter().chain(BANDS.map(|(band, _)| band));
                bands.map(|band| format!("coherence_{band}")).collect()
            }
        };
        let places: Vec<String> = self.places(channels).iter().map(|place| place.join("-")).collect();
        let names =
            places.iter().flat_map(|place| measures.iter().map(move |measure| format!("{place}.{measure}")));
        if !framed {
            return names.collect();
        }
        names
            .flat_map(|name| self.aggregates().iter().map(move |(over, _)| format!("{name}.{over}")))
            .collect()
    }

    /// The channel or the pair that each run of columns is of.
    pub fn places(self, channels: &[String]) -> Vec<Vec<String>> {
        match self {
            Self::Coherence => {
                pairs(channels.len()).map(|(a, b)| vec![channels[a].clone(), channels[b].clone()]).collect()
            }
            _ => channels.iter().map(|channel| vec![channel.clone()]).collect(),
        }
    }

    /// Windows x features. With `frame_s`, each window is cut into frames that overlap by half, and the
    /// features are aggregates over them. What is undefined for a flat channel is 0.
    pub fn measure(self, signal: &Signal, grid: &Grid, frame_s: Option<f64>) -> Result<Array2<f64>> {
        let frames =
            frame_s.map_or(Ok(*grid), |frame_s| Grid::new(signal.rate_hz, frame_s, frame_s / 2.0))?;
        if !(LEAST_SAMPLES..=grid.length).contains(&frames.length) {
            return Err(Error::FrameLength {
                samples: frames.length,
                least: LEAST_SAMPLES,
                most: grid.length,
            });
        }
        let mut meter = self.meter(frames.length, signal.rate_hz)?;
        let (windows, offsets) = (grid.starts(signal.samples()), frames.starts(grid.length));
        let width = self.names(&signal.channels, frame_s.is_some()).len();
        let mut features = Vec::with_capacity(windows.len() * width);
        // Overlapping windows have frames in common; each is measured once.
        let mut measured = BTreeMap::new();
        for &window in &windows {
            measured = measured.split_off(&window);
            for start in offsets.iter().map(|offset| window + offset) {
                let cut =
                    |row: &[f32]| row[start..start + frames.length].iter().copied().map(f64::from).collect();
                measured.entry(start).or_insert_with(|| meter(&signal.rows().map(cut).collect::<Vec<_>>()));
            }
            let rows: Vec<&Vec<f64>> = offsets.iter().map(|offset| &measured[&(window + offset)]).collect();
            if frame_s.is_none() {
                features.extend(rows[0]);
                continue;
            }
            for column in 0..rows[0].len() {
                let series: Vec<f64> = rows.iter().map(|row| row[column]).collect();
                features.extend(self.aggregates().iter().map(|(_, aggregate)| aggregate(&series)));
            }
        }
        Ok(Array2::from_shape_vec((windows.len(), width), features).expect("one value for each name"))
    }

    fn aggregates(self) -> &'static [Aggregate] {
        if self == Self::Coherence { &AGGREGATES[..2] } else { &AGGREGATES }
    }

    fn meter(self, length: usize, rate_hz: f64) -> Result<Meter> {
        Ok(match self {
            Self::Temporal => Box::new(|frame| frame.iter().flat_map(|row| temporal(row)).collect()),
            Self::Complexity => {
                let mut complexity = Complexity::new(length);
                Box::new(move |frame| frame.iter().flat_map(|row| complexity.measure(row)).collect())
            }
            Self::Spectral => {
                let mut spectra = Spectra::new(length, rate_hz)?;
                Box::new(move |frame| frame.iter().flat_map(|row| spectra.relative_powers(row)).collect())
            }
            Self::Coherence => {
                let mut spectra = Spectra::new(length, rate_hz)?;
                Box::new(move |frame| spectra.coherences(frame))
            }
        })
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn temporal(samples: &[f64]) -> [f64; 4] {
    // Measured from the first sample, a flat frame has exactly no variance.
    let (first, count) = (samples[0], samples.len() as f64);
    let shift = sum_of(samples, |sample| sample - first) / count;
    let mean = first + shift;
    let variance = sum_of(samples, |sample| (sample - mean) * (sample - mean)) / count;
    [mean, variance, (variance + mean * mean).sqrt(), sum_of(samples, f64::abs) / count]
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}
