//! The resting mean. It is taken from a baseline, whose label it thereby uses, so a study never scores that part.

use cogload_eeg::Signal;
use cogload_eeg::clean::amplitude;

use super::learn::{Learnt, Lesson};
use super::log::Done;
use super::{Cleaner, Purpose};
use crate::Result;
use crate::error::require;
use crate::recipe::Baseline;
use crate::stages::load::{Part, Signals};
use crate::text::same_name;

impl Cleaner<'_> {
    /// An unlabelled recording in a calibration is taken to be at rest.
    pub(super) fn resting_entries(&self, rest: &Baseline) -> Vec<bool> {
        let label = rest.label.as_deref().unwrap_or_default();
        self.entries.iter().map(|entry| entry.label.is_empty() || same_name(&entry.label, label)).collect()
    }

    pub(super) fn learn_rest(&self, rest: &Baseline, parts: &[&Part]) -> Result<Learnt> {
        let is_resting = self.resting_entries(rest);
        let resting = parts.iter().filter(|part| is_resting[part.entry]);
        let total_s: f64 = resting.clone().map(|part| part.signal.duration_s()).sum();
        let spare_s = if matches!(self.purpose, Purpose::Study) { total_s / 2.0 } else { total_s };
        let seconds = rest.seconds.unwrap_or(Baseline::DEFAULT_SECONDS.min(spare_s)).min(total_s);
        let (mut left_s, mut taken, mut spans_s) = (seconds, Vec::<Signal>::new(), Vec::new());
        for part in resting {
            let Some(signal) = part.signal.crop(part.signal.onset_s, left_s) else { break };
            left_s -= signal.duration_s();
            let last_s = part.time_s(signal.samples() - 1);
            spans_s.push((part.entry, [part.time_s(0), last_s + 1.0 / signal.rate_hz]));
            taken.push(signal);
        }
        require!(!taken.is_empty(), "the session has no usable recording at rest to take the mean from");
        let means = amplitude::means(&Vec::from_iter(&taken));
        Ok(Learnt::new(Lesson::Offsets(means), Some(Done::Baseline { seconds, spans_s })))
    }
}

impl Signals {
    /// Cuts off what a resting mean was taken from.
    pub fn without_baselines(mut self) -> Self {
        for action in &self.log.0 {
            let Done::Baseline { spans_s, .. } = &action.done else { continue };
            for &(entry, [_, end_s]) in spans_s {
                for part in self.parts.iter_mut().filter(|part| part.entry == entry) {
                    let signal = &part.signal;
                    let is_spent = |&sample: &usize| part.time_s(sample) < end_s - 0.5 / signal.rate_hz;
                    let spent = (0..signal.samples()).take_while(is_spent).count();
                    if spent == 0 {
                        continue;
                    }
                    match signal.crop(signal.onset_s + spent as f64 / signal.rate_hz, f64::INFINITY) {
                        Some(rest) => part.signal = rest,
                        None => drop(part.clear()),
                    }
                }
            }
        }
        self.parts.retain(|part| part.signal.samples() > 0);
        self
    }
}
