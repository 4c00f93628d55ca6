//! Where the windows of a signal lie.

use crate::{Error, Result, error::positive};

/// Windows of one length at a regular step, both rounded to whole samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    /// In samples.
    pub length: usize,
    step: usize,
}

impl Grid {
    pub fn new(rate_hz: f64, length_s: f64, step_s: f64) -> Result<Grid> {
        Ok(Grid {
            length: whole_samples("window length", length_s, rate_hz, 2)?,
            step: whole_samples("window step", step_s, rate_hz, 1)?,
        })
    }

    /// The first sample of every whole window in a signal of that many samples.
    pub fn starts(&self, samples: usize) -> Vec<usize> {
        samples.checked_sub(self.length).map_or_else(Vec::new, |last| (0..=last).step_by(self.step).collect())
    }
}

pub(crate) fn whole_samples(name: &'static str, seconds: f64, rate_hz: f64, least: usize) -> Result<usize> {
    let samples = (positive(name, seconds)? * positive("sampling rate", rate_hz)?).round() as usize;
    if samples < least { Err(Error::TooFewSamples { name, seconds, rate_hz, least }) } else { Ok(samples) }
}
