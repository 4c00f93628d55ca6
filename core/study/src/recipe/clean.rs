use serde::{Deserialize, Serialize};

use super::{IcaStep, require_within};
use crate::error::{invalid, require};
use crate::{CalibrationKind, Result};

const FREQUENCIES_HZ: std::ops::RangeInclusive<f64> = 0.01..=10_000.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "snake_case", deny_unknown_fields)]
pub enum CleanStep {
    /// Cuts the runs at either end in which no channel changes.
    TrimPadding {},
    Pick(Pick),
    Fir {
        low_hz: Option<f64>,
        high_hz: Option<f64>,
        #[serde(default)]
        design: FirDesign,
    },
    Butterworth {
        low_hz: Option<f64>,
        high_hz: Option<f64>,
        #[serde(default = "default_order")]
        order: usize,
        /// Leaves out a `high_hz` that the signal is too slow to hold, where it would be refused.
        #[serde(default)]
        skip_above_nyquist: bool,
    },
    Notch(Notch),
    LineNoise {
        hz: Option<f64>,
    },
    /// To exactly `rate_hz`, or down to `max_hz` if faster than that.
    Resample {
        rate_hz: Option<f64>,
        max_hz: Option<f64>,
    },
    Reference {
        to: Reference,
        /// Used where a channel of `to` is absent or bad.
        fallback: Option<Reference>,
    },
    BadChannels(BadChannels),
    /// Rebuilds the bad channels. Those still missing after the last step are rebuilt then.
    Interpolate {},
    Ica(IcaStep),
    Asr(AsrStep),
    SubtractEnvelope(Envelope),
    Reject(Reject),
    #[serde(alias = "winsorize")]
    Winsorise(Winsorise),
    /// Subtracts each channel's mean over a baseline, which is chosen as that of `adapt` is.
    SubtractRest(super::Baseline),
}

/// What becomes of a recording that cannot be cleaned.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unusable {
    #[default]
    LeaveOut,
    Fail,
}

/// What a step that learns is fitted on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    #[default]
    Session,
    Recording,
}

/// Keeps the `channels` and `rows` given, or all if neither is, less those in `except`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Pick {
    pub channels: Vec<String>,
    /// Of the 10-05 system: `F` is Fz, F3 and so on, but not Fp1 or FC1.
    pub rows: Vec<String>,
    pub except: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FirDesign {
    #[default]
    Mne,
    Eeglab,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Notch {
    /// By default that of the BIDS sidecar, or else the one that the spectrum shows.
    pub hz: Option<f64>,
    pub design: NotchDesign,
    /// Of the `iir` design: the frequency over the width.
    pub quality: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NotchDesign {
    Iir,
    Mne,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected \"average\", a channel's name or a list of names")]
pub enum Reference {
    Name(String),
    Names(Vec<String>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BadChannels {
    pub rule: BadChannelRule,
    /// A z-score; by default the rule's own.
    pub threshold: Option<f64>,
    /// Of the robust rule.
    pub min_correlation: f64,
    pub fit: Fit,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BadChannelRule {
    Robust,
    Sd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct AsrStep {
    pub cutoff: f64,
    pub fit: Fit,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Envelope {
    pub threshold_sd: f64,
    pub window_s: f64,
    pub margin_s: f64,
    pub fit: Fit,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Reject {
    pub threshold_sd: f64,
    pub margin_s: f64,
    pub fit: Fit,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Winsorise {
    /// At each end.
    pub percent: f64,
    pub fit: Fit,
}

impl Default for Notch {
    fn default() -> Self {
        Self { hz: None, design: NotchDesign::Iir, quality: 30.0 }
    }
}

impl Default for BadChannels {
    fn default() -> Self {
        Self { rule: BadChannelRule::Robust, threshold: None, min_correlation: 0.4, fit: Fit::Session }
    }
}

impl Default for AsrStep {
    fn default() -> Self {
        Self { cutoff: 20.0, fit: Fit::Session }
    }
}

impl Default for Envelope {
    fn default() -> Self {
        Self { threshold_sd: 3.0, window_s: 0.1, margin_s: 1.0, fit: Fit::Session }
    }
}

impl Default for Reject {
    fn default() -> Self {
        Self { threshold_sd: 3.0, margin_s: 0.0, fit: Fit::Session }
    }
}

impl Default for Winsorise {
    fn default() -> Self {
        Self { percent: 10.0, fit: Fit::Session }
    }
}

impl BadChannels {
    pub fn threshold(&self) -> f64 {
        self.threshold.unwrap_or(match self.rule {
            BadChannelRule::Robust => 5.0,
            BadChannelRule::Sd => 2.0,
        })
    }
}

impl Reference {
    /// `None` stands for the average of all channels.
    pub fn channels(&self) -> Option<&[String]> {
        match self {
            Self::Name(name) if name.eq_ignore_ascii_case("average") => None,
            Self::Name(name) => Some(std::slice::from_ref(name)),
            Self::Names(names) => Some(names),
        }
    }
}

pub(super) fn default_order() -> usize {
    4
}

impl CleanStep {
    /// As a recipe spells it.
    pub fn name(&self) -> String {
        serde_json::json!(self)["step"].as_str().unwrap_or_default().to_owned()
    }

    /// `None` if the step does not adapt to the EEG.
    pub fn fit(&self) -> Option<Fit> {
        match self {
            Self::BadChannels(BadChannels { fit, .. })
            | Self::Ica(IcaStep { fit, .. })
            | Self::Asr(AsrStep { fit, .. })
            | Self::SubtractEnvelope(Envelope { fit, .. })
            | Self::Reject(Reject { fit, .. })
            | Self::Winsorise(Winsorise { fit, .. }) => Some(*fit),
            Self::SubtractRest(_) => Some(Fit::Session),
            _ => None,
        }
    }

    /// What it sees of a test session.
    pub fn sees(&self) -> CalibrationKind {
        match self {
            Self::SubtractRest(_) => CalibrationKind::Baseline,
            _ if self.fit().is_some() => CalibrationKind::Session,
            _ => CalibrationKind::None,
        }
    }

    /// Whether the mains frequency is left for the sidecar or the spectrum to give.
    pub fn seeks_mains(&self) -> bool {
        matches!(self, Self::Notch(Notch { hz: None, .. }) | Self::LineNoise { hz: None })
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        let check_mains = |hz: Option<f64>| hz.map_or(Ok(()), |hz| require_within("hz", hz, 5.0..=1000.0));
        match *self {
            Self::TrimPadding {} | Self::Interpolate {} => Ok(()),
            Self::Pick(ref pick) => {
                require!(*pick != Pick::default(), "give `channels`, `rows` or `except`");
                Ok(())
            }
            Self::Fir { low_hz, high_hz, .. } => check_edges(low_hz, high_hz),
            Self::Butterworth { low_hz, high_hz, order, .. } => {
                require_within("order", order as f64, 1.0..=12.0)?;
                check_edges(low_hz, high_hz)
            }
            Self::Notch(Notch { hz, quality, .. }) => {
                check_mains(hz).and(require_within("quality", quality, 2.0..=1000.0))
            }
            Self::LineNoise { hz } => check_mains(hz),
            Self::Resample { rate_hz, max_hz } => match (rate_hz, max_hz) {
                (Some(rate_hz), None) => require_within("rate_hz", rate_hz, 1.0..=4096.0),
                (None, Some(max_hz)) => require_within("max_hz", max_hz, 1.0..=100_000.0),
                _ => Err(invalid!("give one of `rate_hz` and `max_hz`")),
            },
            Self::Reference { ref to, ref fallback } => {
                let is_empty = |reference: &Reference| reference.channels() == Some(&[]);
                require!(!is_empty(to), "`to` names no channel");
                require!(!fallback.as_ref().is_some_and(is_empty), "`fallback` names no channel");
                Ok(())
            }
            Self::BadChannels(ref step) => require_within("threshold", step.threshold(), 0.5..=100.0)
                .and(require_within("min_correlation", step.min_correlation, 0.0..=0.99)),
            Self::Ica(ref step) => step.check_ranges(),
            Self::Asr(AsrStep { cutoff, .. }) => require_within("cutoff", cutoff, 1.0..=1000.0),
            Self::SubtractEnvelope(Envelope { threshold_sd, window_s, margin_s, .. }) => {
                check_limit(threshold_sd, margin_s).and(require_within("window_s", window_s, 0.01..=10.0))
            }
            Self::Reject(Reject { threshold_sd, margin_s, .. }) => check_limit(threshold_sd, margin_s),
            Self::Winsorise(Winsorise { percent, .. }) => require_within("percent", percent, 0.001..=40.0),
            Self::SubtractRest(ref rest) => {
                rest.seconds.map_or(Ok(()), |seconds| require_within("seconds", seconds, 0.1..=3600.0))
            }
        }
    }
}

fn check_limit(threshold_sd: f64, margin_s: f64) -> Result<()> {
    require_within("threshold_sd", threshold_sd, 1.0..=100.0).and(require_within(
        "margin_s",
        margin_s,
        0.0..=60.0,
    ))
}

fn check_edges(low_hz: Option<f64>, high_hz: Option<f64>) -> Result<()> {
    require!(low_hz.or(high_hz).is_some(), "give `low_hz`, `high_hz` or both");
    low_hz.map_or(Ok(()), |hz| require_within("low_hz", hz, FREQUENCIES_HZ))?;
    high_hz.map_or(Ok(()), |hz| require_within("high_hz", hz, FREQUENCIES_HZ))?;
    require!(low_hz.zip(high_hz).is_none_or(|(low, high)| low < high), "`low_hz` must be below `high_hz`");
    Ok(())
}
