use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;
use crate::error::require;

const FREQUENCIES_HZ: std::ops::RangeInclusive<f64> = 0.01..=10_000.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "snake_case", deny_unknown_fields)]
pub enum CleanStep {
    /// Cuts the runs at either end in which no channel changes.
    TrimPadding {},
    Fir {
        low_hz: Option<f64>,
        high_hz: Option<f64>,
    },
    Butterworth {
        low_hz: Option<f64>,
        high_hz: Option<f64>,
        #[serde(default = "default_order")]
        order: usize,
    },
    /// To exactly `rate_hz`, or down to `max_hz` if faster than that.
    Resample {
        rate_hz: Option<f64>,
        max_hz: Option<f64>,
    },
    Reference {
        to: Reference,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected \"average\", a channel's name or a list of names")]
pub enum Reference {
    Name(String),
    Names(Vec<String>),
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
    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::TrimPadding {} => Ok(()),
            Self::Fir { low_hz, high_hz } => check_edges(low_hz, high_hz),
            Self::Butterworth { low_hz, high_hz, order } => {
                require_within("order", order as f64, 1.0..=12.0)?;
                check_edges(low_hz, high_hz)
            }
            Self::Resample { rate_hz, max_hz } => match (rate_hz, max_hz) {
                (Some(rate_hz), None) => require_within("rate_hz", rate_hz, 1.0..=4096.0),
                (None, Some(max_hz)) => require_within("max_hz", max_hz, 1.0..=100_000.0),
                _ => Err(crate::error::invalid!("give one of `rate_hz` and `max_hz`")),
            },
            Self::Reference { ref to } => {
                require!(to.channels().is_none_or(|names| !names.is_empty()), "`to` names no channel");
                Ok(())
            }
        }
    }
}

fn check_edges(low_hz: Option<f64>, high_hz: Option<f64>) -> Result<()> {
    require!(low_hz.or(high_hz).is_some(), "give `low_hz`, `high_hz` or both");
    low_hz.map_or(Ok(()), |hz| require_within("low_hz", hz, FREQUENCIES_HZ))?;
    high_hz.map_or(Ok(()), |hz| require_within("high_hz", hz, FREQUENCIES_HZ))?;
    require!(low_hz.zip(high_hz).is_none_or(|(low, high)| low < high), "`low_hz` must be below `high_hz`");
    Ok(())
}
