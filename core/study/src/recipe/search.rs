use cogload_nets::Space;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::network::{BATCH, DROPOUT, LEARNING_RATE, MAX_LAYERS, MAX_UNITS};
use super::{Choices, require_within};
use crate::Result;
use crate::error::{At, require};

/// What is tuned within each training part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Search {
    /// Every candidate is tried, on inner folds.
    pub grid: Option<Choices>,
    /// Of a network's settings, on its validation windows. With none, the model's own are used.
    pub trials: usize,
    /// So many trials are proposed together, and may run at once.
    pub round: usize,
    pub prune: bool,
    #[serde(deserialize_with = "named_or_written")]
    pub space: Space,
}

impl Default for Search {
    fn default() -> Self {
        Self { grid: None, trials: 0, round: 5, prune: true, space: Space::default() }
    }
}

fn named_or_written<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Space, D::Error> {
    use serde::de::Error;
    match Value::deserialize(deserializer)? {
        Value::String(name) if name == "baseline" => Ok(Space::default()),
        Value::String(name) if name == "small" => Ok(Space::small()),
        Value::String(name) => Err(D::Error::unknown_variant(&name, &["baseline", "small"])),
        written => Space::deserialize(written).map_err(D::Error::custom),
    }
}

impl Search {
    pub(super) fn check_ranges(&self) -> Result<()> {
        require_within("trials", self.trials as f64, 0.0..=1000.0)?;
        require_within("round", self.round as f64, 1.0..=64.0)?;
        check_space(&self.space).at("space")
    }
}

fn check_space(space: &Space) -> Result<()> {
    let whole = |ends: [usize; 2]| ends.map(|end| end as f64);
    for (key, [low, high], allowed) in [
        ("batch", whole(space.batch), BATCH),
        ("learning_rate", space.learning_rate, LEARNING_RATE),
        ("dropout", space.dropout, DROPOUT),
        ("weight_decay", space.weight_decay, 1e-9..=1.0),
        ("graph_layers", whole(space.graph_layers), 1.0..=MAX_LAYERS as f64),
        ("graph_units", whole(space.graph_units), 1.0..=MAX_UNITS),
        ("dense_layers", whole(space.dense_layers), 1.0..=MAX_LAYERS as f64),
        ("dense_units", whole(space.dense_units), 1.0..=MAX_UNITS),
    ] {
        [low, high].into_iter().try_for_each(|end| require_within(key, end, allowed.clone()))?;
        require!(low <= high, "`{key}` must give its least value first");
    }
    require!((1..=4).contains(&space.activation.len()), "`activation` must list 1 to 4 functions");
    Ok(())
}
