//! A simulated study, for trying the platform without data. It is not a model of any real brain.
//!
//! Each channel has 1/f noise. A frontal theta source grows with workload and a parietal alpha source shrinks.
//! Every subject has its own mixing and rhythms, and every session its own gains and a drift of both.

use std::f64::consts::TAU;

use cogload_eeg::Signal;
use ndarray::{Array1, Array2};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::json;

use crate::error::require;
use crate::{Result, export};

const RATE_HZ: f64 = 128.0;
/// Each with its position from the back of the head (0) to the front (1).
const CHANNELS: [(&str, f64); 14] = [
    ("Fp1", 1.0),
    ("Fp2", 1.0),
    ("F7", 0.75),
    ("F3", 0.75),
    ("Fz", 0.75),
    ("F4", 0.75),
    ("F8", 0.75),
    ("C3", 0.5),
    ("C4", 0.5),
    ("P7", 0.25),
    ("Pz", 0.25),
    ("P8", 0.25),
    ("O1", 0.0),
    ("O2", 0.0),
];
const LEVELS: [&str; 3] = ["low", "medium", "high"];
const BACKGROUND_UV: f64 = 4.0;
/// The amplitude of theta is multiplied by this, and that of alpha divided, at each level.
const LEVEL_RATIO: f64 = 1.4;

#[derive(Debug, Clone, Copy)]
pub struct Simulation {
    pub subjects: usize,
    pub sessions: usize,
    /// Of each level in each session.
    pub seconds: f64,
    pub seed: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        Self { subjects: 8, sessions: 3, seconds: 60.0, seed: 0 }
    }
}

#[derive(Clone)]
struct Head {
    /// Channels x channels: how the background spreads.
    mixing: Array2<f64>,
    rhythms: [Rhythm; 2],
    gains: Array1<f64>,
}

#[derive(Clone)]
struct Rhythm {
    frequency_hz: f64,
    /// In µV on each channel.
    pattern: Array1<f64>,
    level_ratio: f64,
}

/// The files of an EEG-BIDS tree whose description says `"Simulated": true`.
pub fn simulate(simulation: &Simulation) -> Result<Vec<(String, Vec<u8>)>> {
    require!((1.0..=3600.0).contains(&simulation.seconds), "a simulated recording lasts 1 to 3600 s");
    let mut rng = ChaCha8Rng::seed_from_u64(simulation.seed);
    let description = export::description("Simulated workload study", false, true);
    let mut files = vec![("dataset_description.json".to_owned(), description)];
    for subject in 1..=simulation.subjects {
        let head = Head::new(&mut rng);
        for session in 1..=simulation.sessions {
            let head = head.on_another_day(&mut rng);
            for (level, task) in LEVELS.iter().enumerate() {
                let signal = head.record(level, (simulation.seconds * RATE_HZ) as usize, &mut rng);
                let (subject, session) = (format!("sub-sim{subject:02}"), format!("ses-{session}"));
                for (ending, content) in
                    export::bids_recording(&[&signal], task, json!({ "Manufacturer": "simulated" }))?
                {
                    files.push((
                        format!("{subject}/{session}/eeg/{subject}_{session}_task-{task}_{ending}"),
                        content,
                    ));
                }
            }
        }
    }
    Ok(files)
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

impl Head {
    fn new(rng: &mut ChaCha8Rng) -> Self {
        let size = CHANNELS.len();
        let nearness = |a: f64, b: f64| (-((a - b) / 0.35).powi(2)).exp();
        let mixing = Array2::from_shape_fn((size, size), |(i, j)| {
            f64::from(i == j) + nearness(CHANNELS[i].1, CHANNELS[j].1) * (0.2 + 0.1 * normal(rng))
        });
        let mut rhythm = |frequency_hz: f64, centre: f64, amplitude_uv: f64, level_ratio: f64| Rhythm {
            frequency_hz: frequency_hz + 0.4 * normal(rng),
            pattern: CHANNELS
                .iter()
                .map(|(_, at)| amplitude_uv * nearness(*at, centre) * (1.0 + 0.2 * normal(rng)))
                .collect(),
            level_ratio,
        };
        let rhythms = [rhythm(6.0, 0.75, 6.0, LEVEL_RATIO), rhythm(10.0, 0.2, 14.0, 1.0 / LEVEL_RATIO)];
        Self { mixing, rhythms, gains: Array1::ones(size) }
    }

    fn on_another_day(&self, rng: &mut ChaCha8Rng) -> Self {
        let mut head = self.clone();
        head.mixing.mapv_inplace(|weight| weight + 0.05 * normal(rng));
        head.gains.mapv_inplace(|_| (0.2 * normal(rng)).exp());
        head.rhythms.iter_mut().for_each(|rhythm| rhythm.pattern *= (0.35 * normal(rng)).exp());
        head
    }

    fn record(&self, level: usize, samples: usize, rng: &mut ChaCha8Rng) -> Signal {
        let mut background = Array2::zeros((CHANNELS.len(), samples));
        background.rows_mut().into_iter().for_each(|mut row| row.assign(&pink_noise(samples, rng)));
        let mut data = self.mixing.dot(&background) * BACKGROUND_UV;
        for rhythm in &self.rhythms {
            let wave =
                narrow_band_noise(rhythm.frequency_hz, samples, rng) * rhythm.level_ratio.powi(level as i32);
            data.rows_mut()
                .into_iter()
                .zip(&rhythm.pattern)
                .for_each(|(mut row, &weight)| row.scaled_add(weight, &wave));
        }
        Signal {
            channels: CHANNELS.iter().map(|(name, _)| name.to_string()).collect(),
            rate_hz: RATE_HZ,
            onset_s: 0.0,
            data: Array2::from_shape_fn(data.dim(), |(row, sample)| {
                (data[(row, sample)] * self.gains[row]) as f32
            }),
        }
    }
}

/// Equal variance from low-pass noises two octaves apart sums to a 1/f spectrum between their corners.
fn pink_noise(samples: usize, rng: &mut ChaCha8Rng) -> Array1<f64> {
    let poles = [0.5, 2.0, 8.0, 32.0].map(|corner_hz| (-TAU * corner_hz / RATE_HZ).exp());
    let mut states = poles.map(|_| normal(rng));
    Array1::from_shape_simple_fn(samples, || {
        states
            .iter_mut()
            .zip(poles)
            .for_each(|(state, pole)| *state = pole * *state + (1.0 - pole * pole).sqrt() * normal(rng));
        states.iter().sum()
    })
}

/// Unit variance, about 2 Hz wide.
fn narrow_band_noise(frequency_hz: f64, samples: usize, rng: &mut ChaCha8Rng) -> Array1<f64> {
    let pole = (-TAU / RATE_HZ).exp();
    let mut envelope = [normal(rng), normal(rng)];
    Array1::from_shape_fn(samples, |sample| {
        envelope = envelope.map(|part| pole * part + (1.0 - pole * pole).sqrt() * normal(rng));
        let (sine, cosine) = (TAU * frequency_hz * sample as f64 / RATE_HZ).sin_cos();
        envelope[0] * cosine + envelope[1] * sine
    })
}
