use serde::{Deserialize, Serialize};

use super::tpe::Proposer;
use crate::{Activation, Architecture, Settings};

/// The least and greatest value of everything that is searched. The default is Demirezen's table 12.
/// Activations, layers and units are searched for graph networks only.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Space {
    pub batch: [usize; 2],
    pub learning_rate: [f64; 2],
    pub dropout: [f64; 2],
    pub weight_decay: [f64; 2],
    pub activation: Vec<Activation>,
    pub graph_layers: [usize; 2],
    pub graph_units: [usize; 2],
    /// With the output layer.
    pub dense_layers: [usize; 2],
    pub dense_units: [usize; 2],
}

impl Default for Space {
    fn default() -> Self {
        Self {
            batch: [16, 64],
            learning_rate: [1e-4, 1e-2],
            dropout: [0.01, 0.5],
            weight_decay: [1e-4, 0.1],
            activation: vec![Activation::Gelu, Activation::Relu, Activation::Tanh],
            graph_layers: [1, 4],
            graph_units: [4, 32],
            dense_layers: [2, 5],
            dense_units: [8, 64],
        }
    }
}

impl Space {
    /// Demirezen's table 13.
    pub fn small() -> Self {
        Self {
            graph_layers: [1, 2],
            graph_units: [1, 5],
            dense_layers: [2, 3],
            dense_units: [1, 5],
            ..Self::default()
        }
    }

    pub(super) fn propose(&self, base: &Settings, proposer: &mut Proposer) -> Settings {
        let mut settings = Settings {
            batch: proposer.whole("batch", self.batch),
            learning_rate: proposer.magnitude("learning_rate", self.learning_rate),
            dropout: proposer.number("dropout", self.dropout),
            weight_decay: proposer.magnitude("weight_decay", self.weight_decay),
            ..base.clone()
        };
        if let Architecture::Graph(network) = &mut settings.architecture {
            network.activation = proposer.choice("activation", &self.activation);
            let mut stack = |kind: &str, layers: [usize; 2], units: [usize; 2]| {
                let layers = proposer.whole(&format!("{kind}_layers"), layers);
                (0..layers).map(|layer| proposer.whole(&format!("{kind}_units_{layer}"), units)).collect()
            };
            network.graph_units = stack("graph", self.graph_layers, self.graph_units);
            network.dense_units =
                stack("dense", self.dense_layers.map(|layers| layers - 1), self.dense_units);
        }
        settings
    }

    /// The settings at one share of every range that bears on the cost: 0.5 is typical, and 1 the dearest.
    pub fn sized(&self, base: &Settings, share: f64) -> Settings {
        let at = |[low, high]: [usize; 2]| low + ((high - low) as f64 * share).round() as usize;
        let mut settings = Settings { batch: at(self.batch), ..base.clone() };
        if let Architecture::Graph(network) = &mut settings.architecture {
            network.graph_units = vec![at(self.graph_units); at(self.graph_layers)];
            network.dense_units = vec![at(self.dense_units); at(self.dense_layers) - 1];
        }
        settings
    }
}
