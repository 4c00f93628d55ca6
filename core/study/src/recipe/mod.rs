//! A recipe says everything that decides a result. Each section is a type here; the stages interpret them.

mod adapt;
mod choices;
mod clean;
mod explain;
mod features;
mod graph;
mod ica;
mod labels;
mod model;
mod network;
mod presets;
mod protocol;
mod resolve;
mod search;
mod select;
mod sessions;
mod statistics;
mod transport;

use serde::{Deserialize, Serialize};

pub use adapt::{Adapt, Alignment, Baseline};
pub use choices::{Changes, Choices, Variant, describe};
pub use clean::{
    BadChannelRule, BadChannels, CleanStep, Envelope, FirDesign, Fit, Notch, NotchDesign, Pick, Reference,
    Reject, Unusable,
};
pub use features::{Family, Windowing};
pub use graph::{EdgeWeights, GraphSpec, Nodes};
pub use ica::{IcaStep, Judge, Origin};
pub use labels::{Labels, Markers};
pub use model::{Balance, Classifier, ModelSpec, Penalty, Probabilities, Scale};
pub use presets::{Preset, presets};
pub use protocol::{Leaky, Protocol, TestSessions};
pub use search::Search;
pub use select::{Keep, Selector};
pub use sessions::SessionRoles;
pub use statistics::{MAX_CONDITIONS, Score, Statistics};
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
    #[serde(default)]
    pub(crate) graph: GraphSpec,
    #[serde(default)]
    pub(crate) select: Vec<Selector>,
    pub(crate) balance: Balance,
    pub(crate) adapt: Adapt,
    pub(crate) model: ModelSpec,
    #[serde(default)]
    pub(crate) search: Search,
    pub(crate) alternatives: Option<Choices>,
    pub(crate) protocol: Protocol,
    pub(crate) leaky: Option<Leaky>,
    pub(crate) statistics: Option<Statistics>,
    pub(crate) seed: u64,
}

impl Recipe {
    /// The ids of the jobs whose results a `statistics` job reads, each as `ID/result.json` of its source.
    pub fn compared_jobs(&self) -> &[String] {
        self.statistics.as_ref().map_or(&[], |statistics| &statistics.jobs)
    }

    pub(crate) fn check_ranges(&self) -> Result<()> {
        self.labels.check_ranges().at("labels")?;
        for (index, step) in self.clean.iter().enumerate() {
            step.check_ranges().at(format_args!("clean[{index}]"))?;
        }
        self.windows.check_ranges().at("windows")?;
        for (index, family) in self.features.iter().enumerate() {
            family.check_ranges().at(format_args!("features[{index}]"))?;
        }
        for (index, selector) in self.select.iter().enumerate() {
            selector.check_ranges().at(format_args!("select[{index}]"))?;
        }
        self.balance.check_ranges().at("balance")?;
        self.graph.check_ranges().at("graph")?;
        self.search.check_ranges().at("search")?;
        self.adapt.check_ranges().at("adapt")?;
        self.model.check_ranges().at("model")?;
        self.model.check_input(&self.select).at("model")?;
        self.leaky.iter().try_for_each(Leaky::check_ranges).at("leaky")?;
        self.statistics.iter().try_for_each(Statistics::check_ranges).at("statistics")?;
        self.grid()?;
        self.alternatives()?;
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
