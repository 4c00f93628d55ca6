//! Fills in the few channels of a model that a posted recording lacks.

use cogload_eeg::clean::interpolate;
use cogload_eeg::{Signal, positions};
use ndarray::Array2;

use crate::Result;
use crate::error::require;
use crate::text::list;

/// One channel in this many may be missing.
const ONE_IN: usize = 5;

pub struct Missing<'a> {
    wanted: &'a [String],
    pub present: Vec<String>,
    pub absent: Vec<String>,
}

impl<'a> Missing<'a> {
    /// `found` are the recording's scalp channels. A study, which must not learn from guesses, has no `tolerance`.
    pub fn new(wanted: &'a [String], found: &[&String], tolerance: bool) -> Result<Self> {
        let (present, absent): (Vec<String>, Vec<String>) =
            wanted.iter().cloned().partition(|name| found.contains(&name));
        let has_place = |name: &String| positions::standard(name).is_some();
        let most = if tolerance && wanted.iter().all(has_place) { wanted.len() / ONE_IN } else { 0 };
        require!(
            absent.len() <= most,
            "it lacks channels that the model needs: {}{}. Its scalp channels are: {}",
            list(&absent),
            if most > 0 { format!(" (at most {most} can be interpolated)") } else { String::new() },
            list(found)
        );
        Ok(Self { wanted, present, absent })
    }

    pub fn warning(&self) -> Option<String> {
        (!self.absent.is_empty()).then(|| {
            format!(
                "it lacks {}, interpolated from the other channels; calibrate with the same channels, and expect \
                 less than the card's accuracy",
                list(&self.absent)
            )
        })
    }

    /// From a signal of the present channels, one of all the wanted ones.
    pub fn fill(&self, signal: Signal) -> Signal {
        if self.absent.is_empty() {
            return signal;
        }
        let from: Vec<_> = self.present.iter().map(|name| positions::standard(name)).collect();
        let to: Vec<_> = self.absent.iter().filter_map(|name| positions::standard(name)).collect();
        let guessed = interpolate(&signal, &from, &to);
        let mut data = Array2::zeros((self.wanted.len(), signal.samples()));
        let (mut measured, mut guessed) = (signal.data.outer_iter(), guessed.outer_iter());
        for (name, mut row) in self.wanted.iter().zip(data.outer_iter_mut()) {
            let next = if self.absent.contains(name) { guessed.next() } else { measured.next() };
            row.assign(&next.expect("every wanted channel is present or absent"));
        }
        Signal { channels: self.wanted.to_vec(), data, ..signal }
    }
}
