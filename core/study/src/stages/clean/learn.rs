//! Fits a step to a session or a recording.

use cogload_eeg::Signal;
use cogload_eeg::clean::amplitude::{self, Limits};
use cogload_eeg::clean::asr::Asr;
use cogload_eeg::clean::bad_channels::{self, Fault};
use cogload_eeg::clean::ica::Removal;
use cogload_eeg::clean::mains;
use serde::{Deserialize, Serialize};

use super::log::{BadChannel, Done};
use super::{Checkpoint, Cleaner, judge};
use crate::Result;
use crate::error::require;
use crate::recipe::{BadChannelRule, BadChannels, CleanStep, Envelope, Reject};
use crate::stages::load::{Part, Positions};
use crate::text::list;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Lesson {
    /// `None` if there is no hum to remove.
    MainsHz(Option<f64>),
    BadChannels(Vec<String>),
    Components(Removal),
    Asr(Asr),
    Limits(Vec<Limits>),
    Offsets(Vec<f64>),
}

#[derive(Default)]
pub struct Learnt {
    pub lesson: Option<Lesson>,
    pub done: Option<Done>,
    pub warnings: Vec<String>,
}

impl Learnt {
    pub fn new(lesson: Lesson, done: Option<Done>) -> Self {
        Self { lesson: Some(lesson), done, warnings: Vec::new() }
    }
}

impl Cleaner<'_> {
    pub(super) fn learn(
        &self,
        step: &CleanStep,
        parts: &[&Part],
        positions: &Positions,
        checkpoint: Checkpoint,
    ) -> Result<Learnt> {
        let signals: Vec<&Signal> = parts.iter().map(|part| &part.signal).collect();
        let mut learnt = match *step {
            _ if step.seeks_mains() => self.find_mains(&signals)?,
            CleanStep::BadChannels(ref step) => self.find_bad_channels(step, parts, &signals)?,
            CleanStep::Ica(ref step) => judge::learn(step, &signals, positions, self.iclabel, checkpoint)?,
            CleanStep::Asr(ref step) => {
                let asr = Asr::fit(&signals, step.cutoff)?;
                let clean_s = asr.clean_s;
                let mut learnt =
                    Learnt::new(Lesson::Asr(asr), clean_s.map(|clean_s| Done::Calibrated { clean_s }));
                if clean_s.is_none() {
                    let warning =
                        "too little is clean to calibrate on, so all was used and artifacts may remain";
                    learnt.warnings.push(warning.into());
                }
                learnt
            }
            CleanStep::SubtractEnvelope(Envelope { threshold_sd, .. })
            | CleanStep::Reject(Reject { threshold_sd, .. }) => {
                Learnt::new(Lesson::Limits(amplitude::sd_limits(&signals, threshold_sd)), None)
            }
            CleanStep::Winsorise(ref step) => {
                Learnt::new(Lesson::Limits(amplitude::quantile_limits(&signals, step.percent / 100.0)), None)
            }
            CleanStep::SubtractRest(ref rest) => self.learn_rest(rest, parts)?,
            _ => Learnt::default(),
        };
        if matches!(step, CleanStep::Ica(_) | CleanStep::Asr(_)) && have_offsets(&signals) {
            learnt
                .warnings
                .push("most channels have an offset, which misleads it; high-pass them first".into());
        }
        Ok(learnt)
    }

    fn find_mains(&self, signals: &[&Signal]) -> Result<Learnt> {
        let stated_hz = self.stated_mains_hz();
        let hz = stated_hz.or_else(|| mains::detect(signals));
        let hz = hz.filter(|&hz| !mains::harmonics(hz, signals[0].rate_hz).is_empty());
        Ok(Learnt::new(Lesson::MainsHz(hz), Some(Done::Mains { hz, from_sidecar: stated_hz.is_some() })))
    }

    fn find_bad_channels(&self, step: &BadChannels, parts: &[&Part], signals: &[&Signal]) -> Result<Learnt> {
        let faults = match step.rule {
            BadChannelRule::Sd => bad_channels::by_sd(signals, step.threshold()),
            BadChannelRule::Robust => bad_channels::robust(signals, step.threshold(), step.min_correlation)?,
        };
        // Referencing gives a dead electrode a signal, so the raw channels have the last word on flatness.
        let seconds: f64 = signals.iter().map(|signal| signal.duration_s()).sum();
        let was_flat = |name: &String| {
            let raw = self.montage.channels.iter().position(|raw| raw == name);
            raw.is_some_and(|raw| parts.iter().map(|part| part.flat_s(raw)).sum::<f64>() > seconds / 2.0)
        };
        let names = &signals[0].channels;
        let judge = |(name, fault): (&String, Option<Fault>)| {
            Some(BadChannel { name: name.clone(), fault: was_flat(name).then_some(Fault::Flat).or(fault)? })
        };
        let channels: Vec<BadChannel> = names.iter().zip(faults).filter_map(judge).collect();
        require!(
            2 * channels.len() <= names.len(),
            "{} of the {} channels are bad, too many to rebuild: {}",
            if channels.len() == names.len() { "all".to_owned() } else { channels.len().to_string() },
            names.len(),
            list(channels.iter().map(ToString::to_string))
        );
        let blinking = channels.iter().filter(|channel| {
            judge::is_near_eyes(&channel.name) && matches!(channel.fault, Fault::Amplitude { z } if z > 0.0)
        });
        let blinking = list(blinking.map(|channel| &channel.name));
        let bad = channels.iter().map(|channel| channel.name.clone()).collect();
        let mut learnt = Learnt::new(Lesson::BadChannels(bad), Some(Done::BadChannels { channels }));
        if step.rule == BadChannelRule::Sd && !blinking.is_empty() {
            learnt.warnings.push(format!(
                "the SD rule rejected {blinking}, perhaps for blinks alone, and ICA may then miss the eye \
                 component. Blinks do not trip \"rule\": \"robust\""
            ));
        }
        Ok(learnt)
    }
}

fn have_offsets(signals: &[&Signal]) -> bool {
    let limits = amplitude::sd_limits(signals, 1.0);
    2 * limits.iter().filter(|[low, high]| *low > 0.0 || *high < 0.0).count() > limits.len()
}
