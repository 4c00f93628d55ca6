//! Runs a recipe's cleaning steps on a session.

use cogload_eeg::{Signal, channels, clean};
use ndarray::Axis;

use super::load::{Part, Signals};
use super::{Montage, Note};
use crate::Result;
use crate::dataset::Entry;
use crate::error::{At, invalid, require};
use crate::recipe::CleanStep;
use crate::text::list;

/// The channels and rate that the steps leave, or why they cannot run.
pub fn montage_after(steps: &[CleanStep], montage: &Montage) -> Result<Montage> {
    let mut montage = montage.clone();
    for (index, step) in steps.iter().enumerate() {
        advance(step, &mut montage).at(format_args!("clean[{index}]"))?;
    }
    Ok(montage)
}

fn advance(step: &CleanStep, montage: &mut Montage) -> Result<()> {
    match *step {
        CleanStep::TrimPadding {} => {}
        CleanStep::Fir { low_hz, high_hz } | CleanStep::Butterworth { low_hz, high_hz, .. } => {
            montage.require_below_nyquist(high_hz.or(low_hz).unwrap_or(0.0))?;
        }
        CleanStep::Resample { rate_hz, max_hz } => {
            montage.rate_hz = new_rate(montage.rate_hz, rate_hz, max_hz)
        }
        CleanStep::Reference { ref to } => {
            require!(montage.channels.len() > 1, "one channel cannot be re-referenced");
            if let Some(names) = to.channels()
                && let [only] = indexes(names, &montage.channels)?[..]
            {
                montage.channels.remove(only);
            }
        }
    }
    Ok(())
}

pub fn clean(
    steps: &[CleanStep],
    mut signals: Signals,
    entries: &[Entry],
    checkpoint: &dyn Fn() -> Result<()>,
) -> Result<Signals> {
    for step in steps {
        for Part { entry, signal, faults } in std::mem::take(&mut signals.parts) {
            checkpoint()?;
            let onset_s = signal.onset_s;
            match apply(step, signal).at(&entries[entry].file.path)? {
                Some(signal) => signals.parts.push(Part { entry, signal, faults }),
                None => {
                    signals.notes.push(Note::about(entry, format!("every channel is flat from {onset_s} s")))
                }
            }
        }
    }
    Ok(signals)
}

/// `None` if nothing is left.
fn apply(step: &CleanStep, mut signal: Signal) -> Result<Option<Signal>> {
    match *step {
        CleanStep::TrimPadding {} => return Ok(signal.trim_flat_padding()),
        CleanStep::Fir { low_hz, high_hz } => clean::fir(&mut signal, low_hz, high_hz)?,
        CleanStep::Butterworth { low_hz, high_hz, order } => {
            clean::butterworth(&mut signal, order, low_hz, high_hz)?
        }
        CleanStep::Resample { rate_hz, max_hz } => {
            let rate_hz = new_rate(signal.rate_hz, rate_hz, max_hz);
            clean::resample(&mut signal, rate_hz)?;
        }
        CleanStep::Reference { ref to } => match to.channels() {
            None => clean::reference_average(&mut signal),
            Some(names) => {
                let reference = indexes(names, &signal.channels)?;
                clean::reference_to(&mut signal, &reference);
                // A channel minus itself is zero, which has no logarithm.
                if let [only] = reference[..] {
                    let kept: Vec<usize> =
                        (0..signal.channels.len()).filter(|&index| index != only).collect();
                    signal.data = signal.data.select(Axis(0), &kept).as_standard_layout().into_owned();
                    signal.channels.remove(only);
                }
            }
        },
    }
    Ok(Some(signal))
}

fn new_rate(current_hz: f64, rate_hz: Option<f64>, max_hz: Option<f64>) -> f64 {
    rate_hz.unwrap_or(current_hz.min(max_hz.unwrap_or(current_hz)))
}

fn indexes(names: &[String], channels: &[String]) -> Result<Vec<usize>> {
    let index = |name: &String| {
        let found =
            channels.iter().position(|known| known.eq_ignore_ascii_case(&channels::standard_name(name)));
        found.ok_or_else(|| invalid!("there is no channel {name} among {}", list(channels)))
    };
    let mut indexes: Vec<usize> = names.iter().map(index).collect::<Result<_>>()?;
    indexes.sort_unstable();
    indexes.dedup();
    Ok(indexes)
}

impl Montage {
    pub fn require_below_nyquist(&self, frequency_hz: f64) -> Result<()> {
        require!(
            frequency_hz < self.rate_hz / 2.0,
            "{frequency_hz} Hz must be below {} Hz, half the sampling rate at this point",
            self.rate_hz / 2.0
        );
        Ok(())
    }
}
