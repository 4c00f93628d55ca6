//! A recipe says everything that decides a result. Each section is a type here; the stages interpret them.

mod adapt;
mod clean;
mod explain;
mod features;
mod ica;
mod labels;
mod model;
mod presets;
mod protocol;
mod resolve;
mod transport;

use serde::{Deserialize, Serialize};

pub use adapt::{Adapt, Alignment, Baseline};
pub use clean::{
    BadChannelRule, BadChannels, CleanStep, Envelope, FirDesign, Fit, Notch, NotchDesign, Pick, Reference,
    Reject, Unusable,
};
pub use features::{Family, Windowing};
pub use ica::{IcaStep, Judge, Origin};
pub use labels::Labels;
pub use model::{Balance, Classifier, ModelSpec, Probabilities, Scale};
pub use presets::{Preset, presets};
pub use protocol::{Protocol, TestSessions};
pub use transport::{Direction, Metric, OutOfSample, Transport};

use crate::Result;
use crate::error::At;

/// A recipe with its preset merged in and every value in range. Whether it fits a dataset is for
/// [`check`](crate::check) to say.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    pub(crate) labels: Labels,
    pub(crate) clean: Vec<CleanStep>,
    #[serde(default)]
    pub(crate) unusable: Unusable,
    pub(crate) windows: Windowing,
    pub(crate) features: Vec<Family>,
    pub(crate) balance: Balance,
    pub(crate) adapt: Adapt,
    pub(crate) model: ModelSpec,
    pub(crate) protocol: Protocol,
    pub(crate) seed: u64,
}

impl Recipe {
    fn check_ranges(&self) -> Result<()> {
        for (index, step) in self.clean.iter().enumerate() {
            step.check_ranges().at(format_args!("clean[{index}]"))?;
        }
        self.windows.check_ranges().at("windows")?;
        for (index, family) in self.features.iter().enumerate() {
            family.check_ranges().at(format_args!("features[{index}]"))?;
        }
        self.adapt.check_ranges().at("adapt")?;
        self.model.check_ranges().at("model")?;
        self.protocol.check_ranges().at("protocol")
    }
}

fn require_within(key: &str, value: f64, range: std::ops::RangeInclusive<f64>) -> Result<()> {
    crate::error::require!(
        range.contains(&value),
        "`{key}` is {value}; it must be from {} to {}",
        range.start(),
        range.end()
    );
    Ok(())
}
